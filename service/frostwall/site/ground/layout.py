"""The site's boreholes with their ids and circuits worked out. Built once a site, as `Site.layout`."""

from collections import Counter
from collections.abc import Iterator
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple, Protocol

from frostwall.site.fields import Point
from frostwall.site.ground.fibre_layout import FibreLayout
from frostwall.site.ground.fibres import Fibre
from frostwall.site.ground.holes import Hole
from frostwall.site.ground.pipes import Chain, Pipe, PipeEntry
from frostwall.site.ground.sections import Section
from frostwall.site.ground.spatial_layout import SpatialLayout
from frostwall.site.ground.survey import Borehole, straight
from frostwall.site.ground.volumes import GroundPart, Volume
from frostwall.site.plant import Circuit
from frostwall.site.sensors import Quantity, Sensor

_REMEMBERED_STATIONS = 256


class GroundBlocks(Protocol):
    """The blocks of the `Site` from which the layout is built."""

    @property
    def pipes(self) -> tuple[PipeEntry, ...]: ...
    @property
    def chains(self) -> tuple[Chain, ...]: ...
    @property
    def sections(self) -> tuple[Section, ...]: ...
    @property
    def volumes(self) -> tuple[Volume, ...]: ...
    @property
    def sensors(self) -> tuple[Sensor, ...]: ...
    @property
    def fibres(self) -> tuple[Fibre, ...]: ...
    @property
    def circuits(self) -> tuple[Circuit, ...]: ...


class LeftOut(Enum):
    """Why a hole in a table of pipes is no pipe."""

    NO_CIRCUIT = auto()  # where other holes of its table have one
    CHAIN = auto()  # the table also serves `chains`, and sensors name the hole
    CHAIN_WITH_CIRCUIT = auto()  # the same, though it has a circuit


class PlacedPipe(NamedTuple):
    """A pipe along its whole length. `position` is the index of its entry in the site's `pipes`."""

    position: int
    entry: PipeEntry
    borehole: Borehole
    circuit: str | None
    assumed: bool = False  # its table also serves `chains`, and only its lack of sensors makes it a pipe

    def reaches(self, station: float | None) -> bool:
        reach = self.entry.stations
        return station is None or reach is None or reach[0] <= station <= reach[1]

    def at(self, station: float | None) -> Pipe:
        entry, (x, y) = self.entry, self.borehole.at(station)
        return Pipe(self.borehole.id, x, y, entry.radius, self.circuit, entry.heat_transfer, entry.from_phase)


