"""Conditions in words, for messages and pages. The result is plain text."""

import re
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from frostwall.alarms.conditions import Condition
from frostwall.alarms.text import Vocabulary
from frostwall.alarms.wording import english
from frostwall.alarms.wording.values import in_words, moment
from frostwall.locale import catalogue
from frostwall.site import Site

HEADLINE = 110  # characters
_FIELD = re.compile(r"\{(\w+)\}")


class Description(NamedTuple):
    headline: str
    detail: str
    action: str


@cache
def vocabulary(language: str) -> Vocabulary:
    """The English words as that language's catalogue translates them."""
    source, target = english.LANGUAGE, catalogue(language)
    rules = {rule: text.translated(target.gettext) for rule, text in source.rules.items()}
    terms = {key: target.gettext(term) for key, term in source.terms.items()}
    unknown = source.unknown.translated(target.gettext)
    return Vocabulary(rules, unknown, terms, target.decimal_mark, target.time_format)


def title(rule: str, language: str) -> str:
    text = vocabulary(language).rules.get(rule)
    return text.title if text else rule.replace("_", " ").capitalize()


def when(time: float, site: Site, language: str) -> str:
    """A Unix time in the site's zone, which is named, so that the hour that autumn repeats is clear."""
    return moment(time, site, vocabulary(language))


def describe(condition: Condition, site: Site, language: str, longest: int = HEADLINE) -> Description:
    """A condition in a language, with a headline of at most `longest` characters.

    It works even if facts are missing, or the site no longer has the subject.
    """
    words = vocabulary(language)
    text = words.rules.get(condition.rule, words.unknown)
    values = in_words(condition, site, words) | {"title": title(condition.rule, language)}
    templates = (text.kinds.get(str(condition.facts.get("kind"))), text.headline, "{title}: {who}")
    if "withdrawn_at" in values:  # a repeat must not give its value as the present one
        templates = (words.terms["withdrawn headline"], *templates[1:])
    headline = next(template for template in templates if template and _complete(template, values))
    if condition.subject == "plant":  # the one that a site without `plants` has
        headline = headline.replace(words.terms["plant"] + " {subject}", words.terms["the plant"])
    if any(volume.id == condition.subject for volume in site.volumes):
        headline = headline.replace(
            words.terms["section"] + " {subject}", words.terms["volume"] + " {subject}"
        )
    sentences = (words.terms["withdrawn"], *text.detail, words.terms["since"])
    detail = " ".join(_fill(sentence, values) for sentence in sentences if _complete(sentence, values))
    return Description(
        _fit(headline, values, longest), detail, values.get("action") or _fill(text.action, values)
    )


def _complete(template: str, values: Mapping[str, str]) -> bool:
    return all(name in values for name in _FIELD.findall(template))


def _fill(template: str, values: Mapping[str, str]) -> str:
    return _FIELD.sub(lambda match: values.get(match[1], "?"), template)


def _fit(template: str, values: dict[str, str], longest: int) -> str:
    """Shortens the longest names, so that the value and the limit always survive."""
    values = {name: " ".join(values[name].split()) for name in _FIELD.findall(template)}
    while len(line := _fill(template, values)) > longest:
        name = max(values, key=lambda name: len(values[name]))
        if len(values[name]) <= 12:
            return line[: longest - 3] + "..."
        keep = max(len(values[name]) - (len(line) - longest), len(values[name]) // 2, 12)
        values[name] = values[name][: keep - 3] + "..."
    return line
