"""One sensor over time, with everything that a chart of it shows."""

from pydantic import BaseModel, Field

from frostwall.curves import Source
from frostwall.readings import Reading
from frostwall.site import Sensor
from frostwall.status import marks
from frostwall.status.marks import Mark
from frostwall.status.sensors import expected
from frostwall.status.snapshot import Snapshot
from frostwall.status.translator import Translator
from frostwall.store import hand_readings, limit_history, readings, series, wall_states

_LIMIT_POINTS = 240
_MOST_BY_HAND = 400


class Curve(BaseModel):
    """Times are seconds since 1970 in UTC. A null value breaks the line."""

    times: list[float] = []
    values: list[float | None] = []


class PhaseMark(BaseModel):
    id: str
    time: float


class SeriesView(BaseModel):
    sensor: str
    unit: str
    start: float
    end: float
    now: float
    measured: Curve = Field(description="Real good readings: the lowest and highest of each stretch.")
    gaps: list[tuple[float, float]]
    faults: list[tuple[float, float]]
    expected: Curve
    warning: Curve
    limit: Curve
    limit_sources: list[Source]
    forecast: Curve
    phases: list[PhaseMark]
    by_hand: Curve = Field(Curve(), description="The good readings that a person took.")
    marks: list[Mark] = Field([], description="Notes, changes of the sensor, and withdrawals.")


def of_series(
    shot: Snapshot, sensor: Sensor, start: float, end: float, points: int, language: str = "en"
) -> SeriesView:
    site, past_end = shot.site, min(end, shot.now + 1)
    gap = shot.allowed_silence[sensor.id]
    found = (
        series.chart(shot.db, sensor.id, start, past_end, points, gap)
        if start < past_end
        else series.Series()
    )
    limits = limit_history.between(shot.db, shot.limits, start, end)
    # A limit may jump where a phase begins or the site was changed.
    changes = [*site.phase_starts.values(), *limits.changes]
    jumps = [time + lead for time in changes for lead in (-1, 0) if start < time + lead < end]
    times = sorted({*jumps, *(start + (end - start) * n / _LIMIT_POINTS for n in range(_LIMIT_POINTS + 1))})
    thresholds = [limits.at(sensor.id, time) for time in times]
    return SeriesView(
        sensor=sensor.id,
        unit=sensor.shown_unit,
        start=start,
        end=end,
        now=shot.now,
        measured=Curve(times=found.times, values=found.values),
        gaps=found.gaps,
        faults=found.faults,
        expected=_curve(times, expected(shot, sensor, times)),
        warning=_curve(times, [found.warning if found else None for found in thresholds]),
        limit=_curve(times, [found.alarm if found else None for found in thresholds]),
        limit_sources=list(dict.fromkeys(found.source for found in thresholds if found)),
        forecast=_forecast(shot, sensor, start, end),
        phases=[PhaseMark(id=name, time=time) for name, time in site.phase_starts.items()],
        by_hand=_by_hand(shot, sensor, start, end),
        marks=marks.between(shot.db, site, [sensor.id], start, end, Translator(language, shot.now)),
    )


def _by_hand(snapshot: Snapshot, sensor: Sensor, start: float, end: float) -> Curve:
    taken = hand_readings.between(snapshot.db, start, end, [sensor.id])[-_MOST_BY_HAND:]
    good = {
        mark.time: mark.value
        for mark in taken
        if Reading(sensor.id, mark.time, mark.value)
        in readings.between(snapshot.db, mark.time, mark.time + 0.001, [sensor.id])
    }
    return Curve(times=list(good), values=list(good.values()))


def _curve(times: list[float], values: list[float | None]) -> Curve:
    if all(value is None for value in values):
        return Curve()
    return Curve(times=times, values=[None if value is None else round(value, 3) for value in values])


def _forecast(snapshot: Snapshot, sensor: Sensor, start: float, end: float) -> Curve:
    for state in wall_states.latest(snapshot.db).values():
        if state.fresh(snapshot.now) and (forecast := state.forecasts.get(sensor.id)):
            pairs = [
                pair for pair in zip(forecast.times, forecast.values, strict=True) if start <= pair[0] <= end
            ]
            return Curve(times=[time for time, _ in pairs], values=[value for _, value in pairs])
    return Curve()
