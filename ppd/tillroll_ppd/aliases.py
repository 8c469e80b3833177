"""Other drivers' options, as found in people's scripts, in terms of ours.

The whole choice is matched, because a leading digit means something different to each vendor.
"""

from collections.abc import Callable

Ours = dict[str, str]


def _open(when: str, pin: str) -> Ours:
    return {"cashdrawer": when, "drawerpin": pin}


def _cut(when: str, kind: str) -> Ours:
    return {"cutmedia": when, "cuttype": kind}


_NO_CUT = {"cutmedia": "None"}
_JOB_CUT = {"cutmedia": "EndOfJob"}
_PAGE_CUT = {"cutmedia": "EndOfPage"}
_NO_DRAWER = {"cashdrawer": "None"}
_TRIM = {"trimblank": "True"}
_KEEP = {"trimblank": "False"}
_PULSES = {f"{n}0XMS": {"drawerpulse": str(n * 0x10 * 2)} for n in range(1, 9)}
_PAUSES: dict[str, Ours] = {name: {} for name in _PULSES}  # We choose the pause ourselves.

# Where two rows set the same option of ours, the later row wins, except that "None" never
# replaces another row's choice: "no second drawer" says nothing about the first.
ALIASES: dict[str, dict[str, Ours]] = {
    # zj-58, and Adafruit's fork of it
    "CashDrawer1Setting": {
        "None": _NO_DRAWER,
        "1BeforePrinting": _open("Before", "2"),
        "1AfterPrinting": _open("After", "2"),
        "0NotCashDrawer1": _NO_DRAWER,
        "1NotCashDrawer1BeforePrinting": _open("Before", "2"),
        "2NotCashDrawer1BeforePrinting": _open("After", "2"),
    },
    "CashDrawer2Setting": {
        "None": _NO_DRAWER,
        "2BeforePrinting": _open("Before", "5"),
        "2AfterPrinting": _open("After", "5"),
    },
    "CashDrawer2PulseOn": _PULSES,
    "CashDrawer1PulseOn": _PULSES,
    "CashDrawer1PulseOff": _PAUSES,
    "CashDrawer2PulseOff": _PAUSES,
    "FeedDist": {f"{n}feed{3 * n + 3}mm": {"feedafter": str(3 * n + 3)} for n in range(15)},
    "FeedWhere": {"None": {"feedafter": "0"}, "AfterPage": {}, "AfterJob": {}},
    "BlankSpace": {"True": _KEEP, "False": _TRIM},
    # Epson's third driver
    "TmxPaperCut": {"NoCut": _NO_CUT, "CutPerJob": _JOB_CUT, "CutPerPage": _PAGE_CUT},
    "TmxPaperReduction": {"Off": _KEEP, "Top": _TRIM, "Bottom": _TRIM, "Both": _TRIM},
    "TmxBuzzerAndDrawer": {
        "NotUsed": {**_NO_DRAWER, "buzzer": "None"},
        "InternalBuzzer": {"buzzer": "Before"},
        "ExternalBuzzer": {"buzzer": "Before"},
        "OpenDrawer1": _open("Before", "2"),
        "OpenDrawer2": _open("Before", "5"),
    },
    # Epson's second
    "TmxPaperSource": {
        "DocFeedCut": _JOB_CUT,
        "DocFeedNoCut": _NO_CUT,
        "DocNoFeedCut": _JOB_CUT,
        "DocNoFeedNoCut": _NO_CUT,
        "PageFeedCut": _PAGE_CUT,
        "PageFeedNoCut": _NO_CUT,
        "PageNoFeedCut": _PAGE_CUT,
    },
    "TmxDrawerControl": {
        "None": _NO_DRAWER,
        "Drawer#1,Before": _open("Before", "2"),
        "Drawer#1,After": _open("After", "2"),
        "Drawer#2,Before": _open("Before", "5"),
        "Drawer#2,After": _open("After", "5"),
    },
    # Xprinter and Star
    "DocCutType": {
        "0NoCutDoc": _NO_CUT,
        "1PartialCutDoc": _cut("EndOfJob", "Partial"),
        "2FullCutDoc": _cut("EndOfJob", "Full"),
    },
    "PageCutType": {
        "0NoCutPage": {},
        "1PartialCutPage": _cut("EndOfPage", "Partial"),
        "2FullCutPage": _cut("EndOfPage", "Full"),
    },
    "CashDrawerSetting": {
        "0DoNotOpenDrawers": _NO_DRAWER,
        "1OpenDrawer1": _open("Before", "2"),
        "2OpenDrawer2": _open("Before", "5"),
        "3OpenDrawer3": _open("Before", "Both"),
    },
}


def translate(given: dict[str, str], warn: Callable[[str], None]) -> Ours:
    """What the aliases among `given` ask for. Names, here and there, are in lower case."""
    ours: Ours = {}
    for alias, choices in ALIASES.items():
        if (value := given.get(alias.lower())) is None:
            continue
        meaning = next((m for name, m in choices.items() if name.lower() == value.lower()), None)
        if meaning is None:
            warn(f"Ignored {alias}={value}: use {', '.join(choices)}.")
            continue
        for name, choice in meaning.items():
            if name == "drawerpin" and ours.get(name, choice) != choice:
                ours[name] = "Both"
            elif choice != "None" or name not in ours:
                ours[name] = choice
    return ours
