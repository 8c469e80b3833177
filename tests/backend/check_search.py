"""The search does find each fault that is put back in. That is slow: scripts/search runs it."""

import math

import pytest
from hypothesis import Phase

from kit.search import Shop, search
from tillroll_backend.printer import dialogue
from tillroll_backend.printer.barrier import Barrier, Stage
from tillroll_backend.printer.dialogue import Dialogue
from tillroll_protocol import commands


def after(patch, owner, name, more):
    """Have `more` run after each call of that method. It gets the result, and may change it."""
    method = getattr(owner, name)
    patch.setattr(owner, name, lambda self, *given: more(self, method(self, *given), *given))


def leave_the_display_selected(patch):
    patch.setattr(commands, "select_printer", lambda _: b"")


def wait_for_automatic_status_to_fall_quiet(patch):
    def more(self, _result, kind, _reply, now):
        if kind == "asb":
            self.barrier._entered_at = now

    after(patch, Dialogue, "_take", more)


def never_forget_that_a_printer_confirms(patch):
    patch.setattr(dialogue, "REPLACED_SECONDS", math.inf)


def learn_from_a_single_byte(patch):
    def more(self, _result, data, _now):
        if data == b"\0" and self._question:
            self._learn_answered(self._question)

    after(patch, Dialogue, "hear", more)


def take_a_single_byte_for_a_reply(patch):
    def more(self, _result, data, now):
        if data == b"\0" and self.confirms and self.barrier.owed:
            self.barrier.hear_reply(now, is_sound=True)

    after(patch, Dialogue, "hear", more)


def forget_the_unanswered_greeting(patch):
    after(patch, Barrier, "data_sent", lambda self, _result: setattr(self, "owed", 0))


def probe_with_a_second_id(patch):
    heard = set()

    def add_id(self, probe, _now):
        if probe and self.barrier.id_owed:
            self.first_id = getattr(self, "first_id", self._id_bytes())
            return self.ask_id() + probe
        return probe

    def miss_the_first(self, _result, kind, reply, _now):
        if kind == "id":
            heard.add(reply)
            if vars(self).pop("first_id", reply) not in heard:
                self.barrier.stage = Stage.LOST

    after(patch, Dialogue, "_probe", add_id)
    after(patch, Dialogue, "_take", miss_the_first)


@pytest.mark.parametrize(
    "put_back",
    [
        leave_the_display_selected,
        wait_for_automatic_status_to_fall_quiet,
        never_forget_that_a_printer_confirms,
        learn_from_a_single_byte,
        take_a_single_byte_for_a_reply,
        forget_the_unanswered_greeting,
        probe_with_a_second_id,
    ],
)
def test_the_search_finds_a_fault_that_is_put_back(put_back):
    with pytest.MonkeyPatch.context() as patch:
        put_back(patch)
        with pytest.raises(AssertionError) as broken:
            search(max_examples=5000, phases=[Phase.generate], report_multiple_bugs=False)
    # Hypothesis tells the story as code. Without the fault, it must keep every promise.
    story = [note for note in broken.value.__notes__ if note.startswith("state")]
    assert story[-1] == "state.teardown()"
    exec("\n".join(story), {"Shop": Shop})
