import math
import random
from dataclasses import replace

import pytest

from frostwall.curves import Curves, SectionDesign, Shortfall
from frostwall.limits import Calculation, Limits
from frostwall.site.fields import DAY, HOUR, MINUTE
from frostwall.wall_state import WallState
from tests.alarms.rig import FAULTY, GROUND, PHASES, START, Rig, brine, flat, running

SLOW = "rules: {fast_warming: {enabled: false}}\n"
T1 = "sensors: [{id: T1, x: 4.5, y: 0}]\n"
SITE = GROUND + PHASES + T1
BREACH, WARNING, FAST = ("ground_limit", "T1"), ("ground_warning", "T1"), ("fast_warming", "T1")
WIDE = flat(expected=-20, limit=-11)  # the warning is at -14


def chain(count, x=5.5):
    return "sensors:\n" + "".join(
        f"  - {{id: T{n}, chain: T, x: {x}, y: 0, station: {3 * n}}}\n" for n in range(1, count + 1)
    )


def test_a_breach_is_a_warning_before_the_wall_bears_and_turns_critical_even_without_a_reading():
    rig = Rig(SITE + SLOW, WIDE, day=39.9)
    rig.log(HOUR, {"T1": -10})
    assert rig.standing[BREACH].severity == "warning"
    rig.wait(3 * HOUR)
    assert rig.standing[BREACH].severity == "critical"
    assert rig.events("ground_limit") == [(5, "T1", "raised"), (144, "T1", "changed")]


def test_a_bearing_phase_that_is_due_but_unconfirmed_makes_a_breach_critical():
    rig = Rig(SITE, WIDE, confirmed=False)
    rig.log(HOUR, {"T1": -10})
    assert rig.standing[BREACH].severity == "critical"
    assert rig.standing["phase_unconfirmed", "hold"].severity == "notice"
    rig.reload(SITE, WIDE, confirmed=True)
    assert list(rig.standing) == [BREACH]


def test_an_own_limit_is_critical_in_any_phase():
    rig = Rig(GROUND + PHASES + "sensors: [{id: T1, x: 4.5, y: 0, limit: -5}]", day=3)
    rig.log(HOUR, {"T1": -4})
    assert (rig.standing[BREACH].severity, rig.standing[BREACH].facts["source"]) == ("critical", "engineer")


def test_a_jump_past_warning_and_limit_is_one_call_there_and_back():
    rig = Rig(SITE, WIDE)
    for value in (-20, -10, -13, -20):
        rig.log(3 * HOUR, {"T1": value})
    rig.log(DAY, every=HOUR)
    assert (rig.calls, rig.standing) == ([BREACH], {})


def test_slow_warming_warns_first_and_the_breach_then_speaks_for_the_warning():
    rig = Rig(SITE, WIDE)
    rig.log(5 * DAY, lambda t: {"T1": -15 + t / DAY}, every=HOUR)
    assert rig.calls == [WARNING, BREACH]
    assert (rig.standing[WARNING].severity, rig.standing[WARNING].cause) == ("warning", BREACH)


def test_a_sensor_that_creeps_past_its_warning_is_a_notice_until_it_speeds_up():
    rig = Rig(SITE, WIDE)
    rig.log(2 * DAY, lambda t: {"T1": -14.5 + 0.2 * t / DAY}, every=HOUR)
    rig.restart()
    rig.log(2 * DAY, lambda t: {"T1": -14.1 + 0.2 * t / DAY}, every=HOUR)
    assert {finding.condition.severity for finding in rig.findings} == {"notice"}
    rig.log(6 * HOUR, lambda t: {"T1": -13.7 + 2 * t / DAY}, every=HOUR)
    assert rig.standing[WARNING].severity == "warning"
    rig.log(2 * DAY, every=HOUR)
    assert rig.standing[WARNING].severity == "warning"


def test_a_steady_sensor_under_a_falling_limit_is_losing_its_margin():
    times = [START, START + 50 * DAY, START + 60 * DAY]
    rig = Rig(SITE, Calculation("falling", {"T1": Curves(times, [-20, -20, -30], [-11, -11, -21])}))
    rig.log(3 * DAY, {"T1": -16}, every=HOUR)
    assert rig.standing[WARNING].severity == "warning"


