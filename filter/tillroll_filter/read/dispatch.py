"""Hand a document to its reader. Only that one is imported: start-up is most of a job's time."""

from tillroll_filter.printout import Printout, Task
from tillroll_filter.read.sniff import Format


def read(path: str, format: Format, task: Task) -> Printout:
    """One copy of the document. ESC/POS and command jobs are not documents, and have no reader."""
    match format:
        case Format.PDF:
            from tillroll_filter.read.pdf import read as reader
        case Format.POSTSCRIPT:
            from tillroll_filter.read.postscript import read as reader
        case Format.IMAGE:
            from tillroll_filter.read.image import read as reader
        case Format.RASTER:
            from tillroll_filter.read.raster import read as reader
        case Format.TEXT:
            from tillroll_filter.read.text import read as reader
        case Format.BANNER:
            from tillroll_filter.read.banner import read as reader
        case _:
            raise ValueError(f"{format} has no reader")
    return reader(path, task)
