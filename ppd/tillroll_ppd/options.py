"""The one table of options. PPDs, the reading of a job and the manual all follow it."""

from collections.abc import Callable
from typing import NamedTuple

from tillroll_protocol.profile import Profile


class Label(NamedTuple):
    english: str
    chinese: str


class Choice(NamedTuple):
    name: str
    label: Label
    value: object  # For the option's field of Settings.


class Amount(NamedTuple):
    """Besides its listed choices, the option takes any number in this range."""

    least: float
    most: float
    unit: Label


class Option(NamedTuple):
    name: str
    label: Label
    field: str  # Of Settings.
    choices: tuple[Choice, ...]  # The first is the default.
    amount: Amount | None = None
    shown: bool = True  # In the PPD. Jobs may give the option either way.


class Group(NamedTuple):
    name: str
    label: Label
    options: tuple[Option, ...]


def groups(profile: Profile) -> tuple[Group, ...]:
    """Every option but PageSize, with the choices that this model has."""
    return (
        Group("General", Label("General", "常规"), _layout(profile)),
        Group("Finishing", Label("Cut and Feed", "切纸和走纸"), _finishing(profile)),
        Group("Till", Label("Cash Drawer and Buzzer", "钱箱和蜂鸣器"), _till(profile)),
        Group("Quality", Label("Print Quality", "打印质量"), _quality(profile)),
        Group("Text", Label("Text", "文本"), _text(profile)),
        Group("Programs", Label("Till Programs", "收银程序"), _programs()),
    )


def options(profile: Profile) -> list[Option]:
    return [option for group in groups(profile) for option in group.options]


def _option(
    name: str, label: Label, field: str, *choices: Choice, amount: Amount | None = None
) -> Option:
    """An option that leaves nothing to choose is not shown."""
    return Option(name, label, field, choices, amount, shown=len(choices) > 1)


def _choice(name: str, english: str, chinese: str, value: object = None) -> Choice:
    return Choice(name, Label(english, chinese), name if value is None else value)


def _only(able: Callable[[str], bool], *choices: Choice) -> tuple[Choice, ...]:
    return tuple(choice for choice in choices if able(choice.name))


def _amounts(unit: Label, *values: int) -> tuple[Choice, ...]:
    return tuple(_choice(str(n), f"{n} {unit.english}", f"{n} {unit.chinese}", n) for n in values)


def _when(able: bool) -> tuple[Choice, ...]:
    never = _choice("None", "Never", "从不")
    before = _choice("Before", "Before printing", "打印前")
    after = _choice("After", "After printing", "打印后")
    return (never, before, after) if able else (never,)


def _layout(profile: Profile) -> tuple[Option, ...]:
    papers = {
        "Roll": Label("Plain roll", "连续纸"),
        "Label": Label("Labels", "标签纸"),
        "BlackMark": Label("Black-mark paper", "黑标纸"),
        "Form": Label("Sprocket forms", "孔纸"),
    }
    return (
        # It is shown even with one choice, from which cupsd names the media-type.
        Option(
            "MediaType",
            Label("Paper Type", "纸张类型"),
            "paper_kind",
            tuple(Choice(kind, papers[kind], kind) for kind in profile.paper.kinds),
        ),
        _option(
            "LastForm",
            Label("Last Form", "最后一张单据"),
            "finish_last_form",
            *_only(
                lambda way: way == "Stop" or bool(profile.paper.sensor_gap_mm),
                _choice("Stop", "Stop at the paper sensor", "检测到缺纸即停止", False),
                _choice("Finish", "Print to its foot", "打印至页底", True),
            ),
        ),
        _option(
            "Fit",
            Label("Fit to the Roll", "适应纸宽"),
            "fit",
            _choice("Auto", "Rearrange if too wide to read", "过宽时重新排版"),
            _choice("Actual", "Always true size", "始终实际大小"),
            _choice("Width", "Fill the width", "铺满纸宽"),
            _choice("Shrink", "Keep the layout, shrink if too wide", "保持版式，过宽时缩小"),
            _choice("Reflow", "Always rearrange", "始终重新排版"),
        ),
        _option(
            "TrimBlank",
            Label("Skip Blank Paper", "去除空白"),
            "trim_blank",
            _choice("True", "Yes", "是", True),
            _choice("False", "No", "否", False),
        ),
        _option(
            "PageHeaders",
            Label("Browser Headers and Footers", "浏览器页眉和页脚"),
            "page_headers",
            _choice("Once", "Once for each receipt", "每张小票一次"),
            _choice("Keep", "On every page", "每页保留"),
            _choice("Drop", "Leave out", "不打印"),
        ),
        _option(
            "UpsideDown",
            Label("Upside Down", "倒置打印"),
            "upside_down",
            _choice("False", "No", "否", False),
            _choice("True", "Yes, for a printer on a wall", "是（壁挂安装）", True),
        ),
        _option(
            "Logo",
            Label("Logo", "徽标"),
            "logo",
            _choice("None", "None", "无"),
            _choice("Top", "Top of each receipt", "每张小票顶部"),
        ),
    )


