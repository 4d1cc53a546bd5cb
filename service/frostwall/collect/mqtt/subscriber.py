"""Listens to one broker for as long as the daemon runs."""

import asyncio
import hashlib
import math
import time
from contextlib import closing, suppress
from pathlib import Path

from frostwall.clock import Clock
from frostwall.collect.mqtt.arrivals import Arrivals
from frostwall.collect.mqtt.bad_data import BadDataReport
from frostwall.collect.mqtt.connection import BrokerDown, connect
from frostwall.collect.mqtt.decoder import Decoder
from frostwall.collect.mqtt.session import MqttMessage, Session
from frostwall.errors import StoreError
from frostwall.health import Health
from frostwall.readings import Accept, Reading
from frostwall.site import Site
from frostwall.site.sources.mqtt import Broker
from frostwall.store import notes
from frostwall.store.database import Database

# Real seconds.
RETRY = 1.0
ASK_AGAIN_AFTER = 60.0  # for a refused subscription
WAIT_FOR_RECORD = 60.0
MOST_OWED = 10  # messages not yet acknowledged; Mosquitto stops sending at 20
PATIENCE = 120.0  # without a sign of life, before the subscriber counts as hung
SAVE_KEYS_EVERY = 600.0
STEADY = 10.0  # a connection that ends sooner counts as brief

MAX_BATCH = 2000  # messages in one commit
MAX_LEAD = 45.0  # s by which a burst's milliseconds may run ahead of the clock


def client_id(broker: Broker, site: Site) -> str:
    """The same after every restart, as the broker keeps the queue under it; within MQTT's 23 characters."""
    digest = hashlib.sha256(f"{site.name}\n{broker.id}".encode()).hexdigest()
    return broker.client_id or f"frostwall{digest[:14]}"


class Subscriber:
    """`data` is the record's folder. Without it, a message with no time may be stored twice after a crash.

    `db` keeps which keys have been coming, so that one is also missed after a restart.
    """

    def __init__(
        self,
        broker: Broker,
        site: Site,
        accept: Accept,
        clock: Clock,
        health: Health,
        data: Path | None = None,
        db: Database | None = None,
    ) -> None:
        self._db = db
        self._broker, self._accept, self._clock, self._health = broker, accept, clock, health
        self._client_id = client_id(broker, site)
        self._decoder = Decoder(broker, site)
        self._bad_data = BadDataReport(broker.id, health)
        self._brief_connections = 0
        name = hashlib.sha256(f"{broker.broker}\n{self._client_id}".encode()).hexdigest()[:12]
        self._notes = data / f"mqtt-{name}.arrivals" if data else None

    async def run(self) -> None:
        saving = None
        try:
            if self._db:
                with suppress(StoreError, TimeoutError):
                    kept = asyncio.to_thread(notes.get, self._db, f"mqtt keys/{self._broker.id}", {})
                    self._decoder.resume(await asyncio.wait_for(kept, RETRY), self._clock.now())
                saving = asyncio.create_task(self._keep_saving_keys(self._db))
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
            if saving:
                saving.cancel()
            self._health.retire(f"collect/{self._broker.id}")

    async def _keep_saving_keys(self, db: Database) -> None:
        """At once when something new is known, and else now and then for the devices' rhythms."""
        saved, due = (0, 0), math.inf
        while True:
            await asyncio.sleep(RETRY / 2)
            histories = self._decoder.histories()
            known = len(histories), sum(history.alternates for history in histories)
            if known != saved or time.monotonic() >= due:
                memory = self._decoder.memory()
                with suppress(StoreError):  # the intake reports a failing record
                    await asyncio.to_thread(notes.put, db, f"mqtt keys/{self._broker.id}", memory)
                    saved, due = known, time.monotonic() + SAVE_KEYS_EVERY

    def _beat(self) -> None:
        self._health.beat(f"collect/{self._broker.id}", PATIENCE)

    async def _listen(self, session: Session, arrivals: Arrivals) -> None:
        if not session.resumed:
            arrivals.forget()
        # Side by side, as the broker's answer may stand behind a long queue of messages.
        subscribing = asyncio.create_task(self._subscribe(session))
        began = time.monotonic()
        try:
            while True:
                messages, readings = await self._receive(session, arrivals)
                try:
                    if readings:
                        await self._accept(readings)
                except StoreError:
                    messages = await self._listen_while_record_fails(session, arrivals, messages)
                session.acknowledge(messages)
                if subscribing.done():
                    subscribing.result()
        finally:
            self._brief_connections = self._brief_connections + 1 if time.monotonic() - began < STEADY else 0
            subscribing.cancel()
            await asyncio.gather(subscribing, return_exceptions=True)

    async def _subscribe(self, session: Session) -> None:
        wanted = self._decoder.filters
        while True:
            wanted = self._bad_data.refused = await session.subscribe_all(wanted, 1, PATIENCE)
            self._bad_data.report(self._clock.monotonic())
            # Two clients with one id throw each other off in turn, and each gets half the messages.
            if self._brief_connections >= 3:
                await asyncio.sleep(STEADY)
            if len(wanted) == len(self._decoder.filters):
                detail = f"{self._broker.broker} refuses every subscription; check this user's rights"
                self._health.fail("bus_down", self._broker.id, detail)
            else:
                self._health.recover("bus_down", self._broker.id)
            if not wanted:
                return
            await asyncio.sleep(ASK_AGAIN_AFTER)

    async def _listen_while_record_fails(
        self, session: Session, arrivals: Arrivals, owed: list[MqttMessage]
    ) -> list[MqttMessage]:
        """Returns once the record works, with the messages that are still to be acknowledged.

        A broker stops sending while too many are owed. Judging matters more than its queue, so those are
        acknowledged although they wait only in the intake's memory. QoS 0 would let new ones overtake old.
        """
        failed = time.monotonic()
        while True:
            if len(owed) >= MOST_OWED or time.monotonic() - failed > WAIT_FOR_RECORD:
                session.acknowledge(owed)
                owed = []
            messages, readings = await self._receive(session, arrivals)
            owed = owed + messages
            with suppress(StoreError):
                await self._accept(readings)
                return owed

    async def _receive(self, session: Session, arrivals: Arrivals) -> tuple[list[MqttMessage], list[Reading]]:
        self._beat()
        if arrivals.latest - self._clock.now() > MAX_LEAD:
            await asyncio.sleep(RETRY)
        messages = await session.take(MAX_BATCH, RETRY)
        readings = []
        for topic, payload, retained, packet, repeated in messages:
            arrival = arrivals.time_of(topic, payload, packet, repeated, self._clock.now())
            decoded = self._decoder.decode(topic, payload, arrival, retained)
            readings += decoded.readings
            self._bad_data.note(topic, decoded.problems, self._clock.monotonic(), decoded.vanished)
        self._bad_data.report(self._clock.monotonic())
        await arrivals.save()
        return messages, readings
