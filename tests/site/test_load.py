from datetime import UTC, datetime

import pytest

from frostwall.errors import BadInput
from frostwall.site import load_site, parse_site
from frostwall.site.fields import parse_duration

SITE = """\
name: Pit
timezone: Europe/Berlin
freeze_start: 2027-01-11T08:00
sensors:
  - {id: T1, limit: -5}
  - {id: T2}
people:
  - {id: engineer, notify: ["json://127.0.0.1:9000"]}
"""


def refusal(text):
    with pytest.raises(BadInput) as caught:
        parse_site(text)
    return str(caught.value)


def test_a_time_without_an_offset_is_in_the_sites_zone():
    assert parse_site(SITE).start == datetime(2027, 1, 11, 7, tzinfo=UTC).timestamp()


def test_a_time_with_an_offset_keeps_it():
    site = parse_site(SITE.replace("T08:00", "T08:00-05:00"))
    assert site.start == datetime(2027, 1, 11, 13, tzinfo=UTC).timestamp()


@pytest.mark.parametrize(
    ("text", "seconds"), [("30s", 30), ("15m", 900), ("2h", 7200), ("3d", 259200), ("1h30m", 5400), ("0", 0)]
)
def test_durations_read_as_seconds(text, seconds):
    assert parse_duration(text) == seconds


def test_a_duration_that_would_outlast_the_calendar_is_refused():
    with pytest.raises(BadInput, match="1,000 years"):
        parse_site(SITE + "reaction_time: 99999999999h\n")


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("limit: -5", "limt: -5", 5, "unknown key 'limt'; did you mean 'limit'?"),
        ("name: Pit", "nam: Pit", 1, "unknown key 'nam'; did you mean 'name'?"),
        ("id: T2", "id: T1", 6, "duplicate sensor id 'T1'"),
        ("limit: -5", "limit: -5,5", 5, "decimals with a point"),
        ("limit: -5", "limit: cold", 5, "'cold' is not a number"),
        ("limit: -5", "limit: .nan", 5, "limit"),
        ("limit: -5", "limit: -5, limit: -6", 5, "already given on line 5"),
        ("limit: -5", "limit: -5, warning: -4", 5, "warning must be colder"),
        ("id: T2", "id: T2, x: 1", 6, "only one of x and y"),
        ("id: T2", "id: T2, quantity: flow, limit: 3", 6, "`watches`"),
        ("id: T2", "id: T2, no_data_after: 30", 6, "write it like 30s"),
        ("Europe/Berlin", "Berlin", 2, "not a time zone"),
        ("2027-01-11T08:00", "11.01.2027", 3, "write it like 2027-01-11T08:00"),
        ("  - {id: T2}", "\t- {id: T2}", 6, "spaces, not tabs"),
        ("{id: T1, limit: -5}", "{id: T1, limit: -5", 5, "not valid YAML"),
        ("name: Pit", "name: Pit\nsimulated: ja", 2, "'simulated' takes true or false"),
        ("name: Pit", "name: Pit\nchains: [{id: T, x: 32565432.1, y: 0}]", 2, "32565432.1 is outside"),
        ("name: Pit", "name: Pit\nversion: 2", 2, "version"),
    ],
)
def test_a_mistake_is_named_with_its_file_line_and_remedy(old, new, line, words):
    text = refusal(SITE.replace(old, new))
    assert text.startswith(f"site.yaml:{line}: ")
    assert words in text
    assert len(text.splitlines()) == 1


def test_all_mistakes_are_told_at_once_in_the_order_of_the_file():
    lines = refusal(SITE.replace("id: T2", "id: T2, chian: A").replace("timezone", "timezon")).splitlines()
    assert [line.split(":")[1] for line in lines] == ["2", "6"]


def test_ids_that_look_like_numbers_keep_their_spelling():
    site = parse_site(SITE.replace("T1", "1.10").replace("T2", "007"))
    assert list(site.sensors_by_id) == ["1.10", "007"]


