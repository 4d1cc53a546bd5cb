"""A time from a device is a claim. This finds clocks that are wrong, so that what arrives now is judged now.

A backlog and a clock that is behind both bring old times. A backlog comes in a burst or beside current
readings; a wrong clock keeps pace with ours, and nothing current comes between its readings.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from frostwall.alarms.conditions import Condition
from frostwall.alarms.silence import Silence
from frostwall.clock import Clock
from frostwall.collect.quality import CLOCKS_AGREE
from frostwall.health import Facts, Health
from frostwall.readings import Accept, Quality, Reading
from frostwall.site import Quantity, Site

RULE = "device_clock"
API = "API"  # the source of readings that programs push
# Seconds without a current reading, after which old times are put down to the clock: the least and the most.
PATIENCE, MOST_PATIENCE = 10.0, 15.0
DUE, OVERDUE = 0.9, 1.5  # of the time between a sensor's current readings
KEEPS_PACE = 0.1  # the share of the time between two readings by which their lags may differ
JITTER = 2.0  # seconds, likewise
STAMP = 0.001  # the record counts in milliseconds


@dataclass(slots=True)
class _SensorClock:
    """What is known of the clock behind one sensor, in seconds."""

    newest: float  # the latest time at which a reading was stored
    arrived: float  # when the last current reading did
    stamp: float | None = None  # the device's own time for that one
    value: float | None = None  # of the last reading
    gap: float = 0.0  # the shorter of the last two between current readings, since one may be an outage
    last_gap: float = math.inf
    offset: float = 0.0  # added to the device's times
    odd: tuple[float, float, float | None] | None = None  # arrival, time and value of one that was not
    unjudged: float = 0.0  # the lag of readings that may be current, and are not taken for it

    def place(self, stamp: float, value: float | None, now: float, most_late: float, shift: bool) -> float:
        """The time at which to store a reading."""
        if self.newest > now + 2 * CLOCKS_AGREE:  # our own clock was set back
            self.newest = self.arrived = now
        if self.offset and abs(now - stamp) <= JITTER:
            return self._adopt(stamp, now)
        if self.offset and stamp + self.offset > now + CLOCKS_AGREE:
            self.offset, self.stamp = 0.0, None
        time = stamp + self.offset
        went_back = time < self.newest and (self.stamp is None or stamp < self.stamp)
        ahead = time > now + CLOCKS_AGREE
        moved, self.value = value != self.value, value
        if shift and stamp == self.stamp and moved and now - self.arrived > CLOCKS_AGREE:
            return self._adopt(stamp, now)
        if stamp == self.stamp and moved and now - self.arrived > JITTER:
            self.newest += STAMP  # so that the record keeps their order
        if not (went_back or ahead or now - time > most_late):
            return self._current(stamp, now)
        waited = now - self.arrived
        wrong = self._keeps_pace(stamp, value, now) and (
            ahead or waited >= min(max(PATIENCE, OVERDUE * self.gap), MOST_PATIENCE)
        )
        if wrong and shift:
            return self._adopt(stamp, now)
        if went_back and (wrong or ((shift or self.gap) and waited >= max(PATIENCE, DUE * self.gap))):
            self.unjudged = now - stamp
        self.newest = max(self.newest, min(time, stamp, now))
        return min(time, stamp)

    def _current(self, stamp: float, now: float) -> float:
        if self.stamp is None:
            self.newest = stamp + self.offset
        elif stamp != self.stamp:
            self.newest, last = max(stamp + self.offset, self.newest + STAMP), now - self.arrived
            self.gap, self.last_gap = min(last, self.last_gap), last
        if stamp != self.stamp:
            self.stamp, self.arrived, self.odd = stamp, now, None
        self.unjudged = 0.0
        return self.newest

    def _adopt(self, stamp: float, now: float) -> float:
        """Takes this reading for a current one, whatever its time."""
        self.offset = now - stamp if abs(now - stamp) > CLOCKS_AGREE else 0.0
        self.newest = max(stamp + self.offset, self.newest + STAMP)
        self.stamp, self.arrived, self.odd, self.unjudged = stamp, now, None, 0.0
        return self.newest

    def _keeps_pace(self, stamp: float, value: float | None, now: float) -> bool:
        """Whether it lags as the odd reading before it did, or its clock stands while its values move."""
        if self.odd:
            arrival, first_stamp, first_value = self.odd
            passed, counted = now - arrival, stamp - first_stamp
            in_step = abs(passed - counted) <= max(min(JITTER, passed / 2), KEEPS_PACE * passed)
            if in_step or (counted == 0 and value != first_value):
                return passed >= JITTER
        self.odd = now, stamp, value
        return False


class DeviceClocks:
    """`latest` gives each sensor's newest reading, against which its clock is held after a restart."""

    def __init__(
        self, site: Site, clock: Clock, health: Health, latest: Callable[[], Mapping[str, Reading]]
    ) -> None:
        self._clock, self._health, self._latest = clock, health, latest
        self._clocks: dict[str, _SensorClock] = {}
        self._wrong: dict[str, dict[str, _SensorClock]] = {}  # by source
        self._file_sizes: dict[str, int] = {}  # the readings that each source brought last
        self.set_site(site)

    def set_site(self, site: Site) -> None:
        self._site = site
        # Any later, and a sensor would count as silent between two of its readings.
        allowed = Silence(site, site.sensors).shortest.tolist()
        self._most_late = {
            s.id: max(a / 2, CLOCKS_AGREE) for s, a in zip(site.sensors, allowed, strict=False)
        }
        for source, wrong in self._wrong.items():
            self._wrong[source] = {name: clock for name, clock in wrong.items() if name in self._most_late}

    def resume(self, standing: Iterable[Condition]) -> None:
        """Takes up from the open alarms what was known of the clocks before a restart."""
        for rule, source, facts in ((c.rule, c.subject, c.facts) for c in standing):
            sensors, seconds = facts.get("sensors"), facts.get("seconds")
            if rule == RULE and isinstance(sensors, list) and isinstance(seconds, float):
                for sensor in self._most_late.keys() & sensors:
                    clock = self._wrong.setdefault(source, {})[sensor] = self._first(
                        sensor, self._clock.now()
                    )
                    clock.offset = {"behind": seconds, "ahead": -seconds}.get(str(facts.get("kind")), 0.0)
                    clock.unjudged = 0.0 if clock.offset else seconds

    def before(self, accept: Accept, source: str, *, shift: bool = True) -> Accept:
        """`accept` for a source whose readings bring their own times.

        Without `shift` a wrong clock is only reported: reading a file again must store nothing twice.
        """

        async def checked(readings: Sequence[Reading]) -> None:
            await accept(self.check(source, readings, shift=shift))

        return checked

    def check(self, source: str, readings: Sequence[Reading], *, shift: bool = True) -> list[Reading]:
        """The readings at the times at which to store them. Reports on the source's clocks to `Health`."""
        now, wrong, placed = self._clock.now(), self._wrong.setdefault(source, {}), []
        # A file brings many rows at once, and only its last says what the logger takes the time to be.
        old_file = not shift and len(readings) > 2 * self._file_sizes.get(source, 0)
        self._file_sizes[source] = len(readings) or self._file_sizes.get(source, 0)
        for reading in readings if shift else {reading.sensor: reading for reading in readings}.values():
            sensor, stamp, value, quality = reading
            if quality is not Quality.RETAINED and sensor in self._most_late and type(reading) is Reading:
                clock = self._clocks.get(sensor) or self._first(sensor, now)
                known = clock.unjudged
                time = clock.place(stamp, value, now, self._most_late[sensor], shift)
                if old_file and not known:  # more rows than usual come late, whatever the logger's clock says
                    clock.unjudged = 0.0
                if clock.offset or clock.unjudged:
                    wrong[sensor] = clock
                elif wrong:
                    wrong.pop(sensor, None)
                reading = reading if time == stamp else reading._replace(time=time)
            placed.append(reading)
        if readings:
            self._report(source, wrong)
        return placed if shift else list(readings)

    def _first(self, sensor: str, now: float) -> _SensorClock:
        known = self._latest().get(sensor)
        self._clocks[sensor] = clock = _SensorClock(known.time if known else -math.inf, now)
        return clock

    def _report(self, source: str, wrong: Mapping[str, _SensorClock]) -> None:
        if not wrong:
            self._health.recover(RULE, source)
            return
        unjudged = {name: clock.unjudged for name, clock in wrong.items() if clock.unjudged}
        lags = unjudged or {name: clock.offset for name, clock in wrong.items()}
        lag, sensors = max(lags.values(), key=abs), self._site.sensors_by_id
        kind = "unjudged" if unjudged else "behind" if lag > 0 else "ahead"
        oxygen = any(sensors[name].quantity is Quantity.OXYGEN for name in unjudged)
        facts: Facts = {
            "kind": kind,
            "sensors": list(lags),
            "seconds": float(round(abs(lag))),
            "oxygen": oxygen,
        }
        self._health.fail(RULE, source, f"a device's clock is off by {-lag:+.0f} s", facts)
