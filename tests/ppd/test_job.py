import pytest

from tillroll_core import models
from tillroll_ppd import job
from tillroll_ppd.generate import ppd
from tillroll_ppd.reading import settings_from
from tillroll_protocol.errors import TillrollError


def cups_job(tmp_path, text, options="", **environ):
    (tmp_path / "q.ppd").write_text(text)
    argv = ["tillroll", "7", "ann", "Order", "3", options]
    return job.read(argv, {"PPD": str(tmp_path / "q.ppd"), **environ}, pytest.fail)


def test_every_ppd_reads_back_as_its_model_with_the_models_defaults(tmp_path):
    for profile in models.load_all():
        read_back = cups_job(tmp_path, ppd(profile))
        assert read_back.profile == profile
        assert read_back.settings == settings_from(profile, {}, pytest.fail)._replace(copies=3)


def test_a_status_command_does_not_open_the_drawer(tmp_path):
    text = ppd(models.load("generic-80")).replace("CashDrawer: None", "CashDrawer: After")
    assert cups_job(tmp_path, text).settings.cash_drawer == "After"
    command = cups_job(tmp_path, text, CONTENT_TYPE="application/vnd.cups-command")
    assert command.settings.cash_drawer == "None"


def test_wrong_arguments_get_the_usage():
    with pytest.raises(TillrollError, match="Usage: tillroll job-id"):
        job.read(["/x/tillroll", "1"], {}, pytest.fail)
