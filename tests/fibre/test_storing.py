"""Traces on their way into the record, and out again."""

import json
import os
import sqlite3
from contextlib import closing
from datetime import datetime

import numpy as np
import pytest

from frostwall.collect.folders import FolderWatcher
from frostwall.errors import BadInput, StoreError
from frostwall.health import Health
from frostwall.site import parse_site
from frostwall.store import traces
from frostwall.store.backup import back_up
from frostwall.store.database import Database
from frostwall.store.housekeeping import Housekeeping
from frostwall.traces import Trace
from tests.support import traces as made
from tests.support.clock import ManualClock
from tests.support.web import Served

TEN = datetime.fromisoformat("2027-03-05T10:00+01:00").timestamp()
SITE = """
name: Pit
timezone: Europe/Berlin
simulated: true
fibres: [{id: F, channel: 2, stretches: [{chain: B, distances: [0, 2.5], limit: -5}]}]
folders: [{id: drop, path: drop}]
"""


def test_a_trace_comes_back_to_a_hundredth_of_a_kelvin_in_under_two_bytes_a_point(db):
    random = np.random.default_rng(1)
    distances, values = np.arange(20_000) * 0.1271 - 80, random.normal(-15, 0.3, 20_000)
    values[-2000:], values[5] = random.uniform(-200, 200, 2000), np.nan
    assert traces.add(db, [Trace("F", TEN + n, distances, values) for n in range(2)]) == 2
    (back,) = traces.last(db, "F", TEN)
    np.testing.assert_allclose(back.temperatures, values, atol=0.00501)
    np.testing.assert_allclose(back.distances, distances, atol=0.000501)
    with db.read() as connection:
        assert connection.execute("SELECT max(length(data)) FROM traces").fetchone()[0] < 40_000
        assert connection.execute("SELECT count(*) FROM fibre_axes").fetchone() == (1,)


def test_all_formats_of_one_trace_are_imported_as_one(tmp_path, frostwall):
    (site := tmp_path / "site.yaml").write_text(SITE)
    (folder := tmp_path / "drop" / "march").mkdir(parents=True)
    for number, write in enumerate((*made.FORMATS, lambda: made.sensortran(kind=2), lambda: b"notes")):
        (folder / str(number)).write_bytes(write())
    done = frostwall("import", site, folder.parent, "--data", tmp_path / "data")
    assert (done.status, done.out.splitlines()[0]) == (0, "Stored 1 new traces; 5 were already there.")
    with Database(tmp_path / "data") as db:
        assert traces.times(db, "F", 0, 2e9) == [TEN]


