"""A section's field as outlines that a page can draw."""

from collections.abc import Sequence
from typing import Any

import contourpy
import numpy as np
import shapely

from frostwall.predict.frames import LEVELS, FieldFrame
from frostwall.predict.model_inputs import coolant_series, model_of
from frostwall.predict.plan import FreezePlan
from frostwall.predict.results import Progress
from frostwall.site.fields import DAY
from frostwall.thermal import Field, Floats, ModelRun, ThermalModel

_CELLS = 260  # along the longer side of the view
_MOST_FRAMES = 60


def design_frames(plan: FreezePlan, progress: Progress) -> list[FieldFrame]:
    """The expected field from the start to the end, every day or every few."""
    step = DAY * np.ceil(plan.end / DAY / _MOST_FRAMES) if plan.end >= 20 * DAY else plan.end / 40
    times = sorted({*np.arange(0, plan.end, step).tolist(), plan.end})
    model = model_of(plan)
    run = model.run(coolant_series(plan), plan.end, times=times, walls=False, progress=progress)
    return frames_of(plan, model, run.fields)


def first_frame(plan: FreezePlan, model: ThermalModel, run: ModelRun) -> FieldFrame:
    return frames_of(plan, model, run.fields[:1])[0]


def frames_of(plan: FreezePlan, model: ThermalModel, fields: Sequence[Field]) -> list[FieldFrame]:
    """All in one view, so that they can be compared."""
    left, right, bottom, top = view_of(plan, fields)
    cell = max(right - left, top - bottom) / _CELLS
    x = np.linspace(left, right, max(round((right - left) / cell), 2))
    y = np.linspace(bottom, top, max(round((top - bottom) / cell), 2))
    points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    grids = model.sample(fields, points).reshape(-1, len(y), len(x))
    return [frame_of(plan, field.time, x, y, values) for field, values in zip(fields, grids, strict=True)]


def frame_of(plan: FreezePlan, time: float, x: Floats, y: Floats, values: Floats) -> FieldFrame:
    """From temperatures (y, x) on an even grid."""
    contours, lines = contourpy.contour_generator(x, y, values), {0.0, -2.0, plan.requirement.edge}
    return FieldFrame(
        time=time,
        view=[float(each) for each in (x[0], x[-1], y[0], y[-1])],
        colder_than=[outlines_below(x, y, values, level) for level in LEVELS],
        lines={f"{v:g}": _outlines(contours.lines(v), x[1] - x[0]) for v in sorted(lines, reverse=True)},
    )


def outlines_below(x: Floats, y: Floats, values: Floats, level: float) -> list[list[float]]:
    filled = contourpy.contour_generator(x, y, values, fill_type="OuterOffset").filled(-1e6, level)
    return _outlines(_rings(filled), x[1] - x[0])


def fields_at(run: ModelRun, times: Sequence[float]) -> list[Field]:
    return [min(run.fields, key=lambda field: abs(field.time - time)) for time in sorted(set(times))]


def view_of(plan: FreezePlan, fields: Sequence[Field]) -> tuple[float, float, float, float]:
    """Left, right, bottom and top of the pipes, sensors and frost, with a margin."""
    frost = [field.nodes[field.temperature < 0] for field in fields]
    points = np.vstack([[(p.x, p.y) for p in plan.pipes], np.reshape(plan.probes, (-1, 2)), *frost])
    margin = max(0.12 * float(np.ptp(points, axis=0).max()), 0.5)
    left, bottom = (points.min(axis=0) - margin).tolist()
    right, top = (points.max(axis=0) + margin).tolist()
    x, y = plan.section.domain.x, plan.section.domain.y
    return max(left, x[0]), min(right, x[1]), max(bottom, y[0]), min(top, y[1])


def _rings(filled: Any) -> list[Any]:
    return [ring for points, starts in zip(*filled, strict=True) for ring in np.split(points, starts[1:-1])]


def _outlines(lines: Any, cell: float) -> list[list[float]]:
    simple = (shapely.LineString(line).simplify(cell / 10) for line in lines if len(line) > 1)
    return [shapely.get_coordinates(line).round(3).ravel().tolist() for line in simple]
