"""Calibrates the model to the readings, step by step, so that no update has to start from day 0.

Beside the main run goes one for each fitted parameter, with that one raised: their differences are the
sensitivities that `fit` needs. Values are in standard deviations (see `parameters`), times in s.
"""

from dataclasses import dataclass, field

import numpy as np

from frostwall.predict.assess.coolant_history import CoolantEstimator, CoolantHistory, PlanDeviation
from frostwall.predict.assess.fit import Fit, fit
from frostwall.predict.assess.observations import Observations, sample
from frostwall.predict.assess.parameters import SPREADS, FitParameters
from frostwall.predict.assess.sensor_means import SectionReadings
from frostwall.predict.assess.setup import FitSetup
from frostwall.predict.requirement import holds
from frostwall.predict.results import Progress
from frostwall.thermal import DAY, Floats, ModelRun, ModelState, WallMeasures, interpolate_rows

PERTURBATION = 0.4  # standard deviations by which a parameter is raised in its own run
FAR = 0.25  # standard deviations beyond which the sensitivities are calculated anew
BUDGET = 4e6  # nodes times steps that an update may spend on starting again: about 15 s
STRETCH = 60 * DAY  # after which a long calibration may take up the values fitted so far
LATE = 2 * DAY  # by which a reading may arrive after newer ones, and still be used
LOOKS_AHEAD = 400 * DAY
_MOST_PASSES = 4


@dataclass(eq=False)
class CalibrationState:
    """All that an update hands to the next. `states` are the main run's, then each parameter's."""

    habits: tuple[PlanDeviation, ...]
    values: Floats = field(default_factory=lambda: np.zeros(len(SPREADS)))
    time: float = 0.0
    states: list[ModelState | None] = field(default_factory=lambda: [None] * (len(SPREADS) + 1))
    evidence: dict[str, Observations] = field(default_factory=dict)
    lately: tuple[Floats, Floats] | None = None  # times, and (times, probes, states), for late readings
    history: CoolantHistory | None = None  # from day 0, while starting again is within the budget
    work: float = 0.0  # nodes times steps that starting again would take
    began_with: Floats = field(default_factory=lambda: np.zeros(len(SPREADS)))
    ready_since: float | None = None
    reserves: dict[str, tuple[float, float]] = field(default_factory=dict)  # by circuit: when, and hours


