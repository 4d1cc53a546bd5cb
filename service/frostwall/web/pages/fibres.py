"""The page of a borehole or path that a fibre runs through."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response

from frostwall.site.fields import DAY, HOUR
from frostwall.status import fibre_pictures, fibres
from frostwall.status.translator import Translator
from frostwall.store import traces
from frostwall.web.access import AnyVisitor
from frostwall.web.pages.render import is_refresh, language_of, render
from frostwall.web.snapshot import Now

router = APIRouter()
PERIODS = (1, 7, 30, 0)  # days; 0 is all


@router.get("/fibres/{line:path}")
def fibre_page(
    request: Request,
    visitor: AnyVisitor,
    shot: Now,
    line: str,
    days: Annotated[float, Query(ge=0, le=36500)] = 7,
) -> Response:
    site, layout = shot.site, shot.site.layout.fibres
    if line not in layout.lines:
        raise HTTPException(404, f"No fibre of the site runs through {line[:120]!r}.")
    own = layout.fibres_in(line)
    first = min(filter(None, (traces.first_time(shot.db, fibre) for fibre in own)), default=shot.now)
    start = min(shot.now - days * DAY if days else first, shot.now - HOUR)
    begun = max(start, first)
    # Whole hours, so that the lines stand still while the page refreshes.
    times = {-(-(begun + share * (shot.now - begun)) // HOUR) * HOUR for share in (0, 1 / 3, 2 / 3)}
    earlier = {
        time: fibre_pictures.profiles_at(shot.db, site, own, time) for time in times if time < shot.now
    }
    lines = fibres.of_lines(shot)
    return render(
        request,
        "fibre.html",
        visitor,
        view=next(each for each in lines if each.id == line),
        lines=lines,
        fibres=fibres.of_fibres(shot),
        curves=fibre_pictures.curves(shot, line, earlier, Translator(language_of(request), shot.now)),
        map=None
        if is_refresh(request)
        else fibre_pictures.colour_maps(shot.db, site, [line], start, shot.now)[line],
        days=days,
        periods=PERIODS,
    )
