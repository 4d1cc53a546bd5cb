"""The state of the site."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query
from pydantic import BaseModel, Field

from frostwall.site.fields import DAY
from frostwall.status import chains, circuits, sensors, walls, waterfront
from frostwall.store import wall_states
from frostwall.web import actions
from frostwall.web.access import AnyVisitor, ApiOperator
from frostwall.web.api.parameters import Cursor, LanguageQuery, Limit, When
from frostwall.web.snapshot import Now, TheDaemon
from frostwall.web.views import overview, sections, series, volumes
from frostwall.web.views.common import Page, named, page_of, timestamp

router = APIRouter(tags=["site"])
LONGEST_SPAN = 3660 * DAY


class PhaseStart(BaseModel):
    time: datetime | None = Field(None, description="When it really began; by default now.")
    by: str | None = Field(None, description="Needed only while the site has no accounts.")


class FaceUndo(BaseModel):
    excavation: int | None = Field(None, description="Its number in the phase's list, if several advance.")
    by: str | None = Field(None, description="Needed only while the site has no accounts.")


class FacePosition(FaceUndo):
    dug: float = Field(description="The metres dug so far, from where the ground began.")
    time: datetime | None = Field(None, description="When the face stood there; by default now.")


@router.get("/status")
def status(_: AnyVisitor, shot: Now, live: TheDaemon, language: LanguageQuery = "en") -> overview.Overview:
    """The verdict and its reasons, phases, worst alarms, smallest margins, walls, and who is on call."""
    return overview.of_site(shot, live.alarm_manager.roster, language)


@router.get("/sensors")
def list_sensors(
    _: AnyVisitor, shot: Now, cursor: Cursor = 0, limit: Limit = 200
) -> Page[sensors.SensorView]:
    page = page_of(shot.site.sensors, cursor, limit)
    return Page(items=[sensors.of_sensor(shot, sensor) for sensor in page.items], next=page.next)


@router.get("/sensors/{id:path}")
def get_sensor(_: AnyVisitor, shot: Now, id: str) -> sensors.SensorView:
    return sensors.of_sensor(shot, named("sensor", shot.site.sensors, id))


@router.get("/series/{id:path}")
def get_series(
    _: AnyVisitor,
    shot: Now,
    id: str,
    start: When = None,
    end: When = None,
    points: Annotated[int, Query(ge=10, le=5000)] = 1000,
    language: LanguageQuery = "en",
) -> series.SeriesView:
    """A sensor over time in at most `points` points, which keep its peaks. By default the last seven days."""
    sensor, last = named("sensor", shot.site.sensors, id), timestamp(shot.site, end, shot.now + 1)
    first = timestamp(shot.site, start, last - 7 * DAY)
    if not 1 <= last - first <= LONGEST_SPAN:
        raise HTTPException(400, "`end` must lie between a second and ten years after `start`.")
    return series.of_series(shot, sensor, first, last, points, language)


@router.get("/chains")
def list_chains(
    _: AnyVisitor, shot: Now, time: When = None, cursor: Cursor = 0, limit: Limit = 50
) -> Page[chains.ChainView]:
    shot = shot if time is None else sections.at_time(shot, timestamp(shot.site, time, shot.now))
    page = page_of(chains.chain_ids(shot.site), cursor, limit)
    return Page(items=[chains.of_chain(shot, chain) for chain in page.items], next=page.next)


@router.get("/circuits")
def list_circuits(
    _: AnyVisitor, shot: Now, cursor: Cursor = 0, limit: Limit = 200
) -> Page[circuits.CircuitView]:
    return page_of(circuits.of_circuits(shot), cursor, limit)


@router.get("/plants")
def list_plants(_: AnyVisitor, shot: Now, cursor: Cursor = 0, limit: Limit = 200) -> Page[circuits.PlantView]:
    return page_of(circuits.of_plants(shot), cursor, limit)


@router.get("/waterfront")
def get_waterfront(_: AnyVisitor, shot: Now) -> waterfront.WaterfrontView:
    """Each structure's ice against its present limit, and each wall's water levels."""
    return waterfront.of_waterfront(shot)


@router.get("/sections")
def list_sections(_: AnyVisitor, shot: Now, cursor: Cursor = 0, limit: Limit = 200) -> Page[walls.WallView]:
    states, page = wall_states.latest(shot.db), page_of(shot.site.sections, cursor, limit)
    return Page(items=[walls.of_wall(shot, each, states.get(each.id)) for each in page.items], next=page.next)


@router.get("/sections/{id:path}")
def get_section(
    _: AnyVisitor, shot: Now, live: TheDaemon, id: str, time: When = None
) -> sections.SectionView:
    moment = None if time is None else timestamp(shot.site, time, shot.now)
    return sections.of_section(shot, named("section", shot.site.sections, id), live.frames, moment)


@router.get("/volumes")
def list_volumes(_: AnyVisitor, shot: Now, cursor: Cursor = 0, limit: Limit = 200) -> Page[walls.WallView]:
    states, page = wall_states.latest(shot.db), page_of(shot.site.volumes, cursor, limit)
    return Page(items=[walls.of_wall(shot, each, states.get(each.id)) for each in page.items], next=page.next)


@router.get("/volumes/{id:path}")
def get_volume(_: AnyVisitor, shot: Now, live: TheDaemon, id: str, time: When = None) -> volumes.VolumeView:
    moment = None if time is None else timestamp(shot.site, time, shot.now)
    return volumes.of_volume(shot, named("volume", shot.site.volumes, id), live.frames, moment)


@router.post("/phases/{id:path}/start", status_code=204)
def start_phase(visitor: ApiOperator, shot: Now, live: TheDaemon, id: str, body: PhaseStart) -> None:
    """Confirm that a phase has started. The limits are calculated again."""
    actions.start_phase(live, id, timestamp(shot.site, body.time, shot.now), visitor.signing(body.by))


@router.post("/phases/{id:path}/face", status_code=204)
def confirm_face(visitor: ApiOperator, shot: Now, live: TheDaemon, id: str, body: FacePosition) -> None:
    """Confirm where an advancing face is. The limits are calculated again."""
    time = timestamp(shot.site, body.time, shot.now)
    actions.place_face(live, id, body.excavation, body.dug, time, visitor.signing(body.by))


@router.post("/phases/{id:path}/undo-face", status_code=204)
def undo_face(visitor: ApiOperator, shot: Now, live: TheDaemon, id: str, body: FaceUndo) -> None:
    """Take back the latest position of a face."""
    actions.place_face(live, id, body.excavation, None, shot.now, visitor.signing(body.by))
