"""The one plain answer to "how is the site?". Missing information never gives ALL_WELL."""

from collections.abc import Sequence
from enum import StrEnum

from pydantic import BaseModel

from frostwall.alarms.lifecycle.alarm import Alarm, State
from frostwall.alarms.rules import has_trait
from frostwall.alarms.traits import Trait
from frostwall.site.fields import Severity
from frostwall.site.ground.volumes import GroundPart
from frostwall.site.plant import sensors_of
from frostwall.site.queries.cooling import planned_coolant
from frostwall.status.fibres import FibreWatch
from frostwall.status.leaks import unreleased
from frostwall.status.sensors import SensorStatus, SensorView, of_all
from frostwall.status.snapshot import Snapshot
from frostwall.status.walls import WallStanding, standing_by_figures
from frostwall.status.waterfront import of_waterfront
from frostwall.store import wall_states
from frostwall.store.alarms import all_open

_SET_ASIDE = (State.SHELVED, State.OUT_OF_SERVICE)
_MOST_NAMED = 8


class Verdict(StrEnum):
    """The worst first. The site has the first for which there is a reason."""

    ACT_NOW = "act_now"
    CANNOT_TELL = "cannot_tell"
    ATTENTION = "attention"
    ALL_WELL = "all_well"


class Why(StrEnum):
    CRITICAL_ALARMS = "critical_alarms"
    NOT_JUDGING = "not_judging"
    SOURCE_DOWN = "source_down"
    MODEL_FAILED = "model_failed"
    NO_READING = "no_reading"
    FIBRE_UNSEEN = "fibre_unseen"
    NO_LIMITS = "no_limits"
    UNWATCHED_SECTIONS = "unwatched_sections"
    UNASSESSED_SECTIONS = "unassessed_sections"
    CANNOT_BE_JUDGED = "cannot_be_judged"
    BEYOND_LIMIT = "beyond_limit"
    DOUBTFUL_SECTIONS = "doubtful_sections"
    LEAKED_BRINE = "leaked_brine"
    NOT_UNDERSTOOD = "not_understood"
    OTHER_ALARMS = "other_alarms"
    SET_ASIDE = "set_aside"
    UNANSWERED = "unanswered"
    UNWATCHED_CIRCUITS = "unwatched_circuits"


_BLIND = (
    Why.NOT_JUDGING,
    Why.SOURCE_DOWN,
    Why.MODEL_FAILED,
    Why.NO_READING,
    Why.FIBRE_UNSEEN,
    Why.NO_LIMITS,
    Why.UNWATCHED_SECTIONS,
    Why.UNASSESSED_SECTIONS,
    Why.CANNOT_BE_JUDGED,
)
_VERDICTS = {
    **dict.fromkeys(Why, Verdict.ATTENTION),
    **dict.fromkeys(_BLIND, Verdict.CANNOT_TELL),
    Why.CRITICAL_ALARMS: Verdict.ACT_NOW,
}


class Reason(BaseModel):
    why: Why
    count: int
    subjects: list[str]


def verdict_of(reasons: Sequence[Reason]) -> Verdict:
    return _VERDICTS[reasons[0].why] if reasons else Verdict.ALL_WELL


def present_verdict(shot: Snapshot) -> Verdict:
    return verdict_of(reasons_of(shot, of_all(shot), all_open(shot.alarm_db)))


