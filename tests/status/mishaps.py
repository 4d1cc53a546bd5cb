"""A seeded site in which true breaches meet lying devices, restarts and reloads.

Everything from the arrival of a reading to the outbox is the real code, on a clock that the test moves.
"""

import json
import random
from collections import Counter
from dataclasses import dataclass, field

from frostwall.alarms.engine import Engine
from frostwall.alarms.lifecycle.message_schedule import ENDINGS
from frostwall.collect.device_clocks import DeviceClocks
from frostwall.collect.intake import Intake
from frostwall.health import Health
from frostwall.limits import Limits
from frostwall.mirror.current_status import StatusPoints
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.notify.calls import to_send
from frostwall.readings import HandReading, Quality, Reading
from frostwall.site import parse_site
from frostwall.site.fields import DAY, HOUR, MINUTE
from frostwall.status.snapshot import Snapshot
from frostwall.status.verdict import present_verdict
from frostwall.store import alarms, outbox, readings
from tests.support.clock import ManualClock

START = 1.8e9
GROUND = ("T1", "T2", "T3", "T4")
SITE = """
name: Pit
sensors: [{id: T1, limit: -5}, {id: T2, limit: -5}, {id: T3, limit: -5}, {id: T4, limit: -5},
          {id: O2, quantity: oxygen}, {id: air, where: place %d}]
mqtt:
  - id: gateway
    broker: 127.0.0.1:1
    read:
      - {topic: chain, value: v, time: time, sensors: [T1, T2, T3, T4]}
      - {topic: gas, value: v, time: time, sensors: [O2, air]}
people: [{id: engineer, notify: ["json://127.0.0.1:1"]}]
"""
SOUND, BREACHED = dict.fromkeys(GROUND, -12.0) | {"O2": 20.9}, dict.fromkeys(GROUND, -2.0) | {"O2": 17.0}
DELAY = {"ground_limit": 5 * MINUTE, "low_oxygen": 0.0}
MISHAPS = {
    "breach": 2,
    "recover": 2,
    "clock": 2,
    "mend": 3,
    "restart": 1,
    "crash": 1,
    "reload": 1,
    "acknowledge": 1,
}
MISHAPS |= dict.fromkeys(["clock_right", "clock_stands", "lie", "silence", "cache", "backlog", "repeat"], 1)
MISHAPS |= dict.fromkeys(["retained", "reboot", "hand"], 1)
LIES = {"code": -999.0, "nan": None, "open": -40.0, "open_elsewhere": -37.5}


@dataclass
class Sensor:
    id: str
    level: float
    target: float
    lie: str | None = None
    breached_at: float | None = None
    sound_since: float = START
    last: float | None = None
    told_a_breach_at: float = 0.0  # a cache may repeat one that is over
    hidden_for: float = 0.0  # how long the worst fault met during this breach may hide it

    @property
    def rule(self):
        return "low_oxygen" if self.id == "O2" else "ground_limit"

    @property
    def in_breach(self):
        return self.level < 19.0 if self.id == "O2" else self.level > -4.5

    @property
    def sound(self):
        return self.level > 20.3 if self.id == "O2" else self.level < -5.9


@dataclass
class Device:
    sensors: list[Sensor]
    offset: float = 0.0
    clock_stands_at: float | None = None
    silent: bool = False
    cached: bool = False
    lively_readings: int = 0
    sent: list[list[Reading]] = field(default_factory=list)


