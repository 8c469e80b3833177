"""The schemes of our device URIs. CUPS runs the backend that has the scheme's name."""

SCHEME = "escpos"
RELAY_SCHEME = "tillroll"  # A client queue, whose jobs go to another machine's queue.


def is_ours(device_uri: str) -> bool:
    """Whether our backend drives the printer itself."""
    return device_uri.lower().startswith(f"{SCHEME}:")


def is_relay(device_uri: str) -> bool:
    return device_uri.lower().startswith(f"{RELAY_SCHEME}:")
