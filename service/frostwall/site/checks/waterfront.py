"""Checks of the waterfront's structures, and of the sensors that they name."""

from collections.abc import Iterator

from frostwall.site.checks.sensors import measuring
from frostwall.site.fields import Location, Problem
from frostwall.site.references import duplicates
from frostwall.site.sensors import Quantity
from frostwall.site.site import Site
from frostwall.site.waterfront.structures import (
    FloodWall,
    Ice,
    Pile,
)


def check(site: Site) -> Iterator[Problem]:
    front = site.waterfront
    placed: list[tuple[Location, Pile | FloodWall]] = [
        (("waterfront", key, index), structure)
        for key in ("dolphins", "piles", "walls")
        for index, structure in enumerate(getattr(front, key))
    ]
    yield from duplicates("structure", ((here, structure.id) for here, structure in placed))
    yield from _check_ice(site, front.ice, ("waterfront", "ice"))
    if front.ice and not front.in_ice:
        yield Problem(("waterfront", "ice"), "nothing stands in this ice; add `dolphins`, `piles` or `walls`")
    for here, structure in placed:
        yield from _check_ice(site, structure.ice, (*here, "ice"))
        if structure.bears and structure.id not in front.in_ice:
            yield Problem(here, f"no ice is measured at {structure.id}; give it or the waterfront `ice`")
        if isinstance(structure, FloodWall):
            for key in ("outside", "inside"):
                yield from measuring(site, getattr(structure, key), Quantity.LEVEL, (*here, key))


def _check_ice(site: Site, sheet: Ice | None, here: Location) -> Iterator[Problem]:
    if sheet:
        yield from measuring(site, sheet.thickness, Quantity.THICKNESS, (*here, "thickness"))
        yield from measuring(site, sheet.thermometer, Quantity.TEMPERATURE, here)
