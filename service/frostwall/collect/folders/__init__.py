"""The `folders` kind of source: logger files and fibres' traces that appear or grow while the daemon runs."""

from frostwall.collect.folders.watcher import FolderWatcher
from frostwall.collect.kinds import SourceKind, TimeStamps
from frostwall.site.sources.folders import Folder

__all__ = ["KIND", "FolderWatcher"]

KIND = SourceKind[Folder](
    collector=lambda folder, c: FolderWatcher(folder, c.site, c.accept, c.clock, c.health, c.db, c.unstored),
    depends_on=lambda _folder, site: (site.timezone, site.sensors, site.fibres),
    time_stamps=TimeStamps.FILE,
)
