"""Names of queues and users, compared as CUPS compares them."""


def folded(name: str) -> str:
    """CUPS ignores the case of ASCII letters only: Étage and étage are two queues."""
    return "".join(letter.lower() if letter.isascii() else letter for letter in name)
