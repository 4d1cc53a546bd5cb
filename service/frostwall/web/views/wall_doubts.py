"""Why a wall's figures may not be taken at their word."""

from frostwall.alarms.conditions import Condition
from frostwall.alarms.layout import COOLING_FAILURES, unproven_pipes
from frostwall.site import Site
from frostwall.site.pipes import pipes_at
from frostwall.site.sections import Requirement, Section, section_at
from frostwall.wall_state import WallState
from frostwall.web.snapshot import Snapshot

_GROUND = ("ground_limit", "fast_warming", "deformation", "out_of_step", "ground_warning")
_RULES = (*COOLING_FAILURES, "closure_overdue", *_GROUND)


def unproven_by(shot: Snapshot, section: Section) -> tuple[list[Condition], list[str]]:
    """The alarms that hint at something out of the sensors' reach, and the pipes whose cooling has failed.

    The fit assumes that nothing happens there, and stays confident while leaked brine eats the wall.
    """
    site, suspects = shot.site, [condition for condition in shot.conditions if condition.rule in _RULES]
    if not suspects:
        return [], []
    failed = unproven_pipes(site, suspects)
    pipes = [pipe.id for pipe in pipes_at(site, section.plane) if pipe.id in failed]
    here = {key for pipe in pipes for key in failed[pipe]}
    elsewhere = {key for keys in failed.values() for key in keys} - here

    def concerns(condition: Condition) -> bool:
        if condition.rule in COOLING_FAILURES:
            return condition.key not in elsewhere  # one whose pipes are not known may be anywhere
        if condition.rule in _GROUND:
            return _may_lie_in(site, condition.subject, section)
        return condition.subject == section.id

    return sorted(filter(concerns, suspects), key=lambda condition: _RULES.index(condition.rule)), pipes


def falls_short(shot: Snapshot, section: Section, state: WallState) -> bool:
    """Whether the wall bears, and its best estimate misses the requirement."""
    needed, thickness, mean = section.requirement or Requirement(), state.thickness, state.mean_temperature
    return shot.site.may_bear(shot.now) and (
        state.closed is False
        or (thickness is not None and needed.thickness is not None and thickness.best < needed.thickness)
        or (mean is not None and needed.mean_temperature is not None and mean.best > needed.mean_temperature)
    )


def _may_lie_in(site: Site, sensor_id: str, section: Section) -> bool:
    sensor = site.sensors_by_id.get(sensor_id)
    return sensor is None or sensor.station is None or section_at(site, sensor.station) is section
