"""Cooling plants and their circuits. Each value names a sensor, unless it has a unit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from frostwall.site.fields import Celsius, Entry, Location, Name, Positive, Problem
from frostwall.site.references import unknown
from frostwall.site.sensors import Quantity

if TYPE_CHECKING:
    from frostwall.site.site import Site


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


class Circuit(Entry):
    """One pipe or several in series. Pipes name their circuit, or the circuit lists its `pipes`."""

    id: Name
    plant: Name | None = None
    pipes: tuple[Name, ...] = ()
    supply: Name | None = None
    return_: Name | None = Field(None, alias="return")
    flow: Name | None = None
    design_flow: Positive | None = None
    exhaust: Name | None = None
    exhaust_band: tuple[Celsius, Celsius] | None = None


_QUANTITIES = {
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


def sensors_of(entry: Plant | Circuit) -> Mapping[str, str]:
    """The sensors that an entry names, by their key in the site file."""
    named = ((key, getattr(entry, "return_" if key == "return" else key, None)) for key in _QUANTITIES)
    return {key: sensor for key, sensor in named if sensor is not None}


def plant_of(site: Site, circuit: Circuit) -> Plant | None:
    """A site's only plant feeds every circuit."""
    if circuit.plant is None:
        return site.plants[0] if len(site.plants) == 1 else None
    return next((plant for plant in site.plants if plant.id == circuit.plant), None)


def check(site: Site) -> Iterator[Problem]:
    for index, plant in enumerate(site.plants):
        yield from _check_entry(site, plant, ("plants", index))
        if plant.tank_low is not None and plant.tank_level is None:
            yield Problem(("plants", index, "tank_low"), "`tank_low` needs a `tank_level` sensor beside it")
    plants = dict.fromkeys(plant.id for plant in site.plants)
    for index, circuit in enumerate(site.circuits):
        here = ("circuits", index)
        yield from _check_entry(site, circuit, here)
        yield from unknown("plant", circuit.plant, plants, (*here, "plant"))
        if circuit.plant is None and len(plants) > 1:
            yield Problem(here, f"say which `plant` feeds circuit {circuit.id}: {' or '.join(plants)}")
        if circuit.supply is not None and circuit.supply == circuit.return_:
            yield Problem((*here, "return"), "supply and return name the same sensor; give each its own")


def _check_entry(site: Site, entry: Plant | Circuit, here: Location) -> Iterator[Problem]:
    for key, name in sensors_of(entry).items():
        yield from unknown("sensor", name, site.sensors_by_id, (*here, key))
        sensor, wanted = site.sensors_by_id.get(name), _QUANTITIES[key]
        if sensor and sensor.quantity not in (wanted, Quantity.OTHER):
            yield Problem(
                (*here, key),
                f"sensor {name} measures {sensor.quantity}; name another, or give it `quantity: {wanted}`",
            )
    if entry.exhaust_band and entry.exhaust_band[0] >= entry.exhaust_band[1]:
        yield Problem((*here, "exhaust_band"), "write the band as [coldest, warmest]")
