"""What CUPS knows of an installed tillroll before any queue exists."""

from tillroll_protocol import catalog


def test_the_backend_offers_itself_to_print_dialogs(cups):
    assert "network escpos " in cups.run(cups.folder / "bin/backend/escpos").stdout


def test_lpadmin_and_lpinfo_find_the_ppds(cups):
    cups.run("lpadmin", "-p", "till", "-v", "escpos://127.0.0.1:1", "-m", "tillroll/generic-58.ppd")
    assert "CashDrawer/Open Cash Drawer: *None" in cups.run("lpoptions", "-p", "till", "-l").stdout
    for model, wanted in [("TM-T88V", "epson-tm-t88v"), ("TM-T20III", "epson-tm-t20iii")]:
        device_id = f"MFG:EPSON;CMD:ESC/POS;MDL:{model};CLS:PRINTER;"
        found = cups.run("lpinfo", "--device-id", device_id, "-m").stdout
        assert found.startswith(f"tillroll/{wanted}.ppd "), found


def test_every_installed_ppd_passes_cupstestppd(cups):
    ppds = sorted((cups.folder / "data/model").rglob("*.ppd"))
    assert {ppd.stem for ppd in ppds} >= set(catalog.model_ids())
    done = cups.run("cupstestppd", "-I", "filters", *ppds, check=False)
    assert (done.returncode, done.stdout.count("PASS")) == (0, len(ppds))
