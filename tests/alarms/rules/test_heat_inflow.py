import random

import pytest

from frostwall.alarms.unproven import unproven_pipes
from frostwall.alarms.wording import describe
from frostwall.site.fields import DAY, HOUR, MINUTE
from tests.alarms.rig import FAULTY, GROUND, PHASES, Rig, brine, running

INFLOW = ("heat_inflow", "C1")
EVERY = 30 * MINUTE


def known(text=None, values=None, **options):
    """Five circuits whose brine has warmed by 1.5 K for a day."""
    rig = Rig(text or brine(5), **options)
    rig.log(DAY, running(5, rise=1.5) | (values or {}), EVERY)
    return rig


def test_a_circuit_that_draws_twice_its_heat_calls_and_leaves_its_pipes_unproven():
    rig = known(GROUND + PHASES + brine(5, circuit="pipes: [P{}]"), running(5, rise=1.6))
    rig.log(EVERY, every=EVERY)
    rig.log(3 * HOUR, {"C1.return": -32}, EVERY)
    assert rig.events("heat_inflow") == [(25.5 * 60, "C1", "raised")]
    assert rig.standing[INFLOW].severity == "warning"
    assert unproven_pipes(rig.limits.site, rig.engine.conditions()) == {"P1": [INFLOW]}
    words = describe(rig.standing[INFLOW], rig.limits.site, "en")
    assert words.headline == "Circuit C1 draws more heat: its brine warms by 3.0 K, limit 2.4 K"
    assert "1.6 K would be usual" in words.detail
    rig.log(HOUR, {"C1.return": -33.5}, EVERY)
    assert rig.standing == {}


def test_it_is_a_notice_before_the_wall_bears():
    rig = known(GROUND + PHASES + brine(5), day=10)
    rig.log(3 * HOUR, {"C1.return": -32}, EVERY)
    assert rig.standing[INFLOW].severity == "notice"


def test_neighbours_that_feel_the_same_water_make_one_call():
    rig = known()
    rig.log(12 * HOUR, {"C1.return": -32}, EVERY)
    rig.log(12 * HOUR, {"C2.return": -32.3}, EVERY)
    assert (rig.calls, len(rig.standing)) == ([INFLOW], 2)


def test_an_inflow_that_grows_for_two_days_is_not_learnt_as_usual():
    rig = known()
    rig.log(2 * DAY, lambda t: {"C1.return": -33.5 + t / DAY}, EVERY)
    assert rig.calls == [INFLOW]


@pytest.mark.parametrize("memory", ["latest", None])
def test_it_stands_for_as_long_as_the_heat_flows_also_across_a_restart(memory):
    rig = known()
    rig.log(3 * HOUR, {"C1.return": -32}, EVERY)
    rig.restart(memory)
    rig.log(10 * DAY, every=HOUR)
    assert list(rig.standing) == [INFLOW]
    rig.log(HOUR, {"C1.return": -33.5}, EVERY)
    assert rig.standing == {}


@pytest.mark.parametrize(
    "lost",
    [
        {"C1.return": FAULTY},
        {"C1.flow": FAULTY},
        {"C1.flow": 0},
        {"supply": FAULTY},
        dict.fromkeys(("C2.return", "C3.return", "C4.return")),
    ],
)
def test_missing_data_does_not_clear_it(lost):
    rig = known()
    rig.log(3 * HOUR, {"C1.return": -32}, EVERY)
    rig.log(DAY, lost, EVERY)
    assert INFLOW in rig.standing


@pytest.mark.parametrize(
    "change",
    [
        pytest.param(running(5, rise=3) | {"C1.return": -30}, id="all draw twice as much"),
        pytest.param({"supply": -36.5}, id="the supply steps before the returns follow"),
        pytest.param({"C1.flow": 3.2, "C1.return": -35 + 2.5 * 5 / 3.2}, id="it is throttled"),
        pytest.param({"C2.return": -34.4, "C3.return": -34.4}, id="two others draw less"),
    ],
)
def test_a_long_circuit_that_draws_what_it_always_did_raises_nothing(change):
    rig = known(values={"C1.return": -32.5})
    rig.log(DAY, change, EVERY)
    assert rig.events("heat_inflow") == []


def test_a_weak_circuit_that_is_mended_raises_nothing():
    rig = known(values={"C1.return": -34.4})
    rig.log(DAY, running(5, rise=1.5), EVERY)
    assert rig.findings == []


def test_a_circuit_that_catches_up_after_its_own_stop_raises_nothing():
    rig = known()
    rig.log(DAY, {"C1.flow": 0}, EVERY)
    rig.log(3 * DAY, lambda t: {"C1.flow": 5, "C1.return": -31.5 - 0.6 * t / DAY}, EVERY)
    assert rig.calls == [("low_flow", "C1")]


def test_a_circuit_whose_own_supply_is_turned_colder_raises_nothing():
    text = brine(5, sensors="  - {id: own}\n").replace("C1, supply: supply", "C1, supply: own")
    rig = known(text, {"own": -35})
    rig.log(DAY, {"own": -42, "C1.return": -39}, EVERY)
    assert rig.findings == []


def test_noise_and_offsets_under_on_off_cooling_raise_nothing():
    plan = "freeze_start: 2027-01-01\nphases: [{id: a, day: 0, coolant: -35, cycle: {on: 16h, off: 8h}}]\n"
    rig, noise = Rig(plan + brine(5)), random.Random(1)

    def values(time):
        on = time % DAY < 16 * HOUR
        rise = 1.5 * (1 + 2 * HOUR / (time % DAY + HOUR))
        read = running(5, rise=rise, flow=5 * on)
        return read | {f"C{n}.return": -35 + rise + 0.15 * (n - 3) + noise.gauss(0, 0.1) for n in range(1, 6)}

    rig.log(20 * DAY, values, EVERY)
    assert rig.findings == []
    rig.log(DAY, lambda time: (read := values(time)) | {"C1.return": read["C1.return"] + 1.8}, EVERY)
    assert rig.calls == [INFLOW]
