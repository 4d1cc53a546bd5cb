"""Copies of the record. No step overwrites a file with one that has not been verified."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from frostwall.errors import BadInput, StoreError
from frostwall.store import journal, lock, outbox, partial_copies, permissions, schema
from frostwall.store.database import FILE_NAME, Database, existing, replace_atomically, sync


def back_up(folder: Path, target: Path, now: float, *, replace: bool = False) -> Path:
    """The record as it stood at one moment, in one file. Returns that file."""
    record = existing(folder)
    if target.is_dir():
        target /= f"frostwall-{_stamp(now)}.sqlite"
    if not target.parent.is_dir():
        raise BadInput(f"there is no folder {target.parent}; create it, or mount the drive")
    if target.name.startswith(FILE_NAME) and target.parent.samefile(folder):
        raise BadInput(f"{target} belongs to the record itself; give another name")
    if target.exists():
        if not replace:
            raise BadInput(f"{target} exists; give another name, or --replace if it is an earlier backup")
        schema.examine(target, pages=False, remedy="give another name")
    partial_copies.remove(folder)
    schema.examine(record, pages=True, packs=True)
    with _verified_copy(record, target.parent) as copy:
        replace_atomically(copy, target)
    return target


def restore_from(backup: Path, folder: Path, now: float) -> Path | None:
    """Make a backup the folder's record. Returns the folder that keeps the record it replaced, if any."""
    if not backup.is_file():
        raise BadInput(f"there is no file {backup}; give one that `frostwall backup` wrote")
    with lock.exclusive(folder, remedy="stop it, restore, and start it again"):
        if not lock.HAS_LOCKS:
            _refuse_if_open(folder / FILE_NAME)
        schema.examine(backup, pages=True, packs=True, remedy="nothing was restored; take another backup")
        partial_copies.remove_unreplaced(folder)
        permissions.close_to_others(folder)
        with _verified_copy(backup, folder) as copy:
            with Database(copy.parent) as db:
                journal.append(db, now, "restored", subject=backup.name)
                outbox.void_links(db)  # the numbers in later messages' links will go to other alarms
            if hasattr(os, "geteuid") and os.geteuid() == 0:  # the daemon's own user must be able to write it
                for path in (copy, folder / lock.FILE_NAME):
                    os.chown(path, folder.stat().st_uid, folder.stat().st_gid)
            kept = _set_aside(folder, now)
            replace_atomically(copy, folder / FILE_NAME)
    return kept


def _refuse_if_open(record: Path) -> None:
    """SQLite's own locks tell whether another process has the record open. A damaged one may be replaced."""
    if not record.exists():
        return
    with closing(sqlite3.connect(record, timeout=0)) as connection:
        try:
            connection.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE")
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY:
                raise lock.InUse(
                    f"{record} is in use by another program; stop that, and restore again"
                ) from None


@contextmanager
def _verified_copy(source: Path, folder: Path) -> Iterator[Path]:
    with ExitStack() as stack:
        try:
            copy = stack.enter_context(partial_copies.draft_folder(folder)) / FILE_NAME
            copy.touch(permissions.FILE_MODE)
            with closing(schema.read_only(source)) as reader, closing(sqlite3.connect(copy)) as writer:
                reader.backup(writer)  # in one step, or each commit of the daemon would start it over
                writer.execute("PRAGMA journal_mode = DELETE")
        except (OSError, sqlite3.Error) as error:
            need = source.stat().st_size / 1e6
            raise StoreError(f"cannot write a copy of {need:.1f} MB into {folder}: {error}") from error
        schema.examine(copy, pages=True, packs=True, remedy=f"the drive of {folder} may be failing")
        yield copy


def _set_aside(folder: Path, now: float) -> Path | None:
    """Keep the old record in a new folder. It also stays in place, so that a crash leaves a record."""
    parts = [path for suffix in ("", "-wal") if (path := folder / f"{FILE_NAME}{suffix}").exists()]
    if not parts:
        return None
    kept = Path(tempfile.mkdtemp(prefix=f"replaced-{_stamp(now)}-", dir=folder))
    for part in parts:
        try:
            os.link(part, kept / part.name)
        except OSError:  # a file system without hard links
            shutil.copy2(part, kept / part.name)
    for path in (*kept.iterdir(), kept, folder):
        sync(path)
    # The old log would be played into the new file, and ruin it.
    for suffix in ("-wal", "-shm", "-journal"):
        (folder / f"{FILE_NAME}{suffix}").unlink(missing_ok=True)
    return kept


def _stamp(now: float) -> str:
    return f"{datetime.fromtimestamp(now, UTC):%Y%m%dT%H%M%SZ}"
