"""Sensors that read too cold for a while and then return, as a thermistor does behind a loose contact."""

from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from frostwall.alarms.arrays import Rows, pack, unpack
from frostwall.alarms.latest_readings import LatestReadings
from frostwall.limits import Limits
from frostwall.site import Sensor
from frostwall.site.fields import DAY, HOUR

DEPTH = 0.75  # of the rise that `fast_warming` allows: the return from a shallower dip raises nothing
MAY_COOL, MAY_WARM = 0.1 / HOUR, 2.0 / DAY  # K/s at which a sensor's low follows its readings
WARMEST = 2.0  # °C; a sensor that falls from above this is freezing in, or being lowered into its hole
JITTER = 0.5  # K
SETTLES, FORGOTTEN = 2 * DAY, 14 * DAY  # without jitter
REMEMBERED = 3 * DAY  # after its return, a sensor stays unreliable for this long
FIRST_READINGS = 4  # in which a dip shows its kind
REACH = 2  # neighbours on either side


@dataclass
class Dip:
    """A fall from `level` (°C) to below all that the sensor has lately read."""

    since: float
    level: float
    jittered_at: float
    step: float = 0.0  # K of its largest fall in one reading
    readings: int = 0
    falls: int = 0  # readings in a row, from the first, at which it cooled on as ground does
    alone: bool = True
    change: float = 0.0  # K at its last reading
    erratic: bool = False  # it has jumped up, and straight down again

    def is_false(self, time: float, least: float) -> bool:
        """Ground does not step down at one sensor alone, and then stop cooling, nor does it jump about."""
        stepped = self.step >= least and self.falls < FIRST_READINGS
        return self.alone and (stepped or self.erratic) and time - self.jittered_at <= SETTLES


