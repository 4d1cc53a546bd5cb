"""The coolant that the model is driven with: constant within cells of time that all feeds share."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from frostwall.thermal import HOUR
from frostwall.thermal.arrays import Floats, Ints

MEASURED, GUESSED_FIRST, GUESSED_LATER = range(3)
"""What a temperature rests on. The design's is a guess, and another one after the first phase."""


@dataclass(frozen=True, eq=False)
class Drive:
    edges: Floats  # (cells + 1,)
    values: Floats  # (cells, feeds) °C; NaN is off
    basis: Ints  # (cells, feeds)

    def then(self, later: "Drive") -> "Drive":
        return Drive(
            np.append(self.edges[:-1], later.edges),
            np.vstack([self.values, later.values]),
            np.vstack([self.basis, later.basis]),
        )

    def between(self, start: float, end: float) -> "Drive":
        first = max(int(self.edges.searchsorted(start, "right")) - 1, 0)
        last = int(self.edges.searchsorted(end, "left"))
        edges = np.clip(self.edges[first : last + 1], start, end)
        return Drive(edges, self.values[first:last], self.basis[first:last])

    def simplified(self) -> "Drive":
        """Fewer cells with the same degree-hours, so that noise costs the solver no steps.

        Douglas and Peucker's (1973) splitting, on the running integral. The ground forgets detail, so
        more may be lost the further a moment is from the end, and from the start of freezing.
        """
        edges, hours = self.edges, np.diff(self.edges) / HOUR
        integral = np.cumsum(np.nan_to_num(self.values) * hours[:, None], axis=0)
        integral = np.vstack([np.zeros_like(integral[:1]), integral])
        allowed = np.minimum(1 + 0.1 * np.minimum(edges, edges[-1] - edges) / HOUR, 24)  # K·h
        kinds = np.where(np.isnan(self.values), -1, self.basis)
        kept = [0, *(np.flatnonzero(np.diff(kinds, axis=0).any(axis=1)) + 1).tolist(), len(hours)]
        waiting = list(pairwise(kept))
        while waiting:
            a, b = waiting.pop()
            share = (edges[a:b, None] - edges[a]) / (edges[b] - edges[a])
            stray = np.abs(integral[a:b] - integral[a] - share * (integral[b] - integral[a])).max(axis=1)
            if (stray > allowed[a:b]).any():
                kept.append(cut := a + int(stray.argmax()))
                waiting += [(a, cut), (cut, b)]
        at = np.sort(kept)
        means = np.diff(integral[at], axis=0) / np.diff(edges[at])[:, None] * HOUR
        return Drive(edges[at], np.where(kinds[at[:-1]] < 0, np.nan, means), self.basis[at[:-1]])
