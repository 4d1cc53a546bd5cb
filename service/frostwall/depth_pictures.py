"""Temperatures along a borehole, as the pages and the report draw them: profiles, and depth against time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from frostwall.scales import Scale

if TYPE_CHECKING:
    from PIL.Image import Image

Values = NDArray[np.float64]

# From 0 °C outwards. The step at zero is what shows the frost front.
_FROZEN = ("#b7dbf1", "#6cabdc", "#3272b6", "#2d3a86", "#24124d")
_THAWED = ("#fbeccb", "#f0bd7e", "#dd8146", "#a83a22")
_SHADES = 100  # on each side of zero
_BLANK = 2 * _SHADES
_ROWS = 360
_LEAST_RANGE = 2.0  # K; less would blow noise up into an event

DATE_COLOURS = ("#c9a227", "#7fae3f", "#2fa58c", "#2b93c4", "#6a6fd6", "#a557c0", "#c2528b", "#8a6a4f")
"""For profiles of earlier dates, oldest first. They show on white and on the pages' dark ground."""


class ProfileLine(NamedTuple):
    """A line along the borehole, broken at each None.

    `kind` is `measured`, `expected`, `warning` or `limit`, or `earlier` for one of several other dates.
    """

    label: str
    places: Sequence[float]
    values: Sequence[float | None]
    kind: str = "earlier"


def with_colours(lines: Sequence[ProfileLine]) -> list[tuple[ProfileLine, str | None]]:
    """Each line that has a value, with its colour if it is of an earlier date."""
    shown = [line for line in lines if any(value is not None for value in line.values)]
    colours = iter(DATE_COLOURS * len(shown))
    return [(line, next(colours) if line.kind == "earlier" else None) for line in shown]


@dataclass(frozen=True)
class ColourMap:
    """`values[step, place]` in °C, NaN for none, in equal steps between two Unix times. `places` rise."""

    start: float
    end: float
    places: Sequence[float] | Values
    values: Values

    @cached_property
    def reach(self) -> tuple[float, float]:
        """The places at the picture's top and bottom."""
        places = np.asarray(self.places, float)
        before, after = np.diff(places)[[0, -1]] / 2 if len(places) > 1 else (0.5, 0.5)
        return float(places[0] - before), float(places[-1] + after)

    @cached_property
    def extremes(self) -> tuple[float, float] | None:
        """The temperatures at the two ends of the colours; None if there is no value."""
        known = self.values[np.isfinite(self.values)]
        if not known.size:
            return None
        low, high = float(known.min()), float(known.max())
        room = max(_LEAST_RANGE - (high - low), 0) / 2
        return low - room, high + room

    def image(self) -> "Image":
        """Time runs to the right and places downwards. It is clear where there is no value.

        Each row shows the warmest place within it, else the nearest: nothing is interpolated, so neither
        a dead sensor nor a narrow warm stretch is painted over.
        """
        places, edges = np.asarray(self.places, float), np.linspace(*self.reach, _ROWS + 1)
        nearest = np.searchsorted((places[1:] + places[:-1]) / 2, (edges[1:] + edges[:-1]) / 2)
        rows = self.values.T[nearest]
        own, firsts = np.unique(np.searchsorted(edges[1:-1], places), return_index=True)
        rows[own] = np.fmax.reduceat(self.values.T, firsts)
        return self._painted(rows)

    def ramp(self) -> "Image":
        """The colours from the one extreme on the left to the other."""
        low, high = self.extremes or (0, 1)
        return self._painted(np.linspace(low, high, 400)[None, :])

    def ramp_scale(self, left: float, right: float) -> Scale:
        low, high = self.extremes or (0, 1)
        return Scale(low, high, left, right)

    def _painted(self, values: Values) -> "Image":
        from PIL import Image, ImageColor

        low, high = self.extremes or (0, 1)
        # Each side's colours are spread over its part of the range, but over no less than the least range.
        warmest_frozen, coldest_thawed = min(high, 0), max(low, 0)
        cold = (warmest_frozen - values) / max(warmest_frozen - low, _LEAST_RANGE)
        warm = (values - coldest_thawed) / max(high - coldest_thawed, _LEAST_RANGE)
        shades = np.where(values < 0, cold * (_SHADES - 1), _SHADES + warm * (_SHADES - 1))
        picture = Image.fromarray(np.where(np.isfinite(values), shades.round(), _BLANK).astype(np.uint8))
        palette = [
            np.interp(np.linspace(0, len(side) - 1, _SHADES), range(len(side)), channel)
            for side in (_FROZEN, _THAWED)
            for channel in zip(*map(ImageColor.getrgb, side), strict=True)
        ]
        colours = np.vstack([np.transpose(palette[:3]), np.transpose(palette[3:]), [[255] * 3]])
        picture.putpalette(colours.astype(np.uint8).tobytes())
        picture.info["transparency"] = _BLANK
        return picture
