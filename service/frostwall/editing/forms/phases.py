"""The planned phases and their dates. A phase that has begun is confirmed on the overview, not here."""

import math

from frostwall.editing.forms.fields import (
    YES,
    Answers,
    Asked,
    ChangeForm,
    FormField,
    by_id,
    entry_of,
    form,
    listed,
    local,
    mistake,
    moment,
    number,
    require_unused,
    time_of,
)
from frostwall.editing.outline import Data
from frostwall.editing.words import Refused, words
from frostwall.locale import N_
from frostwall.site import Site
from frostwall.site.fields import DAY
from frostwall.site.ground.phases import Phase

PAGE = "/settings/phases"


def _days(value: float) -> str:
    """To the second, and rounded up, so that 18:30 is never shown as 18:29."""
    return number(math.ceil(round(value * DAY) * 10**7 / DAY) / 10**7)


def _start(site: Site, phase: Phase) -> float:
    return site.phase_starts[phase.id]


def _cooling_fields(phase: Phase | None) -> list[FormField]:
    coolant, bearing = (number(phase.coolant), YES * phase.bearing) if phase else (None, None)
    return [
        FormField("coolant", words(N_("Coolant in °C (empty: no cooling)")), "number", coolant),
        FormField("bearing", words(N_("The wall bears in this phase")), "check", bearing),
    ]


@form
def phase(asked: Asked) -> ChangeForm:
    site = asked.site
    old: Phase = asked.one("phase", by_id(site.phases))
    index = site.phases.index(old)

    def change(data: Data, answers: Answers) -> None:
        entry = entry_of(data, "phases", old.id)
        answers.put(entry, "bearing")
        if "coolant" in answers.changed:
            entry["coolant"] = answers["coolant"] or "off"
        if "start" not in answers.changed:
            answers.lines[:] = [line for line in answers.lines if line.what is not later.label]
            return
        start = time_of(site, answers["start"])
        delay = (start - _start(site, old)) / DAY
        if index and start <= _start(site, site.phases[index - 1]):
            raise mistake(
                "start", N_("This must be after the start of {name}."), name=site.phases[index - 1].id
            )
        following = site.phases[index + 1 :]
        if not answers["later"] and following and start >= _start(site, following[0]):
            raise mistake("start", N_("This must be before the start of {name}."), name=following[0].id)
        if index:
            entry["day"], by = _days(old.day + delay), delay if answers["later"] else 0.0
        else:  # the days count from the first phase
            data["freeze_start"], by = (
                moment(site, start - old.day * DAY),
                0.0 if answers["later"] else -delay,
            )
        for other in following if by else ():
            entry_of(data, "phases", other.id)["day"] = _days(other.day + by)
        if by and site.end_day is not None:
            data["end_day"] = _days(site.end_day + by)

    later = FormField("later", words(N_("Move the later phases with it")), "check", default=YES)
    begins = FormField(
        "start", words(N_("Planned start")), "time", local(site, _start(site, old)), required=True
    )
    title = words(N_("Change the phase {name}"), name=old.id)
    if any(each.started for each in site.phases[index:]):
        about = words(
            N_("This phase has begun. A change counts from its start; for one from today on, add a phase.")
        )
        return ChangeForm(title, PAGE, _cooling_fields(old), change, about)
    return ChangeForm(title, PAGE, [begins, later, *_cooling_fields(old)], change)


@form
def add_phase(asked: Asked) -> ChangeForm:
    site = asked.site

    def change(data: Data, answers: Answers) -> None:
        require_unused("id", answers["id"], by_id(site.phases))
        start = time_of(site, answers["start"])
        before = [each for each in site.phases if _start(site, each) < start]
        begun = [each for each in site.phases if each.started] or site.phases[:1]
        if begun and begun[-1] not in before:
            raise mistake("start", N_("This must be after the start of {name}."), name=begun[-1].id)
        if site.freeze_start is None:
            data["freeze_start"], day = answers["start"], 0.0
        else:
            day = before[-1].day + (start - _start(site, before[-1])) / DAY if before else site.day_of(start)
        if site.end_day is not None and day >= site.end_day:
            raise mistake("start", N_("This is past the end of the plan. Move that first."))
        entry = {"id": answers["id"], "day": _days(day), "coolant": answers["coolant"] or "off"}
        listed(data, "phases").insert(len(before), entry | answers.given("bearing"))

    fields = [
        FormField("id", words(N_("Name")), required=True),
        FormField("start", words(N_("Planned start")), "time", required=True),
        *_cooling_fields(None),
    ]
    return ChangeForm(words(N_("Add a phase")), PAGE, fields, change)


@form
def remove_phase(asked: Asked) -> ChangeForm:
    old: Phase = asked.one("phase", by_id(asked.site.phases))
    if old.started:
        raise Refused(N_("This phase has begun, and stays on record."))

    def change(data: Data, answers: Answers) -> None:
        data["phases"].remove(entry_of(data, "phases", old.id))

    about = words(N_("Its excavation and lining go with it. The phase before it goes on."))
    return ChangeForm(words(N_("Remove the phase {name}"), name=old.id), PAGE, [], change, about)


@form
def end_of_plan(asked: Asked) -> ChangeForm:
    site = asked.site
    if not site.phases:
        raise Refused(N_("The site has no phases."))
    last = site.phases[-1]

    def change(data: Data, answers: Answers) -> None:
        if answers.changed:
            length = time_of(site, answers["end"]) - _start(site, last)
            if length <= 0:
                raise mistake("end", N_("This must be after the start of {name}."), name=last.id)
            data["end_day"] = _days(last.day + length / DAY)

    was = "" if site.end is None else local(site, site.end)
    field = FormField("end", words(N_("End of the plan")), "time", was, required=True)
    about = words(N_("Limits are calculated up to this day."))
    return ChangeForm(words(N_("Move the end of the plan")), PAGE, [field], change, about)
