"""Devices that repeat their last values, as a gateway does from its cache when its sensors are gone."""

from collections import defaultdict

import numpy as np

from frostwall.alarms.arrays import Floats, Mask, Rows
from frostwall.site import Quantity, Site
from frostwall.site.fields import HOUR
from frostwall.site.queries.cooling import frozen_below
from frostwall.site.queries.sources import sensors_by_device

LEAST_FLAT = 2 * HOUR
FLAT_PAUSES = 2.0  # times a sensor's longest recent pause between two changes, such as a plant's cycle
ALL_PAUSES = 40.0  # usual pauses, summed over the device's noisy sensors
TOGETHER = 8.0  # usual pauses within which they must have stopped
FLICKER = 0.25  # the weight of a turn between two neighbouring counts, which ends as the ground drifts on
NOISY = 0.15  # the weighted share of a sensor's changes that turn round
ENOUGH_NOISE = 0.85  # summed: two noisy sensors, or four that flicker
THAWED = 0.5  # °C above which latent heat holds no ground at one temperature
LEARNING = 0.04  # the weight of each change in the two running means


class RepeatingDevices:
    """Steady ground is flat too, so only sensors that were noisy, and stopped together, give a device away.

    A value of 0, or a temperature at which the ground freezes, is no evidence: real ones rest there.
    The arrays have the rows of `LatestReadings`.
    """

    def __init__(self, site: Site, row: dict[str, int]) -> None:
        self._values, self._before, self._changed_at = np.full((3, len(row) + 1), np.nan)
        self._pause, self._longest, self._noise, self._repeating, self._flat_for = np.zeros((5, len(row) + 1))
        self._freezes = frozen_below(site), THAWED
        self._is_temperature = np.array([*(s.quantity is Quantity.TEMPERATURE for s in site.sensors), False])
        self._is_status = np.array([*(s.quantity is Quantity.STATUS for s in site.sensors), False])
        self._devices = [np.array([row[name] for name in names]) for names in sensors_by_device(site)]
        self._devices_of: dict[int, list[int]] = defaultdict(list)
        for device, rows in enumerate(self._devices):
            for member in rows.tolist():
                self._devices_of[member].append(device)

    def follow(self, rows: Rows, times: Floats, values: Floats) -> Mask:
        """Takes in one good reading for each row, and returns which of them only repeat."""
        changed = values != self._values[rows]
        if changed.any():
            self._learn(rows[changed], times[changed], values[changed])
        self._flat_for[rows] = times - self._changed_at[rows]
        if changed.all() and not self._repeating[rows].any():
            return np.zeros(len(rows), dtype=bool)
        suspects = rows[self._witnesses(rows) | (self._repeating[rows] > 0)].tolist()
        devices = [self._devices[d] for d in {d for row in suspects for d in self._devices_of[row]}]
        for members in devices:
            self._repeating[members] = 0
        for members in filter(self._repeats, devices):
            self._repeating[members] = 1
        return self._repeating[rows] > 0

    def columns(self) -> tuple[Floats, ...]:
        """What is kept through a restart."""
        last = self._values, self._before, self._changed_at
        return *last, self._pause, self._longest, self._noise, self._repeating, self._flat_for

    def _learn(self, rows: Rows, times: Floats, values: Floats) -> None:
        last, before, pause = self._values[rows], self._before[rows], self._pause[rows]
        turn = ((values - last) * (last - before) < 0) * np.where(values == before, FLICKER, 1.0)
        self._noise[rows] += LEARNING * (turn - self._noise[rows])
        # A spell of repeating is no usual pause. `fmax` passes over the first change, which ends none.
        seen = np.where(self._repeating[rows] > 0, pause, np.fmax(times - self._changed_at[rows], 0.0))
        self._pause[rows] = np.where(pause > 0, pause + LEARNING * (seen - pause), seen)
        self._longest[rows] = np.maximum((1 - LEARNING / 2) * self._longest[rows], seen)
        self._before[rows], self._values[rows], self._changed_at[rows] = last, values, times

    def _witnesses(self, rows: Rows) -> Mask:
        """The noisy ones that have been flat for too long."""
        flat = self._flat_for[rows] >= np.maximum(FLAT_PAUSES * self._longest[rows], LEAST_FLAT)
        if not flat.any():
            return flat
        values, (coldest, warmest) = self._values[rows], self._freezes
        may_rest = (values == 0) | (self._is_temperature[rows] & (values >= coldest) & (values <= warmest))
        witnesses: Mask = flat & (self._noise[rows] > NOISY) & ~may_rest & ~self._is_status[rows]
        return witnesses

    def _repeats(self, members: Rows) -> bool:
        stopped = np.nanmax(self._changed_at[members])
        rows = members[self._witnesses(members)]
        rows = rows[stopped - self._changed_at[rows] <= TOGETHER * self._pause[rows]]
        flat_for = self._changed_at[rows] + self._flat_for[rows] - stopped
        pauses = (flat_for / np.maximum(self._pause[rows], 1e-3)).sum()
        return bool(self._noise[rows].sum() >= ENOUGH_NOISE and pauses >= ALL_PAUSES)
