"""A passage in ground unlike its design: the assessed cover against the true one, and an update's cost.

Arguments are other site files with one volume, to be tried in place of the example.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np

from frostwall.predict.assess.setup import setups_of
from frostwall.predict.jobs import Job, Runner, checked
from frostwall.simulator import Truth, VirtualSite, WarmTunnel
from frostwall.site import load_site
from frostwall.site.fields import DAY, HOUR
from frostwall.store import readings, wall_states
from frostwall.store.database import Database
from tests.benchmarks.scenarios.grounds import ERRORS

EXAMPLE = Path(__file__).parents[2] / "config" / "fanned-passage.yaml"
SEEDS = range(1001, 1004)
OLD = 150  # days


def true_ground(site, seed, faults=()):
    """On the default cells, which are four times as many as those of the fit."""
    random = np.random.default_rng(seed)
    conductivity, latent_heat, warmer = *random.uniform(0.8, 1.2, 2), random.uniform(-2, 2)
    truth = Truth(
        conductivity=conductivity, latent_heat=latent_heat, warmer=warmer, patchiness=0.08, pipe_scatter=0.04
    )
    return VirtualSite(site, faults, truth=truth, imperfections=ERRORS, seed=seed)


def updates(site, virtual, times, in_worker=False):
    """At each time the state, the true cover, and the CPU seconds: the last in a worker if asked."""
    (setup,), since = setups_of(site), site.start
    with tempfile.TemporaryDirectory() as folder, Database(Path(folder)) as db:
        for now in times:
            readings.add(db, list(virtual.readings(since, now)))
            since, before = now, sum(os.times()[:4])
            job = Job("passage", "frostwall.predict.assess.update:update", (setup, db.folder, now))
            if in_worker and now == times[-1]:
                with Runner(None, background=True) as runner:
                    ((state, _),) = checked(runner.run([job]))
            else:
                state, _ = job.run(lambda _: None)
            cost = sum(os.times()[:4]) - before
            wall_states.save(db, [state])
            yield state, virtual.walls(state.time)[setup.section].thickness, cost


def words(site, state, true, cost):
    found = state.thickness
    figures = f"{found.best:.2f} m ({found.low:.2f} to {found.high:.2f})" if found else "no figure"
    airs = "".join(f", {room} {air.temperature:.0f} °C" for room, air in state.air.items())
    return (
        f"  day {site.day_of(state.time):5.1f}: true {true:.2f} m, assessed {figures}"
        f"{', poor fit' * state.poor_fit}{airs}; {cost:.1f} s"
    )


def main(path):
    site = load_site(path).as_planned()
    dug = next(site.phase_starts[phase.id] for phase in site.phases if phase.bearing)
    ages = [(site.start + dug) / 2 // HOUR * HOUR, dug, site.end - DAY]
    errors, inside, hourly, catching_up = [], 0, [], []
    for seed in SEEDS:
        rows = list(
            updates(site, true_ground(site, seed), [age + later for age in ages for later in (0, HOUR)])
        )
        errors += [
            state.thickness.best - true if state.thickness else np.nan for state, true, _ in rows[1::2]
        ]
        inside += sum(
            bool(s.thickness and s.thickness.low <= true <= s.thickness.high) for s, true, _ in rows[1::2]
        )
        hourly += [cost for *_, cost in rows[1::2]]
        catching_up.append(rows[0][2])
    print(
        f"{site.name}, {len(SEEDS)} simulated grounds at three ages: the cover is {np.min(errors):+.3f} to "
        f"{np.max(errors):+.3f} m off (target: 0.07), and inside its interval in {inside} of {len(errors)}\n"
        f"  an hourly update takes {min(hourly):.1f} to {max(hourly):.1f} s of CPU (target: 15); "
        f"the first {site.day_of(ages[0]):.0f} days take up to {max(catching_up):.0f} s\n"
        "The tunnels' air rises to 40 °C four days before digging:",
        flush=True,
    )
    warm = true_ground(site, SEEDS[0], [WarmTunnel(air=40, start=dug - 4 * DAY)])
    for row in updates(site, warm, dug + DAY * np.array([-4, -3, -2, 0, 3])):
        print(words(site, *row), flush=True)
    print("An old passage, and its next hour in a worker process:")
    old = site.replaced(end_day=OLD + 10)
    for row in updates(old, true_ground(old, SEEDS[0]), [old.time_of(OLD), old.time_of(OLD) + HOUR], True):
        print(words(old, *row))


if __name__ == "__main__":
    for path in sys.argv[1:] or [EXAMPLE]:
        main(Path(path))
