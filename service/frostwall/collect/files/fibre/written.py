"""A trace as its file has it, and what all formats share.

The parsers raise `ValueError` with a sentence that the file's name will begin.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo

import numpy as np
from numpy.typing import NDArray

from frostwall.tables.timestamps import parse_stamp
from frostwall.tables.units import conversion

MAX_POINTS = 200_000
MAX_TRACES = 1000
CUT_SHORT = "is cut short. Copy it again, once the instrument has finished writing it."
NO_TEMPERATURES = "holds no temperatures{}. Have the instrument export its temperature trace."
_FARTHEST = 1e6  # m
_COLDEST, _HOTTEST = -273.0, 2000.0  # °C; beyond them lie the codes for no value, such as -273.15 and -999.25
_NO_VALUE = re.compile(r"|null|n/?a|none|-+|[-+]?(?:1\.#\w+|∞|nan\(\w*\))", re.I)

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class WrittenTrace:
    format: str
    time: datetime  # with a zone only where the file writes one beside it
    channel: int | str | None
    distances: Floats  # m along the fibre, rising
    temperatures: Floats  # °C; NaN is no value
    instrument: str | None = None  # its serial number or name
    zone: tzinfo | None = None  # that the file shows in some other way


def in_metres_and_celsius(
    distances: Floats, temperatures: Floats, units: tuple[str | None, str | None] = (None, None)
) -> tuple[Floats, Floats]:
    """Both converted and checked, by rising distance."""
    if len(distances) > MAX_POINTS:
        raise ValueError(f"has more than the limit of {MAX_POINTS:,} points in a trace. Export fewer.")
    if len(distances) < 2:
        raise ValueError(NO_TEMPERATURES.format(" along a fibre"))
    with np.errstate(all="ignore"):
        blank = abs(temperatures + 273.15) < 0.01
        distances, temperatures = (
            _converted(distances, units[0], "m"),
            _converted(temperatures, units[1], "°C"),
        )
        valued = ~blank & (temperatures > _COLDEST) & (temperatures < _HOTTEST)
    if not (abs(distances) < _FARTHEST).all():
        raise ValueError("has a point with no usable distance. Export it again.")
    order = slice(None, None, -1 if distances[0] > distances[-1] else 1)
    if len(back := np.flatnonzero(np.diff(distances[order]) <= 0)):
        raise ValueError(
            f"has distances that do not rise, at {distances[order][back[0]]:g} m. Export it again."
        )
    return distances[order], np.where(valued, temperatures, np.nan)[order]


def _converted(values: Floats, written: str | None, wanted: str) -> Floats:
    if not written or written.lower() in ("none", "unitless"):
        return values
    try:
        found = conversion(written, wanted)
    except ValueError:
        found = None
    if found is None:
        raise ValueError(
            f"has the unit {written[:20]!r}, which cannot be turned into {wanted}. Export it in that."
        )
    return values if found == (1, 0) else np.round(values * found[0] + found[1], 6)


def separated_by(text: str, mark: str, heading: str) -> str:
    """With the instrument's own separator, where a spreadsheet has put another behind the word `heading`."""
    found = re.search(rf"^(?:{heading})([\t;,])", text[:100_000], re.I | re.M)
    if not found or found[1] == mark:
        return text
    if found[1] == "," and '"' in text:
        raise ValueError("has been saved again with commas. Use the file as the instrument wrote it.")
    return text.replace(found[1], mark)


def numbers(cells: Sequence[str], no_value: str = "") -> Floats:
    """With a decimal point or comma. A word for no value gives NaN, and any other word is refused."""
    return np.array([_number(cell, no_value) for cell in cells], dtype=float)


def _number(cell: str, no_value: str) -> float:
    cell = cell.strip(' \t\n"')
    if cell == no_value:
        return math.nan
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        if _NO_VALUE.fullmatch(cell):
            return math.nan
        raise ValueError(f"has {cell[:30]!r} where a number belongs. Export it again.") from None


def moment(text: str) -> datetime:
    """A date and a time of day. A date that could be read in two ways is refused."""
    days, clock = parse_stamp(text.strip()) or ({}, None)
    if re.match(r"\d\d?\.\d\d?\.\d{4}", text.strip()) and "dmy" in days:
        days = {"dmy": days["dmy"]}
    if len(set(days.values())) != 1 or clock is None:
        raise ValueError(
            f"has the time {text[:40]!r}, which cannot be read for certain. Export it year first."
        )
    wall = datetime.fromtimestamp(0, UTC) + timedelta(days=min(days.values()), seconds=clock[0])
    return wall.replace(tzinfo=None if clock[1] is None else timezone(timedelta(seconds=clock[1])))


def channel_in(text: str | None) -> int | str | None:
    """2 for `2` and `channel 2`; any other name as it is."""
    text = (text or "").strip()[:120]
    match = re.fullmatch(r"(?:channel|ch)?[ ._]*([0-9]{1,6})", text, re.I)
    return int(match[1]) if match else text or None
