"""From the bytes of a reply to a sensor's value."""

import math
import struct
from typing import NamedTuple

from frostwall.collect import plausible
from frostwall.collect.modbus.resistance import platinum_celsius, thermistor_celsius
from frostwall.readings import Quality
from frostwall.site.sensors import Sensor
from frostwall.site.sources.modbus import Read, Type

SMALL_OFFSET = 3.0  # up to here an `offset` corrects a value; a larger one changes its unit or zero

_FORMATS = {
    Type.INT16: struct.Struct(">h"),
    Type.UINT16: struct.Struct(">H"),
    Type.INT32: struct.Struct(">i"),
    Type.UINT32: struct.Struct(">I"),
    Type.FLOAT32: struct.Struct(">f"),
    Type.FLOAT64: struct.Struct(">d"),
}
_SIGN_BITS = {Type.SIGN_MAGNITUDE16: 0x8000, Type.SIGN_MAGNITUDE32: 0x8000_0000}
# The ends of a type's range are how input cards say "wire break" and "overflow".
_ENDS_OF_RANGE = {
    Type.INT16: (0x7FFF, -0x8000),
    Type.UINT16: (0xFFFF,),
    Type.INT32: (0x7FFF_FFFF, -0x8000_0000),
    Type.UINT32: (0xFFFF_FFFF,),
    Type.SIGN_MAGNITUDE16: (0x7FFF, -0x7FFF),
    Type.SIGN_MAGNITUDE32: (0x7FFF_FFFF, -0x7FFF_FFFF),
}


class Point(NamedTuple):
    """Where one sensor's value, or its quality flag, stands in a device."""

    sensor: str
    address: int
    read: Read
    bit: int | None = None
    is_flag: bool = False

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
    if sign_bit := _SIGN_BITS.get(read.type):
        return _signed(int.from_bytes(data), sign_bit)
    raw: float = _FORMATS[read.type].unpack(data)[0]
    # Without this -327.67 would read -327.6700134, and no longer be known as a fault value.
    return float(f"{raw:.7g}") if read.type is Type.FLOAT32 else raw


def _signed(bits: float, sign_bit: int) -> float:
    """Sign and magnitude as a number. It keeps -0.0, which a device may use as a fault code."""
    return -float(bits - sign_bit) if bits >= sign_bit else float(bits)


def raw_value(point: Point, data: bytes) -> float:
    return (
        number(data, point.read)
        if point.bit is None
        else int.from_bytes(data, point.read.byte_order) >> point.bit & 1
    )


def convert(
    raw: float, read: Read, sensor: Sensor | None = None, flagged: bool = False
) -> tuple[float | None, Quality]:
    """A raw number as a value in the sensor's unit, with its quality. Impossible ohms stay ohms.

    `flagged` says that the device's quality flag calls the value bad.
    """
    if flagged:
        return convert(raw, read, sensor)[0], Quality.FAULT_CODE
    value = raw * read.scale + read.offset
    if not math.isfinite(value):
        return None, Quality.NOT_A_NUMBER
    if _is_known_fault(raw, value, read) or (read.faults and _is_listed_fault(raw, value, read)):
        return round(value, 6), Quality.FAULT_CODE
    if sensor and 0 < abs(read.offset) <= SMALL_OFFSET and not (read.thermistor or read.rtd):
        # A correction would hide a code such as 85.0 from the quality check, so a code goes on without it.
        scaled = round(raw * read.scale, 6)
        if scaled in plausible.fault_values(sensor) or scaled in plausible.doubtful_values(sensor):
            return scaled, Quality.GOOD
    if read.thermistor:
        celsius = thermistor_celsius(value, read.thermistor)
    elif read.rtd:
        celsius = platinum_celsius(value, float(read.rtd.removeprefix("pt")))
    else:
        return round(value, 6), Quality.GOOD
    return (round(value, 6), Quality.OUT_OF_RANGE) if celsius is None else (round(celsius, 4), Quality.GOOD)


def _is_known_fault(raw: float, value: float, read: Read) -> bool:
    """The codes that `scale` would hide. Those that it brings out are left to the quality check."""
    if raw not in plausible.LOGGER_FAULTS:
        return raw in _ENDS_OF_RANGE.get(read.type, ())
    # As whole counts, -999 tenths and -9999 thousandths are real temperatures.
    return read.type.startswith("float") or (raw < -999 and value < plausible.COLDEST_BRINE)


def _is_listed_fault(raw: float, value: float, read: Read) -> bool:
    """Manuals give the same code as 0xF831, as -1999 or, scaled, as -199.9."""
    if read.type.startswith("float"):
        return raw in read.faults
    if any(code % 1 and code == round(value, 6) for code in read.faults):  # no count has a fraction
        return True
    if sign_bit := _SIGN_BITS.get(read.type):
        codes = (_signed(code, sign_bit) for code in read.faults)
        return any(code == raw and math.copysign(1, code) == math.copysign(1, raw) for code in codes)
    return any((raw - code) % (1 << 16 * read.width) == 0 for code in read.faults)
