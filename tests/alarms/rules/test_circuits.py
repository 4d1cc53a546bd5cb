import random

import pytest

from frostwall.alarms.unproven import unproven_pipes
from frostwall.curves import SectionDesign
from frostwall.site.fields import DAY, HOUR, MINUTE
from frostwall.wall_state import WallState
from tests.alarms.rig import FAULTY, GROUND, PHASES, Rig, brine, flat, running

STOPPED = ("plant_stopped", "plant")


def phases(*entries):
    return "freeze_start: 2027-01-01T00:00\nphases:\n" + "".join(f"  - {{{entry}}}\n" for entry in entries)


def stalled(count):
    return running(count, rise=12, flow=0)


def warmed_up(text, count, calculation=None, **options):
    rig = Rig(text, calculation, **options)
    rig.log(HOUR, running(count))
    return rig


@pytest.mark.parametrize("count", [1, 2, 6])
@pytest.mark.parametrize("flow", [0.0, 2.0])
def test_a_blocked_circuit_is_one_call_with_no_plant_phases_or_design_flow(count, flow):
    rig = warmed_up(brine(count), count)
    rig.log(HOUR, {"C1.flow": flow, "C1.return": -20})
    rig.log(HOUR, {"C1.flow": 5})
    rig.log(HOUR, running(count))
    assert rig.events("low_flow") == [(65, "C1", "raised"), (120, "C1", "cleared")]
    assert (rig.calls, rig.standing) == ([("low_flow", "C1")], {})


def test_a_return_that_stays_warm_after_the_flow_is_back_comes_forward():
    rig = warmed_up(brine(4), 4)
    rig.log(HOUR, {"C1.flow": 0, "C1.return": -20})
    rig.log(3 * HOUR, {"C1.flow": 5})
    assert rig.calls == [("low_flow", "C1"), ("return_temperature", "C1")]


@pytest.mark.parametrize(
    ("count", "circuit", "flow"), [(1, "design_flow: 5", 2.9), (4, "", 1.5), (1, "", 0.0)]
)
def test_a_flow_that_is_low_from_the_first_reading_is_noticed(count, circuit, flow):
    rig = Rig(brine(count, circuit=circuit))
    rig.log(HOUR, running(count) | {"C1.flow": flow})
    assert rig.calls == [("low_flow", "C1")]


def test_low_flow_clears_only_beyond_its_deadband():
    rig = Rig(brine(1, circuit="design_flow: 5") + "rules: {low_flow: {delay: 0s}}")
    for flow in (3.0, 2.9, 3.2, 3.4):
        rig.log(10 * MINUTE, running(1, flow=flow))
    assert rig.events("low_flow") == [(10, "C1", "raised"), (30, "C1", "cleared")]


def test_a_creeping_blockage_is_not_learnt_as_normal_even_across_a_restart():
    rig = warmed_up(brine(1), 1)
    rig.log(8 * DAY, lambda t: {"C1.flow": 5 - 0.4 * t / DAY}, every=HOUR)
    rig.restart(None)
    rig.log(DAY, every=HOUR)
    assert list(rig.standing) == [("low_flow", "C1")]


def test_a_new_phase_may_pump_less():
    plan = phases("id: a, day: 0, coolant: -35", "id: b, day: 40, coolant: -35")
    rig = warmed_up(plan + brine(3), 3, day=40 - 1 / 24)
    rig.log(3 * HOUR, running(3, flow=2))
    assert rig.findings == []


def test_a_failed_circuit_leaves_the_wall_at_its_pipes_unproven_and_names_the_reserve():
    rig = warmed_up(GROUND + PHASES + brine(3, circuit="pipes: [P{}]"), 3)
    rig.engine.set_wall_states({"S1": WallState("S1", rig.now, circuit_reserve_hours={"C2": 30.0})})
    rig.log(HOUR, {"C2.flow": 0})
    facts = rig.standing["low_flow", "C2"].facts
    assert (facts["unproven"], facts["reserve_hours"]) == (["P2"], 30)
    assert unproven_pipes(rig.limits.site, rig.engine.conditions()) == {"P2": [("low_flow", "C2")]}


@pytest.mark.parametrize(
    ("count", "value", "kind"), [(1, -27, "warm"), (2, -27, "warm"), (3, -29, "warm"), (3, -34.7, "close")]
)
def test_a_return_is_held_against_its_supply_and_its_peers(count, value, kind):
    rig = warmed_up(brine(count), count)
    rig.log(HOUR, {"C1.return": value})
    assert {key: c.facts["kind"] for key, c in rig.standing.items()} == {("return_temperature", "C1"): kind}
    rig.log(HOUR, running(count))
    assert rig.standing == {}


