"""A fan of pipes in frostwall and in OpenGeoSys: whole process, one thread each. OpenGeoSys takes minutes.

With the argument `reference` it calculates the converged temperatures instead, in about five minutes.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks import fan, opengeosys
from tests.benchmarks.processes import model, timed, tool

PEER = {"columns": 2, "steps": 80, "tolerance": 0.1}
"""The quickest that was found to be right within 1 K. One column is 2.3 K out, and a tolerance of 0.2 K
leaves 2.7 K. In 60 steps, or with less damping, the iteration fails."""


def run_peer(folder, **settings):
    sensors, nodes = fan.write_project(folder, **settings)
    run = timed(tool("ogs"), "fan.prj", cwd=folder)
    return run, opengeosys.read_temperatures(folder, fan.DAYS, sensors).T, nodes


def report(name, run, temperatures):
    errors = np.asarray(temperatures) - [*fan.TEMPERATURES.values()]
    rms, worst = np.sqrt((errors**2).mean()), np.abs(errors).max()
    print(f"{name:<30}{run.cpu:8.2f} s CPU   error {rms:.2f} K rms, {worst:.2f} K at worst", flush=True)
    return np.array([rms, worst])


def compare(folder):
    (site := folder / "fan.yaml").write_text(fan.site_file())
    ours = model(site, fan.DAYS, repeats=5)
    our_errors = report("frostwall model", ours, [*json.loads(ours.output)["sensors"].values()])
    peer, temperatures, nodes = run_peer(folder, **PEER)
    peer_errors = report(f"OpenGeoSys, {nodes:,} nodes", peer, temperatures)
    ratio = peer.cpu / ours.cpu
    print(f"{ratio:.0f} times as fast by CPU time (target: 100, at no larger error)")
    return ratio >= 100 and (our_errors <= peer_errors).all()


def reference(folder):
    coarser, finer = (
        run_peer(folder, columns=columns, steps=steps, tolerance=0.05, wedges=1)[1]
        for columns, steps in ((3, 200), (4, 300))
    )
    converged = finer + (finer - coarser) * 3**2 / (4**2 - 3**2)
    for place, row in zip(fan.TEMPERATURES, converged.round(2).tolist(), strict=True):
        print(f"    {place}: {row},")
    return True


def main():
    if not tool("ogs").exists():
        raise SystemExit("OpenGeoSys is missing. Install the bench extra: pip install -e '.[bench]'")
    with tempfile.TemporaryDirectory() as name:
        return (reference if sys.argv[1:] == ["reference"] else compare)(Path(name))


if __name__ == "__main__":
    raise SystemExit(not main())
