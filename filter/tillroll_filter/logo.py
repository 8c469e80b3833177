"""A queue's logo: drawn once from a file, then put at the top of each receipt."""

from tillroll_core import logos
from tillroll_core.logos import Logo
from tillroll_filter.printout import PageEnd, Strip, Task, as_strip
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.profile import Head

TALLEST_MM = 100
_GAP_MM = 3  # Below it.


def draw(path: str, task: Task, device_key: str) -> Logo:
    """The file's first page as it would print, without the white around it."""
    from tillroll_filter.read import dispatch
    from tillroll_filter.read.sniff import Format, identify

    head = task.profile.head
    fit = "Shrink" if task.settings.fit == "Auto" else task.settings.fit
    settings = task.settings._replace(text_font="Raster", trim_blank=True, fit=fit)
    task = task._replace(settings=settings)
    kind = identify(path, task)
    if kind in (Format.RAW, Format.COMMAND):
        raise TillrollError("The file holds printer commands. Give a picture or a PDF.")
    dots = b""
    for piece in dispatch.read(path, kind, task).pieces:
        if isinstance(piece, PageEnd):
            break
        dots += as_strip(piece).dots
        if len(dots.strip(b"\0")) / head.row_bytes * head.row_mm > TALLEST_MM:
            raise TillrollError(f"The logo would be over {TALLEST_MM} mm tall. Make it smaller.")
    return Logo(task.profile.id, device_key, *_cropped(dots, head))


def _cropped(dots: bytes, head: Head) -> tuple[int, bytes]:
    from PIL import Image

    image = Image.frombytes("1", (head.row_bytes * 8, len(dots) // head.row_bytes), dots)
    if not (box := image.getbbox()):
        raise TillrollError("The logo is blank. Only what is darker than the paper prints.")
    left, top, right, bottom = box
    row_bytes = (right - left + 7) // 8
    # Whole bytes, with the ink in their middle and no further right than the head reaches.
    left -= (min(row_bytes * 8, head.width_dots) - (right - left)) // 2
    return row_bytes, image.crop((left, top, left + row_bytes * 8, bottom)).tobytes()


def find(task: Task) -> Logo | None:
    """A receipt matters more than its logo, so any trouble is only a warning."""
    try:
        logo = logos.load(task.queue) if task.queue else None
    except TillrollError as error:
        task.warn(f"The logo is left out. {error}")
        return None
    if logo is None or logo.row_bytes > task.profile.head.row_bytes:
        task.warn(
            f"There is no logo for this printer: run `tillroll logo {task.queue or 'NAME'} FILE`."
        )
        return None
    return logo


def is_in_printer(logo: Logo, task: Task) -> bool:
    if logo.model != task.profile.id or task.profile.logo.command == "none":
        return False
    try:
        return logos.is_in_printer(logo)
    except TillrollError:
        return False  # As graphics it prints all the same.


def centred(logo: Logo, head: Head) -> Strip:
    size = logo.row_bytes
    left = max(head.width_dots - size * 8, 0) // 2
    right = (head.row_bytes - size) * 8 - left
    rows = (int.from_bytes(logo.dots[at : at + size]) for at in range(0, len(logo.dots), size))
    return Strip(b"".join((row << right).to_bytes(head.row_bytes) for row in rows))


def gap(head: Head) -> Strip:
    return Strip(bytes(head.row_bytes * round(_GAP_MM / head.row_mm)))
