"""Made-up volumes, and answers for them that other programs calculated."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation
from scipy.special import erfc

from frostwall.thermal import DAY, Convection, Insulated, Material, TemperatureSeries
from frostwall.thermal.volume import (
    Body,
    Cylinder,
    Volume,
    VolumeDomain,
    VolumeEdges,
    VolumeExcavation,
    VolumePipe,
    VolumeStage,
    VolumeWall,
    frame,
)
from frostwall.thermal.volume.model import VolumeModel
from tests.thermal import cases as plane

SILT = Material(2.6, 1.7, 2.1e6, 2.9e6, latent_heat=125e6)
CONCRETE = Material(1.6, 1.6, 2.1e6, 2.1e6, wall=False, watertight=True)
MATERIALS = {"silt": SILT, "sand": plane.SAND, "concrete": CONCRETE}
BRINE = TemperatureSeries.constant(-28)

PASSAGE_DAYS = np.array([10, 20, 40, 44])
PASSAGE_THICKNESS = [0.61, 0.64, 0.67, 0.67]
PASSAGE_TEMPERATURES = {
    "T1.1": [-13.96, -15.95, -17.22, -15.08],
    "T1.2": [-17.34, -20.01, -21.78, -19.0],
    "T1.3": [-16.16, -19.65, -22.29, -21.46],
    "T1.4": [-14.11, -17.47, -19.69, -19.93],
    "T1.5": [np.nan, -12.17, -13.81, -13.98],
    "T2.1": [1.61, -2.01, -4.35, -4.21],
    "T2.2": [-1.93, -7.25, -10.72, -10.5],
    "T2.3": [-1.71, -8.08, -12.91, -13.39],
    "T2.4": [np.nan, -5.87, -9.51, -9.9],
    "T2.5": [4.08, 0.23, -2.25, -2.5],
    "T3.1": [9.7, 6.28, 2.97, 2.63],
    "T3.2": [6.43, 1.69, -2.82, -3.2],
    "T3.3": [6.04, 0.82, -5.07, -5.85],
    "T3.4": [7.14, 2.63, -1.85, -2.42],
    "T3.5": [10.91, 7.81, 4.73, 4.33],
    "T4.1": [-6.66, -10.37, -12.57, -5.62],
    "T4.2": [-10.45, -15.53, -18.9, np.nan],
    "T4.3": [-9.86, -16.07, -20.93, -16.61],
    "T4.4": [-8.16, -13.37, -16.63, -16.96],
    "T4.5": [-4.87, -8.71, -10.77, -10.96],
    "T5.1": [9.06, 6.86, 5.08, 4.91],
    "T5.2": [-3.45, -7.13, -9.45, -9.33],
    "T5.3": [-9.35, -14.14, -17.71, -17.98],
    "T5.4": [-8.22, -10.46, -11.81, -11.95],
    "T5.5": [9.49, 7.98, 6.76, 6.63],
}
"""The mean of three runs of a simpler program: about 0.4 K uncertain, and more likely too cold."""


def cube(half):
    return VolumeDomain((-half, half), (-half, half), (-half, half))


def _between_tunnels(angle, first, second):
    """A hole from lining to lining, at these distances from the passage's axis."""
    ends = [(radius * np.cos(angle), radius * np.sin(angle)) for radius in (first, second)]
    return np.array(
        [(side * (7.1 - np.sqrt(3.1**2 - z * z)), y, z) for side, (y, z) in zip((-1, 1), ends, strict=True)]
    )


def passage():
    """A fan of 26 pipes between two tunnels, dug from day 40. The probes are those of the table above."""
    pitch = 2 * np.pi / 26
    pipes = [VolumePipe(_between_tunnels(n * pitch, 2.3, 2.9).tolist(), 0.04) for n in range(26)]
    chains = [
        ((-4.012, 2.283, 0.277), (4.02, 2.879, 0.35)),
        ((-4.163, 2.618, 0.993), (4.244, 3.179, 1.206)),
        ((-4.024, -3.177, -0.386), (4.034, -3.772, -0.458)),
        ((-4.365, 1.293, 1.46), (4.657, 1.691, 1.909)),
        ((-5.577, 0.0, 2.7), (6.545, 0.0, 3.05)),
    ]
    probes = []
    for start, end in chains:
        axes, length = frame(start, end)
        probes += [tuple(start + axes[2] * at) for at in (0.25, 1, length / 2, length - 1, length - 0.25)]
    tunnels = [Cylinder((x, -12, 0), (x, 12, 0), 3.1, 2.75) for x in (-7.1, 7.1)]
    opening = Cylinder((-7.1, 0, 0), (7.1, 0, 0), 1.8)
    return Volume(
        VolumeDomain((-14, 14), (-12, 12), (-12, 12)), MATERIALS, "silt", 15, pipes,
        bodies=[Body(tunnel, "concrete", air=Convection(22, 8)) for tunnel in tunnels],
        stages=[VolumeStage(40 * DAY, [VolumeExcavation(opening, Convection(18, 8), advance=1.5 / DAY)])],
        probes=probes,
        walls=[VolumeWall(opening)],
    )  # fmt: skip


