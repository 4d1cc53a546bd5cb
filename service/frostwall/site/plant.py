"""Cooling plants and their circuits. `supply`, `flow` and the other keys of QUANTITIES name sensors."""

from collections.abc import Mapping
from typing import Literal

from pydantic import Field

from frostwall.site.fields import Celsius, Entry, Name, Positive
from frostwall.site.sensors import Quantity, Sensor

BRINE_EXPANDS = 4e-4  # of its volume for each kelvin
_METRES, _LITRES = {"m": 1.0, "cm": 0.01, "mm": 0.001}, {"l": 1.0, "L": 1.0, "m³": 1000.0, "m3": 1000.0}


class Plant(Entry):
    id: Name
    coolant: Literal["brine", "nitrogen"] = "brine"
    running: Name | None = None
    supply: Name | None = None
    tank_level: Name | None = None
    pressure: Name | None = None
    flow_out: Name | None = None
    flow_back: Name | None = None
    brine_freezing_point: Celsius | None = None
    tank_low: Positive | None = None  # in the unit of `tank_level`
    exhaust_band: tuple[Celsius, Celsius] | None = None
    tank_area: Positive | None = None  # m², for a level that is a height
    tank_volume: Positive | None = None  # m³ at 100 %, for a level in per cent
    brine_volume: Positive | None = None  # m³ in the whole system


class Circuit(Entry):
    """One pipe or several in series. Pipes name their circuit, or the circuit lists its `pipes`."""

    id: Name
    plant: Name | None = None
    pipes: tuple[Name, ...] = ()
    supply: Name | None = None
    return_: Name | None = Field(None, alias="return")
    flow: Name | None = None
    design_flow: Positive | None = None  # m³/h
    exhaust: Name | None = None
    exhaust_band: tuple[Celsius, Celsius] | None = None


QUANTITIES = {
    "supply": Quantity.TEMPERATURE,
    "return": Quantity.TEMPERATURE,
    "exhaust": Quantity.TEMPERATURE,
    "flow": Quantity.FLOW,
    "flow_out": Quantity.FLOW,
    "flow_back": Quantity.FLOW,
    "running": Quantity.STATUS,
    "tank_level": Quantity.LEVEL,
    "pressure": Quantity.PRESSURE,
}


def litres_per_unit(plant: Plant, sensors: Mapping[str, Sensor]) -> float | None:
    """What one unit of the tank's level holds, if the site file tells."""
    if plant.tank_level is None or plant.tank_level not in sensors:
        return None
    unit = sensors[plant.tank_level].shown_unit
    if unit == "%":
        return plant.tank_volume and 10 * plant.tank_volume
    return (
        plant.tank_area and 1000 * plant.tank_area * _METRES[unit] if unit in _METRES else _LITRES.get(unit)
    )


def sensors_of(entry: Plant | Circuit) -> Mapping[str, str]:
    """The ids of the sensors that a plant or circuit names, by their key in the site file."""
    named = ((key, getattr(entry, "return_" if key == "return" else key, None)) for key in QUANTITIES)
    return {key: sensor for key, sensor in named if sensor is not None}
