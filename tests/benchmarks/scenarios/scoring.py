"""From one ground's runs to what the suite counts."""

import tempfile
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from frostwall.limits import Limits
from frostwall.predict.cache import default_folder
from frostwall.predict.calculation import calculate
from frostwall.site.fields import HOUR
from frostwall.store.database import Database
from tests.benchmarks.scenarios.grounds import Ground
from tests.benchmarks.scenarios.recording import EVERY
from tests.benchmarks.scenarios.watch import Watch


class Outcome(NamedTuple):
    calls: dict  # by way of watching
    lost: float | None  # when the true wall first missed its requirement
    wrongly_proven: float  # hours
    assessed: list  # what was shown at each assessment, with the true wall


class Result(NamedTuple):
    seed: int
    healthy: Outcome
    faulty: dict  # by the fault's name; its calls are those that the healthy run does not make


def scenario_of(name):
    return import_module(f"tests.benchmarks.scenarios.{name}")


@cache
def limits_of(name):
    site = scenario_of(name).site()
    return Limits(site, calculate(site, default_folder()))


def _outcome(watch, moments):
    watch.run(moments)
    lost = next((moment.time for moment in moments if moment.short), None)
    calls = {way: each.calls for way, each in watch.ways.items()}
    return Outcome(calls, lost, len(watch.wrongly_proven) * EVERY / HOUR, watch.assessed)


def owed_to_fault(calls, healthy, start, end):
    """What would have called without the fault as well does not count."""
    anyway = {(call.rule, call.subject) for call in healthy if start <= call.time <= end}
    return [call for call in calls if call.time >= start and (call.rule, call.subject) not in anyway]


def result_of(name, seed, with_faults, assessed=True):
    scenario, limits = scenario_of(name), limits_of(name)
    ground, faulty = Ground(scenario, seed), {}
    moments = ground.healthy() if assessed else ground.healthy_unassessed()
    with tempfile.TemporaryDirectory() as folder, Database(Path(folder)) as db:
        before = Watch(limits, db).run([moment for moment in moments if moment.time < ground.strikes])
        healthy = _outcome(before.fork(), moments)
        for title, faults in scenario.faults(ground.site, seed).items() if with_faults else ():
            start, run = faults[0].start, ground.with_faults(faults)
            found = _outcome(before.fork() if start == ground.strikes else Watch(limits, db), run)
            calls = {
                way: owed_to_fault(own, healthy.calls[way], start, run[-1].time)
                for way, own in found.calls.items()
            }
            faulty[title] = found._replace(calls=calls)
    return Result(seed, healthy, faulty)
