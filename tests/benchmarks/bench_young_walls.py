"""Young walls, assessed daily until they are ready: is the truth above the low end, and "ready" never early?

Arguments pick sites by name. The margins were set on the seeds from 101 and from 1001, not on those here.
"""

import sys

import numpy as np

from frostwall.predict.assess.assessment import conclude
from frostwall.predict.assess.calibration import Calibrator
from frostwall.predict.assess.sensor_means import from_readings
from frostwall.predict.assess.setup import setups_of
from frostwall.site.fields import DAY, HOUR
from tests.benchmarks.scenarios import shaft
from tests.predict.assess import ring
from tests.volumes import small_passage

FIRST_SEED, GROUNDS = 2001, 16


def followed(site, seed):
    """Each day's state with the true wall, and from when that meets its requirement. Nothing is dug."""
    site = site.replaced(phases=site.phases[:1], end_day=40)
    (setup,), virtual = setups_of(site), shaft.virtual(site, seed)
    hours = np.arange(site.start, site.end, HOUR)
    ready = next((time for time in hours if virtual.walls(time)[setup.section].meets_requirement), site.end)
    (record,) = from_readings([setup], virtual.readings(site.start, ready + DAY))
    tracker, days = Calibrator(setup), []
    for time in np.arange(DAY, ready - site.start + DAY, DAY):
        tracker.calibrate(record.until(time, setup.probes), lambda _: None)
        state = conclude(tracker, circuits=0)[0]
        days.append((state, virtual.walls(state.time)[setup.section]))
    return days, ready


def main(names):
    passage = small_passage.passage(small_passage.MORE_SENSORS).as_planned()
    for name, site, count in (
        ("shaft", shaft.site(), GROUNDS),
        ("small ring", ring.SITE, GROUNDS),
        ("small passage", passage, GROUNDS // 2),
    ):
        if names and name not in names:
            continue
        cases, leads, blank, poor, seepage = [], [], 0, 0, 0
        for seed in range(FIRST_SEED, FIRST_SEED + count):
            days, ready = followed(site, seed)
            # Before anything is frozen, 0 is above 0 and would flatter the share.
            walls = [(state, true) for state, true in days if state.thickness and state.thickness.best]
            cases += [true.thickness - state.thickness.low for state, true in walls]
            leads += [state.surely_ready_at - ready for state, _ in days if state.surely_ready_at]
            blank += sum(state.thickness is None for state, _ in days)
            poor += sum(state.poor_fit for state, _ in days)
            seepage += sum(bool(state.seepage) for state, _ in days)
        above, leads = sum(case >= 0 for case in cases), np.array(leads) / DAY
        print(
            f"{name}, {count} simulated grounds: the truth is above the low end on {above} of {len(cases)} "
            f"days, {above / len(cases):.1%} (target: 95 %), by {np.median(cases):.2f} m in the median and "
            f"{min(cases):.2f} m at least\n  ready too early in {(leads <= -HOUR / DAY).sum()} of "
            f"{len(leads)} forecasts (target: none); late by {leads.min():.1f} to {leads.max():.1f} days, "
            f"median {np.median(leads):.1f}\n  days without a figure {blank}, with a poor fit {poor}, "
            f"taken for seepage {seepage}",
            flush=True,
        )


if __name__ == "__main__":
    main(sys.argv[1:])
