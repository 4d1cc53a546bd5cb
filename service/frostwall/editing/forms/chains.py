"""A whole chain: added, replaced, corrected or removed."""

import math
import re
from itertools import product

from frostwall.editing.forms import addresses, entries
from frostwall.editing.forms.entries import PAGE
from frostwall.editing.forms.fields import (
    Answers,
    Asked,
    ChangeForm,
    FormField,
    find,
    form,
    listed,
    mistake,
    number,
    require_unused,
)
from frostwall.editing.forms.sensors import add_dated, dated_fields, own_limit_field
from frostwall.editing.outline import Data
from frostwall.editing.words import ChangeLine, words
from frostwall.locale import N_
from frostwall.site import Sensor, Site
from frostwall.tables.cells import parse_number

MAX_SENSORS = 125  # of a chain that a form adds


def chain_of(asked: Asked) -> tuple[str, list[Sensor]]:
    name = asked.one("chain", {sensor.chain: sensor.chain for sensor in asked.site.sensors if sensor.chain})
    return name, [sensor for sensor in asked.site.sensors if sensor.chain == name]


def _point_fields(end: str, axes: str, was: list[str] | None = None) -> list[FormField]:
    text = N_("Its far end: {axis} in m") if end == "to" else N_("Its start: {axis} in m")
    return [
        FormField(
            f"{end} {axis}", words(text, axis=axis), "number", was[index] if was else None, required=bool(was)
        )
        for index, axis in enumerate(axes)
    ]


def _point(answers: Answers, end: str) -> list[str]:
    typed = [answers.get(f"{end} {axis}", "") for axis in "xyz"]
    if any(typed) and not all(typed[:2]):
        raise mistake(f"{end} {'y' if typed[0] else 'x'}", N_("Fill this in."))
    return list(filter(None, typed))


def _stations(typed: str) -> list[float]:
    """A comma parts numbers where a space follows it or there are several, and is otherwise a decimal one."""
    parts = [part for part in re.split(r",?[\s;]+|,$", typed) if part]
    parts = parts[0].split(",") if len(parts) == 1 and parts[0].count(",") > 1 else parts
    found = [value for part in parts if (value := parse_number(part)) is not None]
    if not found or len(found) < len(parts) or len(set(found)) < len(found):
        raise mistake("stations", N_("Write different numbers with spaces between them, like 2 4 6.5."))
    if len(found) > MAX_SENSORS:
        raise mistake("stations", N_("A form adds at most {count} sensors at once."), count=MAX_SENSORS)
    return found


def _places(site: Site, data: Data, answers: Answers, stations: list[float]) -> list[Data]:
    """Each sensor's keys. The borehole goes into `data`, unless a survey has it already."""
    name, start, end = answers["id"], _point(answers, "from"), _point(answers, "to")
    surveyed = name in site.layout.chains or name in site.layout.spatial.chains
    if surveyed and start:
        raise mistake("from x", N_("The site already knows where this borehole runs. Leave its place empty."))
    if len(end) != len(start) and (end or len(start) == 3):
        raise mistake("to x" if start else "from x", N_("Give both ends in the same way."))
    if end and start == end:
        raise mistake("to x", N_("The ends must differ."))
    if len(end) == 2:  # it lies within the section, and so has no stations
        a, b = ([float(value) for value in point] for point in (start, end))
        shares = (station / math.dist(a, b) for station in stations)
        return [
            {axis: number(round(a[i] + s * (b[i] - a[i]), 3)) for i, axis in enumerate("xy")} for s in shares
        ]
    if start:
        place = {"from": start, "to": end} if end else dict(zip("xy", start, strict=True))
        listed(data, "chains").append({"id": name, **place})
    elif not (surveyed or answers["limit"]) and site.ground_parts:
        raise mistake("from x", N_("Give its place or an own limit, or else nothing would judge it."))
    return [{"station": number(station)} for station in stations]


