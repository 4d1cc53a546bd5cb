from dataclasses import replace

import pytest

from frostwall.alarms.wording import describe
from frostwall.site.fields import DAY, HOUR
from frostwall.wall_state import RESERVE_HORIZON, Forecast, Interval, WallState
from tests.alarms.rig import GROUND, PHASES, Rig, brine, flat, running

SITE = GROUND + PHASES + brine(2, sensors="  - {id: T1, x: 4.5, y: 0}\n")
THIN = {"thickness": Interval(0.8, 0.9, 1.1), "reserve_hours": 0.0}


def rig_at(day=50):
    rig = Rig(SITE, flat(-12, -8), day=day)
    rig.log(HOUR, running(2, supply=-35) | {"T1": -12})
    return rig


def assess(rig, hours=3, warms=0.0, **changes):
    """A new state every hour, sound but for the changes."""
    for _ in range(hours):
        times = tuple(rig.now + hour * HOUR for hour in range(0, 49, 3))
        forecast = Forecast(times, tuple(-12 + warms * step / 16 for step in range(17)))
        sound = WallState(
            "S1", rig.now, Interval(1.4, 1.5, 1.6), Interval(-13, -12, -11), True, (4, 0), reserve_hours=40.0
        )
        rig.engine.set_wall_states({"S1": replace(sound, **{"forecasts": {"T1": forecast}} | changes)})
        rig.log(HOUR)


def words(rig, key, language="en"):
    return " ".join(describe(rig.standing[key], rig.limits.site, language))


CASES = [
    ("wall_short", "S1", THIN, "0.90 m thick, 1.00 m required"),
    ("wall_short", "S1", {"closed": False}, "is open"),
    ("wall_forecast", "S1", {"requirement_lost_at": 1803254400.0}, "from 2027-02-22 00:00"),
    ("wall_unexplained", "S1", {"thickness": None, "unexplained": ("T1",), "forecasts": {}}, "explain T1"),
    (
        "low_reserve",
        "S1",
        {"reserve_hours": 1.5, "circuit_reserve_hours": {"C1": 1.9, "C2": 9}},
        "stops: C1.",
    ),
    ("ground_forecast", "T1", {"warms": 8}, "past its limit of -8.0 °C"),
    ("sensor_set_aside", "T1", {"set_aside": ("T1",), "forecasts": {}}, "does not fit"),
]


@pytest.mark.parametrize(("rule", "subject", "changes", "said"), CASES)
def test_a_warning_needs_a_second_state_and_only_a_fresh_one_clears_it(rule, subject, changes, said):
    rig = rig_at()
    assess(rig, 1, **changes)
    assess(rig, 1)
    assert rig.calls == []
    assess(rig, 2, **changes)
    assert rig.calls == [(rule, subject)]
    assert said in words(rig, (rule, subject))
    assert "?" not in words(rig, (rule, subject), "de")
    assess(rig, time=rig.now - 7 * HOUR)
    assert list(rig.standing) == [(rule, subject)]
    assess(rig, 1)
    assert rig.standing == {}


def test_a_forecast_says_when_the_limit_is_passed():
    rig = rig_at()
    assess(rig, 2, warms=8)  # 4 K to go at 0.5 K in 3 h, from the state of 02:00
    assert "limit of -8.0 °C by 2027-02-21 05:00" in words(rig, ("ground_forecast", "T1"))


def test_an_old_state_raises_nothing():
    rig = rig_at()
    assess(rig, time=rig.now - DAY, **THIN)
    assess(rig, time=rig.now - 5.5 * HOUR, **THIN)  # it grows old while the delay runs
    assert rig.calls == []


def test_a_wall_that_bears_nothing_yet_may_be_thin_and_warm():
    rig = rig_at(day=20)
    assess(rig, warms=8, **THIN)
    assert rig.calls == []


def test_a_wall_without_figures_does_not_clear_a_short_one():
    rig = rig_at()
    assess(rig, **THIN)
    assess(rig, thickness=None, unexplained=("T1",))
    assert ("wall_short", "S1") in rig.standing


def test_a_sound_wall_clears_no_breach():
    rig = rig_at()
    rig.log(HOUR, {"T1": -7})
    assess(rig)
    assert ("ground_limit", "T1") in rig.standing


@pytest.mark.parametrize(("days", "calls"), [(0, 1), (3, 2)])
def test_a_failed_circuit_speaks_for_the_forecast_unless_it_called_days_ago(days, calls):
    rig = rig_at()
    rig.log(HOUR + days * DAY, {"C1.flow": 0}, every=HOUR)
    assess(rig, warms=8, requirement_lost_at=rig.now + DAY)
    assert {("wall_forecast", "S1"), ("ground_forecast", "T1")} < set(rig.standing)
    assert len(rig.calls) == calls


@pytest.mark.parametrize(
    ("changes", "stops", "said"),
    [
        ({}, ["C1", "C2"], "is about 40.0 hours"),
        ({"reserve_hours": RESERVE_HORIZON}, ["C1", "C2"], "is more than 720.0 hours"),
        ({"circuit_reserve_hours": {"C1": 90.0}}, ["C1"], "is about 90.0 hours"),
        ({}, ["C1"], "is more than 40.0 hours"),
        ({"time": 0.0}, ["C1"], None),
    ],
)
def test_failed_cooling_names_the_reserve_while_that_is_known(changes, stops, said):
    rig = rig_at()
    assess(rig, 1, **changes)
    rig.log(HOUR, {f"{circuit}.flow": 0 for circuit in stops})
    (call,) = rig.calls
    assert said in words(rig, call) if said else "reserve" not in words(rig, call)


@pytest.mark.parametrize(
    ("day", "hours", "severity"), [(5, 47, "notice"), (5, 50, "warning"), (38, 3, "warning")]
)
def test_long_before_it_bears_a_wall_calls_once_it_has_been_unexplained_for_two_days(day, hours, severity):
    rig = rig_at(day)
    assess(rig, hours, thickness=None, unexplained=("T1",), forecasts={})
    assert rig.standing["wall_unexplained", "S1"].severity == severity
