"""What the sensors that disagree with the fit mean: a poor fit, a weak place, or seepage."""

import math

import numpy as np

from frostwall.predict.assess.calibration import PERTURBATION, Calibrator
from frostwall.predict.assess.fit import TOO_WARM
from frostwall.predict.assess.parameters import AIR
from frostwall.thermal import DAY, Floats, Point
from frostwall.wall_state import MUCH_WARMER

WARM, POOR = 2.0, 1.5  # in standard deviations: one sensor's misfit, and that of all the believed ones
_REACH = 1.0  # m of wall, beyond its nearest point, for which a sensor speaks
_BESIDE = 1.5  # the worst place may be so many times as bad as the sensor's
_NEIGHBOURS = 1.5  # m
_TESTED = 2 * DAY  # for which a large change of air is in doubt


def too_warm(tracker: Calibrator) -> tuple[str, ...]:
    """The warmest first. One that was set aside as faulty is among them, since it may be right."""
    misfits = tracker.fit.misfits
    return tuple(sorted((name for name in misfits if misfits[name] > WARM), key=lambda name: -misfits[name]))


def is_poor(tracker: Calibrator) -> bool:
    """Water can pass for warm air, so a change of air must stand the test of time and of every sensor."""
    fit, track = tracker.fit, tracker.track
    contradicted = track.air and min(fit.misfits.values()) < -WARM
    untested = any(
        change.time > track.time - _TESTED and change.kelvins > MUCH_WARMER for change in track.air
    )
    return bool(fit.misfit > POOR or too_warm(tracker) or contradicted or untested)


def local_worst(tracker: Calibrator, by_state: Floats) -> tuple[float, Point] | None:
    """The least of a measure (runs, feet) beside the sensors that are too warm, and where that is.

    Each sensor's stretch of wall is taken with the likeliest values that would give its reading, with
    the air among them and without.
    """
    fit, feet, found = tracker.fit, tracker.walls[0].feet, []
    slopes = (by_state[1:] - by_state[0]).T / PERTURBATION
    for name in too_warm(tracker):
        seen = tracker.track.evidence[name]
        errors = seen.errors(fit.step)
        warmer = max(float(errors[-1] - min(np.median(errors), 0.0)), 0.0)
        away = np.linalg.norm(feet - _place(tracker, name), axis=1)
        near = np.flatnonzero(away <= away.min() + _REACH)
        for causes in (seen.slopes[-1], seen.slopes[-1] * (np.arange(tracker.unknowns.count) < AIR)):
            likeliest = np.linalg.solve(tracker.unknowns.precision, causes)
            further = likeliest * warmer / max(float(causes @ likeliest), 1e-3)
            local = by_state[0, near] + slopes[near] @ fit.step - _BESIDE * np.abs(slopes[near] @ further)
            found.append((float(local.min()), tuple(feet[near[local.argmin()]].tolist())))
    return min(found, default=None)


def warm_together(tracker: Calibrator) -> tuple[str, ...]:
    """Neighbouring sensors that are too warm, one of them far. No faulty sensor explains that."""
    warm = {name: _place(tracker, name) for name in too_warm(tracker)}
    found = [
        name for name, a in warm.items() if any(0 < math.dist(a, b) <= _NEIGHBOURS for b in warm.values())
    ]
    return tuple(found) if found and tracker.fit.misfits[found[0]] > TOO_WARM else ()


def seepage_signs(tracker: Calibrator) -> tuple[str, ...]:
    """The sensors that read as if water flowed, where the site file has none.

    Water that crosses a wall warms neighbouring sensors together. Water that flows past it warms the
    ground upstream of the pipes, and carries their cold downstream.
    """
    water, misfits = tracker.setup.plan.section.groundwater, tracker.fit.misfits
    if water and water.velocity:
        return ()
    odd = tuple(name for name in misfits if abs(misfits[name]) > WARM)
    two_sided = len(odd) > 2 and min(misfits.values()) < -TOO_WARM and max(misfits.values()) > TOO_WARM
    return odd if two_sided else warm_together(tracker)


def _place(tracker: Calibrator, sensor: str) -> Point:
    return tracker.setup.plan.probes[tracker.setup.probes[sensor]]
