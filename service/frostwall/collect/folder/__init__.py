"""The watched folder, a kind of source: logger files that appear or grow while the daemon runs."""

from frostwall.collect.folder.watcher import FolderWatcher

__all__ = ["FolderWatcher"]
