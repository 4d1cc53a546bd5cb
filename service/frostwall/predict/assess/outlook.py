"""The fitted ground, run ahead: as things are going, and with the cooling stopped."""

from collections.abc import Collection, Mapping
from itertools import count

import numpy as np

from frostwall.predict.assess import young_wall
from frostwall.predict.assess.calibration import Calibrator
from frostwall.predict.assess.sensor_means import SectionReadings
from frostwall.predict.requirement import bears, margins
from frostwall.thermal import (
    DAY,
    HOUR,
    OFF,
    Floats,
    ModelRun,
    Point,
    TemperatureSeries,
    TimeStep,
    WallMeasures,
)
from frostwall.wall_state import FORECAST_HOURS, RESERVE_HORIZON, Forecast

_MOST_STEPS = 120  # beyond the forecast's own hours
_EVERY = 3 * HOUR
_LATER = 0.2  # the share of the time still to go by which a wall may be ready later than its forecast
_MOST_WORK = 1.5e6  # as in `calibration.BUDGET`: after so much, further circuits wait their turn

Allowance = tuple[float, float]
"""The metres and kelvins by which the real wall may be worse than the model's."""


class Outlook:
    """Times count from the site's start, but for those in a `Forecast`."""

    def __init__(
        self, tracker: Calibrator, likely: Allowance = (0, 0), cautious: Allowance | None = None
    ) -> None:
        """Without `cautious` it looks no further than the forecasts."""
        track, unknowns = tracker.track, tracker.unknowns
        assert track.states[0]
        self._tracker, self._plan, self._now = tracker, tracker.setup.plan, track.time
        self._likely, self._cautious = likely, cautious or likely
        self._work = 0.0
        values = track.values + tracker.fit.step
        self.model, self._state = (
            unknowns.model(values, track.air),
            tracker.shifted(track.states[0], tracker.fit.step),
        )
        self._end = max(self._plan.end, self._now + RESERVE_HORIZON * HOUR)
        drive, _ = tracker.cooling.history(SectionReadings(), self._now, self._end, track.habits)
        self._coolant = unknowns.coolant(values, drive.simplified())
        self._soon, later = self._now + FORECAST_HOURS * HOUR, count()
        building = not any(self._plan.ends[index] < self._now for index in self._plan.bearing[-1:])

        def known(step: TimeStep) -> bool:
            ready = not building or cautious is None or self._margin(step.walls[0], cautious) >= 0
            return step.time >= self._soon and (ready or next(later) > _MOST_STEPS)

        times = [self._now, self._now + _EVERY, self._now + DAY, self._soon]
        self.run = self.model.run(self._coolant, self._end, start=self._state, times=times, stop=known)
        self._delay = young_wall.delay(self._plan, self.run.walls[0].closure_time)
        self._measures = np.array([tracker.walls[0].thickness, -tracker.walls[0].mean_temperature])

    def _margin(self, wall: WallMeasures, allowance: Allowance) -> float:
        """Below zero where the requirement is missed. A tenth of a metre counts as a kelvin."""
        metres, kelvins = margins(self._plan.requirement, wall)
        return min(10 * (metres - allowance[0]), kelvins - allowance[1], 1e3) if wall.closed else -1e3

    def _first(self, run: ModelRun, allowance: Allowance, *, met: bool) -> float | None:
        """When the requirement is first met, or first missed, between the run's steps."""
        margin = np.array([self._margin(wall, allowance) for wall in run.walls[0].states])
        rows = np.flatnonzero((margin >= 0) == met)
        if not rows.size or not (row := rows[0]):
            return self._now if rows.size else None
        share = margin[row - 1] / (margin[row - 1] - margin[row])
        return float(run.times[row - 1] + share * (run.times[row] - run.times[row - 1]))

    def ready_at(self, *, surely: bool = False) -> float | None:
        """`surely` is with the cautious allowance, at a gap that lags the model, and with time to spare."""
        first = self._first(self.run, self._cautious if surely else self._likely, met=True)
        if first is None or not surely:
            return first
        if first == self._now:
            spare = np.subtract(margins(self._plan.requirement, self.run.walls[0].states[0]), self._cautious)
            first = self._tracker.track.growth.reached(self._measures - spare)
        return max(first + self._delay + _LATER * max(first - self._now, 0.0), self._now)

    def lag(self) -> Floats:
        """The metres and kelvins by which the wall at a gap that closed late may still be behind."""
        behind = self._measures - self._tracker.track.growth.at(self._now - self._delay)
        return np.asarray(np.maximum(behind, 0.0))

    def lost_at(self) -> float | None:
        """Within the forecast's hours, and in a bearing phase."""
        times = self.run.times
        margin = [self._margin(wall, self._likely) for wall in self.run.walls[0].states]
        hours = self._now + HOUR * np.arange(FORECAST_HOURS + 1)
        missed = hours[np.interp(hours, times, margin) < 0].tolist()
        return next((time for time in missed if bears(self._plan, min(time, self._plan.end))), None)

    def forecasts(self, without: Collection[str]) -> dict[str, Forecast]:
        """Each sensor's last reading, carried on by the model's change since."""
        setup, step, run = self._tracker.setup, self._tracker.fit.step, self.run
        times = np.arange(self._now, self._soon + 1, _EVERY)
        found = {}
        for name, evidence in self._tracker.track.evidence.items():
            probe = setup.probes[name]
            dug_out = self._plan.dug_out(self._plan.probes[probe])
            at = times if dug_out is None else times[times < dug_out]
            if name not in without and at.size and evidence.times[-1] > self._now - DAY:
                offset = evidence.read[-1] - evidence.moved(step).modelled[-1]
                values = np.interp(at, run.times, run.probes[:, probe]) + offset
                found[name] = Forecast(
                    tuple((at + setup.start).tolist()),
                    tuple(values.round(2).tolist()),
                    round(float(evidence.read[-1]), 2),
                )
        return found

    def reserve(self, circuit: str | None = None, surely: bool = False) -> float:
        """The hours for which the requirement holds if the circuit, or else all cooling, stops now."""
        off = TemperatureSeries.constant(OFF)
        coolant = [
            off if circuit in (None, pipe.circuit) else series
            for pipe, series in zip(self._plan.pipes, self._coolant, strict=True)
        ]
        until, steps = self._now + RESERVE_HORIZON * HOUR, count()
        allowance = self._cautious if surely else self._likely

        def lost(step: TimeStep) -> bool:
            return self._margin(step.walls[0], allowance) < 0 or next(steps) > _MOST_STEPS

        run = self.model.run(coolant, until, start=self._state, stop=lost)
        self._work += self._tracker.unknowns.step_work * len(run.times)
        at = self._first(run, allowance, met=False)
        # A run that was cut short proves no more than the time that it reached.
        return ((run.state.time if at is None else at) - self._now) / HOUR

    def circuit_reserves(self, most: int, weakest: Point, surely: bool = False) -> Mapping[str, float]:
        """Reserve hours by circuit. Up to `most` are run: the oldest, then the largest and worst placed."""
        known, plan = self._tracker.track.reserves, self._plan
        since = max([self._now - 2 * DAY, *(start for start in plan.starts if start <= self._now)])
        for circuit in [circuit for circuit, (time, _) in known.items() if time < since]:
            del known[circuit]
        away: dict[str, list[float]] = {}
        for pipe in plan.pipes:
            if pipe.circuit:
                away.setdefault(pipe.circuit, []).append(plan.distance(weakest, pipe))
        turns = sorted(away, key=lambda c: (known.get(c, (-1.0,))[0], -len(away[c]), min(away[c])))
        for circuit in turns[:most]:
            known[circuit] = self._now, self.reserve(circuit, surely)
            if self._work > _MOST_WORK:
                break
        return {circuit: round(known[circuit][1], 1) for circuit in away if circuit in known}
