"""Make a fork's memory its own ahead of time.

A fork shares its parent's pages until it writes to them, and maps its libraries afresh as it runs
them. Left to the job, those thousands of faults would take a quarter of its time.
"""

import ctypes

_POPULATE_READ, _POPULATE_WRITE = 22, 23  # For madvise. Before Linux 5.14 they only fail.
_HEAP_BYTES = 6 << 20  # About what a receipt's pictures take.
_LARGEST_BYTES = 16 << 20  # A larger mapping is a font, or space that is merely reserved.

_madvise = ctypes.CDLL(None).madvise
_madvise.argtypes = (ctypes.c_size_t, ctypes.c_size_t, ctypes.c_int)


def touch_all() -> None:
    bytearray(_HEAP_BYTES)  # The supervisor has told malloc to keep what is freed.
    with open("/proc/self/maps", "rb") as maps:
        mappings = [line.split()[:2] for line in maps]
    for addresses, rights in mappings:
        start, end = (int(address, 16) for address in addresses.split(b"-"))
        if end - start <= _LARGEST_BYTES:
            _madvise(start, end - start, _POPULATE_WRITE if b"w" in rights else _POPULATE_READ)
