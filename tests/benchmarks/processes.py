"""Timing a whole process on one thread, and the ring as a site file for it to work on."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from tests.thermal import cases

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OGS_ASM_THREADS", "NUMBA_NUM_THREADS"),
    "1",
)


@dataclass
class Timed:
    output: str
    cpu: float  # seconds, its children's included
    wall: float
    megabytes: float


def tool(name):
    return Path(sys.executable).with_name(name)


def timed(*command, cwd):
    """Python's bytecode is kept under `cwd`, so a second run starts as an installed program does."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        environment = (
            os.environ
            | ONE_THREAD
            | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(cwd / "bytecode")}
        )
        process = subprocess.Popen(command, cwd=cwd, env=environment, stdout=output, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        wall, process.returncode = time.perf_counter() - start, status
        output.seek(0)
        errors.seek(0)
        if status:
            raise SystemExit(f"{command[0]} failed:\n{output.read()[-2000:]}{errors.read()[-2000:]}")
        return Timed(output.read(), usage.ru_utime + usage.ru_stime, wall, usage.ru_maxrss / 1024)


def model_ring(folder, count=36, repeats=3, flow=0.0):
    """`frostwall model` on a ring of that many pipes at the usual spacing, in water of `flow` m a day."""
    radius = 4.5 * count / 36
    section = cases.ring(count, radius)
    sensors = "".join(
        f"  - {{id: T{i}, x: {x:.4f}, y: {y:.4f}}}\n" for i, (x, y) in enumerate(section.probes)
    )
    site = folder / f"ring-{count}.yaml"
    site.write_text(f"""version: 1
name: Ring
timezone: UTC
freeze_start: 2027-01-11T08:00
soils:
  sand:
    conductivity: {{frozen: 3.2, unfrozen: 2.0}}
    heat_capacity: {{frozen: 2.0, unfrozen: 2.9}}
    latent_heat: 120
    freezing_point: 0
    freezing_range: 0
pipes:
  - ring: {{centre: [0, 0], radius: {radius}, count: {count}}}
    radius: 0.045
sections:
  - id: S1
    soil: sand
    ground_temperature: 12
    domain: {{x: {list(section.domain.x)}, y: {list(section.domain.y)}}}
    wall: ring
    groundwater: {{velocity: {flow}, direction: 0}}
phases:
  - {{id: freeze-up, day: 0, coolant: -35}}
end_day: 90
sensors:
{sensors}""")
    return model(site, cases.RING_DAYS, repeats)


def model(site, days, repeats):
    """`frostwall model` on a site file: the median run by CPU time, after one that compiles."""
    command = tool("frostwall"), "model", site, "--json", "--no-cache", "--days", ",".join(map(str, days))
    runs = [timed(*command, cwd=site.parent) for _ in range(repeats + 1)]
    return sorted(runs[1:], key=lambda run: run.cpu)[repeats // 2]
