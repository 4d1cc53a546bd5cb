"""Which requests read a device: as few as the protocol allows."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from frostwall.collect.modbus.values import Point
from frostwall.site.sources.modbus import MAX_BITS, Device, Measure, Read, Table, Type

_READ_FUNCTIONS = {Table.COIL: 1, Table.DISCRETE: 2, Table.HOLDING: 3, Table.INPUT: 4}

Shape = tuple[int, int]
"""A reply's function and length: all that an RTU reply tells of the request that it answers."""


class Request(NamedTuple):
    pdu: bytes
    reply: Shape


def reading(table: Table, address: int, count: int) -> Request:
    function = _READ_FUNCTIONS[table]
    size = (count + 7) // 8 if table.holds_bits else 2 * count
    return Request(struct.pack(">BHH", function, address, count), (function, 2 + size))


def trigger(measure: Measure) -> Request:
    if measure.table == "coil":
        pdu = struct.pack(">BHH", 5, measure.address, 0xFF00 if measure.value else 0)
    elif measure.multiple:
        pdu = struct.pack(">BHHBH", 16, measure.address, 1, 2, measure.value)
    else:
        pdu = struct.pack(">BHH", 6, measure.address, measure.value)
    return Request(pdu, (pdu[0], 5))


@dataclass(eq=False)
class RegisterBlock:
    """Points of one table that one request reads, in the order of their addresses."""

    points: list[Point]
    misses: int = 0  # rounds in a row without an answer

    def __post_init__(self) -> None:
        self.table = self.points[0].read.table
        self.address = self.points[0].address
        self.count = max(point.end for point in self.points) - self.address
        self.request = reading(self.table, self.address, self.count)

    def __str__(self) -> str:
        last = f" to {self.address + self.count - 1}" if self.count > 1 else ""
        return f"{self.table} {self.address}{last}"

    @property
    def marker(self) -> Request:
        """A read whose reply has another length than this block's; a part of the block where it can be."""
        step = 8 if self.table.holds_bits else self.points[0].read.width
        return reading(self.table, self.address, step if self.count > step else self.count + step)

    @property
    def resembles_reply(self) -> bool:
        """Whether the request begins as its reply does, so that certain values would pass for an echo."""
        return self.request.pdu[1] == self.request.reply[1] - 2

    def halves(self) -> list["RegisterBlock"]:
        """Two blocks that share its points; none if it is a single value."""
        starts = sorted({point.address for point in self.points})
        if len(starts) == 1:
            return []
        middle = starts[len(starts) // 2]
        return [
            RegisterBlock([p for p in self.points if (p.address >= middle) == upper])
            for upper in (False, True)
        ]

    def cut(self, reply: bytes) -> list[tuple[Point, bytes]]:
        """Each point with its own bytes."""
        data, start = reply[2:], self.address
        if self.table.holds_bits:
            bits = int.from_bytes(data, "little")
            return [(p, bytes([bits >> (p.address - start) & 1])) for p in self.points]
        return [(p, data[2 * (p.address - start) : 2 * (p.end - start)]) for p in self.points]


def plan(device: Device) -> list[RegisterBlock]:
    points = [point for read in device.read for point in _points(read)]
    groups: list[list[Point]] = []
    for point in sorted(points, key=lambda point: (point.read.table, point.address, point.end)):
        if groups and _joins(groups[-1], point, device):
            groups[-1].append(point)
        else:
            groups.append([point])
    return [RegisterBlock(group) for group in groups]


def _points(read: Read) -> Iterator[Point]:
    """Where each sensor's value stands, and its quality flag if the read has one."""
    named = [(index, sensor) for index, sensor in enumerate(read.sensors) if sensor]
    for index, sensor in named:
        bit = None if read.bit is None else (read.bit + index) % 16
        yield Point(sensor, read.address_of(index), read, bit)
    if flag := read.quality:
        flags = read.model_copy(update={"table": flag.table or read.table, "type": Type.UINT16})
        for index, sensor in named:
            address, bit = flag.place_of(index)
            yield Point(sensor, address, flags, bit, is_flag=True)


def _joins(group: list[Point], point: Point, device: Device) -> bool:
    first, last = group[0], group[-1]
    most = MAX_BITS if point.read.table.holds_bits else device.max_registers
    adjoins = point.read is last.read or point.address - last.end <= device.max_gap
    return point.read.table is first.read.table and adjoins and point.end - first.address <= most