def _finishing(profile: Profile) -> tuple[Option, ...]:
    millimetres = Label("mm", "毫米")
    cut_types = _only(
        lambda kind: kind in profile.cutter.kinds or not profile.cutter.kinds,
        _choice("Partial", "Leave a tab", "半切"),
        _choice("Full", "Right through", "全切"),
    )
    return (
        # Without a cutter this says when to feed to the tear bar, which no dialog need ask.
        Option(
            "CutMedia",
            Label("Cut", "切纸"),
            "cut_media",
            (
                _choice("EndOfJob", "After each receipt", "每张小票后"),
                _choice("EndOfPage", "After each page", "每页后"),
                _choice("WhenIdle", "When the queue is empty", "队列空闲时"),
                _choice("None", "Never", "从不"),
            ),
            shown=bool(profile.cutter.kinds),
        ),
        Option(
            "CutType",
            Label("Cut Type", "切纸方式"),
            "cut_type",
            cut_types,
            shown=len(profile.cutter.kinds) > 1,
        ),
        _option(
            "FeedAfter",
            Label("Extra Feed", "额外走纸"),
            "feed_after_mm",
            *_amounts(millimetres, *range(11), 12, 15, 20, 25, 30, 40, 50),
            amount=Amount(0, 1000, millimetres),
        ),
    )


def _till(profile: Profile) -> tuple[Option, ...]:
    drawer = profile.drawer
    milliseconds = Label("ms", "毫秒")
    pins = [str(pin) for pin in drawer.pins or (2,)]
    pulses = (n for n in (100, 50, 150, 200, 250, 300, 400, 500) if n <= drawer.max_pulse_ms)
    return (
        _option(
            "CashDrawer",
            Label("Open Cash Drawer", "打开钱箱"),
            "cash_drawer",
            *_when(bool(drawer.pins)),
        ),
        _option(
            "DrawerPin",
            Label("Which Drawer", "钱箱选择"),
            "drawer_pin",
            *_only(
                lambda pin: pin in pins or len(pins) > 1,
                _choice("2", "First (pin 2)", "钱箱 1（引脚 2）"),
                _choice("5", "Second (pin 5)", "钱箱 2（引脚 5）"),
                _choice("Both", "Both", "两个"),
            ),
        ),
        Option(
            "DrawerPulse",
            Label("Drawer Pulse", "钱箱脉冲"),
            "drawer_pulse_ms",
            _amounts(milliseconds, *pulses) or _amounts(milliseconds, drawer.max_pulse_ms),
            Amount(2, drawer.max_pulse_ms, milliseconds),
            shown=bool(drawer.pins),
        ),
        _option(
            "Buzzer", Label("Beep", "蜂鸣"), "buzzer", *_when(profile.buzzer.command != "none")
        ),
    )


