"""A chain over time: its profile at several moments, and its colour map."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

import numpy as np

from frostwall.depth_pictures import ColourMap, Profile
from frostwall.readings import Quality
from frostwall.status.chains import ChainView
from frostwall.status.snapshot import Snapshot
from frostwall.status.translator import Translator
from frostwall.store import columns, limit_history, readings

_MOST_CELLS = 3000  # each may need a block unpacked
_MOST_STEPS, _LEAST_STEPS = 240, 60


class ChainHistory(NamedTuple):
    profiles: list[Profile]
    colour_map: ColourMap


def of_chain(
    shot: Snapshot, chain: ChainView, start: float, end: float, moments: Sequence[float], t: Translator
) -> ChainHistory:
    """The colour map is between two Unix times. The last of `moments` is drawn with its limit."""
    return ChainHistory(_profiles(shot, chain, moments, t), _colour_map(shot, chain, start, end))


def spread(shot: Snapshot, start: float, end: float, most: int = 5) -> list[float]:
    """Moments for profiles: the period's last, and before it the ends of evenly spaced days."""
    first, last = (shot.site.local(moment).date() for moment in (start, end - 1))
    days = (last - first).days
    chosen = {first + timedelta(days * n // (most - 1)) for n in range(most - 1)} - {last}
    return [*(end_of(shot, day) for day in sorted(chosen)), min(end - 1, shot.now)]


def end_of(shot: Snapshot, day: date) -> float:
    """The day's last second, or the present moment."""
    return min(shot.site.timestamp(datetime.combine(day, time(23, 59, 59))), shot.now)


def _profiles(shot: Snapshot, chain: ChainView, moments: Sequence[float], t: Translator) -> list[Profile]:
    names, lines = [sensor.id for sensor in chain.sensors], []
    for moment in moments:
        fresh = {
            name: reading.value
            for name, reading in readings.latest(shot.db, names, moment).items()
            if reading.quality is Quality.GOOD and moment - reading.time <= shot.allowed_silence[name]
        }
        label, kind = t.time(shot.local(moment)), "measured" if moment == moments[-1] else "earlier"
        lines.append(Profile(label, chain.places, [fresh.get(name) for name in names], kind))
    then = limit_history.between(shot.db, shot.limits, moments[-1], moments[-1])
    limits = [found.alarm if (found := then.at(name, moments[-1])) else None for name in names]
    label = f"{t('limit')}, {t.date(shot.local(moments[-1]))}"
    return [*lines, Profile(label, chain.places, limits, "limit")]


def _colour_map(shot: Snapshot, chain: ChainView, start: float, end: float) -> ColourMap:
    """Each step's warmest good reading. One without a reading keeps the last, while that is still fresh."""
    steps = min(max(_MOST_CELLS // len(chain.sensors), _LEAST_STEPS), _MOST_STEPS)
    edges, found = np.linspace(start, end, steps + 1), []
    for sensor in chain.sensors:
        silence = shot.allowed_silence[sensor.id]
        _, high, last = columns.steps(shot.db, sensor.id, [start - silence, *edges])
        heard = np.maximum.accumulate(np.where(np.isnan(last), 0, np.arange(last.size)))[1:]
        found.append(np.where(edges[:-1] - last[heard] <= silence, high[heard], np.nan))
    return ColourMap(start, end, chain.places, np.transpose(found))
