"""The report as a download, for the pages and the API."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response

from frostwall.errors import CheckFailed
from frostwall.locale import LanguageCode
from frostwall.web.access import AnyVisitor
from frostwall.web.pages.render import language_of
from frostwall.web.running_daemon import RunningDaemon
from frostwall.web.snapshot import TheDaemon

api = APIRouter(tags=["report"])
pages = APIRouter(include_in_schema=False)


@api.get("/report", response_class=Response, responses={200: {"content": {"application/pdf": {}}}})
async def get_report(
    _: AnyVisitor,
    live: TheDaemon,
    day: Annotated[
        str | None, Query(description="A date like 2027-01-11, `today` or `yesterday` (the default).")
    ] = None,
    language: Annotated[LanguageCode | None, Query(description="By default the site's.")] = None,
) -> Response:
    """The daily report as a PDF. It takes some seconds to make."""
    return await _download(live, day, language or live.limits().site.language)


@pages.get("/report")
async def report_page(request: Request, _: AnyVisitor, live: TheDaemon, day: str | None = None) -> Response:
    return await _download(live, day, language_of(request))


async def _download(live: RunningDaemon, day: str | None, language: str) -> Response:
    try:
        report = await live.press.make(day, language)
    except CheckFailed as error:
        raise HTTPException(503, str(error)) from error
    disposition = f'attachment; filename="{report.file_name}"'
    return Response(report.pdf, media_type="application/pdf", headers={"Content-Disposition": disposition})
