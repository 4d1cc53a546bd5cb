"""Sensornet's .ddf: lines of a name and a value, and then a table, all separated by tabs."""

import re

import numpy as np

from frostwall.collect.files.fibre import written
from frostwall.collect.files.fibre.written import MAX_POINTS, WrittenTrace

_CLIPPED = (-200.0, 700.0, 800.0)  # where there is only noise
_TABLE = re.compile(r'^"?(?:length|distance) ?\([^)\n]{1,10}\)"?\t.*', re.I | re.M)


def parse(text: str) -> list[WrittenTrace]:
    text = written.separated_by(text.replace("\u00a0", " "), "\t", r"(?:length|distance) ?\([^)\n]{1,10}\)")
    if not (table := _TABLE.search(text, 0, 100_000)):
        raise ValueError("has no table that begins with `length (m)`, or " + written.CUT_SHORT)
    pairs = (line.split("\t") for line in text[: table.start()].split("\n") if "\t" in line)
    head = {name.strip(' :"').lower(): value.strip(' "') for name, value, *_ in pairs}
    names = [name.strip(' "') for name in table[0].rstrip().split("\t", 100)]
    heat = next((index for index, name in enumerate(names) if name.lower().startswith("temp")), None)
    if heat is None:
        raise ValueError(written.NO_TEMPERATURES.format(f", only {', '.join(names)[:120]}"))
    lines = text[table.end() :].rstrip("\x00\x1a").split("\n", 2 * MAX_POINTS + 2)
    rows = [line.split("\t", len(names)) for line in lines if line.strip()]
    if not rows or len(rows[-1]) < len(names):
        raise ValueError(written.CUT_SHORT)
    if short := next((row for row in rows if len(row) <= heat), None):
        raise ValueError(f"has no temperature in the row {short[0][:40]!r}. Export it again.")
    distances, temperatures = (written.numbers([row[column] for row in rows]) for column in (0, heat))
    temperatures[np.isin(temperatures, _CLIPPED)] = np.nan
    if not head.get("date") or not head.get("time"):
        raise ValueError("has no `date` and `time` above its table. Export it again.")
    return [
        WrittenTrace(
            "Sensornet ddf",
            written.moment(f"{head['date']} {head['time']}"),
            written.channel_in(head.get("forward channel")),
            *written.in_metres_and_celsius(distances, temperatures, (_unit(names[0]), _unit(names[heat]))),
            head.get("dts sentinel unit serial number"),
        )
    ]


def _unit(heading: str) -> str | None:
    """Of a degree only the letter, since its sign has often been through the wrong code page."""
    match = re.search(r"\((?:[^()]{0,8}([CFK])|([^()]{1,10}))\)", heading)
    return (match[1] or match[2]) if match else None
