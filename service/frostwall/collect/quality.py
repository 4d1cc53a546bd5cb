"""Gives each reading its quality. A faulty one keeps its value, and carries the reason."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache

from frostwall.collect import plausible
from frostwall.collect.spikes_and_stuck import SensorHistory
from frostwall.readings import HandReading, Quality, Reading
from frostwall.site import Quantity, Site
from frostwall.site.fields import MINUTE
from frostwall.site.queries.cooling import frozen_below
from frostwall.site.sensors import Calibration, Sensor, in_ground

CLOCKS_AGREE = MINUTE
CLOCK_RUNS_FAST = 10 * MINUTE  # up to here a reading is moved to its arrival and still judged
APPROACHED = 3.0  # K from the last good value, within which a doubtful one is real
SAME_UNIT = 0.2  # a scale this near to 1 corrects a sensor, and one further off converts its unit

_GOOD = Quality.GOOD  # looking up an enum's member is slow, and this runs for every reading

_union = lru_cache(frozenset[float].union)  # thousands of sensors share a few sets


@dataclass(slots=True)
class _Channel:
    faults: frozenset[float]
    doubtful: frozenset[float]
    calibration: Calibration | None
    bounds: plausible.Bounds
    history: SensorHistory | None
    own_faults: frozenset[float]
    in_counts: bool
    """A temperature whose calibration changes its unit. Codes that are meant in °C then follow the scale."""
    last_good: float = math.nan
    codes: frozenset[float] = field(init=False)
    plain_from: float = field(init=False)
    plain_to: float = field(init=False)
    """Between these, a value that is none of the codes needs no calibration and is within all bounds."""

    def __post_init__(self) -> None:
        self.codes = _union(self.faults, self.doubtful)
        self.plain_from = math.inf if self.calibration else max(self.bounds.lowest, self.bounds.coldest)
        self.plain_to = self.bounds.highest


class QualityCheck:
    def __init__(self, site: Site) -> None:
        self._channels: dict[str, _Channel] = {}
        self._dated: dict[str, dict[float, _Channel]] = {}  # of the sensors that have changes, by their start
        self._moved_to: dict[str, float] = {}
        self._now = -math.inf
        self.set_site(site)

    def set_site(self, site: Site) -> None:
        """Sensors that stay keep their past, so a reload does not turn a known fault into cold ground."""
        coolant = plausible.coldest_coolant(site)
        self._frozen_below = frozen_below(site)
        self._undisturbed = {part.ground_temperature for part in site.ground_parts}
        known = {name: {-math.inf: channel} for name, channel in self._channels.items()} | self._dated

        def channel(sensor: Sensor, start: float = -math.inf) -> _Channel:
            return self._channel(sensor, coolant, known.get(sensor.id, {}).get(start))

        self._dated = {
            name: {start: channel(sensor, start) for start, sensor in reversed(dict(history).items())}
            for name, history in site.sensor_histories.items()
        }
        self._channels = {
            sensor.id: channel(sensor) for sensor in site.sensors if sensor.id not in self._dated
        }
        chains = defaultdict(list)
        for sensor in site.sensors:
            if sensor.chain and (last := self._channel_at(sensor.id, math.inf)) and last.history:
                chains[sensor.chain].append(last.history)
        for chain in chains.values():
            for before, history, after in zip(chain, chain[1:], chain[2:], strict=False):
                history.neighbours = [before, after]

    def resume(self, stored: Iterable[Reading]) -> None:
        """Restores each sensor's last good value and fault state from stored readings, after a restart."""
        for sensor, time, value, quality in stored:
            channel = self._channel_at(sensor, time)
            if channel is None or value is None:
                continue
            if channel.history:
                channel.history.resume(time, value, quality)
            if quality is _GOOD:
                channel.last_good = value

    def screen(self, readings: Iterable[Reading], now: float | None) -> list[Reading]:
        """`now` is None for a file that is replayed, which has no clock to be held against."""
        latest = math.inf if now is None else now + CLOCKS_AGREE
        screened, channels = [], self._channels
        if now is not None:
            if now < self._now - CLOCKS_AGREE:
                self._rewind(now)
            self._now = now
        for reading in readings:
            sensor, time, value, quality = reading
            channel = channels.get(sensor) or self._channel_at(sensor, time)
            if (
                channel
                and quality is _GOOD
                and time <= latest
                and value is not None
                and channel.plain_from < value < channel.plain_to
                and value not in channel.codes
                and type(reading) is Reading
            ):  # nearly all are such, and only their sensor's past can speak against them
                if channel.history and (quality := channel.history.judge(time, value)) is not _GOOD:
                    reading = Reading(sensor, time, value, quality)
                else:
                    channel.last_good = value
                screened.append(reading)
                continue
            in_future = False
            if now is not None and time > latest:
                in_future = time > now + CLOCK_RUNS_FAST
                time = self._moved_to[sensor] = max(now, self._moved_to.get(sensor, -math.inf) + 0.001)
            if value is None or not math.isfinite(value):
                value, quality = None, Quality.NOT_A_NUMBER if quality is _GOOD else quality
            elif quality is _GOOD and channel:
                value, quality = _judge(channel, time, value, type(reading) is HandReading)
            if in_future and quality is _GOOD:
                quality = Quality.FUTURE_TIME
            unchanged = quality is reading[3] and value is reading[2] and time is reading[1]
            screened.append(reading if unchanged else type(reading)(sensor, time, value, quality))
        return screened

    def _rewind(self, now: float) -> None:
        """The computer's clock was set back, and the readings to come must not pass for late ones."""
        self._moved_to.clear()
        for channel in (
            *self._channels.values(),
            *(c for each in self._dated.values() for c in each.values()),
        ):
            if channel.history:
                channel.history.rewind(now)

    def _channel_at(self, sensor: str, time: float) -> _Channel | None:
        """After a change a sensor has that date's calibration, and no past against which to be doubted."""
        dated = self._dated.get(sensor, {})
        return next((dated[start] for start in dated if start <= time), self._channels.get(sensor))

    def _channel(self, sensor: Sensor, coolant: float | None, known: _Channel | None) -> _Channel:
        if known and known.calibration != sensor.calibration:
            known = None
        history, scale = None, sensor.calibration.scale if sensor.calibration else 1.0
        if in_ground(sensor) and not sensor.range:
            history = (known and known.history) or SensorHistory(self._may_rest_at)
            history.neighbours = []
            history.coolant = plausible.USUAL_BRINE if coolant is None else coolant
        return _Channel(
            plausible.fault_values(sensor),
            plausible.doubtful_values(sensor),
            sensor.calibration,
            plausible.bounds(sensor, coolant),
            history,
            frozenset(sensor.fault_values),
            sensor.quantity is Quantity.TEMPERATURE and abs(scale - 1) > SAME_UNIT,
            known.last_good if known else math.nan,
        )

    def _may_rest_at(self, value: float) -> bool:
        return value > self._frozen_below or any(abs(value - natural) < 1 for natural in self._undisturbed)


