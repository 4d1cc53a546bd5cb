"""The holes in three dimensions with their ids, ends and circuits worked out, as `Site.layout.spatial`."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from frostwall.site.fields import Location, Point3, Problem
from frostwall.site.ground.holes import Hole
from frostwall.site.ground.pipes import Chain, PipeEntry, SpatialPipe
from frostwall.site.ground.volumes import Volume, VolumeStructure
from frostwall.site.plant import Circuit
from frostwall.site.references import unknown
from frostwall.site.sensors import Sensor

SHORTEST = 0.05  # m of a hole, or of its cooled stretch


class SpatialLayout:
    """`listed_pipes` and `listed_chains` give each with its entry's position in the site file.

    A hole that cannot be placed as it is written stays as it was drawn, and `problems` says why.
    `numbers` counts the pipes that each prefix has named already.
    """

    def __init__(
        self,
        pipes: Sequence[PipeEntry],
        chains: Sequence[Chain],
        volumes: Sequence[Volume],
        circuits: Sequence[Circuit],
        numbers: Counter[str],
    ) -> None:
        self._volumes = volumes
        self._structures = {s.id: s for volume in reversed(volumes) for s in volume.structures if s.id}
        self.problems: list[Problem] = []
        self.listed_pipes = tuple(self._pipes(pipes, circuits, numbers))
        self.pipes = tuple(pipe for _, pipe in self.listed_pipes)
        self.on_linings = {pipe.id for position, pipe in self.listed_pipes if pipes[position].on_lining}
        numbers = Counter()
        self.listed_chains = tuple(
            (position, hole)
            for position, entry in enumerate(chains)
            for hole in self._holes(entry, numbers, ("chains", position))
        )
        self.chains = {hole.id: hole for _, hole in self.listed_chains}

    def places(self, sensor: Sensor) -> bool:
        """Whether the sensor is placed in three dimensions, rightly or not."""
        return sensor.z is not None or (sensor.x is None and sensor.chain in self.chains)

    def position_of(self, sensor: Sensor) -> Point3 | None:
        """Its own x, y and z, or else its chain's at its station."""
        if sensor.x is not None and sensor.y is not None:
            return None if sensor.z is None else (sensor.x, sensor.y, sensor.z)
        chain = self.chains.get(sensor.chain or "")
        return chain.at(sensor.station) if chain and sensor.station is not None else None

    def volume_of(self, sensor: Sensor) -> Volume | None:
        """The first volume whose domain holds the sensor."""
        position = self.position_of(sensor)
        return next((volume for volume in self._volumes if position and volume.domain.holds(position)), None)

    def pipes_in(self, volume: Volume) -> tuple[SpatialPipe, ...]:
        spans = ((pipe, pipe.cooled.within(volume.domain.bounds)) for pipe in self.pipes)
        return tuple(replace(pipe, cooled=pipe.cooled.between(*span)) for pipe, span in spans if span)

    def _pipes(
        self, entries: Sequence[PipeEntry], circuits: Sequence[Circuit], numbers: Counter[str]
    ) -> Iterator[tuple[int, SpatialPipe]]:
        listed = {name: circuit.id for circuit in circuits for name in circuit.pipes}
        for position, entry in enumerate(entries):
            holes = self._holes(entry, numbers, ("pipes", position))
            for index, hole in enumerate(holes):
                circuit = entry.circuit_of(index, len(holes)) or hole.circuit or listed.get(hole.id)
                (x, y, _), cooled = hole.points[0], self._cooled(hole, entry, ("pipes", position, "cooled"))
                settings = entry.radius, circuit, entry.heat_transfer, entry.from_phase
                yield position, SpatialPipe(hole.id, x, y, *settings, hole=hole, cooled=cooled)

    def _cooled(self, hole: Hole, entry: PipeEntry, here: Location) -> Hole:
        if entry.cooled is None:
            return hole
        first, last = entry.cooled[0], min(entry.cooled[1], hole.length)
        if first >= 0 and last - first >= SHORTEST:
            return hole.between(first, last)
        text = f"pipe {hole.id} runs from station 0 to {hole.length:.2f}; give a stretch of that as `cooled`"
        self.problems.append(Problem(here, text))
        return hole

    def _holes(self, entry: PipeEntry | Chain, numbers: Counter[str], here: Location) -> list[Hole]:
        holes = list(entry.drilled.holes) if entry.drilled else []
        for path in entry.paths() or self._on_lining(entry, here):
            numbers[entry.prefix] += entry.id is None
            holes.append(Hole(entry.id or f"{entry.prefix}{numbers[entry.prefix]}", path))
        for key, name in (("starts_on", entry.starts_on), ("ends_on", entry.ends_on)):
            if structure := self._structure(name, (*here, key)):
                holes = [self._fitted(hole, structure, (*here, key)) for hole in holes]
        return holes

    def _structure(self, name: str | None, here: Location) -> VolumeStructure | None:
        self.problems += unknown("structure with the id", name, self._structures, here)
        return self._structures.get(name or "")

    def _on_lining(self, entry: PipeEntry | Chain, here: Location) -> list[tuple[Point3, ...]]:
        if not isinstance(entry, PipeEntry) or (hoops := entry.on_lining) is None:
            return []
        here = (*here, "on_lining")
        if (structure := self._structure(hoops.structure, here)) is None:
            return []
        if (lining := structure.cylinder) is None or not lining.hollow:
            text = f"{structure.id} is no hollow `cylinder`; draw each pipe on it as a `path`"
        elif hoops.stations[0] < 0 or hoops.stations[1] > lining.axis.length:
            text = f"give `stations` along the axis of {structure.id}, from 0 to {lining.axis.length:g}"
        else:
            return hoops.paths(lining, entry.radius)
        self.problems.append(Problem(here, text))
        return []

    def _fitted(self, hole: Hole, structure: VolumeStructure, here: Location) -> Hole:
        """The hole, shortened or lengthened by up to its own length to start or end on the outer face."""
        distance, length = partial(structure.body.distance, filled=True), hole.length
        if here[-1] == "ends_on":
            faces = hole.crossings(distance, SHORTEST, 2 * length)
            if (end := next((at for at, enters in faces if enters), None)) is not None:
                return hole.between(0, end)
        else:
            faces = hole.crossings(distance, -length, length - SHORTEST)
            if (start := next((at for at, enters in faces if not enters), None)) is not None:
                return hole.between(start, length)
        text = f"hole {hole.id} misses {structure.id}; aim it at the structure, or remove `{here[-1]}`"
        self.problems.append(Problem(here, text))
        return hole
