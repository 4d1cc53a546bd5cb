"""Readings that leap further than the ground or the plant can move between two of them."""

import math
from collections.abc import Callable

import numpy as np

from frostwall.alarms.arrays import Floats, Mask, Rows
from frostwall.alarms.flow_witnesses import FlowWitnesses
from frostwall.site import Quantity, Site
from frostwall.site.fields import DAY, HOUR
from frostwall.site.sensors import in_ground

RISE, FALL = 20.0, 15.0  # K in one reading
FROZEN, THAWING = -3.0, -1.0  # °C; a register of all ones reads -0.1
THAW, TO_ZERO = 3.0, 1.0  # K that make a leap of the way from frozen to thawing, or to exactly 0
TOP_UP = 0.2  # the share by which a level or pressure rises in a leap
SLOWEST_LOGGER = 2 * HOUR  # a longer wait for the next reading would cost more than a false call
REBOOT = 3  # temperatures that make a reboot certain, if they and all read with them leap to exactly 0
NEXT_READING = 1.25  # intervals
MAY_COOL = 0.5 / HOUR  # K/s that are added to a fall for the time between the two
COLDER_THAN_EVER = 8.0  # K below its lowest, for a sensor in alarm
FAR_COLDER = 20.0  # K for one that is not; or below its limit, if it has never been within it
GOES_ON = 2.0  # K of further cooling that make a leap believable
LOWEST_FADES = 1.0 / DAY  # K/s
RICHEST_AIR = 23.5  # % of oxygen
# How far beyond all that a sensor has read a leap must land to be doubted, as a multiple of that range.
SPANS = {Quantity.FLOW: 3.0, Quantity.PRESSURE: 3.0, Quantity.STATUS: math.inf}
OTHER_SPANS = 1.5
ALIVE = 0.02  # the share of such a leap by which the sensor must then move


