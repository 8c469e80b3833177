"""Who may open a queue's cash drawer."""

import grp
import os
import pwd
from collections.abc import Iterable

from tillroll_core.config import QueueRules


def names_people(rules: QueueRules) -> bool:
    return rules.drawer_users is not None or rules.drawer_groups is not None


def may_open_drawer(rules: QueueRules, user: str) -> bool:
    """For a user who may print on the queue. Root is no exception: a job can claim any name."""
    if not names_people(rules):
        return True
    return user in (rules.drawer_users or ()) or in_any_group(user, rules.drawer_groups or ())


def in_any_group(user: str, groups: Iterable[str]) -> bool:
    try:
        own = os.getgrouplist(user, pwd.getpwnam(user).pw_gid)
    except (KeyError, ValueError):
        return False
    return any(_group_id(group) in own for group in groups)


def _group_id(group: str) -> int | None:
    try:
        return grp.getgrnam(group).gr_gid
    except (KeyError, ValueError):
        return None
