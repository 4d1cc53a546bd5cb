"""Each wall against its requirement, and why its figures may not be taken at their word."""

from bisect import bisect_right
from datetime import datetime
from enum import StrEnum
from typing import Literal

from pydantic import BaseModel, Field

from frostwall.alarms.conditions import Condition
from frostwall.alarms.leaked_brine import leaks_into, worst_case
from frostwall.alarms.rules import has_trait, with_trait
from frostwall.alarms.traits import Trait
from frostwall.alarms.unproven import unproven_pipes
from frostwall.curves import SectionDesign
from frostwall.site import Site
from frostwall.site.fields import Severity
from frostwall.site.ground.sections import Requirement, Section
from frostwall.site.ground.volumes import GroundPart, Volume
from frostwall.site.queries.place_words import place_words
from frostwall.site.queries.places import part_of, pipes_at, pipes_in, section_at
from frostwall.site.queries.stand_time import StandTime, stand_time_used
from frostwall.status.leaks import WorstCase, unreleased, worst_case_view
from frostwall.status.snapshot import Snapshot
from frostwall.store import leaks, wall_states
from frostwall.wall_state import RESERVE_HORIZON, FittedAir, ForecastScore, Interval, WallState

_RULES = with_trait(Trait.FAILED_COOLING | Trait.DOUBTS_WALL)


class WallStanding(StrEnum):
    """The worst first. A wall has the first that applies."""

    UNPROVEN = "unproven"  # an alarm or a past leak points to what the figures cannot show
    UNASSESSED = "unassessed"  # there is no figure, or none of the present
    SHORT = "short"  # it bears, and the best estimate misses the requirement
    UNEXPLAINED = "unexplained"  # the fitted model cannot follow the sensors
    POOR_FIT = "poor_fit"  # the fit is poor, or the wall bears and its intervals' bad ends are short
    ASSESSED = "assessed"  # nothing speaks against its figures


class Cause(BaseModel):
    rule: str
    subject: str


class DesignFigures(BaseModel):
    """The wall that the design expects now. Calculated from the plan; no reading is in it."""

    closed: bool
    thickness: float
    mean_temperature: float
    weakest: tuple[float, ...] = Field(description="x, y and z.")
    weakest_place: str = Field(description="In the site's words, in English.")


class WallView(BaseModel):
    section: str = Field(description="The id of the section or volume.")
    kind: Literal["section", "volume"] = "section"
    standing: WallStanding = WallStanding.UNASSESSED
    stations: tuple[float, float] | None
    required_thickness: float | None
    required_mean_temperature: float | None
    required_stress: float | None = Field(None, description="kPa, whose creep sets the mean temperature.")
    required_time_of_use: float | None = Field(None, description="In seconds.")
    stand_time_used: float | None = Field(None, description="A share; at 1 creep speeds up to failure.")
    unassessed_hours: float | None = Field(None, description="Counted at the required mean, or warmer.")
    design_closure: datetime | None
    unproven_by: list[Cause] = Field(
        description="Standing alarms, and leaks until their release. With any, no figure is proof."
    )
    unproven_pipes: list[str] = Field(
        description="Pipes of failed circuits, beside which sensors prove nothing."
    )
    worst_case: WorstCase | None = Field(None, description="After a leak, the figures below are for this.")
    assessed: datetime | None = Field(None, description="The rest is null until the wall has been assessed.")
    stale: bool = False
    falls_short: bool = Field(False, description="It bears, and the best estimate misses the requirement.")
    may_fall_short: bool = Field(False, description="It bears, and only the intervals' bad ends miss it.")
    thickness: Interval | None = None
    mean_temperature: Interval | None = None
    closed: bool | None = None
    weakest: tuple[float, ...] | None = Field(None, description="x and y, and z in a volume.")
    weakest_place: str | None = Field(None, description="In a volume: in the site's words, in English.")
    cautious: bool = Field(
        False, description="A poor fit, a young wall or little to spare: go by the bad ends."
    )
    shown_thickness: float | None = Field(None, description="The low end if `cautious`, or else the best.")
    shown_mean_temperature: float | None = Field(None, description="Likewise, with the high end.")
    poor_fit: bool = False
    too_warm: list[str] = Field([], description="Sensors that are warmer than the fit allows.")
    seepage: list[str] = Field([], description="Sensors that read like undeclared seepage.")
    air: dict[str, FittedAir] = Field({}, description="In tunnels and the excavation, where sensors show it.")
    scores: list[ForecastScore] = Field([], description="Of the sensors' forecasts that have come due.")
    unexplained: list[str] = Field([], description="Sensors that the fitted model cannot follow.")
    closes_at: datetime | None = None
    ready_at: datetime | None = None
    requirement_lost_at: datetime | None = None
    reserve_hours: float | None = None
    reserve_is_more: bool = Field(False, description="The wall outlasts the hours that were calculated.")
    circuit_reserve_hours: dict[str, float] = {}
    surely_ready_at: datetime | None = Field(None, description="As `ready_at`, at the intervals' bad ends.")
    set_aside: list[str] = Field([], description="Sensors that seem faulty, and were left out of the fit.")
    design: DesignFigures | None = Field(None, description="Of a volume, until it has been assessed.")


