import json

from kit.profiles import own_profile
from kit.running import tillroll
from tillroll_protocol import catalog


def test_json_lists_every_model_and_a_broken_profile_is_only_a_warning(home):
    own_profile(home, 'inherits = "generic-58"', "good")
    own_profile(home, 'inherits = "generic-58"\nhead.width_dots = -1', "broken")
    done = tillroll("models", "--json")
    listed = {model["id"]: model for model in json.loads(done.stdout)}
    assert (done.returncode, set(listed)) == (0, {*catalog.model_ids(), "good"})
    assert listed["epson-tm-t88v"]["width_dots"] == 512
    assert b"broken.toml is not valid: head.width_dots" in done.stderr


def test_a_word_narrows_the_table():
    _, row = tillroll("models", "WeiHuang").stdout.decode().splitlines()
    assert row.split()[:6] == ["weihuang-u04", "Weihuang", "U04", "thermal", "58", "mm"]


def test_an_unknown_word_points_to_the_generic_models():
    done = tillroll("models", "laserjet")
    assert done.returncode and b"generic-80" in done.stderr
