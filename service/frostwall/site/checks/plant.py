"""Checks of the plants and circuits, and of the sensors that they name."""

from collections.abc import Iterator

from frostwall.site.fields import Location, Problem
from frostwall.site.plant import QUANTITIES, Circuit, Plant, litres_per_unit, sensors_of
from frostwall.site.references import unknown
from frostwall.site.sensors import Quantity
from frostwall.site.site import Site


def check(site: Site) -> Iterator[Problem]:
    for index, plant in enumerate(site.plants):
        yield from _check_entry(site, plant, ("plants", index))
        if plant.tank_low is not None and plant.tank_level is None:
            yield Problem(("plants", index, "tank_low"), "`tank_low` needs a `tank_level` sensor beside it")
        for key, units in (("tank_area", "m, cm or mm"), ("tank_volume", "%")):
            if getattr(plant, key) and not litres_per_unit(plant, site.sensors_by_id):
                yield Problem(
                    ("plants", index, key), f"`{key}` needs a `tank_level` sensor whose unit is {units}"
                )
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
        sensor, wanted = site.sensors_by_id.get(name), QUANTITIES[key]
        if sensor and sensor.quantity not in (wanted, Quantity.OTHER):
            yield Problem(
                (*here, key),
                f"sensor {name} measures {sensor.quantity}; name another, or give it `quantity: {wanted}`",
            )
    if entry.exhaust_band and entry.exhaust_band[0] >= entry.exhaust_band[1]:
        yield Problem((*here, "exhaust_band"), "write the band as [coldest, warmest]")
