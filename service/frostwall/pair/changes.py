"""All that goes both ways, and the list of which part of the record goes where."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from frostwall.health import Key
from frostwall.pair import alarms, readings
from frostwall.pair.messages import Changes, Position, SentTrace
from frostwall.pair.progress import Progress, numbered_rows
from frostwall.readings import Quality, Reading
from frostwall.site.fields import DAY
from frostwall.store import traces
from frostwall.store.database import Database
from frostwall.store.packing import QUALITIES
from frostwall.store.readings import Added
from frostwall.traces import Trace

MOST_TRACES, MOST_STATES, MOST_ROWS = 20, 200, 5000  # in one exchange

COUNTED = {
    "hand_readings": ("ms / 1000", "count(*)", "sensor, ms, value, entered, by"),
    "site_notes": ("written", "count(*)", "time, written, by, subject, text"),
    "kept_forecasts": ("made", "count(*)", "section, made, hours, json"),
    "forecast_scores": ("made", "sum(1 + count)", "section, made, hours, count, error, unchanged"),
}
"""Tables whose rows are unique by content, each with its time, its size and its columns.

A week's rows are sent whenever their size has changed.
"""
MERGED = {
    *("sensors", "loose", "blocks", "packs", "amendments", "former_values"),
    *("alarms", "journal", "outbox", "link_key"),
    *("traces", "fibre_axes", "wall_states"),
    *COUNTED,
}
FOLLOWED = {
    *("users", "tokens", "wall_forecasts", "notes"),
    *("site_versions", "site_tables", "calculations", "version_calculations"),
}
"""From the first to the standby only; see `setup`."""
LOCAL = {
    "sessions",  # a login holds for one computer
    "calibrations",  # by the record's own batches; the standby keeps them from the site that it follows
    "partner_outbox",
}


@dataclass(frozen=True)
class Taken:
    """What the rules must hear of an exchange."""

    batch: int
    readings: list[Reading]
    alarms: set[Key]
    numbers: list[int]  # ours, of all the alarms that came


def gather(
    db: Database, progress: Progress, after: Position, now: float, also: Iterable[int] = ()
) -> tuple[Changes, Position]:
    """The record's own changes after a position, with the alarms `also`, and the position after those."""
    changes, position = Changes(), after.model_copy(deep=True)
    readings.gather(db, progress, position, changes)
    if not changes.more:  # a hand reading's mark must not come ahead of its recalibration
        _gather_counted(db, position, changes)
    found, all_traces = numbered_rows(db, progress, position, "traces", "fibre, ms", MOST_TRACES)
    changes.traces = [
        SentTrace(
            fibre=fibre,
            time=one.time,
            distances=one.distances.tolist(),
            temperatures=one.temperatures.tolist(),
        )
        for fibre, ms in found
        for one in traces.last(db, fibre, ms / 1000)
    ]
    changes.wall_states, all_states = numbered_rows(
        db, progress, position, "wall_states", "section, time, json", MOST_STATES
    )
    changes.more |= not (all_traces and all_states)
    alarms.gather(db, progress, position, changes, now, also)
    return changes, position


def _gather_counted(db: Database, position: Position, changes: Changes) -> None:
    with db.read() as connection:
        for table, (time, size, columns) in COUNTED.items():
            week, rows = f"CAST({time} / {7 * DAY:.0f} AS INTEGER)", list[Any]()
            for number, count in connection.execute(f"SELECT {week}, {size} FROM {table} GROUP BY 1"):
                if position.counts.get(f"{table}/{number}") == count:
                    continue
                if len(rows) >= MOST_ROWS:
                    changes.more = True
                    break
                rows += map(
                    list, connection.execute(f"SELECT {columns} FROM {table} WHERE {week} = ?", [number])
                )
                position.counts[f"{table}/{number}"] = count
            changes.rows[table] = rows


def apply(
    db: Database,
    progress: Progress,
    changes: Changes,
    known: Position,
    now: float,
    *,
    they_send: bool = False,
) -> Taken:
    """Take in the other computer's changes. It has ours as far as `known`. Twice is as good as once."""
    insert = "REPLACE" if progress.second else "INSERT OR IGNORE"  # of two assessments, the first's stays
    with db.write() as connection:
        added = readings.apply(db, progress, changes)
        for table, (*_, columns) in COUNTED.items():
            marks = ",".join("?" * len(columns.split()))
            verb = insert if table == "forecast_scores" else "INSERT OR IGNORE"
            query = f"{verb} INTO {table} ({columns}) VALUES ({marks})"
            connection.executemany(query, changes.rows.get(table, ()))
        with progress.receiving(db, "traces", "wall_states"):
            traces.add(db, map(_trace, changes.traces))
            query = f"{insert} INTO wall_states (section, time, json) VALUES (?, ?, ?)"
            connection.executemany(query, changes.wall_states)
        merge = alarms.Merge(db, progress, known.numbers.get("journal", 0), now)
        merge.apply(changes, they_send=they_send)
    return Taken(added.batch, _counting(changes, added), merge.changed, [*merge.numbers.values()])


def _trace(sent: SentTrace) -> Trace:
    if len(sent.distances) != len(sent.temperatures):
        raise ValueError("a trace needs a temperature for each distance")
    return Trace(sent.fibre, sent.time, np.array(sent.distances), np.array(sent.temperatures))


def _counting(changes: Changes, added: Added) -> list[Reading]:
    return [
        Reading(sensor, ms / 1000, value, QUALITIES[code])
        for sensor, rows in (changes.readings.items() if added.new else ())
        for ms, value, code in rows
        if QUALITIES[code] is not Quality.WITHDRAWN
    ]
