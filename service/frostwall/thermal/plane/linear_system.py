"""Linear systems on a stencil: Krylov iterations while they are quick, a sparse factorisation otherwise.

scipy's `cg` and `bicgstab` give the same answers, but take 20 and 14 % more CPU time than these loops on the
example sites, and their import adds 0.24 s to a run of 1.1 s.
"""

from dataclasses import dataclass

import numpy as np

from frostwall.thermal import Floats, Mask
from frostwall.thermal.plane.stencil import Stencil

_MOST_PRODUCTS = 300
"""About what a factorisation costs."""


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
        scale = np.divide(1, self.diagonal, out=np.zeros_like(load), where=self.free)
        iterate = self._conjugate_gradients if symmetric else self._bicgstab
        solution = iterate(load.copy(), scale, reduction**2 * float(load @ (scale * load)))
        return self.solve_exactly(load) if solution is None else solution

    def solve_exactly(self, load: Floats) -> Floats:
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        rows, columns = self.stencil.rows, self.stencil.columns
        used = self.free[rows] & self.free[columns] & (self.coupling != 0)
        place, count = np.cumsum(self.free) - 1, int(self.free.sum())
        entries = np.concatenate([self.coupling[used], self.diagonal[self.free]])
        at = [np.concatenate([place[index[used]], np.arange(count)]) for index in (rows, columns)]
        matrix = csc_array((entries, (at[0], at[1])), shape=(count, count))
        solution = np.zeros_like(load)
        try:
            # The pattern is symmetric and the diagonal strong: pivoting and wide panels only cost time.
            options = {"SymmetricMode": True}
            factors = splu(
                matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, relax=1, panel_size=1, options=options
            )
            solution[self.free] = factors.solve(load[self.free])
        except RuntimeError:
            solution[:] = np.nan  # singular; the step fails and is tried shorter
        return solution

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
