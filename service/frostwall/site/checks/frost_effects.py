"""Checks of `concrete` and `heave`."""

from collections.abc import Iterator

from frostwall.formulas.ranges import OutOfRange
from frostwall.site.checks.sensors import measuring
from frostwall.site.fields import Location, Problem
from frostwall.site.ground.frost_effects import Heave
from frostwall.site.queries.heave import heave_section, heave_stages
from frostwall.site.references import duplicates, unknown
from frostwall.site.sensors import Quantity
from frostwall.site.site import Site


def check(site: Site) -> Iterator[Problem]:
    poured = [
        (("concrete", index, "sensors", position), name)
        for index, pour in enumerate(site.concrete)
        for position, name in enumerate(pour.sensors)
    ]
    yield from duplicates("concrete sensor", poured)
    for location, name in poured:
        yield from measuring(site, name, Quantity.TEMPERATURE, location)
    for index, pour in enumerate(site.concrete):
        if pour.hardened and site.timestamp(pour.hardened) <= site.timestamp(pour.poured):
            yield Problem(("concrete", index, "hardened"), "`hardened` must come after `poured`")
    yield from duplicates("heave sensor", ((("heave", i), h.sensor) for i, h in enumerate(site.heave)))
    for index, heave in enumerate(site.heave):
        yield from _check_heave(site, heave, ("heave", index))


def _check_heave(site: Site, heave: Heave, here: Location) -> Iterator[Problem]:
    yield from measuring(site, heave.sensor, Quantity.DISPLACEMENT, (*here, "sensor"))
    yield from unknown("soil", heave.soil, site.soils, (*here, "soil"))
    yield from unknown("section", heave.section, [s.id for s in site.sections], (*here, "section"))
    if heave.section is None and len(site.sections) != 1:
        yield Problem(here, "name the `section` whose wall lifts this sensor")
    elif section := heave_section(site, heave):
        used = {heave.soil or section.soil, section.soil, *(layer.soil for layer in section.layers)}
        if used | {structure.material for structure in section.structures} <= site.soils.keys():
            try:
                if not list(heave_stages(site, heave)):
                    yield Problem(here, f"section {section.id} has no cooled `wall` to estimate heave from")
            except OutOfRange as error:
                yield Problem(here, f"heave cannot be estimated: {error}")
