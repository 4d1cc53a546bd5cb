"""The /api/v2/write route and its error codes, against a fake: not against a real InfluxDB 2 or 3."""

import asyncio
import json
import subprocess
import sys
import threading
import time
from email.utils import formatdate

import pytest

from frostwall.errors import BadInput, StoreError
from frostwall.health import Health
from frostwall.limits import Limits
from frostwall.mirror import Mirror
from frostwall.mirror.unavailable import Unavailable
from frostwall.readings import Reading
from frostwall.site import parse_site
from frostwall.store import mirror_cursor as cursor
from frostwall.store import notes, readings, withdrawals
from tests.support.clock import ManualClock
from tests.support.influx import FakeInfluxDB, catch_up
from tests.support.servers import wait_for

NOW = 1_800_000_000.0
TOKEN = "t0ken=="


class Rig(FakeInfluxDB):
    def __init__(self, db):
        super().__init__()
        readings.add(db, [Reading("T1", NOW - 100 + step, float(step)) for step in range(100)])
        influxdb = f"{{url: '{self.url}/', org: works, bucket: ice & frost, token: '{TOKEN}', every: 20ms}}"
        self.limits = Limits(parse_site(f"name: Shaft\nsensors: [{{id: T1}}]\ninfluxdb: {influxdb}"))
        self.health = Health(clock := ManualClock(NOW))
        self.mirror = Mirror(db, clock, self.health, lambda: self.limits)

    def sync(self):
        catch_up(self.mirror, self.limits)

    def values(self):
        return [float(ln.split("value=")[1].split(",")[0]) for ln in self.stored if ln.startswith("reading,")]


@pytest.fixture
def rig(db):
    with Rig(db) as fake:
        yield fake


def test_the_request_is_the_documented_one_and_nothing_confirmed_is_sent_twice(rig):
    rig.sync()
    rig.sync()
    request = rig.requests[0]
    assert (request.path, request.headers["Authorization"]) == ("/api/v2/write", f"Token {TOKEN}")
    assert request.query == {"org": "works", "bucket": "ice & frost", "precision": "ns"}
    first = 'reading,quantity=temperature,sensor=T1,site=Shaft value=0.0,quality="good" 1799999900000000000'
    assert first in rig.stored
    assert rig.values() == list(range(100))


@pytest.mark.parametrize(
    ("status", "words"),
    [
        (200, "where InfluxDB answers 204"),
        (301, "redirects"),
        (400, "takes no points"),
        (401, "check `token`"),
        (403, "may write"),
        (404, "create the bucket ice & frost"),
        (422, "takes no points"),
        (500, "answered 500"),
    ],
)
def test_an_answer_that_confirms_nothing_is_explained_and_the_points_come_later(rig, status, words):
    rig.answer = lambda lines: (status, f"no, {TOKEN}", {})
    with pytest.raises(Unavailable, match=words) as failure:
        rig.sync()
    assert TOKEN not in str(failure.value)
    rig.answer = lambda lines: None
    rig.sync()
    assert rig.values() == list(range(100))


def test_a_failure_in_the_middle_of_the_history_does_not_move_the_cursor(rig, db):
    rig.answer = lambda lines: (503, "busy", {}) if len(lines) > 10 else None
    with pytest.raises(Unavailable):
        rig.sync()
    assert cursor.load(db, rig.limits.site).batch == 0
    rig.answer = lambda lines: None
    rig.sync()
    assert rig.values() == list(range(100))


def test_413_makes_the_requests_smaller_and_the_size_is_remembered(rig):
    rig.answer = lambda lines: (413, "too large", {}) if len(lines) > 20 else None
    rig.sync()
    assert rig.values() == list(range(100))
    assert [len(request.lines) for request in rig.requests if len(request.lines) > 20] == [100, 50, 25]


@pytest.mark.parametrize("status", [400, 422])
def test_one_point_that_spoils_its_request_is_singled_out(rig, status):
    rig.answer = lambda lines: (status, "unable to parse", {}) if "value=37.0" in str(lines) else None
    rig.sync()
    assert rig.values() == [value for value in range(100) if value != 37]


OF_1_12 = " dropped=3 for database: frost for retention policy: autogen"
OUTSIDE = (
    "partial write: dropped {} points outside retention policy of duration 24h0m0s "
    "and {} points outside write window"
)


