"""What a job asks for, free of PPDs and of CUPS. Values are valid for the job's printer."""

from typing import Literal, NamedTuple

When = Literal["None", "Before", "After"]
FitMode = Literal["Auto", "Actual", "Width", "Shrink", "Reflow"]


class Size(NamedTuple):
    width_mm: float
    length_mm: float


class Settings(NamedTuple):
    # Finishing
    cut_media: Literal["EndOfJob", "EndOfPage", "WhenIdle", "None"] = "EndOfJob"
    cut_type: Literal["Partial", "Full"] = "Partial"
    feed_after_mm: float = 0.0  # Beyond the feed to the blade or the tear bar.
    cash_drawer: When = "None"
    drawer_pin: Literal["2", "5", "Both"] = "2"
    drawer_pulse_ms: int = 100
    buzzer: When = "None"

    # Paper
    page_size: Size = Size(72.0, 297.0)  # Also the length of a form or a label.
    paper_kind: Literal["Roll", "Label", "BlackMark", "Form"] = "Roll"
    finish_last_form: bool = False  # Print on past the paper sensor, to the foot of the form.
    fit: FitMode = "Auto"  # print-scaling and fit-to-page set it too.
    trim_blank: bool = True
    page_headers: Literal["Once", "Keep", "Drop"] = "Once"  # A browser's date, title and address.
    upside_down: bool = False

    # Image
    dither: Literal["Auto", "Threshold", "Diffusion", "Ordered"] = "Auto"
    darkness: int = 0  # Steps from -3 (lightest) to 3 (darkest).
    speed: Literal["Default", "Slow", "Medium", "Fast"] = "Default"
    graphics: Literal["Auto", "Raster", "Column", "Stored"] = "Auto"
    logo: Literal["None", "Top"] = "None"

    # Text. Only the font applies to PDF and PostScript too.
    text_font: Literal["Auto", "Printer", "Raster"] = "Auto"
    text_encoding: str = "Auto"  # Or the name of a Python codec.
    cpi: float | None = None
    lpi: float | None = None

    # ESC/POS that a till program wrote
    text_commands: Literal["Auto", "Obey", "Drop"] = "Auto"  # In a file that opens with text.
    raw_repair: bool = True

    # The standard options
    copies: int = 1
    collate: bool = False
    page_ranges: tuple[tuple[int, int], ...] = ()  # Inclusive, from 1. Empty: all.
    page_set: Literal["all", "odd", "even"] = "all"
    reverse_order: bool = False
    number_up: int = 1
    rotation: Literal[0, 90, 180, 270] = 0  # Anticlockwise, as IPP's landscape is 90.
    mirror: bool = False
    raw: bool = False  # The user said `-o raw`.

    # The fields that the job set itself, as against the queue's defaults.
    explicit: frozenset[str] = frozenset()

    def for_raw_job(self) -> "Settings":
        """A raw job does its own finishing: of ours it gets only what it asked for by name."""
        asked = self.explicit
        return self._replace(
            cut_media=self.cut_media if "cut_media" in asked else "None",
            feed_after_mm=self.feed_after_mm if "feed_after_mm" in asked else 0.0,
            cash_drawer=self.cash_drawer if "cash_drawer" in asked else "None",
            buzzer=self.buzzer if "buzzer" in asked else "None",
            paper_kind=self.paper_kind if "paper_kind" in asked else "Roll",
        )
