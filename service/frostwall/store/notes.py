"""Small named JSON values that must outlive a restart: cursors, timers, keys."""

import json
from typing import Any

from frostwall.store.database import Database

RULE_STATE = "judge"  # when the rules last ran, the last batch that they saw, and their timers
PHASE_STARTS, FACES, REPORTS_SENT = "phase_starts", "face_positions", "report"
PAIR = "pair"  # how far the exchange with the other computer has come


def get(db: Database, name: str, default: Any = None) -> Any:
    with db.read() as connection:
        row = connection.execute("SELECT json FROM notes WHERE name = ?", (name,)).fetchone()
    return json.loads(row[0]) if row else default


def put(db: Database, name: str, value: Any) -> None:
    text = json.dumps(value, separators=(",", ":"))
    with db.write() as connection:
        connection.execute("INSERT OR REPLACE INTO notes VALUES (?, ?)", (name, text))


def is_standby(db: Database) -> bool:
    """Whether this is the record of a standby, whose site is the first computer's."""
    return bool(get(db, PAIR, {}).get("second"))
