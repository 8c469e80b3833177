"""The Debian package gets every dependency, at a version that pyproject.toml allows."""

import re
import tomllib

import pytest
from packaging.requirements import Requirement

from rig.code import CHECKOUT

PYPROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())
PROJECT = PYPROJECT["project"]
NEEDED = [*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["cups"]]
DEBIAN_NAMES = {"pycups": "cups", "pyserial": "serial", "pyusb": "usb"}


def pins(lock):
    text = (CHECKOUT / "packaging/locks" / lock).read_text()
    return dict(re.findall(r"^([\w-]+)==(\S+)", text, re.MULTILINE))


def oldest_from_debian(name):
    control = (CHECKOUT / "packaging/debian/control").read_text()
    found = re.search(rf"python3-{DEBIAN_NAMES.get(name, name)} \(>= (?:\d+:)?(.+)\)", control)
    return found and found[1]


@pytest.mark.parametrize("line", NEEDED)
def test_a_dependency_is_either_locked_or_taken_from_debian(line):
    needed = Requirement(line)
    sources = (pins("bundled.txt").get(needed.name), oldest_from_debian(needed.name))
    versions = [version for version in sources if version]
    assert len(versions) == 1, "Run packaging/refresh-locks, or change packaging/debian/control."
    assert versions[0] in needed.specifier


@pytest.mark.parametrize("line", PYPROJECT["build-system"]["requires"])
def test_the_build_tools_are_locked(line):
    needed = Requirement(line)
    assert pins("build.txt")[needed.name] in needed.specifier


@pytest.mark.parametrize("line", NEEDED)
def test_a_dependency_declares_a_minimum_for_test_minimums_to_try(line):
    assert ">=" in {clause.operator for clause in Requirement(line).specifier}
