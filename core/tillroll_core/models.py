"""The models that this machine knows: the built-in ones and the administrator's own."""

import warnings
from collections.abc import Callable

from tillroll_core import paths
from tillroll_protocol import catalog
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.profile import Profile


def load(model_id: str) -> Profile:
    return catalog.load(model_id, [paths.profile_folder()])


def load_all(warn: Callable[[str], None] = warnings.warn) -> list[Profile]:
    """A broken profile is left out with a warning: it must not hide the others."""
    profiles = []
    for model_id in catalog.model_ids([paths.profile_folder()]):
        try:
            profiles.append(load(model_id))
        except TillrollError as error:
            warn(str(error))
    return profiles
