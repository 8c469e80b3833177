"""Write a model's PPD from its profile and the table of options."""

import re
from collections.abc import Iterator

from tillroll_core.settings import Size
from tillroll_core.version import VERSION
from tillroll_ppd import driverless, sizes
from tillroll_ppd.options import Label, Option, groups
from tillroll_ppd.queue_ppd import MODEL_KEYWORD
from tillroll_protocol.profile import Profile

FILTER = "tillroll"

# Each goes straight to our filter. They must be *cupsFilter lines: a single *cupsFilter2 line
# would hide them all, and pdftopdf would shrink and turn the pages before we saw them.
TYPES = (
    "application/octet-stream",
    "application/pdf",
    "application/postscript",
    "application/vnd.adobe-reader-postscript",
    "application/vnd.cups-banner",
    "application/vnd.cups-command",
    "application/vnd.cups-pdf",
    "application/vnd.cups-pdf-banner",
    "application/vnd.cups-postscript",
    "application/vnd.cups-raster",
    "application/vnd.cups-raw",
    "application/x-cshell",
    "application/x-csource",
    "application/x-perl",
    "application/x-shell",
    "image/avif",
    "image/gif",
    "image/jpeg",
    "image/png",
    "image/pwg-raster",
    "image/tiff",
    "image/urf",
    "image/webp",
    "image/x-bitmap",
    "image/x-portable-anymap",
    "image/x-portable-bitmap",
    "image/x-portable-graymap",
    "image/x-portable-pixmap",
    "text/css",
    "text/html",
    "text/plain",
)


def ppd(profile: Profile) -> str:
    lines = [*_identity(profile), *_abilities(profile), *filter_lines(), *_driverless(profile)]
    for group in groups(profile):
        shown = [option for option in group.options if option.shown]
        if not shown:
            continue
        lines += [f"*OpenGroup: {group.name}/{group.label.english}"]
        lines += [_chinese("Translation", group.name, group.label)]
        if group.name == "General":
            lines += [*_page_sizes(profile), *_paper_source(profile)]
        for option in shown:
            lines += _option(option)
        lines += [f"*CloseGroup: {group.name}"]
    return "\n".join(lines) + "\n"


def _plain(text: str) -> str:
    """Only what cupstestppd allows in a model's name."""
    return " ".join(re.sub(r"[^A-Za-z0-9./+-]", " ", text).split())


def _identity(profile: Profile) -> Iterator[str]:
    name = _plain(profile.name)
    yield '*PPD-Adobe: "4.3"'
    yield '*FormatVersion: "4.3"'
    yield f'*FileVersion: "{VERSION}"'
    yield "*LanguageVersion: English"
    yield "*LanguageEncoding: ISOLatin1"
    yield '*cupsLanguages: "zh_CN"'
    yield '*PCFileName: "tillroll.ppd"'
    yield f'*Manufacturer: "{_plain(profile.make)}"'
    yield f'*Product: "({_plain(profile.model)})"'
    yield f'*ModelName: "{name}"'
    yield f'*ShortNickName: "{name[:31]}"'
    # Of equal matches CUPS offers the first by name. The bracket sorts a model before its variants.
    yield f'*NickName: "{name} (tillroll)"'
    yield f'*{MODEL_KEYWORD}: "{profile.id}"'
    # IPP Everywhere requires an id, so a model whose own is unknown goes by its name.
    identity = profile.identity
    is_known = identity.maker and identity.names
    maker, model = (
        (identity.maker, identity.names[0]) if is_known else (profile.make, profile.model)
    )
    yield f'*1284DeviceID: "MFG:{_plain(maker)};MDL:{_plain(model)};"'


def _abilities(profile: Profile) -> Iterator[str]:
    across, down = int(profile.head.dpi_across), int(profile.head.dpi_down)
    yield '*PSVersion: "(3010.000) 0"'
    yield '*LanguageLevel: "3"'
    yield "*ColorDevice: False"
    yield "*DefaultColorSpace: Gray"
    yield f"*DefaultResolution: {across if across == down else f'{across}x{down}'}dpi"
    # Without this, cupsd takes any Epson for an inkjet, and has phones send the last page first.
    yield "*DefaultOutputOrder: Normal"
    yield "*LandscapeOrientation: Plus90"
    yield "*TTRasterizer: Type42"


def filter_lines() -> Iterator[str]:
    """What cupsd is to run for a job, and how."""
    yield "*cupsVersion: 2.2"
    # Our filter makes the copies. True would have a stock filter before it make them as well.
    yield "*cupsManualCopies: False"
    yield "*cupsSNMPSupplies: False"
    yield '*cupsCommands: "ReportStatus ReportLevels PrintSelfTestPage"'
    for mime_type in TYPES:
        yield f'*cupsFilter: "{mime_type} 0 {FILTER}"'


