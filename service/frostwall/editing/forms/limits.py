"""The engineer's own limits, and what the calculated ones follow from."""

from frostwall.editing.forms import entries
from frostwall.editing.forms.chains import chain_of
from frostwall.editing.forms.fields import (
    Answers,
    Asked,
    ChangeForm,
    FormField,
    by_id,
    entry_of,
    form,
    mistake,
    moment,
    number,
    time_of,
)
from frostwall.editing.forms.sensors import own_limit_field
from frostwall.editing.outline import Data
from frostwall.editing.words import words
from frostwall.locale import N_
from frostwall.site import Sensor, Site
from frostwall.site.fields import MINUTE
from frostwall.site.rules.own_limits import LimitTable
from frostwall.site.sensors import Quantity

PAGE = "/settings/limits"


@form
def limit(asked: Asked) -> ChangeForm:
    """Of a `sensor`, or of all the thermometers of a `chain`."""
    site = asked.site
    if "chain" in asked.query:
        name, sensors = chain_of(asked)
        sensors = [sensor for sensor in sensors if sensor.quantity is Quantity.TEMPERATURE]
    else:
        sensors = [asked.one("sensor", site.sensors_by_id)]
        name = sensors[0].id

    def common(key: str) -> str | None:
        """None where they differ, or it is a table: an empty field then leaves them as they are."""
        values = [getattr(sensor, key) for sensor in sensors]
        if not values or isinstance(values[0], LimitTable) or any(value != values[0] for value in values):
            return None
        return number(values[0])

    def change(data: Data, answers: Answers) -> None:
        start = time_of(site, answers["from"]) if answers["from"] else asked.now
        if answers["from"] and (start <= asked.now + 2 * MINUTE or not answers["limit"]):
            raise mistake("from", N_("This takes a time that lies ahead, and a limit."))
        if answers["warning"] and answers["limit"] and float(answers["warning"]) > float(answers["limit"]):
            raise mistake("warning", N_("The warning must be colder than the limit."))
        keys = [key for key in ("limit", "warning", "tolerance") if key in answers.changed]
        for sensor in sensors:
            values: Data = {key: answers[key] for key in keys}
            if answers.get("clear") or values.get("limit") == "":
                values |= {"limit": "", "warning": ""}
            elif answers["from"]:
                values["limit"] = _from_then(site, sensor, asked.now, start, answers["limit"])
            entries.correct(asked, data, sensor.id, values)

    later = words(N_("Empty: at once. Until then the present limit applies."))
    least = words(N_("The least difference that the sensor can tell."))
    fields = [
        own_limit_field(site, common("limit")),
        FormField("from", words(N_("Applies from")), "time", hint=later),
        FormField("warning", words(N_("Own warning in °C")), "number", common("warning")),
        FormField("tolerance", words(N_("Tolerance in K")), "number", common("tolerance"), hint=least),
    ]
    about = None
    if common("limit") is None:
        fields[0] = FormField("limit", fields[0].label, "number")
        fields.append(FormField("clear", words(N_("Take the own limits away")), "check"))
        about = words(N_("The own limits differ by sensor or over time. An empty field leaves them so."))
    return ChangeForm(words(N_("Change the limits of {name}"), name=name), PAGE, fields, change, about)


def _from_then(site: Site, sensor: Sensor, now: float, start: float, value: str) -> list[list[str]]:
    """A table that keeps the sensor's own limit, if it has one, until a minute before `start`."""
    until, old = start - MINUTE, sensor.limit
    if isinstance(old, LimitTable):
        times = [time for time in old.times(site) if time < until]
    else:
        times = [min(now, site.start) if site.freeze_start else now]
    points = ((time, site.own_limit(sensor, time)) for time in (*times, until))
    kept = [[moment(site, time), number(round(was, 3))] for time, was in points if was is not None]
    return [*kept, [moment(site, start), value]]


@form
def requirement(asked: Asked) -> ChangeForm:
    part = asked.one("part", by_id(asked.site.ground_parts))
    key = "volumes" if part in asked.site.volumes else "sections"
    written = asked.written(key, part.id).get("requirement") or {}

    def change(data: Data, answers: Answers) -> None:
        entry = entry_of(data, key, part.id)
        if answers.changed:
            entry["requirement"] = entry.get("requirement") or {}
            answers.put(entry["requirement"], "thickness", "mean_temperature", "edge")

    labels = N_({
        "thickness": "Least thickness in m",
        "mean_temperature": "Warmest mean temperature in °C",
        "edge": "The wall is what is colder than, in °C",
    })  # fmt: skip
    shown = {"edge": "-2"} | written
    fields = [FormField(name, words(text), "number", shown.get(name) or "") for name, text in labels.items()]
    about = words(
        N_("The calculated limits follow from this. It should be what the checked design requires.")
    )
    return ChangeForm(
        words(N_("Change what the wall {name} must reach"), name=part.id), PAGE, fields, change, about
    )


@form
def warning_share(asked: Asked) -> ChangeForm:
    def change(data: Data, answers: Answers) -> None:
        if not 0 < int(answers["share"]) <= 100:
            raise mistake("share", N_("Write a number from 1 to 100."))
        if answers.changed:
            data["warning_share"] = number(int(answers["share"]) / 100)

    label = words(N_("Per cent of the way from the expected value to the limit"))
    field = FormField("share", label, "whole", f"{100 * asked.site.warning_share:.0f}", required=True)
    return ChangeForm(words(N_("Change when a warning comes")), PAGE, [field], change)
