"""The loop over time steps: from a state to a time, collecting the results."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from frostwall.thermal import Energy, Floats, ModelRun, TimeStep, TooLarge, WallHistory
from frostwall.thermal.plane.checks import MAX_KEPT_VALUES, MAX_STEPS
from frostwall.thermal.plane.state import PlaneState
from frostwall.thermal.plane.stepper import Stepper

_CLOSURE_STEP = 0.3
"""The step in which a wall closes is cut down to this share of the usual."""


class TimeLoop:
    def __init__(self, stepper: Stepper, start: PlaneState, until: float, times: Floats, walls: bool) -> None:
        self.stepper, self.state, self.measuring = stepper, start, walls
        self.wanted = set(times[(times >= start.time) & (times <= until)].tolist())
        stages = [stage.start for stage in stepper.section.stages]
        stops = np.unique(np.concatenate([list(self.wanted), stepper.schedule.jumps, stages, [until]]))
        self.stops = stops[(stops > start.time) & (stops <= until)]
        if len(self.stops) > MAX_STEPS:
            raise TooLarge(
                f"The run has {len(self.stops):,} switchings and times to report, "
                f"and the limit is {MAX_STEPS:,}. "
                "Shorten it, or give short on-off cycles as their mean coolant temperature."
            )
        if len(self.wanted) > (most := MAX_KEPT_VALUES // len(start.temperature) // 2):
            raise TooLarge(f"{len(self.wanted):,} times were asked for; this section's limit is {most:,}.")
        self.steps: list[TimeStep] = []
        self.drawn: list[float] = []
        self.kept: list[PlaneState] = []
        self.energy = np.zeros(5)
        self._content: tuple[int, float] | None = None  # the last step's stage and its heat in J/m

    def run(
        self, progress: Callable[[float], None] | None, stop: Callable[[TimeStep], bool] | None
    ) -> ModelRun:
        first = self.state.time
        self._note(self._observe(self.state))
        while not (stopped := bool(stop and stop(self.steps[-1]))) and (self.stops > self.state.time).any():
            self._advance(float(self.stops[self.stops.searchsorted(self.state.time, "right")]))
            if progress:
                # Steps lengthen with time, so the root is nearer to the share of the work done.
                progress(float(np.sqrt((self.state.time - first) / (self.stops[-1] - first))))
        return self._result(stopped)

    def _advance(self, stop: float) -> None:
        stepper = self.stepper
        before = stepper.prepare(self.state)
        end = stepper.next_time(before, stop)
        usual = min(each.allows(before.time) for each in before.disturbances)
        allowed = _CLOSURE_STEP * max(usual, stepper.pace.shortest)
        while True:
            after = stepper.advance(before, end)
            moments = self._closings(before, after)
            short = after.time - before.time < 1.2 * allowed
            if not moments or short or min(moments.values()) == before.time:
                break
            # Go on in short steps from a little before the moment, which this long one only brackets.
            end = max(min(moments.values()) - 1.5 * allowed, before.time + allowed)
        times = tuple(moments.get(i, known) for i, known in enumerate(after.closure_times))
        self.state = replace(after, closure_times=times)
        self._account(before, after)
        self._note(self._observe(self.state))

    def _closings(self, before: PlaneState, after: PlaneState) -> dict[int, float]:
        """When each wall that closes for the first time in this step does so."""
        moments = {}
        for i, closure in enumerate(self.stepper.physics(after.built).closures):
            if after.closure_times[i] is None:
                margin = closure.margin(after.temperature, after.ice)
                if not closure.crossing(margin > 0).any():
                    earlier = closure.margin(before.temperature, before.ice)
                    share = closure.moment(earlier, margin) if closure.crossing(earlier > 0).any() else 0.0
                    moments[i] = before.time + share * (after.time - before.time)
        return moments

    def _account(self, before: PlaneState, after: PlaneState) -> None:
        assert after.trend
        physics = self.stepper.physics(after.built)
        if self._content is None or self._content[0] != after.built:
            self._content = after.built, float((physics.heat(before) + before.owed).sum())
        content = float(physics.heat(after).sum())
        drawn, boundaries, groundwater = after.trend.exchange
        hydration = physics.ground.hydration(before.time, after.time).sum()
        self.energy += [drawn, self._content[1] - content, boundaries, groundwater, hydration]
        self._content = after.built, content

    def _observe(self, state: PlaneState) -> TimeStep:
        walls = self.stepper.physics(state.built).walls(state) if self.measuring else ()
        return TimeStep(state.time, self.stepper.geometry.probes(state.temperature), state.power, walls)

    def _note(self, step: TimeStep) -> None:
        self.steps.append(step)
        self.drawn.append(self.state.drawn)
        if step.time in self.wanted:
            self.kept.append(self.state)

    def _result(self, stopped: bool) -> ModelRun:
        walls = zip(*(step.walls for step in self.steps), strict=True)
        return ModelRun(
            times=np.array([step.time for step in self.steps]),
            probes=np.array([step.probes for step in self.steps]),
            power=np.array([step.power for step in self.steps]),
            drawn=np.array(self.drawn),
            walls=tuple(WallHistory(states, self.state.closure_times[i]) for i, states in enumerate(walls)),
            fields=tuple(self.stepper.physics(state.built).field(state) for state in self.kept),
            states=tuple(self.kept),
            state=self.state,
            energy=Energy(*self.energy.tolist()),
            stopped=stopped,
        )