@form
def add_chain(asked: Asked) -> ChangeForm:
    site = asked.site

    def change(data: Data, answers: Answers) -> None:
        chain, stations = answers["id"], _stations(answers["stations"])
        require_unused("id", chain, filter(None, (sensor.chain for sensor in site.sensors)))
        names = answers["names"].splitlines() or [f"{chain}.{n + 1}" for n in range(len(stations))]
        if len(set(names)) != len(stations) or len(names) != len(stations):
            raise mistake("names", N_("Give {count} different names, one a line."), count=len(stations))
        for name, place in zip(names, _places(site, data, answers, stations), strict=True):
            require_unused("names", name, site.sensors_by_id)
            listed(data, "sensors").append({"id": name, "chain": chain, **place, **answers.given("limit")})
        addresses.wire(site, data, names, answers)
        placed = (f"{name} ({number(station)} m)" for name, station in zip(names, stations, strict=True))
        answers.lines.append(ChangeLine(words(N_("Sensors")), "", ", ".join(placed)))

    order = words(N_("In the order in which the device gives them, like 2 4 6.5."))
    naming = words(N_("One a line. Empty: the chain's name and a number, like T5.1."))
    axes = "xyz" if site.volumes else "xy" if site.sections else ""
    fields = [
        FormField("id", words(N_("Name")), required=True),
        FormField("stations", words(N_("Each sensor's depth or station in m")), required=True, hint=order),
        FormField("names", words(N_("The sensors' names")), "lines", hint=naming),
        *_point_fields("from", axes),
        *(_point_fields("to", axes) if site.volumes or len(site.sections) == 1 else ()),
        own_limit_field(site),
        *addresses.fields(site, None, several=True),
    ]
    about = N_(
        "A borehole across the sections needs only its start, and one that is surveyed needs no place."
    )
    return ChangeForm(words(N_("Add a chain")), PAGE, fields, change, words(about) if site.sections else None)


@form
def chain_position(asked: Asked) -> ChangeForm:
    name, sensors = chain_of(asked)
    written = find(asked.version.data, "chains", name) or {}
    fields = _point_fields("from", "xy", [written["x"], written["y"]]) if written.get("x") else []
    for end in ("from", "to"):
        fields += _point_fields(end, "xyz", written[end]) if written.get(end) else []

    def change(data: Data, answers: Answers) -> None:
        entry = find(data, "chains", name) or {}
        if entry.get("x"):
            entry["x"], entry["y"] = _point(answers, "from")
        entry |= {end: _point(answers, end) for end in ("from", "to") if entry.get(end)}
        for key, sensor in product(shifted, sensors):
            if (value := getattr(sensor, key)) is not None and (shift := float(answers[f"shift {key}"] or 0)):
                entries.correct(asked, data, sensor.id, {key: number(round(value + shift, 6))})

    shifted = [key for key in ("station", *"xyz") if any(getattr(each, key) is not None for each in sensors)]
    deeper = words(N_("For a chain that sits deeper than noted; with a minus for less deep."))
    fields += (
        FormField("shift station", words(N_("Add to each sensor's station, in m")), "number", hint=deeper)
        if key == "station"
        else FormField(f"shift {key}", words(N_("Add to each sensor's {axis}, in m"), axis=key), "number")
        for key in shifted
    )
    about = words(N_("For a position that was noted wrongly. A surveyed borehole is corrected in its table."))
    return ChangeForm(words(N_("Correct the position of {name}"), name=name), PAGE, fields, change, about)


@form
def replace_chain(asked: Asked) -> ChangeForm:
    site, (name, sensors) = asked.site, chain_of(asked)
    places = {sensor.id: at for sensor in sensors if (at := addresses.wired(site, sensor.id))}
    units = {at.device and at.device.unit for at in places.values()}
    fields = dated_fields(asked)
    if len(units) == 1 and (unit := units.pop()) is not None:
        fields.append(FormField("unit", words(N_("Device number")), "whole", str(unit), required=True))

    def change(data: Data, answers: Answers) -> None:
        for sensor in sensors:
            cleared = {"calibration": None} if sensor.calibration else {}
            add_dated(asked, data, sensor.id, answers, {"replaced": "true", **cleared})
        if "unit" in answers.changed:
            addresses.unwire(site, data, places, for_good=False)
            for sensor_id, at in places.items():
                addresses.move(site, data, sensor_id, at, answers.given("unit"))

    about = words(N_("Its sensors keep their names, limits and histories, and lose their calibrations."))
    return ChangeForm(words(N_("Replace the chain {name}"), name=name), PAGE, fields, change, about)


@form
def remove_chain(asked: Asked) -> ChangeForm:
    name, sensors = chain_of(asked)

    def change(data: Data, answers: Answers) -> None:
        entries.remove(asked.site, data, {sensor.id for sensor in sensors})
        answers.lines.append(ChangeLine(words(N_("Sensors")), ", ".join(sensor.id for sensor in sensors), ""))

    return ChangeForm(
        words(N_("Remove {name}"), name=name), PAGE, [], change, words(N_("Its readings stay on record."))
    )
