"""Locks, tidies and opens the data folder at the start, also on a full disk."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from frostwall.errors import BadInput, StoreError
from frostwall.store import accounts, alarms, lock, notes, partial_copies, permissions
from frostwall.store.database import Database

RESERVE = "frostwall.reserve"  # a file that is deleted to make room on a full disk
RESERVE_BYTES = 2**18  # SQLite needs 32 KiB of the disk even to read
ROOM = 2 * 2**20  # bytes; with less free the disk counts as full


@contextmanager
def opened(folder: Path) -> Iterator[Database]:
    with lock.exclusive(folder):
        _remove_uploads(folder)
        partial_copies.remove(folder)
        partial_copies.remove_unreplaced(folder)
        try:
            db = Database(folder)
        except BadInput:
            if not (is_full(folder) and _give_up_reserve(folder)):
                raise
            db = Database(folder)
        with db:
            _try_reading(db)
            _create_reserve(folder)
            yield db


def is_full(folder: Path) -> bool:
    """The folder need not exist yet."""
    with suppress(OSError):
        nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
        return shutil.disk_usage(nearest).free < ROOM
    return False


def _try_reading(db: Database) -> None:
    """Read what a start needs, since a large record's pages are not all checked on opening."""
    try:
        notes.get(db, notes.RULE_STATE)
        alarms.all_open(db)
        accounts.any_user(db)
    except StoreError as error:
        raise BadInput(str(error)) from error


def _remove_uploads(folder: Path) -> None:
    """Those left half imported or unconfirmed. Their senders were never told that they were stored."""
    for upload in (*folder.glob("upload-????????"), *folder.glob("waiting-????????")):
        with suppress(OSError):
            (upload / "file").unlink(missing_ok=True)
            upload.rmdir()


def _create_reserve(folder: Path) -> None:
    with suppress(OSError):
        if not (folder / RESERVE).exists() and not is_full(folder):
            (folder / RESERVE).touch(permissions.FILE_MODE)
            (folder / RESERVE).write_bytes(os.urandom(RESERVE_BYTES))  # zeros may take no room


def _give_up_reserve(folder: Path) -> bool:
    try:
        (folder / RESERVE).unlink()
    except OSError:
        return False
    return True
