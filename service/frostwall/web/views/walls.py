"""Each section's wall against its requirement."""

from datetime import datetime

from pydantic import BaseModel, Field

from frostwall.alarms.layout import unproven_pipes
from frostwall.site.pipes import pipes_at
from frostwall.site.sections import Section
from frostwall.wall_state import FRESH_FOR, RESERVE_HORIZON, Interval, WallState
from frostwall.web.snapshot import Snapshot


class WallView(BaseModel):
    section: str
    stations: tuple[float, float] | None
    required_thickness: float | None
    required_mean_temperature: float | None
    design_closure: datetime | None
    unproven_pipes: list[str] = Field(
        description="Pipes of failed circuits, beside which sensors prove nothing."
    )
    assessed: datetime | None = Field(None, description="The rest is null until the wall has been assessed.")
    stale: bool = False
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


def of_wall(shot: Snapshot, section: Section, state: WallState | None) -> WallView:
    requirement, design = section.requirement, shot.limits.calculation.sections.get(section.id)
    unproven = unproven_pipes(shot.site, shot.conditions)
    view = WallView(
        section=section.id,
        stations=section.stations,
        required_thickness=requirement.thickness if requirement else None,
        required_mean_temperature=requirement.mean_temperature if requirement else None,
        design_closure=shot.local(design.closure) if design else None,
        unproven_pipes=[p.id for p in pipes_at(shot.site, section.plane) if p.id in unproven]
        if unproven
        else [],
    )
    if state is None:
        return view
    return view.model_copy(
        update={
            "assessed": shot.local(state.time),
            "stale": shot.now - state.time > FRESH_FOR,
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
