"""How a calculated wall stands against what is required of it."""

import math
from collections.abc import Iterator

import numpy as np

from frostwall.curves import DesignWall, Shortfall, VolumeShortfall
from frostwall.predict.plan import FreezePlan
from frostwall.site.fields import DAY
from frostwall.site.ground.sections import Requirement
from frostwall.thermal import ModelRun, Point, WallMeasures


def margins(requirement: Requirement, wall: WallMeasures) -> tuple[float, float]:
    """By how many m and K the thickness and the mean exceed the requirement; infinite without one."""
    thickness, mean = requirement.thickness, requirement.mean_temperature
    return (
        math.inf if thickness is None else wall.thickness - thickness,
        math.inf if mean is None else mean - wall.mean_temperature,
    )


def holds(requirement: Requirement, wall: WallMeasures) -> bool:
    return wall.closed and min(margins(requirement, wall)) >= 0


def design_walls(run: ModelRun) -> tuple[DesignWall, ...]:
    """The wall at each of a run's times; none if it has no wall."""
    return tuple(
        DesignWall(time, bool(w.closed), w.thickness, w.mean_temperature, (*w.openings, w.thinnest_at)[0])
        for wall in run.walls[:1]
        for time, w in zip(run.times.tolist(), wall.states, strict=True)
    )


def bears(plan: FreezePlan, time: float) -> bool:
    """A bearing phase includes its first and its last moment."""
    return any(plan.starts[index] <= time <= plan.ends[index] for index in plan.bearing)


def shortfalls(plan: FreezePlan, run: ModelRun) -> tuple[Shortfall, ...]:
    """For each bearing phase and each measure that is missed in it, the worst moment and place."""
    return tuple(found for index in plan.bearing for found in _in_phase(plan, run, index))


def _in_phase(plan: FreezePlan, run: ModelRun, index: int) -> Iterator[Shortfall]:
    requirement, walls = plan.requirement, run.walls[0].states
    rows = np.flatnonzero((run.times >= plan.starts[index]) & (run.times <= plan.ends[index])).tolist()

    def shortfall(missed: list[int], row: int, measure: str, at: Point) -> Shortfall:
        day, first, last = (float(run.times[r]) / DAY for r in (row, missed[0], missed[-1]))
        needed = getattr(requirement, measure, None)
        found, phase = None if needed is None else getattr(walls[row], measure), plan.phases[index].id
        facts = plan.section.id, phase, day, measure, found, needed, at[0], at[1], (first, last)
        return VolumeShortfall(*facts, z=at[2]) if len(at) == 3 else Shortfall(*facts)

    if missed := [row for row in rows if not walls[row].closed]:
        wall = walls[missed[0]]
        yield shortfall(missed, missed[0], "closed", (*wall.openings, wall.thinnest_at)[0])
    # An open wall has no thickness or mean temperature worth telling.
    margin = {row: margins(requirement, walls[row]) for row in rows if walls[row].closed}
    if missed := [row for row in margin if margin[row][0] < 0]:
        wall = walls[row := min(missed, key=lambda r: margin[r][0])]
        yield shortfall(missed, row, "thickness", wall.thinnest_at)
    if missed := [row for row in margin if margin[row][1] < 0]:
        wall = walls[row := min(missed, key=lambda r: margin[r][1])]
        yield shortfall(missed, row, "mean_temperature", wall.warmest_at)
