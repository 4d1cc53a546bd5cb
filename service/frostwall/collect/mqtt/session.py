"""One connection to a broker. All use of aiomqtt's private parts is here, and its version is pinned."""

import asyncio
import logging
import socket
import ssl
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Any

import aiomqtt
from paho.mqtt.client import MQTTMessage

from frostwall.site.mqtt import Broker, Tls

KEEPALIVE = 20  # s; a broker that vanished is noticed within twice this
FILTERS_AT_ONCE = 100

# paho logs every packet, and each failure that is also raised.
_quiet = logging.getLogger(__name__)
_quiet.setLevel(logging.CRITICAL)


class BrokerDown(Exception):
    """The text says why, and holds no secret."""


class Session(aiomqtt.Client):
    def __init__(self, broker: Broker, client_id: str, tls: ssl.SSLContext | None, persistent: bool) -> None:
        super().__init__(
            *broker.broker,
            username=broker.username,
            password=broker.password.get_secret_value() if broker.password else None,
            identifier=client_id,
            clean_session=not persistent,
            keepalive=KEEPALIVE,
            tls_context=tls,
            logger=_quiet,
            # The broker sends no more until it has the acknowledgements, so they must not linger.
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        # Left alone, the library acknowledges a message before anyone has seen it.
        self._client.manual_ack_set(True)
        self.resumed = False
        self._arrived: list[MQTTMessage] = []
        self._changed = asyncio.Event()
        self._disconnected.add_done_callback(lambda _: self._changed.set())

    async def subscribe_all(self, filters: Sequence[str], qos: int) -> list[str]:
        """Returns the filters that the broker refused."""
        refused = []
        for start in range(0, len(filters), FILTERS_AT_ONCE):
            some = filters[start : start + FILTERS_AT_ONCE]
            codes: Sequence[Any] = await self.subscribe([(topic, qos) for topic in some])
            refused += [topic for topic, code in zip(some, codes, strict=False) if not code < 0x80]
        return refused

    async def take(self, most: int, within: float) -> list[MQTTMessage]:
        """What has arrived, oldest first; nothing if `within` seconds pass."""
        if not self._arrived and not self._disconnected.done():
            self._changed.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(within):
                    await self._changed.wait()
        # paho reads one packet in a turn of the loop. Let it finish a burst, which then shares one commit.
        count = 0
        while count < len(self._arrived) < most:
            count = len(self._arrived)
            await asyncio.sleep(0)
        if not self._arrived and self._disconnected.done():
            raise aiomqtt.MqttError("the connection was lost, or another client took its client_id")
        taken, self._arrived = self._arrived[:most], self._arrived[most:]
        return taken

    def acknowledge(self, messages: Sequence[MQTTMessage]) -> None:
        if not self._disconnected.done():
            for message in messages:
                self._client.ack(message.mid, message.qos)

    def hang_up(self) -> None:
        """Also after a refused connection, whose socket the library would leave open."""
        if self._client.socket():
            with suppress(OSError):
                self._client.disconnect()
                self._client.loop_write()
            self._client._sock_close()
        if self._disconnected.done() and not self._disconnected.cancelled():
            self._disconnected.exception()  # or asyncio logs that nobody looked

    def _on_message(self, client: Any, userdata: Any, message: MQTTMessage) -> None:
        self._arrived.append(message)  # paho's own, which says whether it is a repeat
        self._changed.set()

    def _on_connect(self, client: Any, userdata: Any, flags: Any, *rest: Any) -> None:
        self.resumed = flags.session_present
        super()._on_connect(client, userdata, flags, *rest)

    def _on_disconnect(self, *arguments: Any) -> None:
        if not self._connected.done():  # the library would wait out its time-out
            self._connected.set_exception(aiomqtt.MqttError("it hung up; check `tls` and the port"))
        super()._on_disconnect(*arguments)

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        def write() -> None:
            with suppress(OSError):
                client.loop_write()

        def watch() -> None:  # the library's own version also does this for a socket closed meanwhile
            if sock.fileno() >= 0:
                self._loop.add_writer(sock.fileno(), write)

        self._loop.call_soon_threadsafe(watch)


@asynccontextmanager
async def connect(broker: Broker, client_id: str, *, persistent: bool) -> AsyncIterator[Session]:
    """Raises BrokerDown, also from within the block."""
    tls = await asyncio.to_thread(_tls_context, broker.tls) if broker.tls else None
    session = Session(broker, client_id, tls, persistent)
    # Connecting happens in a thread, which cannot be cancelled: hang up whenever it ends.
    connecting = asyncio.create_task(session.__aenter__())

    def hang_up(task: asyncio.Task[Session]) -> None:
        if not task.cancelled():
            task.exception()
        session.hang_up()

    try:
        yield await asyncio.shield(connecting)
    except (aiomqtt.MqttError, ValueError) as error:
        raise BrokerDown(f"{broker.broker}: {error}") from None
    finally:
        if connecting.done():
            hang_up(connecting)
        else:
            connecting.add_done_callback(hang_up)


def _tls_context(tls: Tls) -> ssl.SSLContext:
    reading = tls.ca
    try:
        context = ssl.create_default_context(cafile=tls.ca)
        context.check_hostname = tls.check_hostname
        if reading := tls.certificate:
            # With no password at all OpenSSL would ask for one on the terminal, and wait.
            password = tls.key_password.get_secret_value() if tls.key_password else ""
            context.load_cert_chain(reading, tls.key, password)
    except ssl.SSLError:
        raise BrokerDown(f"cannot use {reading}; it must be PEM, with the right key and password") from None
    except OSError as error:
        raise BrokerDown(f"cannot read {reading} or its key: {error.strerror}") from None
    return context
