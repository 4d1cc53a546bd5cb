"""The manual's examples work, and it names what the product has."""

import re
import shlex
from pathlib import Path

import pytest
import typer
from pydantic import ValidationError

from frostwall.alarms.wording import vocabulary
from frostwall.cli.main import build
from frostwall.site import Sensor, Site, parse_site
from frostwall.site.loading.document import Document
from frostwall.site.loading.sensor_table.columns import COLUMNS
from frostwall.site.sensor_tables import SensorTable, is_table_entry

ROOT = Path(__file__).parents[1]
MANUAL = sorted((ROOT / "docs").glob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.S | re.M)


def test_the_way_to_a_first_alarm_leads_to_one(tmp_path, monkeypatch, frostwall):
    monkeypatch.chdir(tmp_path)
    for line in "".join(blocks("first-alarm.md", "console")).splitlines():
        outcome = frostwall(*shlex.split(line)[2:])
        assert outcome.status == 0, (line, outcome.err)
        if "init" in line:
            site = Path("shaft/site.yaml")
            site.write_text(re.sub(r"freeze_start: \S+", "freeze_start: 2027-01-11T08:00", site.read_text()))
            Path("shaft/warm.csv").write_text(blocks("first-alarm.md", "csv")[0])
    assert re.search(r"09:05 CET +raised +critical +ground_limit +T1", outcome.out)
    assert "no_data" in outcome.out
    assert list(Path("shaft/plots").glob("*.png"))


def test_the_smallest_site_loads():
    assert parse_site(blocks("site-file.md", "yaml")[0], secrets=False).sensors[0].limit == -5


def schema_errors(block):
    data = Document(block, "example", secrets=False).data
    try:
        for entry in filter(is_table_entry, list(data.get("sensors", ()))):
            SensorTable.model_validate(entry)
            data["sensors"].remove(entry)
        Site.model_validate({"name": "Example"} | data)
    except ValidationError as error:
        return error.errors()
    return []


@each_page
def test_every_yaml_example_fits_the_schema(page):
    errors = [error for block in blocks(page, "yaml") for error in schema_errors(block)]
    # An example may leave keys out, and name files that are not there.
    absent = re.compile(r"\.(csv|xlsx|ics|pem|crt|key)\b")
    assert [
        e for e in errors if e["type"] not in ("missing", "too_short") and not absent.search(e["msg"])
    ] == []


@pytest.fixture(scope="module")
def commands():
    return typer.main.get_command(build(None))


@each_page
def test_every_command_and_flag_that_is_shown_exists(page, commands):
    for line in re.findall(r"(?:^[ $]*|`)frostwall ([a-z][^`\n#|>]*)", "".join(code_of(page)), re.M):
        words, command = line.split(), commands
        while words and hasattr(command, "commands") and not words[0].startswith("-") and words[0].islower():
            assert words[0] in command.commands, line
            command = command.commands[words.pop(0)]
        flags = {
            flag for parameter in command.params for flag in (*parameter.opts, *parameter.secondary_opts)
        }
        assert set(re.findall(r"--[a-z-]+", line)) <= flags | {"--help"}, line


def code_of(page):
    text = page.read_text()
    return [f"{found}\n" for found in re.findall(r"```.*?```|`[^`\n]+`|^    [^\n]*", text, re.S | re.M)]


@each_page
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def written_keys(*models):
    return [key for model in models for key, field in model.model_fields.items() if not field.exclude]


def test_every_page_is_listed_and_every_key_and_alarm_described():
    readme, keys = (ROOT / "README.md").read_text(), (ROOT / "docs/site-file.md").read_text()
    assert [page.name for page in MANUAL if f"docs/{page.name}" not in readme] == []
    assert [key for key in written_keys(Site, Sensor) if f"`{key}`" not in keys] == []
    tables = (ROOT / "docs/sensor-table.md").read_text()
    assert [key for key in (*written_keys(SensorTable), *COLUMNS) if f"`{key}`" not in tables] == []
    alarms = (ROOT / "docs/alarms.md").read_text()
    assert [rule for rule in vocabulary("en").rules if f"`{rule}`" not in alarms] == []
