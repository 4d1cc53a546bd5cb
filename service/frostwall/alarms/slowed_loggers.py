"""Loggers that read more rarely than they used to, as one does when its battery runs down."""

import numpy as np

from frostwall.alarms.arrays import Floats, Mask, Rows
from frostwall.alarms.silence import MISSED, Silence
from frostwall.site.fields import DAY, HOUR

SLOWEST = 1.1 * DAY  # a longer gap is an outage
RELAPSE = 7 * DAY  # spells of long gaps that are closer than this count together
SPELLS = 3  # that make a logger a slowed one, although it keeps its pace between them
STEADY_READINGS, STEADY_FOR = 3, 26 * HOUR
LONGEST_WAIT = 30 * HOUR


class SlowedLoggers:
    """A gap is long if it would have made the sensor silent at its usual pace. Times are seconds.

    The arrays have the rows of `LatestReadings`.
    """

    def __init__(self, silence: Silence) -> None:
        self._silence = silence
        size = len(silence.allowed)
        self.usual, self._allowed, self._long_at = np.full((3, size), np.nan)
        """The interval before the long gaps began."""
        self.longest, self._run, self._spells, self._steady = np.zeros((4, size))
        """The longest of the recent gaps that were no outage."""

    def learn(self, rows: Rows, times: Floats, gaps: Floats) -> None:
        """Takes in the gaps before these sensors' readings. Call it before `Silence` learns them."""
        silence = self._silence
        keeps_pace = (self._run[rows] == 0) & (silence.intervals[rows] < silence.allowed[rows])
        kept = rows[keeps_pace]
        self.usual[kept] = silence.intervals[kept]
        self._allowed[kept] = np.minimum(silence.allowed[kept], MISSED * self.usual[kept])
        long = gaps > np.maximum(self._allowed[rows], silence.shortest[rows])
        if not (long.any() or self._run[rows].any()):
            return
        anew = rows[long & ~(times - gaps - self._long_at[rows] <= RELAPSE)]
        self._spells[anew] = self.longest[anew] = 0
        self._spells[rows] += long & ((self._run[rows] == 0) | (self._steady[rows] > 0))
        self._run[rows] = np.where(long & (self._steady[rows] > 0), 1, self._run[rows] + long)
        self._steady[rows] = np.where(long, 0, self._steady[rows] + 1)
        self._long_at[rows[long]] = times[long]
        self.longest[rows] = np.maximum(self.longest[rows], np.where(long & (gaps <= SLOWEST), gaps, 0.0))
        wait = np.minimum(4 * self.longest[rows], STEADY_FOR) * (self._spells[rows] >= SPELLS)
        needed = np.where(self._run[rows] > 1, STEADY_READINGS, 1)
        self._run[rows[(self._steady[rows] >= needed) & ~(times - self._long_at[rows] < wait)]] = 0

    def behind(self, rows: Rows) -> Mask:
        """Those that have had a long gap, and have yet to show their usual pace again."""
        return self._run[rows] > 0

    def slowed(self, rows: Rows) -> Mask:
        """Those of them whose long gaps have come again."""
        again = (self._run[rows] > 1) | (self._spells[rows] >= SPELLS)
        return self.behind(rows) & again & (self.longest[rows] > 0)

    def wait(self, rows: Rows) -> Floats:
        """The silence after which a slowed logger has stopped altogether."""
        return np.minimum(MISSED * self.longest[rows], LONGEST_WAIT)

    def columns(self) -> tuple[Floats, ...]:
        """What is kept through a restart."""
        return self.usual, self._allowed, self._long_at, self.longest, self._run, self._spells, self._steady
