"""A plant's brine in its tank and in its mains, over the last days, and how much of it has gone."""

from base64 import b64decode, b64encode
from collections.abc import Mapping
from typing import Any

import numpy as np

from frostwall.alarms.arrays import Floats
from frostwall.alarms.loss_test import KEPT, Disturbance, Loss, LossTest, noise_of
from frostwall.site.fields import HOUR, MINUTE

SAMPLE = 5 * MINUTE  # quicker readings are averaged
LEAST_FALL = 0.0025  # of the level
TOP_UP = 0.005  # of the level, gained in one sample
SHRINKS = 0.0025  # of the level for each kelvin, where the brine's volume is not known
MARKED_KELVIN, MARKED_FLOW, METERS_DIFFER = 0.5, 0.02, 0.01


class Balance:
    """Samples of a gauge and of what disturbs it. `loss` is what the last sample showed, if anything."""

    def __init__(self, ramp: bool, sigmas: float, memory: Mapping[str, Any]) -> None:
        self._test = LossTest(ramp, sigmas, memory)
        self._samples: Floats = np.frombuffer(b64decode(memory.get("samples", "")), "<f8").reshape(-1, 4)
        """Rows of time, value, disturbance, and 1 if the plant has run steadily since the row before."""
        self._open: list[tuple[float, float, bool]] = []
        self.loss: Loss | None = None
        self.gone: float = memory.get("gone", 0.0)
        """A running sum of all that has left, in the level's unit or in m³. Only its differences count."""

    def _add(self, time: float, value: float, cause: float, steady: bool) -> bool:
        """Whether this reading completes a sample."""
        if len(self._samples) and time < self._samples[-1, 0]:  # the clock was set back
            self.begin_anew()
        self._open.append((value, cause, steady))
        if len(self._samples) and time - self._samples[-1, 0] < 0.95 * SAMPLE:
            return False
        readings, self._open = np.array(self._open, dtype=float), []
        # A mean is finer than the gauge's steps; one wild reading must not be in it.
        usual = np.sort(readings[:, 0])[1:-1] if len(readings) > 2 else readings[:, 0]
        row = time, usual.mean(), readings[:, 1].mean(), readings[:, 2].min()
        self._samples = np.vstack([self._samples[1 - KEPT :], row])
        return True

    def begin_anew(self) -> None:
        """Drops the samples, so that a loss which is known is not found again. What was learnt stays."""
        self._samples, self._open, self.loss = self._samples[:0], [], None

    def memory(self) -> dict[str, Any]:
        samples = b64encode(self._samples.astype("<f8").tobytes()).decode()
        return {**self._test.memory(), "samples": samples, "gone": self.gone}


