"""Every forecast for 24 and 48 hours, and how it compared with what was then measured."""

import json
from sqlite3 import Connection

from frostwall.store.database import Database
from frostwall.wall_state import KeptForecast, ScoredForecast, WallState


def keep(connection: Connection, state: WallState) -> None:
    """A forecast is never replaced: a second one for the same time may know more than the first could."""
    connection.executemany(
        "INSERT OR IGNORE INTO kept_forecasts (section, made, hours, json) VALUES (?, ?, ?, ?)",
        [
            (state.section, kept.made, kept.hours, json.dumps(kept.sensors, separators=(",", ":")))
            for kept in state.to_keep()
        ],
    )
    connection.executemany(
        "INSERT OR REPLACE INTO forecast_scores VALUES (?, ?, ?, ?, ?, ?)",
        [(state.section, s.made, s.hours, s.count, s.error, s.unchanged) for s in state.scored],
    )


def due(db: Database, section: str, first: float, last: float) -> list[KeptForecast]:
    """Those that are for a time from `first` to `last`."""
    query = (
        "SELECT made, hours, json FROM kept_forecasts"
        " WHERE section = ? AND made + 3600 * hours BETWEEN ? AND ? ORDER BY made, hours"
    )
    with db.read() as connection:
        rows = connection.execute(query, (section, first, last)).fetchall()
    return [
        KeptForecast(made, hours, {sensor: (read, told) for sensor, (read, told) in json.loads(text).items()})
        for made, hours, text in rows
    ]


def scored(db: Database, section: str) -> list[ScoredForecast]:
    query = "SELECT made, hours, count, error, unchanged FROM forecast_scores WHERE section = ?"
    with db.read() as connection:
        return [ScoredForecast(*row) for row in connection.execute(query, (section,))]
