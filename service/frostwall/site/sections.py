"""Sections: the planes across the boreholes in which the wall is calculated."""

from __future__ import annotations

from typing import TYPE_CHECKING

from frostwall.site.fields import Celsius, Entry, Name, Point, Positive
from frostwall.site.sensors import Sensor

if TYPE_CHECKING:
    from frostwall.site.site import Site


class Domain(Entry):
    x: tuple[float, float]
    y: tuple[float, float]


class Requirement(Entry):
    edge: Celsius = -2.0
    thickness: Positive | None = None
    mean_temperature: Celsius | None = None


class Section(Entry):
    id: Name
    stations: tuple[float, float] | None = None
    soil: Name
    ground_temperature: Celsius
    domain: Domain
    wall: str
    requirement: Requirement | None = None


def position_of(site: Site, sensor: Sensor) -> Point | None:
    """Where a sensor sits in its section; None if it is not in the ground."""
    return None if sensor.x is None or sensor.y is None else (sensor.x, sensor.y)


def section_of(site: Site, sensor: Sensor) -> Section | None:
    if position_of(site, sensor) is None:
        return None
    for section in site.sections:
        if section.stations is None:
            return section
        if sensor.station is not None and section.stations[0] <= sensor.station <= section.stations[1]:
            return section
    return None
