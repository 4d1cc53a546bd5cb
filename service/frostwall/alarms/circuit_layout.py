"""Which circuits, pipes and plants belong together."""

from collections.abc import Iterable, Sequence
from functools import cached_property

from frostwall.site import Site
from frostwall.site.plant import Plant
from frostwall.site.queries.cooling import plant_of
from frostwall.site.queries.places import circuit_distances


class CircuitLayout:
    """Circuits that name no plant share an implied one."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self.circuits = {circuit.id: circuit for circuit in site.circuits}
        self.plants = {plant.id: plant for plant in site.plants}
        self.plant: dict[str, Plant] = {}
        self.members: dict[str, list[str]] = {name: [] for name in self.plants}
        for circuit in site.circuits:
            implied = Plant(id="nitrogen", coolant="nitrogen") if circuit.exhaust else Plant(id="plant")
            plant = plant_of(site, circuit) or implied
            self.plant[circuit.id] = self.plants.setdefault(plant.id, plant)
            self.members.setdefault(plant.id, []).append(circuit.id)
        self.supply = {c.id: c.supply or self.plant[c.id].supply for c in site.circuits}
        self._distances: dict[str, dict[str | None, float]] = {}

    def circuits_or_none(self, plant: str) -> Sequence[str | None]:
        """A plant without circuits follows the plan of the site as a whole, which None stands for."""
        return self.members[plant] or [None]

    @cached_property
    def pipes(self) -> dict[str, list[str]]:
        """Each circuit's pipes."""
        pipes = {circuit.id: dict.fromkeys(circuit.pipes) for circuit in self._site.circuits}
        for pipe in self._site.layout.all_pipes:
            if pipe.circuit in pipes:
                pipes[pipe.circuit][pipe.id] = None
        return {circuit: list(names) for circuit, names in pipes.items()}

    def pipes_of(self, circuits: Iterable[str]) -> list[str]:
        return [pipe for circuit in circuits for pipe in self.pipes.get(circuit, ())]

    def pipes_fed_by(self, plant: str) -> list[str]:
        if len(self.plants) == 1 and plant in self.plants and self._site.pipes:
            return [pipe.id for pipe in self._site.layout.all_pipes]
        return self.pipes_of(self.members.get(plant, ()))

    def distances(self, sensor_id: str) -> dict[str | None, float]:
        """From a sensor to the nearest pipe of each circuit. Empty where the site file does not tell."""
        if sensor_id not in self._distances:
            self._distances[sensor_id] = circuit_distances(self._site, self._site.sensors_by_id[sensor_id])
        return self._distances[sensor_id]
