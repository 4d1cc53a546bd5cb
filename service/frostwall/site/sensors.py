"""Sensors: what they measure, where they sit, and the engineer's own limits."""

from enum import StrEnum
from typing import Self

from pydantic import Field, PrivateAttr

from frostwall.site.fields import Celsius, Entry, Moment, Name, Period, Positive
from frostwall.site.rules.own_limits import OwnLimit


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
    x: float | None = None  # m, in its section
    y: float | None = None  # m
    z: float | None = None  # m; with it, the sensor is in a volume
    station: float | None = None  # m along the boreholes
    tolerance: Positive = 0.5  # K
    limit: OwnLimit = None  # °C
    warning: Celsius | None = None
    no_data_after: Period | None = None
    column: str | None = None  # its heading in logger files
    calibration: Calibration | None = None
    range: tuple[float, float] | None = None  # lowest and highest possible value, in its unit
    fault_values: tuple[float, ...] = ()  # by which its device says that it is broken

    @property
    def shown_unit(self) -> str:
        return self.unit or UNITS.get(self.quantity, "")


PLACE_KEYS = ("chain", "x", "y", "z", "station", "where")


class SensorChange(Entry):
    """From a date on, a sensor is another instrument, sits elsewhere or has another calibration.

    Only the keys that are written change; `null` takes one away.
    """

    sensor: Name
    start: Moment = Field(alias="from")
    replaced: bool = False
    chain: Name | None = None
    x: float | None = None
    y: float | None = None
    z: float | None = None
    station: float | None = None
    where: Name | None = None
    calibration: Calibration | None = None
    reason: Name | None = None
    _installed: Sensor | None = PrivateAttr(None)

    @property
    def moved(self) -> bool:
        return not self.model_fields_set.isdisjoint(PLACE_KEYS)

    @property
    def recalibrated(self) -> bool:
        return "calibration" in self.model_fields_set

    @property
    def installed(self) -> Sensor | None:
        """The sensor before all its changes, once `Site.as_of` has put another in its place."""
        return self._installed

    def of(self, installed: Sensor | None) -> Self:
        copy = self.model_copy()
        copy._installed = installed
        return copy

    def applied_to(self, sensor: Sensor) -> Sensor:
        keys = self.model_fields_set.intersection((*PLACE_KEYS, "calibration"))
        return sensor.model_copy(update={key: getattr(self, key) for key in keys})


def in_ground(sensor: Sensor) -> bool:
    """Whether it measures the ground's temperature: it has a position, a chain or a limit."""
    placed = sensor.x is not None or sensor.chain is not None or sensor.limit is not None
    return placed and sensor.quantity is Quantity.TEMPERATURE
