"""The design run: a section under its planned coolant."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from frostwall import thermal
from frostwall.predict.answers import DesignRun, Progress
from frostwall.predict.plan import Plan
from frostwall.predict.problem import coolant_series, model_of
from frostwall.predict.requirement import bears, shortfalls
from frostwall.site.fields import DAY, HOUR, Point

_NEAR_EDGE = 1.0  # m


def run_design(plan: Plan, times: Sequence[float], plots: Path | None, progress: Progress) -> DesignRun:
    """`plots` is the path to which each picture's own ending is added."""
    model = model_of(plan)
    landings = sorted({*times, *plan.starts, plan.end})
    run = model.run(coolant_series(plan), plan.end, times=landings, progress=progress)
    rows = [run.index(time) for time in times]
    measures = {"power": run.power[rows].sum(axis=1) / 1000, "heat": run.drawn[rows] / 1000 / HOUR}
    wall = run.walls[0] if run.walls else None
    if wall:
        measures |= {"thickness": wall.thickness[rows], "mean_temperature": wall.mean_temperature[rows]}
    if plots:
        from frostwall.predict.field_plots import draw_design

        draw_design(plan, model.section, run, times, plots)
    return DesignRun(
        probes=run.probes[rows].T.tolist(),
        measures={name: values.tolist() for name, values in measures.items()},
        closed=wall.closed[rows].tolist() if wall else [],
        closure_days=wall.closure_time / DAY if wall and wall.closure_time is not None else None,
        least=_least(plan, run),
        openings=openings(run),
        shortfalls=shortfalls(plan, run),
        reaches_edge=_reaches_edge(model.section.domain, run.fields),
    )


def openings(run: thermal.Run) -> tuple[Point, ...]:
    """Where a wall that never closes stays open, at the moment when most heat had been drawn."""
    if not run.walls or run.walls[0].closure_time is not None:
        return ()
    return tuple((float(x), float(y)) for x, y in run.walls[0].states[int(run.drawn.argmax())].openings)


def _least(plan: Plan, run: thermal.Run) -> tuple[float, ...]:
    rows = [row for row, time in enumerate(run.times) if bears(plan, time)]
    if not rows:
        return ()
    return float(run.walls[0].thickness[rows].min()), float(run.walls[0].mean_temperature[rows].max())


def _reaches_edge(domain: thermal.Domain, fields: Sequence[thermal.Field]) -> bool:
    x, y = fields[0].nodes.T
    edges = domain.edges
    sides = zip(
        (edges.left, edges.right, edges.bottom, edges.top),
        (x - domain.x[0], domain.x[1] - x, y - domain.y[0], domain.y[1] - y),
        strict=True,
    )
    near = np.zeros(len(x), dtype=bool)
    for edge, distance in sides:
        near |= (distance < _NEAR_EDGE) & (edge == thermal.Fixed())
    return any((field.ice[near] > 0.5).any() for field in fields)
