"""How a calculated wall stands against what is required of it."""

import math
from collections.abc import Iterator

import numpy as np

from frostwall import thermal
from frostwall.curves import Shortfall
from frostwall.predict.plan import Plan
from frostwall.site.fields import DAY
from frostwall.site.sections import Requirement


def margins(requirement: Requirement, wall: thermal.WallState) -> tuple[float, float]:
    """The metres of thickness and the kelvin of mean temperature to spare; infinite if none is required."""
    thickness, mean = requirement.thickness, requirement.mean_temperature
    return (
        math.inf if thickness is None else wall.thickness - thickness,
        math.inf if mean is None else mean - wall.mean_temperature,
    )


def holds(requirement: Requirement, wall: thermal.WallState) -> bool:
    return wall.closed and min(margins(requirement, wall)) >= 0


def bears(plan: Plan, time: float) -> bool:
    """A bearing phase includes its first and its last moment."""
    return any(plan.starts[index] <= time <= plan.ends[index] for index in plan.bearing)


def shortfalls(plan: Plan, run: thermal.Run) -> tuple[Shortfall, ...]:
    """For each bearing phase and each measure that is missed in it, the worst moment and place."""
    return tuple(found for index in plan.bearing for found in _in_phase(plan, run, index))


def _in_phase(plan: Plan, run: thermal.Run, index: int) -> Iterator[Shortfall]:
    requirement, walls = plan.requirement, run.walls[0].states
    rows = np.flatnonzero((run.times >= plan.starts[index]) & (run.times <= plan.ends[index])).tolist()

    def shortfall(
        missed: list[int],
        row: int,
        measure: str,
        values: tuple[float | None, float | None],
        at: thermal.Point,
    ) -> Shortfall:
        day, first, last = (float(run.times[r]) / DAY for r in (row, missed[0], missed[-1]))
        return Shortfall(plan.section.id, plan.phases[index].id, day, measure, *values, *at, (first, last))

    if missed := [row for row in rows if not walls[row].closed]:
        wall = walls[missed[0]]
        yield shortfall(missed, missed[0], "closed", (None, None), (*wall.openings, wall.thinnest_at)[0])
    # An open wall has no thickness or mean temperature worth telling.
    spare = {row: margins(requirement, walls[row]) for row in rows if walls[row].closed}
    if missed := [row for row in spare if spare[row][0] < 0]:
        wall = walls[row := min(missed, key=lambda r: spare[r][0])]
        yield shortfall(missed, row, "thickness", (wall.thickness, requirement.thickness), wall.thinnest_at)
    if missed := [row for row in spare if spare[row][1] < 0]:
        wall = walls[row := min(missed, key=lambda r: spare[r][1])]
        values = wall.mean_temperature, requirement.mean_temperature
        yield shortfall(missed, row, "mean_temperature", values, wall.warmest_at)
