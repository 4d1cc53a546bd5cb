"""The days of a report by the site's clock. One lasts 23 or 25 hours when the clocks change."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from frostwall.errors import BadInput
from frostwall.locale import N_
from frostwall.site import Site

ONE_DAY = timedelta(days=1)
MOST_DAYS = 400


@dataclass(frozen=True)
class Day:
    """One day, or `days` in a row of which `date` is the first."""

    date: date
    start: float
    end: float  # the first Unix time after it; the present moment while the day lasts
    over: bool
    days: int = 1

    @property
    def last(self) -> float:
        """A millisecond before `end`, which is the last time that the record counts to this day."""
        return self.end - 0.001


def midnight(site: Site, day: date) -> float:
    return site.timestamp(datetime.combine(day, time()))


def day_of(site: Site, wanted: str | date | None, now: float, last: str | date | None = None) -> Day:
    """`wanted` is a date, `today` or `yesterday`, which is also the default.

    With `last`, it is the period up to that day's end, or up to the present moment.
    """
    today = site.local(now).date()
    first = parse_day(wanted or "yesterday", today)
    if first > today:
        raise BadInput(f"{first} has not begun on the site; ask for {today} or an earlier day")
    days = (min(parse_day(last, today), today) - first).days + 1 if last else 1
    if days < 1:
        raise BadInput(N_("The period ends before it begins."))
    if days > MOST_DAYS:
        raise BadInput(N_("A report covers at most 400 days. Ask for the period in parts."))
    start, end = midnight(site, first), midnight(site, first + days * ONE_DAY)
    return Day(first, start, min(end, max(now, start + 1)), end <= now, days)


def asked_days(
    site: Site, now: float, day: str | None, first: str | None, last: str | None, *, week: bool = False
) -> tuple[str | None, str | None]:
    """The first and last day for `day_of`, from the ways in which a user may ask for them."""
    if (first or last) and (day or week or not first):
        raise BadInput("give either a day, alone or with its week, or a period from its first day")
    today = site.local(now).date()
    if week:
        ending = min(parse_day(day or "yesterday", today), today)
        return str(ending - 6 * ONE_DAY), str(ending)
    if first:
        return first, last or str(max(today - ONE_DAY, parse_day(first, today)))
    return day, None


def days_of(site: Site, period: Day, now: float) -> list[Day]:
    return [day_of(site, period.date + n * ONE_DAY, now) for n in range(period.days)]


def parse_day(text: str | date, today: date) -> date:
    if isinstance(text, date):
        return text
    try:
        named = {"today": today, "yesterday": today - ONE_DAY}
        day = named.get(text.strip().lower()) or date.fromisoformat(text.strip())
    except ValueError:
        raise BadInput(f"{text[:40]!r} is not a day; write it like {today}, or today or yesterday") from None
    if not 1971 <= day.year <= 2200:
        side = "before 1971" if day.year < 1971 else "after 2200"
        raise BadInput(f"{day} is {side}; write the day like {today}")
    return day