def calibrated(value: float, calibration: Calibration | None) -> float:
    return round(value * calibration.scale + calibration.offset, 6) if calibration else value


def uncalibrated(value: float, calibration: Calibration) -> float:
    return (value - calibration.offset) / (calibration.scale or 1)


def _judge(channel: _Channel, time: float, raw: float, by_hand: bool) -> tuple[float, Quality]:
    scaled = value = raw
    if calibration := channel.calibration:
        scaled, value = round(raw * calibration.scale, 6), calibrated(raw, calibration)
    if _is_code(channel, raw, scaled, value, by_hand):
        return raw, Quality.FAULT_CODE
    if not math.isfinite(value):
        return raw, Quality.OUT_OF_RANGE
    lowest, highest, coldest = channel.bounds
    if not coldest <= value or not lowest <= value <= highest:
        if raw in channel.faults:
            return raw, Quality.FAULT_CODE
        return value, Quality.TOO_COLD if lowest <= value <= highest else Quality.OUT_OF_RANGE
    quality = channel.history.judge(time, value) if channel.history and not by_hand else _GOOD
    if quality is _GOOD:
        channel.last_good = value
    return value, quality


def _is_code(channel: _Channel, raw: float, scaled: float, value: float, by_hand: bool) -> bool:
    """A device writes its code before or after the scale that the site file gives."""
    if raw in channel.own_faults:
        return True
    forms = {scaled, value} if channel.in_counts else {raw, scaled}
    if abs(value - scaled) > APPROACHED:  # kelvin or degrees Fahrenheit
        forms.add(round(value, 1))
    if not forms.isdisjoint(channel.faults - channel.own_faults):
        return True
    if by_hand:
        return False
    if channel.in_counts and raw in plausible.LOGGER_FAULTS and channel.last_good - value > APPROACHED:
        return True  # -999 hundredths are a real temperature, but not as a leap to the cold side
    doubtful = not forms.isdisjoint(channel.doubtful) or (
        channel.in_counts and raw in plausible.REGISTER_ENDS
    )
    return doubtful and not abs(value - channel.last_good) <= APPROACHED
