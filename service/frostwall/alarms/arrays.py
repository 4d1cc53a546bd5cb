"""The arrays, one place a sensor, with which the rules pass over quiet sensors at once."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Rows = NDArray[np.intp]
Mask = NDArray[np.bool_]
