"""A sequential test for a loss that began at an unknown time, in a gauge whose noise is learnt.

At each sample it fits "steady, and then losing" for a ladder of onsets (a window-limited likelihood ratio
test), and holds each fitted loss against what that same fit usually finds on this gauge.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from frostwall.alarms.arrays import Floats
from frostwall.site.fields import DAY, HOUR

# Samples since the onset.
WINDOWS = np.array([2, 3, 4, 5, 6, 8, 11, 15, 19, 23, 27, 32, 38, 45, 54, 64, 76, 90, 108, 128])
SPANS = WINDOWS + np.maximum(4 * WINDOWS, 12)  # with those before it
KEPT = int(SPANS[-1])
LONGEST = 2 * DAY
LEARNS_FOR, LEAST_SAMPLES = 6 * HOUR, 24  # before a window may call
FORGETS = 3 * DAY
LAG = 3 * HOUR  # by which the gauge may follow what disturbs it
SWINGS_BACK = 2.2  # times its largest recent gain beyond the noise, by which a gauge may fall
CLEARLY = 4.0  # variances by which a loss that goes on must fit better than a single drop
_SLOPE_WINDOW = 4  # the place in WINDOWS at which the disturbance's effect is learnt


class Loss(NamedTuple):
    """`size` is in the gauge's unit: the fall of a level, or the shortfall of a flow."""

    size: float
    seconds: float


class Disturbance(NamedTuple):
    """What else moves the gauge: its effect for each unit, until learnt, and a change that teaches it."""

    effect: float
    marked: float


@cache
def weights(ramp: bool) -> Floats:
    """(window, KEPT): least squares, from the latest samples to the loss at the last of them."""
    table = np.zeros((len(WINDOWS), KEPT))
    for row, (window, span) in enumerate(zip(WINDOWS, SPANS, strict=True)):
        lost = np.zeros(span)
        lost[-window:] = np.arange(1, window + 1) / window if ramp else 1.0
        lost -= lost.mean()
        table[row, -span:] = -lost / (lost @ lost)
    return table


def noise_of(values: Floats) -> float:
    """The standard deviation of single samples, whatever their trend and a few leaps."""
    bends = np.abs(np.diff(values, 2))
    if len(bends) < 3:
        return 0.0
    usual = bends[bends <= 3 * np.partition(bends, at := int(0.85 * len(bends)))[at]]
    return float(np.sqrt(usual @ usual / len(usual) / 6))


