"""The cooling plant's instruments, from the coolant in each circuit and the heat that it draws."""

import math
from collections.abc import Mapping, Sequence

from frostwall.simulator.cooling import SimulatedCooling, last_running
from frostwall.simulator.faults import BrineLeak, SimulatedFault, of_kind
from frostwall.site import Site
from frostwall.site.fields import HOUR
from frostwall.site.plant import BRINE_EXPANDS, Circuit, Plant, litres_per_unit, sensors_of
from frostwall.site.queries.cooling import plant_of
from frostwall.thermal import TemperatureSeries

AMBIENT = 10.0  # °C around the pipework
STANDING_TIME = 3 * HOUR  # in which standing brine in a lagged line goes 63 % of the way to ambient
BRINE_CAPACITY = 3.45e6  # J/(m³·K), calcium chloride
FLOW_PER_PIPE = 3.0  # m³/h through a circuit with no `design_flow`
MOST_RISE = 6.0  # K: the plant cannot meet the first minutes' demand, which has no bound in the model
EXHAUST_RISE = 40.0  # K from the pipe wall to the gas, where the site names no band
TANK_LEVEL, TANK_AREA = 1.6, 1.5  # m, m²
USUAL_BRINE = -30.0  # °C at which the tank has that level
PRESSURE, STANDING_PRESSURE = 3.5, 0.4  # bar


class SimulatedPlant:
    def __init__(self, site: Site, cooling: SimulatedCooling, faults: Sequence[SimulatedFault]) -> None:
        self._site, self._cooling = site, cooling
        self._leaks = list(of_kind(faults, BrineLeak))
        self._circuits = [(circuit, sensors_of(circuit)) for circuit in site.circuits]
        self._plants = [(plant, sensors_of(plant)) for plant in site.plants]

    def values(self, time: float, heat: Mapping[str, float]) -> dict[str, float]:
        """Each plant and circuit sensor's true value. `heat` is the watts that each pipe draws."""
        values: dict[str, float] = {}
        supplies: dict[str, float] = {}
        for circuit, sensors in self._circuits:
            shown = self._circuit(circuit, time, heat)
            values |= {sensor: shown[key] for key, sensor in sensors.items()}
            if circuit.supply:  # one that circuits share is cold while any of them runs
                supplies[circuit.supply] = min(shown["supply"], supplies.get(circuit.supply, math.inf))
        values |= supplies
        for plant, sensors in self._plants:
            shown = self._plant(plant, time)
            values |= {sensor: shown[key] for key, sensor in sensors.items()}
        return values

    def _circuit(self, circuit: Circuit, time: float, heat: Mapping[str, float]) -> dict[str, float]:
        """The return is warmer than the supply by ΔT = Q/(ρc·V̇)."""
        supply = self._line(self._cooling.circuits[circuit.id], time)
        flow, plant = self._flow(circuit, time), plant_of(self._site, circuit)
        drawn = sum(heat.get(pipe, 0.0) for pipe in self._cooling.pipes_of(circuit))
        rise = min(drawn / (BRINE_CAPACITY * flow / HOUR), MOST_RISE) if flow else 0.0
        band = circuit.exhaust_band or (plant.exhaust_band if plant else None)
        exhaust = sum(band) / 2 if band and flow else min(supply + EXHAUST_RISE, AMBIENT)
        lost = self._lost([circuit], time)
        return {"supply": supply, "return": supply + rise, "flow": max(flow - lost, 0.0), "exhaust": exhaust}

    def _plant(self, plant: Plant, time: float) -> dict[str, float]:
        coolant = self._cooling.plants[plant.id]
        circuits = self._cooling.circuits_of(plant)
        running = self._runs(coolant, time)
        flow = sum(self._flow(circuit, time) for circuit in circuits) if circuits else FLOW_PER_PIPE * running
        lost = min(self._lost(circuits, time), flow)
        gone = sum(leak.rate * leak.lasted(time) / HOUR for leak in self._leaks_in(circuits))
        full = 2 * plant.tank_low if plant.tank_low else TANK_LEVEL
        holds = (
            litres_per_unit(plant, self._site.sensors_by_id) or 0.0
        ) * full / 1000 or TANK_LEVEL * TANK_AREA
        if plant.brine_volume:  # brine that stands in the ground stays cold
            brine = last_running(coolant, time - self._site.start)[1]
            gone -= plant.brine_volume * BRINE_EXPANDS * (brine - USUAL_BRINE)
        left = max(1 - gone / holds, 0.0)
        # The pump's share of the pressure goes with the square of the flow that comes back.
        pumped = (PRESSURE - STANDING_PRESSURE) * (1 - lost / flow if flow else 1.0) ** 2 * running
        return {
            "running": float(running),
            "supply": self._line(coolant, time),
            "tank_level": full * left,
            "pressure": STANDING_PRESSURE * left + pumped,
            "flow_out": flow,
            "flow_back": flow - lost,
        }

    def _runs(self, coolant: TemperatureSeries, time: float) -> bool:
        return not math.isnan(coolant.after(time - self._site.start))

    def _flow(self, circuit: Circuit, time: float) -> float:
        if not self._runs(self._cooling.circuits[circuit.id], time):
            return 0.0
        return circuit.design_flow or FLOW_PER_PIPE * max(len(self._cooling.pipes_of(circuit)), 1)

    def _line(self, coolant: TemperatureSeries, time: float) -> float:
        """The temperature in a line at the surface, which warms up once nothing flows."""
        stood, temperature = last_running(coolant, time - self._site.start)
        return AMBIENT + (temperature - AMBIENT) * math.exp(-stood / STANDING_TIME)

    def _leaks_in(self, circuits: Sequence[Circuit]) -> list[BrineLeak]:
        """With no circuits named, every pipe counts."""
        pipes = {pipe for circuit in circuits for pipe in self._cooling.pipes_of(circuit)}
        return [leak for leak in self._leaks if leak.pipe in pipes or not self._site.circuits]

    def _lost(self, circuits: Sequence[Circuit], time: float) -> float:
        return sum(leak.rate for leak in self._leaks_in(circuits) if leak.active(time))
