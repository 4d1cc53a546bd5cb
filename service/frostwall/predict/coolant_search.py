"""The warmest coolant at which a phase still leaves the requirement met.

The smallest margin is of little use for finding it: it stays flat while a moment governs that the
coolant cannot change, and has a kink wherever another moment or measure takes over. Each margin by
itself is nearly linear in the coolant, though. So two trials are joined moment by moment and measure
by measure, and the first of those secants to reach zero gives the next trial.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from frostwall.predict.model_inputs import coolant_series
from frostwall.predict.plan import FreezePlan
from frostwall.predict.requirement import bears, holds, margins
from frostwall.site.ground.sections import Requirement
from frostwall.thermal import HOUR, Floats, ModelRun, ThermalModel, TimeStep, WallMeasures

TOLERANCE = 0.1
"""Kelvin between the coolant that is returned and one that was seen to fail, for brine."""
_TOLERANCE_SHARE = 0.002  # of the cooling, where that is more: nitrogen
_USUAL_TRIALS = 5
_LAST_SHARE = 0.8  # of the way from the best coolant so far to the estimate
_LOOKS = 8  # at the wall in each bearing phase, besides the solver's own steps
_MOST_LOOKS = 32  # in all, as each keeps a field
# What a trial must have in hand, since a run with other time steps gives a slightly different wall.
_SPARE_KELVIN, _SPARE_THICKNESS = 0.06, 0.004


class Pace(NamedTuple):
    tolerance: float  # K
    first_guess: float  # of the way from the design to the ground's temperature
    soonest_look: float  # s after a phase's start


# A volume's runs are dear, and a joint that fails by much tells nothing of where the limit is.
_PACES = {"section": Pace(TOLERANCE, 0.3, 0.0), "volume": Pace(0.3, 0.12, 6 * HOUR)}


def _with_spare(requirement: Requirement, share: float) -> Requirement:
    thickness, mean = requirement.thickness, requirement.mean_temperature
    stricter = {
        "thickness": thickness and thickness * (1 + share * _SPARE_THICKNESS),
        "mean_temperature": None if mean is None else mean - share * _SPARE_KELVIN,
    }
    return requirement.model_copy(update=stricter)


def _looks(plan: FreezePlan, soonest: float) -> list[float]:
    """Times at which to measure the wall, closest after each bearing phase begins.

    The wall is at its worst soon after its coolant is eased. If that is by little, the solver's steps stay
    long, and would pass over the moment.
    """
    count = min(_LOOKS, _MOST_LOOKS // len(plan.bearing))
    spans = [(plan.starts[index], plan.ends[index]) for index in plan.bearing]
    delays = ((start, (end - start) / 2**n) for start, end in spans for n in range(1, count + 1))
    return [start + delay for start, delay in delays if delay >= soonest]


@dataclass(frozen=True, eq=False)
class Trial:
    plan: FreezePlan
    run: ModelRun
    spare: float = 0.0  # the share of the full spare that it must have
    spent: int = 0  # the steps of all runs in the search for it

    @cached_property
    def _bearing(self) -> list[tuple[float, WallMeasures]]:
        moments = zip(self.run.times.tolist(), self.run.walls[0].states, strict=True)
        return [(time, wall) for time, wall in moments if bears(self.plan, time)]

    @cached_property
    def holds(self) -> bool:
        needed = _with_spare(self.plan.requirement, self.spare)
        return not self.run.stopped and all(holds(needed, wall) for _, wall in self._bearing)

    @cached_property
    def margins(self) -> Floats:
        """One row for each step in which the wall bears and is closed.

        The columns are the time, and the margins of closure, thickness and mean temperature.
        """
        closure = self.run.walls[0].closure_time or math.nan
        needed = _with_spare(self.plan.requirement, self.spare)
        # A volume's thickness jumps to nothing when ground warmer than the edge reaches the opening.
        least = 0.0 if self.plan.kind == "volume" and needed.thickness else -1.0
        closed = [(t, wall) for t, wall in self._bearing if wall.closed and wall.thickness > least]
        rows = [(t, t / closure - 1, *margins(needed, wall)) for t, wall in closed]
        return np.reshape(rows, (-1, 4))


def warmest_passing_trial(
    model: ThermalModel, known: Trial, index: int, progress: Callable[[float], None], most: float = math.inf
) -> Trial:
    """The warmest trial that holds for phase `index`, given one that holds with it at its design."""
    plan, design = known.plan, known.plan.coolant(index)
    if design is None:
        return replace(known, spent=0)
    start = min(known.run.states, key=lambda state: abs(state.time - plan.starts[index]))
    # Each phase leaves the next a little, or a moment just after that one starts would deny it any easing.
    spare = 1 - 0.5 * index / max(plan.bearing[-1], 1)
    pace = _PACES[plan.kind]
    looks = _looks(plan, pace.soonest_look)
    if plan.section.resolution == "coarse":  # its measures scatter by more than either would mend
        spare, looks = 0.0, []
    trials = {design: replace(known, spare=spare)}
    until = plan.ends[plan.bearing[-1]]

    def attempt(coolant: float) -> bool:
        eased, done = plan.with_coolant(index, coolant), len(trials) - 1
        run = model.run(
            coolant_series(eased),
            until,
            start=start,
            times=[time for time in (*plan.starts, *looks) if start.time <= time <= until],
            stop=_stop_when_failed(eased, spare),
            progress=lambda share: progress(1 - math.exp(-2 * (done + share) / _USUAL_TRIALS)),
        )
        trials[coolant] = Trial(eased, run, spare)
        return trials[coolant].holds

    def estimate(one: float, other: float) -> float | None:
        return first_zero(one, trials[one].margins, other, trials[other].margins)

    found = warmest(design, plan.section.ground_temperature, attempt, estimate, most, pace)
    spent = sum(len(trial.run.times) for value, trial in trials.items() if value != design)
    return replace(trials[found], spent=spent)


def warmest(
    design: float,
    ceiling: float,
    attempt: Callable[[float], bool],
    estimate: Callable[[float, float], float | None],
    most: float = math.inf,
    pace: Pace = _PACES["section"],
) -> float:
    """The warmest coolant (°C) from `design` to `ceiling` that was seen to hold, to within the tolerance.

    `attempt` runs a coolant and says whether it holds; `estimate` guesses the answer from two that were run.
    After `most` attempts it ends with the best so far, which may be colder than need be.
    """
    tolerance = max(pace.tolerance, _TOLERANCE_SHARE * (ceiling - design))
    good, bad, tried = design, math.inf, [design]
    widths = [math.inf] * 3
    value = design + pace.first_guess * (ceiling - design)
    while len(tried) <= most:
        good, bad = (value, bad) if attempt(value) else (good, value)
        if good >= ceiling or bad - good <= tolerance * 1.001:
            return good
        nearest = sorted(tried, key=lambda other: abs(other - value))
        root = next((found for other in nearest if (found := estimate(value, other)) is not None), None)
        tried.append(value)
        widths.append(min(bad, ceiling) - good)
        if root is None or not good - tolerance < root < bad + tolerance or widths[-1] > widths[-4] / 2:
            # Margins that jump, as when a wall opens, give no estimate or a useless one.
            value = ceiling if bad > ceiling and len(tried) > 2 else (good + min(bad, ceiling)) / 2
        elif len(tried) + 1 > most:  # the last attempt is worth nothing unless it holds
            value = good + _LAST_SHARE * (min(max(root, good + tolerance), bad, ceiling) - good)
        elif root - good < tolerance * 0.7:
            value = min(good + tolerance, ceiling)
        else:
            value = min(max(min(root, bad) - tolerance / 4, good), bad - tolerance / 4, ceiling)
    return good


def first_zero(one: float, margins_one: Floats, other: float, margins_other: Floats) -> float | None:
    """The coldest coolant at which a margin, taken as linear through both trials, reaches zero."""
    if not len(margins_one) or not len(margins_other):
        return None
    times = margins_other[:, 0]
    shared = margins_one[(margins_one[:, 0] >= times[0]) & (margins_one[:, 0] <= times[-1])]
    roots: list[float] = []
    for column in range(1, shared.shape[1]):
        if np.isfinite(shared[:, column]).all():
            here = shared[:, column]
            slope = (here - np.interp(shared[:, 0], times, margins_other[:, column])) / (one - other)
            falling = slope < -1e-6
            roots += (one - here[falling] / slope[falling]).tolist()
    return min(roots, default=None)


def _stop_when_failed(plan: FreezePlan, spare: float) -> Callable[[TimeStep], bool]:
    """Ends a failing run once it is past its worst, or so far off that its worst tells nothing more."""
    requirement = _with_spare(plan.requirement, spare)
    scales = requirement.thickness or 1.0, max(-(requirement.mean_temperature or 0.0), 5.0)
    worst = 0.0

    def stop(step: TimeStep) -> bool:
        nonlocal worst
        if not bears(plan, step.time):
            return worst < 0
        wall = step.walls[0]
        share = min(margin / scale for margin, scale in zip(margins(requirement, wall), scales, strict=True))
        recovering = worst < 0 and share > worst
        worst = min(worst, share)
        return not wall.closed or recovering or share < -0.25

    return stop
