"""How long each sensor may go without a reading. Rules, pages, report and mirror take it from here."""

from collections.abc import Mapping, Sequence

import numpy as np

from frostwall.alarms.arrays import Floats, Rows
from frostwall.site import Quantity, Sensor, Site
from frostwall.site.fields import DAY, MINUTE

MISSED = 2.5  # intervals: one missed reading is no alarm
LATE = 1.25  # intervals of a logger that is too slow to miss a reading
LONGEST_DEFAULT, OXYGEN_AFTER = 150 * MINUTE, 10 * MINUTE
GAPS_KEPT = 3


class Silence:
    """Arrays of seconds with a row for each of `sensors`, and a last one for a sensor that is not fitted.

    `allowed` is the silence after which a sensor counts as silent. Unless the site file fixes it, it follows
    `intervals`, the median of the last three gaps, so that neither an outage nor a burst is learnt.
    """

    def __init__(self, site: Site, sensors: Sequence[Sensor]) -> None:
        rule = site.rules.no_data
        self.allowed = np.array([*(sensor.no_data_after or rule.after for sensor in sensors), rule.after])
        self.intervals, self._last_gap, self._gap_before = np.full((GAPS_KEPT, len(self.allowed)), np.inf)
        self.shortest, self._longest = self.allowed.copy(), self.allowed.copy()
        self._may_be_slow = np.zeros(len(self.allowed), dtype=bool)
        polled = {name: s.poll_interval for s in site.sources if s.poll_interval for name in s.sensor_ids}
        for row, sensor in enumerate(sensors):
            if sensor.no_data_after:
                continue
            if "after" not in rule.model_fields_set:
                self.allowed[row] = self.shortest[row] = max(rule.after, LATE * polled.get(sensor.id, 0.0))
                self._longest[row] = max(self.shortest[row], LONGEST_DEFAULT)
                self._may_be_slow[row] = sensor.quantity is not Quantity.OXYGEN and sensor.id not in polled
            if sensor.quantity is Quantity.OXYGEN:
                self.shortest[row] = min(rule.after, OXYGEN_AFTER)

    def learn(self, rows: Rows, gaps: Floats) -> None:
        """Takes in the seconds between each of these sensors' last two readings."""
        last, before = self._last_gap[rows], self._gap_before[rows]
        shorter, longer = np.minimum(last, before), np.maximum(last, before)
        self.intervals[rows] = np.maximum(shorter, np.minimum(longer, gaps))
        self._last_gap[rows], self._gap_before[rows] = gaps, last
        self.adapt(rows)

    def adapt(self, rows: Rows) -> None:
        if (slow := self._last_gap[rows] > LONGEST_DEFAULT / LATE).any():
            self._learn_rhythm(rows[slow])
        wanted = np.maximum(MISSED * self.intervals[rows], self.shortest[rows])
        self.allowed[rows] = np.where(
            wanted < np.inf, np.minimum(wanted, self._longest[rows]), self.allowed[rows]
        )

    def columns(self) -> tuple[Floats, ...]:
        """What is kept through a restart. Call `adapt` after filling them in."""
        return self.intervals, self._last_gap, self._gap_before

    def _learn_rhythm(self, rows: Rows) -> None:
        """Two long gaps of one length are a slow logger's rhythm, and no outages."""
        last = self._last_gap[rows]
        regular = self._may_be_slow[rows] & np.isclose(last, self._gap_before[rows], rtol=0.1)
        regular &= last < 1.1 * DAY
        self._longest[rows[regular]] = np.maximum(LATE * last[regular], LONGEST_DEFAULT)


def allowed_silence(site: Site, times: Mapping[str, Sequence[float]]) -> dict[str, float]:
    """Seconds for each sensor, from the times of its last readings, oldest first."""
    silence = Silence(site, [site.sensors_by_id[name] for name in times])
    for back in range(GAPS_KEPT, 0, -1):
        gaps = {row: own[-back] - own[-back - 1] for row, own in enumerate(times.values()) if len(own) > back}
        silence.learn(np.array(list(gaps), dtype=np.intp), np.array(list(gaps.values()), dtype=float))
    return dict(zip(times, silence.allowed.tolist(), strict=False))
