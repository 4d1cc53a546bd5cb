"""Half a fan of pipes under a warm concrete slab, as a site file and as an OpenGeoSys project.

The soil has a freezing range of 3 K, which OpenGeoSys's smooth freezing curve can follow. Its mesh is made
of hexahedra that fit the pipes and are drawn out along them, which takes the fewest nodes. That mesh is one
wedge, from a pipe to midway between two, mirrored 24 times. So a single wedge gives the same
temperatures as all of them, and can be refined until they converge.
"""

from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from frostwall.thermal import Convection, Material
from tests.benchmarks.opengeosys import project, write_mesh

SILT = Material(2.6, 1.7, 2.1e6, 2.9e6, latent_heat=125e6, freezing_range=3)
CONCRETE = Material(1.6, 1.6, 2.1e6, 2.1e6)
GROUND, BRINE, AIR = 15, -28, Convection(22, 8)
PIPES, PIPE_RADIUS, LENGTH, RADII = 24, 0.04, 6.0, (2.2, 2.8)
SLAB, WIDTH, DEPTH = 0.35, 10.0, 12.0
DAYS = [10, 20, 40]
WEDGE = np.pi / PIPES

TEMPERATURES = {
    (-1.0, 0.25): [9.01, 4.44, -0.25],
    (-1.0, 1.0): [4.75, -0.79, -8.89],
    (-1.0, 3.0): [4.52, -1.22, -12.43],
    (-1.0, 5.5): [6.07, 0.74, -6.13],
    (-1.0, 6.5): [10.88, 6.68, 1.81],
    (-0.5, 0.25): [-0.78, -5.24, -8.23],
    (-0.5, 1.0): [-5.25, -11.89, -16.42],
    (-0.5, 3.0): [-4.43, -12.53, -18.79],
    (-0.5, 5.5): [-1.8, -8.23, -13.22],
    (-0.5, 6.5): [8.01, 3.88, -0.52],
    (0.0, 0.25): [-13.0, -14.9, -16.07],
    (0.0, 1.0): [-16.4, -19.2, -21.0],
    (0.0, 3.0): [-15.27, -19.01, -21.74],
    (0.0, 5.5): [-11.7, -15.1, -17.68],
    (0.0, 6.5): [6.63, 2.78, -1.3],
    (0.5, 0.25): [1.39, -2.41, -4.53],
    (0.5, 1.0): [-1.89, -7.18, -10.53],
    (0.5, 3.0): [-1.52, -7.96, -12.67],
    (0.5, 5.5): [0.52, -4.48, -8.46],
    (0.5, 6.5): [9.38, 5.85, 1.89],
    (1.0, 0.25): [11.52, 8.49, 5.65],
    (1.0, 1.0): [8.18, 3.72, -0.82],
    (1.0, 3.0): [7.5, 2.35, -3.21],
    (1.0, 5.5): [8.93, 4.66, 0.15],
    (1.0, 6.5): [12.4, 9.56, 5.9],
}
"""°C on those days midway between two pipes, by the metres outside the fan and below the slab.

They are OpenGeoSys's own, extrapolated from wedges of 3 and 4 columns, and good to about 0.1 K.
"""


def fan_radius(depth):
    return np.interp(depth, (0, LENGTH), RADII)


def sensor_points(angle):
    out, depth = np.transpose([*TEMPERATURES])
    radius = fan_radius(depth) + out
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), -depth])


def site_file():
    sensors = "".join(
        f"  - {{id: T{n}, x: {x:.4f}, y: {y:.4f}, z: {z}}}\n"
        for n, (x, y, z) in enumerate(sensor_points(np.pi / 6))
    )
    turn = 180 / PIPES
    return f"""version: 1
name: Fan
timezone: UTC
freeze_start: 2027-01-11T08:00
soils:
  silt:
    conductivity: {{frozen: {SILT.frozen_conductivity}, unfrozen: {SILT.unfrozen_conductivity}}}
    heat_capacity: {{frozen: {SILT.frozen_capacity / 1e6}, unfrozen: {SILT.unfrozen_capacity / 1e6}}}
    latent_heat: {SILT.latent_heat / 1e6}
    freezing_point: 0
    freezing_range: {SILT.freezing_range}
  slab:
    typical: concrete
    conductivity: {CONCRETE.frozen_conductivity}
    heat_capacity: {CONCRETE.frozen_capacity / 1e6}
pipes:
  - fan:
      from: [0, 0, 0]
      to: [0, 0, {-LENGTH}]
      radius: {RADII[0]}
      end_radius: {RADII[1]}
      count: {PIPES // 2}
      start: {turn}
      end: {180 - turn}
    radius: {PIPE_RADIUS}
volumes:
  - id: V1
    soil: silt
    ground_temperature: {GROUND}
    domain:
      x: [{-WIDTH}, {WIDTH}]
      y: [0, {WIDTH}]
      z: [{-DEPTH}, {SLAB}]
      edges: {{left: insulated, right: insulated, front: insulated, back: insulated, bottom: insulated}}
    surface: {{level: {SLAB}, air: {{temperature: {AIR.temperature}, heat_transfer: {AIR.heat_transfer}}}}}
    structures:
      - {{material: slab, z: [0, {SLAB}]}}
phases:
  - {{id: freeze-up, day: 0, coolant: {BRINE}}}
end_day: {DAYS[-1]}
sensors:
{sensors}"""


