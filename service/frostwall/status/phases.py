"""Which phase the site is in, which starts are confirmed, and where each advancing face is."""

from datetime import datetime

from pydantic import BaseModel, Field

from frostwall.site.queries.face import advancing_faces
from frostwall.status.snapshot import Snapshot


class PhaseView(BaseModel):
    id: str
    start: datetime
    bearing: bool
    coolant: float | None
    confirmed: bool
    current: bool
    awaits_confirmation: bool


class FaceView(BaseModel):
    phase: str
    excavation: int = Field(description="Its number in the phase's list, from 1.")
    length: float = Field(description="The metres of ground along the excavation's axis.")
    dug: float = Field(description="The metres that the limits take as dug by now.")
    confirmed_dug: float
    confirmed_at: datetime


def faces(shot: Snapshot) -> list[FaceView]:
    return [
        FaceView(
            phase=face.phase,
            excavation=face.excavation + 1,
            length=face.length,
            dug=face.dug(shot.now),
            confirmed_dug=face.confirmed_dug,
            confirmed_at=shot.local(face.confirmed_at),
        )
        for face in advancing_faces(shot.site)
        if shot.now < face.until
    ]


def phases(shot: Snapshot) -> list[PhaseView]:
    site = shot.site
    asked = {phase.id for phase in site.phases_in_question(shot.now)[1:]}
    return [
        PhaseView(
            id=phase.id,
            start=shot.local(site.phase_starts[phase.id]),
            bearing=phase.bearing,
            coolant=phase.coolant,
            confirmed=phase.started is not None,
            current=phase is site.phase_at(shot.now),
            awaits_confirmation=phase.id in asked,
        )
        for phase in site.phases
    ]