class Calibrator:
    """After `calibrate`, `fit` is the latest, and `walls` has the wall in each run."""

    fit: Fit
    walls: list[WallMeasures]

    def __init__(self, setup: FitSetup, track: CalibrationState | None = None) -> None:
        self.setup = setup
        self.cooling = CoolantEstimator(setup, (track.time if track else 0.0) + LOOKS_AHEAD)
        self.unknowns = FitParameters(setup, self.cooling.feed_of_pipe)
        self.track = track or CalibrationState(self.cooling.unseen)
        self.means: list[tuple[float, float]] = []  # the wall's mean temperature at each step followed

    def calibrate(self, record: SectionReadings, progress: Progress) -> None:
        """Take in readings that end later than the last ones."""
        track, end = self.track, record.end
        if end > track.time + LOOKS_AHEAD / 2:
            self.cooling = CoolantEstimator(self.setup, end + LOOKS_AHEAD)
        drive, track.habits = self.cooling.history(record, track.time, end, track.habits)
        if track.history or not track.time:
            track.history = (track.history.then(drive) if track.history else drive).simplified()
        in_ground = self.setup.probes
        readings = {name: (t.times, t.means) for name, t in record.traces.items() if name in in_ground}
        self._run_through(drive.simplified(), readings, progress)
        spent = 0.0
        for _ in range(_MOST_PASSES):
            wanted, spent = track.values + self.fit.step, spent + track.work
            if track.history is None or spent > BUDGET or np.abs(wanted - track.began_with).max() < FAR:
                break
            readings = {name: (e.times, e.read) for name, e in track.evidence.items()}
            track = self.track = CalibrationState(
                track.habits, wanted, history=track.history, began_with=wanted, reserves=track.reserves
            )
            assert track.history
            self._run_through(track.history, readings, progress)
        if track.work > BUDGET:
            track.history = None

    def _run_through(
        self, drive: CoolantHistory, readings: dict[str, tuple[Floats, Floats]], progress: Progress
    ) -> None:
        track, end = self.track, float(drive.edges[-1])
        while track.time < end:
            if track.evidence and track.work > BUDGET / 2:
                self._move(fit(self.setup, self.unknowns, track.values, track.evidence).step)
            until = end if end < track.time + 1.5 * STRETCH else track.time + STRETCH
            runs = self._runs(drive.between(track.time, until), progress)
            self._compare(runs, readings)
            track.time = until
        self.fit = fit(self.setup, self.unknowns, track.values, track.evidence)

    def _runs(self, drive: CoolantHistory, progress: Progress) -> list[ModelRun]:
        track, unknowns, runs = self.track, self.unknowns, list[ModelRun]()
        raised = np.vstack([np.zeros(len(SPREADS)), PERTURBATION * np.eye(len(SPREADS))])
        for index, (values, state) in enumerate(zip(track.values + raised, track.states, strict=True)):
            if index and state is track.states[0] and unknowns.has_no_effect(index - 1, drive):
                runs.append(runs[0])
                continue
            coolant = unknowns.coolant(values, drive)
            runs.append(unknowns.model(values).run(coolant, float(drive.edges[-1]), start=state))
            track.work += unknowns.nodes * (len(runs[-1].times) - 1)
            progress((index + 1) / len(raised))
        track.states = [run.state for run in runs]
        self.walls = [run.walls[0].states[-1] for run in runs]
        return runs

    def _compare(self, runs: list[ModelRun], readings: dict[str, tuple[Floats, Floats]]) -> None:
        track, plan, main = self.track, self.setup.plan, runs[0]
        times = main.times
        probes = np.stack([interpolate_rows(times, run.times, run.probes) for run in runs], axis=-1)
        if track.lately:
            times, probes = np.r_[track.lately[0][:-1], times], np.r_[track.lately[1][:-1], probes]
        for name, (read_at, read) in readings.items():
            probe, known = self.setup.probes[name], track.evidence.get(name)
            dug_out = plan.dug_out(plan.probes[probe])
            last = times[-1] if dug_out is None else min(dug_out - self.setup.every, times[-1])
            first = max(times[0], known.times[-1] if known else 0.0)
            if (rows := np.flatnonzero((read_at > first) & (read_at <= last))).size:
                rows = rows[sample(read_at[rows])]
                at = interpolate_rows(read_at[rows], times, probes[:, probe])
                new = Observations(
                    read_at[rows], read[rows], at[:, 0], (at[:, 1:] - at[:, :1]) / PERTURBATION
                )
                track.evidence[name] = known.then(new) if known else new
        kept = max(int(times.searchsorted(times[-1] - LATE)) - 1, 0)
        track.lately = times[kept:], probes[kept:]
        means = zip(main.times.tolist(), main.walls[0].mean_temperature.tolist(), strict=True)
        self.means = [*(self.means if track.time else ()), *means]
        for time, wall in zip(main.times[1:].tolist(), main.walls[0].states[1:], strict=True):
            track.ready_since = (track.ready_since or time) if holds(plan.requirement, wall) else None

    def _move(self, step: Floats) -> None:
        """Go on with other values, from the states that they would have led to."""
        track = self.track
        if np.abs(step).max() < FAR:
            return
        step = step / max(np.abs(step).max(), 1.0)
        moved = {id(state): self.shifted(state, step) for state in track.states if state}
        track.states = [moved[id(state)] for state in track.states]
        track.evidence = {name: evidence.moved(step) for name, evidence in track.evidence.items()}
        track.values = track.values + step
        if track.lately:
            times, probes = track.lately
            track.lately = (
                times,
                probes + ((probes[..., 1:] - probes[..., :1]) @ step / PERTURBATION)[..., None],
            )

    def shifted(self, state: ModelState, step: Floats) -> ModelState:
        """The state that values which differ by `step` (standard deviations) would have led to."""
        main, *others = filter(None, self.track.states)
        return state.shifted(main, others, step / PERTURBATION)
