"""Instruments' files as the readings of a site, for `import`, `replay`, `assess`, upload and watched folders.

Each family of formats has a sub-package, which knows nothing of the site: `logger` reads tables, and
another family, such as a fibre's traces, goes beside it. `readings` applies the site to what was read.
"""

from typing import TYPE_CHECKING

from frostwall.collect.files.logger.reader import Options

__all__ = ["FileReadings", "Options"]

if TYPE_CHECKING:
    from frostwall.collect.files.readings import FileReadings
else:

    def __getattr__(name):
        # Loaded late, since `frostwall read` needs neither the site model nor the store.
        if name != "FileReadings":
            raise AttributeError(name)
        from frostwall.collect.files.readings import FileReadings

        return FileReadings
