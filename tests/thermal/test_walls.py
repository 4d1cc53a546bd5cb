"""Closure, thickness and mean temperature."""

from dataclasses import replace

import numpy as np
import pytest

from frostwall.thermal import COARSE, DAY, HOUR, OFF, GroundwaterFlow, Material, TemperatureSeries
from frostwall.thermal.plane import (
    Convection,
    PlaneDomain,
    PlaneExcavation,
    PlaneModel,
    PlanePipe,
    PlaneWall,
    Region,
    Stage,
)
from tests.thermal.cases import BRINE, SAND, box, circle, laboratory_row, ring, row, until_closed

CONCRETE = Material(2.0, 2.0, 2.3e6, 2.3e6, wall=False, watertight=True)


def small_ring(**changes):
    return ring(12, radius=1.5, margin=5, probes=[], **changes)


def test_before_closure_every_gap_is_open_and_the_wall_has_no_thickness():
    wall = PlaneModel(row()).run(BRINE, DAY).walls[0]
    assert wall.closure_time is None
    assert np.array(wall.states[-1].openings) == pytest.approx(
        np.array([(-0.8, 0), (0, 0), (0.8, 0)]), abs=0.05
    )
    assert wall.thickness[-1] == 0
    assert wall.mean_temperature[-1] > 0


def test_a_dead_pipe_leaves_a_window_and_then_the_thinnest_place():
    model = PlaneModel(small_ring(), COARSE)
    run = model.run([TemperatureSeries.constant(OFF)] + [BRINE] * 11, 20 * DAY, times=[5 * DAY])
    [opening] = run.walls[0].states[run.index(5 * DAY)].openings
    assert opening == pytest.approx((1.5, 0), abs=0.1)
    assert run.walls[0].closure_time > 5 * DAY
    assert run.walls[0].states[-1].thinnest_at == pytest.approx((1.5, 0), abs=0.1)
    assert run.walls[0].states[-1].warmest_at == pytest.approx((1.5, 0), abs=0.1)


def test_a_solid_core_is_counted_to_the_centre_whichever_way_the_line_runs():
    line = circle(1.5, 12)
    model = PlaneModel(
        small_ring(walls=[PlaneWall(line, closed=True), PlaneWall(line[::-1], closed=True)]), COARSE
    )
    run = model.run(BRINE, 50 * DAY, times=[50 * DAY])
    radii = np.linspace(0, 6, 601)
    [profile] = model.sample(run.fields, np.column_stack([radii, 0 * radii]))
    assert [wall.thickness[-1] for wall in run.walls] == pytest.approx(
        [radii[profile < -2].max()] * 2, rel=0.03
    )
    assert all(wall.closed[-1] for wall in run.walls)


def test_frost_far_from_a_line_does_not_close_it():
    walls = [PlaneWall(circle(1.5, 12), closed=True), PlaneWall(box(-5.5, 5.5, -5.5, 5.5), closed=True)]
    along_pipes, far_out = PlaneModel(small_ring(walls=walls), COARSE).run(BRINE, 10 * DAY).walls
    assert along_pipes.closed[-1]
    assert far_out.closure_time is None


def test_varied_air_acts_as_if_the_section_had_been_given_it():
    def dug(air):
        return PlaneModel(small_ring(stages=[Stage(DAY, [PlaneExcavation(circle(1.1), air)])]), COARSE)

    varied = dug(Convection(5, 8, "shaft")).vary(air={"shaft": 30, "another": -30})
    given = dug(Convection(30, 8)).run(BRINE, 2 * DAY).state.temperature
    assert varied.run(BRINE, 2 * DAY).state.temperature == pytest.approx(given)


def test_excavated_ground_and_its_lining_stop_counting_at_once():
    stages = [
        Stage(30 * DAY, [PlaneExcavation(circle(1.1), Convection(-10, 0))]),
        Stage(31 * DAY, [Region(circle(1.1), "concrete", [circle(0.9)], temperature=-20)]),
    ]
    section = small_ring(stages=stages, materials={"sand": SAND, "concrete": CONCRETE})
    run = PlaneModel(section, COARSE).run(BRINE, 31.1 * DAY, times=[30 * DAY, 31 * DAY])
    thickness, dug = run.walls[0].thickness, run.index(30 * DAY)
    assert thickness[dug] - thickness[dug + 1] == pytest.approx(1.1, abs=0.03)
    assert thickness[-1] == pytest.approx(thickness[run.index(31 * DAY)], abs=0.02)
    assert run.walls[0].closed[dug:].all()
    assert np.hypot(*run.fields[1].nodes[run.fields[1].triangles].T).min() > 1.09


