"""Readings that leap further than the ground or the plant can move between two of them."""

from collections.abc import Callable

import numpy as np

from frostwall.alarms.arrays import Floats, Mask, Rows
from frostwall.site import Quantity, Site
from frostwall.site.fields import DAY, HOUR
from frostwall.site.sensors import in_ground

RISE, FALL = 20.0, 15.0  # K in one reading
FROZEN, THAWING = (
    -3.0,
    -1.0,
)  # °C. The second allows for a register of all ones, and for a zero with an offset
STEP = 3.0  # K that make a leap of the way from the one to the other, or to exactly 0
SLOWEST_LOGGER = 2 * HOUR  # a longer wait for the next reading would cost more than a false call
NEXT_READING = 1.25  # intervals
MAY_COOL = 0.5 / HOUR  # K/s that are added to a fall for the time between the two
COLDER_THAN_EVER = 8.0  # K below its lowest, for a sensor in alarm
FAR_COLDER = 20.0  # K for one that is not; or below its limit, if it has never been within it
GOES_ON = 2.0  # K of further cooling that make a leap believable
LOWEST_FADES = 1.0 / DAY  # K/s

_SELDOM_ZERO = (Quantity.LEVEL, Quantity.PRESSURE)


class Leaps:
    """A leap up, or to exactly 0, waits for the next reading. A leap to far colder is an open probe.

    Oxygen never waits. `breached_limit` gives, for a row, the limit of a ground alarm that stands or whose
    delay runs, and otherwise None. The arrays have the rows of `LatestReadings`.
    """

    def __init__(self, site: Site, breached_limit: Callable[[int], float | None]) -> None:
        self._breached_limit = breached_limit
        self._values, self._times, self._lowest, self._fell_to = np.full((4, len(site.sensors) + 1), np.nan)
        self.confirm_by = np.zeros(len(self._values))
        """When the next reading is overdue, for a row whose last was a leap; otherwise 0."""
        self._is_temperature = np.array([*(s.quantity is Quantity.TEMPERATURE for s in site.sensors), False])
        self._seldom_zero = np.array([*(s.quantity in _SELDOM_ZERO for s in site.sensors), False])
        self._is_oxygen = np.array([*(s.quantity is Quantity.OXYGEN for s in site.sensors), False])
        self._screened = [in_ground(sensor) and not sensor.range for sensor in site.sensors]

    def follow(self, rows: Rows, times: Floats, values: Floats, intervals: Floats) -> Mask:
        """Takes in one good reading for each row, and returns which of them are falsely cold."""
        change, gaps = values - self._values[rows], np.fmax(times - self._times[rows], 0.0)
        self.confirm_by[rows] = 0.0
        falsely_cold = np.zeros(len(rows), dtype=bool)
        if ((np.abs(change) >= STEP) | ((values == 0) & (change != 0))).any():
            leapt = self._leapt(rows, values, change) & (gaps <= SLOWEST_LOGGER)
            wait = np.where(intervals <= SLOWEST_LOGGER, np.maximum(gaps, intervals), gaps)
            self.confirm_by[rows[leapt]] = (times + NEXT_READING * wait + 1.0)[leapt]
            for at in np.flatnonzero(change < -FALL - MAY_COOL * gaps).tolist():
                falsely_cold[at] = self._is_falsely_cold(rows.item(at), values.item(at))
        self._fell_to[rows] = np.where(falsely_cold, np.fmax(self._fell_to[rows], values), np.nan)
        # The last believed value stays, and its time moves on: an open probe does not come true by lasting.
        values = np.where(falsely_cold, self._values[rows], values)
        self._lowest[rows] = np.fmin(self._lowest[rows] + LOWEST_FADES * gaps, values)
        self._values[rows], self._times[rows] = values, times
        return falsely_cold

    def believe(self, rows: Rows, values: Floats) -> None:
        """A person has measured these, so a sensor that reads as cold is right."""
        self._lowest[rows] = np.fmin(self._lowest[rows], values)
        self.confirm_by[rows] = 0.0

    def columns(self) -> tuple[Floats, ...]:
        """What is kept through a restart."""
        return self._values, self._times, self._lowest, self._fell_to, self.confirm_by

    def _leapt(self, rows: Rows, values: Floats, change: Floats) -> Mask:
        zeroed = (values == 0) & (np.abs(change) > 0)
        temperature = self._is_temperature[rows]
        rebooted = temperature & zeroed & (np.abs(change) >= STEP)
        thawed = (values >= THAWING) & (values - change <= FROZEN) & (change >= STEP)
        warmed = temperature & ((change > RISE) | thawed)
        # A flow or a contact may well be 0, unless temperatures have become so with it.
        others = zeroed & ~temperature & ~self._is_oxygen[rows] & (self._seldom_zero[rows] | rebooted.any())
        leapt: Mask = rebooted | warmed | others
        return leapt

    def _is_falsely_cold(self, row: int, value: float) -> bool:
        if not self._screened[row]:
            return False
        limit, lowest = self._breached_limit(row), self._lowest.item(row)
        if limit is not None:
            return value < (lowest - COLDER_THAN_EVER if lowest <= limit else limit - FAR_COLDER)
        # A sensor that is being lowered into its hole leaps too, and ground beside nitrogen goes on falling.
        goes_on = value < self._fell_to.item(row) - GOES_ON
        return lowest <= FROZEN and value < lowest - FAR_COLDER and not goes_on
