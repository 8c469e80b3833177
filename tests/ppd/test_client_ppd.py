"""The PPD that a client queue makes of its server's."""

import subprocess

import pytest

from kit.profiles import EPSON, TP
from tillroll_core import models
from tillroll_ppd import client_ppd, generate, queue_ppd


def _for_client(servers_ppd):
    return client_ppd.from_servers(servers_ppd, list(generate.filter_lines()))


@pytest.mark.parametrize("model", [EPSON, TP])
def test_it_is_a_valid_ppd_with_the_servers_menus(tmp_path, model):
    servers = generate.ppd(models.load(model))
    (tmp_path / "client.ppd").write_text(client := _for_client(servers))
    check = ["cupstestppd", "-I", "filters", tmp_path / "client.ppd"]
    done = subprocess.run(check, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert {line for line in servers.splitlines() if line not in client} == {
        f'*TillrollModel: "{model}"'
    }
    parsed = queue_ppd.parse(client.encode())
    assert (parsed.model_id, parsed.server_model_id) == (None, model)


@pytest.mark.parametrize(
    "line",
    [
        '*cupsFilter2: "application/pdf text/plain 0 other"',
        '*cupsPreFilter: "application/pdf 0 other"',
        '*APPrinterIconPath: "/other"',
        '*Include: "/other"',
        '*Note: "open\n*cupsFilter: other"',
        '*Note: x\r*cupsFilter: "application/pdf 0 other"',
    ],
)
def test_the_server_chooses_no_program_or_file_on_the_till(line):
    assert "other" not in _for_client(f"{generate.ppd(models.load(EPSON))}{line}\n")
