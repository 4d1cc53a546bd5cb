"""The folder in which a backup or a restore makes its copy, and what a killed one leaves behind."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from frostwall.store.lock import flocked

_PREFIX, _SUFFIX = ".frostwall-", ".part"


@contextmanager
def draft_folder(parent: Path) -> Iterator[Path]:
    """Private, and removed after the block. Its lock tells `remove` that its maker still lives."""
    remove(parent)
    with ExitStack() as stack:
        with ExitStack() as making:
            with suppress(OSError):  # on a drive without locks, nothing is removed either
                making.enter_context(flocked(parent, shared=True))
            draft = Path(stack.enter_context(tempfile.TemporaryDirectory(_SUFFIX, _PREFIX, parent)))
            with suppress(OSError):
                stack.enter_context(flocked(draft))
        yield draft


def remove(parent: Path) -> None:
    """Delete the partial copies in this folder that no process works on."""
    for draft in parent.glob(f"{_PREFIX}*{_SUFFIX}"):
        with suppress(OSError), ExitStack() as stack:
            with flocked(parent, wait=False):  # or one may be made, and not yet locked
                stack.enter_context(flocked(draft, wait=False))
            shutil.rmtree(draft)


def remove_unreplaced(folder: Path) -> None:
    """Delete what a killed restore had set aside. The caller must hold the data folder's lock."""
    for kept in folder.glob("replaced-*Z-*"):
        with suppress(OSError):
            if all(path.samefile(folder / path.name) for path in kept.iterdir()):
                shutil.rmtree(kept)
