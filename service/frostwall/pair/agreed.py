"""The notes that either computer may change: phase starts, faces, and the reports that have been sent."""

import json
from typing import Any

from frostwall.store import notes, phases
from frostwall.store.database import Database

Values = dict[str, dict[str, Any]]
"""By note, and within it by key."""


def read(db: Database) -> Values:
    return {
        notes.PHASE_STARTS: phases.starts(db),
        notes.FACES: {json.dumps(face[:3]): face.dug for face in phases.faces(db)},
        notes.REPORTS_SENT: notes.get(db, notes.REPORTS_SENT, {}),
    }


def merged(ours: Values, before: Values, theirs: Values) -> Values:
    """Ours, with what they have changed since `before`. Where both have, ours stays, or the later report."""
    result: Values = {}
    for name, own in ours.items():
        old, other, values = before.get(name, {}), theirs.get(name, {}), {}
        for key in {*own, *other}:
            values[key] = other.get(key) if own.get(key) == old.get(key) else own.get(key)
            if name == notes.REPORTS_SENT and own.get(key) != old.get(key) != other.get(key):
                values[key] = max(own.get(key, ""), other.get(key, ""))
        result[name] = {key: value for key, value in values.items() if value is not None}
    return result


def write(db: Database, values: Values) -> None:
    if values == read(db):
        return
    faces = ((*json.loads(key), dug) for key, dug in values[notes.FACES].items())
    notes.put(db, notes.PHASE_STARTS, {key: float(time) for key, time in values[notes.PHASE_STARTS].items()})
    notes.put(db, notes.FACES, sorted((str(p), int(n), float(time), float(dug)) for p, n, time, dug in faces))
    notes.put(db, notes.REPORTS_SENT, values[notes.REPORTS_SENT])
