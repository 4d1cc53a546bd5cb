"""The rota: who takes turns, swaps and cover; and the steps in which an alarm escalates."""

from frostwall.editing.forms.fields import (
    YES,
    Answers,
    Asked,
    ChangeForm,
    FormField,
    by_id,
    duration,
    durations,
    entry_of,
    form,
    listed,
    local,
    mistake,
    moment,
    require_unused,
    time_of,
)
from frostwall.editing.outline import Data
from frostwall.editing.words import ChangeLine, Refused, Shown, words
from frostwall.locale import N_
from frostwall.notify.roster import Roster
from frostwall.notify.shifts import Turn, order_from_now, turns
from frostwall.site import Site
from frostwall.site.fields import DAY
from frostwall.site.people.oncall import Rotation

PAGE = "/rota"
SWAPS_AHEAD = 366 * DAY
OFFERED = 60  # shifts to swap with
TAKEN_BY = N_(
    {"notice": "every alarm", "warning": "warnings and critical alarms", "critical": "critical alarms only"}
)


def _rotation(asked: Asked) -> Rotation:
    rotation: Rotation = asked.one("rota", by_id(asked.site.rotations))
    return rotation


def _people(site: Site) -> dict[str, Shown]:
    return {person.id: person.id for person in site.people}


def _turn_fields(site: Site, people: tuple[str, ...] | None) -> list[FormField]:
    count = max(len(people or ()) + 1, min(len(site.people), 12))
    return [
        FormField(
            f"turn{n}",
            words(N_("Turn {number}"), number=n + 1),
            "choice",
            None if people is None else "".join(people[n : n + 1]),
            choices={"": "–"} | _people(site),
        )
        for n in range(count)
    ]


def _order(answers: Answers) -> list[str]:
    if order := [person for name, person in answers.items() if name.startswith("turn") and person]:
        return order
    raise mistake("turn0", N_("Choose one of these."))


def _shift_field(was: str | None) -> FormField:
    choices = durations("8h", "12h", "1d", "2d", "3d", "7d", "14d", was or "")
    return FormField("shift", words(N_("Length of a shift")), "choice", was, "7d", choices=choices)


def _notice_field(was: str | None) -> FormField:
    choices: dict[str, Shown] = {"": words(N_("no notice"))}
    choices |= durations("15m", "1h", "2h", "12h", "1d", was or "") | {"0s": words(N_("at the handover"))}
    hint = words(N_("Those who hand over and take over get a message this long before."))
    return FormField(
        "handover_notice", words(N_("Handover notice")), "choice", was, "1h", choices=choices, hint=hint
    )


@form
def add_rota(asked: Asked) -> ChangeForm:
    site = asked.site

    def change(data: Data, answers: Answers) -> None:
        require_unused("id", answers["id"], by_id((*site.people, *site.rotations)))
        entry = {"id": answers["id"], "people": _order(answers)}
        listed(data, "rotations").append(entry | answers.given("start", "shift", "handover_notice"))
        if answers.get("first"):
            data["escalation"].insert(0, {"notify": [answers["id"]]})

    fields = [
        FormField("id", words(N_("Name")), required=True),
        *_turn_fields(site, None),
        FormField("start", words(N_("Turn 1 begins")), "time", default=local(site, asked.now), required=True),
        _shift_field(None),
        _notice_field(None),
    ]
    if site.escalation:
        fields.append(
            FormField("first", words(N_("Call whoever has the turn at once")), "check", default=YES)
        )
    return ChangeForm(words(N_("Add a rota")), PAGE, fields, change)