class LossTest:
    """With `ramp` the gauge keeps falling during a loss, as a level does. Otherwise it falls once."""

    def __init__(self, ramp: bool, sigmas: float, memory: Mapping[str, Any]) -> None:
        self._ramp, self._sigmas = ramp, sigmas
        self._learnt = np.array(memory.get("learnt", np.zeros((4, len(WINDOWS)))))
        self._sums: list[float] = list(memory.get("sums", (0.0, 0.0)))

    def effect(self, prior: Disturbance) -> tuple[float, float]:
        """The disturbance's effect on the gauge for each unit, and how far that may be off."""
        (products, squares), weight = self._sums, 16 * prior.marked**2
        effect = (products + weight * prior.effect) / (squares + weight)
        return effect, 0.3 * abs(effect) + abs(prior.effect) * weight / (squares + weight)

    def follow(
        self,
        times: Floats,
        values: Floats,
        causes: Floats,
        felt: Floats,
        prior: Disturbance,
        least: Floats,
        whole: int = KEPT,
    ) -> Loss | None:
        """Tests and learns from the latest samples, oldest first. Call it once for each new one.

        `causes` is the disturbance as far as it is in `values`, and `felt` all of it, which may act late.
        `least` has the smallest loss that counts, and the smallest for each second. Before its last `whole`
        samples the series was pieced together, which adds the noise of two samples.
        """
        count = len(values)
        usable = count >= SPANS
        onsets = np.maximum(count - 1 - WINDOWS, 0)
        seconds = times[-1] - times[onsets]
        if not (usable := usable & (seconds <= LONGEST)).any():
            return None
        table, (effect, doubt) = weights(self._ramp)[:, -count:], self.effect(prior)
        corrected = values - effect * causes
        losses, noise = table @ corrected, noise_of(corrected)
        variance, largest_gain, samples, watched = self._learnt
        # Few independent windows have been seen, so their scatter is uncertain. A level wanders with the
        # weather and gets the benefit of that doubt; the difference of two meters is mostly noise.
        chance = np.sqrt(2 * WINDOWS / np.clip(samples, WINDOWS, FORGETS / max(np.ptp(times) / count, 1.0)))
        white = noise * np.linalg.norm(table, axis=1)
        spread = np.maximum(np.sqrt(variance * (1 + chance) ** (1 if self._ramp else -1)), white)
        spread = np.hypot(spread, np.sqrt(2) * noise * (whole < SPANS))
        ready = usable & (samples >= np.maximum(WINDOWS, LEAST_SAMPLES)) & (watched >= LEARNS_FOR)
        earlier = np.minimum(np.searchsorted(times, times[onsets] - LAG), np.maximum(onsets - WINDOWS, 0))
        swing = np.maximum.accumulate(np.abs(felt[::-1] - felt[-1]))[count - 1 - earlier]
        swing = np.maximum(swing - 5 * noise_of(felt), 0.0)
        limits = self._sigmas * spread * (1 + 8 / np.maximum(samples, 1))
        limits = np.maximum(limits, SWINGS_BACK * (largest_gain - 1.5 * white)) + doubt * swing
        limits = np.maximum(limits, np.maximum(least[0], least[1] * seconds))
        excess = np.where(ready, losses / limits, 0.0)
        for at in np.argsort(-excess)[: (excess > 1).sum()].tolist():
            if self._goes_on(corrected[-SPANS[at] :], WINDOWS.item(at), noise, losses.item(at)):
                return Loss(losses.item(at), seconds.item(at))
        # Noise goes both ways and a leak only one, so the gains teach the test, and no leak can.
        gains, gap = np.maximum(-losses, 0.0) * usable, max(float(times[-1] - times[-2]), 0.0)
        samples += usable
        watched += usable * min(gap, HOUR)
        forgets = min(gap / FORGETS, 0.05)
        variance += usable * np.maximum(1 / np.maximum(samples, 1), forgets) * (2 * gains**2 - variance)
        np.maximum((1 - forgets) * largest_gain, gains, out=largest_gain)
        moved = float(table[_SLOPE_WINDOW] @ causes)
        if usable[_SLOPE_WINDOW] and abs(moved) > prior.marked:
            products, squares = (0.99 * each for each in self._sums)
            self._sums = [products + moved * float(table[_SLOPE_WINDOW] @ values), squares + moved**2]
        return None

    def _goes_on(self, values: Floats, window: int, noise: float, loss: float) -> bool:
        """One bad sample is no leak, and nor is one drop of a level, as when a circuit is filled."""
        before, since = values[:-window], values[-window:]
        if not self._ramp:
            return window > 2 and bool(np.median(before) - np.median(since[window // 2 :]) > loss / 2)
        values, places = values - values.mean(), np.arange(len(values))
        ramps = np.maximum(
            places - np.arange(len(values) - 1.5 * window - 1, len(values) - 2, 0.5)[:, None], 0
        )
        ramps -= ramps.mean(axis=1, keepdims=True)
        by_ramp = ((ramps @ values) ** 2 / (ramps**2).sum(axis=1)).max()
        by_drop = (np.cumsum(values)[:-1] ** 2 * len(values) / (places[1:] * places[:0:-1])).max()
        return bool(by_ramp - by_drop > CLEARLY * noise**2 + 0.01 * loss**2)

    def memory(self) -> dict[str, Any]:
        return {"learnt": self._learnt.tolist(), "sums": self._sums}


def loss_at_call(fall: float, noise: float, least: float, sigmas: float) -> float | None:
    """What a level has typically lost at the call, if it loses `fall` in each."""
    limits = np.maximum(sigmas * noise * np.linalg.norm(weights(True), axis=1), least)
    found = WINDOWS[fall * WINDOWS > limits]
    return fall * float(found[0]) if len(found) else None
