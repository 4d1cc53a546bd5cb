"""A second kind of model, with three coordinates and no mesh: Stefan's wall on both sides of y = 0.

Each front is at x, with d(x²)/dt = 2·λ·|θ|/L, and the temperature is linear from the coolant θ to 0 °C there.
"""

from dataclasses import dataclass, replace

import numpy as np

from frostwall.predict.model_inputs import materials_of
from frostwall.predict.plan import FreezePlan
from frostwall.thermal import HOUR, Energy, Material, ModelRun, TimeStep, WallHistory, WallMeasures

DEPTH = -5.0


@dataclass(frozen=True)
class SpatialPlan(FreezePlan):
    """Its pipes run down from z = 0, and nothing is built or dug."""

    builder: str = f"{__name__}:build"

    @classmethod
    def of(cls, plan):
        probes = tuple((*probe, DEPTH) for probe in plan.probes)
        return cls(**vars(plan) | {"probes": probes, "builder": cls.builder})

    def axis(self, pipe):
        return [(pipe.x, pipe.y, z) for z in (0.0, DEPTH, 2 * DEPTH)]

    def in_structure(self, point):
        return False

    def dug_out(self, point, within=0.0):
        return None


@dataclass(frozen=True)
class Front:
    time: float = 0.0
    square: float = 0.0  # m²
    coolant: float = 0.0

    def shifted(self, base, others, weights):
        return replace(self, square=self.square + weights @ [other.square - base.square for other in others])


def build(plan, resolution):
    return StefanWall(materials_of(plan)["sand"], np.array(plan.probes))


@dataclass(frozen=True)
class StefanWall:
    sand: Material
    nodes: np.ndarray  # the probes

    def vary(self, *, materials=None, **without_effect):
        return replace(self, sand=(materials or {}).get("sand", self.sand))

    def run(self, coolant, until, *, start=None, times=(), walls=True, progress=None, stop=None):
        states = [start or Front()]
        ends = np.unique([*np.arange(0, until, 6 * HOUR), *times, until])
        stopped = bool(stop and stop(self._observe(states[0], len(coolant))))
        for end in ends[(ends > states[0].time) & (ends <= until)].tolist():
            if stopped:
                break
            cold = min(np.nan_to_num([series.before(end) for series in coolant]).mean(), 0.0)
            rate = -2 * self.sand.frozen_conductivity * cold / self.sand.latent_heat
            states.append(Front(end, states[-1].square + rate * (end - states[-1].time), cold))
            stopped = bool(stop and stop(self._observe(states[-1], len(coolant))))
        steps = [self._observe(state, len(coolant)) for state in states]
        return ModelRun(
            times=np.array([step.time for step in steps]),
            probes=np.array([step.probes for step in steps]),
            power=np.array([step.power for step in steps]),
            drawn=np.zeros(len(steps)),
            walls=(WallHistory(tuple(step.walls[0] for step in steps), closure_time=HOUR),),
            fields=(),
            states=tuple(state for state in states if state.time in times),
            state=states[-1],
            energy=Energy(0.0, 0.0, 0.0, 0.0, 0.0),
            stopped=stopped,
        )

    def _observe(self, state, pipes):
        front = np.sqrt(state.square)
        probes = state.coolant * np.maximum(1 - np.abs(self.nodes[:, 1]) / max(front, 1e-9), 0)
        measures = np.array([2 * front]), np.array([state.coolant / 2])
        wall = WallMeasures(bool(front > 0), (), np.array([[0.0, 0.0, DEPTH]]), *measures)
        return TimeStep(state.time, probes, np.zeros(pipes), (wall,))
