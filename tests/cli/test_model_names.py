"""A new profile must not change which one a printer's name picks."""

from tillroll_cli.setting_up import recognising
from tillroll_protocol import catalog

BUILT_IN = [catalog.load(model_id) for model_id in catalog.model_ids()]

# The names that `add` has to ask about: the id that it takes unasked, and the others.
SHARED = {
    "epson-tm-m30ii": ["epson-tm-m30ii-58mm"],
    "epson-tm-t20iv": ["epson-tm-t20iv-58mm"],
    "epson-tm-t70ii": ["epson-tm-t70ii-203dpi"],
    "epson-tm-t82": ["epson-tm-t82-58mm"],
    "epson-tm-t88v": ["epson-tm-t88v-58mm"],
    "epson-tm-t90": ["epson-tm-t90-58mm"],
    "epson-tm-t90ii": ["epson-tm-t90ii-58mm"],
    "epson-tm-u220": ["epson-tm-u220b"],
    "seiko-rp-f10": ["seiko-rp-f10-58mm"],
    "snbc-btp-m170": ["snbc-btp-m170-58mm", "snbc-btp-m170-70mm"],
}


def test_each_name_picks_its_own_profile_and_only_these_are_shared():
    shared = {}
    for profile in BUILT_IN:
        for name in profile.identity.names:
            identity = recognising.Identity(profile.identity.maker or profile.make, name)
            first, *others = (found.id for found in recognising.matching(identity, BUILT_IN))
            assert profile.id in (first, *others)
            if others:
                shared[first] = others
    assert shared == SHARED


def test_there_are_a_hundred_profiles():
    assert len(BUILT_IN) >= 100
