"""Faults that show only over time: a sudden fall, and a value that has stopped moving.

Both are looked for only where the fault would pass for cold ground. A rise is never a spike.
The rules have further doubts, which need the alarms and limits: see `alarms.leaps`.
"""

import math
from collections.abc import Callable

from frostwall.readings import Quality
from frostwall.site.fields import DAY, HOUR

SETTLED = 10  # readings before a sensor's past counts as evidence
SPIKE_WITHIN = HOUR
SPIKE_FALL = 15.0  # K below the recent low: doubted until the next reading confirms it
IMPOSSIBLE_FALL = 60.0  # K: doubted for as long as it lasts, as is one to below the coolant
LOW_FADES = 1.0 / HOUR  # K/s
STUCK_AFTER = 48 * HOUR
STUCK_READINGS = 24
NEIGHBOURS_MOVE = 1.0  # K
NOISY = 0.2  # the share of readings that turn round
LEAST_NOISE = 0.0095  # K; finer turns are those of the ice itself, and end when it is steady

_GOOD = Quality.GOOD  # looking up an enum's member is slow, and this runs for every reading


class SensorHistory:
    """The recent past of one sensor in the ground."""

    def __init__(self, may_rest_at: Callable[[float], bool]) -> None:
        self.neighbours: list[SensorHistory] = []
        self.coolant = -math.inf
        self.value = math.nan
        self._may_rest_at = may_rest_at
        self._before = math.nan
        self._time = -math.inf
        self._count = 0
        self._low = math.inf
        self._doubted = False
        self._noise = 0.0
        self._flat_since = 0.0
        self._repeats = 0
        self._neighbours_then: list[float] = []
        self._stuck = False

    def judge(self, time: float, value: float) -> Quality:
        gap = time - self._time
        if gap <= 0.0:  # late or repeated: it says nothing new, and must not undo a doubt
            doubted = self._doubted and self._low - value > SPIKE_FALL
            return Quality.SPIKE if doubted else _GOOD
        self._time = time
        if (self._doubted or self._low - value > SPIKE_FALL) and self._is_spike(value, gap):
            return Quality.SPIKE
        self._count += 1
        faded = self._low + LOW_FADES * gap
        self._low = value if value < faded else faded
        if value != self.value:
            last, before = self.value, self._before
            self._noise *= 0.97 ** (self._repeats + 1) if self._repeats else 0.97
            # Flicker between two neighbouring counts is no noise: it ends whenever the ground drifts on.
            if (value - last) * (last - before) < 0.0 and value != before and abs(value - last) > LEAST_NOISE:
                self._noise += 0.03
            self._before, self.value = last, value
            self._flat_since, self._repeats, self._stuck = time, 0, False
            return _GOOD
        self._repeats += 1
        if self._repeats == 1:
            self._neighbours_then = [neighbour.value for neighbour in self.neighbours]
        self._stuck = self._stuck or self._is_stuck(time)
        return Quality.STUCK if self._stuck else _GOOD

    def resume(self, time: float, value: float, quality: Quality) -> None:
        """Takes up a stored reading. A spike must follow the last good reading before it."""
        self._time = time
        self._doubted, self._stuck = quality is Quality.SPIKE, quality is Quality.STUCK
        if not self._doubted:
            self._low = self.value = value

    def rewind(self, now: float) -> None:
        self._time, self._flat_since = min(self._time, now - 1.0), min(self._flat_since, now)

    def _is_spike(self, value: float, gap: float) -> bool:
        if value < self.coolant and self._low - value > SPIKE_FALL and (self._doubted or gap <= DAY):
            self._doubted = True
        elif self._doubted:
            self._doubted = self._low - value > IMPOSSIBLE_FALL
        else:
            self._doubted = gap <= SPIKE_WITHIN and self._count >= SETTLED
        return self._doubted

    def _is_stuck(self, time: float) -> bool:
        """Steady ground is flat too, so flatness counts only with a second sign."""
        if time - self._flat_since < STUCK_AFTER or self._repeats < STUCK_READINGS:
            return False
        if self._may_rest_at(self.value):
            return False
        moves = [now.value - then for now, then in zip(self.neighbours, self._neighbours_then, strict=False)]
        left_behind = len(moves) == 2 and moves[0] * moves[1] > 0 and min(map(abs, moves)) >= NEIGHBOURS_MOVE
        return left_behind or self._noise > NOISY
