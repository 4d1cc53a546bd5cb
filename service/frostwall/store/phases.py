"""The real starts of phases and the real positions of faces, as people confirmed them."""

from collections.abc import Sequence

from frostwall.site import Site
from frostwall.site.ground.phases import ConfirmedFace
from frostwall.store import journal, notes
from frostwall.store.database import Database


def starts(db: Database) -> dict[str, float]:
    return dict(notes.get(db, notes.PHASE_STARTS, {}))


def record(db: Database, phase: str, start: float | None, now: float, by: str, detail: str) -> None:
    """Set a phase's start, or with None take it back, in one transaction with its journal entry."""
    with db.write():
        known = {name: time for name, time in starts(db).items() if name != phase}
        notes.put(db, notes.PHASE_STARTS, known if start is None else known | {phase: start})
        journal.append(db, now, "phase_withdrawn" if start is None else "phase_started", by, phase, detail)


def faces(db: Database) -> list[ConfirmedFace]:
    return [ConfirmedFace(*each) for each in notes.get(db, notes.FACES, [])]


def record_faces(
    db: Database, known: Sequence[ConfirmedFace], kind: str, phase: str, now: float, by: str, detail: str
) -> None:
    """Replace all positions, in one transaction with a journal entry of that `kind`."""
    with db.write():
        notes.put(db, notes.FACES, sorted(known))
        journal.append(db, now, kind, by, phase, detail)


def as_confirmed(db: Database, site: Site) -> Site:
    """The site with the starts and the faces that the record has."""
    return site.with_phase_starts(starts(db)).with_faces(faces(db))
