"""A calibration from a past date corrects the readings stored since. Their former values are kept.

Readings are stored calibrated, so the record notes which calibrations each batch of them got.
"""

import json
import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from operator import itemgetter
from typing import NamedTuple

from frostwall.readings import HandReading, Quality, Reading
from frostwall.site import Site
from frostwall.site.sensors import Calibration
from frostwall.store import amendments, hand_readings, journal, notes, readings
from frostwall.store.amendments import Amendment, Kind
from frostwall.store.blocks import NEVER
from frostwall.store.database import Database
from frostwall.store.packing import CODES, QUALITIES, WITHDRAWN, Row, pack, unpack
from frostwall.store.sensors import to_ms

Steps = list[tuple[int, float, float]]
"""From which ms on a sensor has which scale and offset. The first is its entry in the site file."""

_NONE: Steps = [(1 - NEVER, 1.0, 0.0)]
_BEGUN = ""  # the row of this sensor says that the record has been keeping calibrations
_NEVER_CALIBRATED = {CODES[Quality.FAULT_CODE], CODES[Quality.NOT_A_NUMBER], CODES[Quality.RETAINED]}


class _Applied(NamedTuple):
    after_batch: int
    corrected_from: int | None
    steps: Steps


def follow(db: Database, site: Site, now: float, by: str | None = None, batch: int | None = None) -> None:
    """Take the site's calibrations as those of the batches after `batch`, by default the last one.

    Where its dated ones differ from those before, the readings up to that batch are corrected.
    """
    known = _known(db)
    if not known:  # of readings from before that, all that can be known is the sensor's entry
        with db.write():
            for name, steps in {
                _BEGUN: _NONE,
                **{s.id: _steps(site, s.id)[:1] for s in site.sensors},
            }.items():
                if name == _BEGUN or steps != _NONE:
                    _insert(db, name, _Applied(0, None, steps))
        known = _known(db)
    for sensor in site.sensors:
        before, steps = known.get(sensor.id, [_Applied(0, None, _NONE)]), _steps(site, sensor.id)
        if steps != before[-1].steps:
            _change(db, site, sensor.id, steps, now, by, batch)


def former_values(db: Database, made: Amendment) -> list[Reading]:
    """The readings as they were before a recalibration."""
    with db.read() as connection:
        query = "SELECT data FROM former_values WHERE amendment = ? ORDER BY rowid"
        rows = [row for (data,) in connection.execute(query, (made.number,)) for row in unpack(data)]
    return [Reading(made.sensor, ms / 1000, value, QUALITIES[code]) for ms, value, code, _ in rows]


def without_repeats(
    db: Database, site: Site, fresh: Sequence[Reading], before: float = math.inf, *, exported: bool = False
) -> Sequence[Reading]:
    """`fresh` less those before a time that the record holds already, with another calibration.

    If they may have been `exported`, so go those that are a stored value calibrated once more.
    """
    names = {reading.sensor for reading in fresh if reading.time < before}
    known = _known(db, [*names]) if names else {}
    by_sensor = defaultdict(list)
    for reading in fresh if known else ():
        if reading.sensor in known and reading.time < before and type(reading) is not HandReading:
            by_sensor[reading.sensor].append(reading)
    repeats: set[Reading] = set()
    for sensor in by_sensor.keys() & site.sensors_by_id.keys():
        history, steps = [_Applied(0, None, _NONE), *known[sensor]], _steps(site, sensor)
        at = defaultdict(list)
        for reading in by_sensor[sensor]:
            at[to_ms(reading.time)].append(reading)
        for _, time, value, _ in readings.between(db, min(at) / 1000, (max(at) + 1) / 1000, [sensor]):
            if value is not None and (ms := to_ms(time)) in at:
                had = {_applied(history, each.after_batch + 1, ms) for each in history}
                had.update([_at(_NONE, ms)] * exported)
                now = _at(steps, ms)
                again = {_recalibrated(value, old, now) for old in had - {now}}
                repeats.update(reading for reading in at[ms] if reading.value in again)
    return [reading for reading in fresh if reading not in repeats] if repeats else fresh


