"""Scenarios through the real engine, on a clock that the test moves."""

import json
from datetime import UTC, datetime

from frostwall.alarms.engine import Engine
from frostwall.curves import Curves
from frostwall.health import Fault
from frostwall.limits import Calculation, Limits
from frostwall.readings import Quality, Reading
from frostwall.site import parse_site
from frostwall.site.fields import DAY, MINUTE

START = datetime(2027, 1, 1, tzinfo=UTC).timestamp()
FAULTY = object()

GROUND = """
freeze_start: 2027-01-01T00:00
soils:
  sand: {conductivity: {frozen: 3.2, unfrozen: 2.0}, heat_capacity: {frozen: 2.0, unfrozen: 2.9},
         latent_heat: 120}
pipes: [{ring: {centre: [0, 0], radius: 4, count: 12}, radius: 0.045}]
sections:
  - {id: S1, soil: sand, ground_temperature: 12, domain: {x: [-15, 15], y: [-15, 15]}, wall: ring,
     requirement: {thickness: 1}}
end_day: 200
"""
PHASES = """
phases: [{id: freeze-up, day: 0, coolant: -35}, {id: hold, day: 40, coolant: -30, bearing: true}]
"""


def flat(expected, limit, sections=None, sensors=("T1",)):
    """A calculation whose curves are level, so that a test knows its thresholds by heart."""
    curves = Curves([START, START + 200 * DAY], [expected] * 2, [limit] * 2)
    return Calculation("flat", dict.fromkeys(sensors, curves), sections or {})


def brine(count, *, circuit="", sensors=""):
    """Circuits C1… on one supply, each with one pipe's worth of flow meter and return sensor."""
    names = [f"C{number}" for number in range(1, count + 1)]
    meters = "".join(f"  - {{id: {c}.return}}\n  - {{id: {c}.flow, quantity: flow}}\n" for c in names)
    circuits = "".join(
        f"  - {{id: {c}, supply: supply, return: {c}.return, flow: {c}.flow, {circuit.format(c[1:])}}}\n"
        for c in names
    )
    return f"sensors:\n  - {{id: supply}}\n{meters}{sensors}circuits:\n{circuits}"


def running(count, supply=-35.0, rise=3.0, flow=5.0):
    values = {"supply": supply}
    for number in range(1, count + 1):
        values |= {f"C{number}.return": supply + rise, f"C{number}.flow": flow}
    return values


class Rig:
    def __init__(self, text, calculation=None, *, day=50, confirmed=True):
        self.now = self.began = START + day * DAY
        self.limits = self._limits(text, calculation, confirmed)
        self.engine = Engine(self.limits, self.now)
        self.findings, self.reports, self.values = [], {}, {}
        self.step()

    @staticmethod
    def _limits(text, calculation, confirmed):
        site = parse_site(f"name: Test\n{text}")
        return Limits(site.as_planned() if confirmed else site, calculation or Calculation())

    def step(self):
        self.engine.report(self.reports)
        found = self.engine.step(self.now)
        assert not [f for f in found if f.condition.subject.startswith("rule/")], "a rule is broken"
        self.findings += found

    def wait(self, seconds):
        until = self.now + seconds
        while (due := self.engine.next_due()) < until:
            assert due > self.now, "the engine is due again without time having passed"
            self.now = due
            self.step()
        self.now = until

    def send(self, values, age=0.0):
        """One reading of each sensor. None sends nothing, and FAULTY a fault code."""
        self.engine.observe(
            Reading(sensor, self.now - age, *((-999.0, Quality.FAULT_CODE) if v is FAULTY else (v,)))
            for sensor, v in values.items()
            if v is not None
        )
        self.step()

    def log(self, seconds, values=None, every=10 * MINUTE):
        """Sensors keep their values until they are given others. A function gives them by elapsed time."""
        for tick in range(round(seconds / every)):
            self.values |= (values(tick * every) if callable(values) else values) or {}
            self.send(self.values)
            self.wait(every)

    def fail(self, rule, subject, **facts):
        self.reports = self.reports | {(rule, subject): Fault(rule, subject, "no answer", self.now, facts)}
        self.step()

    def recover(self, rule, subject):
        self.reports = self.reports | {(rule, subject): None}
        self.step()

    def reload(self, text, calculation=None, confirmed=True):
        self.limits = self._limits(text, calculation, confirmed)
        self.engine.set_limits(self.limits)
        self.step()

    def saved(self):
        return json.loads(json.dumps(self.engine.memory(), allow_nan=False))

    def restart(self, memory="latest", down=0.0, limits=None):
        memory, standing = self.saved() if memory == "latest" else memory, self.engine.conditions()
        self.now += down
        self.engine, self.reports = Engine(limits or self.limits, self.now, standing, memory), {}
        self.step()

    def events(self, rule):
        """Minutes since the beginning, subject and event."""
        return [
            ((f.time - self.began) / MINUTE, f.condition.subject, f.event)
            for f in self.findings
            if f.condition.rule == rule
        ]

    @property
    def calls(self):
        """Each time that an alarm spoke for itself: when it was raised without a cause, or came forward."""
        calls, speaking = [], set()
        for finding in self.findings:
            condition = finding.condition
            if finding.event in ("cleared", "withdrawn") or condition.cause:
                speaking.discard(condition.key)
            elif condition.key not in speaking:
                speaking.add(condition.key)
                calls.append(condition.key)
        return calls

    @property
    def standing(self):
        return {condition.key: condition for condition in self.engine.conditions()}
