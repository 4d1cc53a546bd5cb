"""Tells a fibre's trace from a logger's table, and which instrument wrote it. Telling needs no numpy."""

import re
import struct
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from frostwall.errors import BadInput
from frostwall.tables.text import as_text, detect_encoding, open_bytes

if TYPE_CHECKING:
    from frostwall.collect.files.fibre.written import WrittenTrace

MAX_BYTES = 64_000_000
_HEAD = 32_768
_SIGNS = {
    "witsml": re.compile(r"\A(?=\s*<)(?s:.*?)(?:witsml|prodml|<(?:logs|wellLogs|logCurveInfo)\b)", re.I),
    "sensornet": re.compile(
        r'(?:\A|[\r\n])"?(?:DTS Sentinel unit serial|(?:differential loss correction|forward channel)"?\t)',
        re.I,
    ),
    "ap_sensing": re.compile(r"(?:\A|[\r\n])(?:DTSFileType;|\[Trace\.\d+\][; \t]*[\r\n])", re.I),
}


class RawSignal(BadInput):
    """A file without temperatures that an instrument writes beside each trace."""


def is_trace_file(path: Path) -> bool:
    return _format_of(path) is not None


def read_traces(path: Path, name: str | None = None) -> "list[WrittenTrace]":
    """Every trace of a file, or `BadInput` with the cause. `name` is what messages call the file."""
    name, module = name or str(path), _format_of(path)
    if module is None:
        raise BadInput(f"{name} is no trace of a Silixa, Sensornet, AP Sensing or Sensortran instrument.")
    with open_bytes(path, MAX_BYTES) as raw:
        content = raw.read() if module == "sensortran" else as_text(raw, name).read().lstrip("\ufeff \t\n")
    try:
        traces: list[WrittenTrace] = import_module(f"{__package__}.{module}").parse(content)
    except (ValueError, RawSignal) as error:
        raise (RawSignal if isinstance(error, RawSignal) else BadInput)(f"{name} {error}") from None
    return traces


def _format_of(path: Path) -> str | None:
    """The module that reads it. None also for a file that does not open: the logger's reader says why."""
    try:
        with open_bytes(path, 2**63) as raw:
            head = raw.read(_HEAD)
    except (BadInput, OSError):
        return None
    if len(head) >= 176:
        kind, version, length_unit, heat_unit, points = struct.unpack_from("<hhiii", head)
        (size,) = struct.unpack_from("<i", head, 168)
        small = all(0 <= number < 16 for number in (kind, version, length_unit, heat_unit))
        if small and points > 0 and 168 <= size <= 4096:
            return "sensortran"
    text = head.decode(detect_encoding(head), "replace").lstrip("\ufeff")
    return next((module for module, sign in _SIGNS.items() if sign.search(text)), None)
