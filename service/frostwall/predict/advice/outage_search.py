"""Stops each circuit in turn, keeps its least favourable moment, and finds the place for a new chain."""

from collections.abc import Mapping, Sequence
from typing import Any

from scipy.spatial.distance import cdist

from frostwall.predict.advice import outages
from frostwall.predict.advice.blind_spots import lead, severity
from frostwall.predict.advice.outage_model import OutageModel, OutageResult, finite
from frostwall.predict.advice.thresholds import SensorThresholds
from frostwall.predict.plan import FreezePlan
from frostwall.predict.results import Progress
from frostwall.site.fields import HOUR
from frostwall.thermal import Point

_FIRST_MOMENT = 1.5  # of the budget: trying every circuit once is worth more than further moments
_WORTH_TELLING = HOUR


def try_failures(
    plan: FreezePlan,
    known: SensorThresholds,
    limit_coolant: Mapping[str, float],
    warning_share: float,
    budget: float,
    progress: Progress,
) -> dict[str, Any]:
    each, places, moments = outages.outages(plan), outages.chain_places(plan), outages.moments(plan)
    model = OutageModel(plan, known, places, limit_coolant, warning_share, moments)
    batches, tried, complete = outages.batches(plan, each), list[list[OutageResult]](), []
    outcomes: dict[int, list[OutageResult]] = {}
    for turn, moment in enumerate(moments):
        if turn and model.work * (turn + 1) / turn > budget:
            break
        for done, batch in enumerate(batches):
            if model.work > _FIRST_MOMENT * budget and not turn:
                break
            for outage, outcome in zip(batch, model.fail(batch, moment), strict=True):
                outcomes.setdefault(outage.pipes[0], []).append(outcome)
            progress(min(max((turn + done / len(batches)) / len(moments), model.work / budget), 1.0))
        else:
            complete.append(moment)
    failures, names = [], []
    for outage in sorted(each, key=lambda outage: outage.pipes):
        if found := outcomes.get(outage.pipes[0]):
            worst = min(found, key=lambda outcome: severity(*outcome.times))
            noticed, lost = worst.times
            sensor = None if noticed is None else known.sensors[int(worst.noticed.argmin())]
            pipes = [plan.pipes[number].id for number in outage.pipes]
            times = {"start": worst.start, "noticed": noticed, "lost": lost}
            failures.append({"name": outage.name, "pipes": pipes, "sensor": sensor, **times})
            tried.append(found)
            names.append(outage.name)
    return {
        "moments": sorted(complete),
        "failures": failures,
        "untried": [outage.name for outage in each if outage.pipes[0] not in outcomes],
        "chain": _best_chain(plan, places, names, tried),
    }


def _best_chain(
    plan: FreezePlan, places: Sequence[Point], names: Sequence[str], tried: Sequence[Sequence[OutageResult]]
) -> dict[str, Any] | None:
    """The place that shows most failures in time, then most sooner, and then is furthest from any sensor."""
    best: tuple[tuple[float, ...], dict[str, Any]] | None = None
    for number, place in enumerate(places):
        in_time, sooner, harmful = [], [], 0
        for name, outcomes in zip(names, tried, strict=True):
            before = min(lead(*outcome.times) for outcome in outcomes)
            after = min(lead(finite(min(o.first, o.noticed_new[number])), o.times[1]) for o in outcomes)
            if before <= 0 < after:
                in_time.append(name)
            elif any(o.noticed_new[number] < o.first - _WORTH_TELLING for o in outcomes):
                sooner.append(name)
                harmful += after > before
        room = float(cdist([place], plan.probes).min()) if plan.probes else 0.0
        score = len(in_time), harmful, len(sooner), room
        if best is None or score > best[0]:
            best = score, {"place": list(place), "in_time": in_time, "sooner": sooner}
    return best[1] if best else None
