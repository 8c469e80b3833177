"""End a line that the job leaves waiting in the printer, where it would never print."""

import re
from collections.abc import Callable, Iterable, Iterator

from tillroll_filter.raw.modes import Modes, line_ends
from tillroll_filter.raw.recognise import is_cut
from tillroll_protocol import commands
from tillroll_protocol.parser import TEXT, Command
from tillroll_protocol.profile import Profile

_LF = Command("LF", commands.LF)
# Images and codes, which the printer refuses in the middle of a line, as it does a cut.
_ON_A_LINE_OF_ITS_OWN = re.compile(
    rb"(?s)\x1d(?:v0|k|/|\(k...Q|\(L..0[\x022Ep]|8L....0[\x022Ep])|\x1cp"
)


def mend(
    job: Iterable[Command], profile: Profile, mended: Callable[[str], None]
) -> Iterator[Command]:
    modes, ends = Modes(profile), {*line_ends(profile), "ESC @"}
    is_waiting = has_ink = False
    for command in job:
        name, data = command
        if modes.prints_lines:
            if is_waiting and (is_cut(command) or _ON_A_LINE_OF_ITS_OWN.match(data)):
                mended("a line was ended before a cut, an image or a code")
                yield _LF
                is_waiting = has_ink = False
            elif name in ends:
                is_waiting = has_ink = False
            elif name in (TEXT, "ESC *"):
                is_waiting, has_ink = True, has_ink or not data.isspace()
        modes.follow(command)
        yield command
    if has_ink and modes.prints_lines:
        mended("the last line was ended")
        yield _LF
