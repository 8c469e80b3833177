"""Feed a reader with generated input until it crashes, hangs, swells or breaks a promise.

A refusal with a message is no failure. The input that fails is saved in build/fuzz/.
"""

import argparse
import functools
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

import atheris

from rig.code import CHECKOUT

with atheris.instrument_imports(include=["tillroll_filter", "tillroll_protocol"]):
    from tillroll_filter.printout import Task
    from tillroll_filter.raw import characters, drawing, guard  # noqa: F401 (to instrument them)
    from tillroll_filter.raw import job as raw_job
    from tillroll_filter.read import raster, sniff
    from tillroll_filter.text import controls, printer_commands  # noqa: F401 (likewise)
    from tillroll_protocol import catalog, syntax
    from tillroll_protocol.parser import UNFINISHED, Parser, split

from tillroll_core.config import Limits
from tillroll_core.settings import Settings
from tillroll_emulator.preview import print_stream
from tillroll_protocol.errors import TillrollError

_MODELS = (
    *("epson-tm-t20ii", "epson-tm-u220", "generic-80", "generic-58"),
    *("hprt-hm-e300", "snbc-btp-m170", "tp-sbp-311s", "weihuang-u04"),
)
_LIMITS = Limits(paper_mm=3000, pages=20, pixels=4_000_000)  # Small, so that each run is quick.
_HANG_SECONDS, _MEMORY_MB, _LONGEST_INPUT, _LONGEST_SEED = 30, 1024, 16384, 4096
_INPUT_FD = os.memfd_create("input")
_profile = functools.cache(catalog.load)


def _task(choice: int, **settings: object) -> Task:
    profile = _profile(_MODELS[choice % len(_MODELS)])
    return Task(profile, Settings()._replace(**settings), _LIMITS, lambda _: None)


def _as_file(data: bytes) -> str:
    os.ftruncate(_INPUT_FD, 0)
    os.pwrite(_INPUT_FD, data, 0)
    return f"/proc/self/fd/{_INPUT_FD}"


def sniffer(choice: int, data: bytes) -> None:
    """Whatever is taken for text has no control character left in it."""
    task = _task(choice, text_commands=("Auto", "Obey", "Drop")[choice % 3])
    if sniff.identify(_as_file(data), task) is sniff.Format.TEXT:
        text = controls.text_of(data, task.settings, task.warn)
        assert not controls.count_strays(text.encode())


def parser(choice: int, data: bytes) -> None:
    """No byte is lost, and the commands are the same however the stream is cut."""
    profile = _task(choice).profile
    whole, in_pieces, size = Parser(profile), Parser(profile), 1 + choice // 8
    at_once = whole.feed(data)
    pieces = [c for at in range(0, len(data), size) for c in in_pieces.feed(data[at : at + size])]
    assert b"".join(c.data for c in pieces) + in_pieces.pending == data
    assert [c for c in at_once if " " in c.name] == [c for c in pieces if " " in c.name]
    assert b"".join(c.data for c in split(data, profile)) == data


def repairs(choice: int, data: bytes) -> None:
    """A job changes only with a warning, and a guarded one does nothing but print."""
    warnings: list[str] = []
    is_guarded, repairs = bool(choice & 8), choice < 224
    task = _task(choice, raw_repair=repairs)._replace(warn=warnings.append)
    frames = raw_job.frames(_as_file(data), task, is_guarded=is_guarded)
    sent = b"".join(frame.payload for frame in frames)
    if not is_guarded:
        assert sent == data or (repairs and warnings)
        return
    assert all(command.name != UNFINISHED for command in split(sent, task.profile))
    printer = print_stream(task.profile, sent)
    harms = [c for c in printer.complaints if c.startswith(("litter", "foreign", "real-time"))]
    assert not (printer.pulses or printer.nv_writes or harms), harms


def raster_reader(choice: int, data: bytes) -> None:
    path, task = _as_file(data), _task(choice)
    if sniff.identify(path, task) is sniff.Format.RASTER:
        for _ in raster.read(path, task).pieces:
            pass


def _till_jobs() -> Iterator[bytes]:
    yield from (path.read_bytes() for path in sorted(CHECKOUT.glob("tests/tills/*")))
    yield "\x1ba\x01\x1d!\x11宫保鸡丁\tشاي \x1b$\x80\0Café\n\x1dV\x01".encode(errors="ignore")
    yield b"\x1dv0\0\x01\0\x00\x09" + b"U" * 2304  # One row too tall.
    yield b"\x1d(L\x0c\x000p0\x01\x011\x08\0\x02\0\xf0\x0f\x1d(L\x02\x0002\x1b*!\x01\0abc\n"


def _documents() -> Iterator[bytes]:
    yield from _till_jobs()
    yield from (path.read_bytes() for path in sorted(CHECKOUT.glob("tests/samples/*")))


def _rasters() -> Iterator[bytes]:
    """A tiny page in each of the three formats, in several colour spaces."""
    page = ["-r50", "-g24x8", "-o", "-", "-c", "0.5 setgray 2 2 20 5 rectfill showpage"]
    for device in ("cups", "pwgraster", "appleraster"):
        for space, bits in ((3, 1), (18, 8), (19, 8), (6, 8), (18, 16)):
            colours = [f"-dcupsColorSpace={space}", f"-dcupsBitsPerColor={bits}"]
            command = ["gs", "-q", f"-sDEVICE={device}", *colours, *page]
            yield subprocess.run(command, capture_output=True).stdout


_TARGETS: dict[str, tuple[Callable[[int, bytes], None], Callable[[], Iterator[bytes]]]] = {
    "sniffer": (sniffer, _documents),
    "parser": (parser, _till_jobs),
    "repairs": (repairs, _till_jobs),
    "raster": (raster_reader, _rasters),
}


def main() -> None:
    flags = argparse.ArgumentParser("scripts/fuzz", description=__doc__)
    flags.add_argument("target", choices=_TARGETS)
    flags.add_argument("--seconds", type=int, default=600)
    flags.add_argument("--seed", type=int, default=1)
    given = flags.parse_args()
    check, seeds = _TARGETS[given.target]

    def one_input(data: bytes) -> None:
        """Its first byte chooses the model and the options."""
        with suppress(TillrollError):
            check(data[0] if data else 0, data[1:])

    folder = CHECKOUT / "build/fuzz"
    folder.mkdir(parents=True, exist_ok=True)
    corpus = Path(tempfile.mkdtemp(prefix=f"{given.target}-", dir=folder))
    for number, seed in enumerate(seeds()):
        for choice in (0, 1, 10, 15):
            (corpus / f"{number}-{choice}").write_bytes(bytes([choice]) + seed[:_LONGEST_SEED])
    words = ("".join(f"\\x{b:02x}" for b in syntax.introducer(n)) for n in syntax.COMMAND_NAMES)
    (folder / "commands").write_text("".join(f'"{word}"\n' for word in sorted(words)))
    options = {
        "max_total_time": given.seconds,
        "seed": given.seed,
        "timeout": _HANG_SECONDS,
        "rss_limit_mb": _MEMORY_MB,
        "max_len": _LONGEST_INPUT,
        "dict": folder / "commands",
        "artifact_prefix": f"{folder}/{given.target}-",
    }
    atheris.Setup([sys.argv[0], str(corpus), *(f"-{k}={v}" for k, v in options.items())], one_input)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
