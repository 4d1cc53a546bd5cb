"""Simulated faults on a simulated shaft: which are noticed, how early, and at what price in false calls.

Each seed is another true ground. Give a first seed to try others than those that the manual reports.
"""

import os
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from frostwall.alarms.unproven import unproven_pipes
from frostwall.limits import Limits
from frostwall.predict.cache import default_folder
from frostwall.predict.calculation import calculate
from frostwall.site.fields import HOUR
from tests.benchmarks.scenarios import shaft
from tests.benchmarks.scenarios.watch import EVERY, EVERYTHING, WAYS, Watch

SITE = shaft.site()
GROUNDS, WITH_FAULTS = 16, 6
BEFORE_DIGGING, AFTER_DIGGING = 21, 30  # days


class Outcome(NamedTuple):
    calls: dict  # by way of watching
    states: list  # each with the true wall
    unproven: bool  # at the end


def outcome(watch):
    unproven = unproven_pipes(SITE, watch.ways[EVERYTHING].engine.conditions())
    return Outcome({way: each.calls for way, each in watch.ways.items()}, watch.states, bool(unproven))


def watched(seed, with_faults):
    """The healthy run, and for each fault its run and when the true wall missed its requirement."""
    site, true = SITE, shaft.virtual(SITE, seed)
    limits = Limits(site, calculate(site, default_folder()))
    before, last = Watch(limits).run(true, shaft.FAULT_DAY - 1 / 48), shaft.FAULT_DAY + shaft.WATCHED_DAYS
    faulty = {}
    for name, fault in shaft.faults(site, seed).items() if with_faults else ():
        virtual = shaft.virtual(site, seed, [fault])
        lost = virtual.requirement_lost(fault.start, site.time_of(last), EVERY)
        faulty[name] = outcome(before.fork().run(virtual, last)), lost
    if lost := true.requirement_lost(site.start, site.time_of(shaft.LAST_DAY)):
        print(f"seed {seed}: the wall is short on day {site.day_of(lost):.1f} without any fault")
    return outcome(before.run(true, shaft.LAST_DAY)), faulty


def first_call(healthy, faulty, way):
    """What would have called without the fault as well does not count."""
    start, until = SITE.time_of(shaft.FAULT_DAY), SITE.time_of(shaft.FAULT_DAY + shaft.WATCHED_DAYS)
    anyway = {tuple(key) for at, *key in healthy.calls[way] if start <= at <= until}
    return next((at for at, *key in faulty.calls[way] if at >= start and tuple(key) not in anyway), None)


def print_faults(runs):
    print(f"\nFaults in {len(runs)} grounds, watched for {shaft.WATCHED_DAYS} days (target: none missed).")
    print("Late: called after the requirement was lost. Hours from the call to that loss: median (least).")
    print(f"{'':20}{'wall lost':11}" + "".join(f"{way:36}" for way in WAYS))
    for name in runs[0][1]:
        cases = [(healthy, *faulty[name]) for healthy, faulty in runs]
        line = f"{name:20}{sum(lost is not None for *_, lost in cases):<11}"
        for way in WAYS:
            calls = [(first_call(healthy, run, way), lost) for healthy, run, lost in cases]
            leads = [(lost - call) / HOUR for call, lost in calls if call and lost]
            cell = f"{sum(call is None for call, _ in calls)} missed, {sum(h < 0 for h in leads)} late"
            line += f"{cell + (f', {statistics.median(leads):.0f} h ({min(leads):.0f})' if leads else ''):36}"
        print(line.rstrip())


def print_false_calls(runs):
    months = len(runs) * shaft.LAST_DAY / 30
    print(f"\nFalse calls in {months:.1f} healthy months, with on-off cooling (target: under 1 a month):")
    for way in WAYS:
        calls = [
            f"{rule} {subject} day {SITE.day_of(at):.0f} in ground {number}"
            for number, (healthy, _) in enumerate(runs, 1)
            for at, rule, subject in healthy.calls[way]
        ]
        named = ", ".join(calls)
        print(f"  {way}: {len(calls) / months:.1f} a month" + (f" ({named})" if calls else ""))


def print_accuracy(title, cases, unproven=0):
    given = [(state, true) for state, true in cases if state.thickness]
    line = f"  {title}: {len(given)} of {len(cases)} with figures"
    if given:
        # Where a leak has left no wall at all, the error counts against a decimetre.
        errors = [(s.thickness.best - true.thickness) / max(true.thickness, 0.1) for s, true in given]
        inside = [
            sum(
                (found := getattr(state, name)).low <= getattr(true, name) <= found.high
                for state, true in given
            )
            for name in ("thickness", "mean_temperature")
        ]
        line += (
            f"; thickness within 5 % in {sum(abs(error) <= 0.05 for error in errors)}"
            f" (median {statistics.median(errors):+.1%}, {min(errors):+.1%} to {max(errors):+.1%}),"
            f" inside its interval in {inside[0]}; mean temperature inside in {inside[1]}"
        )
    print(line + (f"; pipes marked unproven in {unproven}" if unproven else ""))


def simulate(first_seed):
    calculate(SITE, default_folder())  # once, for all workers
    seeds = range(first_seed, first_seed + GROUNDS)
    with ProcessPoolExecutor() as pool:
        return list(pool.map(watched, seeds, [index < WITH_FAULTS for index in range(GROUNDS)]))


def main(first_seed=201):
    runs = simulate(first_seed)
    print("All results are simulated.")
    print_faults(runs[:WITH_FAULTS])
    print_false_calls(runs)
    print("\nThe assessed wall (targets: thickness within 5 %, and inside its interval nine times in ten):")
    states = [case for healthy, _ in runs for case in healthy.states]
    for title, day in (
        ("just closed", 8),
        ("before digging", BEFORE_DIGGING),
        ("after digging", AFTER_DIGGING),
        ("cooled on and off", shaft.LAST_DAY),
    ):
        cases = [case for case in states if case[1].time == SITE.time_of(day)]
        print_accuracy(f"healthy, {title} (day {day})", cases)
    for name in runs[0][1]:
        ends = [faulty[name][0] for _, faulty in runs[:WITH_FAULTS]]
        print_accuracy(name, [end.states[-1] for end in ends], sum(end.unproven for end in ends))
    print(f"\n{sum(os.times()[:4]):.0f} s of CPU")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
