import re
from dataclasses import replace
from pathlib import Path

import pytest

from frostwall.alarms.conditions import Condition
from frostwall.alarms.rules import RULES
from frostwall.alarms.wording import LANGUAGES, describe, title, when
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


def test_every_rule_has_words_that_use_the_same_facts_in_each_language():
    def fields(language):
        return {
            rule: (sorted(re.findall(r"\{\w+\}", repr(text))), len(text.detail), sorted(text.kinds))
            for rule, text in LANGUAGES[language].rules.items()
        }

    assert sorted(fields("en")) == NAMES
    assert fields("de") == fields("en")
    assert LANGUAGES["de"].terms.keys() == LANGUAGES["en"].terms.keys()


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
