"""What a real printer would suffer in silence."""

from typing import Literal

Kind = Literal[
    "foreign",  # A command that the model lacks.
    "litter",  # Bytes that are no command at all.
    "ignored",  # A command with a bad parameter, or in the wrong place.
    "real-time",  # A sequence that acted from inside another command's data.
    "spoiled",  # Print that is clipped, cut through, misaligned or garbled.
    "overflow",  # Bytes lost on the way in.
    "nv",  # Bytes sent while non-volatile memory was being written.
    "unfinished",  # A stream that ends with something left over.
    "not drawn",  # Something that the model does and the emulator does not.
]

_MAX_COMPLAINTS = 100


class Complaints(list[str]):
    """Each reads "kind: what happened", and stands once however often it happened."""

    def add(self, kind: Kind, text: str) -> None:
        complaint = f"{kind}: {text}"
        if len(self) < _MAX_COMPLAINTS and complaint not in self:
            self.append(complaint)
