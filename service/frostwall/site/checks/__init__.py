"""The checks that look across the blocks of a site file. Each takes a `Site` and yields its `Problem`s."""

from collections.abc import Callable, Iterable, Iterator

from frostwall.site.checks import (
    creep,
    fibres,
    frost_effects,
    ground,
    people,
    phases,
    plant,
    rules,
    sensors,
    sources,
    volumes,
    waterfront,
)
from frostwall.site.fields import Problem
from frostwall.site.references import duplicates
from frostwall.site.site import Site

_LISTS_WITH_IDS = {
    "sensors": "sensor",
    "sections": "section",
    "volumes": "volume",
    "phases": "phase",
    "plants": "plant",
    "circuits": "circuit",
    "people": "person",
    "concrete": "pour",
}


def _unique_ids(site: Site) -> Iterator[Problem]:
    for key, kind in _LISTS_WITH_IDS.items():
        yield from duplicates(kind, (((key, i, "id"), item.id) for i, item in enumerate(getattr(site, key))))


CHECKS: tuple[Callable[[Site], Iterable[Problem]], ...] = (
    _unique_ids,
    sensors.check,
    ground.check,
    volumes.check,
    fibres.check,
    phases.check,
    creep.check,
    frost_effects.check,
    waterfront.check,
    plant.check,
    sources.check,
    rules.check_watches,
    rules.check,
    people.check,
)
