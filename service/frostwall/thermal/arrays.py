"""The array types in use, and two operations on them that numpy lacks."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]
Point = tuple[float, ...]  # m, with as many coordinates as the model has


def totals(index: Ints, values: Floats, size: int = 0) -> Floats:
    """The sum of the values at each index."""
    return np.bincount(index, values, size).astype(float, copy=False)


def interpolate_rows(wanted: ArrayLike, times: Floats, rows: Floats) -> Floats:
    """`np.interp` for each column of `rows` (times, columns). Gives (wanted, columns), or one row."""
    position = np.interp(np.asarray(wanted), times, np.arange(len(times)))
    lower, upper = np.floor(position).astype(int), np.ceil(position).astype(int)
    return np.asarray(rows[lower] + (position - lower)[..., None] * (rows[upper] - rows[lower]))
