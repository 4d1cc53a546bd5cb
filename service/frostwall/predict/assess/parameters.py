"""The inputs that are fitted. Each is counted in standard deviations of its prior, from the site file's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from frostwall.predict.assess.coolant_history import GUESSED_FIRST, GUESSED_LATER, CoolantHistory
from frostwall.predict.assess.setup import FitSetup
from frostwall.predict.model_inputs import air_of, groundwater_of, materials_of, model_of
from frostwall.thermal import COARSE, DEFAULT, Floats, TemperatureSeries, ThermalModel

FROZEN, UNFROZEN, LATENT, GROUND, FILM, COOLANT, FIRST_COOLANT, LATER_COOLANT, SEEPAGE = range(9)
SPREADS = np.array([0.2, 0.2, 0.25, 2.0, 0.003, 0.02, 0.08, 0.08, 0.5])
"""Of the logarithm for soil values and seepage; K; m²·K/W; and shares of the cooling for the coolants."""
AIR, AIR_SPREAD = len(SPREADS), 4.0  # after those comes the air of each room, in K
BOUND = 3.5
_ALIKE = 0.5  # the correlation of the frozen and the unfrozen conductivity, which share their grains
_NO_FILM = 1e-6  # m²·K/W


@dataclass(frozen=True)
class AirChange:
    """From `time` (s) on, the air in a room is so much warmer than before."""

    room: str
    time: float
    kelvins: float


class FitParameters:
    """Makes models and coolants from `values`, an array of one number for each of `SPREADS` and `rooms`."""

    def __init__(self, setup: FitSetup, feed_of_pipe: Sequence[int]) -> None:
        plan = setup.plan
        self._design = model_of(plan, DEFAULT if plan.section.resolution == "fine" else COARSE)
        self._materials, self._water = materials_of(plan), groundwater_of(plan)
        self._feed_of_pipe, self._ground = feed_of_pipe, plan.section.ground_temperature
        self._films = np.array([1 / p.heat_transfer if p.heat_transfer else 0.0 for p in plan.pipes])
        self.rooms = plan.rooms
        self._spreads = np.append(SPREADS, [AIR_SPREAD] * len(self.rooms))
        self.count = len(self._spreads)
        self._spreads[FILM] = max(SPREADS[FILM], self._films.min() / 2)
        self.nodes = len(self._design.nodes)
        self.step_work = self.nodes * plan.step_cost
        self.lowest, self.highest = np.full(self.count, -BOUND), np.full(self.count, BOUND)
        self.lowest[FILM] = -self._films.min() / self._spreads[FILM]
        covariance = np.eye(self.count)
        covariance[FROZEN, UNFROZEN] = covariance[UNFROZEN, FROZEN] = _ALIKE
        self.precision = np.linalg.inv(covariance)

    def has_no_effect(self, unknown: int, drive: CoolantHistory) -> bool:
        """Whether the parameter of that index plays no part during this coolant history."""
        if unknown >= AIR:
            return bool(drive.edges[-1] <= list(self.rooms.values())[unknown - AIR][0][0])
        if unknown == SEEPAGE:
            return self._water is None
        basis = {FIRST_COOLANT: GUESSED_FIRST, LATER_COOLANT: GUESSED_LATER}.get(unknown)
        return basis is not None and not ((drive.basis == basis) & ~np.isnan(drive.values)).any()

    def model(self, values: Floats, changes: Sequence[AirChange] = ()) -> ThermalModel:
        change = values * self._spreads
        factor, water = np.exp(change).tolist(), self._water
        soils = {
            name: replace(
                soil,
                frozen_conductivity=soil.frozen_conductivity * factor[FROZEN],
                unfrozen_conductivity=soil.unfrozen_conductivity * factor[UNFROZEN],
                latent_heat=soil.latent_heat * factor[LATENT],
            )
            for name, soil in self._materials.items()
            if soil.wall
        }
        model = self._design.vary(
            materials=soils,
            ground_temperature=self._ground + float(change[GROUND]),
            groundwater=replace(water, velocity=water.velocity * factor[SEEPAGE]) if water else None,
            heat_transfer=[1 / r if r > _NO_FILM else None for r in (self._films + change[FILM]).tolist()],
        )
        air = {
            air_of(air, room).name: _stepped(air.temperature + warmer, room, changes)
            for (room, airs), warmer in zip(self.rooms.items(), change[AIR:].tolist(), strict=True)
            for _, air in airs
        }
        return model.vary(air=air) if air else model

    def coolant(self, values: Floats, drive: CoolantHistory) -> list[TemperatureSeries]:
        """One series for each pipe."""
        change = values * self._spreads
        lost = change[COOLANT] + np.array([0, change[FIRST_COOLANT], change[LATER_COOLANT]])[drive.basis]
        temperatures = np.maximum(drive.values + lost * (self._ground - drive.values), -200.0)
        series = [TemperatureSeries.steps(drive.edges[:-1], column) for column in temperatures.T]
        return [series[feed] for feed in self._feed_of_pipe]

    def described(self, values: Floats) -> dict[str, float]:
        """Factors on the site file's values, but for the ground in °C and the film in m²·K/W."""
        change = values * self._spreads
        factors = {"frozen_conductivity": FROZEN, "unfrozen_conductivity": UNFROZEN, "latent_heat": LATENT}
        factors |= {"seepage": SEEPAGE} if self._water else {}
        return {name: float(np.exp(change[index])) for name, index in factors.items()} | {
            "ground_temperature": self._ground + float(change[GROUND]),
            "film_resistance": max(float(self._films.mean() + change[FILM]), 0.0),
        }


def _stepped(first: float, room: str, changes: Sequence[AirChange]) -> float | TemperatureSeries:
    steps = sorted((change.time, change.kelvins) for change in changes if change.room == room)
    if not steps:
        return first
    times, kelvins = zip((-1.0, first), *steps, strict=True)
    return TemperatureSeries.steps(times, np.cumsum(kelvins))
