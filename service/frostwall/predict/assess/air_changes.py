"""Finds when the air in a tunnel or excavation has changed, such as after its ventilation failed.

The fit's parameters hold for the whole job, and cannot follow that. So where sensors disagree with the fit,
a step in each room's air is tried at a few moments, and the steps that explain most are kept.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from frostwall.predict.assess.coolant_history import CoolantHistory
from frostwall.predict.assess.fit import Fit, fit, further_causes
from frostwall.predict.assess.observations import Observations
from frostwall.predict.assess.parameters import AirChange, FitParameters
from frostwall.predict.assess.setup import FitSetup
from frostwall.thermal import DAY, Floats, ModelRun, ModelState, interpolate_rows

SUSPECT = 1.5  # the misfit of a sensor from which the air is looked at
_AGES = DAY / 2 * 1.6 ** np.arange(11)  # of the steps that are tried
_LEAST_AGES = 3
_TRIAL, _SPREAD = 10.0, 25.0  # K: the step that is tried, and the standard deviation of a real one
_WARMEST = 50.0  # K that all of a room's steps may add up to
_CLEAR = 9.0  # the fall in χ² that a step must bring
_LEFT = 0.6  # the share of the large misfits that the steps may leave
_MOST_STEPS = 3


@dataclass(frozen=True, eq=False)
class AirTrial:
    """The ground with the fit's `values` and the known `changes`, from the state `start` on."""

    setup: FitSetup
    unknowns: FitParameters
    values: Floats
    changes: tuple[AirChange, ...]
    start: ModelState | None
    drive: CoolantHistory

    def search(
        self, evidence: Mapping[str, Observations], before: Fit, earliest: float, budget: float
    ) -> tuple[list[AirChange], ModelRun, ModelRun] | None:
        """Further changes since `earliest` that explain the readings, and runs without and with them.

        The earliest moments are left out if their runs would exceed the `budget`, as in `calibration.BUDGET`.
        """
        first, end = max(earliest, float(self.drive.edges[0])), float(self.drive.edges[-1])
        work = np.cumsum(3 + 2 * _AGES / DAY) * len(self.unknowns.rooms) * self.unknowns.step_work
        ages = _AGES[: max(int(work.searchsorted(budget)), _LEAST_AGES)]
        tried = [
            AirChange(room, time, _TRIAL)
            for room, airs in self.unknowns.rooms.items()
            for time in np.unique(np.maximum(end - ages, max(first, airs[0][0]))).tolist()
            if time < end
        ]
        if not tried:
            return None
        times = sorted({change.time for change in tried})
        base = self._run((), self.start, times)
        states = dict(zip(times, base.states, strict=True))
        runs = [self._run([change], states[change.time], times) for change in tried]
        responses = {
            name: np.column_stack(
                [warming(base, run, seen.times)[:, self.setup.probes[name]] for run in runs]
            )
            for name, seen in evidence.items()
        }
        sizes = self._sizes(
            tried, *further_causes(self.setup, self.unknowns, self.values, evidence, responses)
        )
        if not sizes.any():
            return None
        changed = {
            name: replace(e, modelled=e.modelled + responses[name] @ sizes) for name, e in evidence.items()
        }
        after = fit(self.setup, self.unknowns, self.values, changed)
        # Air that explains only a part must not hide water or brine.
        if after.unexplained or _total(after) > _LEFT * _total(before):
            return None
        found = [
            replace(c, kelvins=_TRIAL * size) for c, size in zip(tried, sizes.tolist(), strict=True) if size
        ]
        return found, base, self._run(found, states[min(change.time for change in found)], times)

    def _run(self, more: Sequence[AirChange], start: ModelState | None, times: Sequence[float]) -> ModelRun:
        model = self.unknowns.model(self.values, [*self.changes, *more])
        coolant, end = self.unknowns.coolant(self.values, self.drive), float(self.drive.edges[-1])
        return model.run(coolant, end, start=start, times=times, walls=False)

    def _sizes(self, tried: Sequence[AirChange], matrix: Floats, pull: Floats) -> Floats:
        """Each trial's multiple, by forward selection. Most are 0."""
        matrix, best, gained = matrix + np.eye(len(pull)) * (_TRIAL / _SPREAD) ** 2, np.zeros(len(pull)), 0.0
        for _ in range(_MOST_STEPS):
            options = []
            for index in np.flatnonzero(best == 0):
                sizes, rows = np.zeros(len(pull)), [*np.flatnonzero(best), index]
                sizes[rows] = np.linalg.solve(matrix[np.ix_(rows, rows)], pull[rows])
                if self._plausible(tried, sizes):
                    options.append((float(sizes @ pull), sizes))
            gain, sizes = max(options, key=lambda option: option[0], default=(0.0, best))
            if gain < gained + _CLEAR:
                break
            gained, best = gain, sizes
        return best

    def _plausible(self, tried: Sequence[AirChange], sizes: Floats) -> bool:
        """Air may cool again, but hardly below what it was, or cold sensors could thicken the wall."""
        steps = [*self.changes, *(replace(c, kelvins=_TRIAL * s) for c, s in zip(tried, sizes, strict=True))]
        return all(-_TRIAL / 5 <= warmer_by(steps, step.room, step.time) <= _WARMEST for step in steps)


def warmer_by(changes: Sequence[AirChange], room: str, time: float) -> float:
    return sum(change.kelvins for change in changes if change.room == room and change.time <= time)


def warming(base: ModelRun, run: ModelRun, times: Floats) -> Floats:
    """(times, probes): the kelvins by which `run`, which branches off `base`, is the warmer."""
    at = np.maximum(times, run.times[0])
    return interpolate_rows(at, run.times, run.probes) - interpolate_rows(at, base.times, base.probes)


def _total(found: Fit) -> float:
    return float(np.linalg.norm([max(abs(misfit) - 1, 0.0) for misfit in found.misfits.values()]))
