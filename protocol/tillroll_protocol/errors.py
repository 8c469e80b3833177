"""The error that users see."""


class TillrollError(Exception):
    """Something a person can mend. The message names the cause and the next step."""