@pytest.mark.parametrize(
    ("message", "fault"),
    [
        (
            "failure writing points to database: partial write: points beyond retention policy dropped=3",
            False,
        ),
        (OUTSIDE.format(3, 0) + OF_1_12, False),
        (OUTSIDE.format(1, 2) + OF_1_12, True),
        ('partial write: field type conflict: input field "value" is type float' + OF_1_12, True),
        ("partial write: max-values-per-tag limit exceeded (100000/100000)" + OF_1_12, True),
        ("partial write: shard 7 is pending deletion" + OF_1_12, True),
    ],
)
async def test_refused_points_are_not_resent_and_are_a_fault_unless_merely_too_old(rig, message, fault):
    rig.answer = lambda lines: (422, message, {}) if len(lines) > 10 else None
    task = asyncio.create_task(rig.mirror.run())
    await asyncio.to_thread(wait_for, lambda: len(rig.requests) > 6)
    task.cancel()
    assert sum(len(request.lines) > 10 for request in rig.requests) == 1
    assert [message in each.detail for each in rig.health.faults()] == [True] * fault


async def test_it_stays_away_for_as_long_as_it_is_told(rig):
    rig.answer = lambda lines: (429, "slow down", {"Retry-After": 1}) if len(rig.requests) == 1 else None
    task = asyncio.create_task(rig.mirror.run())
    await asyncio.to_thread(wait_for, rig.values)
    task.cancel()
    assert rig.requests[1].time - rig.requests[0].time >= 1


@pytest.mark.parametrize(
    ("header", "least", "most"), [("date", 500, 600), ("99999999", 3600, 3600), ("soon", 0, 0)]
)
def test_retry_after_may_be_a_date_or_nonsense(rig, header, least, most):
    header = formatdate(time.time() + 600, usegmt=True) if header == "date" else header
    rig.answer = lambda lines: (503, "starting", {"Retry-After": header})
    with pytest.raises(Unavailable) as failure:
        rig.sync()
    assert least <= (failure.value.wait or 0) <= most


async def test_a_server_that_hangs_holds_up_neither_the_record_nor_the_stop(rig, db):
    release = threading.Event()
    rig.answer = lambda lines: release.wait() and (500, "late", {})
    task = asyncio.create_task(rig.mirror.run())
    await asyncio.to_thread(wait_for, lambda: rig.requests)
    assert readings.add(db, [Reading("T1", NOW, 1.0)]).new == 1
    task.cancel()
    with pytest.raises(asyncio.CancelledError):
        await task
    release.set()


def test_on_a_full_disk_the_mirror_goes_on(rig, monkeypatch):
    def full(*_):
        raise StoreError("database or disk is full")

    monkeypatch.setattr(notes, "put", full)
    rig.sync()
    rig.sync()
    assert rig.values() == list(range(100))


def test_the_client_is_not_imported_for_a_site_without_influxdb():
    script = "import sys, frostwall.store.mirror, frostwall.store.housekeeping\n"
    script += "sys.exit('influxdb_client' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("url: 'http://127.0.0.1:1'", "either `bucket`"),
        ("url: '127.0.0.1:1', bucket: b", "write it like"),
        ("url: 'http://me:hush@127.0.0.1:1', bucket: b", "the login as `token`"),
        ("url: 'http://127.0.0.1:1', bucket: b, password: hush", "`username` and `password`"),
        ("url: 'http://127.0.0.1:1', bucket: b, token: 'hush ü'", "copy it again"),
        ("url: 'http://127.0.0.1:1', bucket: b, every: 10m", "at most 1m"),
    ],
)
def test_settings_that_cannot_work_are_refused_without_showing_a_secret(keys, words):
    with pytest.raises(BadInput, match=words) as refusal:
        parse_site(f"name: Shaft\ninfluxdb: {{{keys}}}")
    assert "hush" not in str(refusal.value)


def test_a_withdrawal_deletes_its_milliseconds_and_is_tried_again_after_an_outage(rig, db):
    rig.sync()
    withdrawals.withdraw(db, rig.limits.site, "T1", NOW - 2, NOW, NOW, "Ben", "typo")
    rig.answer = lambda lines: (503, "busy", {}) if lines[0].startswith("{") else None
    with pytest.raises(Unavailable):
        rig.sync()
    rig.answer = lambda lines: None
    rig.sync()
    deleting, writing = rig.requests[-2:]
    assert (deleting.path, deleting.query) == ("/api/v2/delete", {"org": "works", "bucket": "ice & frost"})
    assert (deleting.headers["Content-Type"], deleting.headers["Authorization"]) == (
        "application/json",
        f"Token {TOKEN}",
    )
    assert json.loads(deleting.lines[0]) == {
        "start": "2027-01-15T07:59:58.000000000Z",
        "stop": "2027-01-15T07:59:59.000999999Z",
        "predicate": '_measurement="reading" AND site="Shaft" AND sensor="T1"',
    }
    assert ['quality="withdrawn"' in line for line in writing.lines] == [True, True]
