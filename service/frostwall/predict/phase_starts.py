"""Confirming a phase's real start, from which the limits follow. The same from a command and a page."""

from frostwall.errors import BadInput
from frostwall.site import Site
from frostwall.site.checks.phases import disorder
from frostwall.site.fields import MINUTE
from frostwall.store import phases
from frostwall.store.database import Database

_CLOCK_SLACK = 5 * MINUTE


def confirm(db: Database, site: Site, phase: str, start: float, now: float, by: str) -> str:
    """Returns what the journal says of it."""
    if start > now + _CLOCK_SLACK:
        raise BadInput("that time has not come yet; confirm a phase once it starts, and plan it with `day`")
    with db.write():
        before = site.with_phase_starts(phases.starts(db))
        in_order(before.with_phase_starts({phase: start}))
        new, old = (f"{site.local(time):%Y-%m-%d %H:%M}" for time in (start, before.phase_starts[phase]))
        detail = f"at {new}; {'corrected from' if is_confirmed(before, phase) else 'planned for'} {old}"
        phases.record(db, phase, start, now, by, detail)
    return detail


def is_confirmed(site: Site, phase: str) -> bool:
    return any(each.started for each in site.phases if each.id == phase)


def in_order(site: Site) -> Site:
    if text := disorder(site):
        raise BadInput(f"{text}; check the time, or first record the real start of the other phase")
    return site
