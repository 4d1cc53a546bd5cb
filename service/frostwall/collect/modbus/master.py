"""Asks one bus, and makes sure that each reply belongs to its request.

An RTU reply does not name its request, and a gateway may pass a late one on under the next request's
transaction id, even on a new connection. pymodbus's clients then hand out every later value one request
behind, so only its framing is used. Here each unit's unanswered requests are remembered. A device answers in
order, so a reply belongs to the oldest one that it fits, and all before it are forgotten. While an unanswered
request looks like the next one, a read of another length (a marker) is sent first.

Some adapters hand each request back, and such an echo can have a reply's form and checksum. So the first copy
of the request is cut out of what arrives. Only a write is rightly answered by its own copy, and for that the
master remembers whether the line echoed last time.
"""

import asyncio
from collections.abc import Iterator
from typing import NamedTuple

from frostwall.collect.modbus import frames
from frostwall.collect.modbus.frames import EXCEPTION, Frame
from frostwall.collect.modbus.line import Line
from frostwall.collect.modbus.requests import Request, Shape
from frostwall.site.sources.modbus import Bus

MAX_ALIKE = 6  # unanswered requests of one shape in a row that are remembered; no device queues more
FORGET_AFTER = 120.0  # s, and at least twenty time-outs
_GATEWAY_CODES = (10, 11)
_ANSWERED_BY_COPY = (5, 6)  # the functions that write one coil or register
_EXCEPTIONS = {
    1: "illegal function",
    2: "illegal address",
    3: "illegal value",
    4: "device failure",
    5: "still working",
    6: "busy",
}


class Silent(Exception):
    """No reply that can be trusted."""


class Refused(Exception):
    """The device answered with a Modbus exception."""

    def __init__(self, code: int) -> None:
        super().__init__(f"exception {code} ({_EXCEPTIONS.get(code, 'unknown')})")
        self.transient = code in (5, 6)


class _Unanswered(NamedTuple):
    reply: Shape
    transaction: int
    sent: float

    def fits(self, pdu: bytes) -> bool:
        return pdu[0] == self.reply[0] | EXCEPTION or (pdu[0], len(pdu)) == self.reply


