"""A borehole or path in fewer values than it has points. Thinning never hides a warm spot."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from frostwall.fibre.points import Points, Thresholds, points_of, thresholds_along
from frostwall.limits import Limits
from frostwall.site import Site
from frostwall.traces import Floats, Trace

_SHORTEST = 0.25  # m of a cell


class Thinned(NamedTuple):
    stations: Floats  # the middle of each cell
    values: Floats  # °C, NaN for none
    thresholds: Thresholds  # where each value was taken


def thinned(
    limits: Limits, line: str, profiles: Mapping[str, Trace], time: float, most: int, shortest: float = 0.0
) -> Thinned:
    """At most so many cells. Each has the value that is nearest to its limit, or else its warmest."""
    cells = LineCells(limits.site, line, most, shortest)
    values, thresholds = cells.means(profiles), thresholds_along(limits, line, cells.fine, time)
    excess = values - thresholds.alarm
    rank = np.nan_to_num(np.where(np.isnan(excess), values - 1000, excess), nan=-np.inf)
    chosen = rank.reshape(-1, cells.parts).argmax(axis=1) + cells.parts * np.arange(len(cells.stations))
    return Thinned(cells.stations, values[chosen], Thresholds(*(each[chosen] for each in thresholds)))


class LineCells:
    """Equal cells along a line, each of `parts` pieces about as long as the rules' mean."""

    def __init__(self, site: Site, line: str, most: int, shortest: float = 0.0) -> None:
        self._legs = site.layout.fibres.lines[line]
        (first, last), piece = site.layout.fibres.span(line), max(site.rules.fibre_limit.length, _SHORTEST)
        count = max(min(most, int((last - first) / max(shortest, piece) + 1e-9)), 1)
        self.parts = max(int((last - first) / count / piece + 1e-9), 1)
        self._edges = np.linspace(first, last, count * self.parts + 1)
        self.fine = (self._edges[1:] + self._edges[:-1]) / 2
        self.stations: Floats = self.fine.reshape(-1, self.parts).mean(axis=1)

    def means(self, profiles: Mapping[str, Trace]) -> Floats:
        """For each piece, the mean of all legs' points in it."""
        legs = [points_of(leg, profiles[leg.fibre]) for leg in self._legs if leg.fibre in profiles]
        return _means(self._edges, self.fine, legs)

    def warmest(self, profiles: Mapping[str, Trace]) -> Floats:
        """For each cell, its warmest piece."""
        warmest: Floats = np.fmax.reduce(self.means(profiles).reshape(-1, self.parts), axis=1)
        return warmest


def _means(edges: Floats, middles: Floats, legs: Sequence[Points]) -> Floats:
    """Where the points lie further apart than the edges, each piece has the nearest."""
    count, length = len(middles), edges[1] - edges[0]
    sums, counts = np.zeros(count), np.zeros(count)
    for stations, values in legs:
        if len(stations) > 1 and (step := stations[1] - stations[0]) > 0.99 * length:
            along = middles[(middles > stations[0] - step) & (middles < stations[-1] + step)]
            stations, values = along, values[np.searchsorted((stations[1:] + stations[:-1]) / 2, along)]
        kept = ~np.isnan(values)
        piece = np.clip(((stations[kept] - edges[0]) / length).astype(int), 0, count - 1)
        sums += np.bincount(piece, values[kept], count)
        counts += np.bincount(piece, minlength=count)
    return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)
