"""Warns of an engineer's own limit that the design itself breaches, or that is warmer than the model's."""

import math
from collections.abc import Iterator

from frostwall.curves import Curves
from frostwall.limits import Limits
from frostwall.predict.findings import listed
from frostwall.site import Sensor, Site


def comparable(site: Site) -> list[Sensor]:
    """The sensors that have both an own limit and a calculated temperature."""
    placed = {name for probes in site.layout.probes.values() for name in probes}
    return [sensor for sensor in site.sensors if sensor.limit is not None and sensor.id in placed]


def notes(limits: Limits) -> Iterator[str]:
    site, curves = limits.site, limits.calculation.curves
    sensors = [(sensor, curves[sensor.id]) for sensor in comparable(site) if sensor.id in curves]
    if breached := [text for pair in sensors if (text := _breached(site, *pair))]:
        yield (
            "the design itself is warmer than the own `limit` of these, so they will call with nothing "
            f"wrong: {listed(breached)}; give it as a table of [day, limit], which applies from its first day"
        )
    if loose := [text for pair in sensors if (text := _loose(site, *pair))]:
        yield (
            "the own `limit` of these replaces a colder calculated one for as long as the wall bears, so "
            f"it could fail before they call: {listed(loose)}; check the value and its sign"
        )


def _breached(site: Site, sensor: Sensor, curves: Curves) -> str | None:
    spans: list[tuple[float, float]] = []
    before: tuple[float, float] | None = None
    for time, expected in zip(curves.times, curves.expected, strict=True):
        own = site.own_limit(sensor, time)
        if own is None or math.isnan(expected):
            before = None
            continue
        day, excess = site.day_of(time), expected - own
        was_over, crossed = False, day
        if before and (was_over := before[1] > 0) != (excess > 0):
            crossed = before[0] + (day - before[0]) * before[1] / (before[1] - excess)
        if was_over:
            spans[-1] = spans[-1][0], crossed
        elif excess > 0:
            spans.append((crossed, day))
        before = day, excess
    days = listed([f"{round(first, 1):g} to {round(last, 1):g}" for first, last in spans], most=2)
    return f"{sensor.id} (day {days})" if spans else None


def _loose(site: Site, sensor: Sensor, curves: Curves) -> str | None:
    """A constant limit is often overtaken as the wall grows, so only one that is never the colder counts."""
    pairs = [
        (own, max(limit, expected + sensor.tolerance))
        for time, expected, limit in zip(curves.times, curves.expected, curves.limit, strict=True)
        if not math.isnan(limit) and (phase := site.phase_at(time)) and phase.bearing
        if (own := site.own_limit(sensor, time)) is not None
    ]
    if not pairs:
        return None
    own, calculated = min(pairs, key=lambda pair: pair[0] - pair[1])
    if own - calculated <= sensor.tolerance:
        return None
    return f"{sensor.id} ({round(own, 1):g} against {calculated:.1f} °C)"
