"""A search for any story that breaks delivery's promises, with no socket and no clock.

Hypothesis picks a printer, its link and its quirks, and then a row of jobs with mishaps. The
promises are judged by the emulator's paper and drawer, never by what the backend believes.
"""

import functools
import itertools
import math
import sys
from collections import Counter
from typing import NamedTuple

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

from kit.profiles import EPSON, GENERIC, HPRT, SNBC, TP, U04
from kit.simulation import Till, strike
from rig.receipts import document, found, marked
from tillroll_backend.job.outcome import Outcome
from tillroll_backend.job.phases import Phase
from tillroll_backend.printer.link import Link
from tillroll_core import models

SILENCE_SECONDS = 20  # Without progress or a reason.
RECOVERY_SECONDS = 400  # For a job to end, once the last fault has passed.

MODELS = (GENERIC, EPSON, SNBC, HPRT, TP, U04, "epson-tm-u220", "cashino-csn-a2")
LINKS = {
    "network": Link(),
    "serial": Link(bytes_per_second=3840),  # Its port stays open when the printer is off.
    "no flow control": Link(flow_control=False, bytes_per_second=11520),
}
QUIRKS = ("repeated-status", "merged-ids", "stray-bytes", "late-replies", "silent-offline")
STOPS = ("paper-out", "cover-open", "cutter-error", "hot-head", "offline", "hang")
# After one of these nobody can know what has printed, so a receipt may come twice.
BREAKS = ("link-drop", "power-loss", "mute")
DISPLAY_JOB = b"\x1b=\x02\x0cTOTAL 4.20"

_keys = itertools.count()
quirks = st.sets(st.sampled_from(QUIRKS), max_size=3)
# Each has the share of the job's bytes at which it strikes, and the seconds that it lasts.
faults = st.lists(
    st.tuples(st.sampled_from(STOPS + BREAKS), st.floats(0, 1), st.sampled_from((8, 0.2, 2, 30))),
    max_size=2,
    unique_by=lambda fault: fault[0],
)
interruptions = st.none() | st.tuples(
    st.sampled_from(("cancel", "kill", "switch off")), st.sampled_from((1, 0.1, 0.3, 4, 7))
)


class Job(NamedTuple):
    receipts: list
    outcome: Outcome
    breaks: int
    began_broken: bool  # The link or the power went just before its first byte.


@functools.cache
def _receipt(model, number):
    return marked(models.load(model), number, 50)


