"""The volume's solver: its time on one thread and on two, its memory, and ten times the volume."""

import json
import os
import resource
import subprocess
import sys
import time
from dataclasses import replace

from frostwall.thermal import COARSE, DAY, GroundwaterFlow
from frostwall.thermal.volume import VolumePipe
from frostwall.thermal.volume.model import VolumeModel
from tests.thermal.volume import cases


def passages(count):
    """So many passages side by side between the same tunnels, each in as much ground as one."""
    one = cases.passage()

    def moved(shape, y):
        return replace(shape, start=(shape.start[0], y, 0), end=(shape.end[0], y, 0))

    ys, (stage,), last = [24 * n for n in range(count)], one.stages, 24 * count - 12
    return replace(
        one,
        domain=replace(one.domain, y=(-12, last)),
        pipes=[VolumePipe([(x, y + at, z) for x, y, z in p.path], p.radius) for at in ys for p in one.pipes],
        bodies=[replace(b, shape=replace(b.shape, end=(b.shape.end[0], last, 0))) for b in one.bodies],
        stages=[
            replace(stage, changes=[replace(c, shape=moved(c.shape, y)) for y in ys for c in stage.changes])
        ],
    )


CASES = {
    "passage": cases.run_passage,
    "coarse passage": lambda: cases.run_passage(COARSE),
    "ten passages": lambda: cases.run_passage(volume=passages(10)),
    "tilted ring": lambda: cases.ring_errors(cases.tilted_ring()),
    "coarse passage in groundwater": lambda: cases.run_passage(
        COARSE, replace(cases.passage(), groundwater=GroundwaterFlow(0.5 / DAY, 90))
    ),
}


def measure_here(name):
    VolumeModel(replace(cases.passage(), stages=()), 0.3).run(cases.BRINE, DAY)  # loads the compiled code
    cpu, clock = time.process_time(), time.perf_counter()
    cells = len(CASES[name]()[0].state.ice)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(json.dumps([time.process_time() - cpu, time.perf_counter() - clock, megabytes, cells]))


def measure(name, threads=1):
    """In a process of its own: the seconds of CPU and on the clock, and the megabytes."""
    command, environment = (
        [sys.executable, "-m", __spec__.name, name],
        os.environ | {"NUMBA_NUM_THREADS": str(threads)},
    )
    cpu, clock, megabytes, cells = json.loads(subprocess.check_output(command, env=environment))
    print(f"{name}: {cells:,} cells, {megabytes:.0f} MB")
    print(f"  {cpu:.1f} s CPU, and {clock:.1f} s on the clock; threads: {threads}", flush=True)
    return cpu, clock, megabytes


def median(name, threads=1, by=0):
    """A short run's time scatters too much to divide by."""
    return sorted((measure(name, threads) for _ in range(3)), key=lambda result: result[by])[1]


def main():
    results = {name: (median if name == "passage" else measure)(name) for name in CASES}
    (cpu, clock, megabytes), larger = results["passage"], results["ten passages"][0]
    gain = clock / median("passage", threads=2, by=1)[1]
    print(f"Passage: {cpu:.1f} s (target: 18 s; goal: 3.7 s), {megabytes:.0f} MB (target: 2,000 MB).")
    print(f"Two threads are {gain:.2f} times as fast (target: 1.6, on two idle cores).")
    print(f"Ten times the volume takes {larger / cpu:.1f} times as long (target: at most 12).")
    return cpu <= 18 and megabytes <= 2000 and gain >= 1.6 and larger <= 12 * cpu


if __name__ == "__main__":
    raise SystemExit(measure_here(sys.argv[1]) if sys.argv[1:] else not main())