@form
def rota(asked: Asked) -> ChangeForm:
    rotation = _rotation(asked)
    fields, start = [_notice_field(duration(rotation.handover_notice))], None
    if rotation.people:
        people, begun = order_from_now(asked.site, rotation, asked.now)
        start = begun.isoformat(timespec="minutes")
        begins = FormField("start", words(N_("Turn 1 begins")), "time", start, required=True)
        fields = [*_turn_fields(asked.site, people), begins, _shift_field(duration(rotation.shift)), *fields]

    def change(data: Data, answers: Answers) -> None:
        entry = entry_of(data, "rotations", rotation.id)
        answers.put(entry, "shift", "handover_notice")
        if answers.changed - {"handover_notice"}:
            entry |= {"people": _order(answers), "start": answers["start"]}

    about = N_("Turn 1 is the shift under way. Swaps and cover stay as they are.")
    about = about if start else N_("The shifts of this rota come from a calendar file.")
    return ChangeForm(
        words(N_("Change the rota {name}"), name=rotation.id), PAGE, fields, change, words(about), start
    )


@form
def remove_rota(asked: Asked) -> ChangeForm:
    name = _rotation(asked).id

    def change(data: Data, answers: Answers) -> None:
        data["rotations"].remove(entry_of(data, "rotations", name))
        _strike_from_steps(data, name)

    return ChangeForm(words(N_("Remove the rota {name}"), name=name), PAGE, [], change)


def strike_from_rota(asked: Asked, data: Data, person: str) -> None:
    """Whoever has the shift under way keeps it, unless it is that person."""
    for rotation in asked.site.rotations:
        entry = entry_of(data, "rotations", rotation.id)
        if person in rotation.people:
            people, begun = order_from_now(asked.site, rotation, asked.now)
            if not (others := [name for name in people if name != person]):
                raise Refused(
                    N_("Nobody else is in the rota {name}. Change or remove it first."), name=rotation.id
                )
            entry |= {"people": others, "start": begun.isoformat(timespec="minutes")}
        if entry.get("overrides"):
            entry["overrides"] = [each for each in entry["overrides"] if each["person"] != person]
    _strike_from_steps(data, person)


def _strike_from_steps(data: Data, name: str) -> None:
    for step in list(data.get("escalation") or ()):
        if name in listed(dict(step), "notify"):
            step["notify"] = [other for other in listed(step, "notify") if other != name]
            if not step["notify"]:
                data["escalation"].remove(step)


def _period(site: Site, start: float, end: float) -> str:
    return f"{local(site, start)} – {local(site, end)}".replace("T", " ")


def _cover(data: Data, site: Site, rotation: Rotation, person: str, start: float, end: float) -> None:
    entry = {"person": person, "from": moment(site, start), "to": moment(site, end)}
    listed(entry_of(data, "rotations", rotation.id), "overrides").append(entry)


def _shifts(asked: Asked, rotation: Rotation) -> dict[str, Turn]:
    """By their end, since the one under way begins now."""
    ahead = turns(Roster(asked.site), rotation.id, asked.now, asked.now + SWAPS_AHEAD)
    return {f"{turn.end:.0f}": turn for turn in ahead}


@form
def swap(asked: Asked) -> ChangeForm:
    site, rotation = asked.site, _rotation(asked)
    shifts = _shifts(asked, rotation)
    if (mine := shifts.get(asked.query.get("until", ""))) is None or len(mine.people) != 1:
        raise Refused(N_("This shift is over or has been changed. Choose it again in the rota."))
    others = [turn for turn in shifts.values() if len(turn.people) == 1 and turn.people != mine.people]
    nearest = sorted(sorted(others, key=lambda turn: abs(turn.start - mine.start))[:OFFERED])
    offered = {f"{turn.end:.0f} {turn.people[0]}": turn for turn in nearest}

    def change(data: Data, answers: Answers) -> None:
        theirs = offered[answers["with"]]
        for turn, other in ((mine, theirs), (theirs, mine)):
            _cover(data, site, rotation, other.people[0], turn.start, turn.end)

    choices = {key: f"{turn.people[0]}: {_period(site, *turn[:2])}" for key, turn in offered.items()}
    field = FormField("with", words(N_("Swap with")), "choice", choices=choices)
    title = words(
        N_("Swap the shift of {name}, {period}"), name=mine.people[0], period=_period(site, *mine[:2])
    )
    return ChangeForm(title, PAGE, [field], change, subject=mine.people)


