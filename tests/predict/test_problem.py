import math

import pytest
import shapely

from frostwall.errors import BadInput
from frostwall.predict.model_inputs import coolant_series
from frostwall.predict.plan import plan_of
from frostwall.predict.section_model import plane_section
from frostwall.site.fields import DAY
from frostwall.site.queries.cooling import planned_coolant
from frostwall.thermal import GroundwaterFlow
from frostwall.thermal.plane import Fixed, Insulated
from tests.predict.sites import HOLD, SAND, strip

CONCRETE = (SAND, SAND + "  concrete: {typical: concrete, hydration: {heat: 100}}\n")
AIR = "air: {temperature: 10, heat_transfer: 5}"
CIRCUITS = ("radius: 0.045", "radius: 0.045\n    circuits: [A, B]")


def plan(*changes):
    site = strip(*changes)
    return plan_of(site, site.sections[0])


def area(region):
    return shapely.Polygon(region.outline, region.holes).area


def test_the_sites_units_become_si():
    section = plane_section(
        plan(("    wall:", "    groundwater: {velocity: 0.864, direction: 90}\n    wall:"))
    )
    sand = section.materials["sand"]
    assert (sand.unfrozen_capacity, sand.latent_heat) == (2.9e6, 120e6)
    assert section.groundwater == GroundwaterFlow(pytest.approx(1e-5), 90)
    assert (section.domain.edges.left, section.domain.edges.top) == (Insulated(), Fixed())


@pytest.mark.parametrize(
    ("day", "first", "second"),
    [
        (1, -11.5, -11.5),
        (5, -35, -35),
        (12.25, -32.5, -27.5),
        (12.75, None, None),
        (13.25, -30, -20),
        (21, -25, None),
    ],
)
def test_the_model_and_the_rules_see_the_same_ramps_cycles_and_switches(day, first, second):
    later = (
        "  - {id: hold, day: 12, coolant: -30, coolants: {B: -20}, ramp: 12h, cycle: {on: 12h, off: 12h}}\n"
        "  - {id: late, day: 20, coolant: -25, off: [P2]}\n"
    )
    site = strip(CIRCUITS, ("coolant: -35", "coolant: -35, ramp: 2d"), (HOLD, later))
    modelled = [series.after(day * DAY) for series in coolant_series(plan_of(site, site.sections[0]))]
    assert [None if math.isnan(value) else value for value in modelled] == [first, second]
    assert [planned_coolant(site, circuit, site.time_of(day)) for circuit in "AB"] == [first, second]


def test_a_pipe_that_is_added_later_is_off_until_then():
    added = "  - {x: 0.7, y: 0, radius: 0.03, from_phase: hold, circuit: X}\nsections:"
    site = strip(("sections:", added))
    series = coolant_series(plan_of(site, site.sections[0]))[2]
    assert math.isnan(series.after(5 * DAY))
    assert series.after(13 * DAY) == -30
    assert [planned_coolant(site, "X", site.time_of(day)) for day in (-1, 5, 13)] == [None, None, -30]


def test_circuits_with_their_own_coolant_lose_the_same_share_of_their_cooling():
    eased = plan(CIRCUITS, ("coolant: -35", "coolant: -28, coolants: {B: -188}")).with_coolant(0, -8)
    assert [series.after(DAY) for series in coolant_series(eased)] == [-8, -88]


def test_a_lining_lies_on_the_face_and_insulation_inside_it():
    works = (
        f"excavation: {{x: [-0.5, 0.5], y: [1, 2], {AIR}}}, lining: {{material: concrete, thickness: 0.1}}, "
        "insulation: {material: concrete, thickness: 0.05}"
    )
    (stage,) = plane_section(plan(CONCRETE, ("bearing: true", works))).stages
    assert stage.start == 12 * DAY
    assert list(map(area, stage.changes)) == pytest.approx([1, 1 - 0.8**2, 0.8**2 - 0.7**2])


def test_the_lining_of_an_open_pit_has_no_lid():
    works = (
        f"excavation: {{x: [-0.5, 0.5], y: [4, 5], {AIR}}}, lining: {{material: concrete, thickness: 0.1}}"
    )
    (stage,) = plane_section(plan(CONCRETE, ("bearing: true", works))).stages
    assert area(stage.changes[1]) == pytest.approx(1 - 0.8 * 0.9)


def test_a_lining_that_fills_its_excavation_is_refused():
    works = f"excavation: {{x: [-0.5, 0.5], y: [1, 2], {AIR}}}, lining: {{material: concrete, thickness: 2}}"
    with pytest.raises(BadInput, match="fill the whole excavation"):
        plane_section(plan(CONCRETE, ("bearing: true", works)))


def test_a_late_start_moves_the_later_phases_and_the_end():
    site = strip()
    late = site.with_phase_starts({"hold": site.time_of(15)})
    found = plan_of(late, late.sections[0])
    assert (found.starts, found.end) == ((0, 15 * DAY), 27 * DAY)
