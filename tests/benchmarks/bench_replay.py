"""`frostwall replay` over a year of 500 sensors, and what the engine costs a daemon with 5,000."""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

from frostwall.alarms.engine import Engine
from frostwall.limits import Limits
from frostwall.predict.calculation import calculate
from frostwall.readings import Reading
from frostwall.site import parse_site

CIRCUITS, STATIONS, ROWS = 36, 9, 365 * 48
SHAFT = """
name: Benchmark
freeze_start: 2027-01-01T00:00
soils:
  sand: {conductivity: {frozen: 3.2, unfrozen: 2.0}, heat_capacity: {frozen: 2.0, unfrozen: 2.9},
         latent_heat: 120}
pipes: [{ring: {centre: [0, 0], radius: 4.5, count: 36}, radius: 0.045}]
sections:
  - {id: S1, soil: sand, ground_temperature: 12, domain: {x: [-25, 25], y: [-25, 25]}, wall: ring,
     requirement: {edge: -2, thickness: 2.5, mean_temperature: -8}}
phases: [{id: freeze-up, day: 0, coolant: -35}, {id: hold, day: 40, coolant: -30, bearing: true}]
end_day: 380
plants: [{id: chiller, running: running, supply: supply, tank_level: tank, pressure: pressure,
          brine_freezing_point: -48}]
watches: [{sensor: pressure, above: 6, rises: 1}]
"""
PLANT = {"running": "status", "tank": "level", "pressure": "pressure", "oxygen": "oxygen"}


def site_text(chains):
    lines = ["sensors:", "  - {id: supply}", *(f"  - {{id: {s}, quantity: {q}}}" for s, q in PLANT.items())]
    for c in range(1, CIRCUITS + 1):
        lines += [f"  - {{id: C{c}.return}}", f"  - {{id: C{c}.flow, quantity: flow}}"]
    for chain in range(chains):
        radius, angle = (3.2, 3.8, 5.1, 5.7, 6.4)[chain % 5], math.tau * chain / chains
        place = f"x: {radius * math.cos(angle):.3f}, y: {radius * math.sin(angle):.3f}"
        lines += [
            f"  - {{id: T{chain}.{n}, chain: T{chain}, station: {3 * n}, {place}}}" for n in range(STATIONS)
        ]
    lines.append("circuits:")
    lines += [
        f"  - {{id: C{c}, pipes: [P{c}], return: C{c}.return, flow: C{c}.flow}}"
        for c in range(1, CIRCUITS + 1)
    ]
    return SHAFT + "\n".join(lines) + "\n"


def healthy(limits, times):
    """One column a sensor: what the design expects, with noise."""
    site = limits.site
    coolant = np.where(times < site.time_of(40), -35.0, -30.0)
    steady = {"supply": coolant, "running": 1.0, "tank": 1.5, "pressure": 3.0, "oxygen": 20.9}
    table = np.empty((len(times), len(site.sensors)))
    for column, sensor in enumerate(site.sensors):
        if curves := limits.calculation.curves.get(sensor.id):
            table[:, column] = np.interp(times, curves.times, curves.expected)
        else:
            table[:, column] = steady.get(sensor.id, 4.0 if sensor.id.endswith("flow") else coolant + 2.5)
    noise = [0.0 if sensor.id in ("running", "tank") else 0.05 for sensor in site.sensors]
    return table + np.random.default_rng(1).normal(size=table.shape) * noise


def replay_a_year(folder):
    text = site_text(47)
    site = parse_site(text).as_planned()
    times = site.start + 1800.0 * np.arange(ROWS)
    table = healthy(Limits(site, calculate(site, None)), times)
    ids = [sensor.id for sensor in site.sensors]
    table[5000:5200, ids.index("C7.flow")] = 0.0
    table[9000:9300, ids.index("T3.4")] += 25.0
    (folder / "site.yaml").write_text(text)
    with (folder / "year.csv").open("w") as file:
        file.write(f"time,{','.join(ids)}\n")
        line = "%s" + ",%.2f" * len(ids) + "\n"
        file.writelines(
            line % (f"{site.local(t):%Y-%m-%d %H:%M}", *row.tolist())
            for t, row in zip(times, table, strict=True)
        )
    command = [sys.executable, "-m", "frostwall", "replay", "site.yaml", "year.csv", "--json"]
    environment, began = os.environ | {"XDG_CACHE_HOME": str(folder)}, time.monotonic()
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, env=environment) as process:
        events = json.loads(process.stdout.read())
        usage = os.wait4(process.pid, 0)[2]
    raised = Counter((event["rule"], event["subject"]) for event in events if event["event"] == "raised")
    assert {("low_flow", "C7"), ("ground_limit", "T3.4")} <= set(raised), raised
    assert {subject for _, subject in raised} == {"C7", "T3.4"}, raised
    print(
        f"replay of {table.size:,} readings, calculating the limits and reading the file included: "
        f"{usage.ru_utime + usage.ru_stime:.1f} s of CPU, {time.monotonic() - began:.1f} s by the clock "
        f"(target 60 s); {usage.ru_maxrss / 1024:.0f} MB"
    )


def judge_live():
    site = parse_site(site_text(547)).as_planned()
    limits = Limits(site, calculate(site, None))
    times = site.time_of(50) + np.arange(62.0)
    ids = [sensor.id for sensor in site.sensors]
    polls = [
        [Reading(sensor, now, value) for sensor, value in zip(ids, row, strict=True)]
        for now, row in zip(times.tolist(), healthy(limits, times).tolist(), strict=True)
    ]
    engine = Engine(limits, times[0])

    def cost(polls, size):
        began = time.process_time()
        for poll in polls:
            for start in range(0, len(poll), size):
                engine.observe(poll[start : start + size])
                assert not engine.step(poll[0].time)
        return (time.process_time() - began) / len(polls)

    cost(polls[:1], len(ids))
    single = cost(polls[1:2], 1) / len(ids)
    print(f"a step after one reading among {len(ids):,} sensors: {single * 1e3:.2f} ms (target 3 ms)")
    for size, some in ((100, polls[2:32]), (10, polls[32:42])):
        print(f"{len(ids):,} readings a second, {size} a step: {cost(some, size):.1%} of a core (target 33%)")
    for what, work in (
        ("the memory", engine.memory),
        ("taking new limits", lambda: engine.set_limits(limits)),
    ):
        began = time.process_time()
        work()
        print(f"{what}: {(time.process_time() - began) * 1e3:.0f} ms")


def main():
    with tempfile.TemporaryDirectory() as folder:
        replay_a_year(Path(folder))
    judge_live()


if __name__ == "__main__":
    main()