@pytest.mark.parametrize(
    ("content", "flags", "outcome"),
    [
        (made.silixa(channel=3), (), "no fibre of the site is channel 3 of XT0001"),
        (made.sensornet(time="2027/10/31 02:30:00"), (), "comes twice"),
        (made.sensornet(time="2027/10/31 02:30:00"), ("--repeated-hour", "second"), "02:30:00+01:00"),
        (made.sensornet(time="2027/03/28 02:30:00"), (), "does not exist"),
        (made.sensornet(), ("--zone", "UTC"), "11:00:00+01:00"),
        (made.ap_xml(saved="2027-03-05T10:00:03Z"), (), "11:00:00+01:00"),
        (made.silixa(made.POINTS[:2] + [(0.1, 1), (0.2, 1)]), (), "no signal from 0.7 m on"),  # noqa: RUF005
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_import_says_what_it_made_of_a_trace(tmp_path, frostwall, content, flags, outcome):
    (site := tmp_path / "site.yaml").write_text(SITE)
    (file := tmp_path / "trace").write_bytes(content)
    done = frostwall("import", site, file, "--data", tmp_path / "data", *flags)
    assert outcome in done.out + done.err


def test_an_upload_stores_a_trace_and_refuses_one_from_the_future(db):
    web = Served(db, SITE, now=TEN)
    try:
        page = web.post_form("/readings/file", {"by": "me"}, files={"file": ("a.ddf", made.sensornet())})
        late = web.http.post("/api/v1/files?by=me", content=made.sensornet(time="2027/03/05 11:00:00"))
    finally:
        web.close()
    assert page.status_code == 200
    assert (late.status_code, "in the future" in late.text) == (400, True)
    assert traces.times(db, "F", 0, 2e9) == [TEN]


class Watched:
    def __init__(self, folder, db, now=TEN):
        self.folder, self.clock, self.unstored = folder / "drop", ManualClock(now), []
        self.folder.mkdir()
        site, self.health = parse_site(SITE, folder / "site.yaml"), Health(self.clock)
        arguments = site, self.accept, self.clock, self.health, db, self.unstored.append
        self.watcher = FolderWatcher(site.folders[0], *arguments)

    async def accept(self, readings):
        pass

    async def drop(self, name, content):
        (self.folder / name).write_bytes(content)
        os.utime(self.folder / name, (self.clock.time,) * 2)
        for _ in range(2):
            await self.watcher.look()
            self.clock.time += 60
        return [fault.detail for fault in self.health.faults()]


async def test_a_watched_folder_takes_traces_and_passes_over_the_raw_signal(tmp_path, db):
    folder, whole = Watched(tmp_path, db), made.sensornet()
    assert await folder.drop("raw.dat", made.sensortran(kind=2)) == []
    assert "cut short" in (await folder.drop("a.ddf", whole[:-12]))[0]
    assert await folder.drop("a.ddf", made.sensornet(made.POINTS[:3])) == []  # copied as far as a line's end
    assert await folder.drop("a.ddf", whole) == []
    assert [len(trace.distances) for trace in traces.last(db, "F", 2e9, 9)] == [4]


async def test_a_watched_file_shows_by_its_date_which_repeated_hour_it_means(tmp_path, db):
    second = datetime.fromisoformat("2027-10-31T02:30+01:00").timestamp()
    assert (
        await Watched(tmp_path, db, second + 90).drop("a", made.sensornet(time="2027/10/31 02:30:00")) == []
    )
    assert traces.times(db, "F", 0, 2e9) == [second]


async def test_a_trace_that_cannot_be_stored_is_judged_and_stored_later(tmp_path, db):
    folder, db.gone = Watched(tmp_path, db), "the disk is gone"
    with pytest.raises(StoreError), db.write():
        pass
    assert "cannot be stored" in (await folder.drop("a", made.silixa()))[0]
    assert folder.unstored[0].time == TEN
    db.gone = None
    await folder.watcher.look()
    assert (traces.times(db, "F", 0, 2e9), folder.health.faults()) == ([TEN], [])


async def test_retention_and_backups_cover_traces(tmp_path, db):
    site, clock = parse_site(SITE + "record: {retention: 30d}"), ManualClock(TEN)
    axis = np.arange(9.0)
    traces.add(db, [Trace("F", TEN - days * 86400, axis, axis) for days in (31, 29)])
    await Housekeeping(db, clock, Health(clock), lambda: site).apply_retention()
    with closing(sqlite3.connect(back_up(db.folder, tmp_path / "copy", TEN))) as copy:
        assert copy.execute("SELECT ms FROM traces").fetchall() == [((TEN - 29 * 86400) * 1000,)]
    with db.write() as connection:
        connection.execute("UPDATE traces SET data = substr(data, 1, 9)")
    with pytest.raises(BadInput, match="damaged"):
        back_up(db.folder, tmp_path / "second", TEN)


def test_replay_shows_what_a_folder_of_traces_would_have_raised(tmp_path, frostwall):
    (site := tmp_path / "site.yaml").write_text(SITE)
    (folder := tmp_path / "drop").mkdir()
    for name, minute, value in (("c", 0, -9), ("b", 10, -1), ("a", 20, -1), ("d", 30, -9), ("e", 40, -9)):
        points = [(n / 4, value) for n in range(12)]
        (folder / name).write_bytes(made.sensornet(points, f"2027/03/05 10:{minute:02}:00"))
    events = json.loads(frostwall("replay", site, folder, "--json").out)
    assert [(each["time"][11:16], each["event"], each["subject"]) for each in events] == [
        ("10:20", "raised", "B@1m"),
        ("10:30", "cleared", "B@1m"),
    ]