class TankBalance(Balance):
    """The tank's level without top-ups, and as it would be at one temperature of the brine.

    `expands` is the level's rise for each kelvin, if the site file tells. `slowest` is the share of the level
    that a loss must take in each second.
    """

    def __init__(
        self, sigmas: float, slowest: float, expands: float | None, memory: Mapping[str, Any]
    ) -> None:
        super().__init__(True, sigmas, memory)
        self._slowest, self._expands = slowest, expands
        self._left: Floats = np.zeros(0)

    def follow(self, time: float, level: float, brine: float | None, steady: bool, testing: bool) -> None:
        """`brine` is its temperature, or None if that is missing. Without `testing` nothing is learnt."""
        last = self._samples[-1, 2] if len(self._samples) else 0.0
        if not self._add(time, level, last if brine is None else brine, steady and brine is not None):
            return
        times, levels, brines, steadies = self._samples.T
        full, joined = abs(float(np.median(levels))), steadies[1:] * steadies[:-1]
        prior = Disturbance(self._expands or SHRINKS * full, MARKED_KELVIN)
        leap = max(8 * noise_of(levels), TOP_UP * full)
        warming, effect = np.diff(brines) * joined, self._test.effect(prior)[0]
        rises = np.diff(_without_outliers(levels, leap))
        topped_up = rises - effect * warming > leap
        if len(rises):
            self._count(np.diff(levels) - effect * warming, leap)
        rises = np.where(topped_up, effect * warming, rises) * joined
        values, causes = (np.concatenate([[0.0], np.cumsum(steps)]) for steps in (rises, warming))
        self._left, self.loss = values - effect * causes, None
        if testing and steady and full:
            least = full * np.array([LEAST_FALL, self._slowest])
            seams = np.flatnonzero(topped_up | (joined == 0))
            whole = len(rises) - seams.item(-1) if len(seams) else KEPT
            self.loss = self._test.follow(times, values, causes, brines, prior, least, whole)

    def _count(self, rises: Floats, leap: float) -> None:
        """A leak goes on during a top-up, at the rate that it had before."""
        self.gone -= float(rises[-1] if rises[-1] <= leap else min(np.median(rises[-6:]), 0.0))

    def fallen(self, seconds: float) -> float:
        """How far the level is below its highest of that time."""
        recent = self._left[self._within(seconds)]
        return float(recent.max() - recent[-1]) if len(recent) else 0.0

    def rate(self, seconds: float) -> float | None:
        """Its fall in each second over that time; None unless the plant ran steadily for all of it."""
        recent = self._within(seconds)
        times, steady = self._samples[recent, 0], self._samples[recent, 3]
        if len(times) < 3 or not steady.all() or times[-1] - times[0] < seconds / 2:
            return None
        return float(-np.polyfit(times - times[0], self._left[recent], 1)[0])

    def _within(self, seconds: float) -> slice:
        """At least three samples, and none until one has come since a restart."""
        times = self._samples[:, 0]
        if not len(times) or len(times) != len(self._left):
            return slice(0)
        return slice(max(min(int(np.searchsorted(times, times[-1] - seconds)), len(times) - 3), 0), None)


class FlowBalance(Balance):
    """What comes back less what flows out, in m³/h. Two meters always differ, so only a change counts."""

    def __init__(self, sigmas: float, memory: Mapping[str, Any]) -> None:
        super().__init__(False, sigmas, memory)
        self._usual: float = memory.get("usual", 0.0)  # the share that is missing without a leak

    def follow(self, time: float, out: float, back: float, least: float, testing: bool) -> None:
        """Call it only while the plant runs steadily. `least` is the smallest share of `out` that counts."""
        if not self._add(time, back - out, out, True) or out <= 0:
            return
        times, values, outs, _ = self._samples.T
        if len(times) > 1:
            self.gone += self._missing(values[-1], outs[-1]) * min(times[-1] - times[-2], 3 * HOUR) / HOUR
        self.loss = None
        if testing:
            prior = Disturbance(-METERS_DIFFER, MARKED_FLOW * out)
            self.loss = self._test.follow(times, values, outs, outs, prior, np.array([least * out, 0.0]))
            before = times <= times[-1] - (self.loss.seconds if self.loss else 0.0)
            self._usual = float(-np.median(values[before]) / max(np.median(outs[before]), 1e-9))

    def _missing(self, value: float, out: float) -> float:
        return float(-value - self._usual * out)

    def rate(self, seconds: float) -> float | None:
        """The m³/h that were missing over that time, beyond the usual."""
        if len(self._samples) < 3:
            return None
        recent = self._samples[
            self._samples[:, 0] >= min(self._samples[-1, 0] - seconds, self._samples[-3, 0])
        ]
        return self._missing(recent[:, 1].mean(), recent[:, 2].mean())

    def memory(self) -> dict[str, Any]:
        return {**super().memory(), "usual": self._usual}


def _without_outliers(values: Floats, leap: float) -> Floats:
    """The way back from one low sample would pass for a top-up, and leave a loss behind."""
    before, after, inner = values[:-2], values[2:], values[1:-1]
    wild = (inner < np.minimum(before, after) - leap / 2) | (inner > np.maximum(before, after) + leap / 2)
    wild &= np.abs(after - before) < leap
    values = values.copy()
    values[1:-1][wild] = (before + after)[wild] / 2
    return values
