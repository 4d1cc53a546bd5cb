"""Requests onto the wire, and replies off it."""

from collections.abc import Container, Iterator
from typing import NamedTuple

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

_TCP, _RTU = FramerSocket(DecodePDU(False)), FramerRTU(DecodePDU(False))
EXCEPTION = 0x80


class Frame(NamedTuple):
    unit: int
    transaction: int  # 0 where there is none
    pdu: bytes


def encode(frame: Frame, *, tcp: bool) -> bytes:
    return (_TCP if tcp else _RTU).encode(frame.pdu, frame.unit, frame.transaction)


def take_tcp(received: bytearray) -> Iterator[Frame]:
    while True:
        used, unit, transaction, pdu = _TCP.decode(bytes(received))
        if not used:
            return
        del received[:used]
        if len(pdu) >= 2:
            yield Frame(unit, transaction, pdu)


def take_rtu(received: bytearray, units: Container[int]) -> Iterator[Frame]:
    """pymodbus drops all that it holds at a bad checksum, even a good reply behind noise or an echo."""
    start = 0
    while start + 5 <= len(received):
        unit, function, count = received[start : start + 3]
        end = start + (5 if function & EXCEPTION else 5 + count if function <= 4 else 8)
        if unit in units and end <= len(received):
            body, checksum = bytes(received[start : end - 2]), int.from_bytes(received[end - 2 : end], "big")
            if FramerRTU.check_CRC(body, checksum):
                del received[:end]
                start = 0
                yield Frame(unit, 0, body[1:])
                continue
        start += 1
