"""Whether a slow movement has begun to speed up, seen through noise, spikes, jumps and daily swings."""

import math
from itertools import combinations
from statistics import median
from typing import NamedTuple

from frostwall.site.fields import DAY

WINDOWS = 12  # that are remembered
POINTS = 8  # in a window
LEAST_POINTS = 4
SURE = 5.0  # standard errors


class Rates(NamedTuple):
    """In the sensor's unit per window, in its present direction. `rising` says that it surely speeds up."""

    newest: float
    slowest: float
    rising: bool


class MovementRate:
    """One sensor on one time scale. `points` are means as [time, value, count]; the last is still filling."""

    def __init__(self, window: float, points: list[list[float]]) -> None:
        self.window, self.points = window, points

    def add(self, time: float, value: float) -> bool:
        """Whether a point was completed."""
        width, points = self.window / POINTS, self.points
        if points and time // width == points[-1][0] // width:
            then, mean, count = points[-1]
            points[-1] = [then + (time - then) / (count + 1), mean + (value - mean) / (count + 1), count + 1]
            return False
        points[:] = [*(p for p in points if 0 < time - p[0] <= WINDOWS * self.window), [time, value, 1]]
        return True

    def rates(self, factor: float, least: float) -> Rates | None:
        """None while there is too little to tell.

        Primary creep slows and steady creep keeps its rate, so the newest window is never the fastest.
        A jump or a spike lies in one window only, so the one before must have been faster too.
        A daily swing is scatter within a long window, and a spread of rates among short ones.
        """
        windows = self._windows()
        slopes = [self._slope(window) for window in windows]
        newest, before, earlier = slopes[0], slopes[1], [s for s in slopes[2:] if s is not None]
        if newest is None or before is None or len(earlier) < DAY / self.window:
            return None
        sign = math.copysign(1.0, newest)
        newest, before, earlier = sign * newest, sign * before, [sign * slope for slope in earlier]
        # The standard error of the difference of two slopes.
        scatters = [self._scatter(w, s) for w, s in zip(windows, slopes, strict=True) if s is not None]
        noise = max(self._noise(), median(scatters), min(scatters[:2]))
        error = noise * math.sqrt(24 / min(len(windows[0]), len(windows[1])))
        slowest = max(min(earlier), 0.0)
        swing = max(earlier) - min(earlier) if self.window < DAY else 0.0
        rising = (
            newest > max(factor * slowest, slowest + least) + SURE * error
            and before > slowest + least / 2 + SURE / 2 * error
            and newest > max(earlier[:4]) + max(SURE / 2 * error, least / 4, swing)
        )
        return Rates(newest, slowest, rising)

    def _windows(self) -> list[list[list[float]]]:
        """The newest first."""
        windows: list[list[list[float]]] = [[] for _ in range(WINDOWS)]
        for point in self.points[:-1]:
            age = (self.points[-2][0] - point[0]) / self.window + 0.5 / POINTS
            if age < WINDOWS:
                windows[int(age)].append(point)
        return windows

    def _slope(self, window: list[list[float]]) -> float | None:
        """Theil and Sen's median of all slopes."""
        if len(window) < LEAST_POINTS:
            return None
        return self.window * median((b[1] - a[1]) / (b[0] - a[0]) for a, b in combinations(window, 2))

    def _scatter(self, window: list[list[float]], slope: float) -> float:
        """The standard deviation about the window's line, from the median deviation."""
        offsets = [value - slope * (time - window[0][0]) / self.window for time, value, _ in window]
        middle = median(offsets)
        return 1.4826 * median(abs(offset - middle) for offset in offsets)

    def _noise(self) -> float:
        """The standard deviation, from the median second difference."""
        values = [point[1] for point in self.points[:-1]]
        bends = (abs(a - 2 * b + c) for a, b, c in zip(values, values[1:], values[2:], strict=False))
        return 1.4826 * median(bends) / math.sqrt(6)
