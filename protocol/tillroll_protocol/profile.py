"""What a printer model can do. Each record is one table of a profile's TOML file.

The defaults are the cautious ones: what the poorest clone handles.
"""

from typing import Literal, NamedTuple

MM_PER_INCH = 25.4

PaperKind = Literal["Roll", "Label", "BlackMark", "Form"]
GraphicsMode = Literal["Raster", "Column", "Stored"]  # GS v 0, ESC *, GS ( L


class Head(NamedTuple):
    # An impact head prints 8 rows a pass and cannot strike two neighbouring half dots of a row.
    # ESC * 1 addresses each half dot, ESC * 0 the even ones.
    kind: Literal["thermal", "impact"] = "thermal"
    width_dots: int = 384  # On an impact head, half dots.
    dpi_across: float = 203.2
    dpi_down: float = 203.2

    @property
    def width_mm(self) -> float:
        return self.width_dots / self.dpi_across * MM_PER_INCH

    @property
    def row_bytes(self) -> int:
        return (self.width_dots + 7) // 8

    @property
    def row_mm(self) -> float:
        return MM_PER_INCH / self.dpi_down


class Paper(NamedTuple):
    width_mm: float = 58.0
    # The first is the default. FF finds the next label and GS FF the next black mark. Nothing
    # finds the next form, so the encoder counts its way there.
    kinds: tuple[PaperKind, ...] = ("Roll",)
    form_lengths_mm: tuple[float, ...] = ()  # The forms that it takes. The first is the default.
    # What ESC J and ESC 3 count in after a reset. GS P, where listed, changes it.
    feed_unit_mm: float = 0.125
    # ESC J can be trusted. If not we never send it: one clone ignores it and others overshoot.
    exact_feed: bool = False
    # ESC 3 sets the distance from one line's top to the next's, or the white gap between them.
    spacing: Literal["pitch", "gap"] = "pitch"
    exit_gap_mm: float = 15.0  # From the head to the blade or the tear bar.
    # From the paper sensor to the head, if ESC c 4 can have it print on past the sensor. Else 0.
    sensor_gap_mm: float = 0.0
    learns_labels: bool = False  # Test 4 of GS ( A fits its sensor to the labels that are loaded.


class Graphics(NamedTuple):
    modes: tuple[GraphicsMode, ...] = ("Raster", "Column")  # The first is what Auto means.
    band_rows: int = 24  # The tallest Raster or Stored band that we send.
    max_rows: int = 2303  # The tallest image that the printer takes.
    max_bytes: int = 4096  # The dots of the largest image that it takes.
    margins: bool = False  # GS L can be trusted to move a Raster or Stored image, to the dot.
    always_left: bool = False  # GS v 0 is known to ignore margins and alignment.
    # What follows a GS v 0 whose height is a multiple of this is garbled. 0: no such fault.
    garbles_after_rows: int = 48
    swallows_lf: bool = True  # An LF straight after a GS v 0 is lost.
    # The commands for bar codes and QR codes that a source says it has. Others go as graphics.
    codes: tuple[Literal["GS k", "GS ( k"], ...] = ()


class Cutter(NamedTuple):
    kinds: tuple[Literal["Partial", "Full"], ...] = ()  # Empty: a tear bar.
    # GS V 65 and 66 can be trusted to feed to the blade or bar. If not, they may do nothing at all.
    feeds: bool = False


class Drawer(NamedTuple):
    pins: tuple[Literal[2, 5], ...] = ()
    max_pulse_ms: int = 510
    # What the status bit reads while the drawer is open; "none" without a sensor.
    open_level: Literal["none", "low", "high"] = "none"


class Buzzer(NamedTuple):
    # "pin 5" is a buzzer wired in place of the second drawer, sounded by ESC p.
    command: Literal["none", "ESC B", "ESC RS", "ESC ( A", "pin 5"] = "none"


class Darkness(NamedTuple):
    """Normal sends nothing, so the printer's own setting stands."""

    # With "none" the halftoner shifts the tone instead. "ESC m" takes a parameter here, while on
    # other printers it cuts.
    command: Literal["none", "ESC m", "GS ( K", "ESC 7"] = "none"
    lighter: tuple[int, ...] = ()  # The command's value for one, two and three steps.
    darker: tuple[int, ...] = ()


