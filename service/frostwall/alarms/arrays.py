"""Arrays with one row a sensor, with which the rules handle thousands at once, and their saved form."""

from base64 import b64decode, b64encode
from collections.abc import Mapping, Sequence
from statistics import median
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Rows = NDArray[np.intp]
Mask = NDArray[np.bool_]


def middle(values: Floats, least: int) -> float:
    """The median of those that are known, or NaN if they are fewer than `least`."""
    known = [value for value in values.tolist() if value == value]
    return median(known) if len(known) >= least else np.nan


def pack(sensors: Sequence[str], columns: Sequence[Floats]) -> dict[str, Any]:
    """Arrays by sensor as JSON. Writing a large site's as lists of numbers would hold up the alarms."""
    table = np.array([column[: len(sensors)] for column in columns], dtype="<f8")
    return {"sensors": list(sensors), "columns": b64encode(table.tobytes()).decode()}


def unpack(packed: Mapping[str, Any] | None, places: Mapping[str, int], columns: Sequence[Floats]) -> None:
    """Fills in the places of those sensors that are still there."""
    if packed and packed["sensors"]:
        table = np.frombuffer(b64decode(packed["columns"]), dtype="<f8").reshape(len(columns), -1)
        rows = np.array([places.get(sensor, -1) for sensor in packed["sensors"]])
        for column, remembered in zip(columns, table, strict=True):
            column[rows[rows >= 0]] = remembered[rows >= 0]
