"""A day by the site's clock, which lasts 23 or 25 hours when the clocks change."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from frostwall.errors import BadInput
from frostwall.site import Site

ONE_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Day:
    date: date
    start: float
    end: float  # the first Unix time after it; the present moment while the day lasts
    over: bool

    @property
    def last(self) -> float:
        """A millisecond before `end`, which is the last time that the record counts to this day."""
        return self.end - 0.001


def midnight(site: Site, day: date) -> float:
    return site.timestamp(datetime.combine(day, time()))


def day_of(site: Site, wanted: str | date | None, now: float) -> Day:
    """`wanted` is a date, `today` or `yesterday`, which is also the default."""
    today = site.local(now).date()
    day = wanted if isinstance(wanted, date) else _parsed((wanted or "yesterday").strip(), today)
    if day > today:
        raise BadInput(f"{day} has not begun on the site; ask for {today} or an earlier day")
    if day.year < 1971:
        raise BadInput(f"{day} is before 1971; write the day like {today}")
    start, end = midnight(site, day), midnight(site, day + ONE_DAY)
    return Day(day, start, min(end, max(now, start + 1)), end <= now)


def _parsed(text: str, today: date) -> date:
    try:
        return {"today": today, "yesterday": today - ONE_DAY}.get(text.lower()) or date.fromisoformat(text)
    except ValueError:
        raise BadInput(f"{text[:40]!r} is not a day; write it like {today}, or today or yesterday") from None
