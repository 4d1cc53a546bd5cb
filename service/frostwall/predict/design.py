"""The design run: a section or volume under its planned coolant."""

from collections.abc import Sequence
from pathlib import Path

from frostwall.predict.model_inputs import coolant_series, model_of
from frostwall.predict.plan import FreezePlan, VolumePlan
from frostwall.predict.requirement import bears, design_walls, shortfalls
from frostwall.predict.results import DesignRun, Progress
from frostwall.site.fields import DAY, HOUR
from frostwall.thermal import ModelRun, Point

_NEAR_EDGE = 1.0  # m


def run_design(
    plan: FreezePlan, times: Sequence[float], plots: Path | None, progress: Progress, vtk: Path | None = None
) -> DesignRun:
    """The expected field at `times` (s). `plots` and `vtk` are paths to which each file's ending is added."""
    model = model_of(plan)
    landings = sorted({*times, *plan.starts, plan.end})
    run = model.run(coolant_series(plan), plan.end, times=landings, progress=progress)
    rows = [run.index(time) for time in times]
    measures = {"power": run.power[rows].sum(axis=1) / 1000, "heat": run.drawn[rows] / 1000 / HOUR}
    wall, near_edge = run.walls[0] if run.walls else None, model.near_edge(_NEAR_EDGE)
    if wall:
        measures |= {"thickness": wall.thickness[rows], "mean_temperature": wall.mean_temperature[rows]}
    if vtk and isinstance(plan, VolumePlan):
        from frostwall.predict.vtk_files import write_volume

        write_volume(plan, model, run, times, vtk)
    if plots and isinstance(plan, VolumePlan):
        from frostwall.predict.volume_plots import draw_volume

        draw_volume(plan, model, run, times, plots)
    elif plots:
        from frostwall.predict.field_plots import draw_design

        draw_design(plan, model, run, times, plots)
    walls = design_walls(run)
    bearing = [wall for wall in walls if bears(plan, wall.elapsed)]
    return DesignRun(
        probes=run.probes[rows].T.tolist(),
        measures={name: values.tolist() for name, values in measures.items()},
        closed=wall.closed[rows].tolist() if wall else [],
        closure_days=wall.closure_time / DAY if wall and wall.closure_time is not None else None,
        least=_least(plan, run),
        openings=openings(run),
        shortfalls=shortfalls(plan, run),
        reaches_edge=any((field.ice[near_edge] > 0.5).any() for field in run.fields),
        weakest=[walls[row].weakest for row in rows] if walls else [],
        least_at=min(bearing, key=lambda wall: wall.thickness).weakest if bearing else (),
    )


def run_with_files(
    plan: FreezePlan, times: Sequence[float], plots: Path | None, vtk: Path | None, progress: Progress
) -> DesignRun:
    """`run_design` as a job, which takes `progress` last."""
    return run_design(plan, times, plots, progress, vtk)


def openings(run: ModelRun) -> tuple[Point, ...]:
    """Where a wall that never closes stays open, at the moment when most heat had been drawn."""
    if not run.walls or run.walls[0].closure_time is not None:
        return ()
    return run.walls[0].states[int(run.drawn.argmax())].openings


def _least(plan: FreezePlan, run: ModelRun) -> tuple[float, ...]:
    rows = [row for row, time in enumerate(run.times) if bears(plan, time)]
    if not rows:
        return ()
    return float(run.walls[0].thickness[rows].min()), float(run.walls[0].mean_temperature[rows].max())
