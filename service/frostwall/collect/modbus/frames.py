"""Encodes requests, and finds replies among the bytes received."""

import struct
from collections.abc import Container, Iterator
from typing import NamedTuple

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

_TCP, _RTU = FramerSocket(DecodePDU(False)), FramerRTU(DecodePDU(False))
_TCP_START = struct.Struct(">HHHBBB")  # transaction, protocol, length, unit, function, byte count
_READS, _WRITES = (1, 2, 3, 4), (5, 6, 16)
EXCEPTION = 0x80


class Frame(NamedTuple):
    unit: int
    transaction: int  # 0 where there is none
    pdu: bytes


def encode(frame: Frame, *, tcp: bool) -> bytes:
    return (_TCP if tcp else _RTU).encode(frame.pdu, frame.unit, frame.transaction)


def take_tcp(received: bytearray, transactions: Container[int] = range(0x10000)) -> Iterator[Frame]:
    """Removes and yields each whole reply to one of `transactions`, skipping stray bytes before it.

    Modbus TCP has no checksum, so a reply is known by a header whose fields all agree.
    """
    start = 0
    while start + _TCP_START.size <= len(received):
        transaction, protocol, length, unit, function, count = _TCP_START.unpack_from(received, start)
        size = _pdu_size(function, count)
        fits = length == 1 + size or length == size == 2  # some devices count an exception one short
        if protocol or transaction not in transactions or not size or not fits:
            start += 1
            continue
        end = start + 7 + size
        if end > len(received):
            return
        pdu = bytes(received[start + 7 : end])
        del received[:end]
        start = 0
        yield Frame(unit, transaction, pdu)


def _pdu_size(function: int, count: int) -> int:
    """The bytes in a reply's PDU, from its first two. 0 if no request of frostwall's is answered so."""
    if function & ~EXCEPTION not in _READS + _WRITES:
        return 0
    if function & EXCEPTION:
        return 2
    return 5 if function in _WRITES else count and 2 + count


def take_rtu(received: bytearray, units: Container[int]) -> Iterator[Frame]:
    """Removes and yields each reply from one of `units` with a right checksum, skipping stray bytes.

    pymodbus drops all that it holds at a bad checksum, even a good reply behind noise.
    """
    start = 0
    while start + 5 <= len(received):
        unit, function, count = received[start : start + 3]
        size = _pdu_size(function, count)
        end = start + size + 3
        if size and unit in units and end <= len(received):
            body, checksum = bytes(received[start : end - 2]), int.from_bytes(received[end - 2 : end], "big")
            if FramerRTU.check_CRC(body, checksum):
                del received[:end]
                start = 0
                yield Frame(unit, 0, body[1:])
                continue
        start += 1
