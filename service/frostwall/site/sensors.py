"""Sensors: what they measure, where they sit, and the engineer's own limits."""

from __future__ import annotations

from collections.abc import Iterator
from enum import StrEnum
from typing import TYPE_CHECKING

from frostwall.site.fields import Celsius, Entry, Name, Period, Positive, Problem
from frostwall.site.rules.own_limits import LimitTable, OwnLimit

if TYPE_CHECKING:
    from frostwall.site.site import Site


class Quantity(StrEnum):
    TEMPERATURE = "temperature"
    FLOW = "flow"
    PRESSURE = "pressure"
    LEVEL = "level"
    OXYGEN = "oxygen"
    STATUS = "status"  # 0 is off
    DISPLACEMENT = "displacement"
    THICKNESS = "thickness"
    OTHER = "other"


UNITS = {
    Quantity.TEMPERATURE: "°C",
    Quantity.FLOW: "m³/h",
    Quantity.PRESSURE: "bar",
    Quantity.LEVEL: "m",
    Quantity.OXYGEN: "%",
    Quantity.DISPLACEMENT: "mm",
    Quantity.THICKNESS: "m",
}


class Calibration(Entry):
    """true = measured · scale + offset"""

    scale: float = 1.0
    offset: float = 0.0


class Sensor(Entry):
    id: Name
    quantity: Quantity = Quantity.TEMPERATURE
    unit: Name | None = None
    where: Name | None = None
    chain: Name | None = None
    x: float | None = None
    y: float | None = None
    station: float | None = None
    tolerance: Positive = 0.5
    limit: OwnLimit = None
    warning: Celsius | None = None
    no_data_after: Period | None = None
    column: str | None = None
    calibration: Calibration | None = None
    range: tuple[float, float] | None = None
    fault_values: tuple[float, ...] = ()

    @property
    def shown_unit(self) -> str:
        return self.unit or UNITS.get(self.quantity, "")


def in_ground(sensor: Sensor) -> bool:
    """Whether it measures the ground's temperature: it has a position, a chain or a limit."""
    placed = sensor.x is not None or sensor.chain is not None or sensor.limit is not None
    return placed and sensor.quantity is Quantity.TEMPERATURE


def frozen_below(site: Site) -> float:
    """Colder than this, latent heat no longer holds any of the site's ground at one temperature."""
    ends = [soil.freezing_point - soil.freezing_range for soil in site.soils.values()]
    return min(ends, default=-3.0) - 1.0  # without soils, allow for salty ground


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
