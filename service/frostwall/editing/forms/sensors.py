"""One sensor: added, replaced, recalibrated, moved, corrected or removed."""

from frostwall.editing.forms import addresses, entries
from frostwall.editing.forms.entries import PAGE
from frostwall.editing.forms.fields import (
    Answers,
    Asked,
    ChangeForm,
    FormField,
    duration,
    durations,
    form,
    listed,
    local,
    mistake,
    number,
    require_unused,
    time_of,
)
from frostwall.editing.outline import Data
from frostwall.editing.words import ChangeLine, Shown, words
from frostwall.locale import N_
from frostwall.site import Sensor, Site
from frostwall.site.fields import MINUTE
from frostwall.site.sensors import PLACE_KEYS, Calibration

QUANTITIES = N_({
    "temperature": "Temperature in °C", "flow": "Flow in m³/h", "pressure": "Pressure in bar",
    "level": "Level in m", "oxygen": "Oxygen in %", "status": "On or off",
    "displacement": "Displacement in mm", "thickness": "Thickness in m", "other": "Something else",
})  # fmt: skip


def _sensor(asked: Asked) -> Sensor:
    return asked.one("sensor", asked.site.sensors_by_id)


def _place_fields(asked: Asked, sensor: Sensor | None) -> list[FormField]:
    def was(key: str) -> str | None:
        return entries.shown(asked, sensor, key) if sensor else None

    site, own = asked.site, words(N_("Empty: where its chain is."))
    chains = dict.fromkeys(
        (*site.layout.chains, *site.layout.spatial.chains, *(s.chain for s in site.sensors))
    )
    choices = {"": "–"} | {name: name for name in (*chains, was("chain")) if name}
    found = [
        FormField("chain", words(N_("Chain")), "choice", was("chain"), choices=choices),
        FormField("station", words(N_("Depth or station in m")), "number", was("station")),
        FormField("x", words(N_("{axis} in m"), axis="x"), "number", was("x"), hint=own),
        FormField("y", words(N_("{axis} in m"), axis="y"), "number", was("y")),
    ]
    if site.volumes:
        found.append(FormField("z", words(N_("{axis} in m"), axis="z"), "number", was("z")))
    return [*found, FormField("where", words(N_("Its place in words, for messages")), was=was("where"))]


def _check_place(answers: Answers) -> None:
    if bool(answers["x"]) != bool(answers["y"]):
        raise mistake("y" if answers["x"] else "x", N_("Give both x and y, or neither."))


def _changed(answers: Answers, *names: str) -> Data:
    return {name: answers[name] or None for name in names if name in answers.changed}


def dated_fields(asked: Asked) -> list[FormField]:
    return [
        FormField("from", words(N_("Since")), "time", default=local(asked.site, asked.now), required=True),
        FormField("reason", words(N_("Reason or serial number, for the record"))),
    ]


def add_dated(asked: Asked, data: Data, sensor: str, answers: Answers, change: Data) -> None:
    if time_of(asked.site, answers["from"]) > asked.now + MINUTE:
        raise mistake("from", N_("That time has not come yet."))
    entry = {"sensor": sensor, "from": answers["from"], **change, **answers.given("reason")}
    listed(data, "sensor_changes").append(entry)


def _calibration_fields(shown: Calibration) -> list[FormField]:
    hint = words(N_("The true value is the measured one times the factor, plus the offset."))
    return [
        FormField("offset", words(N_("Offset")), "number", number(shown.offset), required=True, hint=hint),
        FormField("factor", words(N_("Factor")), "number", number(shown.scale), required=True),
    ]


def _calibration(answers: Answers) -> Data | None:
    given = {"scale": answers["factor"], "offset": answers["offset"]}
    return {key: value for key, value in given.items() if float(value) != getattr(Calibration(), key)} or None


@form
def add_sensor(asked: Asked) -> ChangeForm:
    site = asked.site

    def change(data: Data, answers: Answers) -> None:
        require_unused("id", answers["id"], site.sensors_by_id)
        _check_place(answers)
        quantity = {} if answers["quantity"] == "temperature" else answers.given("quantity")
        listed(data, "sensors").append(answers.given("id", *PLACE_KEYS, "limit") | quantity)
        addresses.wire(site, data, [answers["id"]], answers)

    quantities = {key: words(text) for key, text in QUANTITIES.items()}
    fields = [
        FormField("id", words(N_("Name")), required=True),
        FormField("quantity", words(N_("Measures")), "choice", default="temperature", choices=quantities),
        *_place_fields(asked, None),
        own_limit_field(site),
        *addresses.fields(site, None),
    ]
    return ChangeForm(words(N_("Add a sensor")), PAGE, fields, change)


