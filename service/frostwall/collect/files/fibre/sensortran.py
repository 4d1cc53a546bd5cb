"""Sensortran's BinaryTemp.dat: a header, then all distances and then all temperatures, little-endian."""

import struct
from datetime import UTC, datetime

import numpy as np

from frostwall.collect.files.fibre import written
from frostwall.collect.files.fibre.formats import RawSignal
from frostwall.collect.files.fibre.written import WrittenTrace

_HEADER = struct.Struct("<h2xiii4xi12xI128si")
_LENGTH_UNITS, _TEMPERATURE_UNITS = ("m", "ft"), ("K", "°C", "°F")


def parse(content: bytes) -> list[WrittenTrace]:
    if len(content) < _HEADER.size:
        raise ValueError(written.CUT_SHORT)
    kind, length_unit, heat_unit, points, channel, time, name, start = _HEADER.unpack_from(content)
    if kind != 0:
        raise RawSignal("holds no temperatures, but the raw signal. Give the BinaryTemp.dat beside it.")
    if length_unit >= len(_LENGTH_UNITS) or heat_unit >= len(_TEMPERATURE_UNITS):
        raise ValueError("has units that are not known. Export it in metres and °C.")
    if len(content) < start + 8 * points:
        raise ValueError(written.CUT_SHORT)
    with np.errstate(all="ignore"):  # the digits past these are those of float32, not of the instrument
        values = np.frombuffer(content, "<f4", 2 * points, start).astype(float).round(4)
    units = _LENGTH_UNITS[length_unit], _TEMPERATURE_UNITS[heat_unit]
    return [
        WrittenTrace(
            "Sensortran binary",
            datetime.fromtimestamp(time, UTC),
            channel,
            *written.in_metres_and_celsius(values[:points], values[points:], units),
            name.decode("utf-16-le", "replace").partition("\x00")[0] or None,
        )
    ]
