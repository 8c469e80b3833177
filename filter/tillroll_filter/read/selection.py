"""Which pages print, and in what order."""

from tillroll_core.settings import Settings
from tillroll_protocol.errors import TillrollError


def select(count: int, settings: Settings) -> list[int]:
    """The pages that print of a document of `count`, numbered from 0."""
    ranges = settings.page_ranges or ((1, count),)
    skipped_parity = {"all": None, "odd": 0, "even": 1}[settings.page_set]
    chosen = [
        number - 1
        for number in range(1, count + 1)
        if number % 2 != skipped_parity and any(first <= number <= last for first, last in ranges)
    ]
    if count and not chosen:
        raise TillrollError(
            f"The document has {count} page{'s' * (count > 1)}, and the job's page-ranges and "
            "page-set select none. Choose other pages."
        )
    return chosen[::-1] if settings.reverse_order else chosen
