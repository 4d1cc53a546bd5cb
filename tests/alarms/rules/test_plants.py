"""Leaks, freezing brine, nitrogen, oxygen and watches."""

import math

import pytest

from frostwall.errors import BadInput
from frostwall.site import parse_site
from frostwall.site.fields import DAY, HOUR, MINUTE
from tests.alarms.rig import FAULTY, Rig

PLANT = """
sensors:
  - {id: supply}
  - {id: tank, quantity: level}
  - {id: p, quantity: pressure}
  - {id: out, quantity: flow}
  - {id: back, quantity: flow}
plants:
  - {id: A, supply: supply, tank_level: tank, pressure: p, flow_out: out, flow_back: back,
     brine_freezing_point: -42, tank_low: 0.5}
"""
WELL = {"supply": -35, "tank": 2.0, "p": 3.0, "out": 50, "back": 49}
NITROGEN = """
sensors:
  - {id: gas}
  - {id: tank, quantity: level, unit: "%"}
  - {id: flow, quantity: flow}
  - {id: flow2, quantity: flow}
plants: [{id: LN, coolant: nitrogen, tank_level: tank, exhaust_band: [-130, -70]}, {id: B}]
circuits:
  - {id: N1, plant: LN, exhaust: gas}
  - {id: C1, plant: B, flow: flow}
  - {id: C2, plant: B, flow: flow2}
"""
COLD = {"gas": -100, "tank": 60, "flow": 4, "flow2": 4}


def after_a_day(text, values):
    rig = Rig(text)
    rig.log(DAY, values, every=HOUR)
    return rig


@pytest.mark.parametrize(
    ("signs", "kind"),
    [
        (lambda t: {"tank": 2 - 0.04 * t / HOUR}, "level"),
        (lambda t: {"p": 2.0}, "pressure"),
        (lambda t: {"back": 43}, "flow"),
        (lambda t: {"back": 43, "p": 2.0, "tank": 0.4}, "level"),
    ],
)
def test_each_sign_of_a_leak_raises_it_and_all_together_are_one_call(signs, kind):
    rig = after_a_day(PLANT, WELL)
    rig.log(4 * HOUR, signs)
    assert (rig.calls, rig.standing["leak", "A"].facts["kind"]) == ([("leak", "A")], kind)


def test_a_leak_is_not_cleared_by_its_meter_failing():
    rig = after_a_day(PLANT, WELL)
    rig.log(HOUR, {"back": 40})
    rig.log(HOUR, {"back": FAULTY})
    assert ("leak", "A") in rig.standing


def test_a_leak_does_not_clear_because_the_tank_has_run_dry():
    rig = after_a_day(PLANT, WELL)
    rig.log(DAY, lambda t: {"tank": max(2 - t / HOUR, 0.0)}, every=HOUR)
    assert (rig.calls, ("leak", "A") in rig.standing) == ([("leak", "A")], True)


def test_brine_that_shrinks_as_the_plant_pulls_down_is_no_leak():
    rig = Rig(PLANT)
    rig.log(8 * HOUR, lambda t: WELL | {"supply": 10 - 5 * t / HOUR, "tank": 2 - 0.04 * t / HOUR})
    assert rig.findings == []


def test_pressure_and_level_that_move_with_a_stop_and_a_restart_are_no_leak():
    rig = after_a_day(PLANT, WELL)
    rig.log(3 * HOUR, {"out": 0, "back": 0, "p": 0.5, "tank": 2.3})
    rig.log(8 * HOUR, WELL)
    assert rig.calls == [("plant_stopped", "A")]


def test_brine_within_five_kelvin_of_its_freezing_point_is_a_warning():
    rig = after_a_day(PLANT, WELL)
    for supply in (-37.5, -36.5, -35.5):
        rig.log(HOUR, {"supply": supply})
    assert rig.events("brine_freezing") == [(1445, "A", "raised"), (1560, "A", "cleared")]


@pytest.mark.parametrize(("gas", "kind"), [(-60, "warm"), (-150, "cold")])
def test_an_exhaust_outside_its_band_raises(gas, kind):
    rig = after_a_day(NITROGEN, COLD)
    rig.log(HOUR, {"gas": gas})
    assert {key: c.facts["kind"] for key, c in rig.standing.items()} == {("exhaust_temperature", "N1"): kind}
    rig.log(HOUR, COLD)
    assert rig.standing == {}


def test_a_tank_in_percent_is_low_under_a_fifth():
    rig = after_a_day(NITROGEN, COLD)
    rig.log(HOUR, {"tank": 19})
    assert rig.calls == [("tank_low", "LN")]


@pytest.mark.parametrize(("gas", "alarms"), [(-100, 1), (5, 0)])
def test_brine_that_stands_beside_flowing_nitrogen_calls_once_within_two_minutes(gas, alarms):
    rig = after_a_day(NITROGEN, COLD)
    rig.log(3 * MINUTE, {"flow": 0, "flow2": 0, "gas": gas}, every=MINUTE)
    assert rig.calls == [("standing_brine", "C1")] * alarms


