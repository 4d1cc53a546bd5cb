"""What every picture of a volume is made from: slices through its field, and its wall's cover unrolled."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.spatial import KDTree

from frostwall.predict.frames import Cut
from frostwall.predict.plan import VolumePlan
from frostwall.predict.requirement import bears, design_walls
from frostwall.predict.volume_model import distances
from frostwall.site.ground.space import Axis
from frostwall.thermal import Field, Floats, ModelRun, ThermalModel, WallMeasures

_CELLS = 150  # along a slice's longer side
_ANGLES, _STATIONS = 72, 48  # of the cover
_ON_AN_END = 1e-3  # m
_MARGIN = 1.0  # m round the pipes, sensors and frost


@dataclass(frozen=True, eq=False)
class Slice:
    """A plane through the volume, with values at (y, x) in its own coordinates; see `Cut`."""

    cut: Cut
    x: Floats
    y: Floats
    temperature: Floats  # (fields, y, x) °C
    structure: Floats  # (y, x) m to the nearest, negative within it
    air: Floats  # (fields, y, x) the same


def points_of_interest(plan: VolumePlan, fields: Sequence[Field]) -> Floats:
    """(n, 3): on the pipes, at the sensors, and wherever any of the fields is frozen."""
    frost = fields[0].nodes[np.any([field.temperature < 0 for field in fields], axis=0)]
    pipes = [point for pipe in plan.pipes for point in pipe.path]
    return np.vstack([np.reshape(pipes, (-1, 3)), np.reshape(plan.probes, (-1, 3)), frost])


def box_round(plan: VolumePlan, points: Floats) -> tuple[Floats, Floats]:
    """The lowest and highest x, y and z of the points with a margin, within the domain."""
    low, high = np.transpose(plan.section.domain.bounds)
    return np.maximum(points.min(axis=0) - _MARGIN, low), np.minimum(points.max(axis=0) + _MARGIN, high)


def grid_in(low: Floats, high: Floats, count: int) -> tuple[Floats, Floats]:
    """About so many points that fill a box, as (z, y, x, 3), and their spacing in x, y and z."""
    numbers = np.maximum(((high - low) / (np.prod(high - low) / count) ** (1 / 3)).astype(int), 2)
    x, y, z = (np.linspace(*each) for each in zip(low, high, numbers, strict=True))
    return np.stack(np.meshgrid(z, y, x, indexing="ij")[::-1], axis=-1), (high - low) / (numbers - 1)


def local(axis: Axis, points: Floats) -> Floats:
    """Right, up and station, as (3, n)."""
    return np.asarray(np.array([axis.right, axis.up, axis.along]) @ (points - axis.start).T)


def slices(plan: VolumePlan, model: ThermalModel, run: ModelRun, fields: Sequence[Field]) -> list[Slice]:
    """Two along the axis, one across its middle, and one across the place where the wall is weakest."""
    axis = plan.viewing_axis
    low, high = np.transpose(plan.section.domain.bounds)
    corners = local(axis, np.array([*product(*plan.section.domain.bounds)]))
    right, up, along = (
        (max(wanted.min() - _MARGIN, whole.min()), min(wanted.max() + _MARGIN, whole.max()))
        for wanted, whole in zip(local(axis, points_of_interest(plan, fields)), corners, strict=True)
    )
    middle = round(sum(along) / 2, 1)
    cuts = [(Cut("upright"), along, up), (Cut("level"), along, right), (Cut("across", middle), right, up)]
    every = design_walls(run)
    if walls := [wall for wall in every if bears(plan, wall.elapsed)] or every[-1:]:
        weakest = min(walls, key=lambda wall: (wall.closed, wall.thickness)).weakest
        if abs((station := round(float(local(axis, np.array([weakest]))[2, 0]), 2)) - middle) > 0.3:
            cuts.append((Cut("across", station), right, up))
    found = []
    for cut, across, upwards in cuts:
        cell = max(np.ptp(across), np.ptp(upwards)) / _CELLS
        x, y = (np.linspace(*span, max(round(np.ptp(span) / cell), 2)) for span in (across, upwards))
        origin, *steps = np.array([cut.point(axis, *at) for at in ((0, 0), (1, 0), (0, 1))])
        points = origin + np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2) @ (steps - origin)
        temperature = model.sample(fields, np.clip(points, low, high))
        structure, air = distances(plan, points, [field.time for field in fields])
        # A slanting slice has corners outside the domain, where nothing is known. They are left blank.
        outside = np.maximum(low - points, points - high).max(axis=1) - 1e-3
        air = np.minimum(air, -outside) if outside.max() > 0 else air
        shape = len(y), len(x)
        found.append(
            Slice(
                cut, x, y, temperature.reshape(-1, *shape), structure.reshape(shape), air.reshape(-1, *shape)
            )
        )
    return found


def cover(plan: VolumePlan, wall: WallMeasures) -> tuple[tuple[float, float], Floats]:
    """The first and last station, and the least thickness (angles, stations) in m in even cells between.

    The angles run from 0° at the right, anticlockwise. A cell is NaN where the opening borders on no ground.
    An end of the opening is folded out beyond its station, from the rim to the axis.
    """
    axis = plan.viewing_axis
    right, up, station = local(axis, wall.feet)
    angle, radius = np.arctan2(up, right) % (2 * np.pi), np.hypot(right, up)
    rim = radius.max()
    on_ends = (station > axis.length - _ON_AN_END).astype(int) - (station < _ON_AN_END)
    unrolled = station + on_ends * (rim - radius)
    first, last = float(unrolled.min()), max(float(unrolled.max()), float(unrolled.min()) + 0.1)
    shares = np.column_stack([angle / (2 * np.pi), (unrolled - first) / (last - first)])
    counts = np.array([_ANGLES, _STATIONS])
    least = np.full(counts, np.inf)
    np.minimum.at(least, tuple(np.minimum((shares * counts).astype(int), counts - 1).T), wall.thicknesses)

    def on_a_drum(shares: Floats) -> Floats:
        turn, flat = 2 * np.pi * shares[:, 0], first + shares[:, 1] * (last - first)
        along = flat.clip(0, axis.length)
        out = rim - np.abs(flat - along)
        return np.column_stack([out * np.cos(turn), out * np.sin(turn), along])

    # A cell between feet takes the nearest one's, if that is no further than feet are from each other.
    feet = KDTree(on_a_drum(shares))
    spacing = np.quantile(feet.query(feet.data, k=[2])[0], 0.95)
    empty = np.argwhere(np.isinf(least))
    apart, nearest = feet.query(on_a_drum((empty + 0.5) / counts))
    least[tuple(empty.T)] = np.where(apart <= 1.5 * spacing, wall.thicknesses[nearest], np.nan)
    return (first, last), least
