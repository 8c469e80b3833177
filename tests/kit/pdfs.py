"""Small PDFs written by hand. Lengths are mm from the top left."""

import math
from typing import NamedTuple

from PIL import Image

POINTS = 72 / 25.4
A4 = (210, 297)


class Page(NamedTuple):
    content: str
    size: tuple = (72, 100)
    extra: str = ""  # More entries of its dictionary.
    image: Image.Image | None = None  # What `picture` draws.
    form: str = ""  # What `/Form Do` draws.
    annotation: str = ""


def box(left, top, width, height, grey=0):
    return f"{grey} g {left} {top} {width} {height} re f "


def text(left, baseline, words, points=10, colour="0 g", font="Sans"):
    size = points / POINTS
    return f"{colour} BT /{font} 1 Tf {size} 0 0 {-size} {left} {baseline} Tm ({words}) Tj ET "


def picture(left, top, width, height):
    return f"q {width} 0 0 {-height} {left} {top + height} cm /Image Do Q "


def write_pdf(folder, *pages, catalog="", name="document.pdf", unicode_map=None):
    """`unicode_map` gives the characters that the font /Sans claims in place of its own."""
    objects = [b"", b""]

    def add(body, stream=None):
        tail = (
            b"" if stream is None else b"/Length %d>>stream\n%s\nendstream" % (len(stream), stream)
        )
        objects.append(body.encode() + tail)
        return f"{len(objects)} 0 R"

    claims = ""
    if unicode_map:
        pairs = "".join(f"<{ord(a):02x}><{ord(b):04x}>" for a, b in unicode_map.items())
        ranges = "1 begincodespacerange<00><ff>endcodespacerange"
        cmap = f"begincmap {ranges} {len(unicode_map)} beginbfchar{pairs}endbfchar endcmap"
        claims = "/ToUnicode " + add("<<", cmap.encode())
    latin = "/Encoding/WinAnsiEncoding"
    # Each glyph has a name that means nothing, and there is no map to say more.
    bars = add("<<", b"600 0 0 0 500 700 d1 0 0 100 700 re 300 0 200 700 re f")
    fonts = (
        f"/Sans<</Type/Font/Subtype/Type1/BaseFont/Helvetica{latin}{claims}>>"
        f"/Bold<</Type/Font/Subtype/Type1/BaseFont/Helvetica-Bold{latin}>>"
        "/Symbols<</Type/Font/Subtype/Type1/BaseFont/ZapfDingbats>>"
        "/Chinese<</Type/Font/Subtype/Type0/BaseFont/STSong-Light/Encoding/UniGB-UCS2-H"
        "/DescendantFonts[<</Type/Font/Subtype/CIDFontType0/BaseFont/STSong-Light/DW 1000"
        "/CIDSystemInfo<</Registry(Adobe)/Ordering(GB1)/Supplement 2>>>>]>>"
        "/Unmapped<</Type/Font/Subtype/Type3/FontBBox[0 0 500 700]/FontMatrix[.001 0 0 .001 0 0]"
        f"/CharProcs<</g1 {bars}>>/Encoding<</Differences[49/g1/g1/g1]>>"
        "/FirstChar 49/LastChar 51/Widths[600 600 600]>>"
    )
    kids = []
    for page in pages:
        width, height = (mm * POINTS for mm in page.size)
        form = add("<</Subtype/Form/BBox[0 0 999 999]/Matrix[2 0 0 2 0 0]", page.form.encode())
        named = f"/Form {form}"
        if page.image:
            shape = f"/Width {page.image.width}/Height {page.image.height}/BitsPerComponent 8"
            head = f"<</Subtype/Image/ColorSpace/DeviceGray{shape}"
            named += "/Image " + add(head, page.image.convert("L").tobytes())
        notes = f"/Annots[{add(page.annotation)}]" if page.annotation else ""
        content = add("<<", f"{POINTS} 0 0 {-POINTS} 0 {height} cm {page.content}".encode())
        kids.append(
            add(
                f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 {width} {height}]/Contents {content}"
                f"/Resources<</Font<<{fonts}>>/XObject<<{named}>>>>{notes}{page.extra}>>"
            )
        )
    objects[0] = f"<</Type/Catalog/Pages 2 0 R{catalog}>>".encode()
    objects[1] = f"<</Type/Pages/Count {len(kids)}/Kids[{' '.join(kids)}]>>".encode()
    data, table = bytearray(b"%PDF-1.7\n"), b""
    for number, body in enumerate(objects, 1):
        table += b"%010d 00000 n \n" % len(data)
        data += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    count = len(objects) + 1
    data += (
        b"xref\n0 %d\n0000000000 65535 f \n%strailer<</Size %d/Root 1 0 R>>\nstartxref\n%d\n"
        % ((count, table, count, len(data)))
    )
    (folder / name).write_bytes(data + b"%%EOF\n")
    return folder / name


def stamp(left, baseline, words, points=40, colour="0.7 g", degrees=30):
    """Text that rises to the right."""
    size, angle = points / POINTS, math.radians(degrees)
    cos, sin = size * math.cos(angle), size * math.sin(angle)
    matrix = f"{cos:.4f} {-sin:.4f} {-sin:.4f} {-cos:.4f} {left} {baseline}"
    return f"{colour} BT /Bold 1 Tf {matrix} Tm ({words}) Tj ET "


def nested_forms(folder, depth, repeats, innermost="0 0 m 200 200 l S"):
    """Each form draws the next one so many times."""
    objects = [
        "<</Type/Catalog/Pages 2 0 R>>",
        "<</Type/Pages/Kids[3 0 R]/Count 1>>",
        "<</Type/Page/Parent 2 0 R/MediaBox[0 0 200 200]/Contents 4 0 R"
        "/Resources<</XObject<</X 5 0 R>>>>>>",
    ]
    for level in range(depth + 1):
        body = "/X Do " * repeats if level < depth else innermost
        objects.append(
            f"<</Subtype/Form/BBox[0 0 200 200]/Resources<</XObject<</X {level + 5} 0 R>>>>"
            f"/Length {len(body)}>>stream\n{body}\nendstream"
        )
    text = "".join(f"{n} 0 obj\n{body}\nendobj\n" for n, body in enumerate(objects, 1))
    (folder / "nested.pdf").write_text(f"%PDF-1.4\n{text}trailer<</Root 1 0 R>>\n%%EOF\n")
    return folder / "nested.pdf"
