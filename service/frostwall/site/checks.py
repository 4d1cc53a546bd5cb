"""The checks that look across the blocks of a site file."""

from collections.abc import Callable, Iterable, Iterator

from frostwall.site import (
    creep,
    frost_effects,
    ground_checks,
    oncall,
    phase_checks,
    plant,
    rules,
    sensors,
    sources,
    watches,
    waterfront,
)
from frostwall.site.fields import Problem
from frostwall.site.references import duplicates
from frostwall.site.site import Site

_LISTS_WITH_IDS = {
    "sensors": "sensor",
    "sections": "section",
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
    ground_checks.check,
    phase_checks.check,
    creep.check,
    frost_effects.check,
    waterfront.check,
    plant.check,
    sources.check,
    watches.check,
    rules.check,
    oncall.check,
)
