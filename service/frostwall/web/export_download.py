"""Readings as a download with a column for each sensor, for the pages and the API."""

import asyncio
from itertools import chain as joined
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import StreamingResponse

from frostwall.export.choices import Every
from frostwall.predict.jobs import Job, Runner
from frostwall.report.request import file_stem
from frostwall.status.translator import Translator
from frostwall.store import limit_history
from frostwall.web.access import AnyVisitor
from frostwall.web.pages.render import language_of
from frostwall.web.period import AskedPeriod
from frostwall.web.picked import Picked
from frostwall.web.snapshot import Now

api = APIRouter(tags=["readings"])
pages = APIRouter(include_in_schema=False)
WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


@pages.get("/export")
@api.get("/export", response_class=Response, responses={200: {"content": {"text/csv": {}, WORKBOOK: {}}}})
async def export(
    request: Request,
    _: AnyVisitor,
    shot: Now,
    period: AskedPeriod,
    sensors: Picked,
    format: Literal["csv", "xlsx"] = "csv",
    every: Annotated[Every | Literal[""], Query(description="Means over such steps, not each reading.")] = "",
) -> Response:
    """Good readings with a column for each sensor, below rows with its depth, unit and limits."""
    from frostwall.export import csv_text, workbook
    from frostwall.export.about import about
    from frostwall.export.wide import Selection

    site, t = shot.site, Translator(language_of(request), shot.now)
    end = min(period.end, max(shot.now, period.start) + 1)
    names = [each.id for each in sensors or site.sensors]
    chosen = Selection(site.as_of(end), names, period.start, end, every or None)
    name = file_stem(site, site.local(chosen.start).date(), site.local(end - 1).date())
    headers = {"Content-Disposition": f'attachment; filename="{name}.{format}"'}
    limits = await asyncio.to_thread(limit_history.between, shot.db, shot.limits, chosen.start, end)
    if format == "csv":
        text = csv_text.wide_form(shot.db, chosen, about(chosen, limits.at, t))
        # A refusal must come before the answer begins. Without the mark, Excel misreads "°C".
        head = "\ufeff" + await asyncio.to_thread(next, text, "")
        return StreamingResponse(joined([head], text), media_type="text/csv", headers=headers)
    await asyncio.to_thread(workbook.require_fit, shot.db, chosen, t)
    arguments = (shot.db.folder, chosen, limits.at, t.language)
    job = Job("the workbook", "frostwall.export.workbook:write_in_worker", arguments)
    # In another process and one at a time, since it takes seconds of Python that alarms must not wait for.
    async with request.app.state.workbook_turn:
        with Runner(None, background=True) as runner:
            (answer,) = await asyncio.to_thread(runner.run, [job])
    if isinstance(answer, Exception):
        raise HTTPException(503, str(answer))
    return Response(answer, media_type=WORKBOOK, headers=headers)
