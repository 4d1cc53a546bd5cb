import math
import random

import pytest

from frostwall.site.fields import DAY, HOUR
from tests.alarms.rig import GROUND, Rig

GAUGE = "sensors: [{id: X, quantity: displacement}]\n"


def moving(movement, days, noise=0.1, every=HOUR, site=GAUGE, seed=1):
    rig, scatter = Rig(site + "rules: {no_data: {after: 2d}}"), random.Random(seed)
    rig.log(days * DAY, lambda t: {"X": round(movement(t / DAY) + scatter.gauss(0, noise), 1)}, every)
    return rig


def creeping(stand_days, scale):
    """Orth's curve with β = 0.5: it slows until the stand time, and then speeds up."""

    def movement(day):
        share = day / stand_days
        return scale * sum(0.5**n / math.factorial(n) * share ** (n + 0.5) / (n + 0.5) for n in range(30))

    return movement


@pytest.mark.parametrize(
    "movement",
    [
        creeping(60, 20),
        lambda day: 2 * day,
        lambda day: 0.2 * day + (2 + math.sin(day)) * math.sin(math.tau * day),
        lambda day: 0.2 * day + 5 * (day > 9.3) + 30 * (abs(day - 14) < 0.01),
    ],
    ids=["primary", "steady", "daily swing", "jump and spike"],
)
def test_creep_that_does_not_speed_up_is_quiet(movement):
    assert not moving(movement, 16, noise=0.1).events("deformation")


@pytest.mark.parametrize("sign", [1, -1])
def test_tertiary_creep_raises_one_alarm_in_either_direction(sign):
    rig = moving(lambda day: sign * creeping(4, 15)(day), 14)
    ((minutes, _, event),) = rig.events("deformation")
    assert event == "raised"
    assert 4 < minutes / 1440 < 14  # by then it is 1.9 times its slowest


def test_a_sudden_speeding_up_is_found_within_half_a_day_and_clears_when_it_stops():
    rig = moving(lambda day: 0.2 * day + 10 * min(max(day - 5, 0), 1), 9)
    (raised, *_, cleared) = rig.events("deformation")
    assert 5 < raised[0] / 1440 < 5.6
    assert (cleared[2], cleared[0] / 1440 > 6) == ("cleared", True)


def test_a_daily_survey_is_enough():
    assert moving(lambda day: 0.2 * day + 0.1 * max(day - 20, 0) ** 2, 32, every=DAY).standing


def test_a_new_excavation_may_start_creep_afresh():
    phases = """phases:
  - {id: up, day: 0, coolant: -35, bearing: true}
  - {id: dig, day: 55, coolant: -35, bearing: true,
     excavation: {circle: {centre: [0, 0], radius: 2}, air: {temperature: 5, heat_transfer: 5}}}
"""
    rig = moving(lambda day: 8 * math.sqrt(max(day - 5, 0)), 10, site=GAUGE + GROUND + phases)
    assert not rig.events("deformation")


def test_the_history_of_a_deformation_outlives_a_restart():
    rig = moving(lambda day: 0.2 * day, 3)
    rig.restart()
    rig.log(14 * HOUR, lambda t: {"X": 0.6 + 10 * t / DAY}, HOUR)
    assert ("deformation", "X") in rig.standing


POUR = "sensors: [{id: B}]\nconcrete: [{id: slab, sensors: [B], poured: 2027-02-20T00:00}]\n"


def test_concrete_heading_for_frost_warns_hours_ahead_and_is_critical_at_zero():
    rig = Rig(POUR)
    rig.log(14 * HOUR, lambda t: {"B": 22 - t / HOUR})
    assert rig.standing["concrete_frost", "B"].severity == "warning"
    assert rig.standing["concrete_frost", "B"].facts["frost_at"] == pytest.approx(rig.began + 22 * HOUR)
    rig.log(HOUR, {"B": -0.2})
    assert rig.standing["concrete_frost", "B"].severity == "critical"
    rig.log(HOUR, {"B": 12})
    assert not rig.standing


def test_concrete_that_cools_to_mild_air_is_quiet():
    rig = Rig(POUR)
    rig.log(3 * DAY, lambda t: {"B": 7 + 35 * math.exp(-t / (8 * HOUR))}, HOUR)
    assert not rig.findings


@pytest.mark.parametrize(
    ("celsius", "down", "alarms"),
    [(12, 0, False), (8, 0, True), (12, DAY, True)],
    ids=["cured", "cool", "unseen"],
)
def test_only_three_measured_days_of_warmth_let_it_freeze(celsius, down, alarms):
    rig = Rig(POUR)
    rig.log(DAY, {"B": celsius}, HOUR)
    rig.restart(down=down)
    rig.log(2.2 * DAY - down, {"B": celsius}, HOUR)
    rig.log(2 * HOUR, {"B": -1})
    assert (("concrete_frost", "B") in rig.standing) == alarms


def test_a_strength_test_ends_the_watch():
    rig = Rig(POUR)
    rig.log(2 * HOUR, {"B": 1})
    rig.reload(POUR.replace("poured:", "hardened: 2027-02-20T01:00, poured:"))
    assert [event for *_, event in rig.events("concrete_frost")] == ["raised", "withdrawn"]
