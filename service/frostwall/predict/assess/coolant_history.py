"""How the pipes were really cooled: what was measured, and the plan wherever nothing was."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from frostwall.predict.assess.sensor_means import SectionReadings
from frostwall.predict.assess.setup import CoolantSensors, FitSetup
from frostwall.predict.model_inputs import coolant_series
from frostwall.thermal import DAY, HOUR, Floats, Ints, Mask, TemperatureSeries

MEASURED, GUESSED_FIRST, GUESSED_LATER = range(3)


@dataclass(frozen=True, eq=False)
class CoolantHistory:
    """The coolant that drives the model: constant within cells of time that all feeds share."""

    edges: Floats  # (cells + 1,) s
    values: Floats  # (cells, feeds) °C; NaN is off
    basis: Ints  # (cells, feeds) MEASURED, or GUESSED from the plan in the FIRST or a LATER phase

    def then(self, later: "CoolantHistory") -> "CoolantHistory":
        values, basis = np.vstack([self.values, later.values]), np.vstack([self.basis, later.basis])
        return CoolantHistory(np.append(self.edges[:-1], later.edges), values, basis)

    def between(self, start: float, end: float) -> "CoolantHistory":
        first = max(int(self.edges.searchsorted(start, "right")) - 1, 0)
        last = int(self.edges.searchsorted(end, "left"))
        edges = np.clip(self.edges[first : last + 1], start, end)
        return CoolantHistory(edges, self.values[first:last], self.basis[first:last])

    def simplified(self) -> "CoolantHistory":
        """Fewer cells with the same degree-hours, so that noise costs the solver no steps.

        Douglas and Peucker's (1973) splitting, on the running integral. The ground forgets detail, so
        more may be lost the further a moment is from the end, and from the start of freezing.
        """
        edges, hours = self.edges, np.diff(self.edges) / HOUR
        integral = np.cumsum(np.nan_to_num(self.values) * hours[:, None], axis=0)
        integral = np.vstack([np.zeros_like(integral[:1]), integral])
        allowed = np.minimum(1 + 0.1 * np.minimum(edges, edges[-1] - edges) / HOUR, 24)  # K·h
        kinds = np.where(np.isnan(self.values), -1, self.basis)
        kept = [0, *(np.flatnonzero(np.diff(kinds, axis=0).any(axis=1)) + 1).tolist(), len(hours)]
        waiting = list(pairwise(kept))
        while waiting:
            a, b = waiting.pop()
            share = (edges[a:b, None] - edges[a]) / (edges[b] - edges[a])
            stray = np.abs(integral[a:b] - integral[a] - share * (integral[b] - integral[a])).max(axis=1)
            if (stray > allowed[a:b]).any():
                kept.append(cut := a + int(stray.argmax()))
                waiting += [(a, cut), (cut, b)]
        at = np.sort(kept)
        means = np.diff(integral[at], axis=0) / np.diff(edges[at])[:, None] * HOUR
        return CoolantHistory(edges[at], np.where(kinds[at[:-1]] < 0, np.nan, means), self.basis[at[:-1]])


STILL = 0.15  # the share of its usual flow up to which a meter counts as stopped
VALID_FOR = 6 * HOUR  # how long a reading counts as a measurement of what follows it
NO_RETURN = 0.4  # a return that has lost this share of the cooling is standing brine


@dataclass(frozen=True)
class PlanDeviation:
    """How a feed was last seen to differ from the plan. It is taken to go on through gaps and ahead."""

    seen: float = -np.inf  # when its temperature was last measured
    warmer: float = 0.0  # K, within that phase
    stopped: bool = False
    usual: tuple[float, ...] = ()  # the usual flow, by meter


class CoolantEstimator:
    """Finds the coolant from the sensors. A *feed* is the pipes that share a plan and those sensors."""

    def __init__(self, setup: FitSetup, until: float) -> None:
        self._setup, plan = setup, setup.plan
        by_pipe = list(zip(coolant_series(replace(plan, end=max(plan.end, until))), setup.feeds, strict=True))
        self._feeds = list(dict.fromkeys(by_pipe))
        self.feed_of_pipe = [self._feeds.index(each) for each in by_pipe]
        self.unseen = (PlanDeviation(),) * len(self._feeds)

    def history(
        self, record: SectionReadings, start: float, end: float, habits: tuple[PlanDeviation, ...]
    ) -> tuple[CoolantHistory, tuple[PlanDeviation, ...]]:
        """The coolant from `start` to `end` (s) and the deviations then. No readings give a forecast."""
        every = self._setup.every
        knots = [np.arange(start // every, end / every) * every, np.array([start, end])]
        knots += [planned.times for planned, _ in self._feeds]
        edges = np.unique(np.clip(np.concatenate(knots), start, end))
        middles = (edges[1:] + edges[:-1]) / 2
        cells = _Cells(self._setup, record, middles)
        found = [cells.cooled(*feed, habit) for feed, habit in zip(self._feeds, habits, strict=True)]
        values, basis, later = zip(*found, strict=True)
        return CoolantHistory(edges, np.column_stack(values), np.column_stack(basis)), later


class _Cells:
    def __init__(self, setup: FitSetup, record: SectionReadings, times: Floats) -> None:
        self._setup, self._record, self._times = setup, record, times
        self._phases = np.searchsorted(setup.plan.starts, times, "right")

    def cooled(
        self, series: TemperatureSeries, feed: CoolantSensors, habit: PlanDeviation
    ) -> tuple[Floats, Ints, PlanDeviation]:
        times, planned = self._times, np.interp(self._times, series.times, series.values)
        due, supply, back = ~np.isnan(planned), self._read(feed.supply), self._read(feed.return_)
        stands, metered, usual = self._meters(feed, habit)
        stands = np.where(metered, stands, self._stands_by_temperature(series, planned, supply, back))
        reported = metered | ~np.isnan(supply) | ~np.isnan(back)
        # An outage lasts until something shows its end; running against the plan is believed only briefly.
        stopped = _carried(stands, reported & due, habit.stopped)
        overruns = _carried(np.where(stands, -np.inf, times), reported, -np.inf)
        overruns = (times - overruns < VALID_FOR) & ~_carried(due, reported, True)
        runs = np.where(reported, ~stands, np.where(due, ~stopped, overruns))

        ground = self._setup.plan.section.ground_temperature
        rise = np.clip(back - supply, 0, np.abs(NO_RETURN * (ground - supply)))
        measured = supply + _carried(rise, ~np.isnan(rise) & runs, 0.0) / 2
        known = ~np.isnan(measured) & runs
        # Where the plan has nothing, the coolant is as it last ran.
        coldest = np.nanmin(np.append(series.values, ground))
        nominal = _carried(planned, due, _last_planned(series, times[0], coldest))
        seen = _carried(times, known, habit.seen)
        same_phase = np.searchsorted(self._setup.plan.starts, seen, "right") == self._phases
        warmer = np.where(same_phase, _carried(measured - nominal, known, habit.warmer), 0.0)
        if known.any():
            first, last = times[known][[0, -1]]
            if np.isinf(habit.seen):  # a record that begins late tells of its phase's earlier days too
                earlier = (times < first) & (self._phases == self._phases[known][0])
                warmer[earlier] = np.median(warmer[known & (times < first + DAY)])
            lately = known & (times > last - VALID_FOR) & (self._phases == self._phases[known][-1])
            habit = replace(habit, seen=float(last), warmer=float(np.median(warmer[lately])))
        guessed = np.where(self._phases > 1, GUESSED_LATER, GUESSED_FIRST)
        basis = np.where(times - seen < VALID_FOR, MEASURED, guessed)
        habit = replace(habit, stopped=bool(stopped[-1]), usual=usual)
        return np.where(runs, nominal + warmer, np.nan), basis, habit

    def _read(self, sensor: str | None, *, highs: bool = False) -> Floats:
        """The sensor's value in each cell's interval, or NaN."""
        trace, every = self._record.traces.get(sensor or ""), self._setup.every
        if trace is None:
            return np.full(len(self._times), np.nan)
        intervals, wanted = trace.times // every, self._times // every
        rows = np.minimum(intervals.searchsorted(wanted), len(intervals) - 1)
        return np.where(intervals[rows] == wanted, (trace.highs if highs else trace.means)[rows], np.nan)

    def _meters(self, feed: CoolantSensors, habit: PlanDeviation) -> tuple[Mask, Mask, tuple[float, ...]]:
        """Where a meter stood for most of the interval, where one reported, and their usual values."""
        stands, reported = np.zeros((2, len(self._times)), dtype=bool)
        usuals = list(habit.usual or [0.0] * len(feed.meters))
        for index, meter in enumerate(feed.meters):
            mean, high = self._read(meter), self._read(meter, highs=True)
            flowing = mean[mean > max(STILL * usuals[index], self._setup.least_flow)]
            if index == 0 and feed.design_flow:
                usuals[index] = feed.design_flow
            elif flowing.size:
                usuals[index] = float(np.quantile(flowing, 0.75))
            stands |= mean <= np.maximum(max(STILL * usuals[index], self._setup.least_flow), high / 2)
            reported |= ~np.isnan(mean)
        return stands, reported, tuple(usuals)

    def _stands_by_temperature(
        self, series: TemperatureSeries, planned: Floats, supply: Floats, back: Floats
    ) -> Mask:
        """Standing brine warms up at the surface, and says nothing of the pipes."""
        plan = self._setup.plan
        ground, sent = plan.section.ground_temperature, np.where(np.isnan(supply), planned, supply)
        thawed = (supply > 0) & (supply > planned + 5)
        lost = back - sent > np.maximum(NO_RETURN * (ground - sent), 10)
        # In a planned pause, only a supply as cold as ever shows that the plant runs on.
        before = _carried(planned, ~np.isnan(planned), _last_planned(series, self._times[0], np.nan))
        return np.asarray(thawed | lost | (np.isnan(planned) & ~(supply < before + 1)))


def _last_planned(series: TemperatureSeries, time: float, default: float) -> float:
    values = series.values[(series.times <= time) & ~np.isnan(series.values)]
    return float(values[-1]) if values.size else default


def _carried(values: Floats | Mask, known: Mask, before: float) -> NDArray[Any]:
    """Each cell's value, or the last one that was known."""
    last = np.maximum.accumulate(np.where(known, np.arange(len(known)), -1))
    return np.where(last < 0, before, values[last])
