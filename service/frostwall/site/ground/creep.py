"""A requirement given as a stress and a time of use: the temperature it needs, and the stand time used."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from frostwall.formulas import creep
from frostwall.formulas.ranges import OutOfRange
from frostwall.site.fields import HOUR, MINUTE, Problem
from frostwall.site.ground.sections import Requirement, Section
from frostwall.site.ground.soils import Soil
from frostwall.site.references import unknown

if TYPE_CHECKING:
    from frostwall.site.site import Site

ASSESSED_WITHIN = 6 * HOUR  # two assessments further apart say nothing of the time between


class StandTime(NamedTuple):
    used: float  # share; 1 is used up
    unassessed_hours: float


def _bearing_soils(section: Section, soils: Mapping[str, Soil]) -> dict[str, Soil]:
    named = section.requirement.soils if section.requirement else ()
    names = named or (section.soil, *(layer.soil for layer in section.layers))
    return {name: soils[name] for name in names if name in soils and not soils[name].structure}


def _compression(requirement: Requirement) -> float:
    return (requirement.stress or 0.0) / (creep.TENSION_SHARE if requirement.tension else 1.0)


def needed_temperature(section: Section, soils: Mapping[str, Soil]) -> float | None:
    """That of the soil which creeps most, rounded to the cold side."""
    needed = section.requirement
    if needed is None or needed.stress is None or needed.time_of_use is None:
        return None
    minutes = needed.safety * needed.time_of_use / MINUTE
    temperatures = [
        soil.freezing_point + creep.needed_temperature(soil.creep.law, _compression(needed), minutes)
        for soil in _bearing_soils(section, soils).values()
        if soil.creep
    ]
    return math.floor(100 * min(temperatures)) / 100 if temperatures else None


def with_needed_temperature(section: Section, soils: Mapping[str, Soil]) -> Section:
    """From here on it is a mean temperature like any other. One that is also given holds if colder."""
    try:
        needed = needed_temperature(section, soils)
    except OutOfRange:
        return section  # `check` says why, at its line
    if needed is None or section.requirement is None:
        return section
    colder = min(needed, section.requirement.mean_temperature or 0.0)
    requirement = section.requirement.model_copy(update={"mean_temperature": colder})
    return section.model_copy(update={"requirement": requirement})


def bearing_spans(site: Site, until: float) -> list[tuple[float, float]]:
    spans = pairwise([*site.phase_starts.values(), math.inf])
    return [
        (start, min(end, until))
        for phase, (start, end) in zip(site.phases, spans, strict=True)
        if phase.bearing and start < until
    ]


def stand_time_used(
    site: Site, section: Section, means: Sequence[tuple[float, float]], now: float
) -> StandTime | None:
    """Σ Δt/tm over the bearing phases, from the assessed (time, mean temperature) in order of time.

    Each stretch counts at the warmer of its two ends. One that was not assessed counts at no less than
    the required temperature, however cold the wall was before and after.
    """
    needed = section.requirement
    if needed is None or needed.stress is None or needed.mean_temperature is None:
        return None
    soils, spans = _bearing_soils(section, site.soils).values(), bearing_spans(site, now)
    used = unassessed = 0.0
    points = [(-math.inf, -math.inf), *(point for point in means if point[0] <= now), (now, -math.inf)]
    for (start, before), (end, after) in pairwise(points):
        seconds = sum(max(min(end, last) - max(start, first), 0.0) for first, last in spans)
        if not seconds:
            continue
        temperature = max(before, after)
        if end - start > ASSESSED_WITHIN:
            temperature, unassessed = max(temperature, needed.mean_temperature), unassessed + seconds
        used += seconds / MINUTE * max(_wear(soil, _compression(needed), temperature) for soil in soils)
    return StandTime(min(used, 1.0), unassessed / HOUR)


def _wear(soil: Soil, stress: float, temperature: float) -> float:
    """The share of the stand time that a minute takes. Thawed soil has none."""
    below = max(temperature - soil.freezing_point, creep.COLDEST)
    if soil.creep is None or below > creep.WARMEST:
        return math.inf
    return 1 / creep.stand_time(soil.creep.law, stress, below)


def check(site: Site) -> Iterator[Problem]:
    for index, section in enumerate(site.sections):
        needed, here = section.requirement, ("sections", index, "requirement")
        if needed is None:
            continue
        if needed.stress is None or needed.time_of_use is None:
            if needed.model_fields_set & {"stress", "time_of_use", "safety", "tension", "soils"}:
                yield Problem(here, "a requirement by creep needs both `stress` and `time_of_use`")
            continue
        for position, name in enumerate(needed.soils):
            yield from unknown("soil", name, site.soils, (*here, "soils", position))
        soils = _bearing_soils(section, site.soils)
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
