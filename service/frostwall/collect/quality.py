"""Gives each reading its quality. A faulty one keeps its value, and carries the reason."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache

from frostwall.collect import plausible
from frostwall.collect.history import History
from frostwall.readings import Quality, Reading
from frostwall.site import Site
from frostwall.site.fields import MINUTE
from frostwall.site.sensors import Calibration, Sensor

CLOCKS_AGREE = MINUTE
CLOCK_RUNS_FAST = 10 * MINUTE  # up to here a reading is moved to its arrival and still judged
APPROACHED = 3.0  # K from the last good value, within which a doubtful one is real

_GOOD = Quality.GOOD  # looking up an enum's member is slow, and this runs for every reading

_union = lru_cache(frozenset[float].union)  # thousands of sensors share a few sets


@dataclass(slots=True)
class _Channel:
    faults: frozenset[float]
    doubtful: frozenset[float]
    calibration: Calibration | None
    bounds: plausible.Bounds
    history: History | None
    last_good: float = math.nan  # before calibration
    codes: frozenset[float] = field(init=False)
    plain_from: float = field(init=False)
    plain_to: float = field(init=False)
    """Between these, a value that is none of the codes needs no calibration and is within all bounds."""

    def __post_init__(self) -> None:
        self.codes = _union(self.faults, self.doubtful)
        self.plain_from = math.inf if self.calibration else max(self.bounds.lowest, self.bounds.coldest)
        self.plain_to = self.bounds.highest


class Screen:
    def __init__(self, site: Site) -> None:
        self._channels: dict[str, _Channel] = {}
        self._moved_to: dict[str, float] = {}
        self.set_site(site)

    def set_site(self, site: Site) -> None:
        """Sensors that stay keep their past, so a reload does not turn a known fault into cold ground."""
        coolant = plausible.coldest_coolant(site)
        self._frozen_below = plausible.frozen_below(site)
        self._undisturbed = {section.ground_temperature for section in site.sections}
        self._channels = {sensor.id: self._channel(sensor, coolant) for sensor in site.sensors}
        chains = defaultdict(list)
        for sensor in site.sensors:
            if sensor.chain and (history := self._channels[sensor.id].history):
                chains[sensor.chain].append(history)
        for chain in chains.values():
            for before, history, after in zip(chain, chain[1:], chain[2:], strict=False):
                history.neighbours = [before, after]

    def resume(self, stored: Iterable[Reading]) -> None:
        """So that a restart turns neither a known fault into cold ground, nor the reverse."""
        for sensor, time, value, quality in stored:
            channel = self._channels.get(sensor)
            if channel is None or value is None:
                continue
            if channel.history:
                channel.history.resume(time, value, quality)
            if quality is _GOOD:
                calibration = channel.calibration
                channel.last_good = uncalibrated(value, calibration) if calibration else value

    def screen(self, readings: Iterable[Reading], now: float | None) -> list[Reading]:
        """`now` is None for a file that is replayed, which has no clock to be held against."""
        latest = math.inf if now is None else now + CLOCKS_AGREE
        screened, channels = [], self._channels
        for reading in readings:
            sensor, time, value, quality = reading
            channel = channels.get(sensor)
            if (
                channel
                and quality is _GOOD
                and time <= latest
                and value is not None
                and channel.plain_from < value < channel.plain_to
                and value not in channel.codes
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
                value, quality = _judge(channel, time, value)
            if in_future and quality is _GOOD:
                quality = Quality.FUTURE_TIME
            unchanged = quality is reading[3] and value is reading[2] and time is reading[1]
            screened.append(reading if unchanged else Reading(sensor, time, value, quality))
        return screened

    def _channel(self, sensor: Sensor, coolant: float | None) -> _Channel:
        known = self._channels.get(sensor.id)
        if known and known.calibration != sensor.calibration:
            known = None
        history = None
        if plausible.in_ground(sensor) and not sensor.range:
            history = (known and known.history) or History(self._may_rest_at)
            history.neighbours = []
            history.coolant = plausible.USUAL_BRINE if coolant is None else coolant
        return _Channel(
            plausible.fault_values(sensor),
            plausible.doubtful_values(sensor),
            sensor.calibration,
            plausible.bounds(sensor, coolant),
            history,
            known.last_good if known else math.nan,
        )

    def _may_rest_at(self, value: float) -> bool:
        return value > self._frozen_below or any(abs(value - natural) < 1 for natural in self._undisturbed)


def uncalibrated(value: float, calibration: Calibration) -> float:
    return (value - calibration.offset) / (calibration.scale or 1)


def _judge(channel: _Channel, time: float, raw: float) -> tuple[float, Quality]:
    if raw in channel.faults or (raw in channel.doubtful and not abs(raw - channel.last_good) <= APPROACHED):
        return raw, Quality.FAULT_CODE
    value = raw
    if channel.calibration:
        value = round(raw * channel.calibration.scale + channel.calibration.offset, 6)
        if not math.isfinite(value):
            return raw, Quality.OUT_OF_RANGE
    lowest, highest, coldest = channel.bounds
    if not lowest <= value <= highest:
        return value, Quality.OUT_OF_RANGE
    if value < coldest:
        return value, Quality.TOO_COLD
    quality = channel.history.judge(time, value) if channel.history else _GOOD
    if quality is _GOOD:
        channel.last_good = raw
    return value, quality
