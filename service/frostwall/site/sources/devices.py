"""Which sensors share a piece of hardware, as far as the site file tells."""

from collections import defaultdict

from frostwall.site.site import Site
from frostwall.site.sources.checks import sensors_by_source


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
