"""Calibrates the model to the readings, step by step, so that no update has to start from day 0.

Beside the main run goes one for each fitted parameter, with that one raised: their differences are the
sensitivities that `fit` needs. Values are in standard deviations (see `parameters`), times in s.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from frostwall.predict.assess.air_changes import SUSPECT, AirTrial, warming
from frostwall.predict.assess.coolant_history import CoolantEstimator, CoolantHistory, PlanDeviation
from frostwall.predict.assess.fit import Fit, fit
from frostwall.predict.assess.observations import Observations, sample
from frostwall.predict.assess.parameters import SPREADS, AirChange, FitParameters
from frostwall.predict.assess.sensor_means import SectionReadings
from frostwall.predict.assess.setup import FitSetup
from frostwall.predict.assess.young_wall import Growth
from frostwall.predict.requirement import holds
from frostwall.predict.results import Progress
from frostwall.thermal import DAY, HOUR, Floats, ModelRun, ModelState, WallMeasures, interpolate_rows

PERTURBATION = 0.4  # standard deviations by which a parameter is raised in its own run
FAR = 0.25  # standard deviations beyond which the sensitivities are calculated anew
BUDGET = 4e6  # a plane's nodes times steps that an update may spend on starting again
CATCHING_UP = 6  # times as much for a calibration that begins at day 0
STRETCH = 60 * DAY  # after which a long calibration may take up the values fitted so far
LATE = 2 * DAY  # by which a reading may arrive after newer ones, and still be used
LOOKS_AHEAD = 400 * DAY
_MOST_PASSES = 4
_AIR_MEMORY = 8 * DAY  # within which a change of air shows at the sensors, if it ever does
_AIR_PAUSE = 3 * HOUR  # between searches for one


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
    growth: Growth = field(default_factory=Growth)
    air: tuple[AirChange, ...] = ()
    air_checked: float = 0.0  # when the air last agreed with the sensors, or a change was looked for
    # Earlier states of the main run, each with the coolant since, from which changes of air are tried.
    earlier: list[tuple[ModelState | None, CoolantHistory]] = field(default_factory=list)


def _from_day_0(habits: tuple[PlanDeviation, ...], values: Floats) -> CalibrationState:
    return CalibrationState(habits, values, states=[None] * (len(values) + 1), began_with=values)


class Calibrator:
    """After `calibrate`, `fit` is the latest, and `walls` has the wall in each run."""

    fit: Fit
    walls: list[WallMeasures]

    def __init__(
        self, setup: FitSetup, track: CalibrationState | None = None, guess: Floats | None = None
    ) -> None:
        """Without a `track` it begins at day 0, and a good `guess` of the values saves it passes."""
        self.setup = setup
        self.cooling = CoolantEstimator(setup, (track.time if track else 0.0) + LOOKS_AHEAD)
        self.unknowns = FitParameters(setup, self.cooling.feed_of_pipe)
        self.track = track or _from_day_0(
            self.cooling.unseen, np.zeros(self.unknowns.count) if guess is None else guess
        )
        self.means: list[tuple[float, float]] = []  # the wall's mean temperature at each step followed

    def calibrate(self, record: SectionReadings, progress: Progress) -> None:
        """Take in readings that end later than the last ones."""
        track, end = self.track, record.end
        budget = BUDGET * (1 if track.time else CATCHING_UP)
        if end > track.time + LOOKS_AHEAD / 2:
            self.cooling = CoolantEstimator(self.setup, end + LOOKS_AHEAD)
        drive, track.habits = self.cooling.history(record, track.time, end, track.habits)
        if track.history or not track.time:
            track.history = (track.history.then(drive) if track.history else drive).simplified()
        in_ground = self.setup.probes
        readings = {name: (t.times, t.means) for name, t in record.traces.items() if name in in_ground}
        self._run_through(drive.simplified(), readings, progress)
        spent = 0.0 if budget == BUDGET else track.work
        for _ in range(_MOST_PASSES):
            if self._settled() and not self._follow_air(budget):
                break
            spent += track.work
            if track.history is None or spent > budget or self._settled():
                break
            readings = {name: (e.times, e.read) for name, e in track.evidence.items()}
            anew = _from_day_0(track.habits, track.values + self.fit.step)
            kept = ("history", "reserves", "air", "air_checked")
            track = self.track = replace(anew, **{name: getattr(track, name) for name in kept})
            assert track.history
            self._run_through(track.history, readings, progress)
        self._follow_air(budget)
        if track.work > BUDGET:
            track.history = None

    def _settled(self) -> bool:
        return bool(np.abs(self.track.values + self.fit.step - self.track.began_with).max() < FAR)

    def _follow_air(self, budget: float) -> bool:
        """Take up changes of air that explain what the fit cannot. Whether there were any."""
        track = self.track
        if not self.unknowns.rooms or track.time < track.air_checked + _AIR_PAUSE:
            return False
        earliest, track.air_checked = track.air_checked - _AIR_MEMORY, track.time
        found = self._take_up_air(earliest, budget / 2)
        if found:
            self._take_up_air(earliest, budget / 2)  # the ground answers a large step less than linearly
        return found

    def _take_up_air(self, earliest: float, budget: float) -> bool:
        track, unknowns = self.track, self.unknowns
        if max(map(abs, self.fit.misfits.values()), default=0.0) < SUSPECT:
            return False
        trial = AirTrial(self.setup, unknowns, track.values, track.air, *track.earlier[0])
        if not (found := trial.search(track.evidence, self.fit, earliest, budget)):
            return False
        changes, base, run = found
        track.air += tuple(changes)
        moved = {id(s): s.shifted(base.state, [run.state], np.ones(1)) for s in track.states if s}
        track.states = [moved[id(state)] for state in track.states]
        for name, seen in track.evidence.items():
            warmer = warming(base, run, seen.times)[:, self.setup.probes[name]]
            track.evidence[name] = replace(seen, modelled=seen.modelled + warmer)
        if track.lately:
            times, probes = track.lately
            track.lately = times, probes + warming(base, run, times)[..., None]
        self._runs(trial.drive.between(track.time - 1, track.time), lambda _: None)
        self.fit = fit(self.setup, unknowns, track.values, track.evidence)
        return True

    def _run_through(
        self, drive: CoolantHistory, readings: dict[str, tuple[Floats, Floats]], progress: Progress
    ) -> None:
        track, end = self.track, float(drive.edges[-1])
        while track.time < end:
            if track.evidence and track.work > BUDGET / 2:
                self._move(fit(self.setup, self.unknowns, track.values, track.evidence).step)
            until = end if end < track.time + 1.5 * STRETCH else track.time + STRETCH
            self._remember(stretch := drive.between(track.time, until))
            self._compare(self._runs(stretch, progress), readings)
            track.time = until
        self.fit = fit(self.setup, self.unknowns, track.values, track.evidence)

    def _remember(self, stretch: CoolantHistory) -> None:
        track = self.track
        if not self.unknowns.rooms:
            return
        due = not track.earlier or track.time >= track.earlier[-1][1].edges[0] + _AIR_MEMORY
        track.earlier = [(state, since.then(stretch).simplified()) for state, since in track.earlier]
        if due:
            track.earlier = [*track.earlier[-1:], (track.states[0], stretch)]

    def _runs(self, drive: CoolantHistory, progress: Progress) -> list[ModelRun]:
        """Only the main run measures its wall at every step, which costs as much as the step."""
        track, unknowns, runs = self.track, self.unknowns, list[ModelRun]()
        raised = np.vstack([np.zeros(unknowns.count), PERTURBATION * np.eye(unknowns.count)])
        end, self.walls = float(drive.edges[-1]), []
        for index, (values, state) in enumerate(zip(track.values + raised, track.states, strict=True)):
            if index and state is track.states[0] and unknowns.has_no_effect(index - 1, drive):
                runs.append(runs[0])
                self.walls.append(self.walls[0])
                continue
            model, coolant = unknowns.model(values, track.air), unknowns.coolant(values, drive)
            runs.append(
                run := model.run(coolant, end, start=state, walls=not index or end - drive.edges[0] < DAY)
            )
            measured = run if run.walls else model.run(coolant, end, start=run.state)
            self.walls.append(measured.walls[0].states[-1])
            track.work += unknowns.step_work * (len(run.times) - 1)
            progress((index + 1) / len(raised))
        track.states = [run.state for run in runs]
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
        track.growth = track.growth.then(main)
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
