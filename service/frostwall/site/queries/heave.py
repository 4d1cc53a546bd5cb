"""The frost heave to be expected at a sensor, from the soil's segregation potential."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from frostwall.formulas import frost, plane
from frostwall.site.fields import DAY
from frostwall.site.ground.frost_effects import Heave
from frostwall.site.ground.sections import Section
from frostwall.site.queries.gaps import gaps_of, ground_of
from frostwall.site.site import Site

_HALF_THICKNESS = 1.0  # m at which the temperature in the plane of the pipes is taken


class _Stage(NamedTuple):
    start: float
    end: float
    growth: float  # p of x = p·√t
    rate: float  # mm/s, times √t


def heave_estimate(site: Site, sensor: str, times: Sequence[float]) -> list[float | None]:
    """The heave in mm at each Unix time, from a plane frost front under each phase's design coolant.

    A phase goes on from the thickness that the last one left. None once the cooling has ended.
    """
    heave = next((heave for heave in site.heave if heave.sensor == sensor), None)
    stages = list(heave_stages(site, heave)) if heave else []
    return [_heave_at(stages, time) if stages and time <= stages[-1].end else None for time in times]


def _heave_at(stages: Sequence[_Stage], time: float) -> float:
    total = thickness = 0.0
    for start, end, growth, rate in stages:
        age = (thickness / growth) ** 2
        later = math.sqrt(age + max(min(time, end) - start, 0.0))
        total, thickness = total + 2 * rate * (later - math.sqrt(age)), growth * later
    return total


def heave_section(site: Site, heave: Heave) -> Section | None:
    fitting = [section for section in site.sections if heave.section in (None, section.id)]
    return fitting[0] if len(fitting) == 1 else None


def heave_stages(site: Site, heave: Heave) -> Iterator[_Stage]:
    if (section := heave_section(site, heave)) is None:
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
