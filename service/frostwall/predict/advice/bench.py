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

from frostwall import thermal
from frostwall.predict.advice.asking import Gauges
from frostwall.predict.advice.blind_spots import headroom
from frostwall.predict.advice.outages import Outage
from frostwall.predict.advice.watch import Watch
from frostwall.predict.plan import Plan
from frostwall.predict.problem import coolant_series, thermal_section
from frostwall.predict.requirement import bears
from frostwall.site import Sensor
from frostwall.site.fields import Point
from frostwall.thermal.arrays import Floats

_TOLERANCE: float = Sensor.model_fields["tolerance"].default


class Outcome(NamedTuple):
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


class Bench:
    def __init__(
        self,
        plan: Plan,
        known: Gauges,
        places: Sequence[Point],
        limit_coolant: Mapping[str, float],
        warning_share: float,
        moments: Sequence[float],
    ) -> None:
        self.work = 0.0
        self._plan, self._sensors = plan, len(known.sensors)
        self._end, probes = plan.ends[plan.bearing[-1]], (*plan.probes, *places)
        self._columns = [*known.probes, *range(len(plan.probes), len(probes))]
        self._points = np.reshape(probes, (-1, 2))[self._columns]
        self._model = thermal.Model(thermal_section(replace(plan, probes=probes)), thermal.COARSE)
        self._coolant = coolant_series(plan)
        healthy = self._model.run(self._coolant, self._end, times=[*moments, *plan.starts])
        self._states = {state.time: state for state in healthy.states}
        self._healthy: dict[float, thermal.Run] = {}
        # The design meets its requirement, even where the coarse mesh falls a little short of it.
        walls = zip(healthy.times, healthy.walls[0].states, strict=True)
        least = np.min([self._margins(wall).min(axis=1) for time, wall in walls if bears(plan, time)], axis=0)
        self._slack = np.maximum(1e-3 - least, 0.0)[:, None]

        eased = plan
        for index, phase in enumerate(plan.phases):
            eased = eased.with_coolant(index, limit_coolant[phase.id]) if phase.id in limit_coolant else eased
        limit = self._model.run(coolant_series(eased), self._end, walls=False)
        self._times = np.array(known.times)
        apart = _at(self._times, limit.times, limit.probes) - _at(self._times, healthy.times, healthy.probes)
        new = [
            [
                headroom(warning_share * way, way, _TOLERANCE, bears(plan, time))
                for way in row[len(plan.probes) :]
            ]
            for time, row in zip(known.times, apart.tolist(), strict=True)
        ]
        self._headroom = np.hstack([np.reshape(known.values, (self._sensors, len(self._times))).T, new])

    def fail(self, batch: Sequence[Outage], moment: float) -> list[Outcome]:
        """Each sensor and each piece of the wall is put down to the failure nearest to it."""
        off = {number for outage in batch for number in outage.pipes}
        stopped = {id(self._coolant[n]): self._coolant[n].during(moment, math.inf, thermal.OFF) for n in off}
        coolant = [stopped[id(series)] if n in off else series for n, series in enumerate(self._coolant)]
        watch = Watch(batch, self._points, self._sensors)
        healthy = self._healthy.get(moment)

        def see(step: thermal.Step, healthy: thermal.Run) -> bool:
            warmer = (step.probes - _at([step.time], healthy.times, healthy.probes)[0])[self._columns]
            watch.sensors(step.time, _at([step.time], self._times, self._headroom)[0] - warmer)
            wall = step.walls[0]
            watch.wall(
                step.time, wall, self._margins(wall) + self._slack if bears(self._plan, step.time) else None
            )
            return watch.settled

        start, landings = self._states[moment], [t for t in self._plan.starts if moment < t < self._end]
        stop = None if healthy is None else partial(see, healthy=healthy)
        run = self._model.run(coolant, self._end, start=start, times=landings, stop=stop)
        if healthy is None:
            # The steps follow from the moment alone, so the first failure's serve all the others.
            healthy = self._model.run(self._coolant, self._end, start=start, times=run.times, walls=False)
            self._healthy[moment] = healthy = replace(healthy, fields=(), states=())
            for row, time in enumerate(run.times.tolist()):
                see(thermal.Step(time, run.probes[row], run.power[row], (run.walls[0].states[row],)), healthy)
        self.work += len(run.times) * len(self._model.nodes)
        noticed = [np.where(watch.owners == n, watch.noticed - moment, math.inf) for n in range(len(batch))]
        return [
            Outcome(moment, own[: self._sensors], own[self._sensors :], float(lost - moment))
            for own, lost in zip(noticed, watch.lost, strict=True)
        ]

    def _margins(self, wall: thermal.WallState) -> Floats:
        """Of thickness and of mean temperature, along the wall."""
        thickness, mean = self._plan.requirement.thickness, self._plan.requirement.mean_temperature
        ample = np.full(len(wall.feet), 1e3)
        return np.array(
            [
                ample if thickness is None else wall.thicknesses - thickness,
                ample if mean is None else mean - wall.mean_temperatures,
            ]
        )


def _at(wanted: Sequence[float] | Floats, times: Floats, rows: Floats) -> Floats:
    """Rows between rows."""
    position = np.interp(wanted, times, np.arange(len(times)))
    lower = np.minimum(position.astype(int), len(times) - 2)
    return np.asarray(rows[lower] + (position - lower)[:, None] * (rows[lower + 1] - rows[lower]))


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
