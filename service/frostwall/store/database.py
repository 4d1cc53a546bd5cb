"""The SQLite file: opening it, and transactions from any thread or process."""

import fcntl
import os
import sqlite3
import threading
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Self

from frostwall.errors import BadInput, StoreError
from frostwall.store import schema

FILE_NAME = "frostwall.sqlite"
LOCK_TIMEOUT = 20.0
WAL_BYTES = 8 * 2**20
CHECKED_AT_OPENING = 64 * 2**20
"""A larger record would delay a restart. Housekeeping reads through it bit by bit instead."""


class Database:
    """Calls block, so the event loop reaches them through `asyncio.to_thread`."""

    def __init__(self, folder: Path, *, create: bool = True) -> None:
        self.folder = folder
        self.path = folder / FILE_NAME
        self.damage: str | None = None  # the first damage that any transaction met
        self._lock = threading.RLock()
        self._writing: int | None = None
        self._readers: SimpleQueue[sqlite3.Connection] = SimpleQueue()
        self._closed = False
        try:
            if create and not self.path.exists():
                _create(self.path)
            existing(folder)
            version = schema.examine(self.path, pages=self.path.stat().st_size <= CHECKED_AT_OPENING)
            self._writer = self._connect()
            self._writer.execute("PRAGMA journal_mode = WAL")
            if version < max(schema.migrations()):
                with self.write() as connection:
                    schema.migrate(connection)
        except (OSError, sqlite3.Error, StoreError) as error:
            raise BadInput(f"cannot open {self.path}: {error}") from error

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
                self._writer.execute("BEGIN IMMEDIATE")
                try:
                    yield self._writer
                    self._writer.commit()
                finally:
                    self._writer.rollback()
            except (sqlite3.DatabaseError, zlib.error) as error:
                raise self._failure(error) from error
            finally:
                self._writing = None

    @contextmanager
    def read(self) -> Iterator[sqlite3.Connection]:
        """One consistent view, which waits for no writer. Inside `write` it sees that block's changes.

        Keep it short: the write-ahead log cannot be reused while a view is open.
        """
        if self._writing == threading.get_ident():
            yield self._writer
            return
        try:
            try:
                connection = self._readers.get_nowait()
            except Empty:
                connection = self._connect()
            try:
                connection.execute("BEGIN")
                yield connection
            finally:
                connection.rollback()
                if self._closed:
                    connection.close()
                else:
                    self._readers.put(connection)
        except (sqlite3.DatabaseError, zlib.error) as error:
            raise self._failure(error) from error

    def close(self) -> None:
        with self._lock:
            self._closed = True
            while not self._readers.empty():
                self._readers.get().close()
            self._writer.close()

    def _failure(self, error: Exception) -> StoreError:
        if isinstance(error, sqlite3.IntegrityError | sqlite3.ProgrammingError):
            raise error  # our mistake, not the disk's
        if not schema.is_damage(error):
            return StoreError(f"{self.path}: {error}")
        self.damage = self.damage or f"{self.path} is damaged ({error}); {schema.RESTORE}"
        return StoreError(self.damage)

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(self.path, LOCK_TIMEOUT, isolation_level=None, check_same_thread=False)
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute(f"PRAGMA journal_size_limit = {WAL_BYTES}")
        return connection


def existing(folder: Path) -> Path:
    if not (folder / FILE_NAME).exists():
        raise BadInput(f"{folder} holds no record; give the folder that `frostwall run` got as --data")
    return folder / FILE_NAME


def put_in_place(finished: Path, path: Path) -> None:
    """Rename a file such that after a power cut `path` is either all of it or what it was before."""
    sync(finished)
    finished.replace(path)
    sync(path.parent)


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _create(path: Path) -> None:
    """A record appears whole or not at all, so an empty or half-made one always means damage."""
    path.parent.mkdir(parents=True, exist_ok=True)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        fcntl.flock(folder, fcntl.LOCK_EX)
        if path.exists():  # another process was faster
            return
        log = Path(f"{path}-wal")
        if log.exists() and log.stat().st_size:
            raise BadInput(
                f"{path} is missing, but its log {log.name} is there; put it back, or {schema.RESTORE}"
            )
        draft = path.with_suffix(".new")
        draft.unlink(missing_ok=True)
        with closing(sqlite3.connect(draft, isolation_level=None)) as connection:
            connection.executescript("PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY; BEGIN")
            schema.migrate(connection)
            connection.executescript("PRAGMA journal_mode = WAL")
        put_in_place(draft, path)
    finally:
        os.close(folder)