@pytest.mark.parametrize("missing", ["supply", "C1.return"])
@pytest.mark.parametrize(("afterwards", "calls"), [(-27, []), (-20, [("return_temperature", "C1")])])
def test_a_sensor_that_misses_two_readings_as_the_coolant_changes_is_waited_for(missing, afterwards, calls):
    rig = Rig(brine(3) + "rules: {supply_temperature: {enabled: false}, no_data: {after: 2h}}")
    rig.log(3 * HOUR, running(3), HOUR / 2)
    rig.log(HOUR, running(3, supply=-30) | {missing: None}, HOUR / 2)
    assert rig.findings == []
    rig.log(HOUR / 2, running(3, supply=-30) | {"C1.return": afterwards}, HOUR / 2)
    assert rig.calls == calls


def test_returns_are_compared_with_each_other_where_no_supply_is_measured():
    rig = warmed_up(brine(3).replace("supply: supply, ", ""), 3)
    rig.log(HOUR, {"C3.return": -28})
    assert rig.calls == [("return_temperature", "C3")]


@pytest.mark.parametrize(
    "lost",
    [{"C1.return": None, "supply": -31}, {"supply": FAULTY}, {"C2.return": FAULTY, "C3.return": FAULTY}],
)
def test_losing_a_sensor_does_not_clear_a_warm_return(lost):
    rig = warmed_up(brine(3), 3)
    rig.log(HOUR, {"C1.return": -29})
    rig.log(20 * MINUTE, {sensor: value for sensor, value in lost.items() if value is None})
    rig.log(HOUR, lost)
    assert ("return_temperature", "C1") in rig.standing


@pytest.mark.parametrize(
    "rules", ["", "low_flow: {delay: 0s}", "plant_stopped: {delay: 0s}", "return_temperature: {delay: 0s}"]
)
def test_a_stopped_plant_is_one_call_whichever_delay_runs_out_first_and_also_on_recovery(rules):
    rig = warmed_up(brine(36) + f"rules: {{{rules}}}", 36)
    rig.log(2 * HOUR, stalled(36) | {"supply": -20, "C1.return": -8})
    assert len(rig.standing) == 39
    rig.log(HOUR, running(36, supply=-25, rise=9))
    rig.log(3 * HOUR, running(36))
    assert (rig.calls, rig.standing) == ([STOPPED], {})


def test_a_stopped_plant_is_one_call_when_its_meters_report_in_turn_over_an_hour():
    rig = Rig(brine(36))
    for values in (running(36), running(36), stalled(36), stalled(36), running(36), running(36)):
        for n in range(1, 37):
            rig.send({name: values[name] for name in ("supply", f"C{n}.flow", f"C{n}.return")})
            rig.wait(100)
    assert (rig.calls, rig.standing) == ([STOPPED], {})


def test_a_circuit_that_stays_blocked_after_the_restart_comes_forward():
    rig = warmed_up(brine(6), 6)
    rig.log(HOUR, stalled(6))
    rig.log(3 * HOUR, running(6) | {"C4.flow": 0, "C4.return": -20})
    assert rig.calls == [STOPPED, ("low_flow", "C4")]


def test_a_running_signal_that_falls_silent_does_not_clear_a_stopped_plant():
    text = brine(2, sensors="  - {id: run, quantity: status}\n") + "plants: [{id: A, running: run}]"
    rig = Rig(text)
    rig.log(HOUR, running(2) | {"run": 0})
    rig.log(HOUR, {"run": FAULTY})
    assert rig.standing["plant_stopped", "A"].facts["kind"] == "signal"
    rig.log(HOUR, {"run": 1})
    assert rig.standing == {}


def test_a_closed_manifold_is_one_call_and_a_circuit_that_fails_later_is_another():
    rig = warmed_up(brine(12), 12)
    rig.log(6 * HOUR, stalled(4))
    rig.log(HOUR, {"C9.flow": 0})
    assert rig.calls == [("circuits_failing", "plant"), ("low_flow", "C9")]


@pytest.mark.parametrize("off_by", [-20 * MINUTE, 0, 20 * MINUTE])
def test_on_off_cooling_that_does_not_keep_the_minute_raises_nothing(off_by):
    rig, noise = (
        Rig(phases("id: a, day: 0, coolant: -35, cycle: {on: 8h, off: 4h}") + brine(4)),
        random.Random(2),
    )

    def plant(elapsed):
        into = (elapsed - off_by) % (12 * HOUR)
        if into >= 8 * HOUR:
            return running(4, supply=-15, rise=noise.uniform(-3, 9), flow=0)
        return running(4, supply=-22, rise=9) if into < 25 * MINUTE else running(4)

    rig.log(2 * DAY, plant)
    assert rig.findings == []


def test_a_plant_that_does_not_start_after_its_pause_calls_once_and_stands_through_the_next_pause():
    rig = Rig(phases("id: a, day: 0, coolant: -35, cycle: {on: 8h, off: 4h}") + brine(4))
    rig.log(8 * HOUR, running(4))
    rig.log(15 * HOUR, stalled(4))
    assert rig.events("plant_stopped") == [(12 * 60 + 35, "plant", "raised")]
    assert rig.calls == [STOPPED]