def test_a_wall_thaws_open_after_shut_down_even_round_a_watertight_lining():
    stages = [
        Stage(
            6 * DAY,
            [PlaneExcavation(circle(1), Convection(20, 10)), Region(circle(1), "concrete", [circle(0.8)])],
        )
    ]
    section = small_ring(stages=stages, materials={"sand": SAND, "concrete": CONCRETE})
    run = PlaneModel(section, COARSE).run(TemperatureSeries.steps([0, 8 * DAY], [-35, OFF]), 150 * DAY)
    assert run.walls[0].closed[run.index(9 * DAY)]
    assert not run.walls[0].closed[-1]
    assert run.walls[0].closure_time < 3 * DAY
    assert run.state.temperature.min() > 0
    assert run.energy.imbalance < 1e-3


def test_water_caught_between_two_rows_does_not_open_the_wall():
    pipes = [PlanePipe(x, y, 0.045) for y in (-0.9, 0.9) for x in (-0.8, 0, 0.8)]
    run = until_closed(row(3, pipes=pipes, probes=[(0, 0)]), -35, days=10, resolution=COARSE)
    single = until_closed(row(3), -35, days=10, resolution=COARSE)
    assert run.walls[0].closure_time == pytest.approx(single.walls[0].closure_time, rel=0.1)
    assert run.probes[-1, 0] > 5
    assert run.walls[0].thickness[-1] < 0.3


def test_an_arch_under_a_slab_closes_when_the_frost_reaches_the_slab():
    arch = [(1.2 * np.cos(a), -0.7 - 1.2 * np.sin(a)) for a in np.linspace(0, np.pi, 7)]
    section = row(
        domain=PlaneDomain((-5, 5), (-6, 2)),
        pipes=[PlanePipe(x, y, 0.045) for x, y in arch],
        materials={"sand": SAND, "slab": CONCRETE},
        regions=[Region(box(-3, 3, 0, 0.5), "slab")],
        walls=[PlaneWall([(1.2, 0.2), *arch, (-1.2, 0.2)])],
    )
    run = PlaneModel(section, COARSE).run(BRINE, 40 * DAY, times=[4 * DAY])
    early = run.walls[0].states[run.index(4 * DAY)]
    assert np.abs(early.openings) == pytest.approx(np.array([(1.2, 0.15)] * 2), abs=0.15)
    assert 4 * DAY < run.walls[0].closure_time < 40 * DAY
    assert run.walls[0].thickness[-1] > 0.5


def test_salty_ground_is_no_wall_until_it_freezes():
    salty = replace(SAND, freezing_point=-21)
    run = PlaneModel(row(2, materials={"sand": salty}), COARSE).run(TemperatureSeries.constant(-20), 30 * DAY)
    assert run.walls[0].mean_temperature[-1] == -2
    assert run.walls[0].thickness[-1] == 0
    assert run.walls[0].closure_time is None


def test_flowing_water_delays_closure_and_speeds_up_in_the_gaps():
    model = PlaneModel(laboratory_row(1.4), COARSE)
    run = model.run(
        TemperatureSeries.constant(-27), 5 * DAY, times=[0, 15 * HOUR], stop=lambda step: step.walls[0].closed
    )
    assert run.walls[0].closure_time > 2 * 15.5 * HOUR
    undisturbed, narrowed = (np.hypot(*field.velocity.T) * DAY for field in run.fields)
    assert np.median(undisturbed) == pytest.approx(1.4, rel=0.03)
    assert narrowed.max() > 2.5
    upstream, downstream = model.sample(run.fields[1:], [(-0.15, 0), (0.15, 0)])[0]
    assert downstream < upstream - 5


