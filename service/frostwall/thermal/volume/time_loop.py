"""The loop over time steps: from a state to a time, collecting the results."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from frostwall.thermal import DAY, HOUR, Energy, Floats, ModelRun, Patches, TimeStep, TooLarge, WallHistory
from frostwall.thermal.averaged_series import JUMP, jump
from frostwall.thermal.volume.checks import MAX_KEPT_VALUES, MAX_STEPS, MAX_UPDATES
from frostwall.thermal.volume.compiled import thread_count
from frostwall.thermal.volume.description import Volume
from frostwall.thermal.volume.geometry import Geometry
from frostwall.thermal.volume.opening import Opening
from frostwall.thermal.volume.schedule import VolumeTemperatures
from frostwall.thermal.volume.seepage import VolumeSeepage
from frostwall.thermal.volume.state import VolumeState
from frostwall.thermal.volume.stepper import VolumeStepper
from frostwall.thermal.volume.wall import WallGauge

_GROWTH = 0.25
"""A step lasts this share of the time since the last sudden change, within the bounds below."""
_SHORTEST, _LONGEST, _LONGEST_SHARE = 2 * HOUR, DAY, 0.04
_BATCH_CELLS = 1_500_000
_FLOWING = 0.5
"""Steps are this much shorter where groundwater flows, since the flow is found once a step."""


class VolumeTimeLoop:
    """A step here is one row of the results. The kernel divides it into the far shorter ones that it needs.

    Steps are taken several at a time, so that the threads can share the work before and after them.
    """

    def __init__(
        self,
        volume: Volume,
        patches: Patches,
        geometry: Geometry,
        schedule: VolumeTemperatures,
        start: VolumeState | None,
        walls: bool,
    ) -> None:
        self.volume, self.patches, self.geometry, self.schedule = volume, patches, geometry, schedule
        self.stepper = VolumeStepper(volume, patches, geometry, schedule, start.built if start else 0.0)
        self.state = self.stepper.filled(start) if start else self.stepper.undisturbed()
        water = volume.groundwater
        self.seepage = (
            VolumeSeepage(volume, water, patches, geometry.grid) if water and water.velocity else None
        )
        self.measuring = walls
        self.steps: list[TimeStep] = []
        self.drawn: list[float] = []
        self.kept: list[VolumeState] = []
        self.energy = np.zeros(5)
        self._gauges: dict[Opening, WallGauge] = {}

    def run(
        self,
        until: float,
        times: Floats,
        progress: Callable[[float], None] | None,
        stop: Callable[[TimeStep], bool] | None,
    ) -> ModelRun:
        first, threads = self.state.time, thread_count(self.geometry.grid.count)
        wanted = set(times[(times >= first) & (times <= until)].tolist())
        # Rows differ in their work, and several for each thread even it out. Each holds its cells in memory.
        each = (
            1
            if stop or threads == 1
            else int(np.clip(_BATCH_CELLS // threads // self.geometry.grid.count, 1, 4))
        )
        with ThreadPoolExecutor(threads) as pool:
            for state, energy, step in self._results(self._plan(wanted, until), pool, each * threads):
                self.state = state
                self.energy += energy
                self.steps.append(step)
                self.drawn.append(state.drawn)
                if state.time in wanted:
                    self.kept.append(state)
                if progress and state.time > first:
                    progress((state.time - first) / (until - first))
                if stop and stop(step):
                    return self._result(stopped=True)
        return self._result(stopped=False)

    def _plan(self, wanted: set[float], until: float) -> list[tuple[float, float, float]]:
        """Each step's start and end, and the time of the last sudden change before it."""
        geometry, now, disturbed = self.geometry, self.state.time, self.state.disturbed
        sudden = {*self.schedule.jumps.tolist(), *geometry.layouts.starts}
        faces = [face.stops() for face in geometry.layouts.faces]
        stops = np.unique(np.concatenate([[*wanted, *sudden, until], *faces]))
        stops = stops[(stops > now) & (stops <= until)]
        self._check_size(len(stops), len(wanted), until - now)
        if (jump(self.state.coolant, self.schedule.coolant_at(now, leaving=True)) >= JUMP).any():
            disturbed = now
        pace, plan = (_FLOWING if self.seepage else 1) / geometry.resolution, []
        for stop in stops.tolist():
            while now < stop:
                disturbed = now if now in sudden else disturbed
                span = min(max(_GROWTH * (now - disturbed), _SHORTEST), max(_LONGEST, _LONGEST_SHARE * now))
                left = (stop - now) / (span * pace)
                plan.append(
                    (now, now := stop if left < 1.2 else now + (stop - now) / max(left, 2), disturbed)
                )
        return plan

    def _check_size(self, stops: int, kept: int, duration: float) -> None:
        grid, (longest, periods) = self.geometry.grid, self.stepper.pace()
        if stops > MAX_STEPS:
            raise TooLarge(
                f"The run has {stops:,} switchings and times to report, "
                f"and the limit is {MAX_STEPS:,}. "
                "Shorten it, or give short on-off cycles as their mean coolant temperature."
            )
        if kept > (most := MAX_KEPT_VALUES // grid.count):
            raise TooLarge(f"{kept:,} times were asked for; this volume's limit is {most:,}.")
        if (updates := duration / longest * (np.diff(grid.starts) / periods).sum()) > MAX_UPDATES:
            raise TooLarge(
                f"The run needs {updates:.1e} updates of a cell, and the limit is {MAX_UPDATES:.0e}. "
                "Shorten it, leave out metal parts, or choose a coarser `resolution`."
            )

    def _results(
        self, plan: list[tuple[float, float, float]], pool: ThreadPoolExecutor, at_once: int
    ) -> Iterator[tuple[VolumeState, Floats, TimeStep]]:
        """At the start and after each step: the state, the step's terms of `Energy`, and its row."""
        state, steps, each_of = self.state, iter(plan), pool.map if at_once > 1 else map
        closed = state.closure_times
        yield (
            state,
            np.zeros(5),
            self._observe(self.stepper, None, state, self._walls(state, self.measuring))[0],
        )
        while batch := list(islice(steps, at_once)):
            steppers = self._steppers([(start + end) / 2 for start, end, _ in batch], each_of)
            befores, states, energies, gauges = [], [], [], []
            for self.stepper, (start, end, disturbed) in zip(steppers, batch, strict=True):
                built = replace(state, built=(start + end) / 2, disturbed=disturbed, closure_times=closed)
                befores.append(self.stepper.filled(built))
                state, energy = self.stepper.advance(befores[-1], end, self.seepage)
                states.append(state)
                energies.append(energy)
                gauges.append(self._walls(state, self.measuring or None in closed))
            rows = each_of(self._observe, steppers, befores, states, gauges)
            for after, energy, (row, closing) in zip(states, energies, rows, strict=True):
                closed = tuple(closing.get(n) if time is None else time for n, time in enumerate(closed))
                yield replace(after, closure_times=closed), energy, row

    def _steppers(
        self, times: list[float], each_of: Callable[..., Iterator[VolumeStepper]]
    ) -> list[VolumeStepper]:
        """For each time. Those with the same layout share one."""
        keys, known = (
            [self.geometry.layouts.key(time) for time in times],
            {self.stepper.network.key: self.stepper},
        )
        fresh = {key: time for key, time in zip(keys, times, strict=True) if key not in known}
        build = partial(VolumeStepper, self.volume, self.patches, self.geometry, self.schedule)
        known |= zip(fresh, each_of(build, fresh.values()), strict=True)
        return [known[key] for key in keys]

    def _walls(self, state: VolumeState, needed: bool) -> list[WallGauge]:
        if not needed:
            return []
        openings, network = self.geometry.openings(state.built), self.stepper.network
        self._gauges = {each: self._gauges.get(each) or WallGauge(each, network) for each in openings}
        return list(self._gauges.values())

    def _observe(
        self, stepper: VolumeStepper, before: VolumeState | None, state: VolumeState, gauges: list[WallGauge]
    ) -> tuple[TimeStep, dict[int, float]]:
        """A state's row, and the times since `before` at which walls closed that had not closed yet."""
        network, closing = stepper.network, {}
        walls = tuple(gauge.measure(network, state) for gauge in gauges if self.measuring)
        for n, gauge in enumerate(gauges):
            if before and before.closure_times[n] is None and (not walls or walls[n].closed):
                margin = gauge.margin(network, state)
                if not len(gauge.leak(margin)):
                    share = gauge.moment(gauge.margin(network, before), margin)
                    closing[n] = before.time + share * (state.time - before.time)
        return TimeStep(state.time, *stepper.readings(state), walls), closing

    def _result(self, stopped: bool) -> ModelRun:
        walls = zip(*(step.walls for step in self.steps), strict=True)
        return ModelRun(
            times=np.array([step.time for step in self.steps]),
            probes=np.array([step.probes for step in self.steps]),
            power=np.array([step.power for step in self.steps]),
            drawn=np.array(self.drawn),
            walls=tuple(WallHistory(states, self.state.closure_times[i]) for i, states in enumerate(walls)),
            fields=tuple(self.stepper.field(state) for state in self.kept),
            states=tuple(self.kept),
            state=self.state,
            energy=Energy(*self.energy.tolist()),
            stopped=stopped,
        )
