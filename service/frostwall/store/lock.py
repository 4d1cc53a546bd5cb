"""One daemon to a data folder. The kernel holds the lock, so not even kill -9 leaves it behind."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from frostwall.errors import BadInput
from frostwall.store import permissions

FILE_NAME = "frostwall.lock"


class InUse(BadInput):
    """Another process holds the folder."""


@contextmanager
def exclusive(
    folder: Path, remedy: str = "stop it first, or give another folder as --data"
) -> Iterator[None]:
    """Hold the folder for the length of the block, or raise `InUse` that names the holder."""
    try:
        folder.mkdir(permissions.FOLDER_MODE, parents=True, exist_ok=True)
        descriptor = os.open(folder / FILE_NAME, os.O_RDWR | os.O_CREAT, permissions.FILE_MODE)
    except OSError as error:
        raise BadInput(f"cannot use {folder} as the data folder: {error.strerror}") from error
    # The file is never removed: two processes could then each lock their own copy.
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            holder = os.pread(descriptor, 10, 0).decode("ascii", "replace").strip() or "unknown"
            raise InUse(f"{folder} is in use by another frostwall (process {holder}); {remedy}") from None
        # A full disk must not keep the daemon from starting and saying so.
        with suppress(OSError):
            os.pwrite(descriptor, f"{os.getpid():<10}".encode(), 0)
        yield
    finally:
        os.close(descriptor)


@contextmanager
def flocked(folder: Path, how: int) -> Iterator[None]:
    """Hold `fcntl.flock` on the folder itself, which does not get in the way of `exclusive`."""
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        fcntl.flock(descriptor, how)
        yield
    finally:
        os.close(descriptor)
