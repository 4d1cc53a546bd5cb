"""Conditions in words, for messages and pages. The result is plain text."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from frostwall.alarms.conditions import Condition
from frostwall.alarms.wording import english, german
from frostwall.alarms.wording.text import Language
from frostwall.alarms.wording.values import in_words, moment
from frostwall.site import Site

HEADLINE = 110
LANGUAGES = {"en": english.LANGUAGE, "de": german.LANGUAGE}
_FIELD = re.compile(r"\{(\w+)\}")


class Words(NamedTuple):
    headline: str
    detail: str
    action: str


def _language(code: str) -> Language:
    return LANGUAGES.get(code, english.LANGUAGE)


def title(rule: str, language: str) -> str:
    text = _language(language).rules.get(rule)
    return text.title if text else rule.replace("_", " ").capitalize()


def when(time: float, site: Site, language: str) -> str:
    """In the site's zone, which is named, so that the hour that autumn repeats is clear."""
    return moment(time, site, _language(language))


def describe(condition: Condition, site: Site, language: str) -> Words:
    """Also for a condition whose facts are incomplete, or whose subject the site no longer has."""
    tongue = _language(language)
    text = tongue.rules.get(condition.rule, tongue.unknown)
    values = in_words(condition, site, tongue) | {"title": title(condition.rule, language)}
    templates = (text.kinds.get(str(condition.facts.get("kind"))), text.headline, "{title}: {who}")
    headline = next(template for template in templates if template and _complete(template, values))
    if condition.subject == "plant":  # the one that a site without `plants` has
        headline = headline.replace(tongue.terms["plant"] + " {subject}", tongue.terms["the plant"])
    sentences = (*text.detail, tongue.terms["since"])
    detail = " ".join(_fill(sentence, values) for sentence in sentences if _complete(sentence, values))
    return Words(_fit(headline, values), detail, values.get("action") or _fill(text.action, values))


def _complete(template: str, values: Mapping[str, str]) -> bool:
    return all(name in values for name in _FIELD.findall(template))


def _fill(template: str, values: Mapping[str, str]) -> str:
    return _FIELD.sub(lambda match: values.get(match[1], "?"), template)


def _fit(template: str, values: dict[str, str]) -> str:
    """Shortens the longest names, so that the value and the limit always survive."""
    values = {name: " ".join(values[name].split()) for name in _FIELD.findall(template)}
    while len(line := _fill(template, values)) > HEADLINE:
        name = max(values, key=lambda name: len(values[name]))
        if len(values[name]) <= 12:
            return line[: HEADLINE - 3] + "..."
        keep = max(len(values[name]) - (len(line) - HEADLINE), len(values[name]) // 2, 12)
        values[name] = values[name][: keep - 3] + "..."
    return line