def reasons_of(shot: Snapshot, sensors: Sequence[SensorView], alarms: Sequence[Alarm]) -> list[Reason]:
    """The weightiest first."""
    aside = [alarm for alarm in alarms if alarm.state in _SET_ASIDE and alarm.standing]
    known = {alarm.key for alarm in aside}
    # The engine's conditions, not the record's: they stand even while the record cannot be written.
    standing = [condition for condition in shot.conditions if condition.key not in known]
    excused = {subject for rule, subject in known if has_trait(rule, Trait.LOST_SENSOR)}
    needed = _needed(shot, sensors)
    failing = {subject for rule, subject in shot.delayed if has_trait(rule, Trait.LOST_SENSOR)}
    blind = [view.id for view in sensors if view.id in needed and (not view.usable or view.id in failing)]
    alarmed = {condition.subject for condition in shot.conditions}
    front = of_waterfront(shot)
    breached = [*(view.id for view in sensors if view.status is SensorStatus.BREACH), *front.beyond]
    faults = [fault for fault in shot.faults if (fault.rule, fault.subject) not in known]
    raised = {condition.key for condition in shot.conditions}
    delayed = [
        f
        for f in faults
        if (f.rule, f.subject) not in raised and not has_trait(f.rule, Trait.IGNORED_WHILE_PENDING)
    ]
    walls = shot.site.walls_needed(shot.now)
    # Another section's sensors prove nothing, nor do dead ones that are set aside.
    dead = excused.intersection(blind)
    fibres = FibreWatch(shot, known)
    unwatched = [
        w.id for w in walls if shot.site.layout.probes[w.id].keys() <= dead and w.id not in fibres.parts
    ]
    nothing_seen = len(blind) == len(needed) and not fibres.seeing  # then no shelf excuses it
    leaking = {condition.subject for condition in standing if has_trait(condition.rule, Trait.HARM_PERSISTS)}
    subjects = {
        Why.CRITICAL_ALARMS: [c.subject for c in standing if c.severity is Severity.CRITICAL],
        Why.NOT_JUDGING: list(shot.obstacles),
        Why.SOURCE_DOWN: [fault.subject for fault in faults if fault.rule == "bus_down"],
        Why.MODEL_FAILED: [fault.subject for fault in faults if fault.rule == "model_failed"],
        Why.NO_READING: blind if nothing_seen else [name for name in blind if name not in excused],
        Why.FIBRE_UNSEEN: fibres.judged if nothing_seen else fibres.blind,
        Why.NO_LIMITS: [] if needed or fibres.judged or shot.obstacles else [shot.site.name],
        Why.UNWATCHED_SECTIONS: unwatched,
        Why.UNASSESSED_SECTIONS: [
            name for name in wall_states.overdue(shot.db, shot.site, shot.now) if name not in unwatched
        ],
        Why.CANNOT_BE_JUDGED: front.unjudged,
        Why.BEYOND_LIMIT: [name for name in breached if name not in alarmed] + fibres.beyond,
        Why.DOUBTFUL_SECTIONS: [
            wall.id for wall in walls if wall.id not in alarmed and _doubtful(shot, wall)
        ],
        Why.LEAKED_BRINE: [leak.plant for leak in unreleased(shot) if leak.plant not in leaking],
        Why.NOT_UNDERSTOOD: [f.subject for f in faults if f.rule == "bad_data" and f.subject not in alarmed],
        Why.OTHER_ALARMS: [c.subject for c in standing if c.severity is not Severity.CRITICAL]
        + [fault.subject for fault in delayed if fault.rule not in ("bus_down", "model_failed", "bad_data")],
        Why.SET_ASIDE: [alarm.condition.subject for alarm in aside],
        Why.UNANSWERED: [alarm.condition.subject for alarm in alarms if alarm.state is State.RETURNED],
        Why.UNWATCHED_CIRCUITS: _unwatched_circuits(shot),
    }
    return [
        Reason(why=why, count=len(names), subjects=list(dict.fromkeys(names))[:_MOST_NAMED])
        for why, names in subjects.items()
        if names
    ]


def _doubtful(shot: Snapshot, section: GroundPart) -> bool:
    state = wall_states.at(shot.db, section.id, shot.now)
    standing = standing_by_figures(shot, section, state)
    if standing is WallStanding.POOR_FIT:
        return shot.site.may_bear(shot.now)
    return standing in (WallStanding.SHORT, WallStanding.UNEXPLAINED)


def _unwatched_circuits(shot: Snapshot) -> list[str]:
    """Those that should be cooling, and could stop without any sensor of their own showing it."""
    site = shot.site
    return [
        circuit.id
        for circuit in site.circuits
        if not (circuit.flow or circuit.return_ or circuit.exhaust)
        and (not site.phases or planned_coolant(site, circuit.id, shot.now) is not None)
    ]


def _needed(shot: Snapshot, sensors: Sequence[SensorView]) -> set[str]:
    """The sensors that something is judged on."""
    site = shot.site
    return {
        *(view.id for view in sensors if view.limit is not None or view.quantity == "oxygen"),
        *(sensor for plant in site.plants for sensor in sensors_of(plant).values()),
        *(sensor for circuit in site.circuits for sensor in sensors_of(circuit).values()),
        *(watch.sensor for watch in site.watches),
        *(sensor for pour in site.concrete if not pour.hardened for sensor in pour.sensors),
        *site.waterfront.sensors,
    }
