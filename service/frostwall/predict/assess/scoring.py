"""Forecasts against what was then measured, and against the forecast that nothing changes."""

from collections.abc import Iterable, Sequence

import numpy as np

from frostwall.predict.assess.sensor_means import SectionReadings, SensorMeans
from frostwall.thermal import DAY, HOUR
from frostwall.wall_state import LATELY_DAYS, SCORED_HOURS, ForecastScore, KeptForecast, ScoredForecast

LONGEST_GAP = 25 * HOUR  # between the readings before and after a forecast's time
_RESOLVED = 0.02  # K; in steady ground both errors are the sensors' noise, and either may be the larger


def score(kept: KeptForecast, record: SectionReadings, start: float) -> ScoredForecast:
    """`start` is the site's, from which the record's times count."""
    time, count, error, unchanged = kept.made - start + kept.hours * HOUR, 0, 0.0, 0.0
    for sensor, (last_read, foretold) in kept.sensors.items():
        if sensor in record.traces and (measured := _measured(record.traces[sensor], time)) is not None:
            count += 1
            error, unchanged = error + abs(foretold - measured), unchanged + abs(last_read - measured)
    return ScoredForecast(kept.made, kept.hours, count, error, unchanged)


def _measured(trace: SensorMeans, time: float) -> float | None:
    first, last = int(trace.times.searchsorted(time, "right")) - 1, int(trace.times.searchsorted(time))
    if first < 0 or last == len(trace.times) or trace.times[last] - trace.times[first] > LONGEST_GAP:
        return None
    return float(np.interp(time, trace.times[first : last + 1], trace.means[first : last + 1]))


def summarise(scored: Iterable[ScoredForecast], now: float) -> tuple[ForecastScore, ...]:
    """Of the whole job, and also of the last days where it has lasted longer. A later score replaces one."""
    latest = [each for each in {(each.made, each.hours): each for each in scored}.values() if each.count]
    lately = [each for each in latest if each.made + each.hours * HOUR > now - LATELY_DAYS * DAY]
    periods = {None: latest} if len(lately) == len(latest) else {LATELY_DAYS: lately, None: latest}
    return tuple(
        _mean(hours, days, chosen)
        for days, period in periods.items()
        for hours in SCORED_HOURS
        if (chosen := [each for each in period if each.hours == hours])
    )


def _mean(hours: int, days: int | None, scored: Sequence[ScoredForecast]) -> ForecastScore:
    count = sum(each.count for each in scored)
    error, unchanged = sum(e.error for e in scored) / count, sum(e.unchanged for e in scored) / count
    return ForecastScore(
        hours, days, count, round(error, 3), round(unchanged, 3), error > unchanged + _RESOLVED
    )
