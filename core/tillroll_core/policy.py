"""Who may open a queue's cash drawer."""

import grp
import os
import pwd
from collections.abc import Iterable

from tillroll_core import config
from tillroll_core.config import QueueRules
from tillroll_protocol.errors import TillrollError


def consult(queue: str, user: str) -> tuple[QueueRules, str | None]:
    """The queue's rules as they stand now, and why they keep this user from the drawer, if they do.

    It is for a user who may print there. Root is no exception: a job can claim any name.
    """
    try:
        rules = config.load().rules(queue)
    except TillrollError as error:
        return QueueRules(), f"its policy cannot be read. {error}"
    return rules, None if _allow(rules, user) else "the queue's policy does not allow this user."


def _allow(rules: QueueRules, user: str) -> bool:
    if rules.drawer_users is None and rules.drawer_groups is None:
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
