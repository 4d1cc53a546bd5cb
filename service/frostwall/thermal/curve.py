"""The freezing curve of each part of a node, as a function of its `excess` over the middle of its range."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from frostwall.thermal.arrays import Floats, Mask


@dataclass(frozen=True, eq=False)
class Curve:
    """The ice share is `middle` at no excess, and reaches 1 and 0 at `width` kelvin below and above.

    Each half is straight where its `bend` is 0, and a parabola that ends level where it is 1.
    """

    middle: Floats
    width: Floats  # (below and above, parts)
    bend: Floats

    @classmethod
    def plain(cls, half_range: Floats) -> Self:
        return cls(np.full(len(half_range), 0.5), np.tile(half_range, (2, 1)), np.zeros((2, len(half_range))))

    def _half(self, warm: Mask) -> tuple[Floats, Floats, Floats]:
        width, bend = np.where(warm, self.width[1], self.width[0]), np.where(warm, self.bend[1], self.bend[0])
        return width, bend, np.abs(self.middle - ~warm)

    def ice(self, excess: Floats) -> tuple[Floats, Floats]:
        """The ice share, and its fall per kelvin."""
        width, bend, height = self._half(excess > 0)
        out = np.minimum(np.abs(excess) / width, 1)
        bent = bend * out
        rest = height * (1 + bend - bent)
        fall = (rest - height * bent) / width
        fall *= out < 1
        return self.middle - np.copysign(out * rest, excess), fall

    def excess(self, heat: Floats, sensible: Floats, latent: Floats) -> Floats:
        """Solve sensible·excess + latent·(middle − ice) = heat."""
        width, bend, height = self._half(heat > 0)
        size, latent, plain = np.abs(heat), latent * height, sensible * width
        within = np.minimum(size, plain + latent)
        curved = latent * bend
        half = 0.5 * (plain + latent + curved)
        out = within / (half + np.sqrt(np.abs(half * half - curved * within)))
        return np.copysign(out * width + (size - within) / sensible, heat)
