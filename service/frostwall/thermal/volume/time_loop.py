"""The loop over time steps: from a state to a time, collecting the results."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from frostwall.thermal import DAY, HOUR, Energy, Floats, ModelRun, TimeStep, TooLarge, WallHistory
from frostwall.thermal.averaged_series import JUMP, jump
from frostwall.thermal.volume.checks import MAX_KEPT_VALUES, MAX_STEPS, MAX_UPDATES
from frostwall.thermal.volume.opening import Opening
from frostwall.thermal.volume.state import VolumeState
from frostwall.thermal.volume.stepper import Stepper
from frostwall.thermal.volume.wall import WallGauge

_GROWTH = 0.25
"""A step lasts this share of the time since the last sudden change, within the bounds below."""
_SHORTEST, _LONGEST, _LONGEST_SHARE = 2 * HOUR, DAY, 0.04
_FLOWING = 0.5
"""Steps are this much shorter where groundwater flows, since the flow is found once a step."""
_FACE_STRIDE = 2.0
"""A face moves by at most so many of the finest cells in a step."""


class TimeLoop:
    """A step here is one row of the results. The kernel divides it into the far shorter ones that it needs."""

    def __init__(
        self,
        stepper: Stepper,
        start: VolumeState,
        until: float,
        times: Floats,
        walls: bool,
        resolution: float,
    ) -> None:
        self.stepper, self.state, self.measuring = stepper, stepper.filled(start), walls
        self.pace = (_FLOWING if stepper.seepage else 1) / resolution
        self.wanted = set(times[(times >= start.time) & (times <= until)].tolist())
        layouts, grid = stepper.geometry.layouts, stepper.grid
        self.sudden = np.union1d(stepper.schedule.jumps, layouts.starts)
        faces = [face.stops(_FACE_STRIDE * grid.finest) for face in layouts.faces]
        stops = np.unique(np.concatenate([list(self.wanted), self.sudden, *faces, [until]]))
        self.stops = stops[(stops > start.time) & (stops <= until)]
        self._check_size(until - start.time)
        self.steps: list[TimeStep] = []
        self.drawn: list[float] = []
        self.kept: list[VolumeState] = []
        self.energy = np.zeros(5)
        self._gauges: dict[Opening, WallGauge] = {}

    def _check_size(self, duration: float) -> None:
        grid, (longest, periods) = self.stepper.grid, self.stepper.pace()
        if len(self.stops) > MAX_STEPS:
            raise TooLarge(
                f"The run has {len(self.stops):,} switchings and times to report, "
                f"and the limit is {MAX_STEPS:,}. "
                "Shorten it, or give short on-off cycles as their mean coolant temperature."
            )
        if len(self.wanted) > (most := MAX_KEPT_VALUES // grid.count):
            raise TooLarge(f"{len(self.wanted):,} times were asked for; this volume's limit is {most:,}.")
        if (updates := duration / longest * (np.diff(grid.starts) / periods).sum()) > MAX_UPDATES:
            raise TooLarge(
                f"The run needs {updates:.1e} updates of a cell, and the limit is {MAX_UPDATES:.0e}. "
                "Shorten it, leave out metal parts, or choose a coarser `resolution`."
            )

    def run(
        self, progress: Callable[[float], None] | None, stop: Callable[[TimeStep], bool] | None
    ) -> ModelRun:
        first = self.state.time
        self._note()
        while not (stopped := bool(stop and stop(self.steps[-1]))) and (self.stops > self.state.time).any():
            self._advance(float(self.stops[self.stops.searchsorted(self.state.time, "right")]))
            if progress:
                progress(float((self.state.time - first) / (self.stops[-1] - first)))
        return self._result(stopped)

    def _advance(self, stop: float) -> None:
        stepper, before, now = self.stepper, self.state, self.state.time
        switched = jump(before.coolant, stepper.schedule.coolant_at(now, leaving=True)) >= JUMP
        if now in self.sudden or switched.any():
            before = replace(before, disturbed=now)
        span = min(max(_GROWTH * (now - before.disturbed), _SHORTEST), max(_LONGEST, _LONGEST_SHARE * now))
        left = (stop - now) / (span * self.pace)
        end = stop if left < 1.2 else now + (stop - now) / max(left, 2)
        middle = (now + end) / 2
        stepper.enter(middle)
        before = stepper.filled(before)
        after, energy = stepper.advance(before, end)
        self.energy += energy
        times = list(after.closure_times)
        for n, gauge in enumerate(self._walls(middle) if None in times else ()):
            if times[n] is None and not len(gauge.leak(margin := gauge.margin(stepper.network, after))):
                times[n] = now + (end - now) * gauge.moment(gauge.margin(stepper.network, before), margin)
        self.state = replace(after, built=middle, closure_times=tuple(times))
        self._note()

    def _walls(self, time: float) -> list[WallGauge]:
        openings, network = self.stepper.geometry.openings(time), self.stepper.network
        self._gauges = {each: self._gauges.get(each) or WallGauge(each, network) for each in openings}
        return list(self._gauges.values())

    def _note(self) -> None:
        state, network = self.state, self.stepper.network
        walls = (
            tuple(gauge.measure(network, state) for gauge in self._walls(state.built))
            if self.measuring
            else ()
        )
        self.steps.append(TimeStep(state.time, *self.stepper.readings(state), walls))
        self.drawn.append(state.drawn)
        if state.time in self.wanted:
            self.kept.append(state)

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
