"""A volume's field as outlines and surfaces that a page can draw."""

import base64
from dataclasses import replace

import numpy as np

from frostwall.predict.frames import SliceFrame, Surface, VolumeFrame
from frostwall.predict.isotherms import frame_of, outlines_below
from frostwall.predict.model_inputs import coolant_series, model_of
from frostwall.predict.plan import VolumePlan
from frostwall.predict.results import Progress
from frostwall.predict.volume_model import distances, shape_of
from frostwall.predict.volume_slices import Slice, box_round, cover, grid_in, points_of_interest, slices
from frostwall.site.fields import DAY
from frostwall.thermal import Floats, ModelRun, ThermalModel

_FRAMES = 30
_STEPS = (0.125, 0.25, 0.5, 1, 2, 4, 7, 14, 30, 60, 180, 1e4)  # days
_GRID_POINTS = 50_000  # for the surfaces, whose corners are numbered in 16 bits


def design_frames(plan: VolumePlan, progress: Progress) -> list[VolumeFrame]:
    """From the start to the end, with about as many frames in each phase."""
    times, each = {0.0, plan.end}, max(_FRAMES / len(plan.phases), 1)
    for start, end in zip(plan.starts, plan.ends, strict=True):
        times.update(np.arange(start, end, next(s * DAY for s in _STEPS if s * DAY * each >= end - start)))
    model = model_of(plan)
    run = model.run(coolant_series(plan), plan.end, times=sorted(times), progress=progress)
    return _frames(plan, model, run)


def first_frame(plan: VolumePlan, model: ThermalModel, run: ModelRun) -> VolumeFrame:
    walls = tuple(replace(wall, states=wall.states[:1]) for wall in run.walls)
    return _frames(plan, model, replace(run, times=run.times[:1], walls=walls, fields=run.fields[:1]))[0]


def _frames(plan: VolumePlan, model: ThermalModel, run: ModelRun) -> list[VolumeFrame]:
    fields, cuts = run.fields, slices(plan, model, run, run.fields)
    grid, _ = grid_in(*box_round(plan, points_of_interest(plan, fields)), _GRID_POINTS)
    points, opening = grid.reshape(-1, 3), plan.section.opening
    solid, (air,) = distances(plan, points, [0.0])
    built = np.minimum(solid, air) - 0.01  # or a lining's inner face would count too
    structures = surface(grid, built)
    protected = (
        surface(grid, np.maximum(shape_of(plan, opening).distance(points), -built)) if opening else None
    )
    frames = []
    for row, (field, temperature) in enumerate(zip(fields, model.sample(fields, points), strict=True)):
        stations, least = cover(plan, run.walls[0].states[run.index(field.time)]) if run.walls else ((), None)
        frames.append(
            VolumeFrame(
                time=float(field.time),
                slices=[_slice(plan, cut, row, field.time) for cut in cuts],
                stations=list(stations),
                cover=[]
                if least is None
                else np.where(np.isnan(least), -1, least * 100).astype(int).tolist(),
                front=surface(grid, temperature - plan.requirement.edge),
                structures=structures,
                opening=protected,
            )
        )
    return frames


def _slice(plan: VolumePlan, cut: Slice, row: int, time: float) -> SliceFrame:
    return SliceFrame(
        kind=cut.cut.kind,
        station=cut.cut.station,
        field=frame_of(plan, float(time), cut.x, cut.y, cut.temperature[row]),
        structures=outlines_below(cut.x, cut.y, cut.structure, 0),
        air=outlines_below(cut.x, cut.y, cut.air[row], 0),
    )


def surface(grid: Floats, values: Floats) -> Surface:
    """Where values at a grid's points (z, y, x, 3) are zero, by the method of surface nets.

    Each cell that it passes gets one corner, at the mean of the crossings on the cell's edges. Each edge that
    it crosses then gives a face between the four cells round it.
    """
    values = values.reshape(grid.shape[:3])
    sums, counts = np.zeros(np.add(grid.shape, (1, 1, 1, 0))), np.zeros(np.add(values.shape, 1))
    faces = []
    for axis, step in enumerate(np.eye(3, dtype=int)):
        first = np.argwhere(np.diff(values < 0, axis=axis))
        here, there = tuple(first.T), tuple((first + step).T)
        share = (values[here] / (values[here] - values[there]))[:, None]
        one, other = np.roll(step, 1), np.roll(step, 2)
        cells = first[:, None] + step + np.array([0 * one, one, one + other, other])
        for cell in cells.transpose(1, 2, 0):
            np.add.at(sums, tuple(cell), grid[here] + share * (grid[there] - grid[here]))
            np.add.at(counts, tuple(cell), 1)
        # All faces turn the same way, by which they are lit.
        cells = np.where((values[here] < 0)[:, None, None], cells[:, ::-1], cells)
        faces.append(np.ravel_multi_index(tuple(cells.transpose(2, 0, 1)), counts.shape))
    used, corners = np.unique(np.concatenate(faces)[:, [0, 1, 2, 0, 2, 3]], return_inverse=True)
    points = sums.reshape(-1, 3)[used] / counts.ravel()[used, None] - grid[0, 0, 0]
    return Surface(
        origin=grid[0, 0, 0].tolist(),
        points=base64.b64encode(points.astype("<f4").tobytes()).decode(),
        triangles=base64.b64encode(corners.astype("<u2").tobytes()).decode(),
    )
