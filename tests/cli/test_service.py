import re
import sys
from fnmatch import fnmatch
from importlib import resources

import pytest

from tillroll_cli import service
from tillroll_core import models
from tillroll_protocol.errors import TillrollError


@pytest.fixture
def system(monkeypatch, tmp_path):
    monkeypatch.setattr(service, "_UNIT", f"{tmp_path}/tillroll.service")
    monkeypatch.setattr(service, "_RULE", f"{tmp_path}/60-tillroll.rules")
    monkeypatch.setattr(service, "_SHARE", f"{tmp_path}/share")
    monkeypatch.setattr(service, "_run", lambda *command: None)
    return tmp_path


def files_in(folder):
    return {path.name for path in folder.rglob("*") if path.is_file()}


def test_pip_users_get_unit_rule_and_manual_and_can_remove_them(system):
    service.install(with_daemon=True)
    start = f"ExecStart={sys.executable} -I -m tillroll_cli daemon\n"
    assert start in (system / "tillroll.service").read_text()
    assert {"60-tillroll.rules", "tillroll.1", "_tillroll", "tillroll.fish"} < files_in(system)
    (system / "share/man/man1/tillroll-dropped.1").touch()
    (system / "share/man/man1/other.1").touch()
    service.remove()
    assert files_in(system) == {"other.1"}


def test_the_debian_package_leaves_its_files_to_dpkg(system, monkeypatch):
    monkeypatch.setattr(sys, "prefix", "/usr/lib/tillroll")
    service.install(with_daemon=True)
    assert not files_in(system)
    with pytest.raises(TillrollError, match="apt remove"):
        service.remove()


def test_the_udev_rule_covers_every_profiles_usb_ids():
    rule = (resources.files("tillroll_cli") / "system/60-tillroll.rules").read_text()
    patterns = [
        f"{vendor}:{product}"
        for vendors, products in re.findall(r'Vendor}=="(.*?)", (?:\S+Product}=="(.*?)")?', rule)
        for vendor in vendors.split("|")
        for product in (products or "*").split("|")
    ]
    known = {ids for profile in models.load_all() for ids in profile.identity.usb_ids}
    assert known
    assert [ids for ids in known if not any(fnmatch(ids, each) for each in patterns)] == []
