"""Ten times the pipes, and flowing water: `frostwall model` as a whole process, and the solver alone."""

import tempfile
import time
from pathlib import Path

from frostwall.thermal import DAY, GroundwaterFlow
from tests.benchmarks.processes import model_ring
from tests.thermal.cases import run_ring


def solver_seconds(count, flow):
    start = time.process_time()
    run = run_ring(count=count, radius=4.5 * count / 36, groundwater=GroundwaterFlow(flow / DAY))
    return time.process_time() - start, len(run.state.temperature)


def measure(count, flow, repeats):
    """The medians of CPU time for the process and for the solver, and the megabytes."""
    with tempfile.TemporaryDirectory() as name:
        process = model_ring(Path(name), count, repeats, flow)
    seconds, nodes = sorted(solver_seconds(count, flow) for _ in range(repeats))[repeats // 2]
    print(
        f"{count:4} pipes, water at {flow} m a day, {nodes:,} nodes: whole process {process.cpu:.2f} s CPU, "
        f"solver alone {seconds:.2f} s, {process.megabytes:.0f} MB",
        flush=True,
    )
    return process.cpu, seconds, process.megabytes


def main():
    still, flowing, large = measure(36, 0, 5), measure(36, 0.5, 3), measure(360, 0, 1)
    longer, slower = ([other[n] / still[n] for n in (0, 1)] for other in (large, flowing))
    words = "{:.1f} times the time as a process, {:.1f} times for the solver"
    print(f"Ten times the pipes: {words.format(*longer)} (target: at most 15, within 2,000 MB)")
    print(f"Flowing water: {words.format(*slower)} (target: at most 4 as a process)")
    return max(longer) <= 15 and large[2] <= 2000 and slower[0] <= 4


if __name__ == "__main__":
    raise SystemExit(not main())