class Speed(NamedTuple):
    levels: tuple[int, ...] = ()  # GS ( K's value for Slow, Medium and Fast. Empty: one speed.


class Logo(NamedTuple):
    """The non-volatile (NV) memory for a logo. One that does not fit is sent as graphics."""

    command: Literal["none", "FS q", "GS ( L"] = "none"  # FS p prints what FS q stores.
    max_bytes: int = 0  # Of dots.
    max_rows: int = 2304


class Status(NamedTuple):
    # How to ask for the state: DLE EOT with Epson's or SNBC's bits, ESC v, or FS v.
    dialect: Literal["none", "epson", "snbc", "tp", "weihuang"] = "epson"
    # A request that is answered only once all before it has printed.
    barrier: Literal["none", "GS ( H", "GS r", "GS I", "ESC v", "FS v"] = "GS r"
    # How an open cover shows: in its own bit, as paper out, or not at all.
    cover: Literal["sensor", "paper-out", "none"] = "sensor"


class Realtime(NamedTuple):
    # Sequences that the printer may act on inside other commands' data.
    live: tuple[Literal["DLE EOT", "DLE ENQ", "DLE DC4", "ESC ="], ...] = (
        "DLE EOT",
        "DLE ENQ",
        "DLE DC4",
        "ESC =",
    )
    switch: Literal["none", "epson", "snbc"] = "none"  # Whose meaning of GS ( D.
    clears_on_cancel: bool = False  # DLE DC4 8 empties its buffers, and it then says so.


class Link(NamedTuple):
    buffer_bytes: int = 4096
    baud: int = 9600
    flow: Literal["none", "rtscts", "xonxoff", "dtrdsr"] = "none"


class Font(NamedTuple):
    columns: int = 32  # In the font that we use.
    used: Literal["A", "B"] = "A"
    default: Literal["A", "B"] = "A"  # After a reset.
    # Each cell is its width, spacing included, and its height, in the head's dots.
    cell_a: tuple[int, ...] = (12, 24)
    cell_b: tuple[int, ...] = (9, 17)
    cell_chinese: tuple[int, ...] = (24, 24)
    # The line spacing after a reset or ESC 2: a pitch or a gap, as paper.spacing says.
    spacing_mm: float = 3.75
    # ESC t's number for each Python codec, tried in this order. Empty: ASCII only.
    code_pages: dict[str, int] = {}  # noqa: RUF012 (never changed)
    chinese: str = ""  # The Python codec of FS &'s mode. Empty: no such font.
    starts_chinese: bool = False  # That mode is on after a reset.

    @property
    def cell(self) -> tuple[int, ...]:
        return self.cell_b if self.used == "B" else self.cell_a


class Identity(NamedTuple):
    """How the model introduces itself. Clones share these, so they may match several profiles."""

    usb_ids: tuple[str, ...] = ()  # "04b8:0e28"
    maker: str = ""  # MFG in the 1284 id; GS I 66.
    names: tuple[str, ...] = ()  # MDL in the 1284 id; GS I 67.
    imitated: bool = False  # Clones with another head give this name, and even this maker.


class Profile(NamedTuple):
    id: str
    make: str = ""
    model: str = ""
    sources: tuple[str, ...] = ()  # Where the facts come from.
    assumed: tuple[str, ...] = ()  # Keys, such as "paper.exit_gap_mm", that no source states.
    commands: tuple[str, ...] = ()  # All that it understands, as the parser names them.
    # The only first parameters that a command takes, where the model takes fewer than Epson's.
    modes: dict[str, tuple[int, ...]] = {}  # noqa: RUF012 (never changed)
    head: Head = Head()
    paper: Paper = Paper()
    graphics: Graphics = Graphics()
    cutter: Cutter = Cutter()
    drawer: Drawer = Drawer()
    buzzer: Buzzer = Buzzer()
    darkness: Darkness = Darkness()
    speed: Speed = Speed()
    logo: Logo = Logo()
    status: Status = Status()
    realtime: Realtime = Realtime()
    link: Link = Link()
    font: Font = Font()
    identity: Identity = Identity()

    @property
    def name(self) -> str:
        return f"{self.make} {self.model}"

    def has(self, command: str, mode: int | None = None) -> bool:
        """Whether it understands the command, and with `mode` as the first parameter if given."""
        return command in self.commands and (
            mode is None or mode in self.modes.get(command, (mode,))
        )
