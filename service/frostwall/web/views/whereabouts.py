"""Where an alarm is on the site, and whom to ring about it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from frostwall.alarms.conditions import Condition
from frostwall.alarms.lifecycle.alarm import Alarm
from frostwall.alarms.rules import has_trait
from frostwall.alarms.traits import Trait
from frostwall.notify.roster import Roster
from frostwall.site import Sensor, Site
from frostwall.site.people.oncall import Person
from frostwall.site.plant import sensors_of
from frostwall.site.queries.places import part_of, pipes_at, place_of, position_of, section_of

_MOST_SENSORS = 3


class Spot(NamedTuple):
    id: str
    x: float
    y: float
    named: bool  # by the alarm


@dataclass(frozen=True)
class Whereabouts:
    """`pipes` and `spots` make a plan of the section. They tell nothing of how anything else stands."""

    sensors: list[Sensor]
    part: str | None
    point: tuple[float, ...] | None  # of a sensor in a volume
    nearest_pipes: list[str]
    pipes: list[Spot]
    spots: list[Spot]


def of_alarm(site: Site, condition: Condition) -> Whereabouts:
    sensors = _sensors(site, condition)
    facts = (condition.facts.get(key) for key in ("unproven", "pipes"))
    named = {name for fact in facts if isinstance(fact, list) for name in fact}
    placed = next((sensor for sensor in sensors if place_of(site, sensor)), None)
    if placed is None:
        planes = (pipes_at(site, section.plane) for section in site.sections)
        pipes = next((found for found in planes if any(pipe.id in named for pipe in found)), ())
        return Whereabouts(sensors, None, None, [], [Spot(p.id, p.x, p.y, p.id in named) for p in pipes], [])
    part, section, point = part_of(site, placed), section_of(site, placed), position_of(site, placed)
    if section is None or point is None:
        return Whereabouts(sensors, part.id if part else None, place_of(site, placed), [], [], [])
    pipes = pipes_at(site, section.plane)
    nearest = [pipe.id for pipe in sorted(pipes, key=lambda pipe: math.dist(point, (pipe.x, pipe.y)))[:2]]
    spots = [Spot(pipe.id, pipe.x, pipe.y, pipe.id in named) for pipe in pipes]
    return Whereabouts(sensors, section.id, None, nearest, spots, [Spot(placed.id, *point, named=True)])


def to_ring(roster: Roster, alarms: list[Alarm], now: float, but: str | None = None) -> list[Person]:
    """Those with a phone number whom these alarms reach at present, in the order of the escalation."""
    names = (name for alarm in alarms for step in roster.steps(alarm) for name in step.notify)
    people = (roster.people[name] for name in roster.resolve(names, now) if name != but)
    return [person for person in people if person.phone]


def _sensors(site: Site, condition: Condition) -> list[Sensor]:
    """The alarm's own sensor, else those that it names, else those of its circuit."""
    facts, known = condition.facts, site.sensors_by_id
    own = [] if has_trait(condition.rule, Trait.NOT_A_SENSOR) else [condition.subject]
    listed = facts.get("sensors")
    names = [name for name in (*own, facts.get("sensor")) if name in known]
    names = names or [name for name in (listed if isinstance(listed, list) else ()) if name in known]
    if not names:
        circuits = (circuit for circuit in site.circuits if circuit.id == condition.subject)
        names = [name for circuit in circuits for name in sensors_of(circuit).values()]
    return [known[str(name)] for name in list(dict.fromkeys(names))[:_MOST_SENSORS]]
