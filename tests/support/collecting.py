"""Runs a site's collectors in the test's own event loop, into a real record."""

import asyncio
import time
from contextlib import asynccontextmanager

from paho.mqtt import publish as paho

from frostwall.clock import Clock
from frostwall.collect.intake import Intake
from frostwall.collect.modbus import BusPoller
from frostwall.collect.mqtt import Subscriber
from frostwall.health import Health
from frostwall.store import readings


class Collecting:
    def __init__(self, site, db):
        self.db, self.clock, self.judged, self.tasks = db, Clock(), [], []
        self.health = Health(self.clock)
        self.intake = Intake(db, site, self.clock, self.health, lambda _, new: self.judged.extend(new))

    def stored(self, sensor):
        return list(readings.between(self.db, sensors=[sensor]))

    def values(self, sensor):
        return [reading.value for reading in self.judged if reading.sensor == sensor]

    def fault(self, rule, subject):
        fault = self.health.reports().get((rule, subject))
        return fault and fault.detail

    def well(self, subject, rule="bus_down"):
        return self.health.reports().get((rule, subject), "unknown") is None

    async def until(self, condition, seconds=60):
        deadline = time.monotonic() + seconds
        while not (value := condition()):
            for task in self.tasks:
                if task.done():
                    task.result()
            assert time.monotonic() < deadline, f"waited in vain; faults: {self.health.faults()}"
            await asyncio.sleep(0.01)
        return value


@asynccontextmanager
async def collecting(site, db, accept=None):
    """`accept(intake, readings)` may stand between the collectors and the intake."""
    run = Collecting(site, db)
    hand_in = (lambda new: accept(run.intake, new)) if accept else run.intake.accept
    parts = [BusPoller(bus, hand_in, run.clock, run.health) for bus in site.modbus]
    parts += [Subscriber(broker, site, hand_in, run.clock, run.health, db.folder) for broker in site.mqtt]
    run.tasks = [asyncio.create_task(part.run()) for part in parts]
    try:
        yield run
    finally:
        for task in run.tasks:
            task.cancel()
        await asyncio.wait(run.tasks)


async def publish(port, *messages, qos=1, retain=False, **options):
    """Sends (topic, payload) pairs, and returns once the broker has them."""
    packets = [(topic, payload, qos, retain) for topic, payload in messages]
    await asyncio.to_thread(paho.multiple, packets, "127.0.0.1", port, **options)