def own_limit_field(site: Site, was: str | None = None) -> FormField:
    hint = words(N_("Empty: the calculated limit applies.")) if site.ground_parts else None
    return FormField("limit", words(N_("Own limit in °C")), "number", was, hint=hint)


@form
def replace_sensor(asked: Asked) -> ChangeForm:
    sensor = _sensor(asked)

    def change(data: Data, answers: Answers) -> None:
        calibration = _calibration(answers)
        changed = {"calibration": calibration} if calibration or sensor.calibration else {}
        add_dated(asked, data, sensor.id, answers, {"replaced": "true", **changed})
        addresses.rewire(asked.site, data, sensor.id, answers)
        # The fields begin without a calibration, and the change is from the old instrument's.
        old = _calibration_fields(sensor.calibration or Calibration())
        answers.lines = [line for line in answers.lines if line.what not in [each.label for each in old]]
        answers.lines += [
            ChangeLine(each.label, each.initial, answers[each.name])
            for each in old
            if each.initial != answers[each.name]
        ]

    # The old instrument's calibration is not the new one's.
    fields = [
        *dated_fields(asked),
        *_calibration_fields(Calibration()),
        *addresses.fields(asked.site, sensor.id),
    ]
    about = words(
        N_("It keeps its name, its limits and its history. Give the calibration of the instrument put in.")
    )
    return ChangeForm(words(N_("Replace the sensor {name}"), name=sensor.id), PAGE, fields, change, about)


@form
def recalibrate(asked: Asked) -> ChangeForm:
    sensor = _sensor(asked)

    def change(data: Data, answers: Answers) -> None:
        if answers.changed & {"offset", "factor"}:
            add_dated(asked, data, sensor.id, answers, {"calibration": _calibration(answers)})

    fields = [*_calibration_fields(sensor.calibration or Calibration()), *dated_fields(asked)]
    about = words(N_("Readings from that time on are corrected, and earlier ones stay."))
    return ChangeForm(words(N_("Recalibrate {name}"), name=sensor.id), PAGE, fields, change, about)


@form
def correct_position(asked: Asked) -> ChangeForm:
    sensor = _sensor(asked)

    def change(data: Data, answers: Answers) -> None:
        _check_place(answers)
        entries.correct(asked, data, sensor.id, _changed(answers, *PLACE_KEYS))

    title = words(N_("Correct the position of {name}"), name=sensor.id)
    about = words(N_("For a position that was noted wrongly. The sensor itself has not moved."))
    return ChangeForm(title, PAGE, _place_fields(asked, sensor), change, about)


@form
def move_sensor(asked: Asked) -> ChangeForm:
    sensor = _sensor(asked)

    def change(data: Data, answers: Answers) -> None:
        _check_place(answers)
        if moved := _changed(answers, *PLACE_KEYS):
            add_dated(asked, data, sensor.id, answers, moved)

    about = words(N_("For a sensor that was put somewhere else. Its earlier readings keep the old place."))
    fields = [*_place_fields(asked, sensor), *dated_fields(asked)]
    return ChangeForm(words(N_("Move {name}"), name=sensor.id), PAGE, fields, change, about)


@form
def sensor_source(asked: Asked) -> ChangeForm:
    sensor = _sensor(asked)

    def change(data: Data, answers: Answers) -> None:
        entries.correct(asked, data, sensor.id, _changed(answers, "column", "no_data_after"))
        addresses.rewire(asked.site, data, sensor.id, answers)

    silence = duration(sensor.no_data_after)
    choices: dict[str, Shown] = {"": words(N_("the site's"))}
    choices |= durations("15m", "1h", "3h", "12h", "30h", "3d", "8d", silence)
    fields = [
        *addresses.fields(asked.site, sensor.id),
        FormField(
            "column", words(N_("Its heading in logger files")), was=entries.shown(asked, sensor, "column")
        ),
        FormField("no_data_after", words(N_("Counts as silent after")), "choice", silence, choices=choices),
    ]
    return ChangeForm(words(N_("Change how {name} is read"), name=sensor.id), PAGE, fields, change)


@form
def remove_sensor(asked: Asked) -> ChangeForm:
    name = _sensor(asked).id

    def change(data: Data, answers: Answers) -> None:
        entries.remove(asked.site, data, {name})

    return ChangeForm(
        words(N_("Remove {name}"), name=name), PAGE, [], change, words(N_("Its readings stay on record."))
    )
