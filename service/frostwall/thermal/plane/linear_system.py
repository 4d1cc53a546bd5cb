"""Linear systems on a stencil: Krylov iterations while they are quick, a sparse factorisation otherwise.

scipy's `cg` and `bicgstab` give the same answers, but take 20 and 14 % more CPU time than these loops on the
example sites, and their import adds 0.24 s to a run of 1.1 s.
"""

from dataclasses import dataclass
from typing import cast

import numpy as np

from frostwall.thermal import Floats, Mask
from frostwall.thermal.plane.stencil import Stencil

_MOST_PRODUCTS = 300
"""About what a factorisation costs."""


def single(values: Floats) -> Floats:
    """In single precision, which all the operations here take as they do double."""
    return cast(Floats, values.astype(np.float32, copy=False))


@dataclass(frozen=True, eq=False)
class LinearSystem:
    """A matrix: its `diagonal` by node, and its `coupling` by slot. Unknowns that are not `free` are 0."""

    stencil: Stencil
    diagonal: Floats
    coupling: Floats
    free: Mask

    def times(self, vector: Floats) -> Floats:
        result = self.stencil.product(self.coupling, vector)
        result += self.diagonal * vector
        return result

    def solve(self, load: Floats, reduction: float, symmetric: bool) -> Floats:
        """x of A·x = `load`, to a residual of `reduction` times the load, in the norm of the diagonal."""
        scale = self.free / (self.diagonal + ~self.free)
        if not (size := np.sqrt(load @ (scale * load))):
            return np.zeros_like(load)
        # So rough an answer needs only single precision, in which the matrix fits the processor's cache.
        diagonal, coupling, residual, scale = (
            single(each) for each in (self.diagonal, self.coupling, load / size, scale)
        )
        rough = LinearSystem(self.stencil, diagonal, coupling, self.free)
        with np.errstate(all="ignore"):
            solution = (rough._conjugate_gradients if symmetric else rough._bicgstab)(
                residual, scale, reduction**2
            )
        return self.solve_exactly(load) if solution is None else solution.astype(float) * size

    def solve_exactly(self, load: Floats) -> Floats:
        """NaN if the matrix is singular; the step then fails and is tried shorter."""
        return self.stencil.factorisation.solve(self.diagonal, self.coupling, self.free, load)

    def _conjugate_gradients(self, residual: Floats, scale: Floats, goal: float) -> Floats | None:
        solution, direction = np.zeros_like(residual), scale * residual
        size = residual @ direction
        for _ in range(_MOST_PRODUCTS):
            if size <= goal:
                return solution
            image = self.times(direction)
            stride = size / (direction @ image)
            solution += stride * direction
            residual -= stride * image
            scaled = scale * residual
            size, previous = residual @ scaled, size
            direction *= size / previous
            direction += scaled
        return None

    def _bicgstab(self, residual: Floats, scale: Floats, goal: float) -> Floats | None:
        """Van der Vorst (1992), preconditioned on the right."""
        solution, direction, shadow = np.zeros_like(residual), residual.copy(), scale * residual
        rho = shadow @ residual
        for _ in range(_MOST_PRODUCTS // 2):
            if residual @ (scale * residual) <= goal:
                return solution
            image = self.times(scaled := scale * direction)
            if not (slant := shadow @ image):
                return None
            alpha = rho / slant
            solution += alpha * scaled
            residual -= alpha * image
            if residual @ (scaled := scale * residual) <= goal:
                return solution
            second = self.times(scaled)
            omega = (second @ scaled) / (second @ (scale * second))
            solution += omega * scaled
            residual -= omega * second
            rho, previous = shadow @ residual, rho
            if not rho * omega:
                return None
            direction -= omega * image
            direction *= rho / previous * alpha / omega
            direction += residual
        return None
