"""A sparse matrix pattern whose product needs numpy alone: importing scipy.sparse takes 0.16 s."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from frostwall.thermal import Floats, Ints, Mask

if TYPE_CHECKING:
    from frostwall.thermal.plane.factorisation import Factorisation

_WIDTH = 6


class Stencil:
    """Off-diagonal entries in ELLPACK form: six slots a row, and a list for the few beyond."""

    def __init__(self, size: int, rows: Ints, columns: Ints) -> None:
        self.size = size
        self._split = _WIDTH * size
        order = np.argsort(rows, kind="stable")
        rank = np.empty_like(rows)
        rank[order] = np.arange(len(rows)) - np.searchsorted(rows[order], rows[order])
        beyond = rank >= _WIDTH
        self._slots = np.where(beyond, self._split + np.cumsum(beyond) - 1, rank * size + rows)
        self.rows = np.concatenate([np.tile(np.arange(size), _WIDTH), rows[beyond]])
        self.columns = self.rows.copy()
        self.columns[self._slots] = columns

    @cached_property
    def factorisation(self) -> "Factorisation":
        from frostwall.thermal.plane.factorisation import Factorisation

        return Factorisation(self.size, self.rows, self.columns)

    def spread(self, entries: Floats) -> Floats:
        """Put values, given in the order of the constructor's rows and columns, into their slots."""
        values = np.zeros(len(self.rows))
        values[self._slots] = entries
        return values

    def spread_indices(self, entries: Ints) -> Ints:
        return self.spread(entries.astype(float)).astype(np.intp)

    def product(self, values: Floats, vector: Floats, columns: Ints | None = None) -> Floats:
        # "wrap" never wraps here; it is the quickest of numpy's ways to gather.
        terms, split = vector.take(self.columns if columns is None else columns, mode="wrap"), self._split
        result: Floats = np.einsum(
            "ij,ij->j", terms[:split].reshape(_WIDTH, -1), values[:split].reshape(_WIDTH, -1)
        )
        np.add.at(result, self.rows[split:], terms[split:] * values[split:])
        return result

    def slots_of(self, rows: Mask) -> Ints:
        regular = np.flatnonzero(rows) + self.size * np.arange(_WIDTH)[:, None]
        return np.append(regular, self._split + np.flatnonzero(rows[self.rows[self._split :]]))

    def reduce(self, operation: np.ufunc, terms: Floats) -> Floats:
        """By row, the sum (`np.add`) or the largest (`np.maximum`) of `terms`, which are by slot."""
        result: Floats = operation.reduce(terms[: self._split].reshape(_WIDTH, -1), axis=0)
        operation.at(result, self.rows[self._split :], terms[self._split :])
        return result
