"""Where a trace holds temperatures, and where only noise, as it does behind a break."""

import numpy as np
from numpy.typing import NDArray

from frostwall.traces import Floats, Trace

Flags = NDArray[np.bool_]

COLDEST, WARMEST = -200.0, 200.0  # °C
SIGMAS_PER_MEDIAN = 1.4826  # of a normal distribution's absolute values
_NEIGHBOURS = 5  # points to each side, of which most must be wild for a point to count as noise
_LEAST_WILD, _MOST_WILD, _WILD_ALONE = 0.8, 2.5, 5.0  # K from the mean of a point's two neighbours
_TIMES_USUAL = 12.0
_GLARE, _GLARE_POINTS = 1.5, 3.5  # m, or points, before a fibre's end that its reflection makes read hot


def lost_points(trace: Trace, before: Trace | None) -> Flags:
    """Those with no value, or amid noise.

    Ground may be uneven from point to point, but stays so. Noise also differs from the trace `before`.
    """
    values = trace.temperatures
    blank = ~((values >= COLDEST) & (values <= WARMEST))
    uneven = _unevenness(values)
    if before is None or not np.array_equal(before.distances, trace.distances):
        return blank | _mostly(~(uneven <= _WILD_ALONE))
    uneven = np.fmin(uneven, _unevenness(values - before.temperatures))
    known = uneven[~np.isnan(uneven)]
    usual = np.partition(known, len(known) // 4)[len(known) // 4] if len(known) else 0.0
    return blank | _mostly(~(uneven <= np.clip(_TIMES_USUAL * usual, _LEAST_WILD, _MOST_WILD)))


def usable(trace: Trace, before: Trace | None, first: float, last: float) -> tuple[Floats, float | None]:
    """Its temperatures with NaN for noise, and the distance of a break before `last`, if there is one.

    A break is looked for from the instrument's connector on, or from `first` if that lies before it.
    """
    distances, lost, step = trace.distances, lost_points(trace, before), spacing(trace.distances)
    glare = max(_GLARE_POINTS * step, _GLARE)
    start, end = np.searchsorted(distances, (min(first, 0.0), last + glare + 2 * _NEIGHBOURS * step))
    # The signal ends where the lost points from there on outweigh the others by most.
    balance = np.cumsum(np.where(lost[start:end], 1, -2)[::-1])[::-1]
    if len(balance) and balance.max() > 0:
        ends_at = float(distances[start + int(balance.argmax())])
    else:
        ends_at = float(distances[-1] + step) if distances[-1] + 2 * step < last else np.inf
    values = np.where(lost | (distances >= ends_at - glare), np.nan, trace.temperatures)
    return values, ends_at if ends_at + step < last else None


def spacing(distances: Floats) -> float:
    return max(float(distances[-1] - distances[0]) / (len(distances) - 1), 0.001)


def running_mean(values: Floats, reach: int) -> Floats:
    """Over `reach` points to each side, fewer at the ends. NaN stays NaN, and spoils no neighbour."""
    known = ~np.isnan(values)
    sums, counts = _running_sum(np.where(known, values, 0.0), reach), _running_sum(known, reach)
    return np.where(known, sums / np.maximum(counts, 1), np.nan)


def scatter(values: Floats) -> float | None:
    """A standard deviation about 0 that a few large values do not move; None from too few."""
    known = abs(values[~np.isnan(values)])
    return SIGMAS_PER_MEDIAN * float(np.median(known)) if len(known) >= 5 else None


def _running_sum(values: Floats | Flags, reach: int) -> Floats:
    sums: Floats = np.cumsum(np.concatenate([np.zeros(reach + 1), values, np.zeros(reach)]))
    return sums[2 * reach + 1 :] - sums[: len(values)]


def _unevenness(values: Floats) -> Floats:
    found = np.zeros(len(values))
    found[1:-1] = abs(values[1:-1] - (values[:-2] + values[2:]) / 2)
    return found


def _mostly(flags: Flags) -> Flags:
    return _running_sum(flags, _NEIGHBOURS) > _NEIGHBOURS
