"""Where sensors, pipes and the wall lie in a section or volume. Places and stations are in metres."""

import math

from frostwall.site.fields import Point
from frostwall.site.ground import geometry
from frostwall.site.ground.layout import PlacedPipe
from frostwall.site.ground.pipes import Pipe, SpatialPipe
from frostwall.site.ground.sections import Section, prefix_of
from frostwall.site.ground.volumes import GroundPart, Volume
from frostwall.site.sensors import Sensor
from frostwall.site.site import Site


def position_of(site: Site, sensor: Sensor) -> Point | None:
    """The sensor's own x and y, or else its chain's at its station; None if it is not in the ground."""
    return site.layout.position_of(sensor)


def section_at(site: Site, station: float | None) -> Section | None:
    """The section whose `stations` include this one. Where two meet, it is the one listed first."""
    return site.layout.section_at(station)


def section_of(site: Site, sensor: Sensor) -> Section | None:
    """The section at the sensor's station, if its domain holds the sensor."""
    return site.layout.section_of(sensor)


def wall_line(site: Site, section: Section) -> tuple[Point, ...]:
    """The corners of the section's wall, each once; none if it has no wall."""
    wall = section.wall
    if wall is None:
        return ()
    pipes = [pipe for pipe in site.layout.pipes if pipe.reaches(section.plane)]
    if wall.pipes:
        pipes = [p for name in wall.pipes for p in pipes if name in (p.borehole.id, prefix_of(p.borehole.id))]
    elif main := main_pipes(site, section):
        pipes = main
    line = list(wall.line or (pipe.borehole.at(section.plane) for pipe in pipes))
    line = [point for index, point in enumerate(line) if not index or point != line[index - 1]]
    return tuple(line[:-1] if wall.closed and len(line) > 1 and line[0] == line[-1] else line)


def main_pipes(site: Site, section: Section) -> list[PlacedPipe]:
    """The pipes of the ring or row that forms the wall while others only back it up; empty otherwise."""
    wall = section.wall
    if wall is None or wall.line or wall.pipes:
        return []
    pipes = [pipe for pipe in site.layout.pipes if pipe.reaches(section.plane)]
    places = [pipe.borehole.at(section.plane) for pipe in pipes]
    for position, entry in {pipe.position: pipe.entry for pipe in pipes}.items():
        pattern = entry.ring if wall.closed else entry.row
        if pattern and entry.count < len(pipes) and all(map(pattern.is_backed_by, places)):
            # A ring is whole already, so a line through further pipes could only dent it.
            alone = wall.closed or geometry.tangle(places, wall.closed)
            return [pipe for pipe in pipes if pipe.position == position] if alone else []
    return []


def pipes_at(site: Site, station: float | None) -> tuple[Pipe, ...]:
    """The pipes that reach a station, where they cross it. With None: all of them, where they begin."""
    return site.layout.pipes_at(station)


def part_of(site: Site, sensor: Sensor) -> GroundPart | None:
    """The section or volume that the sensor is in."""
    return site.layout.part_of(sensor)


def pipes_in(site: Site, volume: Volume) -> tuple[SpatialPipe, ...]:
    """The pipes that cool in a volume, each with its `path` cut to the domain."""
    return site.layout.spatial.pipes_in(volume)


def place_of(site: Site, sensor: Sensor) -> tuple[float, ...] | None:
    """The sensor's (x, y) in the sections or its (x, y, z); None if it has neither."""
    return site.layout.position_of(sensor) or site.layout.spatial.position_of(sensor)


def circuit_distances(site: Site, sensor: Sensor) -> dict[str | None, float]:
    """The metres from a sensor to the nearest pipe of each circuit; in a volume, to its cooled stretch."""
    nearest: dict[str | None, float] = {}
    if point := site.layout.spatial.position_of(sensor):
        pipes = site.layout.spatial.pipes
        for least, index in sorted((pipe.cooled.no_nearer_than(point), n) for n, pipe in enumerate(pipes)):
            if least < (known := nearest.get(pipes[index].circuit, math.inf)):
                nearest[pipes[index].circuit] = min(pipes[index].cooled.nearest(point)[0], known)
    elif place := position_of(site, sensor):
        for pipe in pipes_at(site, sensor.station):
            distance = math.dist(place, (pipe.x, pipe.y))
            nearest[pipe.circuit] = min(distance, nearest.get(pipe.circuit, math.inf))
    return nearest


def within_reach(one: Pipe, other: Pipe, reach: float) -> bool:
    """Whether two pipes come that many metres close. One in a section and one in a volume may."""
    if isinstance(one, SpatialPipe) and isinstance(other, SpatialPipe):
        return one.hole.closest_to(other.hole, reach)[0] <= reach
    mixed = isinstance(one, SpatialPipe) or isinstance(other, SpatialPipe)
    return mixed or math.dist((one.x, one.y), (other.x, other.y)) <= reach