def _change(
    db: Database, site: Site, sensor: str, steps: Steps, now: float, by: str | None, batch: int | None
) -> None:
    with db.write() as connection:
        # Read again, since a command beside the daemon may have been faster.
        history = [_Applied(0, None, _NONE), *_known(db, [sensor]).get(sensor, [])]
        if steps == history[-1].steps:
            return
        upto = readings.last_batch(db) if batch is None else batch
        start = min((step[0] for step in set(steps[1:]) ^ set(history[-1].steps[1:])), default=None)
        _insert(db, sensor, _Applied(upto, start, steps))
        if start is None or notes.is_standby(db):  # which gets the corrections from the first
            return

        def corrected(row: Row) -> Row:
            ms, value, code, stored_in = row
            if value is None or stored_in > upto or code & ~WITHDRAWN in _NEVER_CALIBRATED:
                return row
            return ms, _recalibrated(value, _applied(history, stored_in, ms), _at(steps, ms)), code, stored_in

        former = [pack(rows)[:2] for rows in amendments.rewrite(db, sensor, start, NEVER, corrected)]
        if not former:
            return
        span, count = (former[0][1].first, former[-1][1].last), sum(summary.size for _, summary in former)
        made = amendments.append(
            db, Kind.RECALIBRATED, now, by, _reason(site, sensor, start), sensor, span, count
        )
        connection.executemany(
            "INSERT INTO former_values VALUES (?, ?)", [(made.number, d) for d, _ in former]
        )
        by_hand = {(to_ms(mark.time), mark.value) for mark in hand_readings.between(db, sensors=[sensor])}
        update = "UPDATE OR IGNORE hand_readings SET value = ? WHERE (sensor, ms, value) = (?, ?, ?)"
        for row in (row for data, _ in former if by_hand for row in unpack(data) if row[:2] in by_hand):
            connection.execute(update, (corrected(row)[1], sensor, *row[:2]))
        journal.append(db, now, "readings_recalibrated", by, sensor, amendments.detail(site, made))


def _recalibrated(value: float, old: tuple[float, float], new: tuple[float, float]) -> float:
    if old == new or not old[0]:
        return value
    measured = (value - old[1]) / old[0]
    # Undo the rounding of the first calibration, so that the same file imported again gives this very value.
    for decimals in range(7):
        if round(round(measured, decimals) * old[0] + old[1], 6) == value:
            measured = round(measured, decimals)
            break
    return round(measured * new[0] + new[1], 6) if math.isfinite(measured) else value


def _applied(history: list[_Applied], batch: int, ms: int) -> tuple[float, float]:
    """The scale and offset that a stored reading has."""
    for after_batch, corrected_from, steps in reversed(history):
        if after_batch < batch or (corrected_from is not None and corrected_from <= ms):
            return _at(steps, ms)
    return _at(_NONE, ms)


def _at(steps: Steps, ms: int) -> tuple[float, float]:
    return steps[bisect_right(steps, ms, key=itemgetter(0)) - 1][1:]


def _steps(site: Site, sensor: str) -> Steps:
    changes = site.sensor_changes if sensor in site.sensor_histories else ()
    dated = {site.timestamp(each.start) for each in changes if each.sensor == sensor and each.recalibrated}
    found = [(time, site.sensor_at(sensor, time).calibration) for time in (-math.inf, *sorted(dated))]
    return [(to_ms(time), one.scale, one.offset) if one else (to_ms(time), 1.0, 0.0) for time, one in found]


def _reason(site: Site, sensor: str, start: int) -> str:
    then = site.sensor_at(sensor, start / 1000).calibration or Calibration()
    return f"scale {then.scale:g}, offset {then.offset:g}"


def _known(db: Database, sensors: list[str] | None = None) -> dict[str, list[_Applied]]:
    found: dict[str, list[_Applied]] = {}
    with db.read() as connection:
        wanted = ":ids = 'null' OR sensor IN (SELECT value FROM json_each(:ids))"
        query = f"SELECT * FROM calibrations WHERE {wanted} ORDER BY number"
        for _, name, after_batch, start, steps in connection.execute(query, {"ids": json.dumps(sensors)}):
            found.setdefault(name, []).append(_Applied(after_batch, start, [*map(tuple, json.loads(steps))]))
    return found


def _insert(db: Database, sensor: str, applied: _Applied) -> None:
    with db.write() as connection:
        row = (sensor, applied.after_batch, applied.corrected_from, json.dumps(applied.steps))
        connection.execute("INSERT INTO calibrations VALUES (NULL, ?, ?, ?, ?)", row)
