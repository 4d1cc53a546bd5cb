"""Values as a Modbus device holds them. Shares no code with the collector, which it is there to check."""

import math
import struct
from collections.abc import Mapping

from frostwall.site.sources.modbus import Device, Read, RegisterFlag, Table, Thermistor, Type

KELVIN = 273.15
_CODES = {
    Type.INT16: "h",
    Type.UINT16: "H",
    Type.INT32: "i",
    Type.UINT32: "I",
    Type.FLOAT32: "f",
    Type.FLOAT64: "d",
}
_SIGN_BITS = {Type.SIGN_MAGNITUDE16: 1 << 15, Type.SIGN_MAGNITUDE32: 1 << 31}


def image(device: Device, values: Mapping[str, float]) -> dict[Table, dict[int, int]]:
    """Each table's registers or bits by address. A sensor with no value shows as broken; its bit as 0."""
    tables: dict[Table, dict[int, int]] = {table: {} for table in Table}
    for read in device.read:
        table = tables[read.table]
        for index, sensor in enumerate(read.sensors):
            value = values.get(sensor) if sensor else None
            on = int(value is not None and (value - read.offset) / read.scale >= 0.5)
            if read.table.holds_bits:
                table[read.address + index] = table.get(read.address + index, 0) | on
            elif read.bit is not None:
                word, bit = divmod(read.bit + index, 16)
                table[read.address + word] = table.get(read.address + word, 0) | on << bit
            else:
                words = encode(value, read)
                for address, word in enumerate(words, read.address + index * len(words)):
                    table[address] = word if sensor else table.get(address, 0)
    for read in device.read:  # last, since a flag may share its register with a value
        if read.quality:
            _set_flags(tables[read.quality.table or read.table], read, read.quality, values)
    return tables


def _set_flags(table: dict[int, int], read: Read, flag: RegisterFlag, values: Mapping[str, float]) -> None:
    """A flag is bad when none of the sensors that share it has a value."""
    single_bits = (flag.table or read.table).holds_bits
    works: dict[tuple[int, int | None], bool] = {}
    for index, sensor in enumerate(read.sensors):
        if sensor:
            works[flag.place_of(index)] = works.get(flag.place_of(index), False) or sensor in values
    for (address, bit), good in works.items():
        mask = 1 if bit is not None or single_bits else flag.mask
        listed = flag.good or flag.bad
        unlisted = next((n for n in range(mask + 1) if not n & ~mask and n not in listed), 0)
        state = listed[0] if good == bool(flag.good) else unlisted
        state, mask = (
            int.from_bytes((n << (bit or 0)).to_bytes(2), "big" if single_bits else read.byte_order)
            for n in (state, mask)
        )
        table[address] = table.get(address, 0) & ~mask | state


def encode(value: float | None, read: Read) -> list[int]:
    data = _bytes(_count(value, read), read)
    words = [int.from_bytes(data[at : at + 2], read.byte_order) for at in range(0, len(data), 2)]
    return words if read.word_order == "big" else words[::-1]


def _count(value: float | None, read: Read) -> float | None:
    if value is not None and (read.thermistor or read.rtd):
        if value < -200:  # a fault code, which no resistance stands for
            return None
        value = _thermistor_ohms(value, read.thermistor) if read.thermistor else _platinum_ohms(value, read)
    return None if value is None else (value - read.offset) / read.scale


def _bytes(count: float | None, read: Read) -> bytes:
    """Most significant first. A broken sensor, or a value that does not fit, gives the fault code."""
    if sign_bit := _SIGN_BITS.get(read.type):
        if count is None or abs(round(count)) >= sign_bit:
            count = _fault_count(read, 2 * sign_bit - 1)
        return (abs(round(count)) | (sign_bit if count < 0 else 0)).to_bytes(2 * read.width)
    code = ">" + _CODES[read.type]
    if read.type in (Type.FLOAT32, Type.FLOAT64):
        fits = count is not None and abs(count) < 1e38
        return struct.pack(code, count if fits else next(iter(read.faults), math.nan))
    size = struct.calcsize(code)
    span = 1 << 8 * size
    lowest = -span // 2 if code.islower() else 0
    if count is None or not lowest <= round(count) < lowest + span:
        count = _fault_count(read, lowest or span - 1)
    return (round(count) % span).to_bytes(size, "big")


def _fault_count(read: Read, default: int) -> float:
    """The read's first fault code as a count. One with a fraction was written after the scale."""
    code = next(iter(read.faults), default)
    return (code - read.offset) / read.scale if code % 1 else code


def _platinum_ohms(celsius: float, read: Read) -> float:
    """R = R₀·(1 + A·t + B·t² + C·(t − 100)·t³), with C only below 0 °C (IEC 60751)."""
    cold = -4.183e-12 * (celsius - 100) * celsius**3 if celsius < 0 else 0.0
    return float(str(read.rtd).removeprefix("pt")) * (1 + 3.9083e-3 * celsius - 5.775e-7 * celsius**2 + cold)


def _thermistor_ohms(celsius: float, curve: Thermistor) -> float:
    """R = R₀·exp(β·(1/T − 1/T₀)), or 1/T = a + b·ln R + c·ln³R (Steinhart and Hart, 1968) solved for R."""
    inverse = 1 / (celsius + KELVIN)
    if curve.beta and curve.ohms:
        return curve.ohms * math.exp(curve.beta * (inverse - 1 / (curve.at + KELVIN)))
    a, b, c = curve.a or 0.0, curve.b or 1.0, curve.c or 0.0
    log = (inverse - a) / b
    for _ in range(20):
        log -= (a + b * log + c * log**3 - inverse) / (b + 3 * c * log**2)
    return math.exp(log)
