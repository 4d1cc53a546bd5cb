"""The checks that look across the blocks of a site file."""

from collections.abc import Callable, Iterable, Iterator

from frostwall.site import plant, sensors
from frostwall.site.fields import Problem
from frostwall.site.ground import checks as ground_checks
from frostwall.site.ground import creep, frost_effects, phase_checks
from frostwall.site.people import oncall
from frostwall.site.references import duplicates
from frostwall.site.rules import settings as rules
from frostwall.site.rules import watches
from frostwall.site.site import Site
from frostwall.site.sources import checks as sources
from frostwall.site.waterfront import structures as waterfront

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
