"""A change touches its own part of the text and no other."""

import random
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from frostwall.editing.matching import Conflict, merged
from frostwall.editing.outline import copied, data_of
from frostwall.editing.rewriting import rewritten
from frostwall.errors import BadInput

ROOT = Path(__file__).parents[2]
AWKWARD = """\
# Schacht Süd, 深井
name:   Pit   # aligned
sensors:
- &first { id: Tä1,   limit: -5 }   # north
# between
- {<<: *first, id: T2}
-   id: T3
    where: >
      behind the
      lining
    limit:

people: []  # nobody yet
mqtt: [
    {id: a, password: ${SECRET}},  # ours
    {id: b, read: [{topic: "x/#", sensors: [T3,
        T2]}]}
]
paging:
      critical: &c {repeat: 15m}
      warning: *c
"""


def changed(text, change):
    data = data_of(text)
    change(data)
    return rewritten(text, data)


@pytest.mark.parametrize(
    ("change", "old", "new"),
    [
        (lambda d: d.update(name="Pit: 2"), "Pit   #", '"Pit: 2"   #'),
        (lambda d: d["sensors"][1].update(limit="-7"), "id: T2}", "id: T2, limit: -7}"),
        (lambda d: d["sensors"][1].pop("limit"), "<<: *first, id: T2", "id: T2"),
        (lambda d: d["sensors"][2].update(limit="-7"), "limit:\n", "limit: -7\n"),
        (lambda d: d["sensors"][2].pop("where"), "    where: >\n      behind the\n      lining\n", ""),
        (lambda d: d["sensors"].pop(1), "- {<<: *first, id: T2}\n", ""),
        (lambda d: d["sensors"].append({"id": "1.10"}), "limit:\n", "limit:\n- {id: 1.10}\n"),
        (lambda d: d["people"].append({"id": "a"}), " []  # nobody yet\n", "  # nobody yet\n  - {id: a}\n"),
        (lambda d: d["mqtt"].insert(1, {"id": "c"}), "# ours\n", "# ours\n    {id: c},\n"),
        (lambda d: d["mqtt"][0].update(username="null"), "${SECRET}}", '${SECRET}, username: "null"}'),
        (lambda d: d["paging"]["warning"].update(repeat="1h"), "warning: *c", "warning: {repeat: 1h}"),
        (lambda d: d["paging"]["critical"].update(repeat="5m"), "15m}\n      warning: *c",
         "5m}\n      warning: {repeat: 15m}"),
        (lambda d: d.update(end_day="9"), "*c\n", "*c\nend_day: 9\n"),
    ],
)  # fmt: skip
def test_only_the_changed_words_differ(change, old, new, monkeypatch):
    monkeypatch.setenv("SECRET", "hunter2")
    assert AWKWARD.count(old) == 1
    assert changed(AWKWARD, change) == AWKWARD.replace(old, new)


def test_a_block_that_others_inherit_from_changes_alone():
    text = changed(AWKWARD, lambda d: d["sensors"][0].update(limit="-9"))
    assert "- &first { id: Tä1,   limit: -9 }   # north\n# between\n- {id: T2, limit: -5}\n" in text


def containers(value):
    if isinstance(value, dict | list):
        yield value
        for item in value.values() if isinstance(value, dict) else value:
            yield from containers(item)


@pytest.mark.parametrize("name", ["awkward", "config/shaft.yaml", "service/frostwall/cli/first_site.yaml"])
def test_random_changes_read_back_as_meant(name):
    text, dice = AWKWARD if name == "awkward" else (ROOT / name).read_text(), random.Random(1)
    values = [
        "a, b",
        "-3",
        "# x",
        "",
        "*",
        "it's",
        'say "no"',
        "a: b",
        None,
        [],
        {},
        [{"id": "n"}],
        {"k": ["v"]},
    ]
    for _ in range(150):
        data = data_of(text)
        for _ in range(3):
            part, value = dice.choice(list(containers(data))), copied(dice.choice(values))
            keys = list(part) if isinstance(part, dict) else range(len(part))
            match dice.randrange(3) if keys else 2:
                case 0:
                    part[dice.choice(keys)] = value
                case 1:
                    del part[dice.choice(keys)]
                case _ if isinstance(part, dict):
                    part["added"] = value
                case _:
                    part.insert(dice.randint(0, len(part)), value)
        result = rewritten(text, data)
        assert data_of(result) == data
        assert result.startswith(text.partition("\n")[0])


def test_another_parser_reads_what_is_written():
    words = [
        "a, b",
        "# x",
        "*",
        "it's",
        "a: b",
        "- a",
        "[",
        "2027-01-11T08:00:00x",
        "深井 (Süd)",
        "a\\b",
        "~",
    ]
    text = rewritten("name: Pit\n", {"name": "Pit", "words": words})
    assert YAML(typ="base", pure=True).load(text)["words"] == words


@pytest.mark.parametrize("text", ["$\u200b{HOME}", "$\ue000HOME\ue001"])
def test_text_that_would_be_read_as_something_else_is_refused(text):
    with pytest.raises(BadInput, match="cannot be written"):
        rewritten("name: Pit\n", {"name": text})


def test_no_merge_slides_a_sensor_onto_another_register():
    def reads(*some):
        return {"read": [{"table": "input", "address": at, "sensors": list(names)} for at, names in some]}

    base = reads(("0", "AB"), ("9", "CD"))
    assert merged(base, reads(("9", "CD")), reads(("0", "AB"), ("9", "CD"), ("5", "E"))) == reads(
        ("9", "CD"), ("5", "E")
    )
    assert merged(reads(("0", "AB")), reads(("0", "XB")), reads(("0", "AY"))) == reads(("0", "XY"))
    with pytest.raises(Conflict):
        merged(reads(("0", "AB")), reads(("0", "ABX")), reads(("0", "ABY")))


def test_two_sets_of_changes_merge_unless_they_meet():
    base = {"sensors": [{"id": "A", "limit": "-5"}, {"id": "B"}, {"id": "C"}]}
    ours = {"sensors": [{"id": "A", "limit": "-6"}, {"id": "C"}, {"id": "D"}], "name": "Pit"}
    theirs = {"sensors": [{"id": "A", "limit": "-5", "x": "1"}, {"id": "B"}, {"id": "C"}, {"id": "E"}]}
    both = [{"id": "A", "limit": "-6", "x": "1"}, {"id": "C"}, {"id": "D"}, {"id": "E"}]
    assert merged(base, ours, theirs) == {"sensors": both, "name": "Pit"}
    for index, key in enumerate(("limit", "x")):
        other = copied(base)
        other["sensors"][index][key] = "-7"
        with pytest.raises(Conflict):
            merged(base, ours, other)
