"""The models that this machine knows: the built-in ones and the administrator's own."""

from tillroll_core import paths
from tillroll_protocol import catalog
from tillroll_protocol.profile import Profile


def load(model_id: str) -> Profile:
    return catalog.load(model_id, [paths.profile_folder()])


def load_all() -> list[Profile]:
    return [load(model_id) for model_id in catalog.model_ids([paths.profile_folder()])]
