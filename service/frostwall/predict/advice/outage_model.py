"""A coarse model in which circuits are stopped.

Only the difference from a healthy run on the same mesh and steps is used, and
held against the headroom that the real limits leave.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from frostwall import thermal
from frostwall.predict.advice.blind_spots import headroom
from frostwall.predict.advice.outages import Outage
from frostwall.predict.advice.thresholds import SensorThresholds
from frostwall.predict.model_inputs import coolant_series, model_of
from frostwall.predict.plan import FreezePlan
from frostwall.predict.requirement import bears
from frostwall.site import Sensor
from frostwall.thermal import Floats, Ints, ModelRun, Point, TimeStep, WallMeasures, interpolate_rows


class OutageTimer:
    """Notes, step by step, when each sensor alarms and the wall fails: in s, and infinite until then.

    The first `sensors` of `points` (points, coordinates) are real, and the others are places for a new chain.
    """

    def __init__(self, batch: Sequence[Outage], points: Floats, sensors: int) -> None:
        self._batch, self._sensors = batch, sensors
        self.owners = self._nearest(points)
        self.noticed = np.full(len(points), math.inf)
        self.lost = np.full(len(batch), math.inf)
        self._headroom: tuple[float, Floats] | None = None
        self._margins: tuple[float, Floats] | None = None

    @property
    def settled(self) -> bool:
        real = slice(self._sensors)
        waiting = set(self.owners[real]) - set(self.owners[real][np.isfinite(self.noticed[real])])
        return not waiting and bool(np.isfinite(self.lost).all())

    def sensors(self, time: float, spare: Floats) -> None:
        self.noticed = np.minimum(self.noticed, _crossings(self._headroom, time, spare))
        self._headroom = time, spare

    def wall(self, time: float, wall: WallMeasures, margins: Floats | None) -> None:
        """`margins` has a row for each measure and a column for each foot; None while nothing is required."""
        if margins is None:
            self._margins = None
            return
        owners = self._nearest(wall.feet)
        least = np.array([margins[:, owners == n].min(axis=1, initial=1e3) for n in range(len(self._batch))])
        self.lost = np.minimum(self.lost, _crossings(self._margins, time, least).min(axis=1))
        if not wall.closed:
            # It opened at some time in this step, and the earliest is the safe one to tell.
            opened = self._nearest(np.array(wall.openings or [wall.thinnest_at]))
            self.lost[opened] = np.minimum(self.lost[opened], self._margins[0] if self._margins else time)
        self._margins = time, least

    def _nearest(self, points: Floats) -> Ints:
        return np.argmin([cdist(points, outage.places).min(axis=1) for outage in self._batch], axis=0)  # type: ignore[no-any-return]


def _crossings(before: tuple[float, Floats] | None, time: float, values: Floats) -> Floats:
    """When each value that is now below zero got there; infinite for the others."""
    if before is None:
        return np.where(values < 0, time, math.inf)
    then, earlier = before[0], np.maximum(before[1], 0.0)
    share = earlier / np.maximum(earlier - values, 1e-12)
    return np.where(values < 0, then + (time - then) * share, math.inf)


_TOLERANCE: float = Sensor.model_fields["tolerance"].default


class OutageResult(NamedTuple):
    """Seconds after `start`; infinite for never."""

    start: float
    noticed: Floats  # by sensor
    noticed_new: Floats  # by place for a new chain
    lost: float

    @property
    def first(self) -> float:
        return float(self.noticed.min(initial=math.inf))

    @property
    def times(self) -> tuple[float | None, float | None]:
        return finite(self.first), finite(self.lost)


class OutageModel:
    def __init__(
        self,
        plan: FreezePlan,
        known: SensorThresholds,
        places: Sequence[Point],
        limit_coolant: Mapping[str, float],
        warning_share: float,
        moments: Sequence[float],
    ) -> None:
        self.work = 0.0  # so far, in the budget's unit
        self._plan, self._sensors = plan, len(known.sensors)
        self._end, probes = plan.ends[plan.bearing[-1]], (*plan.probes, *places)
        self._columns = [*known.probes, *range(len(plan.probes), len(probes))]
        self._model = model_of(replace(plan, probes=probes), thermal.COARSE)
        self._points = np.reshape(probes, (-1, self._model.nodes.shape[1]))[self._columns]
        self._coolant = coolant_series(plan)
        healthy = self._model.run(self._coolant, self._end, times=[*moments, *plan.starts])
        self._states = {state.time: state for state in healthy.states}
        self._healthy: dict[float, ModelRun] = {}
        # The design meets its requirement, even where the coarse mesh falls a little short of it.
        walls = zip(healthy.times, healthy.walls[0].states, strict=True)
        least = np.min([self._margins(wall).min(axis=1) for time, wall in walls if bears(plan, time)], axis=0)
        self._slack = np.maximum(1e-3 - least, 0.0)[:, None]

        limit = self._model.run(coolant_series(plan.with_coolants(limit_coolant)), self._end, walls=False)
        self._times = np.array(known.times)
        expected, warmer = (interpolate_rows(self._times, run.times, run.probes) for run in (healthy, limit))
        new = [
            [headroom(warning_share * way, way, _TOLERANCE, bears(plan, time)) for way in row]
            for time, row in zip(
                known.times, (warmer - expected)[:, len(plan.probes) :].tolist(), strict=True
            )
        ]
        self._headroom = np.hstack([np.reshape(known.values, (self._sensors, len(self._times))).T, new])

    def fail(self, batch: Sequence[Outage], moment: float) -> list[OutageResult]:
        """Stop the pipes at `moment` (s). What happens at a place is put down to the nearest outage."""
        off = {number for outage in batch for number in outage.pipes}
        stopped = {id(self._coolant[n]): self._coolant[n].during(moment, math.inf, thermal.OFF) for n in off}
        coolant = [stopped[id(series)] if n in off else series for n, series in enumerate(self._coolant)]
        timer = OutageTimer(batch, self._points, self._sensors)
        healthy = self._healthy.get(moment)

        def see(step: TimeStep, healthy: ModelRun) -> bool:
            warmer = (step.probes - interpolate_rows(step.time, healthy.times, healthy.probes))[self._columns]
            timer.sensors(step.time, interpolate_rows(step.time, self._times, self._headroom) - warmer)
            wall = step.walls[0]
            margins = self._margins(wall) + self._slack if bears(self._plan, step.time) else None
            timer.wall(step.time, wall, margins)
            return timer.settled

        start, landings = self._states[moment], [t for t in self._plan.starts if moment < t < self._end]
        stop = None if healthy is None else partial(see, healthy=healthy)
        run = self._model.run(coolant, self._end, start=start, times=landings, stop=stop)
        if healthy is None:
            # The steps follow from the moment alone, so the first failure's serve all the others.
            healthy = self._model.run(self._coolant, self._end, start=start, times=run.times, walls=False)
            self._healthy[moment] = healthy = replace(healthy, fields=(), states=())
            for row, time in enumerate(run.times.tolist()):
                see(TimeStep(time, run.probes[row], run.power[row], (run.walls[0].states[row],)), healthy)
        if self._plan.kind == "section":
            self.work += len(run.times) * len(self._model.nodes)
        else:  # its results come at fewer times than it takes steps
            self.work += (run.state.time - moment) / self._plan.end
        noticed = [np.where(timer.owners == n, timer.noticed - moment, math.inf) for n in range(len(batch))]
        return [
            OutageResult(moment, own[: self._sensors], own[self._sensors :], float(lost - moment))
            for own, lost in zip(noticed, timer.lost, strict=True)
        ]

    def _margins(self, wall: WallMeasures) -> Floats:
        """Of thickness and of mean temperature, along the wall."""
        thickness, mean = self._plan.requirement.thickness, self._plan.requirement.mean_temperature
        ample = np.full(len(wall.feet), 1e3)
        metres = ample if thickness is None else wall.thicknesses - thickness
        return np.array([metres, ample if mean is None else mean - wall.mean_temperatures])


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
