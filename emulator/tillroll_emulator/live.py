"""Real-time sequences: found as the bytes arrive, with no regard for the commands around them."""

import re
from collections.abc import Iterator

from tillroll_protocol.profile import Profile

_SEQUENCES = {
    "DLE EOT": rb"\x10\x04[\x01-\x04]",
    "DLE ENQ": rb"\x10\x05[\x00-\x02]",
    "DLE DC4 1": rb"\x10\x14\x01[\x00\x01][\x01-\x08]",
    "DLE DC4 2": rb"\x10\x14\x02\x01\x08",
    "DLE DC4 8": rb"\x10\x14\x08\x01\x03\x14\x01\x06\x02\x08",
    "ESC =": rb"\x1b=[\x00-\xff]",
    "XON": rb"\x11",
    "XOFF": rb"\x13",
}
_LONGEST = 10
# What each value of GS ( D's `a` switches, in each dialect.
_SWITCHES: dict[str, dict[int, set[str]]] = {
    "none": {},
    "epson": {1: {"DLE DC4 1"}, 2: {"DLE DC4 2"}},
    "snbc": {1: {"DLE DC4 1"}, 2: {"DLE EOT"}, 3: {"DLE DC4 1", "DLE EOT"}},
}


def _understood(profile: Profile, xonxoff: bool) -> list[str]:
    live = {*profile.realtime.live, *filter(profile.has, ("DLE EOT", "DLE ENQ", "DLE DC4"))}
    names: list[str] = [name for name in ("DLE EOT", "DLE ENQ", "ESC =") if name in live]
    if "DLE DC4" in live:
        functions = (1,) if profile.realtime.switch == "snbc" else (1, 2, 8)
        names += [f"DLE DC4 {n}" for n in functions if n in profile.modes.get("DLE DC4", (n,))]
    return names + (["XON", "XOFF"] if xonxoff and profile.has("XOFF") else [])


class Watcher:
    def __init__(self, profile: Profile, xonxoff: bool) -> None:
        self._switch = profile.realtime.switch
        self.names = _understood(profile, xonxoff)
        self._pattern = re.compile(b"|".join(_SEQUENCES[name] for name in self.names) or b"(?!)")
        self.forget()
        self.reset()

    def forget(self) -> None:
        self._tail = b""  # What has come since the last sequence, as far as it can still matter.

    def reset(self) -> None:
        self._off = {"DLE DC4 2"} if self._switch == "epson" else set()

    def is_on(self, name: str) -> bool:
        return name not in self._off

    def switch(self, parameters: bytes) -> None:
        """GS ( D."""
        if parameters[2:3] == b"\x14":
            for a, b in zip(parameters[3::2], parameters[4::2], strict=False):
                names = _SWITCHES[self._switch].get(a, set())
                self._off = self._off - names if b & 1 else self._off | names

    def split(self, data: bytes) -> Iterator[tuple[bytes, str | None, bytes]]:
        """The data in pieces, each with the name and the bytes of the sequence that ends it."""
        stream, start = self._tail + data, len(self._tail)
        matched_to = 0
        for match in self._pattern.finditer(stream):
            name = next(name for name in self.names if re.match(_SEQUENCES[name], match[0]))
            self._tail = b""
            yield stream[start : match.end()], name, match[0]
            start = matched_to = match.end()
        self._tail = stream[max(matched_to, len(stream) - _LONGEST + 1) :]
        if start < len(stream):
            yield stream[start:], None, b""