class World:
    def __init__(self, db, seed):
        self.db, self.chance, self.clock = db, random.Random(seed), ManualClock(START)
        self.every = (10.0, MINUTE, 10 * MINUTE)[seed % 3]
        self.sensors = {name: Sensor(name, level, level) for name, level in SOUND.items()}
        self.devices = [Device([self.sensors[name] for name in GROUND]), Device([self.sensors["O2"]])]
        self.story, self.seen, self.called, self.relieved = [], Counter(), set(), set()
        self.limits = Limits(parse_site(SITE % 0))
        self._start(None)

    def _start(self, memory):
        site, self.health = self.limits.site, Health(self.clock)
        self.alarm_manager = AlarmManager(self.db, site, self.clock)
        self.engine = Engine(self.limits, self.clock.time, self.alarm_manager.standing(), memory)
        self.intake = Intake(self.db, site, self.clock, self.health, lambda _, new: self.engine.observe(new))
        self.clocks = DeviceClocks(site, self.clock, self.health, self.engine.latest)
        self.clocks.resume(self.engine.conditions())
        self.accept = self.clocks.before(self.intake.accept, "gateway")

    async def run(self, rounds):
        for number in range(rounds):
            await self._report()
            if number == 100:  # so that every history has one
                self.sensors["T1"].target = self.sensors["T3"].target = BREACHED["T1"]
            if number > 40 and self.chance.random() < 0.15:
                await self._mishap()
            self._judge()
            if number % 6 == 0 or self.every > MINUTE:
                self._save()
            until = self.clock.time + self.every
            while self.clock.time < (due := self.engine.next_due()) < until:
                self.clock.time = due
                self._judge()
            self.clock.time = until
            self._move_ground()

    def _save(self):
        self.saved = (
            readings.last_batch(self.db),
            json.loads(json.dumps(self.engine.memory(), allow_nan=False)),
        )

    def _move_ground(self):
        for sensor in self.sensors.values():
            change = sensor.target - sensor.level
            sensor.level += max(change, -2.0) if sensor.id != "O2" else change
            if not sensor.in_breach:
                sensor.breached_at = None
            elif sensor.breached_at is None:
                sensor.breached_at, sensor.hidden_for = self.clock.time, 0.0
            sensor.sound_since = sensor.sound_since if sensor.sound else self.clock.time

    async def _report(self):
        for device in self.devices:
            self._note_what_hides(device)
            if device.silent:
                continue
            stamp = device.clock_stands_at or self.clock.time + device.offset
            for sensor in device.sensors if not device.cached else ():
                sensor.last = LIES.get(sensor.lie, round(sensor.level + self.chance.gauss(0, 0.1), 1))
            for sensor in device.sensors:
                if sensor.last is not None and (
                    sensor.last < 19.5 if sensor.id == "O2" else sensor.last > -5
                ):
                    sensor.told_a_breach_at = self.clock.time
            lively = not device.cached and not any(sensor.lie for sensor in device.sensors)
            device.lively_readings = device.lively_readings + 1 if lively else 0
            message = [Reading(sensor.id, stamp, sensor.last) for sensor in device.sensors]
            device.sent = [*device.sent[-50:], message]
            await self.accept([*message, Reading("air", self.clock.time, 5.0)])

    def _note_what_hides(self, device):
        """Nothing can tell a silence or a cache from steady ground at once. These are the manual's waits."""
        for sensor in device.sensors:
            waits = [
                2 * self.every + 2 * MINUTE if device.offset or device.clock_stands_at else 0.0,
                10 * MINUTE + 2 * self.every if sensor.lie else 0.0,
                150 * MINUTE if device.silent or device.clock_stands_at else 0.0,
                6 * HOUR if device.cached else 0.0,
            ]
            sensor.hidden_for = max(sensor.hidden_for, sum(waits))

    async def _mishap(self):
        chance, now = self.chance, self.clock.time
        device = chance.choice(self.devices)
        sensor = chance.choice(device.sensors)
        (what,) = chance.choices(list(MISHAPS), MISHAPS.values())
        self.story.append((now - START, what, sensor.id))
        self.seen[what] += 1
        match what:
            case "breach" | "recover":
                sensor.target = (BREACHED if what == "breach" else SOUND)[sensor.id]
            case "clock":
                device.offset = chance.choice([-12, -600, -3600, -7200, -3e7, 55, 300, 3600, 9e7])
                self.story.append(device.offset)
            case "clock_right":
                device.offset, device.clock_stands_at = 0.0, None
            case "clock_stands":
                device.clock_stands_at = now + device.offset
            case "lie":
                sensor.lie = chance.choice(list(LIES) if sensor.id != "O2" else ["code", "nan"])
                self.story.append(sensor.lie)
            case "mend":
                device.silent = device.cached = False
                for each in device.sensors:
                    each.lie = None
            case "silence":
                device.silent = True
            case "cache" if len(device.sensors) > 1 and device.lively_readings > 40:
                device.cached = True
            case "backlog" if not (device.silent or device.offset or device.clock_stands_at):
                wrong = (SOUND if sensor.in_breach else BREACHED)[sensor.id]
                await self.accept([Reading(sensor.id, now - HOUR + n * MINUTE, wrong) for n in range(30)])
            case "repeat" if device.sent:
                await self.accept(device.sent[-1])
            case "retained":
                await self.accept([Reading(sensor.id, now + 0.5, SOUND[sensor.id], Quality.RETAINED)])
            case "reboot" if len(device.sensors) > 1 and device.lively_readings > 3 and not device.silent:
                await self._reboot(device)
            case "hand":
                await self.accept([HandReading(sensor.id, now - 5, round(sensor.level, 1))])
                self._judge()
                self._save()
            case "restart":
                self._judge()
                self._save()
                self.clock.time += 2
                self._start(self.saved[1])
                self._allow(3 * self.every)
            case "crash":  # the rules' memory is a minute old, and what came since is read from the record
                self._judge()
                batch, memory = self.saved
                self.clock.time += 2
                self._start(memory)
                self.engine.observe(readings.arrived(self.db, batch, now - DAY))
                self._allow(3 * self.every + 5 * MINUTE)
            case "reload":
                self.limits = Limits(parse_site(SITE % len(self.story)))
                self.engine.set_limits(self.limits)
                for part in (self.intake, self.alarm_manager, self.clocks):
                    part.set_site(self.limits.site)
            case "acknowledge":
                self.alarm_manager.acknowledge([alarm.id for alarm in alarms.all_open(self.db)], "engineer")

    async def _reboot(self, device):
        self._judge()
        self.clock.time += self.every
        stamp = device.clock_stands_at or self.clock.time + device.offset
        await self.accept([Reading(sensor.id, stamp, 0.0) for sensor in device.sensors])
        device.lively_readings = 0
        self._allow(self.every)

    def _allow(self, seconds):
        for sensor in self.sensors.values():
            sensor.hidden_for += seconds

    def _judge(self):
        now = self.clock.time
        self.engine.report(self.health.reports())
        findings = self.engine.step(now)
        if findings:
            self.alarm_manager.record(findings)
        self.alarm_manager.tick()
        for route in outbox.ready(self.db, now):
            items = to_send(self.db, route, now)
            outbox.finish(self.db, [item.id for item in items], outbox.DeliveryStatus.SENT, now, "sent")
            self.called |= {item.alarm for item in items}
            for item in items:
                (self.relieved.add if item.kind in ENDINGS else self.relieved.discard)(item.alarm)
        for finding in findings:
            self._check_finding(finding)
        overdue = [s for s in self.sensors.values() if s.breached_at and now > self._deadline(s)]
        if overdue:
            self._check_breaches(overdue)

    def _deadline(self, sensor):
        """A leap waits for the next reading."""
        return sensor.breached_at + max(DELAY[sensor.rule], 1.25 * self.every + 1) + sensor.hidden_for + 31

    def _check_finding(self, finding):
        rule, subject = finding.condition.key
        self._require(rule != "part_failed", f"{subject} broke")
        sensor = self.sensors.get(subject)
        if sensor and rule == sensor.rule and finding.event == "cleared":
            self._require(not sensor.in_breach, f"an all-clear came for {subject} during its breach")
            self.seen["all-clears"] += 1
        if sensor and rule == sensor.rule and finding.event == "raised":
            began = finding.condition.since
            late = sensor.sound_since + HOUR >= began or sensor.told_a_breach_at + HOUR >= began
            self._require(late, f"a false call came for {subject}")
            self.seen["calls"] += 1

    def _check_breaches(self, sensors):
        self.seen["checks during a breach"] += 1
        shot = Snapshot(
            self.db,
            self.clock.time,
            self.limits,
            self.engine.latest(),
            self.engine.conditions(),
            self.health.faults(),
            silences=self.engine.allowed_silence(),
            delayed=self.engine.delayed(),
        )
        self._require(present_verdict(shot) != "all_well", "the pages say that all is well")
        status = StatusPoints(self.db, self.health).lines(
            self.limits, shot.now, with_sensors=False, shot=shot
        )[0]
        self._require("verdict=0" not in status, "Grafana says that all is well")
        standing = {alarm.key: alarm for alarm in alarms.all_open(self.db) if alarm.standing}
        # Whoever was told of a loss takes it to stand until the all-clear has left.
        last = (alarms.get(self.db, number) for number in self.called - self.relieved)
        standing = {alarm.key: alarm for alarm in last} | standing
        for sensor in sensors:
            about = [
                standing.get(alarm.condition.cause, alarm)
                for alarm in standing.values()
                if sensor.id in (alarm.condition.subject, *(alarm.condition.facts.get("sensors") or ()))
                and alarm.severity != "notice"
            ]
            told = any(alarm.id in self.called or self._held(alarm) for alarm in about)
            self._require(told, f"nobody has been told of {sensor.id}; standing: {list(standing)}")

    def _held(self, alarm):
        """In a flood, a warning waits up to ten minutes for the next message."""
        waiting = [
            i for i in outbox.deliveries(self.db, alarm=alarm.id) if i.status is outbox.DeliveryStatus.WAITING
        ]
        return any(self.clock.time - item.queued <= 10 * MINUTE for item in waiting)

    def _require(self, holds, what):
        assert holds, (
            f"{what}, at {self.clock.time - START:g} s, every {self.every:g} s, after {self.story[-25:]}"
        )
