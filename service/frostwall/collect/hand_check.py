"""Whether a value that a person typed is far from the sensor's readings before and after it."""

from typing import NamedTuple

from frostwall.collect.quality import calibrated
from frostwall.readings import Reading
from frostwall.site import Quantity, Site
from frostwall.site.fields import DAY
from frostwall.store import readings
from frostwall.store.database import Database

FAR, FURTHER_A_DAY, FARTHEST = 3.0, 0.5, 6.0  # K
WRONG_SIGN = 1.0  # K from its neighbours, from which a value that would fit with the other sign is queried
SHARE = 0.25  # of a neighbour's value, for what is no temperature
_LEAST = {Quantity.DISPLACEMENT: 3.0, Quantity.THICKNESS: 0.05, Quantity.LEVEL: 0.1}  # in its unit
_OXYGEN = 2.0  # %


class Query(NamedTuple):
    """`value` is calibrated, as its neighbours are. Of those there are one or two."""

    value: float
    neighbours: list[Reading]


def query(db: Database, site: Site, reading: Reading) -> Query | None:
    """None for a value that fits, and for one that has nothing to be compared with."""
    sensor = site.sensor_at(reading.sensor, reading.time)
    neighbours = readings.good_around(db, sensor.id, reading.time)
    if reading.value is None or sensor.quantity is Quantity.STATUS or not neighbours:
        return None
    known = [each.value or 0.0 for each in neighbours]

    def distance(raw: float) -> float:
        value = calibrated(raw, sensor.calibration)
        return max(min(known) - value, value - max(known), 0.0)

    off = distance(reading.value)
    if sensor.quantity is Quantity.TEMPERATURE:
        days = min(abs(each.time - reading.time) for each in neighbours) / DAY
        mirrored = off > WRONG_SIGN and distance(-reading.value) < off / 2
        far = mirrored or off > min(FAR + FURTHER_A_DAY * days, FARTHEST)
    elif sensor.quantity is Quantity.OXYGEN:
        far = off > _OXYGEN
    else:
        far = off > max(SHARE * max(map(abs, known)), _LEAST.get(sensor.quantity, 0.0))
    return Query(calibrated(reading.value, sensor.calibration), neighbours) if far else None
