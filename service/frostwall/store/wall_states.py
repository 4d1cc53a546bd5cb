"""The wall's assessed states: the latest of each section, and their history."""

import json
import math
from collections.abc import Iterable
from functools import cache
from typing import Any

from pydantic import TypeAdapter

from frostwall.site import Site
from frostwall.site.fields import HOUR
from frostwall.store import kept_forecasts, notes, readings, traces
from frostwall.store.database import Database
from frostwall.wall_state import WallState

_INTERVAL = HOUR  # an assessment covers the readings up to this long after its time


def save(db: Database, states: Iterable[WallState]) -> None:
    """A state replaces the one of the same section and time."""
    with db.write() as connection:
        for state in states:
            fields = _adapter().dump_python(state, warnings=False)
            forecasts = fields.pop("forecasts")
            del fields["scored"]
            kept_forecasts.keep(connection, state)
            connection.execute(
                "INSERT OR REPLACE INTO wall_states (section, time, json) VALUES (?, ?, ?)",
                (state.section, state.time, _json(fields)),
            )
            connection.execute(
                "INSERT INTO wall_forecasts VALUES (?, ?, ?) ON CONFLICT (section)"
                " DO UPDATE SET time = excluded.time, json = excluded.json WHERE excluded.time >= time",
                (state.section, state.time, _json(forecasts)),
            )


def latest(db: Database) -> dict[str, WallState]:
    """By section, with their forecasts. However old they are: look at `time`."""
    with db.read() as connection:
        rows = connection.execute(
            "SELECT section, s.json, f.json"
            " FROM wall_forecasts f CROSS JOIN wall_states s USING (section, time)"
        ).fetchall()
    return {section: _state(text, forecasts) for section, text, forecasts in rows}


def at(db: Database, section: str, time: float) -> WallState | None:
    """The last state up to and including `time`, without forecasts."""
    with db.read() as connection:
        query = "SELECT json FROM wall_states WHERE section = ? AND time <= ? ORDER BY time DESC LIMIT 1"
        row = connection.execute(query, (section, time)).fetchone()
    return _state(row[0]) if row else None


def overdue(db: Database, site: Site, now: float) -> list[str]:
    """The sections and volumes whose wall state is missing, or stale although readings came since."""

    def lacks(section: str) -> bool:
        # In looking back, the one that these readings are about to give counts already.
        state = at(db, section, now + _INTERVAL)
        if state is None:
            return site.may_bear(now)
        if state.fresh(now):
            return False
        newest = readings.latest(db, list(site.layout.probes[section]), now).values()
        layout, since = site.layout.fibres, state.time + _INTERVAL
        fibres = {
            leg.fibre
            for line, legs in layout.lines.items()
            if section in layout.parts_at(line)
            for leg in legs
        }
        traced = (traces.last_times(db, fibre, [since, now])[0] for fibre in fibres)
        return any(reading.time > since for reading in newest) or any(traced)

    return [part.id for part in site.walls_needed(now) if lacks(part.id)]


def history(db: Database, section: str, start: float = -math.inf, end: float = math.inf) -> list[WallState]:
    """States with start <= time < end, in the order of time, without forecasts."""
    with db.read() as connection:
        query = "SELECT json FROM wall_states WHERE section = ? AND time >= ? AND time < ? ORDER BY time"
        return [_state(text) for (text,) in connection.execute(query, (section, start, end))]


def saved_after(db: Database, number: int, limit: int) -> list[tuple[int, WallState]]:
    """Numbered states in the order in which they were saved, for a follower."""
    with db.read() as connection:
        query = "SELECT number, json FROM wall_states WHERE number > ? ORDER BY number LIMIT ?"
        return [(found, _state(text)) for found, text in connection.execute(query, (number, limit))]


def save_field(db: Database, section: str, frame: object) -> None:
    """The picture of the section's latest state as plain JSON, or None if that state has none."""
    notes.put(db, f"fitted field/{section}", frame)


def field(db: Database, section: str) -> Any:
    return notes.get(db, f"fitted field/{section}")


@cache
def _adapter() -> TypeAdapter[WallState]:
    return TypeAdapter(WallState)


def _json(value: object) -> str:
    # The standard library keeps infinity, which a reserve can be. numpy's values have `tolist`.
    return json.dumps(value, separators=(",", ":"), default=lambda array: array.tolist())


def _state(text: str, forecasts: str = "{}") -> WallState:
    return _adapter().validate_python(json.loads(text) | {"forecasts": json.loads(forecasts)})
