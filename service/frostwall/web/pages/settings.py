"""The admin's pages that show how the site is set up, and lead to the forms."""

import asyncio
from collections.abc import Callable
from typing import Any

from fastapi import APIRouter, Depends, HTTPException, Request, Response

from frostwall.editing.editor import Editor
from frostwall.editing.forms.alarms import delay_of, delayed_rules, rule_title
from frostwall.editing.forms.fields import unknown
from frostwall.editing.forms.people import CARRIES
from frostwall.editing.history import Change
from frostwall.editing.words import Refused, Words
from frostwall.notify import channels, drill
from frostwall.notify.drill import DrillResult
from frostwall.notify.roster import Roster
from frostwall.site import Sensor, Site
from frostwall.web.access import AnyVisitor, Visitor, require_admin
from frostwall.web.pages.changes import TheEditor
from frostwall.web.pages.forms import Posted
from frostwall.web.pages.render import render
from frostwall.web.snapshot import Now, TheDaemon

router = APIRouter(prefix="/settings", dependencies=[Depends(require_admin)])


def just_made(request: Request) -> Change | None:
    """The change from which the visitor comes."""
    editor: Editor | None = request.app.state.live.editor
    number = request.query_params.get("made", "")[:9]
    return editor.history.get(int(number)) if editor and number.isdecimal() else None


def _refusal(attempt: Callable[[], object]) -> Words | None:
    try:
        attempt()
    except Refused as error:
        return error.words
    return None


def show(request: Request, template: str, visitor: Visitor, **values: Any) -> Response:
    editor: Editor | None = request.app.state.live.editor
    read_only = _refusal(editor.require_writable) if editor and visitor.admin else None
    made = just_made(request) if visitor.admin else None
    return render(request, template, visitor, made=made, read_only=read_only, **values)


@router.get("")
def start_page(request: Request, visitor: AnyVisitor, shot: Now, editor: TheEditor) -> Response:
    changes, mistake = editor.history.changes(), _refusal(editor.current)
    data = {} if mistake else editor.current().data
    gone = {change.number for change in changes if data and change.is_gone_from(data)}
    # No form has run since the newest, so if that is gone, someone saved an older text over it.
    overwritten = changes[0] if changes and changes[0].number in gone else None
    return show(
        request,
        "settings.html",
        visitor,
        changes=changes,
        gone=gone,
        overwritten=overwritten,
        mistake=mistake,
    )


def _by_chain(site: Site) -> dict[str | None, list[Sensor]]:
    found: dict[str | None, list[Sensor]] = {}
    for sensor in site.sensors:
        found.setdefault(sensor.chain, []).append(sensor)
    return found


@router.get("/sensors")
def sensors_page(request: Request, visitor: AnyVisitor, shot: Now) -> Response:
    return show(request, "settings_sensors.html", visitor, by_chain=_by_chain(shot.site))


@router.get("/sensor")
def sensor_page(request: Request, visitor: AnyVisitor, shot: Now, sensor: str = "") -> Response:
    if sensor.strip() not in shot.site.sensors_by_id:
        raise unknown(sensor)
    return show(request, "settings_sensor.html", visitor, sensor=shot.site.sensors_by_id[sensor.strip()])


@router.get("/limits")
def limits_page(request: Request, visitor: AnyVisitor, shot: Now) -> Response:
    def limit_of(sensor: Sensor) -> object:
        return shot.limits.at(sensor.id, shot.now)

    delays = [(name, rule_title(name), delay_of(rule)) for name, rule in delayed_rules(shot.site).items()]
    by_chain = _by_chain(shot.site)
    return show(request, "settings_limits.html", visitor, by_chain=by_chain, limit_of=limit_of, delays=delays)


@router.get("/phases")
def phases_page(request: Request, visitor: AnyVisitor, shot: Now) -> Response:
    return show(request, "settings_phases.html", visitor)


def _people(request: Request, visitor: Visitor, site: Site, tested: list[DrillResult]) -> Response:
    roster = Roster(site)
    named = {name for step in roster.planned_steps() for name in step.notify}
    for rotation in (each for each in site.rotations if each.id in named):
        named |= {
            *(roster.people if rotation.calendar else rotation.people),
            *(o.person for o in rotation.overrides),
        }
    values = {"called": named, "service_of": channels.service_name, "carries": CARRIES, "tested": tested}
    return show(request, "settings_people.html", visitor, **values)


@router.get("/people")
def people_page(request: Request, visitor: AnyVisitor, shot: Now) -> Response:
    return _people(request, visitor, shot.site, [])


@router.post("/people")
async def test_channel(request: Request, posted: Posted, live: TheDaemon) -> Response:
    site = live.limits().site
    roster = Roster(site)
    if not (routes := [route for route in roster.channels if str(route) == posted.text("channel")]):
        raise HTTPException(404)
    tested = await drill.over(roster, posted.by, routes)
    await asyncio.to_thread(drill.record, live.db, tested, posted.by, live.clock.now())
    live.deliver()
    return await asyncio.to_thread(_people, request, posted.visitor, site, tested)
