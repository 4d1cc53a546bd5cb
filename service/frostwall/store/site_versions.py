"""Every version of the site file with its tables, without secrets: who changed it, when, and what."""

import hashlib
import hmac
import json
import logging
import math
import os
import re
import tempfile
import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from pydantic import SecretStr

from frostwall.errors import BadInput, StoreError
from frostwall.site import Site
from frostwall.site.loading import differences, files
from frostwall.site.loading.differences import Difference
from frostwall.site.loading.load import kept_site
from frostwall.site.loading.redaction import redacted
from frostwall.site.sensors import SensorChange
from frostwall.store import journal, phases
from frostwall.store.database import Database
from frostwall.store.permissions import FILE_MODE

log = logging.getLogger(__name__)

KEY_FILE = "frostwall.key"
MOST_DIFFERENCES = 2000  # that are kept of one change; the texts and tables have the rest
_MARK = re.compile(r"SECRET_[0-9a-f]{8}")
_OTHER_KEY = "The secrets cannot be compared, as after a restore."
_COLUMNS = "number, time, by, comment, path, tables, fingerprints, differences"


@dataclass(frozen=True)
class SiteVersion:
    """In force from `time`. `by` is None where the file was edited directly."""

    number: int
    time: float
    by: str | None
    comment: str
    path: Path
    tables: Mapping[str, str]  # the SHA-256 of each, by its path from the site file's folder
    fingerprints: files.Fingerprints
    differences: list[Difference]  # from the version before

    @property
    def summary(self) -> str:
        return differences.summary(self.differences)


def add(
    db: Database, path: Path, text: str, site: Site, now: float, by: str | None = None, comment: str = ""
) -> SiteVersion | None:
    """Keep `site`, which was read from `text` at `path`. None if it is the latest version already."""
    known = {value.get_secret_value() for value in files.values_in(site) if isinstance(value, SecretStr)}
    had_key = (db.folder / KEY_FILE).exists()
    key, written = _key(db.folder), text
    text = redacted(text, lambda secret: hmac.new(key, secret.encode(), "sha256").hexdigest()[:8], known)
    contents = files.tables_of(path, site)
    tables = {name: hashlib.sha256(data).hexdigest() for name, data in contents.items()}
    last = latest(db)
    if last and last.tables == tables and text_of(db, last) == text:
        return None
    found = _differences(db, last, text, site, tables) if last else []
    if not had_key and last and _MARK.search(text):  # every mark differs, which tells of no change
        found = [each for each in found if _MARK.sub("", each.old or "") != _MARK.sub("", each.new or "")]
        comment = comment or _OTHER_KEY
    details = map(json.dumps, (tables, files.fingerprints(path, site), found[:MOST_DIFFERENCES]))
    with db.write() as connection:
        if latest(db) != last:  # a command beside the daemon was faster
            return add(db, path, written, site, now, by, comment)
        for name, data in contents.items():
            query = "INSERT OR IGNORE INTO site_tables VALUES (?, ?)"
            connection.execute(query, (tables[name], zlib.compress(data)))
        row = (now, by, comment, os.fsdecode(path.absolute()), text, *details)
        connection.execute("INSERT INTO site_versions VALUES (NULL,?,?,?,?,?,?,?,?)", row)
        added = page(db, limit=1)[0]
        if last:
            detail = " — ".join(filter(None, (comment, added.summary)))
            journal.append(db, now, "site_changed", by, f"#{added.number}", detail)
    return added


def latest(db: Database) -> SiteVersion | None:
    return next(iter(page(db, limit=1)), None)


def page(db: Database, before: int = 2**62, limit: int = 50) -> list[SiteVersion]:
    """Newest first. For the next page, give this one's last number as `before`."""
    return _select(db, "number < ? ORDER BY number DESC LIMIT ?", min(before, 2**62), limit)


def get(db: Database, number: int) -> SiteVersion | None:
    return next(iter(_select(db, "number = ?", max(min(number, 2**62), 0))), None)


def between(db: Database, start: float, end: float) -> list[SiteVersion]:
    """Those that replaced another with start <= time < end, oldest first."""
    return _select(db, "number > 1 AND time >= ? AND time < ? ORDER BY number", start, end)


def mentioning(db: Database, sensor: str) -> list[SiteVersion]:
    """Those that added, edited or removed a sensor, oldest first."""
    return _select(db, "instr(differences, ?) ORDER BY number", json.dumps(["sensors", sensor])[:-1])


