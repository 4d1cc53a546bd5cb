"""Made-up traces through the real correction and the real engine."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

from frostwall.alarms.engine import Engine
from frostwall.alarms.wording import describe
from frostwall.curves import Curves
from frostwall.fibre.correction import profile_of
from frostwall.limits import Calculation, Limits
from frostwall.site import parse_site
from frostwall.traces import Trace
from tests.fibre.test_site import SHAFT

START, EVERY = 1_800_000_000.0, 600
SITE = """
name: Shaft
sensors: [{id: bath, no_data_after: 99d}]
fibres:
  - id: F
    channel: 1
    stretches:
      - {chain: A, distances: [50, 250], stations: [0, 100, 0], limit: -5}
      - {chain: B, distances: [300, 400], limit: -5, warning: -7}
    references: [{distances: [10, 30], sensor: bath}]
"""


class Watch:
    """`step` gives what the engine finds while traces come, as (event, rule, subject)."""

    def __init__(self, text=SITE, ground=-10.0, noise=0.1, length=450, limits=None):
        self.limits = limits or Limits(parse_site(text))
        self.site, self.now, self.noise = self.limits.site, START, noise
        self.engine, self.along = Engine(self.limits, self.now), np.arange(0, length, 0.25)
        self.true, self.bath = np.where(self.along < 40, 8.0, ground), 8.0
        self.random, self.last = np.random.default_rng(7), None

    def set(self, value, *spans):
        for near, far in spans:
            self.true = np.where((self.along >= near) & (self.along <= far), value, self.true)

    def step(self, count=1, traces=True):
        findings = []
        for _ in range(count):
            end = self.now + EVERY
            while self.now < (due := self.engine.next_due()) < end:
                self.now = due
                findings += self.engine.step(due)
            self.now = end
            if traces:
                # Three points share their noise, as an instrument's resolution makes them do.
                noise = np.convolve(self.random.normal(0, self.noise, len(self.along)), [3**-0.5] * 3, "same")
                trace = Trace("F", self.now - 240, self.along, self.true + noise)
                profile = profile_of(self.site, trace, {"bath": self.bath}, self.last)
                self.last = replace(profile, interval=EVERY)
                self.engine.observe_profile(self.last)
            findings += self.engine.step(self.now)
        return [(each.event, *each.condition.key) for each in findings]

    def alarm(self, rule):
        (found,) = (each for each in self.engine.conditions() if each.rule == rule)
        return found

    def words(self, rule):
        return " ".join(describe(self.alarm(rule), self.site, "en")[:2])


def test_a_warm_stretch_on_both_legs_is_one_alarm_with_its_depth_and_length():
    watch = Watch()
    assert watch.step(3) == []
    watch.set(-2, (90, 92), (208, 210))
    assert watch.step(2) == [("raised", "fibre_limit", "A@41m")]
    alarm = watch.alarm("fibre_limit")
    assert alarm.severity == "critical"
    assert [alarm.facts[key] for key in ("first", "last", "length")] == pytest.approx([40, 42, 2], abs=0.3)
    assert watch.words("fibre_limit").startswith("A is too warm from 39.9 to 42.1 m: -")
    watch.set(-1, (80, 110), (190, 220))
    assert watch.step(3) == []
    assert watch.alarm("fibre_limit").facts["length"] == pytest.approx(30, abs=0.3)
    watch.set(-5.1, (80, 110), (190, 220))
    assert watch.step(12) == []  # not back by the deadband
    watch.set(-8, (80, 220))
    assert watch.step(2) == [("cleared", "fibre_limit", "A@41m")]


def test_two_windows_are_two_alarms_until_they_grow_together():
    watch = Watch()
    watch.set(-2, (60, 62))
    watch.step(2)
    watch.set(-2, (70, 72))
    assert watch.step(2) == [("raised", "fibre_limit", "A@21m")]
    watch.set(-2, (60, 72))
    watch.step(2)
    assert {each.subject: each.cause for each in watch.engine.conditions()} == {
        "A@11m": None,
        "A@21m": ("fibre_limit", "A@11m"),
    }


ROW = """
name: Shaft
chains: [{id: A, x: 0, y: 0}, {id: B, x: 4, y: 0}, {id: C, x: 2, y: 0}, {id: D, x: 12, y: 0}]
fibres:
  - id: F
    channel: 1
    stretches:
      - {chain: A, distances: [50, 100], limit: -5, warning: -7}
      - {chain: B, distances: [150, 200], limit: -5, warning: -7}
      - {chain: C, distances: [250, 300], limit: -5, warning: -7}
      - {chain: D, distances: [350, 400], limit: -5, warning: -7}
