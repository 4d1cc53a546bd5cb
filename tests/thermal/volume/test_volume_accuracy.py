"""The volume's solver beside exact solutions, the plane solver and other programs' answers."""

from dataclasses import replace

import numpy as np
import pytest

from frostwall.thermal import (
    COARSE,
    DAY,
    OFF,
    Convection,
    Fixed,
    GroundwaterFlow,
    Insulated,
    Material,
    TemperatureSeries,
)
from frostwall.thermal.plane import PlaneModel
from frostwall.thermal.volume import (
    Body,
    Box,
    Cylinder,
    Layer,
    Prism,
    Volume,
    VolumeDomain,
    VolumeEdges,
    VolumePipe,
    VolumeStage,
    VolumeWall,
)
from frostwall.thermal.volume.model import VolumeModel
from tests.thermal import cases as plane
from tests.thermal import exact
from tests.thermal.volume import cases

SHUT = VolumeEdges(*[Insulated()] * 6)
FOAM = Material(0.04, 0.04, 5e4, 5e4)


def test_a_short_slanting_pipe_gives_the_exact_field():
    errors, wanted = cases.finite_line_errors()
    assert np.abs(errors).max() < 0.015 * np.abs(wanted).max()


@pytest.mark.parametrize(("radius", "offset"), [(0.045, 0), (0.045, 0.085), (0.02, 0.03), (0.12, 0.05)])
def test_a_pipe_draws_the_exact_heat_wherever_it_lies_between_the_cells(radius, offset):
    pipe = VolumePipe([(offset, offset, 0), (offset, offset, 1)], radius)
    domain = VolumeDomain((-10.88, 10.88), (-10.88, 10.88), (0, 0.68), SHUT)
    run = VolumeModel(Volume(domain, cases.MATERIALS, "concrete", 0, [pipe])).run(cases.BRINE, 10 * DAY)
    assert run.power[-1, 0] == pytest.approx(
        28 * 0.68 * exact.cylinder_flux(10 * DAY, radius, 1.6, 2.1e6), rel=0.03
    )


@pytest.mark.parametrize(("surface", "ground"), [(-30, 12), (15, -8)])
def test_plane_freezing_and_thawing_follow_neumann(surface, ground):
    depths = np.array([0.2, 0.5, 1.0, 2.0])
    domain = VolumeDomain((0, 0.68), (0, 0.68), (-10.88, 0), replace(SHUT, top=Fixed(surface)))
    volume = Volume(domain, cases.MATERIALS, "sand", ground, probes=[(0.3, 0.3, -z) for z in depths])
    run = VolumeModel(volume).run([], 20 * DAY)
    assert run.probes[-1] == pytest.approx(
        exact.neumann(plane.SAND, surface, ground)[1](depths, 20 * DAY), abs=0.4
    )


@pytest.mark.parametrize("foam", [0, 0.04])
def test_a_round_tunnel_gives_the_exact_heat_also_through_thin_insulation(foam):
    ends = (0.03, 0.07, -1), (0.03, 0.07, 2)
    bodies = [Body(Cylinder(*ends, 2.4, 2.0), "concrete", air=Convection(20, 8))]
    bodies += [Body(Cylinder(*ends, 2.0, 2.0 - foam), "foam")] if foam else []
    domain = VolumeDomain((-10.88, 10.88), (-10.88, 10.88), (0, 0.68), SHUT)
    model = VolumeModel(Volume(domain, cases.MATERIALS | {"foam": FOAM}, "concrete", 0, bodies=bodies))
    day = model.run([], 10.5 * DAY, start=model.run([], 9.5 * DAY).state).energy
    transfer = 1 / (2 / (2 - foam) / 8 + 2 * np.log(2 / (2 - foam)) / 0.04)
    assert day.boundaries / DAY == pytest.approx(
        20 * 0.68 * exact.cylinder_flux(10 * DAY, 2, 1.6, 2.1e6, transfer), rel=0.03
    )


def test_a_thin_steel_sheet_carries_heat_along_itself():
    materials = cases.MATERIALS | {"steel": Material(50, 50, 3.5e6, 3.5e6)}
    domain = VolumeDomain((0, 0.68), (0, 0.68), (0, 1.36), replace(SHUT, bottom=Fixed(), top=Fixed(10)))
    sheet = Body(Box((0.29, -1, -1), (0.31, 2, 2)), "steel")
    volumes = (Volume(domain, materials, "concrete", 0, bodies=bodies) for bodies in ([], [sheet]))
    plain, faster = (VolumeModel(volume).run([], DAY / 2).energy.boundaries for volume in volumes)
    # Mixed evenly, it would raise the conductivity by 89 % and the capacity by 2 %, and the heat by the root.
    assert 1.2 < faster / plain < np.sqrt(1.89 * 1.02)


def test_layers_carry_steady_heat_in_series_up_to_the_air():
    edges = replace(SHUT, bottom=Fixed(), top=Convection(30, 5))
    volume = Volume(
        VolumeDomain((0, 0.68), (0, 0.68), (-2, 0), edges), cases.MATERIALS, "silt", 10,
        layers=[Layer("sand", -0.77, np.inf)], probes=[(0.3, 0.3, -1.5), (0.3, 0.3, 0)],
    )  # fmt: skip
    flux = 20 / (1.23 / 1.7 + 0.77 / 2 + 1 / 5)
    assert VolumeModel(volume).run([], 200 * DAY).probes[-1] == pytest.approx(
        [10 + flux * 0.5 / 1.7, 30 - flux / 5], abs=0.03
    )


