"""Fills the demo's record with the weeks before it goes live."""

from collections.abc import Callable
from pathlib import Path

from frostwall.collect.quality import Screen
from frostwall.simulator import VirtualSite
from frostwall.site.fields import DAY, HOUR, MINUTE
from frostwall.store import readings
from frostwall.store.database import Database


def fill_record(virtual: VirtualSite, folder: Path, until: float, progress: Callable[[float], None]) -> None:
    """Hourly from the day before freezing, and every ten minutes for the last day."""
    site, screen = virtual.site, Screen(virtual.site)
    virtual.advance(until + DAY, progress)
    with Database(folder) as db:
        for start, end, every in ((site.start - DAY, until - DAY, HOUR), (until - DAY, until, 10 * MINUTE)):
            readings.add(db, screen.screen(virtual.readings(start, end - 1, every), None))
