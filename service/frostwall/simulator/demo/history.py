"""Fills the demo's record with the weeks before it goes live."""

from collections.abc import Callable
from pathlib import Path

from frostwall.collect.quality import Screen
from frostwall.predict.assess.setup import setups_of
from frostwall.predict.assess.update import update
from frostwall.simulator import VirtualSite
from frostwall.site import Site
from frostwall.site.fields import DAY, HOUR, MINUTE
from frostwall.store import readings, wall_states
from frostwall.store.database import Database


def fill_record(virtual: VirtualSite, folder: Path, until: float, progress: Callable[[float], None]) -> None:
    """Hourly from the day before freezing, and every ten minutes for the last day."""
    site, screen = virtual.site, Screen(virtual.site)
    virtual.advance(until + DAY, progress)
    with Database(folder) as db:
        for start, end, every in ((site.start - DAY, until - DAY, HOUR), (until - DAY, until, 10 * MINUTE)):
            readings.add(db, screen.screen(virtual.readings(start, end - 1, every), None))


def assess_record(site: Site, folder: Path, now: float, progress: Callable[[float], None]) -> None:
    """As a daemon that had been running would have done. Until then the pages can only say "cannot tell"."""
    for setup in setups_of(site):
        state, frame = update(setup, folder, now, progress)
        with Database(folder) as db:
            wall_states.save(db, [state] if state else [])
            wall_states.save_field(db, setup.section, frame)
