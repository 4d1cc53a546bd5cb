"""Checks of a requirement that is given as a stress and a time of use."""

from collections.abc import Iterator

from frostwall.formulas.ranges import OutOfRange
from frostwall.site.checks.ground import located_parts
from frostwall.site.fields import Problem
from frostwall.site.ground.creep import bearing_soils, needed_temperature
from frostwall.site.references import unknown
from frostwall.site.site import Site


def check(site: Site) -> Iterator[Problem]:
    for location, section in located_parts(site):
        needed, here = section.requirement, (*location, "requirement")
        if needed is None:
            continue
        if needed.stress is None or needed.time_of_use is None:
            if needed.model_fields_set & {"stress", "time_of_use", "safety", "tension", "soils"}:
                yield Problem(here, "a requirement by creep needs both `stress` and `time_of_use`")
            continue
        for position, name in enumerate(needed.soils):
            yield from unknown("soil", name, site.soils, (*here, "soils", position))
        soils = bearing_soils(section, site.soils)
        if not soils:
            yield Problem(here, "no soil bears this `stress`; name one under `soils`")
        for name in (name for name, soil in soils.items() if soil.creep is None):
            yield Problem(
                (*here, "stress"),
                f"soil {name} has no `creep` law; fit one with `frostwall calc creep-fit`, "
                "or list the `soils` that bear the stress",
            )
        try:
            needed_temperature(section, site.soils)
        except OutOfRange as error:
            yield Problem((*here, "stress"), f"{error}; lower the stress with a thicker wall")
