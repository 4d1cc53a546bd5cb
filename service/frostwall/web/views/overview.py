"""The site at a glance."""

from collections import Counter
from datetime import datetime

from pydantic import BaseModel, Field

from frostwall.notify.roster import Roster
from frostwall.status import sensors
from frostwall.status.fibres import LineView, of_lines, worst_first
from frostwall.status.leaks import LeakView
from frostwall.status.leaks import of_site as leaks_of
from frostwall.status.phases import FaceView, PhaseView, faces, phases
from frostwall.status.sensors import SensorStatus, SensorView
from frostwall.status.snapshot import Snapshot
from frostwall.status.verdict import Reason, Verdict, reasons_of, verdict_of
from frostwall.status.walls import WallView, of_wall
from frostwall.status.waterfront import WaterfrontView, of_waterfront
from frostwall.store import alarms, wall_states
from frostwall.web.views.alarms import AlarmView, of_alarm

MOST_ALARMS, MOST_MARGINS = 8, 5


class OnCall(BaseModel):
    first_called: list[str]
    until: datetime | None
    problems: list[str]
    heartbeat: bool = Field(True, description="Without one, nobody would hear if frostwall itself stopped.")


class Overview(BaseModel):
    site: str
    simulated: bool
    time: datetime
    verdict: Verdict
    reasons: list[Reason]
    day: float | None
    end: datetime | None
    phases: list[PhaseView]
    open_alarms: int
    alarms: list[AlarmView]
    sensors: dict[SensorStatus, int]
    smallest_margins: list[SensorView]
    walls: list[WallView]
    waterfront: WaterfrontView
    on_call: OnCall
    leaks: list[LeakView] = []
    faces: list[FaceView] = []
    fibre_lines: list[LineView] = Field([], description="Each borehole or path of a fibre, the worst first.")


def of_site(shot: Snapshot, roster: Roster, language: str) -> Overview:
    site, views, standing = shot.site, sensors.of_all(shot), alarms.all_open(shot.alarm_db)
    reasons, states = reasons_of(shot, views, standing), wall_states.latest(shot.db)
    judged = sorted((view for view in views if view.margin is not None), key=lambda view: view.margin or 0.0)
    return Overview(
        site=site.name,
        simulated=site.simulated,
        time=shot.local(shot.now),
        verdict=verdict_of(reasons),
        reasons=reasons,
        day=site.day_of(shot.now) if site.freeze_start else None,
        end=shot.local(site.end),
        phases=phases(shot),
        open_alarms=len(standing),
        alarms=[
            of_alarm(alarm, site, language) for alarm in alarms.open_page(shot.alarm_db, limit=MOST_ALARMS)
        ],
        sensors=Counter(view.status for view in views),
        smallest_margins=judged[:MOST_MARGINS],
        walls=[
            of_wall(shot, section, states.get(section.id)) for section in site.ground_parts if section.wall
        ],
        waterfront=of_waterfront(shot),
        on_call=_on_call(shot, roster),
        leaks=leaks_of(shot),
        faces=faces(shot),
        fibre_lines=sorted(of_lines(shot), key=worst_first),
    )


def _on_call(snapshot: Snapshot, roster: Roster) -> OnCall:
    duties = roster.duties(snapshot.now)
    return OnCall(
        first_called=roster.first_called(snapshot.now),
        until=snapshot.local(min((duty.until for duty in duties if duty.until), default=None)),
        problems=[duty.problem for duty in duties if duty.problem],
        heartbeat=snapshot.site.heartbeat is not None,
    )