@form
def cover(asked: Asked) -> ChangeForm:
    site, rotation = asked.site, _rotation(asked)
    turn = _shifts(asked, rotation).get(asked.query.get("until", ""), Turn(asked.now, asked.now + DAY, ()))

    def change(data: Data, answers: Answers) -> None:
        start, end = time_of(site, answers["from"]), time_of(site, answers["to"])
        if end <= max(start, asked.now):
            raise mistake("to", N_("This must lie ahead, and after the beginning."))
        _cover(data, site, rotation, answers["person"], start, end)

    fields = [
        FormField(
            "person", words(N_("Who takes over")), "choice", required=True, choices={"": "–"} | _people(site)
        ),
        FormField("from", words(N_("From")), "time", default=local(site, turn.start), required=True),
        FormField("to", words(N_("Until")), "time", default=local(site, turn.end), required=True),
    ]
    return ChangeForm(words(N_("Cover in the rota {name}"), name=rotation.id), PAGE, fields, change)


@form
def remove_cover(asked: Asked) -> ChangeForm:
    site, rotation = asked.site, _rotation(asked)
    index = asked.one("number", {str(n + 1): n for n in range(len(rotation.overrides))})
    covered = rotation.overrides[index]

    def change(data: Data, answers: Answers) -> None:
        del entry_of(data, "rotations", rotation.id)["overrides"][index]

    period = _period(site, site.timestamp(covered.start), site.timestamp(covered.end))
    title = words(N_("Cancel the cover by {name}, {period}"), name=covered.person, period=period)
    return ChangeForm(title, PAGE, [], change, subject=[covered.person, period])


@form
def step(asked: Asked) -> ChangeForm:
    """Without a `number` it adds one. A site that has no steps first gets those that it followed anyway."""
    site = asked.site
    steps = Roster(site).planned_steps()
    index = (
        asked.one("number", {str(n + 1): n for n in range(len(steps))}) if "number" in asked.query else None
    )
    old = None if index is None else steps[index]
    names = list(by_id((*site.rotations, *site.people)))

    def change(data: Data, answers: Answers) -> None:
        if old and not answers.changed:
            return
        if not site.escalation:
            data["escalation"] = [{"after": duration(s.after), "notify": list(s.notify)} for s in steps]
        entry: Data = {} if old is None else data["escalation"][(site.escalation or steps).index(old)]
        answers.put(entry, "after", "severity")
        if any(name.startswith("call ") for name in answers.changed):
            entry["notify"] = [name for name in names if answers[f"call {name}"]]
        if old is None:
            if "notify" not in entry:
                raise Refused(N_("Tick whom this step calls."))
            data["escalation"].append(entry)
        elif not entry["notify"]:
            data["escalation"].remove(entry)
            answers.lines.append(ChangeLine(words(N_("Step")), str(asked.query["number"]), ""))

    after, severity = (duration(old.after), old.severity.value) if old else (None, None)
    waits = durations("0s", "5m", "10m", "15m", "30m", "1h", "2h", after or "") | {"0s": words(N_("at once"))}
    taken = {key: words(text) for key, text in TAKEN_BY.items()}
    fields = [
        FormField("after", words(N_("While nobody answers, after")), "choice", after, "15m", choices=waits),
        FormField("severity", words(N_("Applies to")), "choice", severity, "notice", choices=taken),
        *(
            FormField(
                f"call {name}",
                words(N_("Call {name}"), name=name),
                "check",
                YES * (name in old.notify) if old else None,
            )
            for name in names
        ),
    ]
    if index is None:
        return ChangeForm(words(N_("Add a step")), PAGE, fields, change)
    title, about = (
        words(N_("Change step {number}"), number=index + 1),
        N_("A step that calls nobody is removed."),
    )
    return ChangeForm(title, PAGE, fields, change, words(about), [each.model_dump_json() for each in steps])
