"""Cutting a pipe into short straight pieces."""

from collections.abc import Callable

import numpy as np

from frostwall.thermal import Floats, Mask
from frostwall.thermal.volume.description import VolumePipe


def cooled_stretch(pipe: VolumePipe) -> tuple[Floats, float, float]:
    """The metres along the path at each of its points, and at both ends of the stretch that cools."""
    legs = np.linalg.norm(np.diff(np.array(pipe.path, dtype=float), axis=0), axis=1)
    stations = np.concatenate([[0], np.cumsum(legs)])
    first, last = np.clip(pipe.cooled or (0, np.inf), 0, stations[-1])
    return stations, float(first), float(last)


def pieces(
    pipe: VolumePipe,
    longest: float,
    low: Floats,
    high: Floats,
    in_ground: Callable[[Floats], Mask] | None = None,
) -> tuple[Floats, Floats]:
    """The middles (n, 3) and the vectors (n, 3) of equal pieces of the cooled stretch, within a box.

    An end that is `in_ground` draws through its face as well, which has the area of half a radius of pipe.
    """
    stations, first, last = cooled_stretch(pipe)
    path = np.array(pipe.path, dtype=float)
    cuts = np.linspace(first, last, max(1, int(np.ceil((last - first) / longest - 1e-9))) + 1)
    ends = np.column_stack([np.interp(cuts, stations, path[:, axis]) for axis in range(3)])
    if in_ground:
        outwards = ends[[0, -1]] - ends[[1, -2]]
        outwards *= pipe.radius / np.maximum(np.linalg.norm(outwards, axis=1, keepdims=True), 1e-12)
        ends[[0, -1]] += outwards / 2 * in_ground(ends[[0, -1]] + outwards)[:, None]
    starts, vectors = ends[:-1], np.diff(ends, axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = np.array([(low - 1e-9 - starts) / vectors, (high + 1e-9 - starts) / vectors])
    enters = np.clip(shares.min(axis=0).max(axis=1), 0, 1)[:, None]
    leaves = np.clip(shares.max(axis=0).min(axis=1), 0, 1)[:, None]
    inside = (leaves - enters)[:, 0] * np.linalg.norm(vectors, axis=1) > 1e-6
    return (starts + (enters + leaves) / 2 * vectors)[inside], ((leaves - enters) * vectors)[inside]
