"""The ring in frostwall and in OpenGeoSys: whole process, one thread each. OpenGeoSys takes minutes."""

import json
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks import opengeosys
from tests.benchmarks.processes import model_ring, timed, tool
from tests.thermal.cases import RING_DAYS, RING_TEMPERATURES


def report(name, run, temperatures):
    error = np.abs(temperatures - np.transpose([*RING_TEMPERATURES.values()])).max()
    print(f"{name:<40}{run.cpu:8.2f} s CPU {run.wall:8.2f} s wall   largest error {error:.2f} K", flush=True)
    return error


def main():
    if not tool("ogs").exists():
        raise SystemExit("OpenGeoSys is missing. Install the bench extra: pip install -e '.[bench]'")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        ours = model_ring(folder, repeats=9)
        our_error = report(
            "frostwall model", ours, np.transpose([*json.loads(ours.output)["sensors"].values()])
        )
        sensors, nodes = opengeosys.write_project(folder, RING_DAYS)
        peer = timed(tool("ogs"), "ring.prj", cwd=folder)
        temperatures = opengeosys.read_temperatures(folder, RING_DAYS, sensors)
        peer_error = report(f"OpenGeoSys, {nodes:,} nodes", peer, temperatures)
    ratio = peer.cpu / ours.cpu
    print(f"{ratio:.0f} times as fast by CPU time (target: 100, at a smaller error)")
    return ratio >= 100 and our_error < peer_error


if __name__ == "__main__":
    raise SystemExit(not main())
