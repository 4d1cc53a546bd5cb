"""Notes, the versions of the site, and a past day as it was then."""

from difflib import unified_diff
from itertools import islice
from pathlib import PurePath
from urllib.parse import quote

from fastapi import APIRouter, HTTPException, Request, Response

from frostwall.locale import N_
from frostwall.report.day import ONE_DAY, day_of
from frostwall.status import sensors
from frostwall.status.snapshot import Snapshot, last_readings, silences_of
from frostwall.store import hand_readings, past_limits, site_notes, site_versions
from frostwall.store.database import Database
from frostwall.store.site_versions import SiteVersion
from frostwall.web import record_actions
from frostwall.web.access import AnyVisitor, Operator
from frostwall.web.api.parameters import Cursor
from frostwall.web.pages.forms import Posted, go_to, moment_in
from frostwall.web.pages.render import is_refresh, language_of, render
from frostwall.web.snapshot import Now, TheDaemon
from frostwall.web.views.alarms import journal_page
from frostwall.web.views.common import MAX_ID, page_of

router = APIRouter()
A_PAGE, SENSORS_A_PAGE, MOST_LINES = 50, 200, 2000


@router.get("/notes")
def notes_page(
    request: Request, visitor: AnyVisitor, shot: Now, about: str = "", cursor: Cursor = 0
) -> Response:
    page = page_of(site_notes.between(shot.db)[::-1], cursor, A_PAGE)
    return render(
        request, "notes.html", visitor, page=page, about=about, subjects=site_notes.subjects(shot.site)
    )


@router.post("/notes")
def write_note(form: Posted, shot: Now, live: TheDaemon) -> Response:
    time = moment_in(form, shot) if form.text("time").strip() else None
    record_actions.note(live, form.text("text"), form.text("about"), time, form.by)
    return go_to("/notes")


@router.get("/versions")
def versions_page(request: Request, visitor: AnyVisitor, shot: Now, cursor: Cursor = MAX_ID) -> Response:
    return render(request, "versions.html", visitor, versions=site_versions.page(shot.db, cursor, A_PAGE))


@router.get("/versions/{number}")
def version_page(request: Request, visitor: AnyVisitor, shot: Now, number: int) -> Response:
    version, before = _version(shot.db, number), site_versions.get(shot.db, number - 1)
    lines: list[str] = []
    if before and visitor.operator and not is_refresh(request):
        old, new = (site_versions.text_of(shot.db, each).splitlines() for each in (before, version))
        lines = list(islice(unified_diff(old, new, n=2, lineterm=""), 2, MOST_LINES))
    following = site_versions.get(shot.db, number + 1)
    return render(request, "version.html", visitor, version=version, following=following, lines=lines)


@router.get("/versions/{number}/file")
def version_file(_: Operator, shot: Now, number: int, table: str = "") -> Response:
    version = _version(shot.db, number)
    if table and table not in version.tables:
        raise HTTPException(404, N_("There is no such version."))
    content = (
        site_versions.table_of(shot.db, version, table) if table else site_versions.text_of(shot.db, version)
    )
    name = quote(f"{number}-{PurePath(table or version.path).name}", safe="")
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{name}"}
    return Response(content, media_type="application/octet-stream", headers=headers)


@router.get("/day")
def day_page(request: Request, visitor: AnyVisitor, shot: Now, day: str = "", cursor: Cursor = 0) -> Response:
    db, chosen = shot.db, day_of(shot.site, day, shot.now)
    limits = past_limits.at(db, shot.limits, chosen.last)
    shown = page_of(limits.site.sensors, cursor, SENSORS_A_PAGE)
    views = []
    if not is_refresh(request):
        last = last_readings(db, limits.site.replaced(sensors=tuple(shown.items)), chosen.last)
        latest = hand_readings.typed(db, {name: found[-1] for name, found in last.items() if found})
        then = Snapshot(db, chosen.last, limits, latest, (), silences=silences_of(limits.site, last))
        views = [sensors.of_sensor(then, sensor) for sensor in shown.items]
    span = chosen.start, chosen.end
    return render(
        request,
        "day.html",
        visitor,
        day=chosen,
        before=chosen.date - ONE_DAY,
        after=chosen.date + ONE_DAY if chosen.over else None,
        version=site_versions.at(db, chosen.last),
        count=len(limits.site.sensors),
        sensors=views,
        more=shown.next,
        notes=site_notes.between(db, *span),
        entries=journal_page(db, limits.site, language_of(request), limit=4 * A_PAGE, span=span),
    )


def _version(db: Database, number: int) -> SiteVersion:
    if version := site_versions.get(db, number):
        return version
    raise HTTPException(404, N_("There is no such version."))
