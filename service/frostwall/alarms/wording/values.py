"""Facts as people write them."""

from collections.abc import Sequence

from frostwall.alarms.conditions import Condition
from frostwall.alarms.rules import has_trait
from frostwall.alarms.text import Vocabulary
from frostwall.alarms.traits import Trait
from frostwall.locale import strftime
from frostwall.site import Sensor, Site
from frostwall.site.fields import DAY, HOUR, MINUTE

MEASURED = ("value", "limit", "warning", "expected", "normal", "supply", "least", "inside")
DIFFERENCES = ("change", "rise", "peers")
DURATIONS = ("within", "after", "seconds", "usual")
TERMS = ("source", "quality")
SHOWN = 12  # names of a list


def moment(time: float, site: Site, language: Vocabulary) -> str:
    return strftime(site.local(time), language.time_format)


def number(value: float, language: Vocabulary, decimals: int = 1) -> str:
    text = f"{value:.3g}" if abs(value) >= 1e9 else f"{round(value, decimals) + 0.0:.{decimals}f}"
    return text.replace(".", language.decimal_mark)


def duration(seconds: float, language: Vocabulary) -> str:
    units = ((2 * DAY, DAY, "d"), (2 * HOUR, HOUR, "h"), (2 * MINUTE, MINUTE, "min"))
    size, unit = next(((size, unit) for least, size, unit in units if seconds >= least), (1.0, "s"))
    return f"{round(seconds / size, 1):g} {unit}".replace(".", language.decimal_mark)


def _list(names: Sequence[str], language: Vocabulary) -> str:
    more = language.terms["more"].format(len(names) - SHOWN) if len(names) > SHOWN else ""
    return ", ".join(map(str, names[:SHOWN])) + more


def _place(sensor: Sensor, language: Vocabulary) -> str:
    if sensor.where:
        return sensor.where
    parts = [language.terms["chain"].format(sensor.chain)] if sensor.chain else []
    if sensor.station is not None:
        parts.append(language.terms["station"].format(number(sensor.station, language)))
    elif sensor.x is not None and sensor.y is not None:
        parts.append(f"x {number(sensor.x, language)} y {number(sensor.y, language)}")
        parts[-1] += "" if sensor.z is None else f" z {number(sensor.z, language)}"
    return ", ".join(parts)


def _decimals(condition: Condition, unit: str) -> int:
    """How many decimals it takes to tell the value from its limit."""
    facts = condition.facts
    value, limit = facts.get("change", facts.get("value")), facts.get("limit")
    least = 1 if unit in ("°C", "%", "mm") else 3 if condition.rule.startswith("ice_") else 2
    if not isinstance(value, int | float) or not isinstance(limit, int | float):
        return least
    return next((d for d in range(least, 4) if round(value, d) != round(limit, d)), least)


def in_words(condition: Condition, site: Site, language: Vocabulary) -> dict[str, str]:
    """The text for each placeholder of a `Text`: every fact that is there, `subject`, `who` and `since`."""
    facts = condition.facts
    own = None if has_trait(condition.rule, Trait.NOT_A_SENSOR) else site.sensors_by_id.get(condition.subject)
    sensor = site.sensors_by_id.get(str(facts["sensor"])) if "sensor" in facts else own
    named = sensor if condition.rule == "watch" else own
    place = _place(site.sensor_at(named.id, condition.since), language) if named else ""
    who = named.id if named else condition.subject
    unit = sensor.shown_unit if sensor else ""
    decimals, difference = _decimals(condition, unit), "K" if unit == "°C" else unit
    words = {
        "subject": condition.subject,
        "who": f"{who} ({place})" if place else who,
        "since": moment(condition.since, site, language),
    }
    for name, fact in facts.items():
        if isinstance(fact, list):
            words |= {name: _list(fact, language)} if fact else {}
        elif isinstance(fact, str):
            known = language.terms.get(f"{name}.{fact}", fact) if name in TERMS else fact
            words[name] = known.rstrip(". ") if name == "detail" else known
        elif fact is None:
            continue
        elif name.endswith("_at"):
            words[name] = moment(fact, site, language)
        elif name in DURATIONS:
            words[name] = duration(fact, language)
        elif name in MEASURED or name in DIFFERENCES:
            of_change = name in DIFFERENCES or (name == "limit" and "change" in facts)
            words[name] = f"{number(fact, language, decimals)} {difference if of_change else unit}".strip()
        else:
            words[name] = str(fact) if isinstance(fact, int) else number(fact, language)
    if facts.get("unproven") == []:
        words["unproven"] = language.terms["its pipes"]
    return {name: text for name, text in words.items() if text}
