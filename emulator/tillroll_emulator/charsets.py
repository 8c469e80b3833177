"""Which character a byte stands for."""

from functools import cache

# ESC t's pages as Epson numbers them, for those that a profile does not name.
EPSON_PAGES = {
    0: "cp437",
    1: "shift_jis",  # Its single bytes are the half-width katakana.
    2: "cp850",
    3: "cp860",
    4: "cp863",
    5: "cp865",
    13: "cp857",
    14: "cp737",
    15: "iso8859_7",
    16: "cp1252",
    17: "cp866",
    18: "cp852",
    19: "cp858",
    21: "cp874",
    30: "tcvn3",
    32: "cp720",
    33: "cp775",
    34: "cp855",
    35: "cp861",
    36: "cp862",
    37: "cp864",
    38: "cp869",
    39: "iso8859_2",
    40: "iso8859_15",
    44: "cp1125",
    45: "cp1250",
    46: "cp1251",
    47: "cp1253",
    48: "cp1254",
    49: "cp1255",
    50: "cp1256",
    51: "cp1257",
    52: "cp1258",
    53: "kz1048",
}

# Vietnamese small letters, from A8. Python has no codec for them.
_TCVN3 = "ăâêôơưđ      àảãáạ ằẳẵắ       ặầẩẫấậè ẻẽéẹềểễếệìỉ   ĩíịò ỏõóọồổỗốộờởỡớợù ủũúụừửữứựỳỷỹýỵ "

# What ESC R puts in the place of the first row's characters.
_COUNTRIES = (
    "#$@[\\]^`{|}~",
    "#$à°ç§^`éùè¨",
    "#$§ÄÖÜ^`äöüß",
    "£$@[\\]^`{|}~",
    "#$@ÆØÅ^`æøå~",
    "#¤ÉÄÖÅÜéäöåü",
    "#$@°\\é^ùàòèì",
    "₧$@¡Ñ¿^`¨ñ}~",
    "#$@[¥]^`{|}~",
    "#¤ÉÆØÅÜéæøåü",
    "#$ÉÆØÅÜéæøåü",
    "#$á¡Ñ¿é`íñóú",
    "#$á¡Ñ¿éüíñóú",
    "#$@[₩]^`{|}~",
    "#$ŽŠĐĆČžšđćč",
    "#¥@[\\]^`{|}~",
)


@cache
def characters(codec: str, country: int) -> str:
    """The 256 characters, in the order of their bytes."""
    lower = bytes(range(127)).decode() + " "
    if country < len(_COUNTRIES):
        lower = lower.translate(str.maketrans(_COUNTRIES[0], _COUNTRIES[country]))
    if codec == "tcvn3":
        return lower + _TCVN3.rjust(128)
    return lower + "".join(bytes([byte]).decode(codec, "replace") for byte in range(128, 256))