class BoreholeLayout:
    """`pipes` and `chains` are those across the sections; `spatial` has those in three dimensions."""

    def __init__(self, site: GroundBlocks) -> None:
        self._site = site
        self.left_out: dict[str, LeftOut] = {}
        numbers: Counter[str] = Counter()  # of the pipes so far, by prefix
        self.pipes = tuple(_place_pipes(site, self.left_out, numbers))
        self.spatial = SpatialLayout(site.pipes, site.chains, site.volumes, site.circuits, numbers)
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

    def position_of(self, sensor: Sensor) -> Point | None:
        """In the sections' plane; None for a sensor that is placed in three dimensions."""
        if self.spatial.places(sensor):
            return None
        if sensor.x is not None and sensor.y is not None:
            return sensor.x, sensor.y
        chain = self.chains.get(sensor.chain or "")
        return chain.at(sensor.station) if chain else None

    def section_at(self, station: float | None) -> Section | None:
        sections = self._site.sections
        if station is None:
            return sections[0] if len(sections) == 1 else None
        return next(
            (s for s in sections if not s.stations or s.stations[0] <= station <= s.stations[1]), None
        )

    def section_of(self, sensor: Sensor) -> Section | None:
        position, section = self.position_of(sensor), self.section_at(sensor.station)
        return section if position and section and section.domain.holds(position) else None

    def part_of(self, sensor: Sensor) -> GroundPart | None:
        """The section or volume that the sensor is in."""
        return self.section_of(sensor) or self.spatial.volume_of(sensor)

    @cached_property
    def fibres(self) -> FibreLayout:
        site = self._site
        boreholes: dict[str, Borehole | Hole] = {**self.chains, **self.spatial.chains}
        return FibreLayout(site.fibres, boreholes, site.sections, site.volumes, self.section_at)

    @cached_property
    def all_pipes(self) -> tuple[Pipe, ...]:
        """Those of sections and of volumes."""
        return (*self.pipes_at(None), *self.spatial.pipes)

    def notes(self) -> Iterator[str]:
        """Warnings about surveyed holes that were left out of the pipes, or only assumed to be pipes."""
        for why, text in (
            (LeftOut.NO_CIRCUIT, "have no circuit, while others in their table have one"),
            (LeftOut.CHAIN_WITH_CIRCUIT, "have a circuit, but sensors name them as their `chain`"),
        ):
            if holes := [hole for hole, found in self.left_out.items() if found is why]:
                yield f"these holes {text}, so they are left out of the freeze pipes: {', '.join(holes)}"
        if assumed := [pipe.borehole.id for pipe in self.pipes if pipe.assumed]:
            yield (
                "a table serves `pipes` and `chains` and gives no circuits; add a column `circuit`, or else "
                f"every hole without sensors counts as a freeze pipe: {', '.join(assumed)}"
            )

    @cached_property
    def by_circuit(self) -> dict[str | None, list[Pipe]]:
        found: dict[str | None, list[Pipe]] = {}
        for pipe in self.all_pipes:
            found.setdefault(pipe.circuit, []).append(pipe)
        return found

    @cached_property
    def probes(self) -> dict[str, dict[str, tuple[float, ...]]]:
        """By the id of a section or volume, the (x, y) or (x, y, z) of each temperature sensor in it."""
        site = self._site
        found: dict[str, dict[str, tuple[float, ...]]] = {part.id: {} for part in site.sections}
        found |= {volume.id: {} for volume in site.volumes}
        for sensor in site.sensors:
            place, part = self.position_of(sensor) or self.spatial.position_of(sensor), self.part_of(sensor)
            if place and part and sensor.quantity is Quantity.TEMPERATURE:
                found[part.id][sensor.id] = place
        return found


def _place_pipes(
    site: GroundBlocks, left_out: dict[str, LeftOut], numbers: Counter[str]
) -> Iterator[PlacedPipe]:
    """The pipes. Surveyed holes that are none go into `left_out`."""
    listed = {name: circuit.id for circuit in site.circuits for name in circuit.pipes}
    shared = {chain.survey.path for chain in site.chains if chain.survey}
    chains = {sensor.chain for sensor in site.sensors}
    chains |= {stretch.chain for fibre in site.fibres for stretch in fibre.stretches}
    for position, entry in enumerate(site.pipes):
        if entry.in_space:
            continue
        boreholes, assumed = entry.surveyed(), False
        if entry.survey:
            also_chains = entry.survey.path in shared
            # In a table of pipes alone, the circuits' lists may just be unfinished.
            by_circuit = any(hole.circuit or (also_chains and hole.id in listed) for hole in boreholes)
            assumed = also_chains and not by_circuit
            out = {}
            for hole in boreholes:
                cooled = hole.circuit or hole.id in listed
                if also_chains and hole.id in chains:
                    out[hole.id] = LeftOut.CHAIN_WITH_CIRCUIT if cooled else LeftOut.CHAIN
                elif by_circuit and not cooled:
                    out[hole.id] = LeftOut.NO_CIRCUIT
            boreholes = [hole for hole in boreholes if hole.id not in out]
            left_out |= out
        else:
            for place in entry.places():
                numbers[entry.prefix] += entry.id is None
                boreholes.append(straight(entry.id or f"{entry.prefix}{numbers[entry.prefix]}", place))
        for index, borehole in enumerate(boreholes):
            circuit = entry.circuit_of(index, len(boreholes)) or borehole.circuit or listed.get(borehole.id)
            yield PlacedPipe(position, entry, borehole, circuit, assumed)
