"""Which sensors come from which source and device."""

from collections import defaultdict

from frostwall.site.site import Site


def sensors_by_source(site: Site) -> dict[str, frozenset[str]]:
    """The sensors that fall silent with each bus, device and broker, by the subject of its fault."""
    buses = {bus.id: frozenset(bus.sensor_ids) for bus in site.modbus}
    devices = {bus.subject(d): frozenset(d.sensor_ids) for bus in site.modbus for d in bus.devices}
    return buses | devices | {broker.id: frozenset(broker.sensor_ids) for broker in site.mqtt}


def sensors_by_device(site: Site) -> list[frozenset[str]]:
    """Every set of sensors that could fail together: a bus, unit, broker, topic or chain, and the rest."""
    sources = sensors_by_source(site).values()
    shared: dict[object, set[str]] = defaultdict(set)
    for sensor in site.sensors:
        if sensor.chain:
            shared[sensor.chain].add(sensor.id)
    for broker in site.mqtt:
        for read in broker.read:
            shared[broker.id, read.topic, *read.match.items()].update(read.sensor_ids)
    rest = frozenset(site.sensors_by_id).difference(*sources)
    return [
        names for names in dict.fromkeys([*sources, *map(frozenset, shared.values()), rest]) if len(names) > 1
    ]
