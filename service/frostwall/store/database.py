"""The SQLite file: opening it, migrating it, and transactions from any thread or process."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Self

from frostwall.errors import BadInput, StoreError

FILE_NAME = "frostwall.sqlite"
APPLICATION_ID = 0x46525354  # "FRST"
LOCK_TIMEOUT = 20.0


def migrations() -> dict[int, str]:
    scripts = (files("frostwall.store") / "migrations").iterdir()
    return dict(sorted((int(s.name[:4]), s.read_text("utf-8")) for s in scripts if s.name.endswith(".sql")))


class Database:
    """Calls block, so the event loop reaches them through `asyncio.to_thread`."""

    def __init__(self, folder: Path, *, create: bool = True) -> None:
        self.folder = folder
        self.path = folder / FILE_NAME
        if not create and not self.path.exists():
            raise BadInput(f"{folder} holds no record; give the folder that `frostwall run` got as --data")
        self._lock = threading.RLock()
        self._writing: int | None = None
        self._readers: SimpleQueue[sqlite3.Connection] = SimpleQueue()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._writer = self._connect()
            self._migrate()
        except (OSError, sqlite3.OperationalError, StoreError) as error:
            raise BadInput(f"cannot open {self.path}: {error}") from error
        except sqlite3.DatabaseError as error:
            raise BadInput(
                f"{self.path} is damaged ({error}) and was left as it is; restore a backup"
            ) from error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextmanager
    def write(self) -> Iterator[sqlite3.Connection]:
        """One transaction, on disk when the block ends. A nested block joins the outer one."""
        with self._lock:
            if self._writing is not None:
                yield self._writer
                return
            self._writing = threading.get_ident()
            try:
                with self._transaction(self._writer, "BEGIN IMMEDIATE"):
                    yield self._writer
            finally:
                self._writing = None

    @contextmanager
    def read(self) -> Iterator[sqlite3.Connection]:
        """One consistent view, which waits for no writer. Inside `write` it sees that block's changes."""
        if self._writing == threading.get_ident():
            yield self._writer
            return
        try:
            connection = self._readers.get_nowait()
        except Empty:
            connection = self._connect()
        try:
            with self._transaction(connection, "BEGIN"):
                yield connection
        finally:
            self._readers.put(connection)

    def close(self) -> None:
        with self._lock:
            while not self._readers.empty():
                self._readers.get().close()
            self._writer.close()

    @contextmanager
    def _transaction(self, connection: sqlite3.Connection, begin: str) -> Iterator[None]:
        try:
            connection.execute(begin)
            try:
                yield
                connection.execute("COMMIT")
            finally:
                if connection.in_transaction:
                    connection.execute("ROLLBACK")
        except (sqlite3.IntegrityError, sqlite3.ProgrammingError):
            raise  # our mistake, not the disk's
        except sqlite3.DatabaseError as error:
            raise StoreError(f"{self.path}: {error}") from error

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(self.path, LOCK_TIMEOUT, isolation_level=None, check_same_thread=False)
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA foreign_keys = ON")
        return connection

    def _migrate(self) -> None:
        scripts = migrations()
        # Look before touching: a foreign or newer file must stay byte for byte as it is.
        if self._version(max(scripts)) == max(scripts):
            return
        self._writer.execute("PRAGMA journal_mode = WAL")
        with self.write() as connection:
            version = self._version(max(scripts))  # another process may have been faster
            for number, script in scripts.items():
                if number > version:
                    for statement in _statements(script):
                        connection.execute(statement)
            connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            connection.execute(f"PRAGMA user_version = {max(scripts)}")

    def _version(self, newest: int) -> int:
        owner, version, tables = self._writer.execute(
            "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)"
            " FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        if tables and owner != APPLICATION_ID:
            raise BadInput(
                f"{self.path} is not a frostwall record and was left as it is; choose another folder"
            )
        if version > newest:
            raise BadInput(
                f"{self.path} has format {version}, newer than this frostwall's {newest}, "
                "and was left as it is; upgrade frostwall"
            )
        return int(version)


def _statements(script: str) -> Iterator[str]:
    """`executescript` would commit first, and a migration must be all or nothing."""
    statement = ""
    for line in script.splitlines(keepends=True):
        statement += line
        if sqlite3.complete_statement(statement):
            yield statement
            statement = ""