def test_water_goes_round_a_closed_ring_as_round_a_cylinder_and_stands_still_in_it():
    section = ring(8, 1.0, margin=15, groundwater=GroundwaterFlow(0.01 / DAY))
    run = PlaneModel(section, COARSE).run(BRINE, 4 * DAY, times=[4 * DAY])
    [field], x, y = run.fields, *run.fields[0].nodes[run.fields[0].triangles].mean(axis=1).T
    speed, away = np.hypot(*field.velocity.T) * DAY / 0.01, np.hypot(x, y)
    assert run.walls[0].closed[-1]
    assert field.temperature[np.hypot(*field.nodes.T).argmin()] > 0
    assert speed[away < 1].max() < 1e-6
    beside = (np.abs(x) < 0.4) & (away > 2.5) & (away < 4)
    assert speed[beside] == pytest.approx(
        1 + (1.35 / away[beside]) ** 2, abs=0.06
    )  # the frost reaches 1.35 m


def test_in_fast_water_the_row_never_closes_and_says_where():
    # Victor's formula has the frost stop short of closing from about 1.45 m a day.
    run = until_closed(laboratory_row(2.5), -27, days=100, resolution=COARSE)
    assert run.walls[0].closure_time is None
    assert np.array(run.walls[0].states[-1].openings) == pytest.approx(
        np.array([(0, -0.161), (0, 0.161)]), abs=0.02
    )
    assert run.power[-1] == pytest.approx(run.power[run.index(30 * DAY)], rel=0.01)


def test_a_gravel_band_carries_the_water_and_stays_open():
    materials = {
        "sand": replace(SAND, hydraulic_conductivity=1e-5),
        "gravel": replace(SAND, hydraulic_conductivity=1e-3),
    }
    section = row(
        materials=materials,
        regions=[Region(box(0.5, 1.1, -9, 9), "gravel")],
        groundwater=GroundwaterFlow(3 / DAY, 90, "gravel"),
    )
    run = PlaneModel(section, COARSE).run(BRINE, 30 * DAY)
    [opening] = run.walls[0].states[-1].openings
    assert opening == pytest.approx((0.8, 0), abs=0.1)


@pytest.mark.parametrize("lean", [0, 1], ids=["square", "slanting"])
def test_a_wall_between_two_structures_is_not_cut_short_at_the_joints(lean):
    sides = [[(s * (1 - lean), -4), (s * 5, -4), (s * 5, 4), (s * (1 + lean), 4)] for s in (-1, 1)]
    section = row(
        3,
        materials={"sand": SAND, "concrete": CONCRETE},
        regions=[Region(side, "concrete") for side in sides],
        walls=[PlaneWall([(-1, 0), (1, 0)])],
    )
    state = PlaneModel(section, COARSE).run(BRINE, 20 * DAY).walls[0].states[-1]
    assert state.closed
    assert np.abs(state.feet[:, 0]).max() < 1
    assert state.thickness > 0.7 * state.thicknesses.max()


def test_the_next_leg_of_a_sharp_corner_does_not_cut_a_normal_short():
    corners = [(0, 0), (3, 0), (1.5, 2.6)]
    pipes = [PlanePipe(x, y, 0.045) for x, y in corners]
    # In ground that is frozen throughout, a wall is as thick as its normals are long.
    section = replace(
        row(),
        domain=PlaneDomain((-4, 7), (-4, 7)),
        ground_temperature=-10,
        pipes=pipes,
        probes=[],
        walls=[PlaneWall(corners, closed=True)],
    )
    # The shortest runs from the domain's edge through the apex, and halfway to the base.
    assert PlaneModel(section, COARSE).run(BRINE, HOUR).walls[0].thickness[-1] == pytest.approx(4.4 + 1.3)


def test_a_staggered_row_is_as_thick_along_its_zigzag_as_along_its_middle():
    places = [(0.4 * n - 1.2, 0.7 * (n % 2)) for n in range(7)]
    # Only the normals at the zigzag's inner corners cross the row squarely.
    walls = [PlaneWall(places), PlaneWall([(-0.8, 0.35), (0.8, 0.35)])]
    section = replace(row(), pipes=[PlanePipe(x, y, 0.045) for x, y in places], probes=[], walls=walls)
    zigzag, middle = (wall.thickness[-1] for wall in PlaneModel(section, COARSE).run(BRINE, 10 * DAY).walls)
    assert zigzag == pytest.approx(middle, rel=0.02)