def _graded(stops, size):
    """Points that take in all `stops`, with the spacing `size(point)` between them."""
    points = [stops[0]]
    for start, end in pairwise(stops):
        fine = np.linspace(start, end, 400)
        cells = np.append(0, np.cumsum(np.abs(np.diff(fine)) / size((fine[1:] + fine[:-1]) / 2)))
        points += [*np.interp(np.linspace(0, cells[-1], max(1, round(cells[-1])) + 1)[1:], cells, fine)]
    return np.array(points)


def _quadrilaterals(numbers):
    return np.stack([numbers[:-1, :-1], numbers[1:, :-1], numbers[1:, 1:], numbers[:-1, 1:]], -1).reshape(
        -1, 4
    )


def _cross_section(radius, columns):
    """The wedge's points where the fan has this radius, block by block: the pipe's inside, the square round
    it, and the ground within and outside the fan. Each block is (rows, columns, 2)."""
    half = 0.3  # m from the pipe to the square's sides
    side, top = np.linspace(0, 1, columns + 1), np.linspace(1, -1, 2 * columns + 1)[1:-1]

    def polar(r, share):
        return np.stack(np.broadcast_arrays(r * np.cos(share * WEDGE), r * np.sin(share * WEDGE)), -1)

    rim = np.concatenate(
        [polar(radius + half, side), polar(radius + half * top, 1), polar(radius - half, side[::-1])]
    )
    towards = rim - (radius, 0)
    reach = np.linalg.norm(towards, axis=1, keepdims=True)
    layers = np.linspace(0, 1, 3 * columns + 1)[:, None, None]
    square = (radius, 0) + towards / reach * PIPE_RADIUS * (reach / PIPE_RADIUS) ** layers

    def size(away):
        return (0.15 + 0.2 * away + 0.1 * away**2) / columns

    outside = _graded([half, 0.5, 1, WIDTH - RADII[1]], size)
    inside = _graded([half, 0.5, 1, RADII[0] - 0.02], size)
    inside = np.where(inside > 1, 1 + (inside - 1) * (radius - 1.02) / (RADII[0] - 1.02), inside)
    return square, polar(radius + outside[:, None], side), polar(radius - inside[::-1, None], side)


def wedge(columns):
    """Nodes (n, 3), hexahedra (m, 8), and which of those are inside the pipe."""

    def size(depth):
        away = np.minimum(np.abs(depth), np.abs(depth - LENGTH))
        return (0.1 + 0.7 * away) / columns

    depths = _graded([-SLAB, 0, 0.25, 1, 3, 5.5, LENGTH, 6.5, DEPTH], size)[::-1]
    levels = []
    for depth in depths:
        blocks = _cross_section(fan_radius(depth), columns)
        points = np.concatenate([[(fan_radius(depth), 0)], *(block.reshape(-1, 2) for block in blocks)])
        levels.append(np.column_stack([points, np.full(len(points), -depth)]))
    ends = np.cumsum([1, *(block[..., 0].size for block in blocks)])
    numbers = [
        np.arange(a, b).reshape(block.shape[:2]) for a, b, block in zip(ends, ends[1:], blocks, strict=False)
    ]
    wall = numbers[0][0]
    bore = np.column_stack([0 * wall[1::2], wall[:-1:2], wall[1::2], wall[2::2]])
    faces = np.concatenate([bore, *map(_quadrilaterals, numbers)])
    below = faces + ends[-1] * np.arange(len(depths) - 1)[:, None, None]
    cells = np.concatenate([below, below + ends[-1]], axis=2).reshape(-1, 8)
    return np.concatenate(levels), cells, np.tile(np.arange(len(faces)) < len(bore), len(depths) - 1)


def write_project(folder, columns, steps, tolerance, wedges=PIPES):
    """With so many `columns` of cells across a wedge. Gives each sensor's node, and the number of nodes."""
    one, cells, bore = wedge(columns)
    depth = -one[cells, 2].mean(axis=1)
    pipe = bore & (depth > 0) & (depth < LENGTH)
    all_nodes, all_cells = [], []
    for n in range(wedges):
        across = one[:, 0] + 1j * one[:, 1] * (-1) ** n
        across *= np.exp(2j * WEDGE * ((n + 1) // 2))
        all_nodes.append(np.column_stack([across.real, across.imag, one[:, 2]]))
        all_cells.append(cells[:, [3, 2, 1, 0, 7, 6, 5, 4] if n % 2 else slice(None)] + n * len(one))
    nodes, cells, pipe = np.concatenate(all_nodes), np.concatenate(all_cells), np.tile(pipe, wedges)
    close = KDTree(nodes).query_pairs(1e-6, output_type="ndarray")
    same = np.arange(len(nodes))
    np.minimum.at(same, close[:, 1], close[:, 0])
    cells = same[cells]
    used, kept = np.unique(cells[~pipe], return_inverse=True)
    held = np.flatnonzero(np.isin(used, cells[pipe]))
    nodes, cells = nodes[used], kept.reshape(-1, 8)
    write_mesh(folder / "soil.vtu", nodes, cells, materials=(nodes[cells, 2].mean(axis=1) > 0).astype(int))
    write_mesh(folder / "pipes.vtu", nodes[held], np.arange(len(held))[:, None], held)
    top, faces = np.unique(cells[np.isclose(nodes[cells[:, 4], 2], SLAB), 4:], return_inverse=True)
    write_mesh(folder / "air.vtu", nodes[top], faces.reshape(-1, 4), top)
    (folder / "fan.prj").write_text(
        project(DAYS, steps, tolerance, [SILT, CONCRETE], GROUND, {"pipes": BRINE}, AIR, damping=0.5, depth=5)
    )
    away, sensors = KDTree(nodes).query(sensor_points(WEDGE))
    assert away.max() < 1e-6
    return sensors, len(nodes)