@pytest.mark.parametrize("sensor", ["", ", limit: -11, warning: -14"])
def test_a_warning_calls_where_the_past_is_unknown_or_the_value_is_the_engineers(sensor):
    rig = Rig(GROUND + PHASES + f"sensors: [{{id: T1, x: 4.5, y: 0{sensor}}}]", WIDE)
    rig.log(2 * DAY if sensor else HOUR, {"T1": -14.05}, every=HOUR)
    rig.log(2 * HOUR, {"T1": -13.95})
    assert rig.standing[WARNING].severity == "warning"


def test_noise_on_a_sensor_that_cannot_tell_expected_from_limit_calls_nobody():
    rig, noise = Rig(SITE, flat(expected=-3, limit=-2.9)), random.Random(1)
    rig.log(5 * DAY, lambda t: {"T1": -2.75 + noise.uniform(-0.2, 0.2)}, every=HOUR / 2)
    assert rig.findings == []
    rig.log(8 * HOUR, {"T1": -2.6})
    assert {key: c.severity for key, c in rig.standing.items()} == {WARNING: "notice"}


@pytest.mark.parametrize("meanwhile", [Calculation(), Calculation("its section failed")])
def test_a_breach_stands_through_a_restart_until_the_model_is_back(meanwhile):
    rig = Rig(SITE + SLOW, WIDE)
    rig.log(HOUR, {"T1": -10})
    rig.restart(limits=Limits(rig.limits.site, meanwhile))
    rig.log(HOUR, {"T1": -20})
    assert list(rig.standing) == [BREACH]
    rig.reload(SITE + SLOW, WIDE)
    assert rig.findings[-1].event == "cleared"


def test_a_breach_is_withdrawn_when_the_thaw_begins():
    thaw = PHASES.replace("}]", "}, {id: thaw, day: 60, coolant: off}]")
    rig = Rig(GROUND + thaw + T1, WIDE, day=59.9)
    rig.log(6 * HOUR, {"T1": -10})
    assert [event for *_, event in rig.events("ground_limit")] == ["raised", "withdrawn"]


@pytest.mark.parametrize(
    ("day", "hours", "rules", "calls"),
    [
        (5, 8, "", []),
        (5, 30, "", [BREACH]),
        (5, 8, "rules: {ground_limit: {delay: 0s}}", [BREACH]),
        (45, 8, "", [BREACH]),
    ],
)
def test_ground_may_be_some_hours_behind_a_falling_limit_only_before_the_wall_bears(day, hours, rules, calls):
    times = [START, *(START + (day + shift) * DAY for shift in (-2, 2))]
    curves = Curves(times, [10, 10, -10], [10, 10, -10])  # falling by 5 K a day, and at 0 °C on the day
    rig = Rig(SITE + rules, Calculation("steep", {"T1": curves}), day=day)
    rig.log(8 * HOUR, lambda t: {"T1": -5 * (t - hours * HOUR) / DAY}, every=HOUR)
    assert rig.calls == calls


@pytest.mark.parametrize(
    ("began", "later", "calls"), [(13.5, 13.5, 0), (13.5, 14.5, 1), (12, 13.5, 1), (17, 17, 1)]
)
def test_ground_that_began_a_little_warmer_than_designed_calls_only_if_it_warms(began, later, calls):
    rig = Rig(SITE, flat(expected=12, limit=12), day=0)
    rig.log(2 * HOUR, {"T1": began})
    rig.restart()
    rig.log(2 * HOUR, {"T1": later})
    assert rig.calls == [("ground_limit", "T1")] * calls


def test_an_own_table_is_followed_through_time():
    table = "{points: [{day: 50, limit: -5}, {day: 51, limit: -7.4}]}"
    rig = Rig(f"freeze_start: 2027-01-01\nsensors: [{{id: T1, limit: {table}}}]")
    rig.log(DAY, {"T1": -6.05}, every=HOUR)
    assert rig.events("ground_limit") == [(11 * 60 + 5, "T1", "raised")]


@pytest.mark.parametrize("every", [MINUTE, HOUR])
def test_an_inrush_is_noticed_long_before_the_limit_at_any_logging_interval(every):
    rig = Rig(SITE, flat(expected=-20, limit=-5))
    rig.log(2 * HOUR, {"T1": -20}, every)
    rig.log(3 * HOUR, lambda t: {"T1": -20 + 1.5 * t / HOUR}, every)
    assert (rig.calls, rig.standing[FAST].severity) == ([FAST], "critical")


