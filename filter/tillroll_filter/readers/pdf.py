"""PDF."""

import pypdfium2

from tillroll_filter.pages import pictures
from tillroll_filter.printout import Printout, Task
from tillroll_protocol.errors import TillrollError


def read(path: str, task: Task) -> Printout:
    try:
        document = pypdfium2.PdfDocument(path)
    except pypdfium2.PdfiumError as error:
        raise TillrollError(f"The PDF cannot be read: {error}") from None

    def picture(index: int) -> pictures.Picture:
        image = document[index].render(203.2 / 72, grayscale=True).to_pil().convert("L")
        image = image.crop(image.point(lambda level: 255 - level).getbbox())
        return pictures.Picture(lambda: image, image.size)

    return pictures.printout([picture(index) for index in range(len(document))], task)
