"""The points of a profile along a borehole or path, and the limits at their places."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from frostwall.curves import Source, Threshold
from frostwall.fibre.signal import spacing
from frostwall.limits import Limits
from frostwall.site.ground.fibre_layout import Leg, PlacedStretch
from frostwall.traces import Floats, Trace

BORDER = 1.0  # m to each side of two sections' border, in which the ground passes from one to the other
_NO_THRESHOLD = (math.nan,) * 4

Span = tuple[float, float]


class Points(NamedTuple):
    stations: Floats  # rising
    temperatures: Floats


class Thresholds(NamedTuple):
    """°C at each station, and NaN where there is none."""

    expected: Floats
    warning: Floats
    alarm: Floats
    own: Floats  # 1 where the limit is the engineer's


def points_of(leg: Leg, trace: Trace) -> Points:
    (near, far), (top, foot) = leg.distances, leg.stations
    within = slice(np.searchsorted(trace.distances, near), np.searchsorted(trace.distances, far, "right"))
    stations = top + (trace.distances[within] - near) * ((foot - top) / (far - near))
    order = 1 if top < foot else -1
    return Points(stations[::order], trace.temperatures[within][::order])


def thresholds_at(limits: Limits, placed: PlacedStretch, stations: Floats, time: float) -> Thresholds:
    """Each from the section or volume that holds it. Near a border the warmer of both holds."""
    found = np.full((4, len(stations)), np.nan)
    pieces, reach = placed.pieces, 0.51 * placed.step  # half the way to the next piece's first node
    for index, piece in enumerate(pieces):
        along = [node.station for node in piece.nodes]
        table = np.array([_row(limits.of(node.sensor, time)) for node in piece.nodes]).T
        values = np.array([np.interp(stations, along, column) for column in table])
        inside = (stations >= along[0] - reach) & (stations <= along[-1] + reach)
        found[0, inside] = values[0, inside]
        # Each section is calculated by itself, so its limits end in a step that the ground does not have.
        neighbours = (pieces[n].part if 0 <= n < len(pieces) else None for n in (index - 1, index + 1))
        before, after = (BORDER if piece.part and other else reach for other in neighbours)
        near = (stations >= along[0] - before) & (stations <= along[-1] + after)
        found[1:, near] = np.fmax(found[1:, near], values[1:, near])
    return Thresholds(*found)


def thresholds_along(limits: Limits, line: str, stations: Floats, time: float) -> Thresholds:
    """For a borehole or path as a whole. Where its stretches have different limits, the colder holds."""
    stretches = dict.fromkeys(leg.placed for leg in limits.site.layout.fibres.lines[line])
    return Thresholds(*np.fmin.reduce([thresholds_at(limits, each, stations, time) for each in stretches]))


def _row(threshold: Threshold | None) -> tuple[float, ...]:
    if threshold is None:
        return _NO_THRESHOLD
    expected, warning = (math.nan if each is None else each for each in threshold[:2])
    return expected, warning, threshold.alarm, threshold.source is Source.ENGINEER


def seen(leg: Leg, trace: Trace) -> list[Span]:
    """The stations between which a leg has temperatures."""
    stations, temperatures = points_of(leg, trace)
    reach = spacing(trace.distances)
    return [(stations[a] - reach, stations[b - 1] + reach) for a, b in runs(~np.isnan(temperatures))]


def runs(flags: np.typing.NDArray[np.bool_]) -> list[tuple[int, int]]:
    """Of each unbroken run of true flags, its first index and the one after its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def joined(spans: Iterable[Span], gap: float = 0.0) -> list[Span]:
    """In order, and as one where they are no more than `gap` apart."""
    found: list[Span] = []
    for first, last in sorted(spans):
        if found and first - found[-1][1] <= gap:
            found[-1] = found[-1][0], max(found[-1][1], last)
        else:
            found.append((first, last))
    return found


def without(spans: Iterable[Span], covered: Iterable[Span]) -> list[Span]:
    """What is left of the spans where none of the others is."""
    left, covered = [], joined(covered)
    for first, last in joined(spans):
        for start, end in covered:
            if start < last and end > first:
                left.append((first, start))
                first = end
        left.append((first, last))
    return [(float(first), float(last)) for first, last in left if last > first]
