"""The catalogues are whole and current, and one file is all that a language needs."""

import ast
import os
import re
import shutil
import subprocess
import sys
from datetime import UTC, datetime
from html.parser import HTMLParser
from pathlib import Path
from typing import get_args

import pytest
from babel.messages.pofile import read_po
from jinja2 import Environment, nodes

from frostwall import locale
from frostwall.alarms.lifecycle.alarm import State
from frostwall.alarms.lifecycle.message_schedule import Kind
from frostwall.errors import BadInput
from frostwall.locale import FOLDER, LANGUAGES, Catalogue, best_match, catalogue
from frostwall.locale.compiler import compile_catalogue
from frostwall.readings import Quality
from frostwall.site import parse_site
from frostwall.site.fields import Severity
from frostwall.site.plant import Plant
from frostwall.status import labels
from frostwall.status.circuits import CircuitState
from frostwall.status.sensors import SensorStatus
from frostwall.status.translator import Translator
from frostwall.status.verdict import Why
from frostwall.store.accounts import Role
from frostwall.store.outbox import DeliveryStatus
from tools import catalogues

ROOT, PACKAGE = Path(__file__).parents[1], FOLDER.parent
HEAD = 'msgid ""\nmsgstr "Content-Type: text/plain; charset=utf-8\\n"\n\n'


@pytest.fixture(scope="module")
def english():
    return {entry.id for entry in catalogues.english_texts() if entry.id}


@pytest.mark.parametrize("code", LANGUAGES[1:])
def test_a_catalogue_has_every_text_of_the_source_and_no_other(english, code):
    with (FOLDER / f"{code}.po").open("rb") as stream:
        found = read_po(stream)
    texts = {entry.id for entry in found if entry.id}
    assert english - texts == set(), "missing: run `make catalogues`, and translate them"
    assert (texts - english) | found.obsolete.keys() == set(), "obsolete: run `make catalogues`"
    assert compile_catalogue(FOLDER / f"{code}.po")[1] == []


def test_the_texts_of_rules_are_found_in_any_file_and_their_kinds_are_not_texts():
    source = """
from frostwall.alarms.wording.text import Text
class Flood(Rule):
    text = Text("Flood", "{who} is wet", ("Since " "noon.", *SHARED), action="Pump.", kinds={"deep": "Swim"})
answer = t("yes" if closed else "no", unit="m")
"""
    found = {text for _, text in catalogues.in_python(source)}
    assert found == {"Flood", "{who} is wet", "Since noon.", "Pump.", "Swim", "yes", "no"}


def test_every_state_role_and_journal_event_has_a_term(english):
    kinds = (State, Kind, Quality, Severity, DeliveryStatus, CircuitState, SensorStatus, Role)
    keys = {key for kind in kinds for key in kind} | {*get_args(Plant.model_fields["coolant"].annotation)}
    sources = "".join(file.read_text() for file in PACKAGE.rglob("*.py"))
    events = set(
        re.findall(r'journal\.append[(,][^"\n]*(?:\n[^"\n]*)?(?:now|time)(?:\(\))?,\s*"(\w+)"', sources)
    )
    assert {"logged_in", "report_sent", "file_imported"} <= events
    assert {Translator("en", 0).term(key) for key in keys | events} - english == set()
    assert labels.REASONS.keys() == set(Why)


def test_what_the_pages_pass_on_is_still_said_in_those_words():
    sources = "".join(file.read_text() for file in PACKAGE.rglob("*.py") if file.name != "labels.py")
    assert [text for text in labels._PASSED_ON if f'"{text}"' not in sources] == []


class _Shown(HTMLParser):
    """Gathers what a reader sees or hears of a page: its text, and the attributes that are read out."""

    def __init__(self):
        super().__init__()
        self.parts = []

    def handle_data(self, data):
        self.parts.append(data)

    def handle_starttag(self, tag, attributes):
        spoken = ("title", "alt", "placeholder", "aria-label", "data-title")
        self.parts += [value for name, value in attributes if name in spoken]


def _written(node):
    """A template's markup, with the literal strings that it prints and a space for all else."""
    match node:
        case nodes.TemplateData(data=text) | nodes.Const(value=str(text)):
            return text
        case nodes.Output() | nodes.Concat() | nodes.Or():
            return "".join(map(_written, node.iter_child_nodes()))
        case nodes.CondExpr():
            return f"{_written(node.expr1)} {_written(node.expr2)}"
    return " "


