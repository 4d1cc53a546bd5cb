"""Checks of each sensor's own keys, and of a sensor that another block names."""

from collections.abc import Iterator

from frostwall.site.fields import Location, Problem
from frostwall.site.references import unknown
from frostwall.site.rules.own_limits import LimitTable
from frostwall.site.sensors import UNITS, Quantity, Sensor
from frostwall.site.site import Site


def check(site: Site) -> Iterator[Problem]:
    for index, sensor in enumerate(site.sensors):
        here = ("sensors", index)
        if (sensor.x is None) != (sensor.y is None):
            yield Problem(here, f"sensor {sensor.id} has only one of x and y; give both or neither")
        if sensor.range and sensor.range[0] >= sensor.range[1]:
            yield Problem((*here, "range"), "write the range as [lowest, highest]")
        if sensor.quantity is Quantity.TEMPERATURE:
            yield from _check_temperature(site, sensor, index)
        elif sensor.limit is not None:
            yield Problem(
                (*here, "limit"),
                f"`limit` is a limit temperature; hold a {sensor.quantity} against a value under `watches`",
            )


def _check_temperature(site: Site, sensor: Sensor, index: int) -> Iterator[Problem]:
    here = ("sensors", index)
    if sensor.unit not in (None, "°C", "C"):
        yield Problem((*here, "unit"), "temperatures are kept in °C; convert others with `calibration`")
    if sensor.warning is not None and sensor.limit is None:
        yield Problem((*here, "warning"), "an own `warning` needs an own `limit` beside it")
    if sensor.warning is not None and isinstance(sensor.limit, float) and sensor.warning > sensor.limit:
        yield Problem((*here, "warning"), f"the warning must be colder than the limit of {sensor.limit:g} °C")
    if isinstance(sensor.limit, LimitTable):
        for text in sensor.limit.problems(site):
            yield Problem((*here, "limit"), text)


def measuring(site: Site, name: str | None, quantity: Quantity, location: Location) -> Iterator[Problem]:
    """A sensor that a formula reads must be there, of that quantity, and in that quantity's unit."""
    yield from unknown("sensor", name, site.sensors_by_id, location)
    if (sensor := site.sensors_by_id.get(name or "")) is None:
        return
    if sensor.quantity is not quantity:
        yield Problem(location, f"sensor {name} measures {sensor.quantity}; give it `quantity: {quantity}`")
    elif quantity is not Quantity.TEMPERATURE and sensor.shown_unit.split()[0] != UNITS[quantity]:
        yield Problem(location, f"sensor {name} must read {UNITS[quantity]}; convert it with `calibration`")
