import json
from datetime import UTC, datetime

import pytest

from frostwall.store import journal, phases
from tests.predict.sites import THAW, strip_file


@pytest.fixture
def phase(frostwall, tmp_path, db):
    site = strip_file(tmp_path, THAW)
    return lambda verb, *rest: frostwall("phase", verb, site, *rest, "--data", db.folder)


def test_a_start_is_recorded_in_the_sites_zone_with_a_journal_entry(phase, db):
    outcome = phase("start", "hold", "--at", "2020-01-21T08:00", "--by", "engineer")
    assert phases.starts(db) == {"hold": datetime(2020, 1, 21, 7, tzinfo=UTC).timestamp()}
    (entry,) = journal.entries(db)
    assert (entry.event, entry.by, entry.subject) == ("phase_started", "engineer", "hold")
    assert "planned for 2020-01-18 08:00" in entry.detail
    assert "2020-01-29 08:00  planned" in outcome.out  # the thaw slips by the same three days


def test_the_list_says_which_phases_are_due_but_not_confirmed(phase):
    assert "not confirmed: hold, thaw." in phase("list").out
    phase("start", "hold", "--at", "2020-01-21")
    assert "not confirmed: thaw." in phase("list").out


def test_confirming_twice_does_not_move_the_start(phase, db):
    phase("start", "hold", "--at", "2020-01-21")
    before = phases.starts(db)
    assert phase("start", "hold").status == 2
    assert phases.starts(db) == before


def test_a_mistaken_start_can_be_taken_back(phase, db):
    phase("start", "thaw")
    assert phase("undo", "thaw").status == 0
    assert phases.starts(db) == {}
    assert {entry.event for entry in journal.entries(db)} == {"phase_started", "phase_withdrawn"}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["hodl"], "did you mean 'hold'?"),
        (["hold", "--at", "yesterday"], "is not a time"),
        (["hold", "--at", "2199-01-01"], "has not come yet"),
        (["thaw", "--at", "2020-01-10"], "not after hold"),
        (["hold", "--by", " "], "--by takes a name"),
    ],
)
def test_a_start_that_cannot_be_is_refused_and_nothing_is_recorded(phase, db, arguments, words):
    outcome = phase("start", *arguments)
    assert outcome.status == 2
    assert words in outcome.err
    assert phases.starts(db) == {}


def test_the_model_follows_the_recorded_starts_only_with_data(phase, frostwall, tmp_path, db):
    phase("start", "thaw", "--at", "2020-01-30T08:00")
    command = ("model", tmp_path / "site.yaml", "--days", "23", "--json")
    planned, real = (json.loads(frostwall(*command, *more).out) for more in ((), ("--data", db.folder)))
    assert planned["sections"]["S1"]["power"] == [0]
    assert real["sections"]["S1"]["power"][0] > 0
