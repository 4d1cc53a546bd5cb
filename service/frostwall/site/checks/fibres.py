"""Checks of the fibres: that each trace finds one, and that their stretches and references have a place."""

from collections.abc import Iterator
from itertools import combinations, pairwise

from frostwall.site.checks.sensors import measuring
from frostwall.site.fields import Location, Problem
from frostwall.site.ground.fibres import Fibre, Stretch
from frostwall.site.ground.holes import Hole
from frostwall.site.ground.survey import REACH
from frostwall.site.references import duplicates, suggestion, unknown
from frostwall.site.rules.own_limits import LimitTable
from frostwall.site.sensors import Quantity
from frostwall.site.site import Site

MAX_LENGTH = 50_000.0  # m of all stretches together


def check(site: Site) -> Iterator[Problem]:
    numbered = list(enumerate(site.fibres))
    yield from duplicates("fibre", ((("fibres", index, "id"), fibre.id) for index, fibre in numbered))
    for (_, one), (index, other) in combinations(numbered, 2):
        a, b = ((fibre.instrument or "").casefold() for fibre in (one, other))
        if one.channel.casefold() == other.channel.casefold() and (a in b or b in a):
            text = f"the fibres {one.id} and {other.id} have the same channel; give each its own `instrument`"
            yield Problem(("fibres", index, "channel"), text)
    stretches = [stretch for fibre in site.fibres for stretch in fibre.stretches]
    if sum(stretch.distances[-1] - stretch.distances[0] for stretch in stretches) > MAX_LENGTH:
        yield Problem(("fibres",), f"the stretches are longer than the limit of {MAX_LENGTH:,.0f} m in all")
        return
    courses: dict[str, object] = {}
    for index, fibre in numbered:
        for number, stretch in enumerate(fibre.stretches):
            here = ("fibres", index, "stretches", number)
            yield from _check_stretch(site, stretch, here)
            if courses.setdefault(stretch.line, stretch.path) != stretch.path:
                yield Problem(
                    here, f"another stretch lies in a different {stretch.line}; give the path its own `id`"
                )
        yield from _check_overlaps(fibre, index)
        yield from _check_references(site, fibre, index)


def _check_stretch(site: Site, stretch: Stretch, here: Location) -> Iterator[Problem]:
    boreholes, stations = site.layout.fibres.boreholes, [station for _, station in stretch.marks]
    hole = boreholes.get(stretch.chain or "")
    if stretch.chain and hole is None and stretch.limit is None:
        text = f"there is no chain {stretch.chain!r}, and the stretch has no `limit` of its own"
        yield Problem((*here, "chain"), f"{text}; {suggestion(stretch.chain, boreholes)}")
    yield from unknown("section", stretch.section, [each.id for each in site.sections], (*here, "section"))
    if stretch.path and len(stretch.path[0]) == 2 and not stretch.section and len(site.sections) > 1:
        yield Problem(here, "name the `section` in whose plane the path lies")
    known = None
    if stretch.path or isinstance(hole, Hole):
        known = 0.0, hole.length if isinstance(hole, Hole) else stretch.path_stations[-1]
    elif hole and len(hole.stations) > 1:
        known = hole.stations[0], hole.stations[-1]
    if known and (min(stations) < known[0] - REACH or max(stations) > known[1] + REACH):
        text = f"{stretch.line} is known from station {known[0]:g} to {known[1]:.2f}; mend `stations`"
        yield Problem(here, text)
    if isinstance(stretch.limit, LimitTable):
        yield from (Problem((*here, "limit"), text) for text in stretch.limit.problems(site))


def _check_overlaps(fibre: Fibre, index: int) -> Iterator[Problem]:
    ordered = sorted(enumerate(fibre.stretches), key=lambda each: each[1].distances[0])
    for (_, one), (number, other) in pairwise(ordered):
        if other.distances[0] < one.distances[-1]:
            text = f"the fibre lies in {one.line} up to {one.distances[-1]:g} m; begin this one behind that"
            yield Problem(("fibres", index, "stretches", number, "distances"), text)


def _check_references(site: Site, fibre: Fibre, index: int) -> Iterator[Problem]:
    for number, reference in enumerate(fibre.references):
        here = ("fibres", index, "references", number)
        yield from measuring(site, reference.sensor, Quantity.TEMPERATURE, (*here, "sensor"))
        sensor = site.sensors_by_id.get(reference.sensor or "")
        if sensor and not any(site.layout.fibres.beside(fibre.id, reference, sensor)):
            text = f"no stretch of {fibre.id} passes the place of {sensor.id}; give the `distances`"
            yield Problem(here, text)
