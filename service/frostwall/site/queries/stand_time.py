"""How much of a creeping wall's stand time has been used up."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from frostwall.formulas import creep
from frostwall.site.fields import HOUR, MINUTE
from frostwall.site.ground.creep import (
    bearing_soils,
    compression,
)
from frostwall.site.ground.soils import Soil
from frostwall.site.ground.volumes import GroundPart
from frostwall.site.site import Site

ASSESSED_WITHIN = 6 * HOUR  # two assessments further apart say nothing of the time between


class StandTime(NamedTuple):
    used: float  # share; 1 is used up
    unassessed_hours: float


def bearing_spans(site: Site, until: float) -> list[tuple[float, float]]:
    spans = pairwise([*site.phase_starts.values(), math.inf])
    return [
        (start, min(end, until))
        for phase, (start, end) in zip(site.phases, spans, strict=True)
        if phase.bearing and start < until
    ]


def stand_time_used(
    site: Site, section: GroundPart, means: Sequence[tuple[float, float]], now: float
) -> StandTime | None:
    """Σ Δt/tm over the bearing phases, from the assessed (Unix time, mean °C) in order of time.

    Each stretch counts at the warmer of its two ends. One that was not assessed counts at no less than
    the required temperature, however cold the wall was before and after.
    """
    needed = section.requirement
    if needed is None or needed.stress is None or needed.mean_temperature is None:
        return None
    soils, spans = bearing_soils(section, site.soils).values(), bearing_spans(site, now)
    used = unassessed = 0.0
    points = [(-math.inf, -math.inf), *(point for point in means if point[0] <= now), (now, -math.inf)]
    for (start, before), (end, after) in pairwise(points):
        seconds = sum(max(min(end, last) - max(start, first), 0.0) for first, last in spans)
        if not seconds:
            continue
        temperature = max(before, after)
        if end - start > ASSESSED_WITHIN:
            temperature, unassessed = max(temperature, needed.mean_temperature), unassessed + seconds
        used += seconds / MINUTE * max(_share_used(soil, compression(needed), temperature) for soil in soils)
    return StandTime(min(used, 1.0), unassessed / HOUR)


def _share_used(soil: Soil, stress: float, temperature: float) -> float:
    """The share of the stand time that a minute takes. Thawed soil has none."""
    below = max(temperature - soil.freezing_point, creep.COLDEST)
    if soil.creep is None or below > creep.WARMEST:
        return math.inf
    return 1 / creep.stand_time(soil.creep.law, stress, below)
