"""From one state to the next: building work, then an implicit step of the heat balance."""

from dataclasses import replace

import numpy as np

from frostwall.thermal import DAY, OFF, Floats, NotConverged, Patches
from frostwall.thermal.averaged_series import JUMP, SWITCH, jump
from frostwall.thermal.plane import step_size
from frostwall.thermal.plane.newton import HeatBalance
from frostwall.thermal.plane.schedule import PlaneTemperatures
from frostwall.thermal.plane.section import PlaneSection
from frostwall.thermal.plane.stages import MeshedSection, StagePhysics
from frostwall.thermal.plane.state import LastStep, PlaneState

_TOLERANCE = 0.02  # K
_STRAY = 0.3  # K by which a series may leave a straight line within a step
_MOST_GROWTH = 2.5
_MOST_CUTS = 10


class Stepper:
    def __init__(
        self,
        section: PlaneSection,
        patches: Patches,
        geometry: MeshedSection,
        resolution: float,
        schedule: PlaneTemperatures,
    ) -> None:
        self.section, self.patches, self.geometry, self.schedule = section, patches, geometry, schedule
        seepage = bool(section.groundwater and section.groundwater.velocity)
        self.pace = step_size.StepSizes(geometry.sizing.reach, resolution, seepage)
        self.resolution = resolution
        self._physics: dict[int, StagePhysics] = {}

    def physics(self, built: int) -> StagePhysics:
        if built not in self._physics:
            self._physics[built] = StagePhysics(self.section, self.patches, self.geometry, built)
        return self._physics[built]

    def undisturbed(self) -> PlaneState:
        layout, pipes = self.physics(0).layout, len(self.section.pipes)
        everywhere = np.full(layout.size, float(self.section.ground_temperature))
        temperature, ice, owed = self._mix(0, everywhere, np.full(len(layout.part_node), np.nan))
        return PlaneState(
            time=0.0,
            mesh=self.geometry.checksum,
            built=0,
            temperature=temperature,
            ice=ice,
            owed=owed,
            trend=None,
            disturbances=self.pace.onset(0),
            coolant=np.full(pipes, OFF),
            started=np.zeros(pipes, dtype=bool),
            power=np.zeros(pipes),
            drawn=0.0,
            closure_times=(None,) * len(self.section.walls),
        )

    def _mix(self, built: int, temperature: Floats, ice: Floats) -> tuple[Floats, Floats, Floats]:
        """Bring in the parts whose `ice` is NaN at their own temperature, conserving their heat."""
        ground, layout = self.physics(built).ground, self.physics(built).layout
        given = np.array([fill.temperature for fill in layout.fills], dtype=float)[layout.part_fill]
        local = np.where(np.isnan(ice) & ~np.isnan(given), given, layout.by_part(temperature))
        ice = np.where(np.isnan(ice), ground.chill(local)[2], ice)
        shift = layout.by_node(ground.capacity * (local - layout.by_part(temperature)))
        mixed = temperature + shift / (layout.by_node(ground.capacity) + ~layout.active)
        return mixed, ice, layout.by_node(ground.heat(local, ice) - ground.heat(layout.by_part(mixed), ice))

    def prepare(self, state: PlaneState) -> PlaneState:
        """Do the building work that is due, and note what is about to jump."""
        time = state.time
        built = sum(stage.start <= time for stage in self.section.stages)
        coolant = self.schedule.coolant_after(time)
        kelvin = max(jump(state.coolant, coolant).max(initial=0), self.schedule.surroundings_jump(time))
        if built > state.built:
            old, new = self.physics(state.built).layout, self.physics(built).layout
            index = np.minimum(np.searchsorted(old.part_key, new.part_key), len(old.part_key) - 1)
            kept = np.where(old.part_key[index] == new.part_key, state.ice[index], np.nan)
            temperature, ice, owed = self._mix(built, state.temperature, kept)
            owed += state.owed * new.active
            state, kelvin = replace(state, built=built, temperature=temperature, ice=ice, owed=owed), SWITCH
        if kelvin < JUMP:
            return state
        started = state.started | ~np.isnan(coolant)
        fresh = (started != state.started).any()
        cause = self.pace.onset(time) if fresh else self.pace.change(time, kelvin)
        disturbances = step_size.add(state.disturbances, cause)
        return replace(state, trend=None, started=started, disturbances=disturbances)

    def next_time(self, state: PlaneState, stop: float) -> float:
        longest = min(each.allows(state.time) for each in state.disturbances)
        if state.trend:
            longest = min(longest, max(_MOST_GROWTH * state.trend.span, self.pace.shortest))
        end = step_size.towards(state.time, stop, longest)
        most = _STRAY / self.resolution
        while end - state.time > 2 * self.pace.shortest and self.schedule.stray(state.time, end) > most:
            end = (state.time + end) / 2
        return end

    def advance(self, state: PlaneState, end: float) -> PlaneState:
        """One step to `end`, or a shorter one if that does not converge."""
        for _ in range(_MOST_CUTS):
            if after := self._step(state, end):
                return after
            end = state.time + (end - state.time) / 3
        raise NotConverged(
            f"The heat balance did not converge on day {state.time / DAY:.3f}, even in very short steps. "
            "Check the materials' values and their units, or try a higher resolution."
        )

    def _step(self, state: PlaneState, end: float) -> PlaneState | None:
        """Variable-step BDF2, as ΔH = span·F + memory·ΔH_before; backward Euler where there is no trend."""
        physics, span = self.physics(state.built), end - state.time
        trend = state.trend
        if trend is None or span > 1.2 * _MOST_GROWTH * trend.span:
            still = np.zeros_like(state.temperature)
            trend = LastStep(np.inf, still, np.zeros_like(state.ice), still, np.zeros(3))
        ratio = span / trend.span
        memory, rate = ratio**2 / (1 + 2 * ratio), (1 + 2 * ratio) / (1 + ratio) / span
        before = physics.heat(state) + state.owed + physics.ground.hydration(state.time, end)
        boundary = physics.boundaries.during(self.schedule, state.time, end)
        guess = state.temperature + ratio * trend.temperature
        advection = None
        if physics.seepage:
            advection = physics.seepage.advection(guess, np.clip(state.ice + ratio * trend.ice, 0, 1))
        history = before + memory * trend.heat
        balance = HeatBalance(physics.ground, physics.front, boundary, advection, rate, history)
        solution = balance.solve(guess, _TOLERANCE / self.resolution**2, refits=1 if ratio else 3)
        if solution is None:
            return None
        power, inflow = physics.boundaries.exchange(boundary, solution.temperature, solution.residual)
        exchange = np.array([power.sum(), inflow, solution.advected]) / rate + memory * trend.exchange
        owed = np.where(boundary.free, -solution.residual / rate, 0)
        changes = solution.temperature - state.temperature, solution.ice - state.ice
        coolant, disturbances = self.schedule.coolant_before(end), state.disturbances
        # A measured series has no true jumps, but a steep stretch disturbs the ground just as much.
        if (kelvin := jump(self.schedule.coolant_after(state.time), coolant).max(initial=0)) >= JUMP:
            disturbances = step_size.add(disturbances, self.pace.change(end, kelvin))
        return replace(
            state,
            time=end,
            disturbances=disturbances,
            temperature=solution.temperature,
            ice=solution.ice,
            owed=owed,
            trend=LastStep(span, *changes, solution.heat + owed - before, exchange),
            coolant=coolant,
            power=power,
            drawn=state.drawn + float(exchange[0]),
        )