class Leaps:
    """Three kinds of leap, each doubted for as long as it could be a fault.

    - Up, or to exactly 0: it may be one bad sample, so a call waits for the next reading (`confirm_by`).
    - Ground that leaps to far colder than it has been: it is an open probe, and faulty.
    - Any other sensor that leaps far beyond all that it has read: it ends no alarm while it rests there.

    `breached_limit` gives, for a row, the limit of a ground alarm that stands or whose delay runs, and
    otherwise None. The arrays have the rows of `LatestReadings`.
    """

    def __init__(self, site: Site, breached_limit: Callable[[int], float | None]) -> None:
        self._sensors, self._breached_limit = site.sensors, breached_limit
        size = len(site.sensors) + 1
        self._values, self._times, self._lowest, self._highest = np.full((4, size), np.nan)
        self._fell_to, self._rests_at, self._leap = np.full((3, size), np.nan)
        self.confirm_by = np.zeros(size)
        """When the next reading is overdue, for a row whose last was a leap; otherwise 0."""
        self._zero = np.array([*(s.calibration.offset if s.calibration else 0.0 for s in site.sensors), 0.0])
        self._is_temperature = self._measure(Quantity.TEMPERATURE)
        self._is_flow, self._witnesses = self._measure(Quantity.FLOW), FlowWitnesses(site)
        self._is_oxygen = self._measure(Quantity.OXYGEN)
        self._is_filling = self._measure(Quantity.LEVEL, Quantity.PRESSURE)

    def follow(self, rows: Rows, times: Floats, values: Floats, intervals: Floats) -> Mask:
        """Takes in one good reading for each row, and returns which of them are falsely cold."""
        change, gaps = values - self._values[rows], np.fmax(times - self._times[rows], 0.0)
        self.confirm_by[rows] = 0.0
        falsely_cold = np.zeros(len(rows), dtype=bool)
        if (np.abs(change) >= TO_ZERO * self._is_temperature[rows] + 1e-9).any():
            wait = np.where(intervals < np.inf, intervals, gaps)  # not the gap: a reboot follows an outage
            leapt = self._leapt(rows, values, change)
            leapt &= (wait <= SLOWEST_LOGGER) | self._rebooted(rows, values, leapt)
            leapt |= self._contradicted(rows, values, change) & (wait <= DAY)
            wait = np.where(gaps <= SLOWEST_LOGGER, np.maximum(gaps, wait), wait)
            filled = self._is_filling[rows] & (change > TOP_UP * np.abs(values))
            self.confirm_by[rows[filled]] = times[
                filled
            ]  # no sample for a trend, but rising water never waits
            self.confirm_by[rows[leapt]] = (times + NEXT_READING * wait + 1.0)[leapt]
            outside = (values < self._lowest[rows] + LOWEST_FADES * gaps) | (values > self._highest[rows])
            far = ~self._is_temperature[rows] | (np.abs(change) > FALL + MAY_COOL * gaps)
            for at in np.flatnonzero(outside & far).tolist():
                falsely_cold[at] = self._doubt(rows.item(at), values.item(at))
        self._fell_to[rows] = np.where(falsely_cold, np.fmax(self._fell_to[rows], values), np.nan)
        rests = np.abs(values - self._rests_at[rows]) <= ALIVE * self._leap[rows]
        self._rests_at[rows[~rests]] = np.nan
        # The last believed value stays, and its time moves on: an open probe does not come true by lasting.
        values = np.where(falsely_cold, self._values[rows], values)
        believed = np.where(rests, np.nan, values)
        fading = LOWEST_FADES * gaps * self._is_temperature[rows]
        self._lowest[rows] = np.fmin(self._lowest[rows] + fading, believed)
        self._highest[rows] = np.fmax(self._highest[rows], believed)
        self._values[rows], self._times[rows] = values, times
        return falsely_cold

    def believe(self, rows: Rows, values: Floats) -> None:
        """A person has measured these, so a sensor that reads the same is right."""
        self._lowest[rows] = np.fmin(self._lowest[rows], values)
        self.confirm_by[rows] = 0.0
        self._rests_at[rows[np.abs(values - self._rests_at[rows]) < self._leap[rows] / 2]] = np.nan

    def forget(self, row: int) -> None:
        """Its past says nothing about its next reading."""
        for column in self.columns():
            column[row] = np.nan
        self.confirm_by[row] = 0.0

    def is_zero(self, row: int) -> bool:
        """Whether its latest reading was a leap to exactly 0, before any calibration."""
        return bool(self.confirm_by.item(row) and self._values.item(row) == self._zero.item(row))

    def proves_nothing(self, row: int, value: float) -> bool:
        """Whether `value`, its latest reading, is one that must end no alarm."""
        return self.is_zero(row) or abs(value - self._rests_at.item(row)) <= ALIVE * self._leap.item(row)

    def columns(self) -> tuple[Floats, ...]:
        """What is kept through a restart."""
        past = self._values, self._times, self._lowest, self._highest
        return *past, self._fell_to, self._rests_at, self._leap, self.confirm_by

    def _measure(self, *quantities: Quantity) -> Mask:
        return np.array([*(sensor.quantity in quantities for sensor in self._sensors), False])

    def _leapt(self, rows: Rows, values: Floats, change: Floats) -> Mask:
        temperature, filling = self._is_temperature[rows], self._is_filling[rows]
        zeroed = (values == self._zero[rows]) & (np.abs(change) > 0)
        rebooted = temperature & zeroed & (np.abs(change) >= TO_ZERO)
        thawed = (values >= THAWING) & (values - change <= FROZEN) & (change >= THAW)
        rose = temperature & ((change > RISE) | thawed)
        # A flow or a contact may well be 0, unless temperatures have become so with it. Oxygen never waits.
        others = zeroed & ~temperature & ~self._is_oxygen[rows] & (filling | rebooted.any())
        leapt: Mask = rebooted | rose | others
        return leapt

    def _rebooted(self, rows: Rows, values: Floats, leapt: Mask) -> bool:
        temperature = self._is_temperature[rows]
        return bool((leapt & temperature).sum() >= REBOOT and (values == self._zero[rows])[temperature].all())

    def _contradicted(self, rows: Rows, values: Floats, change: Floats) -> Mask:
        stopped: Mask = self._is_flow[rows] & (values == self._zero[rows]) & (change < 0)
        if stopped.any():
            now = np.full(len(self._values), np.nan)
            now[rows] = values
            stopped[stopped] = [self._witnesses.contradict(row, self._values, now) for row in rows[stopped]]
        return stopped

    def _doubt(self, row: int, value: float) -> bool:
        """For a leap to beyond all that the sensor has read. True if that makes it faulty."""
        sensor, last, lowest = self._sensors[row], float(self._values[row]), float(self._lowest[row])
        if not in_ground(sensor) or sensor.range:
            if self._is_unheard_of(row, value) and not self.proves_nothing(row, value):
                self._rests_at[row], self._leap[row] = value, abs(value - last)
            return False
        if value > last or value < self._fell_to.item(row) - GOES_ON:  # as ground beside nitrogen does
            return False
        if (limit := self._breached_limit(row)) is None:
            return (
                lowest <= FROZEN and value < lowest - FAR_COLDER
            )  # unless it is being lowered into its hole
        margin = GOES_ON if last - value > 2 * FALL else COLDER_THAN_EVER
        return value < (lowest - margin if lowest <= limit else limit - FAR_COLDER)

    def _is_unheard_of(self, row: int, value: float) -> bool:
        """A sensor that has never been on that side may simply have begun in its fault."""
        quantity, last = self._sensors[row].quantity, float(self._values[row])
        lowest, highest = float(self._lowest[row]), float(self._highest[row])
        end = lowest if value < lowest else highest
        if quantity is Quantity.OXYGEN:
            return value > RICHEST_AIR and value - last > RICHEST_AIR - 20.9
        if quantity is Quantity.TEMPERATURE:
            return abs(last - end) > GOES_ON and abs(value - end) > COLDER_THAN_EVER
        far = abs(value - end) > SPANS.get(quantity, OTHER_SPANS) * (highest - lowest)
        emptied = value == self._zero.item(row) and self._is_filling.item(row)
        return bool(abs(last - end) > max(0.1 * abs(end), 0.2) and (far or emptied))
