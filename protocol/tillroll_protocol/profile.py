"""What a printer model can do. Each record is one table of a profile's TOML file.

The defaults are the cautious ones: what the poorest clone handles.
"""

from typing import Literal, NamedTuple

MM_PER_INCH = 25.4

GraphicsMode = Literal["Raster", "Column", "Stored"]  # GS v 0, ESC *, GS ( L


class Head(NamedTuple):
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
    # The first is the default.
    kinds: tuple[Literal["Roll", "Label", "BlackMark", "Form"], ...] = ("Roll",)
    feed_unit_mm: float = 0.125  # What ESC J and ESC 3 count in after a reset.
    exit_gap_mm: float = 15.0  # From the head to the blade or the tear bar.


class Graphics(NamedTuple):
    modes: tuple[GraphicsMode, ...] = ("Raster", "Column")  # The first is what Auto means.
    band_rows: int = 24  # The tallest band that we send.
    max_rows: int = 2303  # The tallest image that the printer takes.


class Cutter(NamedTuple):
    kinds: tuple[Literal["Partial", "Full"], ...] = ()  # Empty: a tear bar.
    feeds: bool = False  # GS V 65 and 66 can be trusted to feed to the blade or bar.


class Drawer(NamedTuple):
    pins: tuple[Literal[2, 5], ...] = ()
    max_pulse_ms: int = 510
    # What the status bit reads while the drawer is open; "none" without a sensor.
    open_level: Literal["none", "low", "high"] = "none"


class Buzzer(NamedTuple):
    command: Literal["none", "ESC B", "ESC RS", "ESC ( A", "pin 5"] = "none"


class Status(NamedTuple):
    # How to ask for the state: DLE EOT with Epson's or SNBC's bits, ESC v, or FS v.
    dialect: Literal["none", "epson", "snbc", "tp", "weihuang"] = "epson"
    # A request that is answered only once all before it has printed.
    barrier: Literal["none", "GS ( H", "GS r", "GS I", "ESC v", "FS v"] = "GS r"


class Realtime(NamedTuple):
    # Sequences that the printer may act on inside other commands' data.
    live: tuple[Literal["DLE EOT", "DLE ENQ", "DLE DC4", "ESC ="], ...] = (
        "DLE EOT",
        "DLE ENQ",
        "DLE DC4",
        "ESC =",
    )
    switch: Literal["none", "epson", "snbc"] = "none"  # Whose meaning of GS ( D.


class Link(NamedTuple):
    buffer_bytes: int = 4096
    baud: int = 9600
    flow: Literal["none", "rtscts", "xonxoff", "dtrdsr"] = "none"


class Font(NamedTuple):
    columns: int = 32


class Identity(NamedTuple):
    """How the model introduces itself. Clones share these, so they may match several profiles."""

    usb_ids: tuple[str, ...] = ()  # "04b8:0e28"
    maker: str = ""  # MFG in the 1284 id; GS I 66.
    names: tuple[str, ...] = ()  # MDL in the 1284 id; GS I 67.


class Profile(NamedTuple):
    id: str
    make: str = ""
    model: str = ""
    sources: tuple[str, ...] = ()  # Where the facts come from.
    assumed: tuple[str, ...] = ()  # Keys, such as "paper.exit_gap_mm", that no source states.
    commands: tuple[str, ...] = ()  # All that it understands, as the parser names them.
    head: Head = Head()
    paper: Paper = Paper()
    graphics: Graphics = Graphics()
    cutter: Cutter = Cutter()
    drawer: Drawer = Drawer()
    buzzer: Buzzer = Buzzer()
    status: Status = Status()
    realtime: Realtime = Realtime()
    link: Link = Link()
    font: Font = Font()
    identity: Identity = Identity()

    @property
    def name(self) -> str:
        return f"{self.make} {self.model}"

    def has(self, command: str) -> bool:
        return command in self.commands