@pytest.mark.parametrize(
    ("shape", "cubic_metres"),
    [
        (Box((-0.5, -0.6, -0.45), (0.55, 0.6, 0.5)), 1.05 * 1.2 * 0.95),
        (Prism((-0.6, -0.3, 0), (0.6, 0.2, 0), [(-0.7, -0.5), (0.7, -0.5), (0, 0.8)]), 1.3 * 0.91),
    ],
)
def test_setting_concrete_warms_a_closed_block_by_its_heat(shape, cubic_metres):
    materials = {"old": cases.CONCRETE, "fresh": replace(cases.CONCRETE, hydration_heat=100e6)}
    stages = [VolumeStage(DAY, [Body(shape, "fresh")])]
    volume = Volume(
        replace(cases.cube(1.36), edges=SHUT), materials, "old", 10, stages=stages, probes=[(1, 1, 1)]
    )
    run = VolumeModel(volume).run([], 80 * DAY)
    assert run.probes[-1, 0] - 10 == pytest.approx(100e6 * cubic_metres / 2.72**3 / 2.1e6, rel=0.06)
    assert run.energy.imbalance < 1e-3


def test_the_ring_has_its_temperatures_and_closes_no_earlier_than_it_does():
    volume = cases.slab(plane.ring(), walls=[VolumeWall(Cylinder((0, 0, -1), (0, 0, 2), 3.5))])
    run, errors = cases.ring_errors(volume)
    assert np.abs(errors[:, 1:]).max() < 0.4
    assert plane.RING_CLOSURE_DAYS <= run.walls[0].closure_time / DAY < 1.1 * plane.RING_CLOSURE_DAYS
    # On day 30 the ring's answers are -7.01 °C at 5.5 m and 1.12 °C at 6 m, with a kink at 0 °C between them.
    assert run.walls[0].thickness[run.index(30 * DAY)] == pytest.approx(5.79 - 3.5, abs=0.08)


SALTY = replace(plane.SAND, freezing_point=-2, freezing_range=3)
ROW_PROBES = [(0.2, 0.3), (0.4, -0.6), (-0.5, 1.2)]


@pytest.mark.parametrize(
    ("changes", "coolant", "tolerance"),
    [
        ({"materials": {"sand": SALTY}}, plane.BRINE, 0.4),
        ({"heat_transfer": 60}, plane.BRINE, 0.4),
        ({}, plane.BRINE.cycled(4 * DAY, 12 * DAY, DAY / 2, DAY / 2), 0.4),
        ({}, plane.BRINE.during(6 * DAY, np.inf, 40), 0.8),
        ({}, TemperatureSeries.steps([0, 3 * DAY], [-160, OFF]), 0.8),
    ],
    ids=["range", "film", "on and off", "thaw", "nitrogen"],
)
def test_a_row_is_as_in_a_section(changes, coolant, tolerance):
    section = plane.row(probes=ROW_PROBES, **changes)
    flat, solid = (
        model.run(coolant, 10 * DAY) for model in (PlaneModel(section), VolumeModel(cases.slab(section)))
    )
    assert solid.probes[-1] == pytest.approx(flat.probes[-1], abs=tolerance)
    assert solid.drawn[-1] / 0.68 == pytest.approx(flat.drawn[-1], rel=0.04)


def test_groundwater_warms_and_chills_as_in_a_section():
    probes = [(0, -0.9), (0, 0.4), (0.5, 1.0), (0, 2.0)]
    section = plane.row(probes=probes, groundwater=GroundwaterFlow(0.4 / DAY, 90))
    still = PlaneModel(replace(section, groundwater=None)).run(plane.BRINE, 8 * DAY)
    flat, solid = (
        model.run(plane.BRINE, 8 * DAY) for model in (PlaneModel(section), VolumeModel(cases.slab(section)))
    )
    assert np.abs(flat.probes[-1] - still.probes[-1]).max() > 4
    assert solid.probes[-1] == pytest.approx(flat.probes[-1], abs=0.7)
    assert solid.energy.drawn / 0.68 == pytest.approx(flat.energy.drawn, rel=0.04)
    assert solid.energy.imbalance < 1e-3


def test_the_passage_has_its_temperatures_and_is_weakest_at_the_first_lining():
    run, temperatures, thickness = cases.run_passage()
    errors = temperatures - list(cases.PASSAGE_TEMPERATURES.values())
    assert np.sqrt(np.nanmean(errors**2)) < 0.5
    assert np.nanmax(np.abs(errors)) < 1.5
    assert thickness == pytest.approx(cases.PASSAGE_THICKNESS, abs=0.1)
    x, y, z = run.walls[0].states[-1].thinnest_at
    assert (x, y, abs(z)) == pytest.approx((-4.5, 0, 1.8), abs=0.4)
    assert run.energy.imbalance < 1e-4


def test_a_rotated_passage_gives_the_same_answer():
    turned = cases.rotated(cases.passage(), (25, 15, 35))
    (_, before, thick), (_, after, still_thick) = (cases.run_passage(COARSE, each) for each in (None, turned))
    assert np.sqrt(np.mean((after - before) ** 2)) < 0.6
    assert still_thick[1:] == pytest.approx(thick[1:], abs=0.05)
