"""The scheme of our device URIs. CUPS runs the backend that has the scheme's name."""

SCHEME = "escpos"


def is_ours(device_uri: str) -> bool:
    return device_uri.lower().startswith(f"{SCHEME}:")
