"""How dashboards find and order the sensors."""

from collections import defaultdict

from frostwall.chains import places_along
from frostwall.site import Sensor, Site
from frostwall.site.plant import sensors_of
from frostwall.store.mirror_cursor import site_tag

Tags = dict[str, str | None]


def sensor_tags(site: Site) -> dict[str, Tags]:
    """A sensor that serves several circuits, such as a common supply, has a role but no circuit."""
    roles: dict[str, str] = {}
    circuits: dict[str, list[str]] = defaultdict(list)
    for plant in site.plants:
        roles |= {sensor: role for role, sensor in sensors_of(plant).items()}
    for circuit in site.circuits:
        for role, sensor in sensors_of(circuit).items():
            roles[sensor] = role
            circuits[sensor].append(circuit.id)
    return {
        sensor.id: {
            "site": site_tag(site),
            "sensor": sensor.id,
            "quantity": sensor.quantity.value,
            "chain": sensor.chain,
            "role": roles.get(sensor.id),
            "circuit": circuits[sensor.id][0] if len(circuits[sensor.id]) == 1 else None,
        }
        for sensor in site.sensors
    }


def places_along_chains(site: Site) -> dict[str, float]:
    chains: dict[str, list[Sensor]] = defaultdict(list)
    for sensor in site.sensors:
        if sensor.chain:
            chains[sensor.chain].append(sensor)
    places: dict[str, float] = {}
    for sensors in chains.values():
        _, along = places_along(site, sensors)
        places |= {sensor.id: place for sensor, place in zip(sensors, along, strict=True)}
    return places