def test_low_oxygen_is_vital_immediate_and_never_grouped():
    rig = Rig("sensors:\n" + "".join(f"  - {{id: O{n}, quantity: oxygen}}\n" for n in range(4)))
    rig.send({f"O{n}": 19.4 for n in range(4)})
    assert [(c.vital, c.severity, c.cause) for c in rig.standing.values()] == [(True, "critical", None)] * 4


def test_a_silent_oxygen_sensor_is_critical_within_ten_minutes():
    rig = Rig("sensors: [{id: O2, quantity: oxygen}]")
    rig.log(MINUTE, {"O2": 20.9}, every=10)
    rig.wait(10 * MINUTE)
    assert rig.standing["no_data", "O2"].severity == "critical"


WATCHED = "sensors: [{id: P, quantity: pressure}]\nwatches:\n"


@pytest.mark.parametrize(
    ("watch", "bad"), [("above: 2.5", 2.6), ("below: 1.5", 1.4), ("rises: 0.3", 2.4), ("falls: 0.3", 1.6)]
)
def test_a_watch_holds_any_sensor_against_a_value_or_a_change(watch, bad):
    rig = after_a_day(WATCHED + f"  - {{sensor: P, {watch}, severity: critical}}", {"P": 2.0})
    rig.log(20 * MINUTE, {"P": bad})
    assert rig.standing["watch", "P"].severity == "critical"
    rig.log(2 * HOUR, {"P": 2.0})
    assert (rig.events("watch")[0], rig.standing) == ((1445, "P", "raised"), {})


@pytest.mark.parametrize("every", [10 * MINUTE, 6 * HOUR])
@pytest.mark.parametrize(("per_day", "calls"), [(0.9, []), (1.2, [("watch", "P")])])
def test_a_rate_means_the_same_at_any_logging_interval(every, per_day, calls):
    rig = Rig(WATCHED + "  - {sensor: P, rises: 1, within: 1d}\nrules: {no_data: {after: 1d}}")
    rig.log(2 * DAY, lambda t: {"P": per_day * t / DAY}, every)
    assert rig.calls == calls


def test_two_watches_on_one_sensor_are_two_alarms_and_a_watch_may_hold_in_some_phases_only():
    plan = (
        "freeze_start: 2027-01-01\nphases: [{id: a, day: 0, coolant: -35}, {id: b, day: 51, coolant: -35}]\n"
    )
    rig = Rig(
        plan + WATCHED + "  - {sensor: P, above: 2}\n  - {sensor: P, above: 3, name: high, phases: [b]}"
    )
    rig.log(DAY, {"P": 4}, every=HOUR)
    assert rig.calls == [("watch", "P")]
    rig.log(HOUR)
    assert rig.calls == [("watch", "P"), ("watch", "P/high")]


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (WATCHED + "  - {sensor: P}", "holds nothing"),
        (WATCHED + "  - {sensor: P, above: 1, below: 2}", "always alarm"),
        (WATCHED + "  - {sensor: p, above: 1}", "did you mean 'P'"),
        ("rules: {ground_limit: {enabled: false}}", "enabled"),
        ("rules: {low_oxygen: {delay: 5m}}", "delay"),
        ("rules: {fast_warming: {deadband: 3}}", "never clear"),
        ("sensors: [{id: F}]\ncircuits: [{id: C, flow: F}]", "quantity: flow"),
        ("sensors: [{id: T}]\ncircuits: [{id: C, supply: T, return: T}]", "same sensor"),
        ("plants: [{id: A}, {id: B}]\ncircuits: [{id: C}]", "A or B"),
        ("plants: [{id: A, tank_low: 1}]", "tank_level"),
        ("plants: [{id: A, exhaust_band: [-60, -120]}]", "coldest, warmest"),
    ],
)
def test_settings_that_cannot_be_meant_are_refused_with_a_remedy(text, says):
    with pytest.raises(BadInput, match=says):
        parse_site(f"name: Test\n{text}")


def test_a_level_that_creeps_down_is_a_warning_and_turns_critical_when_it_falls_fast():
    rig = after_a_day(PLANT, WELL)
    rig.log(2 * DAY, lambda t: {"tank": 2 - 0.06 * t / DAY}, every=HOUR)
    assert (rig.calls, rig.standing["leak", "A"].severity) == ([("leak", "A")], "warning")
    rig.log(HOUR, {"tank": 1.6})
    assert rig.standing["leak", "A"].severity == "critical"


def test_a_level_that_swings_with_the_day_or_shrinks_over_days_is_no_leak():
    rig = Rig(PLANT)
    rig.log(4 * DAY, lambda t: WELL | {"supply": 5 - 10 * t / DAY, "tank": 2 - 0.08 * t / DAY}, every=HOUR)
    rig.log(6 * DAY, lambda t: {"tank": 1.68 + 0.03 * math.sin(math.tau * t / DAY)}, every=HOUR)
    assert rig.findings == []