def test_a_whole_chain_that_warms_fast_is_one_call():
    rig, names = Rig(chain(6)), [f"T{n}" for n in range(1, 7)]
    rig.log(HOUR, dict.fromkeys(names, -15))
    rig.log(HOUR, dict.fromkeys(names, -10))
    assert (len(rig.standing), rig.calls) == (6, [FAST])


def test_unfrozen_ground_may_warm_with_the_day():
    rig = Rig(chain(1))
    rig.log(2 * DAY, lambda t: {"T1": 12 + 5 * math.sin(math.tau * t / DAY)}, every=HOUR)
    assert rig.findings == []


@pytest.mark.parametrize(("x", "calls"), [(4.2, []), (5.8, [FAST])])
def test_planned_pauses_excuse_fast_warming_only_beside_the_pipes(x, calls):
    cycling = PHASES.replace("bearing: true", "bearing: true, cycle: {on: 12h, off: 12h}")
    rig = Rig(GROUND + cycling + chain(1, x), flat(expected=-20, limit=0))
    rig.log(12 * HOUR, {"T1": -20}, every=HOUR)
    rig.log(6 * HOUR, lambda t: {"T1": -20 + t / HOUR}, every=HOUR)
    assert rig.calls == calls


def test_warming_that_the_design_expects_is_not_fast_warming():
    curves = Curves([START, START + 50 * DAY, START + 50.25 * DAY], [-20, -20, -14], [0, 0, 0])
    rig = Rig(GROUND + PHASES + chain(1), Calculation("dug", {"T1": curves}))
    rig.log(12 * HOUR, lambda t: {"T1": min(-20 + t / HOUR, -14)})
    assert rig.findings == []


def test_a_stopped_plant_explains_warming_ground_but_never_a_breach():
    text = GROUND + PHASES + brine(4, circuit="pipes: [P{}]", sensors="  - {id: T1, x: 4.5, y: 0}\n")
    rig = Rig(text, WIDE)
    rig.log(HOUR, running(4, -30) | {"T1": -20})
    rig.log(12 * HOUR, lambda t: running(4, -30, flow=0) | {"T1": -20 + t / HOUR})
    assert rig.calls == [("plant_stopped", "plant"), BREACH]
    assert {FAST, WARNING} < set(rig.standing)


def test_an_old_fault_of_the_cooling_does_not_hide_an_inrush():
    text = GROUND + PHASES + brine(1, circuit="pipes: [P1]", sensors="  - {id: T1, x: 4.5, y: 0}\n")
    rig = Rig(text, flat(expected=-20, limit=0))
    rig.log(3 * DAY, running(1, -25) | {"T1": -20}, every=HOUR)
    rig.log(HOUR, {"T1": -16})
    assert rig.calls == [("supply_temperature", "supply"), FAST]


@pytest.mark.parametrize(("value", "kind"), [(-9, "warm"), (-22, "cold")])
def test_one_station_out_of_step_is_named_and_its_neighbours_are_not(value, kind):
    rig = Rig(chain(5) + SLOW)
    rig.log(3 * HOUR, {"T1": -15, "T2": -15.5, "T3": value, "T4": -14.5, "T5": -3})
    assert {key: c.facts["kind"] for key, c in rig.standing.items()} == {("out_of_step", "T3"): kind}
    rig.log(HOUR, {"T2": FAULTY, "T3": -15})
    assert ("out_of_step", "T3") in rig.standing


def test_a_station_that_the_design_expects_to_differ_is_in_step():
    curves = flat(-15, 0, sensors=("T1", "T3")).curves | flat(-9, 0, sensors=("T2",)).curves
    rig = Rig(GROUND + PHASES + chain(3), Calculation("layers", curves))
    rig.log(3 * HOUR, {"T1": -15, "T2": -9, "T3": -15})
    assert rig.findings == []


CLOSING = flat(expected=-6, limit=20, sections={"S1": SectionDesign(closure=START + 10 * DAY)})


def test_closure_is_overdue_when_ground_by_the_pipes_is_unfrozen_after_twice_the_time():
    rig = Rig(SITE + SLOW, CLOSING, day=19)
    rig.log(2 * DAY, {"T1": 1}, every=HOUR)
    rig.log(HOUR, {"T1": FAULTY})
    assert rig.events("closure_overdue") == [(24 * 60, "S1", "raised")]
    rig.log(HOUR, {"T1": -3})
    rig.log(HOUR, {"T1": 1})
    assert [event for *_, event in rig.events("closure_overdue")] == ["raised", "cleared"]


