"""Against closed-form solutions."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import erfc, k0

from frostwall.thermal import DAY, HOUR, OFF, GroundwaterFlow, Material, Patches, TemperatureSeries
from frostwall.thermal.plane import (
    Convection,
    Fixed,
    Insulated,
    PlaneDomain,
    PlaneEdges,
    PlaneExcavation,
    PlaneModel,
    PlanePipe,
    PlaneSection,
    PlaneWall,
    Region,
    Stage,
)
from tests.thermal import exact
from tests.thermal.cases import SAND, box, circle, column, row

ROCK = Material(2.5, 2.5, 2.2e6, 2.2e6)
YEAR = 365 * DAY


@pytest.mark.parametrize(
    ("soil", "surface", "ground"),
    [(SAND, -30, 12), (SAND, -30, 1), (SAND, -196, 12), (replace(SAND, freezing_point=-1.9), -25, 8)],
    ids=["brine", "ground near freezing", "nitrogen", "sea water"],
)
def test_a_plane_wall_grows_as_neumann_says(soil, surface, ground):
    _, temperature = exact.neumann(soil, surface, ground)
    section = column(soil, ground, surface, depth=20, width=4, walls=[PlaneWall([(0.05, 1), (0.05, 3)])])
    run = PlaneModel(section).run([], 100 * DAY)
    later = run.times > 10 * DAY
    edge = brentq(lambda x: temperature(x, 1.0) + 2, 0, 0.1)
    assert run.walls[0].thickness[later] == pytest.approx(edge * np.sqrt(run.times[later]), rel=0.02)
    mean = temperature(np.linspace(0, edge, 1000), 1.0).mean()
    assert run.walls[0].mean_temperature[later] == pytest.approx(mean, rel=0.02)


def test_the_error_falls_with_the_square_of_the_resolution():
    assert np.log(exact.neumann_error(0.5) / exact.neumann_error(2)) / np.log(4) > 1.7


@pytest.mark.parametrize("film", [None, 200, 25])
def test_a_pipe_draws_what_jaeger_says_through_its_film(film):
    days = np.array([0.5, 3, 20]) * DAY
    section = row(1, margin=12, heat_transfer=film, materials={"sand": ROCK})
    run = PlaneModel(section).run(TemperatureSeries.constant(-28), days[-1], times=days)
    known = [40 * exact.cylinder_flux(t, 0.045, 2.5, 2.2e6, film or np.inf) for t in days]
    assert [run.power[run.index(t), 0] for t in days] == pytest.approx(known, rel=0.01)


def test_a_pipe_switched_off_draws_nothing_and_the_cold_spreads_without_loss():
    section = row(
        1,
        domain=PlaneDomain((-0.6, 0.6), (-0.6, 0.6), PlaneEdges(*[Insulated()] * 4)),
        materials={"sand": ROCK},
    )
    run = PlaneModel(section).run(TemperatureSeries.steps([0, DAY], [-28, OFF]), 30 * DAY)
    assert not run.power[run.times > DAY].any()
    settled = 12 - run.drawn[-1] / (2.2e6 * (1.44 - np.pi * 0.045**2))
    assert run.state.temperature == pytest.approx(settled, abs=0.02)


def test_a_ramp_and_a_jump_add_up_as_duhamel_says():
    surface = TemperatureSeries([0, 4 * DAY, 6 * DAY, 6 * DAY], [10, -10, -10, 0])
    x, times = np.array([0.2, 0.5, 1.0]), np.array([3, 5, 6.5, 10]) * DAY
    run = PlaneModel(column(ROCK, 10, surface, 8, 0.5, probes=[(at, 0.25) for at in x])).run(
        [], times[-1], times=times
    )

    def step(age):
        return erfc(x / (2 * np.sqrt(2.5 / 2.2e6 * age))) if age > 0 else 0 * x

    for time in times:
        ramp = np.mean([step(time - start) for start in (np.arange(400) + 0.5) * DAY / 100], axis=0)
        assert run.probes[run.index(time)] == pytest.approx(
            10 - 20 * ramp + 10 * step(time - 6 * DAY), abs=0.15
        )


def test_layers_in_series_settle_to_their_resistances_frozen_or_not():
    materials = {
        "soil": SAND,
        "clay": Material(1.8, 1.2, 2e6, 3e6, 150e6, -1, 3),
        "steel": Material(50, 50, 3.5e6, 3.5e6),
    }
    regions = [Region(box(0.4, 0.42, -1, 1), "steel"), Region(box(1, 3, -1, 1), "clay")]
    probes = [(0.4, 0.25), (0.42, 0.25), (1, 0.25)]
    run = PlaneModel(column(SAND, 10, -40, 2, 0.5, materials=materials, regions=regions, probes=probes)).run(
        [], 3 * YEAR
    )
    # The flux through the clay is the integral of its conductivity from its cold face to 10 °C.
    resistances = np.cumsum([0.4 / 3.2, 0.02 / 50, 0.58 / 3.2])
    flux = brentq(lambda q: 1.2 * 11 + 1.5 * 3 + 1.8 * (-4 + 40 - q * resistances[-1]) - q, 0, 200)
    assert run.probes[-1] == pytest.approx(-40 + flux * resistances, abs=0.02)


def test_a_ground_surface_follows_the_convective_half_space():
    x = np.array([0, 0.3, 1])
    section = column(ROCK, 10, Convection(-15, 12), 8, 0.5, probes=[(at, 0.25) for at in x])
    run = PlaneModel(section).run([], 10 * DAY)
    assert run.probes[-1] == pytest.approx(
        10 - 25 * exact.convective_half_space(x, 10 * DAY, 2.5, 2.2e6, 12), abs=0.1
    )


def test_an_excavation_face_follows_the_convective_half_space_from_the_day_it_is_dug():
    x = np.array([0.01, 0.3, 1])
    stages = [Stage(5 * DAY, [PlaneExcavation(box(-1, 2, -1, 1), Convection(30, 8))])]
    section = column(
        ROCK, 10, Insulated(), 10, 0.5, stages=stages, probes=[(2 + at, 0.25) for at in (*x, -1)]
    )
    run = PlaneModel(section).run([], 15 * DAY, times=[5 * DAY])
    assert run.probes[run.index(5 * DAY)] == pytest.approx(10)
    assert run.probes[-1, :3] == pytest.approx(
        10 + 20 * exact.convective_half_space(x, 10 * DAY, 2.5, 2.2e6, 8), abs=0.1
    )
    assert run.probes[-1, 3] == pytest.approx(30)
    assert run.energy.imbalance < 1e-3


def test_insulation_on_a_face_adds_its_resistance_and_later_air_replaces_the_earlier():
    materials = {"soil": ROCK, "foam": Material(0.035, 0.035, 5e4, 5e4, wall=False)}
    stages = [
        Stage(0, [PlaneExcavation(box(-1, 1, -1, 1), Convection(0, 10))]),
        Stage(DAY, [Region(box(0.95, 1, -1, 1), "foam")]),
        Stage(2 * DAY, air=Convection(30, 5)),
    ]
    section = column(ROCK, 10, Insulated(), 2, 0.5, materials=materials, stages=stages, probes=[(1, 0.25)])
    flux = 20 / (1 / 5 + 0.05 / 0.035 + 1 / 2.5)
    assert PlaneModel(section).run([], YEAR).probes[-1, 0] == pytest.approx(10 + flux / 2.5, abs=0.01)


def test_a_setting_lining_warms_and_cools_as_one_lump_would():
    lining = Material(1e3, 1e3, 2.3e6, 2.3e6, wall=False, hydration_heat=100e6, hydration_time=20 * HOUR)
    stages = [
        Stage(
            DAY,
            [
                PlaneExcavation(circle(3), Convection(15, 6)),
                Region(box(-0.5, 0.5, -0.15, 0.15), "c", temperature=25),
            ],
        )
    ]
    section = PlaneSection(
        PlaneDomain((-1, 1), (-1, 1)), {"rock": ROCK, "c": lining}, "rock", 10, stages=stages, probes=[(0, 0)]
    )
    run = PlaneModel(section).run([], 6 * DAY)

    def warming(age, lump):
        return (100e6 / (20 * HOUR) * np.exp(-age / (20 * HOUR)) - 6 * 2.6 / 0.3 * (lump - 15)) / 2.3e6

    later = run.times > DAY
    known = solve_ivp(warming, (0, 5 * DAY), [25], t_eval=run.times[later] - DAY, rtol=1e-8).y[0]
    assert run.probes[later, 0] == pytest.approx(known, abs=0.2)
    assert run.energy.hydration == pytest.approx(0.3 * 100e6 * (1 - np.exp(-6)), rel=1e-6)
    assert run.energy.imbalance < 1e-3


def test_a_stage_can_change_an_edge():
    stages = [Stage(DAY, edges=PlaneEdges(Fixed(-10), Fixed(), Insulated(), Insulated()))]
    run = PlaneModel(column(ROCK, 10, Insulated(), 2, 0.5, stages=stages, probes=[(0.5, 0.25)])).run([], YEAR)
    assert run.probes[run.index(DAY), 0] == pytest.approx(10)
    assert run.probes[-1, 0] == pytest.approx(-5, abs=0.01)


def test_patches_scale_the_conductivity_where_they_lie():
    model = PlaneModel(column(ROCK, 10, -10, 2, 0.5, probes=[(1, 0.25)]))
    patchy = model.vary(patches=Patches(conductivity=1 + model.nodes[:, 0]))
    assert patchy.run([], YEAR).probes[-1, 0] == pytest.approx(-10 + 20 * np.log(2) / np.log(3), abs=0.03)


@pytest.mark.parametrize("direction", [0, 135])
def test_a_pipe_in_flowing_water_leaves_the_plume_of_a_moving_line_source(direction):
    heading = np.array([np.cos(np.radians(direction)), np.sin(np.radians(direction))])
    along, across = np.array([-0.4, 0.5, 2, 1]), np.array([0, 0, 0, 0.6])
    probes = np.outer(along, heading) + np.outer(across, heading[::-1] * [-1, 1])
    section = row(
        1,
        margin=8,
        materials={"sand": replace(ROCK, freezing_point=-100)},
        probes=probes,
        groundwater=GroundwaterFlow(0.2 / DAY, direction),
        pipes=[PlanePipe(0, 0, 0.02)],
    )
    run = PlaneModel(section).run(TemperatureSeries.constant(-28), 200 * DAY)
    rate = 4.182e6 * 0.2 / DAY / (2 * 2.5)
    plume = run.power[-1, 0] / (2 * np.pi * 2.5) * np.exp(rate * along) * k0(rate * np.hypot(along, across))
    assert 12 - run.probes[-1] == pytest.approx(plume, rel=0.03)
    assert run.energy.imbalance < 1e-3
