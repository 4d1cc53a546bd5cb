"""Which phase the site is in, and which starts are confirmed."""

from datetime import datetime

from pydantic import BaseModel

from frostwall.status.snapshot import Snapshot


class PhaseView(BaseModel):
    id: str
    start: datetime
    bearing: bool
    coolant: float | None
    confirmed: bool
    current: bool
    awaits_confirmation: bool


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
