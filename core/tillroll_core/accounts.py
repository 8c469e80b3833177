"""The account under which documents are parsed."""

import os
import pwd
from typing import Any

from tillroll_protocol.errors import TillrollError


def cups_user() -> pwd.struct_passwd:
    """The user as whom a cupsd run by root runs filters."""
    name = _configured() or "lp"
    try:
        return pwd.getpwuid(int(name)) if name.isdecimal() else pwd.getpwnam(name)
    except KeyError:
        raise TillrollError(f"CUPS's user {name} does not exist. Is CUPS installed?") from None


def run_as(user: pwd.struct_passwd | None) -> dict[str, Any]:
    """The arguments with which `subprocess` starts a program as `user`, in none of our groups."""
    return {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []} if user else {}


def _configured() -> str | None:
    folder = os.environ.get("CUPS_SERVERROOT", "/etc/cups")
    try:
        with open(os.path.join(folder, "cups-files.conf"), errors="replace") as file:
            lines = [line.split() for line in file]
    except OSError:
        return None
    return next(
        (words[1] for words in lines if len(words) > 1 and words[0].lower() == "user"), None
    )
