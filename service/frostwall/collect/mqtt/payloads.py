"""The numbers and times in a payload."""

import json
import math
import re
from contextlib import suppress
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from frostwall.tables.cells import parse_number

MAX_BYTES = 256 * 1024
MAX_DEPTH = 32
EARLIEST = 1.1e9  # 2004; a device that lost its time starts again in 1970 or 2000

_NO_VALUE = {"", "nan", "-nan", "na", "n/a", "null", "none", "inf", "-inf", "unknown", "unavailable", "error"}
_STATES = {"true": 1.0, "on": 1.0, "false": 0.0, "off": 0.0}
_STRING = re.compile(r'"(?:[^"\\]|\\.)*+"?', re.DOTALL)
_BRACKET = re.compile(r"[\[\]{}]")


class NotUnderstood(Exception):
    """The text says what is wrong with the payload."""


def shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:59]}…"


def parse(payload: bytes) -> Any:
    """JSON, or else the text itself."""
    if len(payload) > MAX_BYTES:
        raise NotUnderstood(f"{len(payload):,} bytes are more than the limit of {MAX_BYTES // 1024} KiB")
    try:
        text = payload.decode().strip("\ufeff\0 \t\r\n")
    except UnicodeDecodeError:
        text = payload.decode("latin-1").strip("\0 \t\r\n")  # small devices write ° in one byte
    if text.count("[") + text.count("{") > MAX_DEPTH:
        _require_shallow(text)
    try:
        return json.loads(text)
    except ValueError:
        if text.startswith(("{", "[")):
            raise NotUnderstood(f"{shown(text)} is not valid JSON") from None
        return text


def _require_shallow(text: str) -> None:
    depth = 0
    for bracket in _BRACKET.findall(_STRING.sub("", text)):
        depth += 1 if bracket in "[{" else -1
        if depth > MAX_DEPTH:
            raise NotUnderstood(f"it is nested deeper than the limit of {MAX_DEPTH} levels")


def number(found: Any, *, is_status: bool) -> float | None:
    """None where the device itself says that it has no value."""
    if found is None:
        return None
    if isinstance(found, int | float) and not isinstance(found, bool):
        return float(found) if abs(found) < 1e300 else None
    if isinstance(found, str | bool):
        word = str(found).strip().lower()
        if word in _NO_VALUE:
            return None
        if is_status and word in _STATES:
            return _STATES[word]
        if len(word) < 100 and (value := parse_number(word)) is not None:
            return value
    remedy = "; say with `value` where the number stands" if isinstance(found, dict | list) else ""
    raise NotUnderstood(f"{shown(found)} is not a number{remedy}")


def moment(found: Any, zone: ZoneInfo, arrival: float) -> float:
    """ISO 8601, or a count of seconds, milliseconds, microseconds or nanoseconds since 1970."""
    time = math.nan
    with suppress(ValueError, TypeError, OverflowError):
        try:
            time = float(found)
        except ValueError:
            time = _iso(found, zone, arrival)
        else:
            time /= next((unit for unit in (1, 1e3, 1e6) if time / unit < 1e11), 1e9)
    if not math.isfinite(time):
        raise NotUnderstood(f"{shown(found)} is not a time")
    if time < EARLIEST:
        raise NotUnderstood(f"the device's clock is not set: it says {shown(found)}")
    return time


def _iso(text: str, zone: ZoneInfo, arrival: float) -> float:
    stamp = datetime.fromisoformat(text.strip().upper())
    if stamp.tzinfo:
        return stamp.timestamp()
    # When the clocks go back an hour comes twice, and the one nearer to the arrival is meant.
    both = (stamp.replace(tzinfo=zone, fold=fold).timestamp() for fold in (0, 1))
    return min(both, key=lambda time: abs(time - arrival))
