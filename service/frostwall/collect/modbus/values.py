"""From the bytes of a reply to a sensor's value."""

import math
import struct
from typing import NamedTuple

from frostwall.collect.modbus.resistance import platinum_celsius, thermistor_celsius
from frostwall.readings import Quality
from frostwall.site.modbus import Read, Type

_FORMATS = {
    Type.INT16: struct.Struct(">h"),
    Type.UINT16: struct.Struct(">H"),
    Type.INT32: struct.Struct(">i"),
    Type.UINT32: struct.Struct(">I"),
    Type.FLOAT32: struct.Struct(">f"),
    Type.FLOAT64: struct.Struct(">d"),
}
# The ends of a type's range are how input cards say "wire break" and "overflow".
_ENDS_OF_RANGE = {
    Type.INT16: (0x7FFF, -0x8000),
    Type.UINT16: (0xFFFF,),
    Type.INT32: (0x7FFF_FFFF, -0x8000_0000),
    Type.UINT32: (0xFFFF_FFFF,),
}


class Point(NamedTuple):
    """Where one sensor's value stands in a device."""

    sensor: str
    address: int
    read: Read
    bit: int | None = None

    @property
    def end(self) -> int:
        return self.address + self.read.width


def number(data: bytes, read: Read) -> float:
    """The number in a value's bytes as they came over the wire; a coil is one byte."""
    if len(data) == 1:
        return data[0]
    if read.word_order == "little" or read.byte_order == "little":
        words = [data[i : i + 2][:: -1 if read.byte_order == "little" else 1] for i in range(0, len(data), 2)]
        data = b"".join(reversed(words) if read.word_order == "little" else words)
    raw: float = _FORMATS[read.type].unpack(data)[0]
    # Without this -327.67 would read -327.6700134, and no longer be known as a fault value.
    return float(f"{raw:.7g}") if read.type is Type.FLOAT32 else raw


def raw_value(point: Point, data: bytes) -> float:
    raw = number(data, point.read)
    return raw if point.bit is None else int(raw) >> point.bit & 1


def convert(raw: float, read: Read) -> tuple[float | None, Quality]:
    """A resistance that is no temperature keeps its ohms."""
    value = raw * read.scale + read.offset
    if not math.isfinite(value):
        return None, Quality.NOT_A_NUMBER
    if raw in _ENDS_OF_RANGE.get(read.type, ()) or (read.faults and _is_listed_fault(raw, read)):
        return round(value, 6), Quality.FAULT_CODE
    if read.thermistor:
        celsius = thermistor_celsius(value, read.thermistor)
    elif read.rtd:
        celsius = platinum_celsius(value, float(read.rtd.removeprefix("pt")))
    else:
        return round(value, 6), Quality.GOOD
    return (round(value, 6), Quality.OUT_OF_RANGE) if celsius is None else (round(celsius, 4), Quality.GOOD)


def _is_listed_fault(raw: float, read: Read) -> bool:
    """Manuals give the same code as 0xF830 or as -2000."""
    if isinstance(raw, float):
        return raw in read.faults
    return any((raw - code) % (1 << 16 * read.width) == 0 for code in read.faults)
