"""Checks of the sources: their ids, the sensors that they name, and each kind's own."""

from collections.abc import Iterator

from frostwall.site.fields import Problem
from frostwall.site.references import duplicates, unknown
from frostwall.site.site import SOURCE_KEYS, Site
from frostwall.site.sources.settings import SourceSettings


def check(site: Site) -> Iterator[Problem]:
    by_key: dict[str, tuple[SourceSettings, ...]] = {key: getattr(site, key) for key in SOURCE_KEYS}
    placed = [((key, i), source) for key, sources in by_key.items() for i, source in enumerate(sources)]
    yield from duplicates("source", (((*here, "id"), source.id) for here, source in placed))
    read_from: dict[str, str] = {}
    for here, source in placed:
        for sensor, location, place in source.sensor_references():
            yield from unknown("sensor", sensor, site.sensors_by_id, (*here, *location))
            if sensor in read_from:
                text = f"sensor {sensor} is already read from {read_from[sensor]}"
                yield Problem((*here, *location), f"{text}; give each value its own sensor")
            read_from.setdefault(sensor, place)
    for key, sources in by_key.items():
        for problem in type(sources[0]).problems(sources) if sources else ():
            yield Problem((key, *problem.location), problem.text)
