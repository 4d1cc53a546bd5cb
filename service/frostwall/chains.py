"""Where a chain's sensors stand along it, for pages and dashboards alike."""

import math
from collections.abc import Sequence
from typing import Literal

from frostwall.site import Sensor, Site
from frostwall.site.queries.places import place_of

Axis = Literal["station", "distance", "order"]


def places_along(site: Site, sensors: Sequence[Sensor]) -> tuple[Axis, list[float]]:
    """The station, else the distance from the first sensor, else the order: whichever tells all apart."""
    stations = [sensor.station for sensor in sensors if sensor.station is not None]
    if len(set(stations)) == len(sensors):
        return "station", stations
    points = [point for sensor in sensors if (point := place_of(site, sensor))]
    distances = [math.dist(points[0], point) for point in points]
    if len(set(distances)) == len(sensors):
        return "distance", distances
    return "order", [float(number) for number in range(1, len(sensors) + 1)]