def _quality(profile: Profile) -> tuple[Option, ...]:
    return (
        _option(
            "Dither",
            Label("Greys and Photos", "灰度和照片"),
            "dither",
            _choice("Auto", "Sharp text, smooth photos", "文字清晰，照片平滑"),
            _choice("Threshold", "Black and white only", "纯黑白"),
            _choice("Diffusion", "All as a photo", "全部按照片处理"),
            _choice("Ordered", "Regular dot pattern", "规则网点"),
        ),
        _option(
            "Darkness",
            Label("Darkness", "浓度"),
            "darkness",
            _choice("Normal", "Normal", "正常", 0),
            _choice("Lightest", "Lightest", "最浅", -3),
            _choice("Lighter", "Lighter", "较浅", -2),
            _choice("Light", "Light", "浅", -1),
            _choice("Dark", "Dark", "深", 1),
            _choice("Darker", "Darker", "较深", 2),
            _choice("Darkest", "Darkest", "最深", 3),
        ),
        _option(
            "Speed",
            Label("Speed", "速度"),
            "speed",
            *_only(
                lambda speed: speed == "Default" or bool(profile.speed.levels),
                _choice("Default", "As set on the printer", "打印机设置"),
                _choice("Slow", "Slow", "慢"),
                _choice("Medium", "Medium", "中"),
                _choice("Fast", "Fast", "快"),
            ),
        ),
        Option(
            "Graphics",
            Label("Graphics Method", "图形方式"),
            "graphics",
            _only(
                lambda mode: mode == "Auto" or mode in profile.graphics.modes,
                _choice("Auto", "Automatic", "自动"),
                _choice("Raster", "Raster (GS v 0)", "光栅 (GS v 0)"),
                _choice("Column", "Column (ESC *)", "点列 (ESC *)"),
                _choice("Stored", "Stored (GS ( L)", "缓存 (GS ( L)"),
            ),
            shown=len(profile.graphics.modes) > 1,
        ),
    )


def _text(profile: Profile) -> tuple[Option, ...]:
    return (
        _option(
            "TextFont",
            Label("Text Font", "文本字体"),
            "text_font",
            _choice("Auto", "Automatic", "自动"),
            _choice("Printer", "The printer's own", "打印机内置字体"),
            _choice("Raster", "Drawn as graphics", "绘制为图形"),
        ),
        # A job may name any other encoding that Python knows.
        _option(
            "TextEncoding",
            Label("Text Encoding", "文本编码"),
            "text_encoding",
            _choice("Auto", "Unicode", "Unicode"),
            _choice("GB18030", "Simplified Chinese (GB18030)", "简体中文 (GB18030)"),
            _choice("Big5", "Traditional Chinese (Big5)", "繁体中文 (Big5)"),
            _choice("CP932", "Japanese (Shift JIS)", "日文 (Shift JIS)"),
            _choice("CP949", "Korean (949)", "韩文 (949)"),
            _choice("CP1252", "Western (1252)", "西欧 (1252)"),
            _choice("CP1250", "Central European (1250)", "中欧 (1250)"),
            _choice("CP1251", "Cyrillic (1251)", "西里尔文 (1251)"),
            _choice("CP437", "DOS US (437)", "DOS 美国 (437)"),
            _choice("CP850", "DOS Western (850)", "DOS 西欧 (850)"),
            _choice("CP866", "DOS Cyrillic (866)", "DOS 西里尔文 (866)"),
        ),
    )


def _programs() -> tuple[Option, ...]:
    return (
        _option(
            "TextCommands",
            Label("Printer Commands in Text", "文本中的打印机指令"),
            "text_commands",
            _choice("Auto", "Only those that print", "仅执行打印指令"),
            _choice("Obey", "Obey all, the drawer too", "全部执行（包括钱箱）"),
            _choice("Drop", "Leave out", "全部忽略"),
        ),
        _option(
            "RawRepair",
            Label("Mend Raw Jobs", "修复原始作业"),
            "raw_repair",
            _choice("True", "Yes", "是", True),
            _choice("False", "No", "否", False),
        ),
    )
