"""A sensor that was moved, as the model sees it: one sensor for each place, each for its own time."""

import math
from typing import NamedTuple

from frostwall.site.sensors import Sensor
from frostwall.site.site import Site


class Stay(NamedTuple):
    """A sensor was at one place for start <= time < end."""

    sensor: str
    start: float
    end: float


def with_former_places(site: Site) -> tuple[Site, dict[str, Stay]]:
    """The site with a stand-in at each place that a sensor has left, and the stays in order, by name.

    The last stay has the sensor's own id, and the others the id with their end: "T1.3 (→ 2027-02-03 10:00)".
    """
    stays: dict[str, Stay] = {}
    stand_ins = []
    for name, history in site.sensor_histories.items():
        (since, there), *later = dict(history).items()
        for time, sensor in later:
            if _place(sensor) != _place(there):
                stand_in = f"{name} (→ {site.local(time):%Y-%m-%d %H:%M:%S}".removesuffix(":00") + ")"
                stays[stand_in] = Stay(name, since, time)
                stand_ins.append(there.model_copy(update={"id": stand_in}))
                since, there = time, sensor
        if since > -math.inf:
            stays[name] = Stay(name, since, math.inf)
    if not stays:
        return site, stays
    return site.replaced(sensors=(*site.as_of(math.inf).sensors, *stand_ins), sensor_changes=()), stays


def _place(sensor: Sensor) -> tuple[object, ...]:
    return sensor.chain, sensor.x, sensor.y, sensor.z, sensor.station
