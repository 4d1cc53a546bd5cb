"""The pages that look back: any sensors over any period, and a chain along its depth."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response

from frostwall.depth_pictures import DATE_COLOURS
from frostwall.locale import N_
from frostwall.report.day import parse_day
from frostwall.site import Quantity, Sensor
from frostwall.status import chain_history, chains
from frostwall.status.translator import Translator
from frostwall.web.access import AnyVisitor
from frostwall.web.pages.render import is_refresh, language_of, render
from frostwall.web.period import AskedPeriod
from frostwall.web.picked import Picked, of_chain
from frostwall.web.snapshot import Now

router = APIRouter()
MOST_DRAWN = 24


@router.get("/charts")
def charts_page(request: Request, visitor: AnyVisitor, shot: Now, picked: Picked) -> Response:
    by_unit: dict[str, list[str]] = {}
    for sensor in picked[:MOST_DRAWN]:
        by_unit.setdefault(sensor.shown_unit, []).append(sensor.id)
    groups: dict[str | None, list[Sensor]] = {}
    for sensor in () if is_refresh(request) else shot.site.sensors:
        groups.setdefault(sensor.chain, []).append(sensor)
    left_out = max(len(picked) - MOST_DRAWN, 0)
    return render(request, "charts.html", visitor, by_unit=by_unit, groups=groups, left_out=left_out)


@router.get("/charts/chains/{id:path}")
def chain_history_page(
    request: Request,
    visitor: AnyVisitor,
    shot: Now,
    id: str,
    period: AskedPeriod,
    on: Annotated[list[str] | None, Query(max_length=len(DATE_COLOURS))] = None,
) -> Response:
    if any(sensor.quantity is not Quantity.TEMPERATURE for sensor in of_chain(shot.site, id)):
        raise HTTPException(400, N_("Only a chain of temperatures can be shown by depth."))
    if period.start >= shot.now:
        raise HTTPException(400, N_("That time has not come yet."))
    chain, end, today = chains.of_chain(shot, id), min(period.end, shot.now + 1), shot.local(shot.now).date()
    days = sorted({parse_day(day, today) for day in on or () if day})
    moments = sorted({chain_history.end_of(shot, day) for day in days})
    moments = moments or chain_history.spread(shot, period.start, end)
    t = Translator(language_of(request), shot.now)
    history = (
        None if is_refresh(request) else chain_history.of_chain(shot, chain, period.start, end, moments, t)
    )
    shown = [shot.local(moment) for moment in (period.start, end - 1)]
    return render(request, "chain_history.html", visitor, view=chain, history=history, days=days, shown=shown)
