"""A chain over time: its profile at several moments, and its colour map."""

import math
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from itertools import groupby
from typing import NamedTuple

import numpy as np

from frostwall.depth_pictures import ColourMap, ProfileLine
from frostwall.readings import Quality
from frostwall.status.chains import ChainView
from frostwall.status.snapshot import Snapshot
from frostwall.status.translator import Translator
from frostwall.store import columns, limit_history, readings

_MOST_CELLS = 3000  # each may need a block unpacked
_MOST_STEPS, _LEAST_STEPS = 240, 60


class ChainHistory(NamedTuple):
    profiles: list[ProfileLine]
    colour_map: ColourMap


class _Stay(NamedTuple):
    """A sensor was at a place along the chain for start <= time < end."""

    place: float
    sensor: str
    start: float = -math.inf
    end: float = math.inf


def of_chain(
    shot: Snapshot, chain: ChainView, start: float, end: float, moments: Sequence[float], t: Translator
) -> ChainHistory:
    """The colour map is between two Unix times. The last of `moments` is drawn with its limit."""
    stays = _stays(shot, chain)
    return ChainHistory(_profiles(shot, stays, moments, t), _colour_map(shot, stays, start, end))


def spread(shot: Snapshot, start: float, end: float, most: int = 5) -> list[float]:
    """Moments for profiles: the period's last, and before it the ends of evenly spaced days."""
    first, last = (shot.site.local(moment).date() for moment in (start, end - 1))
    days = (last - first).days
    chosen = {first + timedelta(days * n // (most - 1)) for n in range(most - 1)} - {last}
    return [*(end_of(shot, day) for day in sorted(chosen)), min(end - 1, shot.now)]


def end_of(shot: Snapshot, day: date) -> float:
    """The day's last second, or the present moment."""
    return min(shot.site.timestamp(datetime.combine(day, time(23, 59, 59))), shot.now)


def _stays(shot: Snapshot, chain: ChainView) -> list[_Stay]:
    """By place. Only stations can be compared over time, so on another axis each sensor has one stay."""
    histories = shot.site.sensor_histories if chain.axis == "station" else {}
    shown = zip(chain.places, chain.sensors, strict=True)
    found = [_Stay(place, sensor.id) for place, sensor in shown if sensor.id not in histories]
    for name, history in histories.items():
        moves = [next(same) for _, same in groupby(history, lambda each: (each[1].chain, each[1].station))]
        for (start, sensor), end in zip(moves, [*(since for since, _ in moves[1:]), math.inf], strict=True):
            if sensor.chain == chain.id and sensor.station is not None:
                found.append(_Stay(sensor.station, name, start, end))
    return sorted(found)


def _profiles(
    shot: Snapshot, stays: list[_Stay], moments: Sequence[float], t: Translator
) -> list[ProfileLine]:
    lines = []
    for moment in moments:
        there = {stay.sensor: stay for stay in stays if stay.start <= moment < stay.end}
        fresh = {
            name: reading.value
            for name, reading in readings.latest(shot.db, list(there), moment).items()
            if reading.quality is Quality.GOOD
            and reading.time >= max(moment - shot.allowed_silence[name], there[name].start)
        }
        label, kind = t.time(shot.local(moment)), "measured" if moment == moments[-1] else "earlier"
        places = [stay.place for stay in there.values()]
        lines.append(ProfileLine(label, places, [fresh.get(name) for name in there], kind))
    then = limit_history.between(shot.db, shot.limits, moments[-1], moments[-1])
    limits = [found.alarm if (found := then.at(name, moments[-1])) else None for name in there]
    label = f"{t('limit')}, {t.date(shot.local(moments[-1]))}"
    return [*lines, ProfileLine(label, places, limits, "limit")]


def _colour_map(shot: Snapshot, stays: list[_Stay], start: float, end: float) -> ColourMap:
    """Each step's warmest good reading. One without a reading keeps the last, while that is still fresh."""
    stays = [stay for stay in stays if stay.start < end and stay.end > start] or stays
    steps = min(max(_MOST_CELLS // len(stays), _LEAST_STEPS), _MOST_STEPS)
    edges = np.linspace(start, end, steps + 1)
    bands = {stay.place: np.full(steps, np.nan) for stay in stays}
    for place, sensor, since, until in stays:
        silence = shot.allowed_silence[sensor]
        _, high, last = columns.steps(shot.db, sensor, [start - silence, *edges])
        heard = np.maximum.accumulate(np.where(np.isnan(last), 0, np.arange(last.size)))[1:]
        there = (last[heard] >= since) & (edges[:-1] < until)
        values = np.where(there & (edges[:-1] - last[heard] <= silence), high[heard], np.nan)
        bands[place] = np.fmax(bands[place], values)
    return ColourMap(start, end, list(bands), np.transpose(list(bands.values())))