def test_a_sensor_that_the_front_has_only_just_reached_is_no_sign_of_an_open_wall():
    curves = Curves([START, START + 20 * DAY], [12, -4], [30, 30])
    rig = Rig(SITE + SLOW, replace(CLOSING, curves={"T1": curves}), day=19)
    rig.log(2 * DAY, {"T1": -1}, every=HOUR)
    assert rig.findings == []


def test_the_assessed_wall_may_raise_closure_overdue_but_never_overrules_a_sensor():
    rig = Rig(SITE + SLOW, CLOSING, day=20)
    rig.engine.set_wall_states({"S1": WallState("S1", rig.now, closed=False)})
    rig.log(HOUR, {"T1": 1})
    assert rig.calls == [("closure_overdue", "S1")]
    rig.engine.set_wall_states({"S1": WallState("S1", rig.now, closed=True)})
    rig.step()
    assert list(rig.standing) == [("closure_overdue", "S1")]


def test_a_design_that_misses_its_requirement_is_an_alarm_until_it_is_mended():
    short = SectionDesign(shortfalls=(Shortfall("S1", "hold", 40.0, "thickness", 0.8, 1.0, 4.0, 1.0),))
    rig = Rig(GROUND + PHASES, flat(0, 0, {"S1": short}, ()), day=39)
    rig.wait(2 * DAY)
    rig.reload(GROUND + PHASES, flat(0, 0, {"S1": replace(short, shortfalls=())}, ()))
    assert [(f.event, f.condition.severity) for f in rig.findings] == [
        ("raised", "warning"),
        ("changed", "critical"),
        ("cleared", "critical"),
    ]


def test_the_end_of_the_calculated_period_is_announced_a_week_ahead():
    rig = Rig(GROUND + PHASES, day=190)
    rig.wait(20 * DAY)
    found = [((f.time - START) / DAY, f.condition.severity) for f in rig.findings]
    assert found == [(193, "notice"), (200, "warning")]
    rig.reload(GROUND.replace("end_day: 200", "end_day: 300") + PHASES)
    assert rig.standing == {}


@pytest.mark.parametrize(
    ("day", "values", "minutes"),
    [(20, [-10.9, -15], []), (20, [-10.9, -10.9], [375]), (20, [-10, -15], [305]), (50, [-10.9, -15], [305])],
)
def test_before_the_wall_bears_one_reading_barely_over_waits_for_the_next(day, values, minutes):
    rig = Rig(SITE + SLOW, WIDE, day=day)
    for value in [-15] * 5 + values:
        rig.log(HOUR, {"T1": value}, every=HOUR)
    assert [minute for minute, _, event in rig.events("ground_limit") if event == "raised"] == minutes


@pytest.mark.parametrize(
    ("values", "named"),
    [
        pytest.param([-15, -15, -15, -15, -25], ["T5"], id="falsely cold"),
        pytest.param([-3, -15, -15, -15, -3], [], id="warm at the surface and the toe"),
        pytest.param([-8, 5, 5, 5, 5], [], id="winter at the surface"),
        pytest.param([-15, -7, -7, -15, -15], [], id="beside two warm ones"),
    ],
)
def test_the_end_of_a_chain_is_out_of_step_only_where_it_is_too_cold(values, named):
    rig = Rig(chain(5) + SLOW)
    rig.log(3 * HOUR, {f"T{n}": value for n, value in enumerate(values, 1)})
    assert [subject for _, subject in rig.calls] == named


@pytest.mark.parametrize(
    ("day", "days_behind", "rules", "severity"),
    [
        (20, 4, "", "notice"),
        (20, 6, "", "warning"),
        (37.5, 4, "", "notice"),
        (38, 4, "", "warning"),
        (40, 4, "", "critical"),
        (20, 4, "rules: {ground_limit: {behind: 12h}}", "warning"),
        (20, 4, "rules: {ground_limit: {delay: 0s}}", "warning"),
    ],
)
def test_ground_that_lags_by_a_quarter_calls_from_two_days_before_the_wall_bears(
    day, days_behind, rules, severity
):
    curves = Curves([START, START + 50 * DAY], [10, -40], [12, -38])  # falling by 1 K a day
    rig = Rig(SITE + rules, Calculation("falling", {"T1": curves}), day=day - 0.25)
    rig.log(8 * HOUR, lambda t: {"T1": 12 - (day - 0.25 + t / DAY - days_behind)}, every=HOUR)
    assert rig.standing["ground_limit", "T1"].severity == severity
