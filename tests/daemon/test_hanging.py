"""A record that is locked, hangs or has vanished delays no call."""

import os
import re
import shutil
import sqlite3
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import closing, contextmanager
from functools import partial

import pytest

from frostwall.daemon import record_watch
from frostwall.store import alarms, database, hang_guard, outbox, readings
from frostwall.store.backup import back_up
from frostwall.store.database import FILE_NAME, Database
from tests.daemon.running import Running
from tests.support.servers import wait_for

T1, T2 = ("ground_limit", "T1"), ("ground_limit", "T2")


@pytest.fixture
def brisk(monkeypatch):
    monkeypatch.setattr(hang_guard, "TIMEOUT", 0.5)
    monkeypatch.setattr(record_watch, "LOOK_EVERY", 0.1)
    monkeypatch.setattr(database, "CLOSE_TIMEOUT", 0.1)


@contextmanager
def locked(daemon):
    with closing(sqlite3.connect(daemon.data / FILE_NAME, 20, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        yield


class Disk:
    """From the first statement with `words` on, that commit does not return; or no statement at all."""

    def __init__(self):
        self.words, self.everything = None, False
        self.stuck, self.free = threading.Event(), threading.Event()


@pytest.fixture
def disk(monkeypatch):
    state = Disk()

    class Connection(sqlite3.Connection):
        doomed = False

        def execute(self, statement, *values):
            if state.everything:
                state.free.wait()
            self.doomed |= bool(state.words and state.words in statement)
            return super().execute(statement, *values)

        def executemany(self, statement, values):
            self.doomed |= bool(state.words and state.words in statement)
            return super().executemany(statement, values)

        def commit(self):
            if self.doomed:
                state.stuck.set()
                state.free.wait()
            super().commit()

    real = sqlite3.connect

    def connect(path, *arguments, **options):
        return real(path, *arguments, **options, **({} if path == ":memory:" else {"factory": Connection}))

    monkeypatch.setattr(sqlite3, "connect", connect)
    yield state
    state.free.set()


def acknowledge(daemon, text):
    answer = daemon.post(re.search(r"/confirm/\S+", text)[0], data={"action": "acknowledge"})
    assert answer.status_code == 200, answer.text


def settled(daemon):
    """The alarms' states and how often each is recorded as sent, once the record has everything."""
    wait_for(lambda: daemon.journal("record_restored"), "the record")
    with Database(daemon.data) as db:
        wait_for(lambda: not outbox.ready(db, time.time()), "the outbox")
        wait_for(lambda: {-1.0, -2.0} <= {reading.value for reading in readings.between(db)}, "the readings")
        sent = Counter(item.alarm for item in outbox.deliveries(db) if item.status == "sent")
        return {alarm.key: (alarm.state, sent[alarm.id]) for alarm in alarms.all_open(db)}


def test_a_locked_record_delays_no_call_and_a_short_lock_is_no_alarm(tmp_path, site, plc, webhook):
    with Running(tmp_path, site) as daemon:
        with locked(daemon):
            plc.set(0, [-10])
            first = webhook.wait_for("CRITICAL", "T1", seconds=10)
            plc.set(1, [-20])
            second = webhook.wait_for("CRITICAL", "T2", seconds=10)
            acknowledge(daemon, first)
        assert settled(daemon) == {T1: ("acknowledged", 1), T2: ("unacknowledged", 1)}
        wait_for(lambda: "cannot be written" not in daemon.get("/").text)
        acknowledge(daemon, second)  # a link from memory outlives the lock
        assert settled(daemon)[T2] == ("acknowledged", 1)
    assert webhook.texts() == [first, second]
    assert "disk" not in first + second


@pytest.mark.usefixtures("brisk")
@pytest.mark.parametrize("words", ["INTO loose", "INTO alarms", "UPDATE outbox SET status = :status"])
def test_a_commit_that_hangs_delays_no_call_and_none_is_repeated(tmp_path, site, plc, webhook, disk, words):
    with Running(tmp_path, site) as daemon:
        disk.words = words
        plc.set(0, [-10])
        assert disk.stuck.wait(30)
        first = webhook.wait_for("CRITICAL", "T1", seconds=10)
        plc.set(1, [-20])
        second = webhook.wait_for("CRITICAL", "T2", seconds=10)
        acknowledge(daemon, first)
        disk.free.set()
        assert settled(daemon) == {T1: ("acknowledged", 1), T2: ("unacknowledged", 1)}
    assert webhook.texts() == [first, second]


@pytest.mark.usefixtures("brisk")
def test_a_disk_that_does_not_even_read_is_critical_and_does_not_keep_the_daemon_from_stopping(
    tmp_path, site, plc, webhook, disk, monkeypatch
):
    monkeypatch.setattr(database, "LOCK_TIMEOUT", 2.0)
    with Running(tmp_path, site) as daemon:
        disk.everything = True
        plc.set(0, [-10])
        webhook.wait_for("CRITICAL", "T1", seconds=10)
        webhook.wait_for("CRITICAL", "its disk hangs")
        assert daemon.get("/healthz").status_code == 503


@pytest.mark.usefixtures("brisk")
def test_work_that_hangs_does_not_use_up_the_threads(tmp_path, site, plc, webhook, disk):
    with Running(tmp_path, site) as daemon:
        for _ in range(64):
            daemon.loop.call_soon_threadsafe(daemon.loop.run_in_executor, None, disk.free.wait)
        plc.set(0, [-10])
        acknowledge(daemon, webhook.wait_for("CRITICAL", "T1", seconds=10))


def remove_folder(data):
    """A connection that the daemon opens meanwhile makes the log anew, and one pass would fail on it."""
    wait_for(lambda: shutil.rmtree(data, ignore_errors=True) or not data.exists())


def replace_record(data):
    shutil.copy(data / FILE_NAME, data / "other")
    (data / "other").replace(data / FILE_NAME)


def copy_backup_over_record(data):
    shutil.copyfile(back_up(data, data.parent, time.time()), data / FILE_NAME)


@pytest.mark.usefixtures("brisk")
@pytest.mark.parametrize(
    ("mishap", "words"),
    [
        (remove_folder, "has vanished"),
        (lambda data: (data / f"{FILE_NAME}-wal").unlink(), "has vanished"),
        (replace_record, "has been replaced"),
        (copy_backup_over_record, "has been overwritten"),
    ],
)
def test_a_record_that_is_gone_is_critical_and_the_site_stays_watched(
    tmp_path, site, plc, webhook, mishap, words
):
    with Running(tmp_path, site) as daemon:
        wait_for((daemon.data / "last-good-site.yaml").exists)
        mishap(daemon.data)
        webhook.wait_for("CRITICAL", words, seconds=10)
        assert "the record cannot be written" in daemon.get("/healthz").json()["obstacles"]
        plc.set(0, [-10])
        acknowledge(daemon, webhook.wait_for("CRITICAL", "T1", seconds=10))


@pytest.mark.usefixtures("brisk")
def test_a_folder_that_comes_back_gets_what_happened_meanwhile(tmp_path, site, plc, webhook):
    with Running(tmp_path, site) as daemon:
        daemon.data.rename(tmp_path / "away")
        webhook.wait_for("CRITICAL", "has vanished", seconds=10)
        plc.set(0, [-10, -20])
        webhook.wait_for("CRITICAL", "T1", seconds=10)
        (tmp_path / "away").rename(daemon.data)
        webhook.wait_for("ALL CLEAR", "Disk")
        assert settled(daemon)[T1] == ("unacknowledged", 1)
        assert daemon.get("/healthz").status_code == 200
    assert len(webhook.texts("T1")) == 1


def test_a_log_that_nobody_reads_holds_up_nobody():
    script = (
        "import logging; from frostwall.daemon import logs; logs.set_up()\n"
        "for _ in range(2000): logging.getLogger('frostwall').warning('x' * 1000)"
    )
    reader, writer = os.pipe()
    run = partial(subprocess.run, stderr=writer, timeout=60)
    assert run([sys.executable, "-c", script]).returncode == 0
    os.close(reader)
    os.close(writer)
