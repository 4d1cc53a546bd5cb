"""Sites that are no cross passage: a pit from the surface, and a block before a shaft's wall."""

import numpy as np
import pytest
from scipy import ndimage

from frostwall.predict.doubts import doubts
from frostwall.predict.model_inputs import coolant_series, model_of
from frostwall.predict.plan import plan_of
from frostwall.predict.volume_slices import cover, slices
from frostwall.site import parse_site
from frostwall.site.queries.place_words import place_words
from frostwall.thermal import WallMeasures
from tests.predict.sites import SAND, edited
from tests.volumes.small_passage import passage, passage_file

HEAD = f"""
name: Trial
timezone: UTC
freeze_start: 2027-01-11T08:00
soils:{SAND}
  concrete: {{typical: concrete}}
phases: [{{id: freeze, day: 0, coolant: -40}}]
end_day: 9
"""
PIT = f"""{HEAD}
pipes: [{{fan: {{from: [0, 0, 0], to: [0, 0, -3], radius: 0.8, spread: 0, count: 7}}, radius: 0.045}}]
volumes:
  - id: pit
    soil: sand
    ground_temperature: 10
    surface: {{level: 0, air: {{temperature: 10, heat_transfer: 12}}}}
    domain: {{x: [-3, 3], y: [-3, 3], z: [-5, 0]}}
    opening: {{cylinder: {{from: [0, 0, 0], to: [0, 0, -1.5], radius: 0.4}}}}
    resolution: coarse
"""
BLOCK = f"""{HEAD}
pipes:
  - {{id: A, from: [0.4, -0.4, 0], to: [0.4, -0.4, -6], radius: 0.045}}
  - {{id: B, from: [0.4, 0.4, 0], to: [0.4, 0.4, -6], radius: 0.045}}
volumes:
  - id: block
    soil: sand
    ground_temperature: 10
    domain: {{x: [-2, 3], y: [-3, 3], z: [-8, 0]}}
    structures:
      - id: shaft
        material: concrete
        box: {{x: [-9, 0], y: [-9, 9], z: [-9, 2], thickness: 0.8}}
        air: {{temperature: 15, heat_transfer: 6}}
    opening: {{cylinder: {{from: [-0.8, 0, -4], to: [0, 0, -4], radius: 0.6}}}}
    resolution: coarse
"""


def solved(text):
    site = parse_site(text)
    plan = plan_of(site, site.volumes[0])
    model = model_of(plan)
    return plan, model, model.run(coolant_series(plan), plan.end, times=[plan.end])


def doubted(site):
    return list(doubts(site, site.volumes[0]))


@pytest.fixture(scope="module")
def pit():
    return solved(PIT)


@pytest.fixture(scope="module")
def block():
    return solved(BLOCK)


def test_a_pit_from_the_surface_is_closed_by_its_ring_and_its_frozen_floor(pit):
    *_, run = pit
    assert run.walls[0].states[-1].closed
    assert not run.walls[0].states[0].closed


def test_the_warm_skin_under_the_surface_sets_a_pits_thickness(pit):
    _, model, run = pit
    x, y = np.meshgrid(*[np.linspace(-2, 2, 201)] * 2)
    points = np.column_stack([x.ravel(), y.ravel(), 0 * x.ravel()])
    parts, _ = ndimage.label(model.sample(run.fields, points).reshape(x.shape) > -2)
    on_the_surface = np.hypot(x, y)[parts == parts[0, 0]].min() - 0.4
    assert on_the_surface - 0.15 < run.walls[0].thickness[-1] <= on_the_surface


def test_a_pit_whose_pipes_end_above_its_floor_stays_open():
    *_, run = solved(edited(PIT, ("to: [0, 0, -1.5]", "to: [0, 0, -4]")))
    assert not any(wall.closed for wall in run.walls[0].states)


def test_slices_show_no_ground_above_the_surface(pit):
    plan, model, run = pit
    upright = slices(plan, model, run, run.fields)[0]
    assert upright.x.min() == pytest.approx(0)
    assert upright.air.min() > 0


def test_a_slice_on_the_outer_face_of_a_wall_is_not_air(block):
    plan, model, run = block
    on_the_face = slices(plan, model, run, run.fields)[-1]
    assert on_the_face.cut.station == 0.8
    assert on_the_face.air.min() > 0