def test_a_secret_comes_from_the_environment_even_inside_brackets(monkeypatch):
    monkeypatch.setenv("HOOK", "json://user:p#ss, word@127.0.0.1")
    site = parse_site(SITE.replace("T2", "${HOOK}"))
    assert site.sensors[1].id == "json://user:p#ss, word@127.0.0.1"


def test_an_unset_secret_is_named_unless_the_command_needs_none(monkeypatch):
    monkeypatch.delenv("SITE_NAME", raising=False)
    text = SITE.replace("Pit", "${SITE_NAME}")
    assert refusal(text).startswith("site.yaml:1: the environment variable SITE_NAME is not set")
    assert parse_site(text, secrets=False).name == "${SITE_NAME}"


def test_an_error_never_quotes_a_secret(monkeypatch):
    monkeypatch.setenv("TOKEN", "hunter2-hunter2")
    text = refusal(SITE.replace("limit: -5", "limit: ${TOKEN}"))
    assert "hunter2" not in text
    assert "${TOKEN}" in text


def test_anchors_and_merge_keys_share_settings():
    site = parse_site("name: A\nsensors:\n  - &cold {id: a, limit: -5}\n  - {<<: *cold, id: b}\n")
    assert [(sensor.id, sensor.limit) for sensor in site.sensors] == [("a", -5), ("b", -5)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_like_a_clean_one(tmp_path, encoding):
    text = SITE.replace("Pit", "Schacht Süd")
    (tmp_path / "site.yaml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load_site(tmp_path / "site.yaml") == parse_site(text)


@pytest.mark.parametrize("text", ["", "just words", "- a\n- b"])
def test_a_file_that_is_no_site_says_how_to_get_one(text):
    assert "frostwall init" in refusal(text)


@pytest.mark.parametrize("text", ["name: " + "[" * 5000 + "]" * 5000, "name: &loop [*loop]"])
def test_endless_nesting_is_refused_with_the_limit(text):
    assert "limit of 20 levels" in refusal(text)


def test_aliases_that_multiply_are_refused_with_the_limit():
    levels = [f"k{n}: &k{n} [{', '.join([f'*k{n - 1}'] * 9)}]" for n in range(1, 12)]
    assert "more than the limit" in refusal("\n".join(["k0: &k0 x", *levels]))


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("sensors:\n" + "  - {id: T}\n" * 20_001, "site.yaml:20002: more than the limit of 20,000 sensors"),
        ("".join(f"k{n}: 1\n" for n in range(20_001)), "limit of 20,000 entries"),
        ("name: " + "x" * 20_001, "limit of 20,000 characters"),
        (f"a: &a {'x' * 20_000}\nb: [{'*a, ' * 600}]", "limit of 10,000,000 characters"),
        (f"a: &a {'[' * 15}{']' * 15}\nb: {'[' * 15}*a{']' * 15}", "limit of 20 levels"),
    ],
    ids=["sensors", "keys", "value", "aliased text", "aliased nesting"],
)
def test_a_file_is_refused_where_it_passes_a_limit_and_the_rest_is_not_read(text, limit):
    assert limit in refusal(text + "\n\n\nlater: [1, 2]\nbroken: }")


def test_a_slip_among_thousands_of_ids_still_gets_its_suggestion():
    sensors = "".join(f"  - {{id: North-{n:04}}}\n" for n in range(5000))
    watches = "[{sensor: Nroth-4321, above: 0}, {sensor: North-1234x, above: 0}]"
    text = refusal(f"name: Pit\nsensors:\n{sensors}watches: {watches}")
    assert "'Nroth-4321'; did you mean 'North-4321'?" in text
    assert "'North-1234x'; did you mean 'North-1234'?" in text


def test_what_yaml_1_2_allows_in_anchors_and_plain_words_is_read():
    sensors = '[&Fühler.1 {id: a?b, where: x &ü.1 y:}, {<<: *Fühler.1, "id":"c:,*ä"}]'
    site = parse_site(f"name: A\nsensors: {sensors}")
    assert [(s.id, s.where) for s in site.sensors] == [("a?b", "x &ü.1 y:"), ("c:,*ä", "x &ü.1 y:")]