class Shop(RuleBasedStateMachine):
    @initialize(
        model=st.sampled_from(MODELS),
        link=st.sampled_from(list(LINKS)),
        speed_mm_s=st.sampled_from((None, 3, 100)),
        past=st.sampled_from(("met", "new", "mute")),
        quirks=quirks,
    )
    def install(self, model, link, speed_mm_s, past, quirks):
        self.till = Till(
            model, LINKS[link], link == "serial", tick_seconds=0.05, speed_mm_s=speed_mm_s
        )
        self.printer, self.jobs, self.numbers = self.till.printer, [], itertools.count()
        self.breaks = set()  # In the job that is running, besides those of the link.
        # Without flow control only answers keep a buffer from overflowing, and nobody can tell.
        self.can_overflow = link == "no flow control"
        self.is_mute = past == "mute" and not self.can_overflow
        if past == "met" or self.can_overflow:
            self.till.print(document([]))
        if self.is_mute:
            self.printer.inject("mute")
        self.change_quirks(quirks)

    @rule(quirks=quirks)
    def change_quirks(self, quirks):
        self.till.wait(4)  # For late replies: no printer lets a later one overtake them.
        self.printer.mend(*QUIRKS)
        for quirk in sorted(quirks):
            self.printer.inject(quirk)

    @precondition(lambda self: not self.can_overflow and self.till.profile.has("DLE EOT"))
    @rule()
    def swap_for_a_clone_without_a_barrier(self):
        self.printer.inject("no-barrier")

    @precondition(lambda self: self.till.profile.has("ESC ="))
    @rule()
    def write_on_the_customer_display(self):
        self.till.start(DISPLAY_JOB, raw=True)
        self._run()

    @rule(
        count=st.integers(1, 3),
        drawer=st.sampled_from(("None", "Before", "After")),
        cut=st.sampled_from(("EndOfJob", "None")),
        faults=faults,
        interruption=interruptions,
    )
    def print_a_job(self, count, drawer, cut, faults, interruption):
        till, printer = self.till, self.printer
        receipts = [_receipt(till.profile.id, next(self.numbers)) for _ in range(count)]
        earlier_losses = printer.link_losses
        for name, share, seconds in faults:
            if self._can_be_noticed(name):
                strike(till, name, int(share * sum(r.size for r in receipts)), seconds)
        # The length of its pulse tells which job has opened the drawer.
        options = {"cash_drawer": drawer, "drawer_pulse_ms": 102 + 2 * len(self.jobs)}
        options |= {"cut_media": cut, "paper_kind": till.profile.paper.kinds[0]}
        start = functools.partial(till.start, document(receipts), key=f"s{next(_keys)}", **options)
        start()
        self.breaks, losses = set(), printer.link_losses
        if interruption:
            self._interrupt(*interruption, start)
        outcome = self._run()
        breaks = len(self.breaks) + printer.link_losses - losses
        self.jobs.append(Job(receipts, outcome, breaks, losses > earlier_losses))

        is_completed = outcome in (Outcome.PRINTED, Outcome.UNCONFIRMED)
        assert is_completed or till.delivery.cancelled, "given up, although the printer recovered"
        if outcome is Outcome.PRINTED:
            on_paper = set(found(printer.receipts(), receipts))
            assert len(on_paper) == count, "confirmed, but not on paper"

    def teardown(self):
        if sys.exception() or not hasattr(self, "till"):  # The first broken promise is the news.
            return
        self.printer.mend()
        self.till.until(lambda: self.printer.is_idle, RECOVERY_SECONDS)
        paper = self.printer.receipts()
        for index, (receipts, outcome, breaks, _) in enumerate(self.jobs):
            order = found(paper, receipts)
            assert all(order.count(n) <= 1 + breaks for n in order), "a duplicate without a break"
            # A later job's break may take with it what this one had left in the buffer.
            broke_later = any(job.breaks or job.began_broken for job in self.jobs[index + 1 :])
            if outcome is Outcome.UNCONFIRMED and not (breaks or broke_later):
                assert len(set(order)) == len(receipts), "lost without a break"
        pulses = Counter(pulse.on_ms for pulse in self.printer.pulses)
        assert len(self.printer.pulses) <= len(self.jobs), "a second pulse"
        assert all(times == 1 for ms, times in pulses.items() if ms > 100), "a second pulse"

    def _can_be_noticed(self, fault):
        """docs/delivery.md lists what cannot be known."""
        if fault in ("link-drop", "power-loss"):
            return not self.till.port_survives
        if fault in ("hang", "mute") and self.can_overflow:
            return False
        return not (fault == "mute" and self.is_mute)

    def _interrupt(self, how, seconds, start_again):
        till = self.till
        if self._run(seconds):
            return
        if how == "cancel":
            till.delivery.cancel(till.now)
        elif how == "kill":
            self.breaks.add(how)
            till.kill()
            start_again()
        elif till.delivery.phase is Phase.CHECKING and till.has_sent_all:
            self.printer.inject("power-loss", seconds=3)

    def _run(self, seconds=math.inf):
        """Until the job ends, and then gives its outcome, or for so long."""
        till, printer = self.till, self.printer
        stop_at = till.now + seconds
        told_at = faulty_at = till.now
        moved = printer.travel_mm
        while till.delivery.phase is not Phase.DONE:
            if till.now >= stop_at:
                return None
            till.tick()
            if printer.faults.intersection(STOPS + BREAKS) - ({"mute"} if self.is_mute else set()):
                faulty_at = till.now
                self._note_breaks()
            if till.delivery.printer_state.reasons or moved != printer.travel_mm:
                told_at, moved = till.now, printer.travel_mm
            assert till.now - told_at < SILENCE_SECONDS, "no progress, and no reason"
            assert till.now - faulty_at < RECOVERY_SECONDS, "recovered, but the job never ends"
        return till.delivery.outcome

    def _note_breaks(self):
        profile = self.till.profile
        clears_buffer = profile.status.dialect == "snbc" or not profile.has("DLE ENQ", 1)
        if "cutter-error" in self.printer.faults and profile.has("DLE ENQ") and clears_buffer:
            self.breaks.add("cutter-error")
        if "mute" in self.printer.faults and not self.is_mute:
            self.breaks.add("mute")


def search(**more):
    """`more` are Hypothesis's settings, laid over those of the profile in use."""
    limits = settings(stateful_step_count=6, suppress_health_check=list(HealthCheck), **more)
    run_state_machine_as_test(Shop, settings=limits)
