"""The report as a download, for the pages and the API."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response

from frostwall.errors import CheckFailed
from frostwall.locale import LanguageCode
from frostwall.report.day import asked_days
from frostwall.web.access import AnyVisitor
from frostwall.web.pages.render import language_of
from frostwall.web.period import FirstDay, LastDay
from frostwall.web.running_daemon import RunningDaemon
from frostwall.web.snapshot import TheDaemon

api = APIRouter(tags=["report"])
pages = APIRouter(include_in_schema=False)
Week = Annotated[bool, Query(description="The seven days that end with `day`.")]


@api.get("/report", response_class=Response, responses={200: {"content": {"application/pdf": {}}}})
async def get_report(
    _: AnyVisitor,
    live: TheDaemon,
    day: Annotated[
        str | None, Query(description="A date like 2027-01-11, `today` or `yesterday` (the default).")
    ] = None,
    language: Annotated[LanguageCode | None, Query(description="By default the site's.")] = None,
    first: FirstDay = None,
    last: LastDay = None,
    week: Week = False,
) -> Response:
    """The report of a day, a week or any period as a PDF. It takes some seconds, or minutes for months."""
    site = live.limits().site
    days = asked_days(site, live.clock.now(), day, first, last, week=week)
    return await _download(live, *days, language or site.language)


@pages.get("/report")
async def report_page(
    request: Request,
    _: AnyVisitor,
    live: TheDaemon,
    day: str | None = None,
    first: FirstDay = None,
    last: LastDay = None,
    week: Week = False,
) -> Response:
    days = asked_days(live.limits().site, live.clock.now(), day, first, last, week=week)
    return await _download(live, *days, language_of(request))


async def _download(live: RunningDaemon, day: str | None, last: str | None, language: str) -> Response:
    try:
        report = await live.press.make(day, language, last)
    except CheckFailed as error:
        raise HTTPException(503, str(error)) from error
    disposition = f'attachment; filename="{report.file_name}"'
    return Response(report.pdf, media_type="application/pdf", headers={"Content-Disposition": disposition})