def _driverless(profile: Profile) -> Iterator[str]:
    yield from driverless.finishings(profile)
    for preset in driverless.presets(profile):
        yield driverless.preset_line(preset)
        yield _chinese("APPrinterPreset", preset.name, preset.label)


def _paper_source(profile: Profile) -> Iterator[str]:
    """There is nothing to choose, but cupsd has no other way to name a media-source."""
    forms = {"Tractor": (Label("Tractor", "链式进纸"), "")}
    roll = {"Roll": (Label("Roll", "纸卷"), "")}
    source = forms if profile.paper.form_lengths_mm else roll
    return _menu("InputSlot", Label("Paper Source", "纸张来源"), source)


def _chinese(keyword: str, name: str, label: Label) -> str:
    return f'*zh_CN.{keyword} {name}/{label.chinese}: ""'


def _menu(
    name: str, label: Label, choices: dict[str, tuple[Label, str]], kind: str = "PickOne"
) -> Iterator[str]:
    yield f"*OpenUI *{name}/{label.english}: {kind}"
    yield f"*OrderDependency: 10 AnySetup *{name}"
    yield f"*Default{name}: {next(iter(choices))}"
    for choice, (text, code) in choices.items():
        yield f'*{name} {choice}/{text.english}: "{code}"'
    yield f"*CloseUI: *{name}"
    yield _chinese("Translation", name, label)
    for choice, (text, _) in choices.items():
        yield _chinese(name, choice, text)


def _option(option: Option) -> Iterator[str]:
    choices = {choice.name: (choice.label, "") for choice in option.choices}
    kind = "Boolean" if set(choices) == {"True", "False"} else "PickOne"
    yield from _menu(option.name, option.label, choices, kind)
    if amount := option.amount:
        yield f'*Custom{option.name} True/Other: "pop"'
        yield _chinese(f"Custom{option.name}", "True", Label("Other", "其他"))
        parameter = f"ParamCustom{option.name}"
        yield f"*{parameter} Amount/{amount.unit.english}: 1 real {amount.least:g} {amount.most:g}"
        yield _chinese(parameter, "Amount", amount.unit)


def _points(*millimetres: float) -> str:
    return " ".join(f"{round(mm / sizes.MM_PER_POINT, 2):g}" for mm in millimetres)


def _size_label(name: str, size: Size) -> Label:
    if name in sizes.SHEETS:
        return Label(f"{name} (fitted to the roll)", f"{name}（适应纸宽）")
    if name == sizes.JAVA:
        return Label("The roll, inside the margins of Java programs", "Java 程序用（含页边距）")
    measures = f"{size.width_mm:g} x {size.length_mm:g}"
    return Label(f"{measures} mm", f"{measures} 毫米")


def _page_sizes(profile: Profile) -> Iterator[str]:
    listed = sizes.listed(profile)
    margin = max(0.0, profile.paper.width_mm - profile.head.width_mm) / 2
    choices = {
        name: (_size_label(name, size), f"<</PageSize[{_points(*size)}]>>setpagedevice")
        for name, size in listed.items()
    }
    for keyword in ("PageSize", "PageRegion"):
        yield from _menu(keyword, Label("Paper Size", "纸张大小"), choices)
    yield f"*DefaultImageableArea: {next(iter(listed))}"
    for name, (width, length) in listed.items():
        yield f'*ImageableArea {name}: "{_points(margin, 0, width - margin, length)}"'
    yield f"*DefaultPaperDimension: {next(iter(listed))}"
    for name, size in listed.items():
        yield f'*PaperDimension {name}: "{_points(*size)}"'

    widest = max(sheet.width_mm for sheet in sizes.SHEETS.values())
    yield "*VariablePaperSize: True"
    yield f'*MaxMediaWidth: "{_points(widest)}"'
    yield f'*MaxMediaHeight: "{_points(sizes.LONGEST_MM)}"'
    yield f"*HWMargins: {_points(margin, 0, margin, 0)}"
    yield '*CustomPageSize True: "pop pop pop <</PageSize[5 -2 roll]>>setpagedevice"'
    yield f"*ParamCustomPageSize Width: 1 points {_points(20, widest)}"
    yield f"*ParamCustomPageSize Height: 2 points {_points(10, sizes.LONGEST_MM)}"
    yield "*ParamCustomPageSize WidthOffset: 3 points 0 0"
    yield "*ParamCustomPageSize HeightOffset: 4 points 0 0"
    yield "*ParamCustomPageSize Orientation: 5 int 0 0"
