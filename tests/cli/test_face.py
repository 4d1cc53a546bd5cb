import asyncio

import pytest

from frostwall.daemon import site_watch
from frostwall.daemon.site_file import SiteFile
from frostwall.health import Health
from frostwall.site import load_site
from frostwall.store import journal, phases
from tests.site.passage import text
from tests.support.clock import ManualClock


@pytest.fixture
def site_file(tmp_path):
    (tmp_path / "site.yaml").write_text("name: Passage\n" + text())
    return tmp_path / "site.yaml"


@pytest.fixture
def phase(frostwall, site_file, db):
    def run(verb, *rest):
        return frostwall("phase", verb, site_file, *rest, "--data", db.folder)

    run("start", "digging", "--at", "2020-02-10")
    return run


def dug(site):
    return [(each.at.day, each.dug) for each in site.phases[1].excavation[0].face]


def test_a_position_is_recorded_corrected_listed_and_taken_back(phase, db, site_file):
    assert phase("face", "digging", "1.5", "--at", "2020-02-11", "--by", "foreman").status == 0
    (entry,) = (entry for entry in journal.entries(db) if entry.event == "face_confirmed")
    assert (entry.by, entry.detail) == ("foreman", "1.5 m dug at 2020-02-11 00:00; 2.00 m were expected")
    phase("face", "digging", "4", "--at", "2020-02-13")
    phase("face", "digging", "3", "--at", "2020-02-13")
    assert dug(phases.as_confirmed(db, load_site(site_file))) == [(11, 1.5), (13, 3)]
    assert "3 m at 2020-02-13" in phase("list").out
    assert phase("undo-face", "digging").status == 0
    assert dug(phases.as_confirmed(db, load_site(site_file))) == [(11, 1.5)]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["face", "digging", "1", "--at", "2020-02-13"], "would go back from 2 m"),
        (["face", "digging", "12"], "ends after 11.00 m"),
        (["face", "digging", "nan"], "give the metres"),
        (["face", "digging", "1", "--at", "2020-02-01"], "not after the start"),
        (["face", "digging", "3", "--at", "2199-01-01"], "has not come yet"),
        (["face", "digging", "3", "--excavation", "2"], "--excavation 1"),
        (["face", "freeze-up", "3"], "no face advances"),
        (["start", "digging", "--at", "2020-02-12"], "undo-face"),
        (["undo", "digging"], "undo-face"),
    ],
)
def test_what_cannot_be_is_refused_and_nothing_changes(phase, db, arguments, words):
    phase("face", "digging", "2", "--at", "2020-02-11")
    before = phases.faces(db), phases.starts(db)
    outcome = phase(*arguments)
    assert (outcome.status, phases.faces(db), phases.starts(db)) == (2, *before)
    assert words in outcome.err


def test_a_face_needs_its_phase_to_have_started(phase):
    phase("undo", "digging")
    assert "is not confirmed" in phase("face", "digging", "1").err


async def test_the_daemons_watch_passes_a_new_position_on(phase, db, site_file, monkeypatch):
    monkeypatch.setattr(site_watch, "LOOK_EVERY", 0.01)
    clock, applied = ManualClock(0.0), asyncio.Queue()
    watch = site_watch.SiteWatch(
        SiteFile(site_file, db.folder, unattended=False), asyncio.Event(), db, clock, Health(clock)
    )
    following = asyncio.create_task(watch.follow(applied.put))
    phase("face", "digging", "2", "--at", "2020-02-11")
    site = await asyncio.wait_for(applied.get(), 20)
    following.cancel()
    assert dug(site) == [(11, 2)]
