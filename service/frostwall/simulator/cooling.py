"""The coolant that really runs: the plan, less the faults. Series count from the start of freezing."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from frostwall.predict.model_inputs import coolant_series
from frostwall.predict.plan import FreezePlan
from frostwall.simulator.faults import BlockedCircuit, PlantFailure, SimulatedFault, of_kind
from frostwall.site import Site
from frostwall.site.plant import Circuit, Plant
from frostwall.site.queries.cooling import planned_coolant, plant_of
from frostwall.thermal import DAY, OFF, TemperatureSeries

UNPLANNED = {"brine": -30.0, "nitrogen": -150.0}  # °C on a site without phases
OVERRUN = 90 * DAY  # for which on-off cooling goes on past the site's last day; then it stays on
_INSTANT = 0.01  # s


class SimulatedCooling:
    def __init__(self, site: Site, faults: Sequence[SimulatedFault]) -> None:
        self._site, self._faults = site, faults
        self._horizon = max(site.end or 0.0, *site.phase_starts.values(), site.start) + OVERRUN
        self._circuits = {circuit.id: circuit for circuit in site.circuits}
        self.circuits: dict[str, TemperatureSeries] = {}
        self.plants: dict[str, TemperatureSeries] = {}
        for circuit in site.circuits:
            plant, names = plant_of(site, circuit), {circuit.id, *self.pipes_of(circuit)}
            self.circuits[circuit.id] = self._with_faults(self._planned([circuit.id], plant), plant, names)
        for plant in site.plants:
            planned = self._planned([circuit.id for circuit in self.circuits_of(plant)], plant)
            self.plants[plant.id] = self._with_faults(planned, plant, set())

    def pipes_of(self, circuit: Circuit) -> list[str]:
        return [pipe.id for pipe in self._site.layout.by_circuit.get(circuit.id, ())]

    def circuits_of(self, plant: Plant) -> list[Circuit]:
        return [circuit for circuit in self._site.circuits if plant_of(self._site, circuit) is plant]

    def in_pipes(self, plan: FreezePlan) -> list[TemperatureSeries]:
        """In the plan's order. Pipes with one history share its object, which the solver counts on."""
        site, shared, found = self._site, dict[bytes, TemperatureSeries](), []
        planned = coolant_series(replace(plan, end=self._horizon - site.start))
        for pipe, series in zip(plan.pipes, planned, strict=True):
            circuit = self._circuits.get(pipe.circuit or "")
            plant = plant_of(site, circuit) if circuit else next(iter(site.plants), None)
            names = {pipe.id, pipe.circuit or pipe.id, *(self.pipes_of(circuit) if circuit else ())}
            real = self._with_faults(series, plant, names)
            found.append(shared.setdefault(real.times.tobytes() + real.values.tobytes(), real))
        return found

    def _with_faults(
        self, series: TemperatureSeries, plant: Plant | None, names: set[str]
    ) -> TemperatureSeries:
        """Pipes in a circuit are in series, so that a block in any of `names` stops them all."""
        origin = self._site.start
        for failure in of_kind(self._faults, PlantFailure):
            if failure.plant is None or (plant and plant.id == failure.plant):
                warmer = OFF if failure.warmer is None else failure.warmer  # OFF plus anything is OFF
                instead = TemperatureSeries(series.times, series.values + warmer)
                series = series.during(failure.start - origin, failure.end - origin, instead)
        for block in of_kind(self._faults, BlockedCircuit):
            if block.circuit in names:
                series = series.during(block.start - origin, block.end - origin, OFF)
        return series

    def _planned(self, circuits: Sequence[str | None], plant: Plant | None) -> TemperatureSeries:
        """The coldest that any of the circuits wants."""
        site = self._site
        if not site.phases:
            return TemperatureSeries.constant(UNPLANNED[plant.coolant if plant else "brine"])

        def wanted(time: float) -> float:
            coolants = (planned_coolant(site, circuit, time) for circuit in circuits or [None])
            return min((coolant for coolant in coolants if coolant is not None), default=OFF)

        switches = self._switches()
        values = [wanted(time + side) for time in switches for side in (-_INSTANT, _INSTANT)]
        return TemperatureSeries(np.repeat(switches, 2) - site.start, values)

    def _switches(self) -> list[float]:
        starts = list(self._site.phase_starts.values())
        times = set(starts)
        for phase, start, end in zip(self._site.phases, starts, [*starts[1:], self._horizon], strict=True):
            times.add(min(start + phase.ramp, end))
            if cycle := phase.cycle:
                for stop in np.arange(start + cycle.on, end, cycle.on + cycle.off).tolist():
                    times |= {stop, min(stop + cycle.off, end)}
        return sorted(times)


def last_running(coolant: TemperatureSeries, time: float) -> tuple[float, float]:
    """For how many seconds the coolant has stood at `time`, and its °C when it last ran."""
    if not math.isnan(now := coolant.after(time)):
        return 0.0, now
    ran = np.flatnonzero((coolant.times <= time) & ~np.isnan(coolant.values))
    if not ran.size:
        return math.inf, 0.0
    return time - float(coolant.times[ran[-1]]), float(coolant.values[ran[-1]])
