"""Tells ground that is too warm from the noise of thousands of points.

Each point sums up, from trace to trace, by how many standard deviations of noise it lies beyond its level
(a cumulative sum). A large excess is thus found at once, a small one after some traces, and noise never.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from frostwall.fibre.points import Points, Span, Thresholds, joined, runs
from frostwall.fibre.signal import Flags, running_mean, scatter
from frostwall.traces import Floats

PROOF = 12.0  # standard deviations, summed
_ALLOWANCE = 0.5  # of them, that each trace is let off
_LEAST_NOISE, _MOST_NOISE = 0.02, 1.0  # K
_INDEPENDENT = 1.0  # m; an instrument's noise is alike in points that are nearer
SAME_STRETCH = 2.0  # m between two warm places


class WarmStretch(NamedTuple):
    """From `first` to `last` station. The other values are those of the point that is furthest beyond."""

    first: float
    last: float
    excess: float
    station: float
    value: float
    thresholds: tuple[float, ...]  # as in `Thresholds`
    confirmed: bool  # by more than one trace

    def meets(self, span: Span) -> bool:
        return self.first - SAME_STRETCH <= span[1] and span[0] <= self.last + SAME_STRETCH


@dataclass(eq=False)
class Evidence:
    """One leg in one trace. `excess` is the K beyond the level, as the mean over a short length."""

    time: float
    points: Points
    thresholds: Thresholds
    own_excess: Floats  # of each point alone
    excess: Floats
    smoothed: Floats  # °C
    earlier: tuple[Floats, Floats] | None  # `smoothed` and `sums` of the trace before
    sums: Floats
    noise: float = _LEAST_NOISE

    @property
    def step(self) -> float:
        stations = self.points.stations
        return float(stations[1] - stations[0]) if len(stations) > 1 else _INDEPENDENT

    def within(self, spans: Iterable[Span]) -> Flags:
        stations, inside = self.points.stations, np.zeros(len(self.sums), dtype=bool)
        for first, last in spans:
            inside |= (stations >= first - self.step / 2) & (stations <= last + self.step / 2)
        return inside


def measure(
    time: float, points: Points, thresholds: Thresholds, level: Floats, length: float, last: Evidence | None
) -> Evidence:
    """Means are over `length` metres. `last` may be of the same trace, which then counts only once."""
    stations, temperatures = points
    reach = round(length / 2 / max(stations[1] - stations[0], 1e-3) - 0.01) if len(stations) > 1 else 0
    earlier = None
    if last and len(last.sums) == len(stations):
        earlier = last.earlier if last.time == time else (last.smoothed, last.sums)
    excess, smoothed = (running_mean(each, reach) for each in (temperatures - level, temperatures))
    return Evidence(
        time, points, thresholds, temperatures - level, excess, smoothed, earlier, np.zeros(len(stations))
    )


def set_noise(legs: Sequence[Evidence], length: float, of_correction: float) -> None:
    """A short leg shows its noise only roughly, so none counts as quieter than the fibre's middle one."""
    own = [_noise(leg, length) for leg in legs]
    middle = float(np.median([each for each in own if each is not None] or [0.0]))
    for leg, noise in zip(legs, own, strict=True):
        leg.noise = min(max(math.hypot(max(noise or 0.0, middle), of_correction), _LEAST_NOISE), _MOST_NOISE)


def _noise(leg: Evidence, length: float) -> float | None:
    """From place to place, or from trace to trace. The ground's own changes only add to either."""
    lag, excess, found = math.ceil((length + _INDEPENDENT) / max(leg.step, 1e-3)), leg.excess, []
    slopes = excess[lag:] - excess[:-lag]
    if (bent := scatter(slopes[lag:] - slopes[:-lag])) is not None:
        found.append(bent / math.sqrt(6))
    changes = leg.smoothed - leg.earlier[0] if leg.earlier else leg.smoothed[:0]
    changes = changes[~np.isnan(changes)]
    if (
        len(changes) * leg.step > 2 * _INDEPENDENT
        and (change := scatter(changes - np.median(changes))) is not None
    ):
        found.append(change / math.sqrt(2))  # what all points have in common is no noise
    return min(found, default=None)


def add_up(leg: Evidence, standing: Sequence[Span], deadband: float) -> None:
    """Where an alarm stands, a point must come back by the deadband. One with no value keeps its sum."""
    held = leg.within(standing)
    before = leg.earlier[1] if leg.earlier else np.where(held, PROOF, 0.0)
    # One trace gives half a proof at most, so that a single wild one proves nothing later.
    gain = np.minimum((leg.excess + deadband * held) / leg.noise - _ALLOWANCE, PROOF / 2)
    leg.sums = np.clip(before + np.nan_to_num(gain), 0.0, PROOF)


def still_warm(leg: Evidence, span: Span) -> bool:
    return bool((leg.within([span]) & ~np.isnan(leg.excess) & (leg.sums >= PROOF / 2)).any())


def warm_stretches(legs: Iterable[Evidence]) -> list[WarmStretch]:
    """Those of a borehole or path, whichever of its legs shows them."""
    found = [stretch for leg in legs for stretch in _of_leg(leg)]
    spans = joined(((each.first, each.last) for each in found), SAME_STRETCH)
    return [as_one([each for each in found if first <= each.first <= last]) for first, last in spans]


def as_one(stretches: Sequence[WarmStretch]) -> WarmStretch:
    return max(stretches, key=lambda each: each.excess)._replace(
        first=min(each.first for each in stretches),
        last=max(each.last for each in stretches),
        confirmed=any(each.confirmed for each in stretches),
    )


def _of_leg(leg: Evidence) -> Iterator[WarmStretch]:
    stations, excess = leg.points.stations, leg.excess
    proven = (leg.sums >= PROOF) & (excess > 0)
    warm = proven | (excess >= PROOF * leg.noise)
    if not warm.any():
        return
    # Ground that is barely beyond is proven here and there. It is one stretch until it is clearly colder.
    for start, end in runs(excess > -2 * leg.noise):
        if warm[start:end].any():
            likely = warm[start:end] | (leg.sums[start:end] >= PROOF / 4)
            beyond = start + np.flatnonzero(likely & (leg.own_excess[start:end] > 0))
            worst = start + int(excess[start:end].argmax())
            first, last = stations[beyond[[0, -1]]] if len(beyond) else stations[[worst, worst]]
            thresholds = tuple(float(each[worst]) for each in leg.thresholds)
            yield WarmStretch(
                float(max(first - leg.step / 2, stations[0])),
                float(min(last + leg.step / 2, stations[-1])),
                float(excess[worst]),
                float(stations[worst]),
                float(leg.smoothed[worst]),
                thresholds,
                bool(proven[start:end].any()),
            )
