"""The rota's calendar, and the steps of the escalation."""

from datetime import date, timedelta
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from frostwall.editing.forms.rota import TAKEN_BY
from frostwall.notify.roster import Roster
from frostwall.web.access import AnyVisitor
from frostwall.web.pages.render import language_of
from frostwall.web.pages.settings import show
from frostwall.web.snapshot import Now
from frostwall.web.views.rota import of_month

router = APIRouter()

MONTHS_AHEAD = 12


@router.get("/rota")
def rota_page(
    request: Request, visitor: AnyVisitor, shot: Now, ahead: Annotated[int, Query(ge=0, le=MONTHS_AHEAD)] = 0
) -> Response:
    from babel import Locale, UnknownLocaleError
    from babel.dates import format_date, format_skeleton

    try:
        locale = Locale.parse(language_of(request), sep="-")
    except (ValueError, UnknownLocaleError):
        locale = Locale("en")
    today = shot.local(shot.now).date()
    year, month = divmod(today.year * 12 + today.month - 1 + ahead, 12)
    first, roster = date(year, month + 1, 1), Roster(shot.site)
    monday = today - timedelta(today.weekday())
    return show(
        request,
        "rota.html",
        visitor,
        views=of_month(shot.site, first, shot.now),
        month=first,
        month_name=format_skeleton("yMMM", first, locale=locale),
        weekdays=[format_date(monday + timedelta(n), "EEE", locale) for n in range(7)],
        ahead=ahead,
        last=MONTHS_AHEAD,
        steps=roster.planned_steps() if roster.people else [],
        people=roster.people,
        taken_by=TAKEN_BY,
    )
