"""Fresh concrete that must not freeze yet, and heave that is measured against its estimate."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median
from typing import TYPE_CHECKING, Annotated, NamedTuple

from pydantic import Field

from frostwall.formulas import frost, plane
from frostwall.formulas.ranges import OutOfRange
from frostwall.site.fields import DAY, Entry, Location, Moment, Name, Problem
from frostwall.site.ground.gaps import gaps_of, ground_of
from frostwall.site.ground.sections import Section
from frostwall.site.ground.units import Share, within
from frostwall.site.references import duplicates, unknown
from frostwall.site.sensors import UNITS, Quantity

if TYPE_CHECKING:
    from frostwall.site.site import Site

_HALF_THICKNESS = 1.0  # m at which the temperature in the plane of the pipes is taken


class Pour(Entry):
    id: Name
    sensors: tuple[Name, ...] = Field(min_length=1)
    poured: Moment
    hardened: Moment | None = None  # when a test showed 5 N/mm²


class Heave(Entry):
    sensor: Name
    section: Name | None = None  # the only one
    soil: Name | None = None  # the section's
    segregation_potential: Annotated[float, within(1, 2000, "mm²/(K·d)", "give SP0 in that unit, like 150")]
    pressure_sensitivity: Annotated[float, within(0, 100, "1/MPa", "give `a` in that unit, like 8")] = 0.0
    overburden: Annotated[float, within(0, 10_000, "kPa", "give it in that unit")] = 0.0
    fronts: int = Field(2, ge=1, le=2)
    share: Share = 1.0  # of the lenses' growth that reaches the sensor


class _Stage(NamedTuple):
    start: float
    end: float
    growth: float  # p of x = p·√t
    rate: float  # mm/s, times √t


def heave_estimate(site: Site, sensor: str, times: Sequence[float]) -> list[float | None]:
    """mm since freezing began, with the gradient of a plane front under each phase's design coolant.

    A phase goes on from the thickness that the last one left. None once the cooling has ended.
    """
    heave = next((heave for heave in site.heave if heave.sensor == sensor), None)
    stages = list(_stages(site, heave)) if heave else []
    return [_heave_at(stages, time) if stages and time <= stages[-1].end else None for time in times]


def _heave_at(stages: Sequence[_Stage], time: float) -> float:
    total = thickness = 0.0
    for start, end, growth, rate in stages:
        age = (thickness / growth) ** 2
        later = math.sqrt(age + max(min(time, end) - start, 0.0))
        total, thickness = total + 2 * rate * (later - math.sqrt(age)), growth * later
    return total


def _section(site: Site, heave: Heave) -> Section | None:
    fitting = [section for section in site.sections if heave.section in (None, section.id)]
    return fitting[0] if len(fitting) == 1 else None


def _stages(site: Site, heave: Heave) -> Iterator[_Stage]:
    if (section := _section(site, heave)) is None:
        return
    soil = site.soils[heave.soil or section.soil]
    ground = ground_of(soil, section)
    potential = frost.segregation_potential(
        heave.segregation_potential, heave.pressure_sensitivity, heave.overburden
    )
    for index, (start, end) in enumerate(pairwise([*site.phase_starts.values(), site.end or math.inf])):
        cycle = site.phases[index].cycle
        planes = [
            (gap.coolant - soil.freezing_point) * plane.plane_share(gap.spacing, gap.radius, _HALF_THICKNESS)
            for gap in gaps_of(site, section, index)
        ]
        if planes and (cold := median(planes) * (cycle.on / (cycle.on + cycle.off) if cycle else 1)) < -0.1:
            growth = plane.neumann(ground, cold)
            rate = frost.heave_rate(potential, plane.front_gradient(ground, cold, growth)) / DAY
            yield _Stage(start, end, growth, heave.fronts * heave.share * rate)


def measuring(site: Site, name: str | None, quantity: Quantity, location: Location) -> Iterator[Problem]:
    """A sensor that a formula reads must be there, of that quantity, and in that quantity's unit."""
    yield from unknown("sensor", name, site.sensors_by_id, location)
    if (sensor := site.sensors_by_id.get(name or "")) is None:
        return
    if sensor.quantity is not quantity:
        yield Problem(location, f"sensor {name} measures {sensor.quantity}; give it `quantity: {quantity}`")
    elif quantity is not Quantity.TEMPERATURE and sensor.shown_unit.split()[0] != UNITS[quantity]:
        yield Problem(location, f"sensor {name} must read {UNITS[quantity]}; convert it with `calibration`")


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
    elif section := _section(site, heave):
        used = {heave.soil or section.soil, section.soil, *(layer.soil for layer in section.layers)}
        if used | {structure.material for structure in section.structures} <= site.soils.keys():
            try:
                if not list(_stages(site, heave)):
                    yield Problem(here, f"section {section.id} has no cooled `wall` to estimate heave from")
            except OutOfRange as error:
                yield Problem(here, f"heave cannot be estimated: {error}")
