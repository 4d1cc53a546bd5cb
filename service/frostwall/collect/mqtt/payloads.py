"""The numbers and times in a payload."""

import json
import math
import re
from contextlib import suppress
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from frostwall.site.fields import DAY
from frostwall.tables.cells import parse_number

MAX_BYTES = 256 * 1024
MAX_DEPTH = 32
EARLIEST = 1.1e9  # 2004; a device that lost its time starts again in 1970 or 2000
FURTHEST_AHEAD = 365 * DAY  # a counter that has run over says 2036, 2038 or 2106

_NO_VALUE = {"", "na", "n/a", "null", "none", "unknown", "unavailable", "error"}
# How the C libraries and Arduino print what is no number: -nan(ind), 1.#QNAN0, -1.#IND, Infinity, ovf.
_NOT_FINITE = re.compile(r"[+-]?(?:[qs]?nan[qs]?(?:\(\w*\))?|inf(?:inity)?|ovf|1[.,]#.*)")
_STATES = {"true": 1.0, "on": 1.0, "false": 0.0, "off": 0.0}
_STRING = re.compile(r'"(?:[^"\\]|\\.)*+"?', re.DOTALL)
# A string, a bare word, or the empty place of a value that was left out.
_TOKEN = re.compile(
    _STRING.pattern + r'|[^\s"\[\]{},:][^"\[\]{},:]*+|(?<=[:,\[])\s*+(?=,)|(?<=:)\s*+(?=})', re.DOTALL
)
_JSON_WORD = re.compile(r"true|false|null|-?(?:0|[1-9][0-9]{0,300})")
_DECIMAL = re.compile(r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?")
_BRACKET = re.compile(r"[\[\]{}]")


class NotUnderstood(Exception):
    """The text says what is wrong with the payload."""


def shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:59]}…"


def parse(payload: bytes) -> Any:
    """JSON, in which a value that is not valid becomes NaN; or else the text itself."""
    if len(payload) > MAX_BYTES:
        raise NotUnderstood(f"it is larger than the limit of {MAX_BYTES // 1024} KiB")
    try:
        text = payload.decode().strip("\ufeff\0 \t\r\n")
    except UnicodeDecodeError:
        text = payload.decode("latin-1").strip("\0 \t\r\n")  # small devices write ° in one byte
    if text.count("[") + text.count("{") > MAX_DEPTH:
        _require_shallow(text)
    try:
        return json.loads(text)
    except ValueError:
        if not text.startswith(("{", "[")):
            return text
    try:
        return json.loads(_TOKEN.sub(_as_json, text), strict=False)
    except ValueError:
        raise NotUnderstood(f"{shown(text)} is not valid JSON") from None


def _as_json(token: re.Match[str]) -> str:
    word = token[0].strip()
    if word.startswith('"') or _JSON_WORD.fullmatch(word):
        return token[0]
    # printf also pads and signs its numbers, as in +02.5.
    return json.dumps(float(word)) if _DECIMAL.fullmatch(word) else "NaN"


def _require_shallow(text: str) -> None:
    depth = 0
    for bracket in _BRACKET.findall(_STRING.sub("", text)):
        depth += 1 if bracket in "[{" else -1
        if depth > MAX_DEPTH:
            raise NotUnderstood(f"it is nested deeper than the limit of {MAX_DEPTH} levels")


def number(found: Any, *, is_status: bool) -> float | None:
    """A JSON value as a number; None where the device says that it has none. Raises NotUnderstood."""
    if found is None:
        return None
    if isinstance(found, int | float) and not isinstance(found, bool):
        return float(found) if abs(found) < 1e300 else None
    if isinstance(found, str | bool):
        word = str(found).strip().lower()
        if word in _NO_VALUE or _NOT_FINITE.fullmatch(word):
            return None
        if is_status and word in _STATES:
            return _STATES[word]
        if len(word) < 100 and (value := parse_number(word)) is not None:
            return value
    remedy = "; say with `value` where the number stands" if isinstance(found, dict | list) else ""
    raise NotUnderstood(f"{shown(found)} is not a number{remedy}")


def moment(found: Any, zone: ZoneInfo, arrival: float) -> float:
    """Seconds since 1970, from ISO 8601 or a count of s, ms, µs or ns. Raises NotUnderstood."""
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
    if not EARLIEST <= time <= arrival + FURTHEST_AHEAD:
        raise NotUnderstood(f"the device's clock is not set: it says {shown(found)}")
    return time


def _iso(text: str, zone: ZoneInfo, arrival: float) -> float:
    stamp = datetime.fromisoformat(text.strip().upper())
    if stamp.tzinfo:
        return stamp.timestamp()
    # When the clocks go back an hour comes twice, and the one nearer to the arrival is meant.
    both = (stamp.replace(tzinfo=zone, fold=fold).timestamp() for fold in (0, 1))
    return min(both, key=lambda time: abs(time - arrival))