@pytest.mark.parametrize("off", ["off: [C2]", "off: [P2]", "coolants: {C2: off}"])
@pytest.mark.parametrize(("confirmed", "calls"), [(True, []), (False, [("low_flow", "C2")])])
def test_a_circuit_that_the_phase_switches_off_raises_nothing_once_the_phase_is_confirmed(
    off, confirmed, calls
):
    text = GROUND + PHASES.replace("-30", f"-35, {off}") + brine(4, circuit="pipes: [P{}]")
    rig = Rig(text, confirmed=confirmed)
    rig.log(3 * HOUR, running(4) | {"C2.flow": 0, "C2.return": -5})
    assert [key for key in rig.calls if key[0] != "phase_unconfirmed"] == calls


def test_nothing_need_flow_before_freezing_starts_and_the_plant_may_take_days_to_pull_down():
    rig = Rig(phases("id: a, day: 0, coolant: -35, ramp: 2d") + brine(3), day=-1)
    rig.log(DAY, running(3, supply=10, rise=0, flow=0), every=HOUR)
    rig.log(7 * DAY, lambda t: running(3, supply=max(10 - 12 * t / DAY, -35)), every=HOUR)
    assert rig.findings == []


def test_a_supply_that_turns_round_while_pulling_down_is_noticed():
    rig = Rig(phases("id: a, day: 0, coolant: -35") + brine(3), day=0)
    rig.log(DAY, lambda t: running(3, supply=-20 * t / DAY), every=HOUR)
    rig.log(2 * HOUR, running(3, supply=-10))
    assert rig.calls == [("supply_temperature", "supply")]


def test_a_warm_supply_is_a_warning_and_critical_once_the_wall_needs_it_colder():
    rig = Rig(GROUND + PHASES + brine(3), flat(0, 0, {"S1": SectionDesign(limit_coolant={"hold": -18})}, ()))
    for supply in (-28, -26, -17):
        rig.log(HOUR, running(3, supply))
    assert [(f.condition.rule, f.condition.severity) for f in rig.findings] == [
        ("supply_temperature", "warning"),
        ("supply_temperature", "critical"),
    ]


def test_without_phases_a_failing_chiller_is_known_from_the_usual_supply():
    rig = warmed_up(brine(4), 4)
    rig.log(2 * HOUR, running(4, supply=-20, rise=9))
    assert rig.calls == [("supply_temperature", "supply")]


def test_one_wild_reading_does_not_become_the_usual_flow():
    rig = warmed_up(brine(1), 1)
    for flow in (9000, 5, 5):
        rig.log(HOUR, {"C1.flow": flow}, every=HOUR)
    assert rig.findings == []


@pytest.mark.parametrize(("flow", "calls"), [(0.3, [("low_flow", "C1")]), (2.5, [])])
def test_of_two_circuits_one_that_was_never_more_than_a_trickle_is_low(flow, calls):
    rig = Rig(brine(2))
    rig.log(HOUR, running(2) | {"C1.flow": flow})
    assert rig.calls == calls


def test_a_return_is_held_against_its_peers_while_the_supply_sensor_is_faulty():
    rig = warmed_up(brine(4), 4)
    rig.log(HOUR, {"supply": FAULTY})
    rig.log(HOUR, {"C1.return": -15})
    assert rig.calls == [("sensor_fault", "supply"), ("return_temperature", "C1")]


def test_returns_that_are_all_too_warm_do_not_clear_when_the_supply_sensor_fails():
    rig = warmed_up(brine(2), 2)
    rig.log(HOUR, running(2, rise=12))
    rig.log(HOUR, {"supply": FAULTY})
    assert [event for *_, event in rig.events("return_temperature")] == ["raised"] * 2


def test_a_clog_that_grows_over_weeks_is_not_learnt_as_usual():
    rig = warmed_up(brine(1), 1)
    rig.log(20 * DAY, lambda t: {"C1.flow": 5 - 0.1 * t / DAY}, every=HOUR)
    rig.restart()
    assert rig.calls == []
    rig.log(9 * DAY, lambda t: {"C1.flow": 3 - 0.1 * t / DAY}, every=HOUR)
    assert rig.calls == [("low_flow", "C1")]


def test_a_return_that_misses_the_reading_at_which_the_supply_steps_does_not_call():
    rig = Rig(brine(3))
    rig.log(2 * HOUR, running(3, supply=-35), every=HOUR / 2)
    rig.log(HOUR / 2, running(3, supply=-30) | {"C1.return": None}, every=HOUR / 2)
    rig.log(HOUR, running(3, supply=-30), every=HOUR / 2)
    assert rig.events("return_temperature") == []
