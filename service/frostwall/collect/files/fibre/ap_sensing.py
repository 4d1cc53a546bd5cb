"""AP Sensing's .tra: sections as in an INI file. Each `[Trace.N]` has its rows, and after them its time."""

import re

from frostwall.collect.files.fibre import written
from frostwall.collect.files.fibre.written import MAX_POINTS, MAX_TRACES, WrittenTrace

_SECTION = re.compile(r"^\[([^\]\n]{1,80})\][; \t]*$", re.M)
_SETTING = re.compile(r"^ {0,9}([A-Za-z][\w.]{0,60}) {0,9};([^;\n]{0,120})", re.M)
_ROW = re.compile(r"^ *[0-9]{1,9};([^;\n]*);([^;\n]*)", re.M)
_TIME = ("Date.Year", "Date.Month", "Date.Day", "Time.Hour", "Time.Minute", "Time.Second")


def parse(text: str) -> list[WrittenTrace]:
    text = written.separated_by(text, ";", r"Date\.Year")
    _, *parts = _SECTION.split(text, 2 * MAX_TRACES)
    sections = list(zip(parts[::2], parts[1::2], strict=True))
    about = _settings("".join(body for name, body in sections if name in ("General", "Trace")))
    if about.get("Binary", "").lower() == "true":
        raise ValueError("holds its trace in binary form. Have the instrument save it as text, or as XML.")
    if not (kind := about.get("TraceType", "Temp")).lower().startswith("temp"):
        raise ValueError(written.NO_TEMPERATURES.format(f", but a trace of the type {kind!r}"))
    bodies = [body for name, body in sections if re.fullmatch(r"Trace\.\d+", name)]
    if len(bodies) > MAX_TRACES:
        raise ValueError(f"has more than the limit of {MAX_TRACES:,} traces. Export fewer at a time.")
    if not bodies:
        raise ValueError("has no section `[Trace.1]` with temperatures, or " + written.CUT_SHORT)
    return [_trace(body, about) for body in bodies]


def _settings(body: str) -> dict[str, str]:
    return {match[1]: match[2].strip(' "') for match in _SETTING.finditer(body)}


def _trace(body: str, about: dict[str, str]) -> WrittenTrace:
    if body.count("\n") > 2 * MAX_POINTS + 1000:
        raise ValueError(f"has more than the limit of {MAX_POINTS:,} points in a trace. Export fewer.")
    settings, rows = about | _settings(body), _ROW.findall(body)
    promised = settings.get("Points", "")
    if not all(settings.get(key) for key in _TIME) or (promised.isdecimal() and len(rows) < int(promised)):
        raise ValueError(written.CUT_SHORT)
    distances, temperatures = (written.numbers([row[column] for row in rows]) for column in (0, 1))
    return WrittenTrace(
        "AP Sensing tra",
        written.moment("{}-{:0>2}-{:0>2} {:0>2}:{:0>2}:{:0>2}".format(*(settings[key] for key in _TIME))),
        written.channel_in(settings.get("ChannelNumber")),
        *written.in_metres_and_celsius(distances, temperatures),
        settings.get("InstrumentSerial"),
    )