def test_the_end_of_an_opening_is_unrolled_from_its_rim_to_its_axis(block):
    plan, _, run = block
    feet = run.walls[0].states[-1].feet
    radii = np.hypot(feet[:, 1], feet[:, 2] + 4)
    (first, last), least = cover(plan, WallMeasures(True, (), feet, 2 - radii, radii))
    assert (first, last) == pytest.approx((0.8, 0.8 + np.ptp(radii)))
    wanted = 2 - np.linspace(radii.max(), radii.min(), least.shape[1])
    assert np.abs(least - wanted).max() < 0.2  # the feet are 0.25 m apart


def test_sound_sites_raise_no_doubt():
    assert not [note for site in (passage(), parse_site(PIT), parse_site(BLOCK)) for note in doubted(site)]


@pytest.mark.parametrize(
    ("opening", "metres"),
    [
        ("cylinder: {from: [-3, 0, 0], to: [3, 0, 0], radius: 0.35}", "0.25"),
        ("cylinder: {from: [-3, 0, 0.2], to: [3, 0, 0.2], radius: 0.6}", "0.20"),
        ("box: {x: [-3, 3], y: [-0.6, 0.6], z: [-0.5, 0.6]}", "0.10"),
        ("cylinder: {from: [-1.1, 0, 0], to: [1.1, 0, 0], radius: 0.6}", None),  # the rest is lining and air
        ("cylinder: {from: [-3, 0, 0], to: [3, 0, 0], radius: 0.8}", None),
    ],
)
def test_digging_beyond_the_opening_is_named(opening, metres):
    given = "opening: {cylinder: {from: [-3, 0, 0], to: [3, 0, 0], radius: 0.6}}"
    notes = doubted(passage((given, f"opening: {{{opening}}}")))
    assert [f"reaches {metres} m beyond the `opening`" in note for note in notes] == [True] * bool(metres)


def test_an_opening_that_runs_out_into_more_ground_is_named():
    (note,) = doubted(parse_site(edited(PIT, ("to: [0, 0, -1.5]", "to: [0, 0, -9]"))))
    assert "reaches the domain's edge (bottom)" in note


def test_a_hollow_structure_without_air_is_named():
    (note,) = doubted(parse_site(edited(BLOCK, ("        air: {temperature: 15, heat_transfer: 6}\n", ""))))
    assert note.endswith("too cold: shaft")


@pytest.mark.parametrize("missing", [2, 4, 9])
def test_the_gap_of_a_missing_pipe_is_the_weakest_place_at_every_stage(missing):
    site = passage(
        ("coolant: -35}", f"coolant: -35, off: [P{missing}]}}"),
        ("    day: 8", "    day: 20"),
        ("end_day: 11", "end_day: 21"),
    )
    plan = plan_of(site, site.volumes[0])
    walls = model_of(plan).run(coolant_series(plan), plan.starts[1]).walls[0].states
    without_thickness = [wall for wall in walls if wall.closed and wall.thickness == 0]
    assert without_thickness
    for wall in without_thickness:
        _, y, z = wall.thinnest_at
        assert np.degrees(np.arctan2(z, -y)) % 360 == pytest.approx(36 * (missing - 1), abs=18)


@pytest.mark.parametrize(
    ("point", "words"),
    [
        ((0, 0, -3), "at shaft, between A and B, 3 m along the holes"),
        ((2.5, 0, -5), "between A and B, 5 m along the holes, about 2 m from the nearest pipe"),
    ],
)
def test_a_place_along_a_wall_or_far_from_the_pipes_can_be_found_from_its_name(point, words):
    site = parse_site(BLOCK)
    assert place_words(site, site.volumes[0], point) == words


@pytest.mark.parametrize(("day", "named"), [(8, True), (20, False)])
def test_check_names_a_cover_that_is_not_frozen_through(frostwall, tmp_path, day, named):
    changes = ("    day: 8", f"    day: {day}"), ("end_day: 11", f"end_day: {day + 1}")
    outcome = frostwall("check", passage_file(tmp_path, *changes), "--no-blind-spots")
    assert ("not frozen through" in outcome.out) == named


def test_a_mirrored_site_has_the_same_wall():
    wide = edited(BLOCK, ("x: [-2, 3]", "x: [-3, 3]"))  # so that the opening ends on a face of the cells
    mirrored = wide.replace("[0.4, ", "[-0.4, ").replace("x: [-9, 0]", "x: [0, 9]").replace("[-0.8,", "[0.8,")
    one, other = (solved(text)[2].walls[0].states[-1] for text in (wide, mirrored))
    assert one.thickness == pytest.approx(other.thickness, abs=1e-3)
    assert one.mean_temperature == pytest.approx(other.mean_temperature, abs=0.02)
