"""How dashboards find and order the sensors."""

import math
from collections import defaultdict

from frostwall.site import Sensor, Site
from frostwall.site.plant import sensors_of
from frostwall.site.sections import position_of
from frostwall.store.mirror.cursor import site_tag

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
    """The station, else the distance from the first sensor, else the order: whichever tells all apart."""
    chains: dict[str, list[Sensor]] = defaultdict(list)
    for sensor in site.sensors:
        if sensor.chain:
            chains[sensor.chain].append(sensor)
    places: dict[str, float] = {}
    for sensors in chains.values():
        stations = [sensor.station for sensor in sensors if sensor.station is not None]
        points = [point for sensor in sensors if (point := position_of(site, sensor))]
        distances = [math.dist(points[0], point) for point in points]
        order = [float(number) for number in range(1, len(sensors) + 1)]
        along = next(values for values in (stations, distances, order) if len(set(values)) == len(sensors))
        places |= {sensor.id: place for sensor, place in zip(sensors, along, strict=True)}
    return places
