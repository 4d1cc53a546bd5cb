"""The folder in which a backup or a restore makes its copy, and what a killed one leaves behind."""

import fcntl
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_PREFIX, _SUFFIX = ".frostwall-", ".part"


@contextmanager
def draft_folder(parent: Path) -> Iterator[Path]:
    """Private, and removed after the block. Its lock tells `remove` that its maker still lives."""
    remove(parent)
    with ExitStack() as stack:
        with ExitStack() as making:
            with suppress(OSError):  # on a drive without locks, nothing is removed either
                making.enter_context(_locked(parent, fcntl.LOCK_SH))
            draft = Path(stack.enter_context(tempfile.TemporaryDirectory(_SUFFIX, _PREFIX, parent)))
            with suppress(OSError):
                stack.enter_context(_locked(draft, fcntl.LOCK_EX))
        yield draft


def remove(parent: Path) -> None:
    """The half-made copies in this folder that no process works on."""
    for draft in parent.glob(f"{_PREFIX}*{_SUFFIX}"):
        with suppress(OSError), ExitStack() as stack:
            with _locked(parent, fcntl.LOCK_EX | fcntl.LOCK_NB):  # or one may be made, and not yet locked
                stack.enter_context(_locked(draft, fcntl.LOCK_EX | fcntl.LOCK_NB))
            shutil.rmtree(draft)


def remove_unreplaced(folder: Path) -> None:
    """For the holder of a data folder: what a restore set aside and then did not replace."""
    for kept in folder.glob("replaced-*Z-*"):
        with suppress(OSError):
            if all(path.samefile(folder / path.name) for path in kept.iterdir()):
                shutil.rmtree(kept)


@contextmanager
def _locked(folder: Path, how: int) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        fcntl.flock(descriptor, how)
        yield
    finally:
        os.close(descriptor)
