"""Do beforehand all that jobs have in common, for a process that will fork for each."""

import importlib
import pkgutil

import tillroll_filter


def warm_up() -> None:
    """Import every module of the filter, and call its own `warm_up` if it has one."""
    for found in pkgutil.walk_packages(tillroll_filter.__path__, "tillroll_filter."):
        module = importlib.import_module(found.name)
        if found.name != __name__ and hasattr(module, "warm_up"):
            module.warm_up()
