"""The XML of Silixa, AP Sensing and others: a WITSML or PRODML log with curves, and a row a point."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from xml.parsers import expat

import numpy as np

from frostwall.collect.files.fibre import written
from frostwall.collect.files.fibre.written import MAX_POINTS, MAX_TRACES, Floats, WrittenTrace

MAX_ELEMENTS = 1_000_000
MAX_DEPTH = 50
_LOGS = ("log", "welllog", "dtsmeasurement")
_DISTANCES = ("laf", "fiberdistance", "fibredistance", "distance", "dist", "length", "len")
_TEMPERATURES = ("tmp", "temp", "temperature", "temperature1", "dts")
_TIMES = ("startdatetimeindex", "mindatetimeindex", "timestart", "dtimstart", "creationdate")
_CHANNELS = ("forwardmeasurementchannel", "connectedtofiber", "channelnumber")
_INSTRUMENTS = ("installedsystemused", "ultimaserialnumber", "serialnumber", "namewell")
_SETTINGS = ("systemsettings", "userconfiguration")  # they list every channel, also those not measured
_ENDS_EARLY = {
    expat.errors.codes[text]
    for text in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_PARTIAL_CHAR,
    )
}


@dataclass
class _Log:
    """What one log holds. `fields` has the first text of each element, by its name in lower case."""

    fields: dict[str, str] = field(default_factory=dict)
    curves: list[dict[str, str]] = field(default_factory=list)
    columns: list[dict[str, str]] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)
    names: set[str] = field(default_factory=set)  # by which a measurement may refer to it


class _Collector:
    """Keeps only what a trace needs, so that no file builds a large tree."""

    def __init__(self) -> None:
        self.document = _Log()
        self.logs: list[_Log] = []
        self._open: list[tuple[str, _Log, dict[str, str]]] = [("", self.document, self.document.fields)]
        self._count = 0
        self.text: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name, (_, log, fields) = tag.rpartition(":")[2].lower(), self._open[-1]
        self._count += 1
        if self._count > MAX_ELEMENTS or len(self._open) > MAX_DEPTH or len(self.logs) > 2 * MAX_TRACES:
            raise ValueError(
                f"is past the limit of {MAX_ELEMENTS:,} XML elements, {MAX_DEPTH} levels or "
                f"{MAX_TRACES:,} traces. Export fewer traces at a time."
            )
        if name in _LOGS:
            self.logs.append(log := _Log(names={attributes.get("uid", "")}))
            fields = log.fields
        elif name in ("logcurveinfo", "blockcurveinfo"):
            fields = {"uid": attributes.get("uid", "")}
            (log.curves if name == "logcurveinfo" else log.columns).append(fields)
        elif name in _SETTINGS:
            fields = {}
        self._open.append((name, log, fields))
        self.text.clear()

    def end(self, _tag: str) -> None:
        name, log, fields = self._open.pop()
        if text := "".join(self.text).strip():
            if name == "data":
                log.rows += text.split("\n") if "\n" in text and not re.search(r",\s*\n", text) else [text]
            else:
                (log.fields if name.endswith("serialnumber") else fields).setdefault(name, text)
        self.text.clear()


def parse(text: str) -> list[WrittenTrace]:
    found = _collect(text)
    measurements = {log.fields.get("datainwelllog"): log.fields for log in found.logs if not log.rows}
    traces = []
    for log in (log for log in found.logs if log.rows):
        own = [
            measurements[name] for name in (*log.names, log.fields.get("name", "")) if name in measurements
        ]
        about = own[0] if own else next(iter(measurements.values())) if len(measurements) == 1 else {}
        traces.append(_trace(log, found.document.fields | about | log.fields))
    if not traces:
        raise ValueError(written.NO_TEMPERATURES.format(", nor any other rows of data"))
    return traces


def _collect(text: str) -> _Collector:
    def refuse(*_: object) -> None:
        # Entities are declared there. They can swell without bound, or name other files.
        raise ValueError("has a DOCTYPE, which no instrument writes and which is not read. Remove it.")

    found, parser = _Collector(), expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler, parser.EndElementHandler = found.start, found.end
    parser.CharacterDataHandler = found.text.append
    try:
        parser.Parse(text.rstrip("\x00\x1a").encode(errors="replace"), True)
    except expat.ExpatError as error:
        if error.code in _ENDS_EARLY:
            raise ValueError(written.CUT_SHORT) from None
        raise ValueError(f"is not sound XML ({error}). Export it again.") from None
    return found


def _trace(log: _Log, fields: dict[str, str]) -> WrittenTrace:
    curves = _curves(log)
    names = [name.lower() for name, _ in curves]
    along, heat = (
        next((names.index(n) for n in known if n in names), -1) for known in (_DISTANCES, _TEMPERATURES)
    )
    listed = ", ".join(name[:20] for name, _ in curves[:12]) or "no named curves"
    if heat < 0:
        raise ValueError(written.NO_TEMPERATURES.format(f", only {listed}"))
    if along < 0:
        raise ValueError(f"has no distance along the fibre (LAF), only {listed}. Export it with that.")
    delimiter, distances, temperatures = fields.get("datadelimiter", ","), [], []
    for row in log.rows[: MAX_POINTS + 1]:
        if (count := row.count(delimiter) + 1) != len(curves):
            raise ValueError(
                f"has {count} values for its {len(curves)} curves in the row {row[:40]!r}. Export it again, "
                "with decimal points."
            )
        cells = row.split(delimiter)
        distances.append(cells[along])
        temperatures.append(cells[heat])
    values = written.numbers(temperatures, fields.get("nullvalue", ""))
    silixa = names[heat] == "tmp"
    arrays = written.in_metres_and_celsius(
        written.numbers(distances),
        _without_zeros(values) if silixa else values,
        (curves[along][1], curves[heat][1]),
    )
    if (stamp := _first(fields, (*_TIMES, "filecreationdate"))) is None:
        raise ValueError("does not say when it was measured. Export it with its time.")
    time, ap_sensing = written.moment(stamp), "ap sensing" in fields.get("servicecompany", "").lower()
    return WrittenTrace(
        "Silixa XML" if silixa else "AP Sensing XML" if ap_sensing else "WITSML",
        time,
        written.channel_in(_first(fields, _CHANNELS)),
        *arrays,
        _first(fields, _INSTRUMENTS),
        _zone(time, fields.get("filecreationdate", "")),
    )


def _first(fields: dict[str, str], names: tuple[str, ...]) -> str | None:
    return next((fields[name][:120] for name in names if name in fields), None)


def _curves(log: _Log) -> list[tuple[str, str | None]]:
    """Each column's mnemonic and unit, in the order of the rows."""
    units = {curve.get("mnemonic", curve["uid"]): curve.get("unit") for curve in log.curves}
    if listed := log.fields.get("mnemoniclist"):
        names = [name.strip() for name in listed.split(",", 100)]
        given = dict(zip(names, map(str.strip, log.fields.get("unitlist", "").split(",", 100)), strict=False))
        return [(name, given.get(name) or units.get(name)) for name in names]
    by_uid = {curve["uid"]: curve.get("mnemonic", curve["uid"]) for curve in log.curves}
    placed = {
        int(column["columnindex"]): column.get("mnemonic")
        or by_uid.get(name := column.get("curveid", ""), name)
        for column in log.columns or log.curves
        if re.fullmatch("[0-9]{1,3}", column.get("columnindex", ""))
    }
    return [(name, units.get(name)) for name in [placed[index] for index in sorted(placed)] or units]


def _without_zeros(values: Floats) -> Floats:
    """Silixa writes 0 for no value. Between two values near 0 it is thawing or freezing ground."""
    valued = np.flatnonzero(values != 0)
    size = np.r_[np.inf, abs(values[valued]), np.inf]
    after = np.searchsorted(valued, np.arange(len(values)))
    return np.where((values != 0) | ((size[after] < 1) & (size[after + 1] < 1)), values, np.nan)


def _zone(local: datetime, saved: str) -> tzinfo | None:
    """The instrument's offset from UTC, if the file was saved within minutes and says when in UTC."""
    with suppress(ValueError):
        if local.tzinfo is None and (utc := written.moment(saved)).tzinfo:
            ahead = (local.replace(tzinfo=UTC) - utc).total_seconds()
            offset = round(ahead / 1800) * 1800
            if abs(ahead - offset) <= 120 and abs(offset) <= 14 * 3600:
                return timezone(timedelta(seconds=offset))
    return None