def rotated(volume, degrees):
    """The pipes, cylinders and probes, turned about x, y and z. The domain stays."""
    rotation = Rotation.from_euler("xyz", degrees, degrees=True)

    def turn(points):
        return [tuple(point) for point in rotation.apply(np.array(points, dtype=float).reshape(-1, 3))]

    def cylinder(shape):
        start, end = turn(shape.axis())
        return replace(shape, start=start, end=end)

    def solids(given):
        return [replace(solid, shape=cylinder(solid.shape)) for solid in given]

    return replace(
        volume,
        pipes=[replace(pipe, path=turn(pipe.path)) for pipe in volume.pipes],
        bodies=solids(volume.bodies),
        stages=[replace(stage, changes=solids(stage.changes)) for stage in volume.stages],
        probes=turn(volume.probes),
        walls=[replace(wall, opening=cylinder(wall.opening)) for wall in volume.walls],
    )


def run_passage(resolution=1.0, volume=None):
    """The run, and its temperatures (probes, days) and thicknesses on the table's days."""
    run = VolumeModel(volume or passage(), resolution).run(BRINE, 44 * DAY, times=PASSAGE_DAYS * DAY)
    rows = [run.index(day * DAY) for day in PASSAGE_DAYS]
    return run, run.probes[rows].T, run.walls[0].thickness[rows]


def tilted_ring(length=24.0, degrees=(8, -14, 5)):
    """The plane ring's pipes, long enough to be plane at their middle, and askew to the cells."""
    section, half = plane.ring(), length / 2
    pipes = [VolumePipe([(p.x, p.y, -half), (p.x, p.y, half)], p.radius) for p in section.pipes]
    domain = VolumeDomain((-18, 18), (-18, 18), (-half - 8, half + 8))
    probes = [(*probe, 0) for probe in section.probes]
    return rotated(Volume(domain, MATERIALS, "sand", 12, pipes, probes=probes), degrees)


def ring_errors(volume, resolution=1.0, days=(5, 10, 30, 60)):
    """The run, and its temperatures (probes, days) less the converged plane answer."""
    run = VolumeModel(volume, resolution).run(plane.BRINE, days[-1] * DAY, times=np.multiply(days, DAY))
    wanted = np.array(list(plane.RING_TEMPERATURES.values()))[:, : len(days)]
    return run, run.probes[[run.index(day * DAY) for day in days]].T - wanted


def slab(section, height=0.68, **changes):
    """A plane section's soil, pipes and probes between two insulated planes."""
    edges = section.domain.edges
    sides = VolumeEdges(edges.left, edges.right, edges.bottom, edges.top, Insulated(), Insulated())
    volume = Volume(
        VolumeDomain(section.domain.x, section.domain.y, (0, height), sides),
        section.materials,
        section.soil,
        section.ground_temperature,
        [VolumePipe([(p.x, p.y, -1), (p.x, p.y, 5)], p.radius, p.heat_transfer) for p in section.pipes],
        groundwater=section.groundwater,
        probes=[(*probe, 0.3 * height) for probe in section.probes],
    )
    return replace(volume, **changes)


def finite_line_errors(resolution=1.0):
    """A slanting pipe of 3 m that draws steadily from dry ground for ten days: the model's temperatures
    less the exact ones, which are point sources summed along it, and the exact ones.

    A very cold coolant behind a poor film makes the draw even along the pipe and in time.
    """
    radius, transfer, coolant, seconds = 0.04, 0.3, -270, 10 * DAY
    start, end = np.array([(-1.1, -0.4, -0.9), (0.9, 0.6, 1.1)])
    axes, length = frame(start, end)
    places = [(0.4, 0, 1.5), (0, 0.8, 1.5), (-1.5, 0, 1.5), (0.4, 0.3, 0), (0, 0, -0.5), (0.6, -0.6, 3.8)]
    probes = start + np.array(places) @ axes
    line = start + np.outer((np.arange(600) + 0.5) / 600, end - start)

    def per_watt(points):
        away = np.linalg.norm(points[:, None] - line, axis=2)
        return (erfc(away / np.sqrt(4 * 1.6 / 2.1e6 * seconds)) / (4 * np.pi * 1.6 * away)).mean(axis=1)

    resistance = 1 / (transfer * 2 * np.pi * radius * length) + per_watt(line + radius * axes[0]).mean()
    exact = coolant / resistance * per_watt(probes)
    faces = radius / 2 * axes[2]  # the line stands for these as well
    pipe = VolumePipe([start + faces, end - faces], radius, transfer)
    volume = Volume(cube(7), MATERIALS, "concrete", 0, [pipe], probes=probes.tolist())
    run = VolumeModel(volume, resolution).run(TemperatureSeries.constant(coolant), seconds)
    return run.probes[-1] - exact, exact
