"""The rules that go by distances, with holes in three dimensions."""

import math

import pytest

from frostwall.alarms.circuit_layout import CircuitLayout
from frostwall.alarms.wording import describe
from frostwall.collect.plausible import coldest_coolant
from frostwall.curves import Curves, SectionDesign, VolumeShortfall
from frostwall.limits import Calculation
from frostwall.site.fields import DAY, HOUR, MINUTE
from tests.alarms.rig import START, Rig, flat
from tests.site.passage import passage, pipe, sensor, text

THIS_YEAR = "2020-01-01", "2027-01-01"


def test_distances_are_measured_to_the_cooled_stretch():
    site = passage(
        pipe("id: A, from: [0, 6, 8], to: [0, 6, -8], cooled: [0, 4], circuit: C"),
        sensor("id: S, x: 0, y: 6.5, z: -2"),
    )
    assert CircuitLayout(site).distances("S")["C"] == pytest.approx(math.hypot(0.5, 6))


def test_the_coldest_that_can_be_read_counts_the_volumes_ground():
    assert coldest_coolant(passage(("ground_temperature: 12", "ground_temperature: -40"))) == -40


def test_a_sensor_placed_by_coordinates_is_held_against_its_calculated_limit():
    rig = Rig(text(THIS_YEAR, sensor("id: S, x: 0, y: 0, z: 3")), flat(-12, -8, sensors=("S", "T1")))
    rig.log(HOUR, {"S": -7, "T1": -12})
    assert [key for key in rig.calls if key[0] != "face_unconfirmed"] == [("ground_limit", "S")]


@pytest.mark.parametrize(("place", "overdue"), [("x: 3, y: 0, z: 2.9", True), ("x: -4, y: -2, z: 5", False)])
def test_only_a_sensor_by_the_pipes_shows_that_closure_is_overdue(place, overdue):
    """The second lies right above a collar, and metres from every pipe."""
    calculation = flat(-10, 5, {"V": SectionDesign(closure=START + 10 * DAY)}, ("S",))
    rig = Rig(text(THIS_YEAR, ("T1, chain: T, station: 1", f"S, {place}")), calculation, day=20)
    rig.log(12 * HOUR, {"S": 1})
    assert (("closure_overdue", "V") in rig.standing) == overdue


@pytest.mark.parametrize(
    ("ends", "calls"),
    [("from: [0, 8.5, 8], to: [0, 2.9, 0.5]", True), ("from: [-4, 2, 8], to: [4, 2, 8]", False)],
    ids=["far collar, near end", "same plan, far above"],
)
def test_brine_stands_beside_nitrogen_wherever_the_pipes_come_close(ends, calls):
    plants = """plants: [{id: B}, {id: N, coolant: nitrogen}]
circuits: [{id: C1, plant: B, flow: flow}, {id: N1, plant: N, exhaust: gas}]
"""
    changes = ("ends_on: east", "ends_on: east\n    circuit: C1"), pipe(f"id: N, {ends}, circuit: N1")
    rig = Rig(plants + text(THIS_YEAR, *changes, sensor("id: flow, quantity: flow"), sensor("id: gas")))
    rig.log(HOUR, {"flow": 5, "gas": -100, "T1": -10})
    rig.log(5 * MINUTE, {"flow": 0}, every=MINUTE)
    assert (("standing_brine", "C1") in rig.standing) == calls


def chain(curves):
    entries = (
        sensor(f"id: {name}, chain: T, x: {x}, y: 2.9, z: 0")
        for name, x in zip("CABD", (1, -2, 0, 3), strict=True)
    )
    return Rig(text(THIS_YEAR, *entries), Calculation("made up", curves, {}))


def test_sensors_with_coordinates_take_their_order_from_the_chains_hole():
    rig = chain(flat(-12, 0, sensors=("T1", *"ABCD")).curves)
    rig.log(12 * HOUR, {"T1": -12, "A": -12, "B": -4, "C": -12, "D": -12})
    assert rig.standing["out_of_step", "B"].facts["neighbours"] == ["A", "C"]


def test_frozen_ground_between_sensors_that_are_dug_out_is_not_out_of_step():
    dug = Curves([START, START + 41 * DAY, START + 60 * DAY], [-12, math.nan, math.nan], [math.nan] * 3)
    rig = chain(dict.fromkeys(("T1", *"ACD"), dug) | flat(-12, 0, sensors="B").curves)
    rig.log(12 * HOUR, {"T1": 15, "A": 15, "B": -12, "C": 15, "D": 15})
    assert not rig.events("out_of_step")


@pytest.mark.parametrize(
    ("language", "name"), [("en", "Volume V"), ("de", "Raummodell V"), ("zh", "三维区域 V")]
)
def test_a_design_that_falls_short_in_a_volume_says_between_which_pipes(language, name):
    short = VolumeShortfall("V", "digging", 41, "thickness", 0.3, 0.5, -4.3, -0.4, z=1.45)
    rig = Rig(text(THIS_YEAR), flat(-12, -8, {"V": SectionDesign(shortfalls=(short,))}))
    rig.log(HOUR, {"T1": -12})
    said = describe(rig.standing["design_shortfall", "V"], rig.limits.site, language)
    assert said.headline.startswith(name)
    assert "P3, P4" in said.detail
    assert "(-4.3, -0.4, 1.45)" in said.detail
