"""A window 2 m high, between the point sensors of a shaft: who calls, with and without a fibre.

The true ground is a volume with a band of gravel and flowing water that the site file does not know. The
site is watched by one section, with sensors every 5 m in three boreholes, and a fibre in the same three.
"""

import math
import sys
import tempfile
from pathlib import Path

from frostwall import simulator
from frostwall.limits import Limits
from frostwall.predict.cache import default_folder
from frostwall.predict.calculation import calculate
from frostwall.site import parse_site
from frostwall.site.fields import HOUR
from frostwall.store.database import Database
from tests.benchmarks.bench_store import show
from tests.benchmarks.scenarios.recording import EVERY, Recorder, cached
from tests.benchmarks.scenarios.watch import EVERYTHING, FIXED, Watch

DEPTH, WINDOW, STATIONS = 15, (9, 11), (2.5, 7.5, 12.5)
BEARS, WATCHED = 20, 24
INSTRUMENT = simulator.FibreInstrument(noise=0.15, offset=0.6)
CHAINS = {
    name: (1.9 * math.cos(math.radians(a)), 1.9 * math.sin(math.radians(a)))
    for name, a in (("A", 162), ("B", 54), ("C", 270))
}
SOIL = "conductivity: {frozen: 3.2, unfrozen: 2.0}, heat_capacity: {frozen: 2.0, unfrozen: 2.9}"
SOIL += ", latent_heat: 120"
NEEDED = "soil: sand, ground_temperature: 12, requirement: {thickness: 0.8}"
SENSORS = ", ".join(f"{{id: {c}{at}, chain: {c}, station: {at}}}" for c in CHAINS for at in STATIONS)
STRETCHES = ", ".join(
    f"{{chain: {chain}, distances: [{50 * n}, {50 * n + 2 * DEPTH}], stations: [0, {DEPTH}, 0]}}"
    for n, chain in enumerate(CHAINS, 1)
)
COMMON = f"""
name: Window
freeze_start: 2027-01-04T08:00
soils: {{sand: {{{SOIL}, permeability: 0.05}}, gravel: {{{SOIL}, permeability: 100}}}}
phases:
  - {{id: freeze-up, day: 0, coolant: -35, ramp: 1d}}
  - {{id: sinking, day: {BEARS}, coolant: -35, bearing: true}}
end_day: 40
rules: {{no_data: {{after: 3h}}}}
sensors: [{SENSORS}, {{id: bath}}]
"""
BATH = "{distances: [10, 30], sensor: bath}"
FIBRES = f"fibres: [{{id: F, channel: 1, stretches: [{STRETCHES}], references: [{BATH}]}}]\n"
AS_DESIGNED = f"""
pipes: [{{ring: {{centre: [0, 0], radius: 1.5, count: 10}}, radius: 0.045}}]
chains: [{", ".join(f"{{id: {name}, x: {x:.3f}, y: {y:.3f}}}" for name, (x, y) in CHAINS.items())}]
sections: [{{id: S, {NEEDED}, domain: {{x: [-7, 7], y: [-7, 7]}}, wall: ring}}]
"""


def true_site(velocity):
    def hole(x, y):
        return f"from: [{x:.3f}, {y:.3f}, 0], to: [{x:.3f}, {y:.3f}, -{DEPTH}]"

    ring = [(1.5 * math.cos(n * math.pi / 5), 1.5 * math.sin(n * math.pi / 5)) for n in range(10)]
    water = f"groundwater: {{velocity: {velocity}, direction: 0, soil: gravel}}" if velocity else ""
    return parse_site(f"""{COMMON}{FIBRES}
pipes: [{", ".join(f"{{{hole(*at)}, radius: 0.045}}" for at in ring)}]
chains: [{", ".join(f"{{id: {name}, {hole(*at)}}}" for name, at in CHAINS.items())}]
volumes:
  - id: V
    soil: sand
    ground_temperature: 12
    domain: {{x: [-7, 7], y: [-7, 7], z: [-{DEPTH}, 0], edges: {{top: insulated, bottom: insulated}}}}
    layers: [{{soil: gravel, z: [-{WINDOW[1]}, -{WINDOW[0]}]}}]
    opening: {{cylinder: {{from: [0, 0, -4], to: [0, 0, -13], radius: 0.8}}}}
    {water}
""").as_planned()


def watched(virtual, fibres, db):
    site = parse_site(COMMON + AS_DESIGNED + FIBRES * fibres).as_planned()
    inputs = site.fibres, COMMON, AS_DESIGNED, virtual.site.volumes, INSTRUMENT, WATCHED
    moments = cached(inputs, lambda: Recorder(site).run(virtual, site.time_of(WATCHED)).moments)
    return Watch(Limits(site, calculate(site, default_folder())), db).run(moments)


def main():
    missed = False
    print("A window between the point sensors of a simulated shaft, with and without a fibre:")
    for name, velocity in (("healthy ground", 0), ("a window from 9 to 11 m", 5)):
        site = true_site(velocity)
        virtual = simulator.VirtualSite(site, fibre_instrument=INSTRUMENT)
        closed = virtual.walls(site.time_of(BEARS))["V"].closed
        show(f"{name}: the true wall when it begins to bear", "closed" if closed else "open", "")
        for fibres in (False, True):
            with tempfile.TemporaryDirectory() as folder, Database(Path(folder)) as db:
                watch = watched(virtual, fibres, db)
            found, wanted = watch.ways[EVERYTHING].calls, bool(velocity) and fibres
            way = "with the fibre" if fibres else "from the point sensors alone"
            show(f"  calls {way}", str(len(found)), "some" if wanted else "0")
            facts = {condition.key: condition.facts for condition in watch.engine.conditions()}
            for call in found:
                last = facts.get((call.rule, call.subject), {})
                span = f"{last['first']:.1f} to {last['last']:.1f} m" if "first" in last else ""
                show(f"    {call.rule} {call.subject} on day {site.day_of(call.time):.1f}", span, "")
            show("    hours shown as proven while short", f"{len(watch.wrongly_proven) * EVERY / HOUR:g}", "")
            missed |= bool(found) != wanted or bool(fibres and watch.wrongly_proven)
        show("  calls of fixed thresholds on the point sensors", str(len(watch.ways[FIXED].calls)), "")
        missed |= closed == bool(velocity)
    return missed


if __name__ == "__main__":
    sys.exit(main())
