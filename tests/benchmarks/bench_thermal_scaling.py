"""Ten times the pipes: `frostwall model` as a whole process, and the solver alone."""

import tempfile
import time
from pathlib import Path

from tests.benchmarks.processes import model_ring
from tests.thermal.cases import run_ring


def solver_seconds(count):
    start = time.process_time()
    nodes = len(run_ring(count=count, radius=4.5 * count / 36).state.temperature)
    seconds = time.process_time() - start
    print(f"{count:4} pipes, solver alone:  {seconds:6.2f} s CPU, {nodes:,} nodes", flush=True)
    return seconds


def main():
    with tempfile.TemporaryDirectory() as name:
        small, large = model_ring(Path(name), 36), model_ring(Path(name), 360, repeats=1)
    for count, run in ((36, small), (360, large)):
        print(
            f"{count:4} pipes, whole process: {run.cpu:6.2f} s CPU, {run.megabytes:.0f} MB (target: 2,000 MB)"
        )
    ratios = large.cpu / small.cpu, 1 / solver_seconds(36) * solver_seconds(360)
    print(
        "{:.1f} times the time as a process, {:.1f} times for the solver (target: at most 15)".format(*ratios)
    )
    return max(ratios) <= 15 and large.megabytes <= 2000


if __name__ == "__main__":
    raise SystemExit(not main())
