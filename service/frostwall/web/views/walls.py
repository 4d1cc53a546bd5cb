"""Each section's wall against its requirement."""

from datetime import datetime

from pydantic import BaseModel, Field

from frostwall.site.creep import StandTime, stand_time_used
from frostwall.site.sections import Section
from frostwall.store import wall_states
from frostwall.wall_state import RESERVE_HORIZON, Interval, WallState
from frostwall.web.snapshot import Snapshot
from frostwall.web.views.alarms import Cause
from frostwall.web.views.wall_doubts import falls_short, unproven_by


class WallView(BaseModel):
    section: str
    stations: tuple[float, float] | None
    required_thickness: float | None
    required_mean_temperature: float | None
    required_stress: float | None = Field(None, description="kPa, whose creep sets the mean temperature.")
    required_time_of_use: float | None = Field(None, description="In seconds.")
    stand_time_used: float | None = Field(None, description="A share; at 1 creep speeds up to failure.")
    unassessed_hours: float | None = Field(None, description="Counted at the required mean, or warmer.")
    design_closure: datetime | None
    unproven_by: list[Cause] = Field(
        description="Standing alarms that point to what the model cannot see. With any, no figure is proof."
    )
    unproven_pipes: list[str] = Field(
        description="Pipes of failed circuits, beside which sensors prove nothing."
    )
    assessed: datetime | None = Field(None, description="The rest is null until the wall has been assessed.")
    stale: bool = False
    falls_short: bool = Field(False, description="It bears, and the best estimate misses the requirement.")
    thickness: Interval | None = None
    mean_temperature: Interval | None = None
    closed: bool | None = None
    weakest: tuple[float, float] | None = None
    unexplained: list[str] = Field([], description="Sensors that the fitted model cannot follow.")
    closes_at: datetime | None = None
    ready_at: datetime | None = None
    requirement_lost_at: datetime | None = None
    reserve_hours: float | None = None
    reserve_is_more: bool = Field(False, description="The wall outlasts the hours that were calculated.")
    circuit_reserve_hours: dict[str, float] = {}
    surely_ready_at: datetime | None = Field(None, description="As `ready_at`, at the intervals' bad ends.")
    set_aside: list[str] = Field([], description="Sensors that seem faulty, and were left out of the fit.")


def _stand_time(shot: Snapshot, section: Section) -> StandTime | None:
    if section.requirement is None or section.requirement.stress is None:
        return None
    states = wall_states.history(shot.db, section.id)
    means = [(state.time, state.mean_temperature.high) for state in states if state.mean_temperature]
    return stand_time_used(shot.site, section, means, shot.now)


def of_wall(shot: Snapshot, section: Section, state: WallState | None) -> WallView:
    requirement, design = section.requirement, shot.limits.calculation.sections.get(section.id)
    doubts, pipes = unproven_by(shot, section)
    stand = _stand_time(shot, section)
    view = WallView(
        section=section.id,
        stations=section.stations,
        required_thickness=requirement.thickness if requirement else None,
        required_mean_temperature=requirement.mean_temperature if requirement else None,
        required_stress=requirement.stress if requirement else None,
        required_time_of_use=requirement.time_of_use if requirement else None,
        stand_time_used=stand.used if stand else None,
        unassessed_hours=stand.unassessed_hours if stand else None,
        design_closure=shot.local(design.closure) if design else None,
        unproven_by=[Cause(rule=doubt.rule, subject=doubt.subject) for doubt in doubts],
        unproven_pipes=pipes,
    )
    if state is None:
        return view
    return view.model_copy(
        update={
            "assessed": shot.local(state.time),
            "stale": not state.fresh(shot.now),
            "falls_short": falls_short(shot, section, state),
            "thickness": state.thickness,
            "mean_temperature": state.mean_temperature,
            "closed": state.closed,
            "weakest": state.weakest,
            "unexplained": list(state.unexplained),
            "closes_at": shot.local(state.closes_at),
            "ready_at": shot.local(state.ready_at),
            "requirement_lost_at": shot.local(state.requirement_lost_at),
            "reserve_hours": state.reserve_hours,
            "reserve_is_more": (state.reserve_hours or 0.0) >= RESERVE_HORIZON,
            "circuit_reserve_hours": dict(state.circuit_reserve_hours),
            "surely_ready_at": shot.local(state.surely_ready_at),
            "set_aside": list(state.set_aside),
        }
    )
