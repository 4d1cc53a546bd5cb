"""Listens to one broker for as long as the daemon runs."""

import asyncio
import hashlib
import time
from contextlib import closing
from pathlib import Path

from paho.mqtt.client import MQTTMessage

from frostwall.clock import Clock
from frostwall.collect.mqtt.arrivals import Arrivals
from frostwall.collect.mqtt.decoder import Decoder
from frostwall.collect.mqtt.session import BrokerDown, Session, connect
from frostwall.collect.mqtt.troubles import Troubles
from frostwall.errors import StoreError
from frostwall.health import Health
from frostwall.readings import Accept, Reading
from frostwall.site import Site
from frostwall.site.mqtt import Broker

# Real seconds.
RETRY = 1.0
ASK_AGAIN_AFTER = 60.0  # for a refused subscription
WAIT_FOR_RECORD = 60.0
PATIENCE = 120.0

MAX_BATCH = 1000  # messages in one commit
MAX_LEAD = 45.0  # s by which a burst's milliseconds may run ahead of the clock


def client_id(broker: Broker, site: Site) -> str:
    """The same after every restart, as the broker keeps the queue under it; within MQTT's 23 characters."""
    digest = hashlib.sha256(f"{site.name}\n{broker.id}".encode()).hexdigest()
    return broker.client_id or f"frostwall{digest[:14]}"


class Subscriber:
    """`data` is the record's folder. Without it, a message with no time may be stored twice after a crash."""

    def __init__(
        self,
        broker: Broker,
        site: Site,
        accept: Accept,
        clock: Clock,
        health: Health,
        data: Path | None = None,
    ) -> None:
        self._broker, self._accept, self._clock, self._health = broker, accept, clock, health
        self._client_id = client_id(broker, site)
        self._decoder = Decoder(broker, site)
        self._troubles = Troubles(broker.id, health)
        name = hashlib.sha256(f"{broker.broker}\n{self._client_id}".encode()).hexdigest()[:12]
        self._notes = data / f"mqtt-{name}.arrivals" if data else None

    async def run(self) -> None:
        try:
            with closing(Arrivals(self._notes)) as arrivals:
                while True:
                    self._beat()
                    try:
                        async with connect(self._broker, self._client_id, persistent=True) as session:
                            await self._listen(session, arrivals)
                    except BrokerDown as error:
                        self._health.fail("bus_down", self._broker.id, str(error))
                        await asyncio.sleep(RETRY)
        finally:
            self._health.retire(f"collect/{self._broker.id}")

    def _beat(self) -> None:
        self._health.beat(f"collect/{self._broker.id}", PATIENCE)

    async def _listen(self, session: Session, arrivals: Arrivals) -> None:
        if not session.resumed:
            arrivals.forget()
        await self._subscribe(session, self._decoder.filters)
        asked = time.monotonic()
        while True:
            messages, readings = await self._receive(session, arrivals)
            try:
                if readings:
                    await self._accept(readings)
            except StoreError:
                return await self._outlast_record(session, arrivals)
            session.acknowledge(messages)
            if self._troubles.refused and time.monotonic() - asked > ASK_AGAIN_AFTER:
                await self._subscribe(session, self._troubles.refused)
                asked = time.monotonic()

    async def _subscribe(self, session: Session, filters: list[str]) -> None:
        refused = self._troubles.refused = await session.subscribe_all(filters, qos=1)
        self._troubles.report(self._clock.monotonic())
        if len(refused) == len(self._decoder.filters):
            detail = f"{self._broker.broker} refuses every subscription; check this user's rights"
            self._health.fail("bus_down", self._broker.id, detail)
        else:
            self._health.recover("bus_down", self._broker.id)

    async def _outlast_record(self, session: Session, arrivals: Arrivals) -> None:
        """Acknowledges nothing, and returns once the record works: a new connection brings it all again.

        A broker stops sending while acknowledgements are owed. If that lasts, judging matters more than
        the broker's queue, so new messages are asked for at QoS 0 and wait in the intake's memory.
        """
        give_up: float | None = time.monotonic() + WAIT_FOR_RECORD
        while True:
            if give_up is not None and time.monotonic() > give_up:
                await session.subscribe_all(self._decoder.filters, qos=0)
                give_up = None
            _, readings = await self._receive(session, arrivals)
            try:
                return await self._accept(readings)
            except StoreError:
                continue

    async def _receive(self, session: Session, arrivals: Arrivals) -> tuple[list[MQTTMessage], list[Reading]]:
        self._beat()
        if arrivals.latest - self._clock.now() > MAX_LEAD:
            await asyncio.sleep(RETRY)
        messages = await session.take(MAX_BATCH, RETRY)
        readings = []
        for message in messages:
            topic, payload = message.topic, bytes(message.payload)
            arrival = arrivals.time_of(topic, payload, message.mid, message.dup, self._clock.now())
            decoded = self._decoder.decode(topic, payload, arrival, message.retain)
            readings += decoded.readings
            self._troubles.note(topic, decoded.problems, self._clock.monotonic())
        self._troubles.report(self._clock.monotonic())
        return messages, readings