def unmarked_words(template):
    tree, shown = Environment().parse(template), _Shown()
    shown.feed("".join(map(_written, tree.find_all(nodes.Output))))
    shown.close()
    text = re.sub(r"--[\w-]+|frostwall( user add)?", "", " ".join(shown.parts))  # flags and commands
    # A phrase that is handed to a macro, or kept in a variable.
    marked = [call.args[0] for call in tree.find_all(nodes.Call) if getattr(call.node, "name", "") == "t"]
    constants = (node for node in tree.find_all(nodes.Const) if not any(node is text for text in marked))
    phrases = [node.value for node in constants if re.match(r"['\"][A-Z][a-z]+\b", repr(node.value))]
    return re.findall(r"[^\W\d_]{2,}", text) + phrases


def test_no_page_shows_a_word_that_is_not_marked():
    found = {file.name: unmarked_words(file.read_text()) for file in (PACKAGE / "web/templates").iterdir()}
    assert {name: words for name, words in found.items() if words} == {}


@pytest.mark.parametrize(
    "template",
    [
        "<p>{{ t('Limit') }} exceeded</p>",
        '<nav aria-label="more pages"></nav>',
        "{{ t('yes') if closed else 'no' }}",
        "{{ button('shelve', 'Shelve') }}",
    ],
)
def test_an_unmarked_word_is_noticed(template):
    assert unmarked_words(template)


def test_the_scripts_take_their_words_from_the_page():
    for script in (PACKAGE / "web/static").glob("*.js"):
        shown = re.findall(r"(?:textContent|title|label)\s*[=:] (.*)|fillText\((.*?),", script.read_text())
        literals = re.findall(r'"(.*?)"|`(.*?)`', " ".join(map("".join, shown)))
        text = re.sub(r"\$\{.*?\}", "", " ".join(map("".join, literals)))
        assert re.findall(r"[A-Za-z]{2,}", text) == [], script.name


def test_the_report_prints_no_word_that_is_not_marked():
    printing = {"text", "small", "heading", "note", "Column", "figure"}
    calls = (
        node
        for file in (PACKAGE / "report").glob("*.py")
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in printing
    )
    assert [c.args[0].value for c in calls if isinstance(c.args[0], ast.Constant) and c.args[0].value] == []


@pytest.mark.parametrize(
    ("entry", "problem"),
    [
        ('msgid "limit {value}"\nmsgstr ""', "is missing"),
        ('#, fuzzy\nmsgid "limit {value}"\nmsgstr "limite {value}"', "is fuzzy"),
        ('msgid "limit {value}"\nmsgstr "limite"', "placeholders: {value}"),
        ('msgid "limit {value}"\nmsgstr "limite {valeur}"', "placeholders: {value}"),
        ('msgid "limit {value}"\nmsgstr "limite {value} }"', "placeholders: {value}"),
        ('msgid "limit {value}"\nmsgstr "limite {value.real}"', "placeholders: {value}"),
        ('msgid "%Y-%m-%d %H:%M %Z"\nmsgstr "%d/%m/%Y %H:%M"', "placeholders: %H %M %Y %Z %d %m"),
        ('msgid "."\nmsgstr "。"', "a point or a comma"),
    ],
)
def test_a_bad_entry_is_named_and_shown_in_english(tmp_path, monkeypatch, caplog, entry, problem):
    (tmp_path / "de.po").write_text(f'{HEAD}{entry}\n\nmsgid "yes"\nmsgstr "ja"\n')
    (found,) = compile_catalogue(tmp_path / "de.po")[1]
    assert problem in found
    monkeypatch.setattr(locale, "FOLDER", tmp_path)
    german, text = Catalogue("de"), re.search(r'msgid "(.*)"', entry)[1]
    assert (german.gettext(text), german.gettext("yes")) == (text, "ja")
    assert found in caplog.text


