"""The true ground of one section or volume, calculated as far as it is asked for."""

import threading
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from frostwall.predict.fibre_nodes import node_numbers, with_nodes
from frostwall.predict.plan import VolumePlan, plan_of, probe_numbers
from frostwall.simulator import section_faults, volume_faults
from frostwall.simulator.cooling import SimulatedCooling
from frostwall.simulator.faults import SimulatedFault
from frostwall.simulator.truth import Truth
from frostwall.site import Site
from frostwall.site.ground.sections import Section
from frostwall.site.ground.volumes import GroundPart
from frostwall.thermal import DAY, Floats, ModelRun

# The ground advances by whole stretches, so that no value depends on the order of the questions.
STRETCH = 5 * DAY
PIPE_LENGTH = 20.0  # m, in a section without `stations`


@dataclass(frozen=True)
class TrueWall:
    time: float
    closed: bool
    thickness: float
    mean_temperature: float
    meets_requirement: bool


class SimulatedGround:
    """Times are seconds since 1970. Between the solver's steps, values are joined by straight lines."""

    def __init__(
        self,
        site: Site,
        section: GroundPart,
        truth: Truth,
        cooling: SimulatedCooling,
        faults: Sequence[SimulatedFault],
        random: np.random.Generator,
    ) -> None:
        self._origin, self._requirement = site.start, section.requirement
        self._length = 1.0  # a volume's power is that of whole pipes
        if isinstance(section, Section):
            self._length = section.stations[1] - section.stations[0] if section.stations else PIPE_LENGTH
        plan = with_nodes(site, plan_of(site, section))
        self._nodes = node_numbers(site, plan)
        self._probes, self._pipes = probe_numbers(site, plan), [pipe.id for pipe in plan.pipes]
        self._coolant = cooling.in_pipes(plan)
        model = truth.model(plan, random)
        self._model, self._windows = (
            volume_faults.with_faults(model, site, plan, faults)
            if isinstance(plan, VolumePlan)
            else section_faults.with_faults(model, site, plan, faults)
        )
        if truth.patchiness:
            self._model = self._model.vary(patches=truth.patches(self._model.nodes, random))
        self._runs: list[ModelRun] = []
        self._lock = threading.Lock()

    @property
    def _reached(self) -> float:
        return self._runs[-1].state.time if self._runs else -np.inf

    def advance(self, until: float, progress: Callable[[float], None] | None = None) -> None:
        """Safe in a thread while another asks about times that have been reached."""
        wanted = max(until - self._origin, 0.0)
        if wanted < self._reached:
            return
        with self._lock:
            while self._reached <= wanted:
                self._runs.append(self._next_run())
                if progress:
                    progress(min(self._reached / max(wanted, 1.0), 1.0))

    def _next_run(self) -> ModelRun:
        now = max(self._reached, 0.0)
        ends, model = [(now // STRETCH + 1) * STRETCH], self._model
        for window, water in self._windows:
            start, end = window.start - self._origin, window.end - self._origin
            ends += [switch for switch in (start, end) if switch > now]
            if start <= now < end:
                model = model.vary(groundwater=water)
        return model.run(self._coolant, min(ends), start=self._runs[-1].state if self._runs else None)

    def temperatures(self, time: float) -> dict[str, float]:
        """°C by sensor, and by the name of each node of the fibres."""
        run, row, share = self._locate(time)
        values = _between(run.probes, row, share).tolist()
        return {sensor: values[number] for sensor, number in (self._probes | self._nodes).items()}

    def heat(self, time: float) -> dict[str, float]:
        """The watts that each pipe draws in this section or volume."""
        run, row, share = self._locate(time)
        # A pipe that has just been started draws the most at once, and does not rise from nothing.
        power = np.where(run.power[row] == 0, run.power[row + 1], _between(run.power, row, share))
        return dict(zip(self._pipes, (power * self._length).tolist(), strict=True))

    def wall(self, time: float) -> TrueWall | None:
        run, row, share = self._locate(time)
        if not run.walls:
            return None
        states = run.walls[0].states[row : row + 2]
        measures = np.array([(state.thickness, state.mean_temperature) for state in states])
        thickness, mean = _between(measures, 0, share).tolist()
        closed, needed = states[round(share)].closed, self._requirement
        thin = bool(needed and needed.thickness is not None and thickness < needed.thickness)
        warm = bool(needed and needed.mean_temperature is not None and mean > needed.mean_temperature)
        return TrueWall(time, closed, thickness, mean, closed and not thin and not warm)

    def _locate(self, time: float) -> tuple[ModelRun, int, float]:
        """The run and the step that hold a time, and the share of that step that has passed."""
        self.advance(time)
        since = max(time - self._origin, 0.0)
        run = self._runs[bisect_right(self._runs, since, key=lambda run: run.state.time)]
        row = int(run.times.searchsorted(since, "right")) - 1
        return run, row, float((since - run.times[row]) / (run.times[row + 1] - run.times[row]))


def _between(rows: Floats, row: int, share: float) -> Floats:
    return np.asarray((1 - share) * rows[row] + share * rows[row + 1])
