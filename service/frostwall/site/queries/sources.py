"""Which sensors come from which source and device."""

from collections import defaultdict

from frostwall.site.sensors import in_ground
from frostwall.site.site import Site


def sensors_by_source(site: Site) -> dict[str, frozenset[str]]:
    """The sensor ids of each bus, device and broker, by the subject under which it reports `bus_down`."""
    own = {source.id: source.sensor_ids for source in site.sources if not source.reads_unnamed_sensors}
    devices = {name: ids for source in site.sources for name, ids in source.sensors_by_subject().items()}
    return {subject: frozenset(ids) for subject, ids in (own | devices).items()}


def wired_sensors(site: Site) -> frozenset[str]:
    """The ids of the sensors that a bus or broker reads."""
    return frozenset[str]().union(*sensors_by_source(site).values())


def sensors_by_device(site: Site) -> list[frozenset[str]]:
    """Every set of sensors that could fail together: a bus, unit, broker, topic or chain, and the rest."""
    sources = sensors_by_source(site).values()
    chains: dict[str, set[str]] = defaultdict(set)
    for sensor in site.sensors:
        if sensor.chain:
            chains[sensor.chain].add(sensor.id)
    groups = [group for source in site.sources for group in source.sensor_groups()]
    rest = frozenset(site.sensors_by_id).difference(*sources)
    sets = [*map(frozenset, [*sources, *chains.values(), *groups, rest])]
    # A gateway's own voltage or clock goes on moving when the chain behind it is gone.
    ground = {sensor.id for sensor in site.sensors if in_ground(sensor)}
    found = dict.fromkeys([*sets, *(names & ground for names in sets)])
    return [names for names in found if len(names) > 1]
