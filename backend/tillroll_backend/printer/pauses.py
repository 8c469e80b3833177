"""How long a printer's replies may take, and how often a waiting printer is asked."""

LATE_SECONDS = 5.0  # No reply takes longer than this from the printer to us.
TOGETHER_SECONDS = 0.5  # The bytes of one reply come closer together than this.
_LONGEST_PAUSE_SECONDS = 10.0


def growing_pause(least_seconds: float, unchanged_seconds: float) -> float:
    """Questions thin out while nothing changes, because they fill a stopped printer's buffer."""
    return min(max(least_seconds, unchanged_seconds / 10), _LONGEST_PAUSE_SECONDS)
