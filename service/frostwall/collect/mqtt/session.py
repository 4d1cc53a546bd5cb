"""One connection to a broker. All use of the private parts of aiomqtt and paho is here; both are pinned."""

import asyncio
import io
import logging
import socket
import ssl
import struct
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import aiomqtt
from paho.mqtt.client import MQTTMessage

from frostwall.collect.mqtt.payloads import MAX_BYTES
from frostwall.collect.mqtt.retained import RetainedMessages
from frostwall.site.sources.mqtt import Broker

KEEPALIVE = 20  # s; a broker that vanished is noticed within twice this
FILTERS_AT_ONCE = 100
READ_BYTES = 16_384
# Beyond these, messages wait in the broker and not in our memory.
MAX_WAITING, MAX_WAITING_BYTES = 20_000, 16_000_000
_PUBACK = 0x40
_MAX_PACKET = MAX_BYTES + 0x10004  # with the longest topic, this still holds a byte too many of the payload

# The library logs each failure that it also raises.
_quiet = logging.getLogger(__name__)
_quiet.setLevel(logging.CRITICAL)


class MqttMessage(NamedTuple):
    topic: str
    payload: bytes  # cut off somewhere beyond MAX_BYTES
    retained: bool  # the broker's stored message, not a live one
    packet: int  # the id to acknowledge; 0 at QoS 0
    repeated: bool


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
        self._client.disable_logger()
        self.resumed = False
        self._arrived: list[MqttMessage] = []
        self._waiting_bytes = 0
        self._retained = RetainedMessages()
        self._to_skip = 0  # bytes at the end of an oversized packet
        self._paused = False
        self._changed = asyncio.Event()
        self._disconnected.add_done_callback(lambda _: self._changed.set())
        # paho asks the socket three times for each message, and aiomqtt takes one in a turn of the loop.
        self._unparsed, self._unparsed_bytes = io.BytesIO(), 0
        self._receive = self._client._sock_recv
        self._client._sock_recv = self._receive_limited  # type: ignore[method-assign]
        self._client._handle_on_message = self._keep  # type: ignore[method-assign]

    async def subscribe_all(self, filters: Sequence[str], qos: int, within: float = 10.0) -> list[str]:
        """Returns the filters that the broker refused."""
        refused = []
        self._retained.subscribing(filters)
        for start in range(0, len(filters), FILTERS_AT_ONCE):
            some = filters[start : start + FILTERS_AT_ONCE]
            codes: Sequence[Any] = await self.subscribe([(topic, qos) for topic in some], timeout=within)
            refused += [topic for topic, code in zip(some, codes, strict=False) if not code < 0x80]
        self._retained.subscribed()
        return refused

    async def take(self, most: int, within: float) -> list[MqttMessage]:
        """What has arrived, oldest first; nothing if `within` seconds pass."""
        if not self._arrived and not self._disconnected.done():
            self._changed.clear()
            began = self._loop.time()
            with suppress(TimeoutError):
                async with asyncio.timeout(within):
                    await self._changed.wait()
            if not self._to_skip:
                self._retained.waited(min(self._loop.time() - began, within), in_vain=not self._arrived)
        else:
            self._retained.waited(0.0, in_vain=False)
            await asyncio.sleep(0)
        if not self._arrived and self._disconnected.done():
            raise aiomqtt.MqttError("the connection was lost, or another client took its client_id")
        taken, self._arrived = self._arrived[:most], self._arrived[most:]
        self._waiting_bytes -= sum(len(message.payload) for message in taken)
        if not self._is_full():
            self._resume()
        return [m._replace(retained=self._retained.is_stored(m.topic)) if m.retained else m for m in taken]

    def acknowledge(self, messages: Sequence[MqttMessage]) -> None:
        """All in one write. Subscriptions are at QoS 1, so no message comes at QoS 2."""
        packets = b"".join(struct.pack(">BBH", _PUBACK, 2, m.packet) for m in messages if m.packet)
        if packets and not self._disconnected.done():
            self._client._packet_queue(_PUBACK, packets, 0, 1)

    def hang_up(self) -> None:
        """Also after a refused connection, whose socket the library would leave open."""
        if self._client.socket():
            with suppress(OSError):
                self._client.disconnect()
                self._client.loop_write()
            self._client._sock_close()
        if self._disconnected.done() and not self._disconnected.cancelled():
            self._disconnected.exception()  # or asyncio logs that nobody looked

    def _is_full(self) -> bool:
        return len(self._arrived) > MAX_WAITING or self._waiting_bytes > MAX_WAITING_BYTES

    def _resume(self) -> None:
        if self._paused and (sock := self._client.socket()):
            self._paused = False
            self._loop.add_reader(sock.fileno(), self._read)

    def _read(self) -> None:
        try:
            self._client.loop_read()
            while self._unparsed_bytes and self._client.socket():
                self._client.loop_read()
        except Exception as error:  # not MQTT, or TLS that broke
            if not self._disconnected.done():
                self._disconnected.set_exception(error)
            self._client._sock_close()
        if self._is_full() and (sock := self._client.socket()):
            self._paused = True
            self._loop.remove_reader(sock.fileno())

    def _receive_limited(self, bufsize: int) -> bytes:
        """Gives paho only the start of an oversized packet, and discards the rest as it comes.

        So the message is refused and acknowledged early, even if the connection breaks before its end.
        """
        packet = self._client._in_packet
        if bufsize > _MAX_PACKET:
            self._to_skip = bufsize - _MAX_PACKET
            bufsize = packet["to_process"] = _MAX_PACKET
        elif self._to_skip and not packet["command"]:
            if not (skipped := len(self._receive_buffered(self._to_skip))):
                return b""
            self._to_skip -= skipped
            self._client._ping_t = 0.0  # the answer to a ping stands behind these bytes
            raise BlockingIOError
        return self._receive_buffered(bufsize)

    def _receive_buffered(self, bufsize: int) -> bytes:
        if not self._unparsed_bytes:
            data = self._receive(READ_BYTES)  # a whole TLS record, so that none of it stays behind unseen
            self._unparsed, self._unparsed_bytes = io.BytesIO(data), len(data)
        data = self._unparsed.read(bufsize)
        self._unparsed_bytes -= len(data)
        return data

    def _keep(self, message: MQTTMessage) -> None:
        topic, payload = message._topic.decode(errors="replace"), bytes(message.payload)
        self._arrived.append(MqttMessage(topic, payload, message.retain, message.mid, message.dup))
        self._waiting_bytes += len(payload)
        self._changed.set()

    def _on_connect(self, client: Any, userdata: Any, flags: Any, *rest: Any) -> None:
        self.resumed = flags.session_present
        super()._on_connect(client, userdata, flags, *rest)

    def _on_disconnect(self, *arguments: Any) -> None:
        if not self._connected.done():  # the library would wait out its time-out
            self._connected.set_exception(aiomqtt.MqttError("it hung up; check `tls` and the port"))
        super()._on_disconnect(*arguments)

    def _on_socket_open(self, client: Any, userdata: Any, sock: Any) -> None:
        def start() -> None:
            self._paused = True
            self._resume()
            self._misc_task = self._loop.create_task(self._misc_loop())

        self._loop.call_soon_threadsafe(start)

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        def write() -> None:
            with suppress(OSError):
                client.loop_write()

        def watch() -> None:  # the library's own version also does this for a socket closed meanwhile
            if sock.fileno() >= 0:
                self._loop.add_writer(sock.fileno(), write)

        self._loop.call_soon_threadsafe(watch)
