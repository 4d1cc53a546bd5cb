"""The limit field, in which the wall only just meets its requirement, and the expected one."""

import math
from array import array
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from frostwall.curves import SectionDesign
from frostwall.predict.coolant_search import Trial, warmest_passing_trial
from frostwall.predict.design import openings
from frostwall.predict.model_inputs import coolant_series, model_of
from frostwall.predict.plan import FreezePlan
from frostwall.predict.requirement import design_walls, shortfalls
from frostwall.predict.results import ProbeCurves, Progress, SectionLimits
from frostwall.thermal import Floats, ModelRun

_INSTANT = 1.0  # s for which a curve outlasts its end, so that rounding never leaves a moment without it
_FEW_TRIALS = 3


class ProbeHistory(NamedTuple):
    times: Floats  # s
    probes: Floats  # (times, probes) °C

    def then(self, run: ModelRun) -> "ProbeHistory":
        """This history up to the start of a run, and the run from there."""
        before = self.times < run.times[0]
        return ProbeHistory(np.r_[self.times[before], run.times], np.r_[self.probes[before], run.probes])


def find_limits(plan: FreezePlan, progress: Progress) -> SectionLimits:
    """Take the phases in order, and warm the coolant of each as far as the requirement allows."""
    searched = range(plan.bearing[-1] + 1 if plan.bearing else 0)
    parts = 1 + 3 * len(searched)

    def searching(index: int, share: float) -> None:
        progress((1 + 3 * (index + share)) / parts)

    model = model_of(plan)
    run = model.run(coolant_series(plan), plan.end, times=plan.starts, progress=lambda s: progress(s / parts))
    expected = ProbeHistory(run.times, run.probes)
    closure = run.walls[0].closure_time if run.walls else None
    missed, walls = shortfalls(plan, run), design_walls(run)
    if missed or not searched:
        design = SectionDesign(closure, shortfalls=missed, openings=openings(run), walls=walls)
        return SectionLimits(_curves(plan, expected, None, 0.0), design)
    best, limit, coolants = Trial(plan, run), expected, {}
    runs_left = plan.most_runs - 1
    for index in searched:
        most = _trials_allowed(plan, run.times, index, runs_left)
        best = warmest_passing_trial(model, best, index, partial(searching, index), most)
        runs_left -= best.spent / len(run.times)
        limit = limit.then(best.run)
        if plan.coolant(index) is not None:
            eased = best.plan.coolant(index)
            coolants[plan.phases[index].id] = plan.section.ground_temperature if eased is None else eased
    design = SectionDesign(closure, best.run.walls[0].closure_time, coolants, walls=walls)
    return SectionLimits(_curves(plan, expected, limit, plan.ends[searched[-1]]), design)


def _trials_allowed(plan: FreezePlan, steps: Floats, index: int, runs: float) -> float:
    """How many trials a phase may have out of so many whole runs, leaving later phases a few each.

    The earliest phase has the most slack to find, so it is served first. `steps` are the design run's.
    """
    last = plan.bearing[-1]
    phases = [i for i in range(index + 1, last + 1) if plan.coolant(i) is not None]
    own, *later = (
        float(np.mean((steps >= plan.starts[i]) & (steps <= plan.ends[last]))) for i in (index, *phases)
    )
    return max((runs - _FEW_TRIALS * sum(later)) / own, min(runs / own, _FEW_TRIALS + 1))


def curves_for_coolants(
    plan: FreezePlan, limit_coolant: Mapping[str, float], progress: Progress
) -> ProbeCurves:
    """Both fields of a plan whose limit coolants are known. With none there is only the expected one."""
    model = model_of(plan)
    run = model.run(coolant_series(plan), plan.end, walls=False, progress=lambda share: progress(share / 2))
    expected = ProbeHistory(run.times, run.probes)
    if not limit_coolant:
        return _curves(plan, expected, None, 0.0)
    eased = coolant_series(plan.with_coolants(limit_coolant))
    run = model.run(eased, plan.end, walls=False, progress=lambda share: progress(0.5 + share / 2))
    return _curves(plan, expected, ProbeHistory(run.times, run.probes), plan.end)


def _curves(
    plan: FreezePlan, expected: ProbeHistory, limit: ProbeHistory | None, limit_end: float
) -> ProbeCurves:
    """Both on the steps of either. A probe's curves end when it is dug out, as it then reads the air."""
    ends = [math.inf if (dug := plan.dug_out(probe)) is None else dug for probe in plan.probes]
    marks = [end + _INSTANT for end in {*ends, limit_end} if 0 < end < plan.end]
    times = np.unique(np.r_[expected.times, limit.times if limit else [], marks])

    def curve(history: ProbeHistory | None, probe: int, end: float) -> "array[float]":
        if history is None:
            return array("d", [math.nan]) * len(times)
        values = np.interp(np.minimum(times, end), history.times, history.probes[:, probe])
        if history is limit:
            # Warmer coolant cools no place, though near a passing front the solver's error may say so.
            least = np.interp(np.minimum(times, end), expected.times, expected.probes[:, probe])
            values = np.maximum(values, least)
        return array("d", np.where(times <= end + _INSTANT, values, np.nan).tobytes())

    return ProbeCurves(
        array("d", times.tobytes()),
        [curve(expected, probe, end) for probe, end in enumerate(ends)],
        [curve(limit, probe, min(end, limit_end)) for probe, end in enumerate(ends)],
    )
