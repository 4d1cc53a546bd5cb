"""The pages that show the site: overview, sections, volumes, chains, sensors and circuits."""

from statistics import median
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response

from frostwall.errors import BadInput
from frostwall.status import chains, circuits, sensors
from frostwall.tables.cells import parse_number
from frostwall.web import actions
from frostwall.web.access import AnyVisitor
from frostwall.web.api.parameters import Cursor
from frostwall.web.pages.forms import Posted, go_to, moment_in
from frostwall.web.pages.render import is_refresh, language_of, render
from frostwall.web.snapshot import Now, TheDaemon
from frostwall.web.views import overview, sections, sensor_history, volumes
from frostwall.web.views.common import named, page_of

router = APIRouter()
SENSORS_A_PAGE = 200


@router.get("/")
def overview_page(request: Request, visitor: AnyVisitor, shot: Now, live: TheDaemon) -> Response:
    view = overview.of_site(shot, live.alarm_manager.roster, language_of(request))
    return render(
        request,
        "overview.html",
        visitor,
        view=view,
        verdict=view.verdict,
        circuits=circuits.of_circuits(shot),
    )


@router.post("/phases/start")
def start_phase(form: Posted, shot: Now, live: TheDaemon) -> Response:
    actions.start_phase(live, form.text("phase"), moment_in(form, shot), form.by)
    return go_to("/")


@router.post("/phases/face")
def place_face(form: Posted, shot: Now, live: TheDaemon) -> Response:
    undo, number = bool(form.text("undo")), parse_number(form.text("excavation"))
    if (dug := None if undo else parse_number(form.text("dug"))) is None and not undo:
        raise BadInput(f"{form.text('dug')[:40]!r} is not a number; write the metres like 2.4, with no unit")
    actions.place_face(
        live, form.text("phase"), int(number) if number else None, dug, moment_in(form, shot), form.by
    )
    return go_to("/")


@router.get("/sections/{id:path}")
def section_page(
    request: Request,
    visitor: AnyVisitor,
    shot: Now,
    live: TheDaemon,
    id: str,
    day: Annotated[float | None, Query(ge=0, le=36500)] = None,
) -> Response:
    time = None if day is None else shot.site.time_of(day)
    view = sections.of_section(shot, named("section", shot.site.sections, id), live.frames, time)
    ordered = sorted((placed.sensor for placed in view.sensors), key=sensors.worst_first)
    return render(request, "section.html", visitor, view=view, sensors=ordered[:SENSORS_A_PAGE], day=day)


@router.get("/volumes/{id:path}")
def volume_page(
    request: Request,
    visitor: AnyVisitor,
    shot: Now,
    live: TheDaemon,
    id: str,
    day: Annotated[float | None, Query(ge=0, le=36500)] = None,
) -> Response:
    time = None if day is None else shot.site.time_of(day)
    view = volumes.of_volume(shot, named("volume", shot.site.volumes, id), live.frames, time)
    ordered = sorted((placed.sensor for placed in view.sensors), key=sensors.worst_first)
    return render(request, "volume.html", visitor, view=view, sensors=ordered[:SENSORS_A_PAGE], day=day)


@router.get("/chains/{id:path}")
def chain_page(request: Request, visitor: AnyVisitor, shot: Now, id: str) -> Response:
    if id not in chains.chain_ids(shot.site):
        raise HTTPException(404, f"The site has no chain {id[:120]!r}.")
    return render(request, "chain.html", visitor, view=chains.of_chain(shot, id))


@router.get("/sensors")
def sensors_page(
    request: Request, visitor: AnyVisitor, shot: Now, cursor: Cursor = 0, find: str = ""
) -> Response:
    found = [
        view for view in sensors.of_all(shot) if find.casefold() in f"{view.id} {view.where or ''}".casefold()
    ]
    # Troubled sensors come first; the others keep the site file's order and do not jump about.
    found.sort(key=lambda view: view.status in (sensors.SensorStatus.GOOD, sensors.SensorStatus.UNJUDGED))
    return render(request, "sensors.html", visitor, page=page_of(found, cursor, SENSORS_A_PAGE), find=find)


@router.get("/sensors/{id:path}")
def sensor_page(request: Request, visitor: AnyVisitor, shot: Now, id: str) -> Response:
    sensor = named("sensor", shot.site.sensors, id)
    history = [] if is_refresh(request) else sensor_history.of_sensor(shot.db, shot.site, sensor)
    return render(request, "sensor.html", visitor, view=sensors.of_sensor(shot, sensor), history=history)


@router.get("/circuits")
def circuits_page(request: Request, visitor: AnyVisitor, shot: Now) -> Response:
    views = circuits.of_circuits(shot)
    rises = [
        view.rise for view in views if view.rise is not None and view.state is circuits.CircuitState.COOLING
    ]
    usual = median(rises) if rises else None
    return render(
        request, "circuits.html", visitor, circuits=views, plants=circuits.of_plants(shot), usual=usual
    )
