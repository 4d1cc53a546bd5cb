"""The limits of the reference ring: how far they are from a separate solver's, and what they cost."""

import tempfile
import time
from pathlib import Path

from frostwall.limits import Limits
from frostwall.predict.calculation import calculate, design_runs
from frostwall.site import parse_site
from tests.predict.sites import RING, RING_COOLANT, RING_DAYS, RING_EXPECTED, RING_LIMITS


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def worst(limits, reference, key):
    return max(
        abs(getattr(limits.at(sensor, limits.site.time_of(day)), key) - value)
        for sensor, values in reference.items()
        for day, value in zip(RING_DAYS, values, strict=True)
    )


def main():
    site = parse_site(RING).as_planned()
    single = min(timed(lambda: design_runs(site, [], None))[1] for _ in range(3))
    with tempfile.TemporaryDirectory() as folder:
        calculation, cost = timed(lambda: calculate(site, Path(folder)))
        _, cached = timed(lambda: calculate(site, Path(folder)))
        _, unconfirmed = timed(lambda: calculate(parse_site(RING), Path(folder)))
    limits = Limits(site, calculation)
    for phase, found in calculation.sections["S1"].limit_coolant.items():
        print(f"limit coolant, {phase}: {found:.2f} °C (target: {RING_COOLANT[phase]} ± 0.5)")
    print(f"worst limit: {worst(limits, RING_LIMITS, 'limit'):.2f} K off (target: 0.5)")
    print(f"worst expected value: {worst(limits, RING_EXPECTED, 'expected'):.2f} K off (target: 0.3)")
    print(f"limits: {cost:.1f} s of CPU, {cost / single:.1f} single runs of {single:.2f} s (target: 12)")
    print(f"limits for the unconfirmed phase: {unconfirmed / single:.1f} single runs more")
    print(f"from the cache: {1000 * cached:.0f} ms")


if __name__ == "__main__":
    main()
