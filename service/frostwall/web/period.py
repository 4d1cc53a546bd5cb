"""The period that a page or a download is asked for: whole days, or exact times."""

from datetime import datetime
from typing import Annotated, NamedTuple

from fastapi import Depends, HTTPException, Query

from frostwall.locale import N_
from frostwall.report.day import ONE_DAY, midnight, parse_day
from frostwall.site.fields import DAY
from frostwall.web.snapshot import Now
from frostwall.web.views.common import timestamp

LONGEST = 3660 * DAY
FirstDay = Annotated[str | None, Query(alias="from", description="The first day, like 2027-01-11.")]
LastDay = Annotated[str | None, Query(alias="to", description="The last day, which is included.")]
Exact = Annotated[datetime | None, Query(description="A time instead of a day; `end` is left out.")]


class Period(NamedTuple):
    start: float
    end: float


def asked_period(
    shot: Now, first: FirstDay = None, last: LastDay = None, start: Exact = None, end: Exact = None
) -> Period:
    """By default seven days, of which today is the last."""
    site, today = shot.site, shot.local(shot.now).date()
    last_day = parse_day(last, today) if last else site.local(timestamp(site, end, shot.now)).date()
    first_day = parse_day(first, today) if first else last_day - 6 * ONE_DAY
    found = Period(
        timestamp(site, start, midnight(site, first_day)),
        timestamp(site, end, midnight(site, last_day + ONE_DAY)),
    )
    if found.start >= found.end:
        raise HTTPException(400, N_("The period ends before it begins."))
    if found.end - found.start > LONGEST:
        raise HTTPException(400, N_("A period can last ten years at most."))
    return found


AskedPeriod = Annotated[Period, Depends(asked_period)]
