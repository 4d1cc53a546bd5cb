"""Solving a stencil's systems directly. The order that keeps the factors sparse is found once."""

from typing import Any, Literal

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from frostwall.thermal import Floats, Ints, Mask, totals


def _factors(matrix: csc_array, ordering: Literal["MMD_AT_PLUS_A", "NATURAL"]) -> Any:
    # The pattern is symmetric and the diagonal strong: pivoting and wide panels only cost time.
    options = {"SymmetricMode": True}
    return splu(matrix, ordering, diag_pivot_thresh=0, relax=1, panel_size=1, options=options)


class Factorisation:
    """For matrices with a diagonal, and further entries at `rows` and `columns`."""

    def __init__(self, size: int, rows: Ints, columns: Ints) -> None:
        ones, nodes = np.ones(len(rows)), np.arange(size)
        strong = np.append(-ones, 1 + totals(rows, ones, size))
        rows, columns = np.append(rows, nodes), np.append(columns, nodes)
        rank = _factors(csc_array((strong, (rows, columns))), "MMD_AT_PLUS_A").perm_c.astype(np.intp)
        self._order = np.argsort(rank)
        self._entries = np.argsort(rank[columns] * size + rank[rows])
        self._rows, self._columns = rank[rows[self._entries]], rank[columns[self._entries]]
        self._starts = np.searchsorted(self._columns, np.arange(size + 1))

    def solve(self, diagonal: Floats, coupling: Floats, free: Mask, load: Floats) -> Floats:
        """x of A·x = `load`, which is 0 where it is not `free`, and NaN if A is singular."""
        free, solution = free[self._order], np.zeros_like(load)
        unknown = self._order[free]
        if not unknown.size:
            return solution
        entries = np.append(coupling, diagonal).take(self._entries)
        used = np.flatnonzero(free.take(self._rows) & free.take(self._columns) & (entries != 0))
        place = np.cumsum(free, dtype=np.int32) - 1
        starts = np.searchsorted(used, self._starts[np.append(free, True)]).astype(np.int32)
        matrix = csc_array((entries[used], place[self._rows[used]], starts), shape=(len(unknown),) * 2)
        try:
            solution[unknown] = _factors(matrix, "NATURAL").solve(load[unknown])
        except RuntimeError:
            solution[:] = np.nan
        return solution
