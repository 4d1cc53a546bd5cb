"""A window 2 m high, between the point sensors of a shaft: who calls, with and without a fibre.

The true ground is a volume with a band of gravel and flowing water that the site file does not know. The
site is watched by one section, with sensors every 5 m in three boreholes, and a fibre in the same three.
"""

import math
import sys

from frostwall import simulator
from frostwall.alarms.engine import Engine
from frostwall.collect.quality import QualityCheck
from frostwall.fibre.correction import profile_of
from frostwall.limits import Limits
from frostwall.predict.calculation import calculate
from frostwall.site import parse_site
from frostwall.site.fields import DAY, HOUR, Severity
from tests.benchmarks.bench_store import show

DEPTH, WINDOW, STATIONS = 15, (9, 11), (2.5, 7.5, 12.5)
BEARS, WATCHED, EVERY = 20, 24, HOUR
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


def calls(virtual, fibres):
    """The day and condition of each alarm that wakes someone."""
    site = parse_site(COMMON + AS_DESIGNED + FIBRES * fibres).as_planned()
    engine, screen, before = Engine(Limits(site, calculate(site)), site.start), QualityCheck(site), None
    found = {}
    for step in range(int(WATCHED * DAY / EVERY)):
        now = site.start + step * EVERY
        engine.observe(screen.screen(list(virtual.readings(now, now)), now))
        for trace in virtual.traces(now) if fibres else ():
            engine.observe_profile(profile_of(site, trace, virtual.scan(now), before))
            before = trace
        for finding in (*engine.step(now), *engine.step(now + EVERY / 2)):
            condition = finding.condition
            if (
                finding.event != "cleared"
                and not condition.cause
                and condition.severity is not Severity.NOTICE
            ):
                found.setdefault(condition.key, site.day_of(now))
    standing = {condition.key: condition for condition in engine.conditions()}
    return [(day, key, standing.get(key)) for key, day in found.items()]


def main():
    missed = False
    for name, velocity in (("healthy ground", 0), ("a window from 9 to 11 m", 5)):
        site = true_site(velocity)
        instrument = simulator.FibreInstrument(noise=0.15, offset=0.6)
        virtual = simulator.VirtualSite(
            site, truth=simulator.Truth(resolution=1.0), fibre_instrument=instrument
        )
        closed = virtual.walls(site.time_of(BEARS))["V"].closed
        show(f"{name}: the true wall when it begins to bear", "closed" if closed else "open", "")
        for fibres in (False, True):
            found = calls(virtual, fibres)
            wanted = bool(velocity) and fibres
            show(
                f"  calls {'with the fibre' if fibres else 'from the point sensors alone'}",
                str(len(found)),
                "some" if wanted else "0",
            )
            for day, key, last in found:
                span = (
                    f"{last.facts['first']:.1f} to {last.facts['last']:.1f} m"
                    if last and "first" in last.facts
                    else ""
                )
                show(f"    {' '.join(key)} on day {day:.1f}", span, "")
            missed |= bool(found) != wanted
        missed |= closed == bool(velocity)
    return missed


if __name__ == "__main__":
    sys.exit(main())