"""


def callers(watch):
    return sorted(each.subject for each in watch.engine.conditions() if each.cause is None)


def test_a_window_in_three_neighbouring_boreholes_is_one_call():
    watch = Watch(ROW)
    watch.step(3)
    watch.set(-2, (70, 72), (170, 172), (270, 272))
    assert [event for event, *_ in watch.step(3)] == ["raised"] * 3
    assert callers(watch) == ["A@21m"]
    watch.set(-2, (370, 372), (190, 192))  # a borehole far away, and another depth
    watch.step(3)
    assert callers(watch) == ["A@21m", "B@41m", "D@21m"]
    watch.set(-10, (60, 80), (360, 380), (185, 195))
    watch.step(6)
    assert callers(watch) in (["B@21m"], ["C@21m"])


def test_a_windows_edge_makes_no_call_until_it_breaches_much_later():
    watch = Watch(ROW)
    watch.set(-2, (70, 72))
    watch.set(-6, (270, 272))
    watch.step(40)
    assert (len(watch.engine.conditions()), callers(watch)) == (2, ["A@21m"])
    watch.set(-2, (270, 272))
    watch.step(3)
    assert callers(watch) == ["A@21m", "C@21m"]


def test_noise_over_thousands_of_points_calls_nobody_and_hides_no_small_breach():
    text = SITE.replace("[300, 400], limit: -5, warning: -7", "[300, 2300], limit: -5")
    watch = Watch(text, ground=-5.5, noise=0.4, length=2400)
    assert watch.step(150) == []
    assert (watch.last.temperatures[200:] > -5).sum() > 500  # which would each have been a call
    watch.set(-4.5, (1000, 1100))
    assert [rule for _, rule, _ in watch.step(36)] == ["fibre_limit"]
    assert watch.alarm("fibre_limit").facts["length"] == pytest.approx(100, abs=3)


@pytest.mark.parametrize("value", [20, np.nan])
def test_one_wild_trace_calls_nobody(value):
    watch = Watch()
    healthy = watch.true
    watch.step(3)
    watch.set(value, (45, 450))
    found = watch.step()
    watch.true = healthy
    assert found + watch.step(5) == []


def test_a_single_trace_calls_when_no_other_follows():
    watch = Watch()
    watch.set(-2, (60, 62))
    assert watch.step() + watch.step(2, traces=False) == [("raised", "fibre_limit", "A@11m")]


def test_a_warning_comes_first_and_then_stands_behind_the_breach():
    watch = Watch()
    watch.set(-6, (320, 324))
    assert watch.step(6) == [("raised", "fibre_warning", "B@22m")]
    watch.set(-3, (320, 324))
    watch.step(3)
    assert watch.alarm("fibre_warning").cause == ("fibre_limit", "B@22m")


def test_a_break_is_one_alarm_that_says_where_and_what_is_not_seen():
    watch = Watch()
    watch.step(2)
    for _ in range(4):
        watch.true = np.where(watch.along < 110, watch.true, watch.random.normal(20, 40, len(watch.along)))
        watch.step()
    assert [each.key for each in watch.engine.conditions()] == [("fibre_break", "F")]
    alarm = watch.alarm("fibre_break")
    assert (alarm.facts["station"], alarm.severity) == (pytest.approx(60, abs=0.6), "critical")
    assert "in A at station" in watch.words("fibre_break")
    assert re.search("Not seen, and so not judged: A 5[89]–100 m, B 0–100 m.", watch.words("fibre_break"))
    watch.set(-10, (100, 450))
    assert watch.step(2) == [("cleared", "fibre_break", "F")]


def test_a_break_on_the_way_up_loses_nothing_of_that_borehole():
    watch = Watch()
    watch.set(np.nan, (200, 450))
    watch.step(3)
    assert watch.alarm("fibre_break").facts["unseen"] == ["B 0–100 m"]


def test_neither_a_break_nor_silence_nor_a_restart_ends_a_warm_stretch():
    watch = Watch()
    watch.set(-2, (350, 352))
    watch.step(3)
    watch.set(np.nan, (280, 450))
    assert watch.step(3) == [("raised", "fibre_break", "F")]
    memory = json.loads(json.dumps(watch.engine.memory()))
    watch.engine = Engine(watch.limits, watch.now, watch.engine.conditions(), memory)
    assert watch.step(6, traces=False) == [("raised", "fibre_silent", "F")]
    assert "A 0–100 m, B 0–100 m" in watch.words("fibre_silent")
    watch.set(-10, (280, 450))
    assert sorted(watch.step(3)) == [
        ("cleared", "fibre_break", "F"),
        ("cleared", "fibre_limit", "B@51m"),
        ("cleared", "fibre_silent", "F"),
    ]


def test_a_fibre_that_was_never_heard_from_is_an_alarm():
    watch = Watch()
    assert watch.step(4, traces=False) == [("raised", "fibre_silent", "F")]
    assert "never been heard from" in watch.words("fibre_silent")


def test_a_drifting_instrument_is_corrected_and_reported_and_hides_no_warm_ground():
    watch = Watch(ground=-5.6, text=SITE.replace(", warning: -7", ""))
    watch.true = watch.true + 0.9
    assert watch.step(9) == []
    watch.true = watch.true - 3
    assert watch.step(6) == [("raised", "fibre_drift", "F")]
    assert watch.alarm("fibre_drift").facts["deviation"] == pytest.approx(-2.1, abs=0.15)
    assert "K off its reference bath" in watch.words("fibre_drift")
    watch.set(-6, (60, 62))
    assert watch.step(3) == [("raised", "fibre_limit", "A@11m")]


def test_a_reference_that_cannot_be_read_for_hours_is_an_alarm():
    watch = Watch()
    watch.bath = None
    assert (watch.step(35), watch.step(3)) == ([], [("raised", "fibre_drift", "F")])


def test_points_are_judged_by_their_own_section_and_less_urgently_before_the_wall_bears():
    site = parse_site(
        SHAFT.replace("end_day: 5", "end_day: 90")
        + "fibres: [{id: F, channel: 1, stretches: [{chain: T1, distances: [50, 70]}]}]"
    )
    curves = {
        name: Curves([0.0], [value - 1], [value])
        for part, value in (("top", -12.0), ("foot", -6.0))
        for name in site.layout.fibres.nodes_in(part)
    }
    watch = Watch(limits=Limits(site))
    assert watch.step(3) == []
    watch.engine.set_limits(Limits(watch.site, Calculation("x", curves)))
    assert watch.step(2) == [("raised", "fibre_limit", "T1@4m")]
    alarm = watch.alarm("fibre_limit")
    assert (alarm.severity, alarm.facts["parts"], alarm.facts["limit"]) == ("warning", ["top"], -12)
