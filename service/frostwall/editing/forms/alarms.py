"""When alarms come, apart from the limits: a circuit's design flow, and a rule's delay."""

from frostwall.alarms.wording import title
from frostwall.editing.forms.fields import (
    Answers,
    Asked,
    ChangeForm,
    FormField,
    by_id,
    duration,
    durations,
    entry_of,
    form,
    number,
)
from frostwall.editing.forms.limits import PAGE
from frostwall.editing.outline import Data
from frostwall.editing.words import Shown, Words, words
from frostwall.locale import N_
from frostwall.site import Site
from frostwall.site.rules.settings import GroundLimitSettings, MandatoryRule

_DELAYS = ("0s", "1m", "2m", "5m", "10m", "15m", "30m", "1h", "2h", "6h")


def delayed_rules(site: Site) -> dict[str, MandatoryRule]:
    return {name: rule for name, rule in site.rules if isinstance(rule, MandatoryRule)}


def delay_of(rule: MandatoryRule) -> Shown:
    return durations(written := duration(rule.delay))[written]


def rule_title(name: str) -> Words:
    return words(title(name, "en"))


@form
def design_flow(asked: Asked) -> ChangeForm:
    circuit = asked.one("circuit", by_id(asked.site.circuits))

    def change(data: Data, answers: Answers) -> None:
        answers.put(entry_of(data, "circuits", circuit.id), "design_flow")

    field = FormField("design_flow", words(N_("Design flow in m³/h")), "number", number(circuit.design_flow))
    return ChangeForm(words(N_("Change the design flow of {name}"), name=circuit.id), PAGE, [field], change)


@form
def alarm_delay(asked: Asked) -> ChangeForm:
    rule, name = asked.one("rule", delayed_rules(asked.site)), asked.query["rule"].strip()

    def change(data: Data, answers: Answers) -> None:
        if not answers.changed:
            return
        rules = data["rules"] = data.get("rules") or {}
        entry = rules[name] = rules.get(name) or {}
        # A delay alone would also take away the time that ground may be behind its curve.
        if isinstance(rule, GroundLimitSettings) and rule.behind is None and rule.allowed_behind:
            entry["behind"] = duration(rule.allowed_behind)
        entry["delay"] = answers["delay"]

    was = duration(rule.delay)
    field = FormField("delay", words(N_("Delay")), "choice", was, choices=durations(*_DELAYS, was))
    about = words(N_("Nobody is told until the cause has lasted this long."))
    return ChangeForm(
        words(N_("Change the delay of “{name}”"), name=rule_title(name)), PAGE, [field], change, about
    )