def author_of(db: Database, site: Site, change: SensorChange) -> str | None:
    """Who entered a dated change, or last edited it. None if that was done in the file."""
    place = json.dumps(differences.place_of(site, change))[:-1]
    found = _select(db, "instr(differences, ?) ORDER BY number DESC LIMIT 1", place)
    return found[0].by if found else None


def at(db: Database, time: float) -> SiteVersion | None:
    """The one in force at a time. The first also speaks for the time before it."""
    return next(iter(_select(db, "time <= ? OR number = 1 ORDER BY number DESC LIMIT 1", time)), None)


def text_of(db: Database, version: SiteVersion) -> str:
    with db.read() as connection:
        query = "SELECT text FROM site_versions WHERE number = ?"
        return str(connection.execute(query, (version.number,)).fetchone()[0])


def table_of(db: Database, version: SiteVersion, name: str) -> bytes:
    with db.read() as connection:
        query = "SELECT data FROM site_tables WHERE sha256 = ?"
        return zlib.decompress(connection.execute(query, (version.tables[name],)).fetchone()[0])


def site_of(db: Database, version: SiteVersion) -> Site:
    """As it was loaded then. Its secrets are marks, so it can connect to nothing."""
    tables = tuple((name, table_of(db, version, name)) for name in version.tables)
    return _loaded(text_of(db, version), version.path, tables)


def site_at(db: Database, time: float, present: Site) -> Site:
    """The site as it was at a time: `present`, which is today's, unless that has been changed since.

    Its phases and faces have the dates that are known today, and its sensors the dated changes that were
    entered since, because both are often entered late.
    """
    version, last = at(db, time), latest(db)
    if version is None or last is None or version.number == last.number:
        return present.as_of(time)
    return phases.as_confirmed(db, _with_later_entries(site_of(db, version), present, time)).as_of(time)


def _with_later_entries(then: Site, present: Site, time: float) -> Site:
    """Of today's changes up to a time, those that `then` lacks and that fit its sensors and chains."""
    entered = {(change.sensor, then.timestamp(change.start)) for change in then.sensor_changes}
    chains = {None, *(sensor.chain for sensor in then.sensors), *(chain.id for chain in then.chains)}
    later = [
        change.of(None)
        for change in present.sensor_changes
        if (start := present.timestamp(change.start)) <= time
        and (change.sensor, start) not in entered
        and change.sensor in then.sensors_by_id
        and change.chain in chains
    ]
    if not later:
        return then
    installed = then.as_of(-math.inf)
    return installed.replaced(sensor_changes=(*installed.sensor_changes, *later))


def _differences(
    db: Database, last: SiteVersion, text: str, site: Site, tables: Mapping[str, str]
) -> list[Difference]:
    found = []
    try:
        found = differences.between(text_of(db, last), site_of(db, last), text, site)
    except BadInput as error:
        log.warning("version %d of the site cannot be compared: %s", last.number, error)
    for name in dict.fromkeys([*last.tables, *tables]):
        old, new = (sums[name][:8] if name in sums else None for sums in (last.tables, tables))
        if old != new:
            found.append(Difference((name, "SHA-256"), old, new))
    return found


@lru_cache(4)
def _loaded(text: str, path: Path, tables: tuple[tuple[str, bytes], ...]) -> Site:
    try:
        with tempfile.TemporaryDirectory(prefix="frostwall-") as scratch:
            copies = {}
            for number, (name, data) in enumerate(tables):
                copies[name] = Path(scratch, str(number), Path(name).name)
                copies[name].parent.mkdir()
                copies[name].write_bytes(data)
            return kept_site(text, path, copies)
    except OSError as error:
        raise StoreError(f"the tables of an earlier site cannot be unpacked: {error.strerror}") from error


def _key(folder: Path) -> bytes:
    """The marks tell that a secret has changed. No backup has their key, so none helps to guess it."""
    path = folder / KEY_FILE
    try:
        with suppress(FileNotFoundError):
            if key := path.read_bytes():
                return key
        path.touch(FILE_MODE)
        path.write_bytes(key := os.urandom(32))
    except OSError as error:
        raise StoreError(f"{path}: {error.strerror}") from error
    return key


def _select(db: Database, clause: str, *values: object) -> list[SiteVersion]:
    with db.read() as connection:
        rows = connection.execute(f"SELECT {_COLUMNS} FROM site_versions WHERE {clause}", values).fetchall()
    return [
        SiteVersion(
            number,
            time,
            by,
            comment,
            Path(path),
            json.loads(tables),
            tuple(map(tuple, json.loads(fingerprints))),
            [Difference(tuple(where), old, new) for where, old, new in json.loads(found)],
        )
        for number, time, by, comment, path, tables, fingerprints, found in rows
    ]
