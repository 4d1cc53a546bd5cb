"""What goes wrong in the soak, and whether someone is told. Times here are real seconds."""

import time
from collections.abc import Callable
from typing import NamedTuple

import psutil

from frostwall.store import alarms, outbox
from tests.benchmarks.soak.site import SENSORS
from tests.support.servers import Server, wait_for

PATIENCE = 90


class Fault(NamedTuple):
    key: tuple[str, str]
    word: str  # that its message must hold
    begin: Callable[[], object]
    end: Callable[[], object]
    told: str = "engineer"


def kinds(site):
    """For each kind of fault, what draws the next one."""

    def reading(rule, names, value):
        def draw(chance):
            name = chance.choice(names)
            return Fault(
                (rule, name), name, lambda: site.forced.update({name: value}), lambda: site.forced.pop(name)
            )

        return draw

    def answer(status):
        return lambda: setattr(site.engineer, "status", status)

    plc, broker, influx = site.plc, site.broker, site.influx
    fixed = {
        "PLC down": Fault(("bus_down", "plc"), "plc", plc.stop, plc.start),
        "broker down": Fault(("bus_down", "gateway"), "gateway", broker.stop, broker.start),
        "InfluxDB killed": Fault(("mirror_down", "influxdb"), "InfluxDB", influx.kill, influx.start),
        "receiver fails": Fault(
            ("channel_failed", "engineer/1"), "engineer/1", answer(500), answer(200), "manager"
        ),
    }
    return {
        "breach on Modbus": reading("ground_limit", SENSORS[2:400:2], -1.5),
        "breach on MQTT": reading("ground_limit", SENSORS[400::2], -1.5),
        "dead sensor": reading("sensor_fault", SENSORS[1::2], -999),
        **{name: lambda _, fault=fault: fault for name, fault in fixed.items()},
    }


def inject(draw, chance, site, db, ended):
    """One fault after another, each lasting its drawn time and then until it is announced.

    Returns for each whether it was announced, and whether its alarm cleared afterwards.
    """
    outcomes = []
    while not ended.wait(chance.uniform(3, 20)):
        fault, lasts = draw(chance), chance.uniform(1, 5)
        known = len(getattr(site, fault.told).received)
        if fault.told == "manager":  # a receiver is only seen to fail when it is sent something
            site.forced[SENSORS[0]] = -0.5
        fault.begin()
        time.sleep(lasts)
        announced = _comes_true(_is_announced, fault, site, db, known)
        fault.end()
        if fault.told == "manager":
            site.forced.pop(SENSORS[0], None)
        outcomes.append((fault.key, announced, _comes_true(_is_over, fault, db)))
    return outcomes


def kill(chance, daemon, ended):
    """kill -9 at random moments, some during a start. Returns the restarts' seconds by clock and CPU."""
    restarts = []
    while not ended.wait(chance.uniform(2, 14)):
        daemon.kill()
        if chance.random() < 0.25:
            Server.start(daemon)
            time.sleep(chance.uniform(0, 0.3))
            daemon.kill()
        began = time.monotonic()
        daemon.start()
        restarts.append((time.monotonic() - began, sum(psutil.Process(daemon.process.pid).cpu_times()[:2])))
    return restarts


def _is_announced(fault, site, db, known):
    alarm = alarms.latest(db, fault.key)
    sent = alarm and alarm.standing and outbox.deliveries(db, alarm=alarm.id)
    if not any(item.status == "sent" and item.route.person == fault.told for item in sent or ()):
        return False
    return any(fault.word in request.text for request in getattr(site, fault.told).received[known:])


def _is_over(fault, db):
    alarm = alarms.latest(db, fault.key)
    return not (alarm and alarm.standing)


def _comes_true(question, *arguments):
    try:
        return wait_for(lambda: question(*arguments), seconds=PATIENCE)
    except AssertionError:
        return False
