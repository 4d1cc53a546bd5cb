"""Freezing curves: a part's ice share as a function of its `excess` over the middle of its range."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from frostwall.thermal.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Curve:
    """The ice share of `parts` is `middle` at no excess, and 1 and 0 at `width` kelvin below and above.

    Each half is straight where its `bend` is 0, and a parabola that ends level where it is 1.
    """

    parts: Ints
    middle: Floats
    width: Floats  # (below and above, parts)
    bend: Floats

    @classmethod
    def straight(cls, parts: Ints, ranges: Floats) -> Self:
        half = ranges[parts] / 2
        return cls(parts, np.full(len(parts), 0.5), np.array([half, half]), np.zeros((2, len(parts))))

    def _half(self, warm: Mask) -> tuple[Floats, Floats, Floats]:
        width = np.where(warm, self.width[1], self.width[0])
        return width, np.where(warm, self.bend[1], self.bend[0]), np.abs(self.middle - ~warm)

    def ice(self, excess: Floats) -> tuple[Floats, Floats]:
        """The ice share, and its fall per kelvin."""
        width, bend, height = self._half(excess > 0)
        out = np.minimum(np.abs(excess) / width, 1)
        bent = bend * out
        rest = height * (1 + bend - bent)
        return self.middle - np.copysign(out * rest, excess), (rest - height * bent) / width * (out < 1)

    def reach(self, excess: Floats, wanted: Floats, sensible: Floats, latent: Floats) -> Floats:
        """How far the temperature moves with the heat that would move it by `wanted` on the tangent."""
        ice, fall = self.ice(excess)
        heat = sensible * (excess + wanted) + latent * (self.middle - ice + fall * wanted)
        width, bend, height = self._half(heat > 0)
        size, latent, plain = np.abs(heat), latent * height, sensible * width
        within = np.minimum(size, plain + latent)
        curved = latent * bend
        half = 0.5 * (plain + latent + curved)
        out = within / (half + np.sqrt(np.abs(half * half - curved * within)))
        return np.asarray(np.abs(np.copysign(out * width + (size - within) / sensible, heat) - excess))
