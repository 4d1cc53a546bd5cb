"""The SQLite file: opening it, and transactions from any thread or process."""

import math
import os
import sqlite3
import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Self

from frostwall.errors import BadInput, StoreError
from frostwall.store import lock, permissions, schema

FILE_NAME = "frostwall.sqlite"
LOCK_TIMEOUT = 20.0  # real seconds, as is the next
CLOSE_TIMEOUT = 3.0
WAL_BYTES = 8 * 2**20
CHECKED_AT_OPENING = 64 * 2**20
"""A larger record would delay a restart. Housekeeping reads through it bit by bit instead."""


class Database:
    """Calls block, so the event loop reaches them through a thread; by `HangGuard` if it must not hang."""

    gone: str | None = None  # why the file is no longer at its place, as of the last `check_place`
    _descriptor: int | None = None  # for reading the file's header
    _overwritten: str | None = None

    def __init__(self, folder: Path, *, create: bool = True) -> None:
        self.folder = folder
        self.path = folder / FILE_NAME
        self.damage: str | None = None  # the first damage that any transaction met
        self._lock = threading.RLock()
        self._writing: int | None = None
        self._steps: dict[int | None, float] = {}
        self._readers: SimpleQueue[sqlite3.Connection] = SimpleQueue()
        self._closed = False
        try:
            if create and not self.path.exists():
                _create(self.path)
            existing(folder)
            version = schema.examine(self.path, pages=self.path.stat().st_size <= CHECKED_AT_OPENING)
            permissions.close_to_others(folder)
            self._files = _identities(self.path)
            self._writer = self._connect()
            self._has_wal = self._writer.execute("PRAGMA journal_mode = WAL").fetchall() == [("wal",)]
            if version < max(schema.migrations()):
                with self.write() as connection:
                    schema.migrate(connection)
            self._writer.execute("PRAGMA user_version").fetchall()  # the log stays from the first read on
            self._files |= _identities(Path(f"{self.path.resolve()}-wal"))
        except (OSError, sqlite3.Error, StoreError) as error:
            raise BadInput(f"cannot open {self.path}: {error}") from error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def writing_thread(self) -> int | None:
        return self._writing

    def last_step(self, thread: int | None) -> float:
        """When that thread last began a `read` or a `write`, nested ones included, by `time.monotonic`."""
        return self._steps.get(thread, -math.inf)

    def check_place(self) -> None:
        """Set or clear `gone`. While it is set, every write is refused."""
        self.gone = self._overwritten or self._displacement() or self._check_header()

    @contextmanager
    def write(self) -> Iterator[sqlite3.Connection]:
        """One transaction, on disk when the block ends. A nested block joins the outer one."""
        self._steps[threading.get_ident()] = time.monotonic()
        if self._writing == threading.get_ident():
            yield self._writer
            return
        if gone := self.gone:
            raise StoreError(gone)
        if not self._lock.acquire(timeout=LOCK_TIMEOUT):
            raise StoreError(f"{self.path}: an earlier write has not ended; it is locked, or its disk hangs")
        try:
            if self._closed:
                raise StoreError(f"{self.path} is closed")
            self._writing = threading.get_ident()
            self._writer.execute("BEGIN IMMEDIATE")
            self._steps[self._writing] = time.monotonic()
            try:
                yield self._writer
                self._writer.commit()
            finally:
                self._writer.rollback()
        except (sqlite3.DatabaseError, zlib.error) as error:
            raise self._failure(error) from error
        finally:
            self._writing = None
            self._lock.release()

    @contextmanager
    def read(self) -> Iterator[sqlite3.Connection]:
        """One consistent view, which waits for no writer. Inside `write` it sees that block's changes.

        Keep it short: the write-ahead log cannot be reused while a view is open.
        """
        self._steps[threading.get_ident()] = time.monotonic()
        if self._writing == threading.get_ident():
            yield self._writer
            return
        try:
            try:
                connection = self._readers.get(block=bool(self.gone), timeout=1)  # no new one would open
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
        """A write that hangs is left to the end of the process."""
        free = self._lock.acquire(timeout=CLOSE_TIMEOUT)
        self._closed = True
        with suppress(Empty):
            while True:
                self._readers.get_nowait().close()
        if free:
            self._writer.close()
            if (descriptor := self._descriptor) is not None:
                self._descriptor = None
                os.close(descriptor)
            self._lock.release()

    def _displacement(self) -> str | None:
        for path, identity in self._files.items():
            if (found := _identities(path).get(path)) != identity:
                what = "has been replaced" if found else "has vanished"
                return (
                    f"{path} {what}, and nothing is recorded. Put it back; or stop frostwall, "
                    "restore a backup and start it again"
                )
        return None

    def _check_header(self) -> str | None:
        """Notice a backup that was copied over the file: its header says that it has no write-ahead log."""
        with suppress(OSError):
            if self._descriptor is None:  # kept until `close`: closing it drops SQLite's locks on the file
                self._descriptor = os.open(self.path, os.O_RDONLY)
            if self._has_wal and os.pread(self._descriptor, 2, 18) != b"\x02\x02":
                self._overwritten = (
                    f"{self.path} has been overwritten, and nothing is recorded. "
                    "Stop frostwall, run `frostwall restore` and start it again"
                )
        return self._overwritten

    def _failure(self, error: Exception) -> StoreError:
        if isinstance(error, sqlite3.IntegrityError | sqlite3.ProgrammingError):
            raise error  # our mistake, not the disk's
        if not schema.is_damage(error):
            return StoreError(f"{self.path}: {error}")
        self.damage = self.damage or f"{self.path} is damaged ({error}); {schema.RESTORE}"
        return StoreError(self.damage)

    def _connect(self) -> sqlite3.Connection:
        if gone := self._displacement():  # SQLite would open the other file, or make an empty one
            raise StoreError(gone)
        connection = sqlite3.connect(self.path, LOCK_TIMEOUT, isolation_level=None, check_same_thread=False)
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute(f"PRAGMA journal_size_limit = {WAL_BYTES}")
        return connection


