"""Checks of the dated changes of sensors."""

from collections.abc import Iterator

from frostwall.site.checks import ground, sensors, volumes
from frostwall.site.fields import Problem
from frostwall.site.references import unknown
from frostwall.site.site import Site


def moves(site: Site) -> Iterator[Problem]:
    """For a site that has passed the other checks: each later place must pass them as the first did."""
    times = set()
    for index, change in enumerate(site.sensor_changes):
        here = ("sensor_changes", index)
        yield from unknown("sensor", change.sensor, site.sensors_by_id, (*here, "sensor"))
        if not (change.replaced or change.moved or change.recalibrated):
            yield Problem(here, "say what changed: `replaced: true`, a new place, or a `calibration`")
        if change.calibration and not change.calibration.scale:
            yield Problem((*here, "calibration"), "a scale of 0 would make every reading the same")
        if change.moved:
            times.add(site.timestamp(change.start))
    for time in sorted(times):
        then = site.as_of(time)
        moved = {
            change.sensor: index
            for index, change in enumerate(site.sensor_changes)
            if change.moved and site.timestamp(change.start) == time
        }
        for problem in (one for part in (sensors, ground, volumes) for one in part.check(then)):
            where = problem.location
            name = then.sensors[int(where[1])].id if where[0] == "sensors" and where[1:] else ""
            yield Problem(("sensor_changes", moved.get(name, min(moved.values()))), problem.text)
