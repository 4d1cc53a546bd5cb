"""One daemon to a data folder. The kernel holds the lock, so not even kill -9 leaves it behind.

Windows has no `flock`. No daemon runs there, and it refuses by itself to replace a file that is open.
"""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from frostwall.errors import BadInput
from frostwall.store import permissions

try:
    import fcntl
except ImportError:
    HAS_LOCKS = False
else:
    HAS_LOCKS = True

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
            if HAS_LOCKS:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            holder = os.read(descriptor, 10).decode("ascii", "replace").strip() or "unknown"
            raise InUse(f"{folder} is in use by another frostwall (process {holder}); {remedy}") from None
        # A full disk must not keep the daemon from starting and saying so.
        with suppress(OSError):
            os.write(descriptor, f"{os.getpid():<10}".encode())
        yield
    finally:
        os.close(descriptor)


@contextmanager
def flocked(folder: Path, *, shared: bool = False, wait: bool = True) -> Iterator[None]:
    """Lock the folder itself, which does not get in the way of `exclusive`, or raise `OSError`."""
    if not HAS_LOCKS:
        raise OSError(errno.ENOLCK, "this system cannot lock a folder")
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | (0 if wait else fcntl.LOCK_NB))
        yield
    finally:
        os.close(descriptor)
