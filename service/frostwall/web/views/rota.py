"""A month of the rota, as a calendar and as a list of shifts."""

from calendar import Calendar
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from frostwall.notify.roster import Duty, Roster
from frostwall.notify.shifts import Turn, turns
from frostwall.site import Site
from frostwall.site.people.oncall import Override, Rotation


class RotaDay(NamedTuple):
    """`turns` have the time of day at which each begins, or None for the one that the day begins with."""

    date: date
    turns: list[tuple[datetime | None, Turn]]


class RotaView(NamedTuple):
    rotation: Rotation
    duty: Duty
    weeks: list[list[RotaDay]]
    shifts: list[Turn]
    covers: list[tuple[int, Override]]  # those that are not over, with their numbers from 1


def of_month(site: Site, month: date, now: float) -> list[RotaView]:
    """Days that are over stay empty: the rota may have been another then."""
    roster, dates = Roster(site), Calendar().monthdatescalendar(month.year, month.month)

    def midnight(day: date) -> float:
        return site.timestamp(datetime.combine(day, time()))

    def day_of(day: date, shifts: list[Turn]) -> RotaDay:
        start, end = max(midnight(day), now), midnight(day + timedelta(1))
        within = (turn for turn in shifts if max(turn.start, start) < min(turn.end, end))
        return RotaDay(
            day, [(site.local(turn.start) if turn.start > start else None, turn) for turn in within]
        )

    views = []
    for rotation, duty in zip(site.rotations, roster.duties(now), strict=True):
        # From now and not from the month's beginning, so that its first shift has its true start.
        ahead = turns(roster, rotation.id, now, midnight(dates[-1][-1] + timedelta(1)))
        shifts = [turn for turn in ahead if turn.end > midnight(dates[0][0])]
        covers = [(n, o) for n, o in enumerate(rotation.overrides, 1) if site.timestamp(o.end) > now]
        weeks = [[day_of(day, shifts) for day in week] for week in dates]
        views.append(RotaView(rotation, duty, weeks, shifts, covers))
    return views
