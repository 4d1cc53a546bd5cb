"""Logger files: one general reader, the import, and the watched folder."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from frostwall.collect.files.reader import Options
    from frostwall.collect.files.readings import FileReadings
    from frostwall.collect.files.watcher import FolderWatcher

__all__ = ["FileReadings", "FolderWatcher", "Options"]
_HOMES = {"FileReadings": "readings", "FolderWatcher": "watcher", "Options": "reader"}


def __getattr__(name: str) -> Any:
    # `frostwall read` needs neither the site model nor the store.
    if name not in _HOMES:
        raise AttributeError(name)
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