class Master:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._line = Line()
        self._unanswered: dict[int, list[_Unanswered]] = {device.unit: [] for device in bus.devices}
        self._transaction = 0
        self._only_transaction_0 = False  # some TCP devices do not hand the request's id back
        self.echoes = False  # whether the line was last seen to hand a request back
        self._echo = b""  # the request as it was sent, until it has come back
        self._quiet_until: float | None = None
        # Eleven bits a character, and 3.5 characters between frames (Modbus over Serial Line, 2.5.1.1).
        self._character = 11 / bus.serial.baud if bus.serial else 0.0
        self._pause = max(bus.pause, 3.5 * self._character, 0.002 if bus.serial else 0.0)

    def close(self) -> None:
        self._line.close()

    async def read(self, unit: int, request: Request, marker: Request) -> bytes:
        """The reply's PDU. Raises Silent, Refused or LineDown."""
        for _ in range(2 * MAX_ALIKE):
            await self._prepare(unit)
            in_step = all(earlier.reply != request.reply for earlier in self._unanswered[unit])
            try:
                reply = await self._exchange(unit, request if in_step else marker)
            except Silent:
                if self._line.is_open or not self._line.has_spoken:
                    raise
                continue  # gateways close a connection that they find idle, just as we use it
            if in_step:
                return _unless_refused(reply)
        raise Silent("its replies are out of step with the requests")

    async def write(self, unit: int, request: Request) -> None:
        """Raises as `read` does. If `echoes` turns true later, the confirmation may have been an echo."""
        await self._prepare(unit)
        try:
            _unless_refused(await self._exchange(unit, request))
        except Silent:
            self.echoes = False  # if the echo has stopped, the reply was cut out in its place
            raise

    async def _prepare(self, unit: int) -> None:
        """Connects, and waits out the pause and any reply that is still owed."""
        loop = asyncio.get_running_loop()
        if not self._line.is_open:
            self._line = Line()
            await self._line.open(self._bus)
        if self._quiet_until is None:  # whoever had the line before may still be owed a reply
            self._quiet_until = loop.time() + (0.0 if self._bus.tcp else self._bus.timeout)
        while True:
            for frame in self._frames():
                self._forget_answered(frame)
            if not await self._line.wait(self._quiet_until):
                break
        oldest = loop.time() - max(FORGET_AFTER, 20 * self._bus.timeout)
        self._unanswered[unit] = [earlier for earlier in self._unanswered[unit] if earlier.sent > oldest]

    async def _exchange(self, unit: int, request: Request) -> bytes:
        loop = asyncio.get_running_loop()
        self._transaction = self._transaction % 0xFFFF + 1
        asked = _Unanswered(request.reply, self._transaction, loop.time())
        unanswered = self._unanswered[unit]
        if [earlier.reply for earlier in unanswered[-MAX_ALIKE:]] == [asked.reply] * MAX_ALIKE:
            del unanswered[-MAX_ALIKE]
        unanswered.append(asked)
        sent = frames.encode(Frame(unit, asked.transaction, request.pdu), tcp=bool(self._bus.tcp))
        answered_by_copy = request.pdu[0] in _ANSWERED_BY_COPY
        self._echo = b"" if answered_by_copy and not self.echoes else sent
        self._line.send(sent)
        on_the_wire = (len(request.pdu) + request.reply[1] + 6) * self._character
        waiting, in_pieces = True, False
        while waiting:
            waiting = await self._line.wait(asked.sent + self._bus.timeout + on_the_wire)
            if waiting and self._echo_is_arriving():
                continue
            for frame in self._frames(last_chance=not waiting):
                self._forget_answered(frame)
                if (
                    frame.unit == unit
                    and frame.transaction in (0, asked.transaction)
                    and asked.fits(frame.pdu)
                ):
                    self._quiet_until = loop.time() + self._pause
                    self._only_transaction_0 = frame.transaction == 0
                    self.echoes, self._echo = self.echoes and not self._echo, b""
                    if _from_gateway(frame.pdu):
                        raise Silent("the gateway gets no answer from it")
                    if in_pieces and self._line.received:  # no checksum says which bytes are its own
                        raise Silent("stray bytes came in the middle of its reply")
                    return frame.pdu
            in_pieces = bool(self._bus.tcp) and sent[:4] in self._line.received
        # A device that answered until now may only be late, and on two wires it would talk over the next one.
        may_be_late = len(unanswered) == 1 and not self._bus.tcp
        self._quiet_until = loop.time() + max(self._pause, self._bus.timeout if may_be_late else 0.0)
        raise Silent(f"no answer within {self._bus.timeout:g} s" if self._line.is_open else "connection lost")

    def _echo_is_arriving(self) -> bool:
        """At some addresses the first bytes of an RTU request are a sound reply by themselves."""
        starts = tuple(self._echo[:size] for size in range(5, len(self._echo)))
        return not self._bus.tcp and self._line.received.endswith(starts)

    def _frames(self, last_chance: bool = False) -> Iterator[Frame]:
        """The replies received so far. `last_chance` says that the time for one has run out."""
        received = self._line.received
        if self._echo and (start := received.find(self._echo)) >= 0:
            del received[start : start + len(self._echo)]
            self.echoes, self._echo = True, b""
        any_unit = self._unanswered.keys() == {0}  # a device asked as unit 0 may answer under its own number
        if self._bus.tcp:
            owed = {earlier.transaction for unit in self._unanswered.values() for earlier in unit}
            # Stray bytes are often zeros, so id 0 counts only where no reply with the right id comes.
            found = frames.take_tcp(received, owed | {0} if self._only_transaction_0 or last_chance else owed)
        else:
            found = frames.take_rtu(received, range(256) if any_unit else self._unanswered)
        return (frame._replace(unit=0) for frame in found) if any_unit else found

    def _forget_answered(self, frame: Frame) -> None:
        """Forgets the oldest request that this reply fits, and all before it."""
        unanswered = self._unanswered.get(frame.unit, [])
        known = frame.transaction == 0 or any(frame.transaction == u.transaction for u in unanswered)
        if known and not _from_gateway(frame.pdu):
            oldest = next((index for index, earlier in enumerate(unanswered) if earlier.fits(frame.pdu)), -1)
            del unanswered[: oldest + 1]


def _from_gateway(pdu: bytes) -> bool:
    """The gateway has given up, but the device behind it may still answer."""
    return bool(pdu[0] & EXCEPTION) and pdu[1] in _GATEWAY_CODES


def _unless_refused(pdu: bytes) -> bytes:
    if pdu[0] & EXCEPTION:
        raise Refused(pdu[1])
    return pdu
