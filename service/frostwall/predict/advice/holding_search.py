"""One section's search for its warmest holding coolant: first for the wall, then for the sensors."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from frostwall.predict.advice.holding import remaining
from frostwall.predict.advice.thresholds import SensorThresholds
from frostwall.predict.coolant_search import Trial, first_zero, warmest
from frostwall.predict.model_inputs import coolant_series, model_of
from frostwall.predict.plan import FreezePlan
from frostwall.predict.requirement import bears
from frostwall.predict.results import Progress
from frostwall.site.fields import HOUR
from frostwall.thermal import Floats

_USUAL_TRIALS = 9
_KWH = 1000 * HOUR


def search_holding_coolant(
    plan: FreezePlan,
    start: float,
    margin: float,
    ceilings: SensorThresholds,
    seen: Mapping[str, tuple[float, float]],
    coolant: float | None,
    progress: Progress,
) -> dict[str, Any]:
    """The warmest coolant from `start` (s) on that keeps `margin` K in hand, and the wall's measures then.

    `seen` has sensors' last readings as (s, °C). With a `coolant` nothing is searched.
    """
    model, design, end = model_of(plan), coolant_series(plan), plan.ends[plan.bearing[-1]]
    past = model.run(design, start, times=plan.starts, progress=lambda share: progress(share / 5))
    settings = {i: value for i in remaining(plan, start) if (value := plan.coolant(i)) is not None}
    ground = plan.section.ground_temperature
    coldest = min(settings.values(), default=ground)
    # A sensor that reads colder than the model earns nothing: it may be wrong.
    offsets = [
        max(seen[name][1] - float(np.interp(seen[name][0], past.times, past.probes[:, probe])), 0.0)
        if name in seen
        else 0.0
        for name, probe in zip(ceilings.sensors, ceilings.probes, strict=True)
    ]

    @cache
    def trial(value: float) -> Trial:
        """Phases that are planned warmer than `value`, or off, stay as they are."""
        eased = plan
        for index, planned in settings.items():
            eased = eased.with_coolant(index, value) if value > planned else eased
        pairs = list(zip(design, coolant_series(eased), strict=True))
        shared = {(id(old), id(new)): old.during(start, math.inf, new) for old, new in pairs}
        series = [shared[id(old), id(new)] for old, new in pairs]
        progress(1 - 0.8 * math.exp(-2 * trial.cache_info().currsize / _USUAL_TRIALS))
        return Trial(eased, model.run(series, end, start=past.state, times=plan.starts))

    @cache
    def margins(value: float) -> Floats:
        """Rows of a time and each sensor's kelvin below its ceiling."""
        run = trial(value).run
        columns = (
            np.array(ceiling) - offset - np.interp(ceilings.times, run.times, run.probes[:, probe])
            for ceiling, probe, offset in zip(ceilings.values, ceilings.probes, offsets, strict=True)
        )
        return np.column_stack([ceilings.times, *columns])

    def quiet(value: float) -> bool:
        return bool((margins(value)[:, 1:] >= 0).all())

    governed_by, sensor = "requirement", None
    if coolant is None:
        coolant = coldest
        if coldest < ground and trial(coldest).holds:
            sufficient = warmest(
                coldest,
                ground,
                lambda value: trial(value).holds,
                lambda one, other: first_zero(one, trial(one).margins, other, trial(other).margins),
            )
            coolant = max(_tenths(sufficient - margin), coldest)
            governed_by = "ground" if sufficient >= ground else governed_by
        if coolant > coldest and not quiet(coolant):
            allowed = coldest
            if quiet(coldest):
                allowed = warmest(
                    coldest, coolant, quiet, lambda a, b: first_zero(a, margins(a), b, margins(b))
                )
            tightest = margins(max(allowed, coldest) + 0.2)[:, 1:].min(axis=0).argmin()
            coolant, governed_by, sensor = _tenths(allowed), "sensor", ceilings.sensors[tightest]
    planned, advised = trial(coldest).run, trial(max(coolant, coldest)).run
    bearing = [bears(plan, time) for time in advised.times]
    return {
        "coolant": coolant if coolant > coldest else None,
        "governed_by": governed_by,
        "sensor": sensor,
        "measures": {
            "heat_planned": float(planned.drawn[-1] - planned.drawn[0]) / _KWH,
            # Brine that is warmer than the wall gives heat back at first, which saves nothing more.
            "heat_advised": max(float(advised.drawn[-1] - advised.drawn[0]), 0.0) / _KWH,
            "thickness": float(advised.walls[0].thickness[bearing].min()),
            "mean_temperature": float(advised.walls[0].mean_temperature[bearing].max()),
        },
    }


def _tenths(value: float) -> float:
    """Rounded to the cold side."""
    return math.floor(value * 10 + 1e-9) / 10
