"""What people wrote down about the site. Each note is also an entry of the journal."""

import math
from collections.abc import Collection
from typing import NamedTuple

from frostwall.errors import BadInput
from frostwall.site import Site
from frostwall.site.references import suggestion
from frostwall.store import journal
from frostwall.store.database import Database

LONGEST = 2000  # characters


class SiteNote(NamedTuple):
    time: float  # that it speaks of
    written: float
    by: str
    subject: str  # a sensor or a chain; empty for the whole site
    text: str


def add(db: Database, site: Site, note: SiteNote) -> SiteNote:
    """Returns it as stored. The same note again changes nothing."""
    note = note._replace(text=wording(note.text, "a note"))
    if note.subject and note.subject not in (known := subjects(site)):
        slip = note.subject[:40]
        raise BadInput(f"there is no sensor or chain {slip!r}; {suggestion(slip, known)}")
    if note.time > note.written + 60:
        raise BadInput("a note cannot be dated in the future; check its time")
    dated = f"{site.local(note.time):%Y-%m-%d %H:%M}: " if note.written - note.time >= 60 else ""
    with db.write() as connection:
        if connection.execute("INSERT OR IGNORE INTO site_notes VALUES (NULL,?,?,?,?,?)", note).rowcount:
            journal.append(db, note.written, "note", note.by, note.subject, dated + note.text)
    return note


def between(
    db: Database, start: float = -math.inf, end: float = math.inf, about: Collection[str] | None = None
) -> list[SiteNote]:
    """Those with start <= time < end, oldest first. `about` keeps these subjects' and the whole site's."""
    with db.read() as connection:
        query = "SELECT time, written, by, subject, text FROM site_notes WHERE time >= ? AND time < ?"
        found = map(SiteNote._make, connection.execute(f"{query} ORDER BY time, number", (start, end)))
        return [note for note in found if about is None or not note.subject or note.subject in about]


def subjects(site: Site) -> list[str]:
    """What a note can be about: the chains, and then the sensors."""
    chains = (sensor.chain for sensor in site.sensors if sensor.chain)
    return list(dict.fromkeys([*chains, *site.sensors_by_id]))


def wording(text: str, what: str) -> str:
    """A person's words, fit for the record: not empty, not endless, and with no control characters."""
    if len(text) > LONGEST:
        raise BadInput(f"{what} takes at most {LONGEST:,} characters; shorten it")
    lines = text.encode("utf-8", "replace").decode().splitlines()
    text = "\n".join("".join(c if c >= " " and c != "\x7f" else " " for c in line) for line in lines).strip()
    if not text:
        raise BadInput(f"{what} needs some words")
    return text
