"""Refusing what is senseless or too large, before any work is spent on it."""

import numpy as np
import shapely

from frostwall.thermal import InvalidModel, TooLarge
from frostwall.thermal.input_checks import check_conditions, check_ground, check_resolution, check_stage_times
from frostwall.thermal.plane.cell_size import CellSizes
from frostwall.thermal.plane.geometry import close_pairs, length, polygon
from frostwall.thermal.plane.section import PlaneSection, Region

MAX_PIPES = 2000
MAX_NODES = 400_000
MAX_STEPS = 100_000
MAX_KEPT_VALUES = 40_000_000


def check_section(section: PlaneSection, resolution: float) -> None:
    if len(section.pipes) > MAX_PIPES:
        raise TooLarge(
            f"The section has {len(section.pipes)} pipes, and the limit is {MAX_PIPES}. Split it up."
        )
    check_resolution(resolution)
    low, high = np.transpose([section.domain.x, section.domain.y])
    if not (np.isfinite([low, high]).all() and (low < high).all()):
        raise InvalidModel("The domain must run from a smaller to a larger x and y.")
    for x, y in section.probes:
        if not (low[0] <= x <= high[0] and low[1] <= y <= high[1]):
            raise InvalidModel(f"The probe at ({x:g}, {y:g}) is outside the domain. Enlarge the domain.")
    _check_pipes(section)
    _check_shapes(section)
    check_values(section)


def _check_pipes(section: PlaneSection) -> None:
    (left, right), (bottom, top) = section.domain.x, section.domain.y
    for pipe in section.pipes:
        room = np.min([pipe.x - left, right - pipe.x, pipe.y - bottom, top - pipe.y])
        if not 0 < 1.02 * pipe.radius < room:
            raise InvalidModel(
                f"The pipe at ({pipe.x:g}, {pipe.y:g}) needs a radius, and must lie inside the domain."
            )
    pipes = np.array([(pipe.x, pipe.y, pipe.radius) for pipe in section.pipes], dtype=float).reshape(-1, 3)
    first, second = close_pairs(pipes[:, :2], 2.1 * pipes[:, 2], pipes[:, :2])
    touching = length(pipes[first, :2] - pipes[second, :2]) < 1.001 * (pipes[first, 2] + pipes[second, 2])
    for x, y, _ in pipes[first[touching & (first != second)]]:
        raise InvalidModel(f"The pipe at ({x:g}, {y:g}) touches another. Move one of them, or leave it out.")


def _check_shapes(section: PlaneSection) -> None:
    check_stage_times([stage.start for stage in section.stages])
    for area in section.areas():
        if min(map(len, [area.outline, *area.holes])) < 3:
            raise InvalidModel("An outline needs at least three corners.")
        if not polygon(area).is_valid:
            reason = shapely.is_valid_reason(polygon(area))
            raise InvalidModel(
                f"An outline is no simple polygon ({reason}). List its corners in order round it."
            )
    for wall in section.walls:
        needed = 3 if wall.closed else 2
        if len({tuple(point) for point in wall.line}) < needed or not np.isfinite(wall.line).all():
            raise InvalidModel(f"This wall's line needs at least {needed} different points.")
        if np.ptp(wall.line, axis=0).max() > 10 * np.ptp([section.domain.x, section.domain.y], axis=1).max():
            raise InvalidModel("A wall's line must run inside the domain.")
    check_conditions(section.conditions())


def check_values(section: PlaneSection) -> None:
    """The part that `PlaneModel.vary` can change."""
    names = {area.material for area in section.areas() if isinstance(area, Region)}
    films = [pipe.heat_transfer for pipe in section.pipes]
    check_ground(
        section.materials, section.soil, names, section.ground_temperature, films, section.groundwater
    )


def check_size(sizing: CellSizes) -> None:
    """Refuse on an estimate of the nodes that errs on the low side; the true count is checked as well."""
    along_faces = 25 * sizing.faces.length / sizing.reach
    narrow = min(np.ptp(np.reshape(sizing.box.bounds, (2, 2)), axis=0))
    along_edges = sizing.diagonal / max(narrow, sizing.reach)
    check_nodes(int((100 * len(sizing.radii) + along_faces) * sizing.resolution**2 + along_edges))


def check_nodes(count: int) -> None:
    if count > MAX_NODES:
        raise TooLarge(
            f"The section needs {count:,} nodes or more, and the limit is {MAX_NODES:,}. "
            "Split it, shorten its ground surface and excavations, or choose a coarser `resolution`."
        )