class FalseCold:
    """Follows the `ground` sensors, of which `breached` are past their limit. Rows are those of `readings`.

    After `follow`, `no_warming` has for some rows a time and a temperature: what the sensor has read below
    that temperature since then was false, so that a rise from there is no warming.
    """

    def __init__(
        self,
        limits: Limits,
        readings: LatestReadings,
        ground: Sequence[Sensor],
        breached: Container[str],
        memory: Mapping[str, Any],
    ) -> None:
        self._limits, self._readings, self._breached = limits, readings, breached
        self._rise = limits.site.rules.fast_warming.rise
        self._least = DEPTH * self._rise
        self._neighbours = _neighbours(ground, readings.row)
        size = len(readings.values)
        self._follows = np.zeros(size, dtype=bool)
        self._follows[list(self._neighbours)] = True
        self._last, self._times, self._low, self._level = np.full((4, size), np.nan)
        self.returned_at, self.returns, self.depth = np.zeros((3, size))
        """When each last came back, how often lately (twice for a dip that lasted), and by how many K."""
        unpack(memory.get("all"), readings.row, self._columns())
        known = ((readings.row.get(name, -1), dip) for name, dip in memory.get("dips", {}).items())
        self.dips = {row: Dip(*dip) for row, dip in known if row in self._neighbours}
        self.no_warming: dict[int, tuple[float, float]] = {}

    def follow(self, rows: Rows) -> None:
        """Call it with the rows that have a new reading."""
        readings, self.no_warming = self._readings, {}
        by_device = readings.times[rows] <= readings.heard[rows]
        rows = rows[self._follows[rows] & by_device & ~np.isnan(readings.values[rows])]
        values, times, last = readings.values[rows], readings.times[rows], self._last[rows]
        gaps, low = np.fmax(times - self._times[rows], 0.0), self._low[rows]
        low = np.fmin(np.fmax(values, low - MAY_COOL * gaps), low + MAY_WARM * gaps)
        level = np.where(values >= low, np.minimum(values, low + 1.0), self._level[rows])
        dipping = values < low - self._least
        if self.dips:
            held = np.isin(rows, list(self.dips))
            low[held], level[held], dipping = self._low[rows[held]], self._level[rows[held]], dipping | held
        self._last[rows], self._times[rows], self._low[rows], self._level[rows] = values, times, low, level
        over = [
            rows.item(at)
            for at in np.flatnonzero(dipping).tolist()
            if not self._goes_on(rows.item(at), times.item(at), values.item(at), last.item(at))
        ]
        for row in over:
            level, value = self.dips.pop(row).level, self._last[row]
            self._low[row] = self._level[row] = level if level - value < self._least / 2 else value

    def reads_false(self, row: int) -> bool:
        """Whether a sensor is in a dip that ground cannot have made."""
        dip = self.dips.get(row)
        return dip is not None and dip.is_false(self._times.item(row), self._least)

    def _goes_on(self, row: int, time: float, value: float, last: float) -> bool:
        dip = self.dips.setdefault(row, Dip(time, self._level.item(row), time))
        rise, depth = value - last, dip.level - value
        dip.readings += 1
        dip.step = max(dip.step, -rise)
        dip.erratic |= min(-rise, dip.change) >= JITTER
        eases = dip.readings <= 2 or rise >= dip.change - JITTER
        dip.falls += dip.falls == dip.readings - 1 and eases and -rise > dip.step / 8
        dip.change = rise
        dip.jittered_at = time if -rise >= JITTER else min(dip.jittered_at, time)
        if dip.readings <= FIRST_READINGS and depth >= self._least:
            dip.alone = self._fell_alone(row, depth)
            smooth = dip.step < self._least or dip.falls == FIRST_READINGS
            after_warm_spell = last - dip.level > depth
            if after_warm_spell or (smooth and not dip.alone) or self._was_due(row, time, dip.level, depth):
                return False
        lately = time - self.returned_at[row] <= REMEMBERED
        # A fall that may have been real is shown false only by a leap back to where it began.
        leapt_back = rise > self._rise and (rise > 2 * depth if dip.alone else abs(depth) <= rise / 5)
        false = dip.is_false(time, self._least) or (lately and dip.alone)
        if leapt_back or false:
            self.no_warming[row] = dip.since, dip.level
        back = depth < self._least / 2
        if leapt_back or (false and back):
            self.returns[row] = lately * self.returns[row] + min(dip.readings - 1, 2)
            self.returned_at[row], self.depth[row] = time, max(rise, dip.step)
        return not back and time - dip.jittered_at <= (FORGOTTEN if dip.alone else SETTLES)

    def _fell_alone(self, row: int, depth: float) -> bool:
        others = self._neighbours[row]
        falls = self._level[others] - self._last[others]
        return bool(2 * (falls >= depth / 4).sum() <= np.isfinite(falls).sum())

    def _was_due(self, row: int, time: float, level: float, depth: float) -> bool:
        """Whether the design expects the fall, or it began where a return must call in any case."""
        sensor = self._readings.ids[row]
        if level > WARMEST or sensor in self._breached:
            return True
        before, after = (self._limits.expected(sensor, time + hours * HOUR) for hours in (-6, 6))
        return before is not None and after is not None and before - after >= depth / 2

    def _columns(self) -> Sequence[np.ndarray]:
        return self._last, self._times, self._low, self._level, self.returned_at, self.returns, self.depth

    def memory(self) -> dict[str, Any]:
        ids = self._readings.ids
        dips = {ids[row]: astuple(dip) for row, dip in self.dips.items()}
        return {"all": pack(ids, self._columns()), "dips": dips}


def _neighbours(ground: Sequence[Sensor], rows: Mapping[str, int]) -> dict[int, list[int]]:
    """By row, the nearest stations of each sensor's chain. Those on no chain count as one chain."""
    chains = defaultdict(list)
    for sensor in sorted(ground, key=lambda sensor: sensor.station or 0.0):
        chains[sensor.chain].append(rows[sensor.id])
    return {
        row: chain[max(place - REACH, 0) : place] + chain[place + 1 : place + 1 + REACH]
        for chain in chains.values()
        for place, row in enumerate(chain)
    }
