"""What the standby follows and never sends back: the site, its versions, accounts and the rules' timers."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from sqlite3 import Connection
from urllib.parse import quote, unquote

from frostwall.errors import StoreError
from frostwall.pair.messages import Position, Setup, SiteFiles, Version
from frostwall.pair.progress import Progress, has_changed, last_number
from frostwall.site import Site
from frostwall.site.fields import name_from
from frostwall.store import mirror_cursor, notes, site_versions
from frostwall.store.database import Database, replace_atomically
from frostwall.store.permissions import FILE_MODE, FOLDER_MODE

FOLDER, TEXT = "followed-site", "followed-site.yaml"  # in the standby's data folder
MOST_VERSIONS = 5  # in one exchange
ACCOUNTS = ("users", "tokens")
NOTES = (notes.RULE_STATE, "limits", "duty", "fitted field/*", "mqtt keys/*", "upload/*")
_WHOLE = (*ACCOUNTS, "wall_forecasts")


def gather(db: Database, site: Site, position: Position) -> Setup:
    """What the standby lacks at `position`, which then moves past it."""
    setup = Setup(mirrored=mirror_cursor.load(db, site).batch, site=_site_files(db, site, position))
    with db.read() as connection:
        for table in _WHOLE:
            if has_changed(position, table, rows := _rows(connection, table)):
                setup.tables[table] = rows
        query = f"SELECT * FROM notes WHERE {' OR '.join(['name GLOB ?'] * len(NOTES))}"
        found = connection.execute(query, NOTES).fetchall()
        setup.notes = {name: text for name, text in found if has_changed(position, f"notes/{name}", text)}
        query = "SELECT * FROM site_versions WHERE number > ? ORDER BY number LIMIT ?"
        for number, *row in connection.execute(query, (position.numbers.get("versions", 0), MOST_VERSIONS)):
            setup.versions.append(_version(connection, number, row))
            position.numbers["versions"] = number
    return setup


def own_accounts(db: Database, position: Position) -> None:
    """Have the first send its accounts again if the standby's differ, whoever has changed them."""
    with db.read() as connection:
        for table in ACCOUNTS:
            has_changed(position, table, _rows(connection, table))


def _rows(connection: Connection, table: str) -> list[list[int | float | str | None]]:
    return list(map(list, connection.execute(f"SELECT * FROM {table} ORDER BY 1")))


def _site_files(db: Database, site: Site, position: Position) -> SiteFiles | None:
    """Keys and certificates are secrets, or belong to one computer, and stay where they are."""
    if (version := site_versions.latest(db)) is None:
        return None
    calendars = {}
    for path in filter(None, (rotation.calendar for rotation in site.rotations)):
        with suppress(OSError):
            calendars[name_from(version.path.parent, path)] = path.read_bytes()
    if not has_changed(position, "site", (version.number, version.time, calendars)):
        return None
    tables = {name: site_versions.table_of(db, version, name) for name in version.tables}
    return SiteFiles(text=site_versions.text_of(db, version), files=tables | calendars)


def _version(connection: Connection, number: int, row: list[int | float | str | None]) -> Version:
    sums = json.dumps([*json.loads(str(row[5])).values()])
    tables = connection.execute(
        "SELECT * FROM site_tables WHERE sha256 IN (SELECT value FROM json_each(?))", [sums]
    )
    before = connection.execute(
        "SELECT time, fingerprint, data FROM site_versions JOIN version_calculations ON version = number"
        " JOIN calculations USING (fingerprint) WHERE number = ?",
        (number - 1,),
    )
    return Version(row=row, tables=dict(tables), before=before.fetchone())


def apply(db: Database, progress: Progress, setup: Setup, site: Site) -> None:
    """While the standby watches, it keeps its own timers, forecasts and mirror."""
    with db.write() as connection:
        if "users" in setup.tables:
            _replace_users(connection, setup.tables["users"])
        for table in setup.tables.keys() & {"tokens", *(() if progress.watching else ["wall_forecasts"])}:
            connection.execute(f"DELETE FROM {table}")
            connection.executemany(f"INSERT INTO {table} VALUES (?, ?, ?)", setup.tables[table])
        for version in setup.versions:
            _add_version(connection, version)
        if progress.watching:
            return
        for name, text in setup.notes.items():
            value = json.loads(text)
            if name == notes.RULE_STATE:
                value["batch"] = _our_batch(progress, value["batch"])
            notes.put(db, name, value)
        if site.influxdb:  # a takeover goes on where the first's mirror has stopped
            cursor = mirror_cursor.load(db, site)
            if (batch := _our_batch(progress, setup.mirrored)) > cursor.batch:
                journal, wall, trace = (
                    last_number(db, name) for name in ("journal", "wall_states", "traces")
                )
                moved = replace(cursor, batch=batch, upto=batch, time=None, journal=journal, wall=wall)
                mirror_cursor.save(db, replace(moved, trace=trace))


def _our_batch(progress: Progress, theirs: int) -> int:
    """The last of ours that holds nothing later than one of the first's."""
    return max((ours for first, ours in progress.batches if first <= theirs), default=0)


def _replace_users(connection: Connection, users: list[list[int | float | str | None]]) -> None:
    """A user's logins end with their password."""
    kept = {(name, password) for name, _, password in users}
    gone = [row[:1] for row in connection.execute("SELECT name, password FROM users") if row not in kept]
    connection.executemany("DELETE FROM users WHERE name = ?", gone)
    query = "INSERT INTO users VALUES (?, ?, ?) ON CONFLICT (name) DO UPDATE SET role = excluded.role"
    connection.executemany(query, users)


def _add_version(connection: Connection, version: Version) -> None:
    connection.executemany("INSERT OR IGNORE INTO site_tables VALUES (?, ?)", version.tables.items())
    if version.before:
        time, fingerprint, data = version.before
        connection.execute("INSERT OR IGNORE INTO calculations VALUES (?, ?)", (fingerprint, data))
        query = "REPLACE INTO version_calculations SELECT number, ? FROM site_versions WHERE time = ?"
        connection.execute(query, (fingerprint, time))
    query = "SELECT 1 FROM site_versions WHERE time = ? AND text = ?"
    if not connection.execute(query, (version.row[0], version.row[4])).fetchone():
        connection.execute("INSERT INTO site_versions VALUES (NULL,?,?,?,?,?,?,?,?)", version.row)


def keep_files(data: Path, site: SiteFiles) -> None:
    """Put the first's site where the standby reads it from. Its text comes last, and starts the reload."""
    folder, draft = data / FOLDER, (data / TEXT).with_suffix(".new")
    files = {folder / quote(name, safe=""): content for name, content in site.files.items()}
    try:
        folder.mkdir(FOLDER_MODE, exist_ok=True)
        for path, content in (files | {data / TEXT: site.text.encode()}).items():
            if not path.is_file() or path.read_bytes() != content:
                draft.touch(FILE_MODE)
                draft.write_bytes(content)
                replace_atomically(draft, path)
    except OSError as error:
        raise StoreError(f"the first's site cannot be kept in {data}: {error.strerror}") from error


def kept_files(data: Path) -> dict[str, Path]:
    """The first's tables and calendars, by their paths from its site file's folder."""
    return {unquote(path.name): path for path in (data / FOLDER).glob("*")}
