"""Refusing what is senseless or too large, before any work is spent on it."""

import math

import numpy as np
import shapely

from frostwall.thermal import InvalidModel, Point, TooLarge
from frostwall.thermal.input_checks import check_conditions, check_ground, check_resolution, check_stage_times
from frostwall.thermal.volume.description import Body, Volume, VolumeExcavation
from frostwall.thermal.volume.pipe_path import cooled_stretch, pieces
from frostwall.thermal.volume.shapes import Box, Cylinder, Shape

MAX_CELLS = 2_000_000
MAX_PIPE_LENGTH = 20_000
MAX_SOLIDS = 80
"""Layers, bodies and excavations. Each makes at most two fills, which are numbered in one byte."""
MAX_STEPS = 20_000
MAX_KEPT_VALUES = 50_000_000
MAX_UPDATES = 500_000_000_000


def place(point: Point) -> str:
    return "(" + ", ".join(f"{value:g}" for value in point) + ")"


def check_cells(count: float) -> None:
    if count > MAX_CELLS:
        raise TooLarge(
            f"The volume needs {count:,.0f} cells or more, and the limit is {MAX_CELLS:,}. "
            "Split it, make its domain smaller, or choose a coarser `resolution`."
        )


def check_volume(volume: Volume, resolution: float) -> None:
    check_resolution(resolution)
    low, high = np.transpose([volume.domain.x, volume.domain.y, volume.domain.z])
    if not (np.isfinite([low, high]).all() and (low < high).all()):
        raise InvalidModel("The domain must run from a smaller to a larger x, y and z.")
    for probe in volume.probes:
        if len(probe) != 3 or not ((low <= probe) & (probe <= high)).all():
            raise InvalidModel(f"The probe at {place(probe)} is outside the domain. Enlarge the domain.")
    inner = sum(len(each.inner_linings) for each in volume.solids() if isinstance(each, VolumeExcavation))
    if (count := len(volume.layers) + len(volume.solids()) + inner) > MAX_SOLIDS:
        raise TooLarge(
            f"The volume has {count} layers, bodies and excavations, and the limit is {MAX_SOLIDS}."
        )
    _check_pipes(volume)
    for pipe in volume.pipes:
        if not len(pieces(pipe, 1.0, low, high)[0]):
            raise InvalidModel(f"The pipe from {place(pipe.path[0])} cools nothing inside the domain.")
    if not all(layer.bottom < layer.top for layer in volume.layers):
        raise InvalidModel("A layer's bottom must lie below its top; z points up.")
    for solid in volume.solids():
        _check_shape(solid.shape)
        if isinstance(solid, VolumeExcavation):
            _check_excavation(solid)
    for wall in volume.walls:
        _check_shape(wall.opening)
    check_stage_times([stage.start for stage in volume.stages])
    check_conditions(volume.conditions())
    check_values(volume)


def _check_pipes(volume: Volume) -> None:
    length = 0.0
    for pipe in volume.pipes:
        if (
            len(pipe.path) < 2
            or {len(point) for point in pipe.path} != {3}
            or not np.isfinite(pipe.path).all()
        ):
            raise InvalidModel("A pipe's path needs at least two points, each with x, y and z.")
        _, first, last = cooled_stretch(pipe)
        if not (0 < pipe.radius <= 0.5 and first < last):
            raise InvalidModel(
                f"The pipe from {place(pipe.path[0])} needs a radius of up to 0.5 m, "
                "and some length that cools."
            )
        length += last - first
    if length > MAX_PIPE_LENGTH:
        raise TooLarge(
            f"The volume has {length:,.0f} m of pipe, and the limit is {MAX_PIPE_LENGTH:,} m. Split it up."
        )


def _check_shape(shape: Shape) -> None:
    ends = (shape.low, shape.high) if isinstance(shape, Box) else shape.axis()
    if {len(end) for end in ends} != {3} or not np.isfinite(ends).all() or math.dist(*ends) == 0:
        raise InvalidModel("A shape needs two different ends, each with x, y and z.")
    if isinstance(shape, Box):
        if not 0 <= 2 * shape.thickness < np.subtract(shape.high, shape.low).min():
            raise InvalidModel(
                "A box must run from a smaller to a larger x, y and z, with room for its walls."
            )
    elif isinstance(shape, Cylinder):
        if not 0 <= shape.inner_radius < shape.radius < math.inf:
            raise InvalidModel("A cylinder needs a radius that is larger than its inner radius.")
    elif min(map(len, [shape.outline, *shape.holes])) < 3:
        raise InvalidModel("An outline needs at least three corners.")
    elif not (area := shapely.Polygon(shape.outline, shape.holes)).is_valid:
        reason = shapely.is_valid_reason(area)
        raise InvalidModel(f"An outline is no simple polygon ({reason}). List its corners in order round it.")


def _check_excavation(excavation: VolumeExcavation) -> None:
    if excavation.advance is not None and not 0 <= excavation.advance < math.inf:
        raise InvalidModel("A face's advance must be a number, and not negative.")
    known = np.array([(0, 0), *excavation.positions], dtype=float)
    if not np.isfinite(known).all() or (np.diff(known, axis=0) < 0).any():
        raise InvalidModel("A face's positions must be in order of time, and must not go back.")
    given = filter(None, (excavation.lining, *excavation.inner_linings))
    if not all(0 < each.thickness < math.inf and 0 <= each.lag < math.inf for each in given):
        raise InvalidModel("A lining needs a thickness, and cannot be ahead of the face.")


def check_values(volume: Volume) -> None:
    """The part that `VolumeModel.vary` can change."""
    names = {layer.material for layer in volume.layers}
    for solid in volume.solids():
        for part in [solid] if isinstance(solid, Body) else solid.linings():
            names.add(part.material)
            if not math.isfinite(part.temperature or 0):
                raise InvalidModel(f"The temperature at which '{part.material}' is placed must be a number.")
    films = [pipe.heat_transfer for pipe in volume.pipes]
    check_ground(volume.materials, volume.soil, names, volume.ground_temperature, films, volume.groundwater)
