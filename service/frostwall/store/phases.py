"""The real starts of phases, as people confirmed them."""

from frostwall.store import journal, notes
from frostwall.store.database import Database

_NOTE = "phase_starts"


def starts(db: Database) -> dict[str, float]:
    return dict(notes.get(db, _NOTE, {}))


def record(db: Database, phase: str, start: float | None, now: float, by: str, detail: str) -> None:
    """Set a phase's start, or with None take it back, in one transaction with its journal entry."""
    with db.write():
        known = {name: time for name, time in starts(db).items() if name != phase}
        notes.put(db, _NOTE, known if start is None else known | {phase: start})
        journal.append(db, now, "phase_withdrawn" if start is None else "phase_started", by, phase, detail)
