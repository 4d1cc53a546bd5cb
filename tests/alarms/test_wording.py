import re
from dataclasses import replace
from pathlib import Path

import pytest

from frostwall.alarms.conditions import Condition
from frostwall.alarms.rules import RULES
from frostwall.alarms.wording import describe, title, vocabulary, when
from frostwall.locale import LANGUAGES
from frostwall.site import parse_site
from frostwall.site.fields import Severity
from frostwall.site.rules.settings import Rules
from tests.alarms.rig import START

NAMES = sorted({rule.name for rule in RULES} | Rules.model_fields.keys() - {"switching"})
SITE = parse_site(
    "name: Test\ntimezone: Europe/Berlin\nsensors:\n"
    "  - {id: T1.4, chain: T1, station: 12, limit: -5}\n"
    f"  - {{id: {'N' * 120}, where: {'w' * 120}, limit: -5}}\n"
    "  - {id: '{limit}<b>', limit: -5}\n"
)
FACTS = {"value": -4.2, "limit": -5.0, "source": "engineer", "expected": None}
BREACH = Condition("ground_limit", "T1.4", Severity.CRITICAL, START, FACTS)


def test_a_breach_names_the_sensor_its_place_the_value_the_limit_its_source_and_since_when():
    english, german = (describe(BREACH, SITE, language) for language in ("en", "de"))
    assert (
        english.headline == "T1.4 (chain T1, station 12.0 m) is at -4.2 °C, warmer than its limit of -5.0 °C"
    )
    assert english.detail == "The limit is the engineer's own. Since 2027-01-01 01:00 CET."
    assert (
        german.headline == "T1.4 (Kette T1, Station 12,0 m) zeigt -4,2 °C, wärmer als der Grenzwert -5,0 °C"
    )
    assert german.detail.endswith("Seit 01.01.2027 01:00 CET.")


def test_a_value_close_to_its_limit_gets_the_digits_to_tell_them_apart():
    assert "-4.98 °C" in describe(replace(BREACH, facts=FACTS | {"value": -4.98}), SITE, "en").headline


def test_long_names_give_way_to_the_value_and_the_limit():
    headline = describe(replace(BREACH, subject="N" * 120), SITE, "en").headline
    assert len(headline) <= 110
    assert headline.endswith("-4.2 °C, warmer than its limit of -5.0 °C")


def test_a_name_stays_text():
    assert describe(replace(BREACH, subject="{limit}<b>"), SITE, "en").headline.startswith("{limit}<b> is at")


def test_the_two_hours_that_autumn_repeats_read_differently():
    first = START + (303 * 24 + 0.5) * 3600  # 31 October 2027, 00:30 UTC
    assert [when(first + shift, SITE, "en")[-10:].strip() for shift in (0, 3600)] == [
        "02:30 CEST",
        "02:30 CET",
    ]


@pytest.mark.parametrize("language", LANGUAGES)
def test_any_rule_can_be_described_without_facts_and_without_its_subject(language):
    for rule in (*NAMES, "never_heard_of"):
        words = describe(Condition(rule, "gone", Severity.WARNING, START), SITE, language)
        assert all((*words, title(rule, language)))
        assert "{" not in "".join(words)


def test_every_rule_has_words():
    assert sorted(vocabulary("en").rules) == NAMES


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_headline_is_one_line_that_keeps_the_value_and_the_limit_beside_any_name(language):
    for rule, text in vocabulary(language).rules.items():
        for kind, template in {"": text.headline, **text.kinds}.items():
            names = set(re.findall(r"\{(\w+)\}", template)) - {"who", "subject"}
            facts = dict.fromkeys(names, "联" * 120) | {"value": -14.25, "limit": -15.75, "kind": kind}
            condition = Condition(rule, "N" * 120, Severity.WARNING, START, facts)
            headline = describe(condition, SITE, language).headline
            assert len(headline) <= 110
            assert "{value}" not in template or re.search(r"-14[.,]2", headline), headline
            assert "{limit}" not in template or re.search(r"-15[.,][78]", headline), headline


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_catalogue_names_a_plant_in_one_way_so_that_the_name_can_be_left_out(language):
    words = vocabulary(language)
    for rule, english in vocabulary("en").rules.items():
        text = words.rules[rule]
        for source, headline in zip(
            (english.headline, *english.kinds.values()), (text.headline, *text.kinds.values()), strict=True
        ):
            assert "Plant {subject}" not in source or f"{words.terms['plant']} {{subject}}" in headline


def test_a_breach_in_chinese():
    words = describe(BREACH, SITE, "zh")
    assert words.headline == "T1.4 (测温孔 T1, 孔深 12.0 m) 为 -4.2 °C，高于限值 -5.0 °C"
    assert words.detail == "限值来源：工程师设定。 始于 2027-01-01 01:00 CET。"


def test_the_manual_has_every_rule_and_setting():
    manual = (Path(__file__).parents[2] / "docs/alarms.md").read_text()
    rows = {m[1]: m[0] for m in re.finditer(r"^\| `(\w+)`([^|\n]*\|){6}", manual, re.MULTILINE)}
    assert set(NAMES) <= rows.keys()
    for rule, settings in Rules():
        for key in type(settings).model_fields.keys() - {"enabled", "delay"}:
            assert f"`{key}: " in rows[rule]


def test_a_plant_without_a_name_is_the_plant():
    stopped = Condition("plant_stopped", "plant", Severity.CRITICAL, 0.0)
    assert (
        describe(stopped, parse_site("name: t\nsensors: [{id: a}]"), "en").headline == "The plant has stopped"
    )
