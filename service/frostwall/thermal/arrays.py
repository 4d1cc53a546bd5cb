"""The array types in use, and sums by index."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]


def totals(index: Ints, values: Floats, size: int = 0) -> Floats:
    """The sum of the values at each index."""
    return np.bincount(index, values, size).astype(float, copy=False)
