"""The record's format: telling a sound record from any other file, and bringing it up to date."""

import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing
from importlib.resources import files
from pathlib import Path

from frostwall.errors import BadInput

APPLICATION_ID = 0x46525354  # "FRST"
SMALLEST_PAGE = 512
RESTORE = "bring back a backup with `frostwall restore`, which keeps the damaged file"


def migrations() -> dict[int, str]:
    scripts = (files("frostwall.store") / "migrations").iterdir()
    return dict(sorted((int(s.name[:4]), s.read_text("utf-8")) for s in scripts if s.name.endswith(".sql")))


def migrate(connection: sqlite3.Connection) -> None:
    """Inside the caller's transaction, so that it is all or nothing."""
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    for number, script in migrations().items():
        if number > version:
            for statement in _statements(script):
                connection.execute(statement)
            connection.execute(f"PRAGMA user_version = {number}")
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")


def is_damage(error: Exception) -> bool:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return isinstance(error, zlib.error) or code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def read_only(path: Path) -> sqlite3.Connection:
    """Such a connection never changes the file, not even by folding its log in when it closes."""
    return sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True, timeout=20)


def examine(path: Path, *, pages: bool, packs: bool = False, remedy: str = RESTORE) -> int:
    """The format number of a record that we can use; `BadInput` for any other file, which stays as it is.

    `pages` checks the structure of every page, and `packs` the checksum of every block of readings and trace.
    """
    try:
        if path.stat().st_size < SMALLEST_PAGE:  # SQLite would take an empty file for a new database
            fault = "it is cut short"
        else:
            with closing(read_only(path)) as connection:
                version = _version(connection, path)
                fault = connection.execute("PRAGMA quick_check(1)").fetchone()[0] if pages else "ok"
                for (data,) in connection.execute("SELECT data FROM packs") if packs else ():
                    zlib.decompress(data)
                for table in ("traces", "fibre_axes") if packs and version >= 6 else ():
                    for (data,) in connection.execute(f"SELECT data FROM {table}"):
                        zlib.decompress(data)
            if fault == "ok":
                return version
    except (OSError, sqlite3.Error, zlib.error) as error:
        if not is_damage(error):
            raise BadInput(f"cannot open {path}: {error}") from error
        fault = str(error)
    raise BadInput(f"{path} is damaged ({fault.splitlines()[-1]}) and was left as it is; {remedy}")


def _version(connection: sqlite3.Connection, path: Path) -> int:
    query = "SELECT application_id, user_version FROM pragma_application_id, pragma_user_version"
    owner, version = connection.execute(query).fetchone()
    if owner != APPLICATION_ID:
        raise BadInput(f"{path} is not a frostwall record and was left as it is; check the path")
    if version > (newest := max(migrations())):
        raise BadInput(
            f"{path} has format {version}, newer than this frostwall's {newest}, "
            "and was left as it is; upgrade frostwall"
        )
    return int(version)


def _statements(script: str) -> Iterator[str]:
    """The script's statements one by one, since `executescript` would commit first."""
    statement = ""
    for line in script.splitlines(keepends=True):
        statement += line
        if sqlite3.complete_statement(statement):
            yield statement
            statement = ""
