"""What the sensors that disagree with the fit mean: a poor fit, a weak place, or seepage."""

import math

import numpy as np

from frostwall.predict.assess.calibration import PERTURBATION, Calibrator
from frostwall.thermal import Floats, Point

WARM, POOR = 2.0, 1.5  # in standard deviations: one sensor's misfit, and that of all the believed ones
_REACH = 1.0  # m of wall, beyond its nearest point, for which a sensor speaks
_BESIDE = 1.5  # the worst place may be so many times as bad as the sensor's
_NEIGHBOURS = 1.5  # m
_ONE_SIDED = 0.6  # the share of the misfits that a warm and a cold side must account for


def too_warm(tracker: Calibrator) -> tuple[str, ...]:
    """The warmest first. One that was set aside as faulty is among them, since it may be right."""
    misfits = tracker.fit.misfits
    return tuple(sorted((name for name in misfits if misfits[name] > WARM), key=lambda name: -misfits[name]))


def is_poor(tracker: Calibrator) -> bool:
    return tracker.fit.misfit > POOR or bool(too_warm(tracker))


def local_worst(tracker: Calibrator, by_state: Floats) -> tuple[float, Point] | None:
    """The least of a measure (runs, feet) beside the sensors that are too warm, and where that is.

    Each sensor's stretch of wall is taken with the likeliest values that would give its reading.
    """
    fit, feet, found = tracker.fit, tracker.walls[0].feet, []
    slopes = (by_state[1:] - by_state[0]).T / PERTURBATION
    for name in too_warm(tracker):
        seen = tracker.track.evidence[name]
        likeliest = np.linalg.solve(tracker.unknowns.precision, seen.slopes[-1])
        errors = seen.errors(fit.step)
        warmer = max(float(errors[-1] - min(np.median(errors), 0.0)), 0.0)
        further = likeliest * warmer / max(float(seen.slopes[-1] @ likeliest), 1e-3)
        away = np.linalg.norm(feet - _place(tracker, name), axis=1)
        near = np.flatnonzero(away <= away.min() + _REACH)
        local = by_state[0, near] + slopes[near] @ fit.step - _BESIDE * np.abs(slopes[near] @ further)
        found.append((float(local.min()), tuple(feet[near[local.argmin()]].tolist())))
    return min(found, default=None)


def seepage_signs(tracker: Calibrator) -> tuple[str, ...]:
    """The sensors that read as if water flowed, where the site file has none.

    Water that crosses a wall warms neighbouring sensors together. Water that flows past it warms the
    ground upstream of the pipes, and carries their cold downstream.
    """
    plan, misfits = tracker.setup.plan, tracker.fit.misfits
    if plan.section.groundwater and plan.section.groundwater.velocity:
        return ()
    warm = {name: _place(tracker, name) for name in too_warm(tracker)}
    together = [
        name for name, at in warm.items() if any(0 < math.dist(at, b) <= _NEIGHBOURS for b in warm.values())
    ]
    if together:
        return tuple(together)
    odd = [name for name in misfits if abs(misfits[name]) > WARM]
    return tuple(odd) if len(odd) > 1 and _one_sided(tracker) else ()


def _one_sided(tracker: Calibrator) -> bool:
    """Whether the side of its pipe on which a sensor lies tells its misfit."""
    plan, misfits, sides = tracker.setup.plan, tracker.fit.misfits, []
    axes = np.array([point for pipe in plan.pipes for point in plan.axis(pipe)])
    for name in misfits:
        ways = _place(tracker, name) - axes
        way = ways[np.linalg.norm(ways, axis=1).argmin()]
        sides.append([1.0, *way[:2] / max(float(np.linalg.norm(way)), 0.3)])
    values = np.array(list(misfits.values()))
    left = values - np.array(sides) @ np.linalg.lstsq(np.array(sides), values, rcond=None)[0]
    return len(values) > 5 and bool(left.var() < (1 - _ONE_SIDED) * values.var())


def _place(tracker: Calibrator, sensor: str) -> Point:
    return tracker.setup.plan.probes[tracker.setup.probes[sensor]]
