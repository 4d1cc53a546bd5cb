"""Which failures to try, when, which of them can share a run, and where a new chain could stand."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from frostwall.predict.plan import FreezePlan
from frostwall.site.ground.phases import pipe_coolant
from frostwall.thermal import Floats, Point

APART = 10.0
"""Metres from which two failures do not feel each other, as the pipes between them go on cooling."""
MOST_MOMENTS = 3
_MOST_PLACES = 200
_CLEARANCE = 0.15  # m between a new borehole and a pipe's wall


class Outage(NamedTuple):
    name: str
    pipes: list[int]  # their numbers in the plan
    places: Floats  # (points, coordinates) on their axes


def outages(plan: FreezePlan) -> list[Outage]:
    """Each circuit, and each pipe that is in none. Those furthest from any sensor come first."""
    members: dict[tuple[str, bool], list[int]] = {}
    for number, pipe in enumerate(plan.pipes):
        if any(pipe_coolant(plan.phases, index, pipe) is not None for index in range(plan.bearing[-1] + 1)):
            members.setdefault((pipe.circuit or pipe.id, pipe.circuit is None), []).append(number)
    axes = [plan.axis(pipe) for pipe in plan.pipes]
    found = [Outage(name, own, np.vstack([axes[n] for n in own])) for (name, _), own in members.items()]
    if plan.probes:
        found.sort(key=lambda outage: -round(float(cdist(outage.places, plan.probes).min()), 6))
    return found


def batches(plan: FreezePlan, each: Sequence[Outage]) -> list[list[Outage]]:
    """Failures that are far apart share a run, unless flowing water carries one's heat to the other."""
    water = plan.section.groundwater
    if water and water.velocity:
        return [[outage] for outage in each]
    found: list[list[Outage]] = []
    taken: list[Floats] = []
    for outage in each:
        free = next((n for n, other in enumerate(taken) if cdist(outage.places, other).min() >= APART), None)
        if free is None:
            found.append([outage])
            taken.append(outage.places)
        else:
            found[free].append(outage)
            taken[free] = np.vstack([taken[free], outage.places])
    return found


def moments(plan: FreezePlan) -> list[float]:
    """The start of bearing, half way through the freezing before it, and a later start or the middle."""
    first, end = plan.starts[plan.bearing[0]], plan.ends[plan.bearing[-1]]
    later = [plan.starts[index] for index in plan.bearing[1:]]
    wanted = [first, (plan.starts[0] + first) / 2, *later, (first + end) / 2]
    return list(dict.fromkeys(wanted))[:MOST_MOMENTS]


def chain_places(plan: FreezePlan) -> list[Point]:
    """Half way between neighbouring pipes, where the ground answers soonest to the loss of either.

    In a volume, that is near both ends of the pipes and at their middle.
    """
    axes = [np.array(plan.axis(pipe)) for pipe in plan.pipes]
    pipes = np.array([axis.mean(axis=0) for axis in axes])
    nearest = np.argsort(cdist(pipes, pipes), axis=1, kind="stable")[:, 1:3]
    pairs = sorted({(min(one, other), max(one, other)) for one, row in enumerate(nearest) for other in row})
    middles = [
        ((point + axes[other][cdist([point], axes[other]).argmin()]) / 2).tolist()
        for one, other in pairs
        for point in _ends_and_middle(axes[one])
    ]
    places = [
        tuple(round(value, 2) + 0.0 for value in middle)
        for middle in middles
        if all(plan.distance(middle, pipe) - pipe.radius >= _CLEARANCE for pipe in plan.pipes)
    ]
    free = [
        place
        for place in dict.fromkeys(places)
        if plan.dug_out(place) is None
        and not plan.in_structure(place)
        and all(math.dist(place, probe) > _CLEARANCE for probe in plan.probes)
    ]
    return free[:: math.ceil(len(free) / _MOST_PLACES) or 1]


def _ends_and_middle(axis: Floats) -> Floats:
    """Not the very ends, which touch the structures."""
    inner = axis[1:-1] if len(axis) > 2 else axis
    return inner[sorted({0, len(inner) // 2, len(inner) - 1})]
