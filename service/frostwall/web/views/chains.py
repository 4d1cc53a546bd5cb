"""A chain's sensors along their borehole."""

import math
from typing import Literal

from pydantic import BaseModel

from frostwall.site import Sensor, Site
from frostwall.site.sections import position_of
from frostwall.web.snapshot import Snapshot
from frostwall.web.views.sensors import SensorView, of_sensor, worst_first

Axis = Literal["station", "distance", "order"]


class ChainView(BaseModel):
    """`places` are the sensors' stations, distances from the first, or numbers, as `axis` says."""

    id: str
    axis: Axis
    places: list[float]
    sensors: list[SensorView]

    @property
    def worst(self) -> SensorView:
        return min(self.sensors, key=worst_first)


def chain_ids(site: Site) -> list[str]:
    return list(dict.fromkeys(sensor.chain for sensor in site.sensors if sensor.chain))


def of_chain(shot: Snapshot, chain: str) -> ChainView:
    sensors = [sensor for sensor in shot.site.sensors if sensor.chain == chain]
    axis, places = _along(shot.site, sensors)
    ordered = sorted(zip(places, sensors, strict=True), key=lambda pair: pair[0])
    views = [of_sensor(shot, sensor) for _, sensor in ordered]
    return ChainView(id=chain, axis=axis, places=sorted(places), sensors=views)


def _along(site: Site, sensors: list[Sensor]) -> tuple[Axis, list[float]]:
    stations = [sensor.station for sensor in sensors if sensor.station is not None]
    if len(set(stations)) == len(sensors):
        return "station", stations
    points = [point for sensor in sensors if (point := position_of(site, sensor))]
    distances = [math.dist(points[0], point) for point in points]
    if len(set(distances)) == len(sensors):
        return "distance", distances
    return "order", [float(number) for number in range(1, len(sensors) + 1)]
