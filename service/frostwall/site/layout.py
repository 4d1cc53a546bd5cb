"""The site's boreholes with their ids and circuits settled. Built once a site, as `Site.layout`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from frostwall.site.fields import Point
from frostwall.site.pipes import Pipe, PipeEntry
from frostwall.site.sections import position_of, section_of
from frostwall.site.sensors import Quantity
from frostwall.site.survey import Borehole, straight

if TYPE_CHECKING:
    from frostwall.site.site import Site

_REMEMBERED_STATIONS = 256


class Laid(NamedTuple):
    """A pipe along its whole length. `position` is its entry's in the site's `pipes`."""

    position: int
    entry: PipeEntry
    borehole: Borehole
    circuit: str | None

    def reaches(self, station: float | None) -> bool:
        reach = self.entry.stations
        return station is None or reach is None or reach[0] <= station <= reach[1]

    def at(self, station: float | None) -> Pipe:
        entry, (x, y) = self.entry, self.borehole.at(station)
        return Pipe(self.borehole.id, x, y, entry.radius, self.circuit, entry.heat_transfer, entry.from_phase)


class Layout:
    def __init__(self, site: Site) -> None:
        self._site = site
        self.pipes = tuple(_lay(site))
        names = {pipe.borehole.id for pipe in self.pipes}
        self.chains = {b.id: b for chain in site.chains for b in chain.boreholes() if b.id not in names}
        self._by_station: dict[float | None, tuple[Pipe, ...]] = {}

    def pipes_at(self, station: float | None) -> tuple[Pipe, ...]:
        pipes = self._by_station.get(station)
        if pipes is None:
            pipes = tuple(pipe.at(station) for pipe in self.pipes if pipe.reaches(station))
            if len(self._by_station) < _REMEMBERED_STATIONS:
                self._by_station[station] = pipes
        return pipes

    @cached_property
    def by_circuit(self) -> dict[str | None, list[Pipe]]:
        found: dict[str | None, list[Pipe]] = {}
        for pipe in self.pipes_at(None):
            found.setdefault(pipe.circuit, []).append(pipe)
        return found

    @cached_property
    def probes(self) -> dict[str, dict[str, Point]]:
        """For each section, its temperature sensors and their places."""
        site = self._site
        found: dict[str, dict[str, Point]] = {section.id: {} for section in site.sections}
        for sensor in site.sensors:
            place, section = position_of(site, sensor), section_of(site, sensor)
            if place and section and sensor.quantity is Quantity.TEMPERATURE:
                found[section.id][sensor.id] = place
        return found


def _lay(site: Site) -> Iterator[Laid]:
    listed = {name: circuit.id for circuit in site.circuits for name in circuit.pipes}
    # One survey may hold pipes and chains alike: the sensors tell which are chains.
    shared = {chain.survey for chain in site.chains}
    chains = {sensor.chain for sensor in site.sensors}
    numbers: Counter[str] = Counter()
    for position, entry in enumerate(site.pipes):
        boreholes = entry.surveyed()
        if entry.survey and entry.survey in shared:
            boreholes = [borehole for borehole in boreholes if borehole.id not in chains]
        elif not entry.survey:
            for place in entry.places():
                numbers[entry.prefix] += entry.id is None
                boreholes.append(straight(entry.id or f"{entry.prefix}{numbers[entry.prefix]}", place))
        for index, borehole in enumerate(boreholes):
            share = entry.circuits[index * len(entry.circuits) // len(boreholes)] if entry.circuits else None
            circuit = entry.circuit or share or borehole.circuit or listed.get(borehole.id)
            yield Laid(position, entry, borehole, circuit)