def _design_figures(shot: Snapshot, volume: Volume, design: SectionDesign | None) -> DesignFigures | None:
    """Those of the worse of the steps before and after now; none outside the calculated period."""
    walls = design.walls if design else ()
    after = bisect_right(walls, shot.now - shot.site.start, key=lambda wall: wall.elapsed)
    if not 0 < after < len(walls):
        return None
    wall = min(walls[after - 1 : after + 1], key=lambda wall: (wall.closed, wall.thickness))
    return DesignFigures(
        closed=wall.closed,
        thickness=wall.thickness,
        mean_temperature=max(each.mean_temperature for each in walls[after - 1 : after + 1]),
        weakest=wall.weakest,
        weakest_place=place_words(shot.site, volume, wall.weakest),
    )


def _stand_time(shot: Snapshot, section: GroundPart) -> StandTime | None:
    if section.requirement is None or section.requirement.stress is None:
        return None
    states = wall_states.history(shot.db, section.id)
    means = [(state.time, state.mean_temperature.high) for state in states if state.mean_temperature]
    return stand_time_used(shot.site, section, means, shot.now)


def of_wall(shot: Snapshot, section: GroundPart, state: WallState | None) -> WallView:
    requirement, design = section.requirement, shot.limits.calculation.sections.get(section.id)
    doubts, pipes = unproven_by(shot, section)
    stand = _stand_time(shot, section)
    view = WallView(
        section=section.id,
        kind="volume" if isinstance(section, Volume) else "section",
        standing=WallStanding.UNPROVEN if doubts else standing_by_figures(shot, section, state),
        stations=section.stations if isinstance(section, Section) else None,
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
    volume = section if isinstance(section, Volume) else None
    if lost := leaks_into(shot.site, section, unreleased(shot)):
        view.worst_case, design = worst_case_view(shot, section, state, lost), None
        state = state and worst_case(shot.site, section, state, lost)
    if state is None:
        return view.model_copy(update={"design": volume and _design_figures(shot, volume, design)})
    short = falls_short(shot, section, state)
    doubted = not short and _misses(shot, section, *_bad_ends(state))
    thickness, mean = _bad_ends(state) if doubted else (state.shown_thickness, state.shown_mean)
    return view.model_copy(
        update={
            "assessed": shot.local(state.time),
            "stale": not state.fresh(shot.now),
            "falls_short": short,
            "may_fall_short": doubted,
            "thickness": state.thickness,
            "mean_temperature": state.mean_temperature,
            "closed": state.closed,
            "weakest": state.weakest,
            "weakest_place": volume and state.weakest and place_words(shot.site, volume, state.weakest),
            "cautious": state.cautious or doubted,
            "shown_thickness": thickness,
            "shown_mean_temperature": mean,
            "poor_fit": state.poor_fit,
            "too_warm": list(state.too_warm),
            "seepage": list(state.seepage),
            "scores": list(state.scores),
            "air": dict(state.air),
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


def standing_by_figures(shot: Snapshot, section: GroundPart, state: WallState | None) -> WallStanding:
    """As if no alarm stood."""
    if state is None or not state.fresh(shot.now):
        return WallStanding.UNASSESSED
    if falls_short(shot, section, state):
        return WallStanding.SHORT
    if state.unexplained:
        return WallStanding.UNEXPLAINED
    if state.poor_fit or state.seepage or _misses(shot, section, *_bad_ends(state)):
        return WallStanding.POOR_FIT
    return WallStanding.ASSESSED


def unproven_by(shot: Snapshot, section: GroundPart) -> tuple[list[Condition], list[str]]:
    """The alarms that hint at something out of the sensors' reach, and the pipes whose cooling has failed.

    The fit assumes that nothing happens there, and stays confident while leaked brine eats the wall.
    """
    site, suspects = shot.site, [condition for condition in shot.conditions if condition.rule in _RULES]
    ended = (leak for leak in unreleased(shot) if (leaks.RULE, leak.plant) not in {c.key for c in suspects})
    suspects += [Condition(leaks.RULE, leak.plant, Severity.WARNING, leak.since) for leak in ended]
    if not suspects:
        return [], []
    failed = unproven_pipes(site, suspects)
    own = pipes_in(site, section) if isinstance(section, Volume) else pipes_at(site, section.plane)
    pipes = [pipe.id for pipe in own if pipe.id in failed]
    here = {key for pipe in pipes for key in failed[pipe]}
    elsewhere = {key for keys in failed.values() for key in keys} - here

    def concerns(condition: Condition) -> bool:
        if has_trait(condition.rule, Trait.FAILED_COOLING):
            return condition.key not in elsewhere  # one whose pipes are not known may be anywhere
        if not has_trait(condition.rule, Trait.NOT_A_SENSOR):
            return _may_lie_in(site, condition.subject, section)
        parts = condition.facts.get("parts")  # in which a fibre's stretch lies
        return section.id in (parts if isinstance(parts, list) else [condition.subject])

    return sorted(filter(concerns, suspects), key=lambda condition: _RULES.index(condition.rule)), pipes


def falls_short(shot: Snapshot, section: GroundPart, state: WallState) -> bool:
    """Whether the wall bears, and its best estimate misses the requirement."""
    thickness, mean = state.thickness, state.mean_temperature
    if state.closed is False:
        return shot.site.may_bear(shot.now)
    return _misses(shot, section, thickness.best if thickness else None, mean.best if mean else None)


def _bad_ends(state: WallState) -> tuple[float | None, float | None]:
    thickness, mean = state.thickness, state.mean_temperature
    return thickness.low if thickness else None, mean.high if mean else None


def _misses(shot: Snapshot, section: GroundPart, thickness: float | None, mean: float | None) -> bool:
    needed = section.requirement or Requirement()
    return shot.site.may_bear(shot.now) and (
        (thickness is not None and needed.thickness is not None and thickness < needed.thickness)
        or (mean is not None and needed.mean_temperature is not None and mean > needed.mean_temperature)
    )


def _may_lie_in(site: Site, sensor_id: str, section: GroundPart) -> bool:
    sensor = site.sensors_by_id.get(sensor_id)
    if sensor and (isinstance(section, Volume) or site.layout.spatial.places(sensor)):
        return part_of(site, sensor) in (section, None)
    return sensor is None or sensor.station is None or section_at(site, sensor.station) is section
