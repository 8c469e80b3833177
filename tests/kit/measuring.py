"""Measure a print, which is a picture in black on white."""

from PIL import ImageChops


def ink(image):
    return ImageChops.invert(image.convert("L"))


def ink_box(image):
    return ink(image).getbbox()


def ink_size(image):
    left, top, right, bottom = ink_box(image)
    return right - left, bottom - top


def cover(image, rect=None):
    """The share of dots that are ink."""
    counts = image.convert("L").crop(rect).histogram()
    return counts[0] / sum(counts)


def shapes(image):
    """The boxes of ink that blank rows and columns part, from the top down and left to right."""

    def runs(flags):
        edges = [
            i for i, pair in enumerate(zip([0, *flags], [*flags, 0], strict=True)) if sum(pair) == 1
        ]
        return zip(edges[::2], edges[1::2], strict=True)

    mask, found = ink(image), []
    for top, bottom in runs(mask.getprojection()[1]):
        for left, right in runs(mask.crop((0, top, mask.width, bottom)).getprojection()[0]):
            _, first, _, last = mask.crop((left, top, right, bottom)).getbbox()
            found.append((left, top + first, right, top + last))
    return found


def sizes(image):
    return [(right - left, bottom - top) for left, top, right, bottom in shapes(image)]


def longest_blank(image):
    """In rows, between rows of ink."""
    return max(map(len, bytes(ink(image).getprojection()[1]).split(b"\1")[1:-1]), default=0)
