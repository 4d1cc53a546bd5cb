"""Simulated faults on simulated sites: which are noticed, how early, and at what price in false calls.

Each seed is another true ground. Defaults were set on seeds under 5000; give a first seed to try others than
those that the manual reports. Truths and fits are cached, so a second run costs only the rules' time.
"""

import os
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from frostwall.alarms.rules import BY_NAME
from frostwall.alarms.rules.wall import AssessedRule
from frostwall.site.fields import HOUR
from frostwall.status.walls import WallStanding
from tests.benchmarks import bench_scenarios_fibre
from tests.benchmarks.scenarios.scoring import limits_of, result_of, scenario_of
from tests.benchmarks.scenarios.watch import EVERYTHING, WAYS

FIRST_SEED = 5001
GROUNDS = {
    "shaft": (75, 11, 6),
    "passage": (3, 3, 3),
}  # how many; of them with the wall assessed; with faults
AGES = {
    "shaft": {"just closed": 8, "before digging": 21, "after digging": 30, "cooled on and off": 40},
    "passage": {"before digging": 13, "after digging": 21},
}


def cell(outcomes, way):
    leads = [
        (each.lost - each.calls[way][0].time) / HOUR for each in outcomes if each.calls[way] and each.lost
    ]
    words = f"{sum(not each.calls[way] for each in outcomes)} missed, {sum(h < 0 for h in leads)} late"
    return words + (f", {statistics.median(leads):.1f} h ({min(leads):.1f})" if leads else "")


def print_faults(name, results):
    days = scenario_of(name).WATCHED_DAYS
    print(f"\nFaults in {len(results)} grounds of the {name}, watched for {days} days (target: none missed).")
    print("Late: called after the requirement was lost. Hours from the call to that loss: median (least).")
    print(
        f"{'':20}{'wall lost':11}" + "".join(f"{way:38}" for way in WAYS) + "calls  critical  wrongly proven"
    )
    for fault in results[0].faulty:
        outcomes = [result.faulty[fault] for result in results]
        calls = [call for each in outcomes for call in each.calls[EVERYTHING]]
        wrong = [f"{each.wrongly_proven:g} h" for each in outcomes if each.wrongly_proven]
        print(
            f"{fault:20}{sum(each.lost is not None for each in outcomes):<11}"
            + "".join(f"{cell(outcomes, way):38}" for way in WAYS)
            + f"{len(calls):<7}{sum(call.critical for call in calls):<10}{', '.join(wrong) or 'never'}"
        )


def print_false_calls(name, results):
    """Every call in a run without a fault counts, even if that ground is too poor for the design."""
    site, months = limits_of(name).site, len(results) * scenario_of(name).LAST_DAY / 30
    print(f"\nFalse calls in {months:.1f} healthy months of the {name} (target: at most 0.2 a month):")
    for way in WAYS:
        calls = [
            f"{call.rule} {call.subject} day {site.day_of(call.time):.0f} seed {result.seed}"
            for result in results
            for call in result.healthy.calls[way]
        ]
        print(
            f"  {way}: {len(calls)}, {len(calls) / months:.2f} a month"
            + f" ({', '.join(calls)})" * bool(calls)
        )
    fitted = [result for result in results if result.healthy.assessed]
    of_fit = [
        issubclass(BY_NAME[call.rule], AssessedRule)
        for each in results
        for call in each.healthy.calls[EVERYTHING]
    ]
    share = len(fitted) / len(results)
    print(
        f"  {sum(of_fit)} came from the assessed wall, in {share * months:.1f} months. "
        f"Had all been assessed: {(of_fit.count(False) + sum(of_fit) / share) / months:.2f} a month"
    )
    for seed, healthy, _ in results:
        if healthy.lost:
            print(
                f"  seed {seed}: the wall is short on day {site.day_of(healthy.lost):.1f} without any fault, "
                f"and wrongly proven for {healthy.wrongly_proven:g} h"
            )
    bearing = [shown for each in results for shown, true in each.healthy.assessed if site.may_bear(true.time)]
    proven = sum(shown.standing is WallStanding.ASSESSED for shown in bearing)
    print(f"  a healthy bearing wall is shown as proven at {proven} of {len(bearing)} assessments")


def print_accuracy(title, cases):
    given = [(shown, true) for shown, true in cases if shown.thickness]
    line = f"  {title}: {len(given)} of {len(cases)} with figures"
    if given:
        # Where no wall is left at all, the error counts against a decimetre.
        errors = [(s.thickness.best - true.thickness) / max(true.thickness, 0.1) for s, true in given]
        inside = sum(s.thickness.low <= true.thickness <= s.thickness.high for s, true in given)
        line += (
            f"; within 5 % in {sum(abs(error) <= 0.05 for error in errors)}"
            f" ({min(errors):+.0%} to {max(errors):+.0%}), inside its interval in {inside},"
            f" above its low end in {sum(s.thickness.low <= true.thickness for s, true in given)}"
        )
    print(f"{line}; proven in {sum(shown.standing is WallStanding.ASSESSED for shown, _ in cases)}")


def report(name, results):
    site, with_faults = limits_of(name).site, [result for result in results if result.faulty]
    if with_faults:
        print_faults(name, with_faults)
    print_false_calls(name, results)
    print("\nThe thickness shown (targets: within 5 %, and inside its interval nine times in ten):")
    cases = [case for result in results for case in result.healthy.assessed]
    for title, day in AGES[name].items():
        print_accuracy(f"{title} (day {day})", [case for case in cases if case[1].time == site.time_of(day)])
    for fault in results[0].faulty:
        print_accuracy(fault, [result.faulty[fault].assessed[-1] for result in with_faults])


def main(first_seed=FIRST_SEED):
    print("All results are simulated.")
    for name, (grounds, assessed, with_faults) in GROUNDS.items():
        limits_of(name)  # once, for all workers
        seeds = range(first_seed, first_seed + grounds)
        faulty, fitted = ([n < count for n in range(grounds)] for count in (with_faults, assessed))
        with ProcessPoolExecutor() as pool:
            report(name, list(pool.map(partial(result_of, name), seeds, faulty, fitted)))
    print()
    bench_scenarios_fibre.main()
    print(f"\n{sum(os.times()[:4]):.0f} s of CPU")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