def existing(folder: Path) -> Path:
    if not (folder / FILE_NAME).exists():
        raise BadInput(f"{folder} holds no record; give the folder that `frostwall run` got as --data")
    return folder / FILE_NAME


def replace_atomically(finished: Path, path: Path) -> None:
    """Rename a file such that after a power cut `path` is either all of it or what it was before."""
    sync(finished)
    finished.replace(path)
    sync(path.parent)


def sync(path: Path) -> None:
    opens_folders = hasattr(os, "O_DIRECTORY")  # Windows does not, and syncs only what is open for writing
    if path.is_dir() and not opens_folders:
        return
    descriptor = os.open(path, os.O_RDONLY if opens_folders else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _identities(path: Path) -> dict[Path, tuple[int, int]]:
    try:
        status = path.stat()
    except OSError:
        return {}
    return {path: (status.st_dev, status.st_ino)}


def _create(path: Path) -> None:
    """A record appears whole or not at all, so an empty or half-made one always means damage."""
    path.parent.mkdir(permissions.FOLDER_MODE, parents=True, exist_ok=True)
    with lock.flocked(path.parent) if lock.HAS_LOCKS else nullcontext():
        if path.exists():  # another process was faster
            return
        log = Path(f"{path}-wal")
        if log.exists() and log.stat().st_size:
            raise BadInput(
                f"{path} is missing, but its log {log.name} is there; put it back, or {schema.RESTORE}"
            )
        draft = path.with_suffix(".new")
        draft.unlink(missing_ok=True)
        draft.touch(permissions.FILE_MODE)  # SQLite gives the log the same rights
        with closing(sqlite3.connect(draft, isolation_level=None)) as connection:
            connection.executescript("PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY; BEGIN")
            schema.migrate(connection)
            connection.executescript("PRAGMA journal_mode = WAL")
        replace_atomically(draft, path)
