"""What the record holds beyond a cursor, as points: readings with their limits, wall states, the journal."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

from frostwall.alarms import wording
from frostwall.alarms.leaked_brine import leaks_into, worst_case
from frostwall.curves import Threshold
from frostwall.leaks import LeakedBrine
from frostwall.limits import Limits
from frostwall.mirror.fibres import TRACES_A_STEP, trace_points
from frostwall.mirror.line_protocol import Fields, line, series
from frostwall.mirror.tags import sensor_tags
from frostwall.readings import Quality, Reading
from frostwall.site import Site
from frostwall.store import hand_readings, journal, leaks, readings, traces, wall_states
from frostwall.store.alarms import MAX_PAGE
from frostwall.store.database import Database
from frostwall.store.mirror_cursor import Cursor, site_tag
from frostwall.wall_state import Interval, WallState

CHUNK = 5000  # readings or wall states in one step
LIMIT_EVERY = 600.0  # seconds between a sensor's `limit` points


class HistoryPoints:
    """`lines` gives the next chunk, and the same one again until it is `confirmed`."""

    def __init__(self, db: Database, limits: Limits, cursor: Cursor) -> None:
        self.cursor = self._ahead = cursor
        self._db = db
        self._limits = limits
        self._site = site_tag(limits.site)
        self._tags = sensor_tags(limits.site)
        self._series = {sensor: series("reading", **tags) for sensor, tags in self._tags.items()}
        self._limit_times: dict[str, float] = {}
        self._stream: Iterator[tuple[Reading, int]] | None = None
        self._chunk: list[str] | None = None
        self.behind = False  # more waits behind the last chunk

    def lines(self) -> list[str]:
        if self._chunk is None:
            self._ahead, self.behind = self.cursor, False
            self._chunk = [*self._journal(), *self._walls(), *self._traces(), *self._readings()]
            self.behind |= len(self._chunk) >= CHUNK
        return self._chunk

    def confirmed(self) -> None:
        self.cursor, self._chunk = self._ahead, None

    def _journal(self) -> Iterator[str]:
        site, done = self._limits.site, self.cursor.journal
        # The journal is append-only, so its ids have no holes.
        newest = max((entry.id for entry in journal.entries(self._db, limit=1)), default=0)
        count = min(newest - done, MAX_PAGE)
        self.behind |= count == MAX_PAGE
        if count <= 0:
            return
        for entry in journal.entries(self._db, before=done + count + 1, limit=count):
            condition = entry.condition
            what = wording.describe(condition, site, site.language).headline if condition else entry.subject
            fields = {
                "text": ": ".join(filter(None, (entry.event, what, entry.detail))),
                "subject": entry.subject,
                "by": entry.by,
                "alarm": entry.alarm,
                "state": entry.state,
                "severity": condition.severity if condition else None,
            }
            start = series(
                "journal", site=self._site, event=entry.event, rule=condition.rule if condition else None
            )
            yield line(start, fields, entry.time, entry.id % 1_000_000)
        self._ahead = replace(self._ahead, journal=done + count)

    def _walls(self) -> Iterator[str]:
        for number, state in wall_states.saved_after(self._db, self.cursor.wall, CHUNK):
            fields = shown_fields(self._limits.site, state, leaks.unreleased(self._db, state.time))
            yield line(series("wall", site=self._site, section=state.section), fields, state.time)
            self._ahead = replace(self._ahead, wall=number)

    def _traces(self) -> Iterator[str]:
        arrived = traces.arrived(self._db, self.cursor.trace, TRACES_A_STEP)
        self.behind |= len(arrived) == TRACES_A_STEP
        for number, fibre, time in arrived:
            yield from trace_points(self._db, self._limits, fibre, time)
            self._ahead = replace(self._ahead, trace=number)

    def _readings(self) -> Iterator[str]:
        batch, upto, time = self.cursor.batch, self.cursor.upto, self.cursor.time
        # Taken away while in use: a generator that has raised would next look like one that is finished.
        stream, self._stream = self._stream, None
        if stream is None:
            if upto == batch:
                upto = readings.last_batch(self._db)
            stream = readings.ranked(self._db, batch, upto, -math.inf if time is None else time)
        chunk = list(islice(stream, CHUNK))
        marks = hand_readings.between(self._db, chunk[0][0].time, chunk[-1][0].time + 1) if chunk else []
        by_hand = {mark[:3] for mark in marks}
        for reading, rank in chunk:
            yield from self._reading(reading, rank, reading[:3] in by_hand)
        if len(chunk) < CHUNK:
            self._ahead = replace(self._ahead, batch=upto, upto=upto, time=None)
        else:
            self._ahead, self._stream = replace(self._ahead, upto=upto, time=chunk[-1][0].time), stream

    def _reading(self, reading: Reading, rank: int, by_hand: bool) -> Iterator[str]:
        sensor, time = reading[:2]
        known = self._series.get(sensor)
        threshold = self._limits.at(sensor, time) if known else None
        fields = reading_fields(reading, threshold, by_hand)
        yield line(known or series("reading", site=self._site, sensor=sensor), fields, time, rank)
        if threshold and not 0 <= time - self._limit_times.get(sensor, math.inf) < LIMIT_EVERY:
            self._limit_times[sensor] = time
            start = series("limit", source=threshold.source.value, **self._tags[sensor])
            yield line(start, limit_fields(threshold), time)


def reading_fields(reading: Reading, threshold: Threshold | None, by_hand: bool) -> Fields:
    """A fault that reads very cold must not pass for cold ground in any query: it is never `value`."""
    _, _, value, quality = reading
    mark = by_hand or None
    if quality is Quality.GOOD and value is not None:
        margin = round(threshold.alarm - value, 6) if threshold else None
        return {"value": value, "quality": quality.value, "margin": margin, "by_hand": mark}
    fault = int(quality not in (Quality.RETAINED, Quality.WITHDRAWN))
    return {"raw": value, "quality": quality.value, "fault": fault, "by_hand": mark}


def limit_fields(threshold: Threshold) -> Fields:
    return {name: getattr(threshold, name) for name in ("expected", "warning", "limit", "alarm")}


def shown_fields(site: Site, state: WallState, lost: Sequence[LeakedBrine]) -> Fields:
    """Those of the state, or after a leak those of its worst case."""
    part = next((part for part in site.ground_parts if part.id == state.section), None)
    if part is None or not (lost := leaks_into(site, part, lost)):
        return {**wall_fields(state), "leaked": False}
    return {**wall_fields(worst_case(site, part, state, lost)), "leaked": True}


def wall_fields(state: WallState) -> Fields:
    """Every number, flag and interval of the state under its own name, so that new ones follow."""
    fields: dict[str, float | str | bool | None] = {
        "known": state.thickness is not None,
        "unexplained": ", ".join(state.unexplained),
        "seepage": ", ".join(state.seepage),
        "cautious": state.cautious,
        "shown_thickness": state.shown_thickness,
        "shown_mean_temperature": state.shown_mean,
    }
    for score in reversed(state.scores):  # those of the last days, where there are any
        fields |= {f"error_{score.hours}h": score.error, f"error_unchanged_{score.hours}h": score.unchanged}
    for name, value in vars(state).items():
        if isinstance(value, Interval):
            fields |= {f"{name}_low": value.low, name: value.best, f"{name}_high": value.high}
        elif isinstance(value, bool | int | float) and name != "time":
            fields[name] = value
    return fields