def test_a_compiled_catalogue_counts_only_while_its_source_is_unchanged(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(locale, "FOLDER", tmp_path)
    source, compiled = tmp_path / "de.po", tmp_path / "de.mo"
    source.write_text(f'{HEAD}msgid "yes"\nmsgstr "ja"\n')
    compiled.write_bytes(compile_catalogue(source)[0])
    with monkeypatch.context() as without_babel:
        without_babel.setattr(locale, "compile_catalogue", None)
        assert Catalogue("de").gettext("yes") == "ja"
    source.write_text(f'{HEAD}msgid "yes"\nmsgstr "jawohl"\n', encoding="utf-8-sig")
    assert Catalogue("de").gettext("yes") == "jawohl"
    compiled.write_bytes(b"damaged")
    assert Catalogue("de").gettext("yes") == "jawohl"
    assert Catalogue("de").gettext("no") == "no"
    assert "de.po has no usable translation of 'no'" in caplog.text
    source.write_text("not a catalogue")
    assert Catalogue("de").gettext("yes") == "yes"
    assert "de.po cannot be read" in caplog.text


@pytest.mark.parametrize(
    ("wishes", "chosen"),
    [
        (["zh-CN", "en"], "zh"),
        ([" zh-Hans-CN"], "zh"),
        (["zh_hant_TW"], "zh-Hant"),
        ([None, "", "*", "del", "DE-ch"], "de"),
        (["pt-PT"], "pt-BR"),
        (["fr"], None),
    ],
)
def test_a_language_tag_gets_the_nearest_catalogue(monkeypatch, wishes, chosen):
    monkeypatch.setattr(locale, "LANGUAGES", ("en", "de", "pt-BR", "zh", "zh-Hant"))
    assert best_match(wishes) == chosen


@pytest.mark.parametrize(
    ("code", "name", "time", "number"),
    [
        ("en", "English", "5\u00a0Mar\u00a02027, 07:00", "−3.5"),
        ("de", "Deutsch", "05.03.2027, 07:00", "−3,5"),
        ("zh", "简体中文", "2027年3月5日, 07:00", "−3.5"),
    ],
)
def test_a_language_has_its_own_name_dates_and_numbers(code, name, time, number):
    t = Translator(code, 0)
    assert catalogue(code).name == name
    assert (t.time(datetime(2027, 3, 5, 7, tzinfo=UTC)), t.number(-3.5, decimals=1)) == (time, number)


def test_a_site_reads_its_catalogues_as_it_loads_and_names_the_languages_that_there_are():
    catalogue.cache_clear()
    parse_site("name: Pit\nlanguage: zh\nsensors: [{id: T1}]")
    assert catalogue.cache_info().currsize == 1
    with pytest.raises(BadInput, match=r"language.*'zh'"):
        parse_site("name: Pit\nlanguage: zh-CN\nsensors: [{id: T1}]")


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_babel_and_the_report_fonts_stay_off_the_start():
    imports = "import sys, frostwall.cli.main, frostwall.daemon.parts, frostwall.web.app; print(*sys.modules)"
    assert {"babel", "fontTools", "reportlab"} & set(python("-c", imports).split()) == set()


IN_ESPERANTO = """
import sys
from pathlib import Path
from frostwall.cli.report import LanguageChoice
from frostwall.notify.message import drill_message
from frostwall.store.database import Database
from tests.support.reports import Diary
from tests.support.web import SITE, Served

text = SITE.replace("id: engineer", "id: engineer, language: eo")
with Database(Path(sys.argv[1])) as db:
    web = Served(db, text + "language: eo\\nreport: {send: [{url: 'json://127.0.0.1:9', language: eo}]}")
    try:
        web.push({"T1": -3})
        print(web.http.get("/").text, web.http.get("/", headers={"Accept-Language": "en"}).text)
        print(web.api("alarms", language="eo"), [*LanguageChoice], Diary(db, text).made("eo").title)
        print(drill_message(web.live.limits().site, "eo", "1", "me").first_line)
    finally:
        web.close()
"""


def test_one_catalogue_is_all_that_a_further_language_needs(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "frostwall")
    options = {"cwd": ROOT, "env": os.environ | {"PYTHONPATH": str(tmp_path)}}
    assert re.search(r"eo.po: \d+ texts, [1-9]\d+ to", python("-m", "tools.catalogues", "eo", **options))
    file = copy / "locale/eo.po"
    with file.open("rb") as stream:
        esperanto = read_po(stream)
    for entry in esperanto:
        if entry.id and not entry.string:
            entry.string = "%d/%m/%Y" if "%b" in entry.id else f"Oh {entry.id}"
    catalogues._write(file, esperanto)
    shown = python("-c", IN_ESPERANTO, tmp_path / "data", **options)
    for expected in (
        '<html lang="eo">',
        "<h1>Oh Act now</h1>",
        'lang="eo">Esperanto</a>',
        "Oh T1 (Oh chain A, Oh station 2,0 m) is at -3,0 °C",
        "LanguageChoice.EO",
        "Oh Pit: daily report for 10/03/2025",
        "Oh TEST, no alarm",
    ):
        assert expected in shown


def test_no_message_or_page_speaks_in_commands_keys_or_the_models_terms():
    jargon = re.compile(r"`|\b[a-z]+_[a-z]+\b|just-sufficient|limit field")
    texts = (re.sub(r"\{\w*\}", "", entry.id) for entry in catalogues.english_texts() if entry.id)
    assert [text for text in texts if jargon.search(text)] == []
