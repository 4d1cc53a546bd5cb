"""An unexpected failure in a thread, a task or a child process can be found in the log."""

import asyncio
import threading

import pytest

from frostwall import threads
from frostwall.cli import read_ahead
from frostwall.clock import Clock
from frostwall.daemon import spare_record
from frostwall.daemon.supervisor import Supervisor
from frostwall.errors import BadInput
from frostwall.health import Health
from frostwall.notify import channels, heartbeat
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.notify.calendar import Calendar
from frostwall.notify.message import Message
from frostwall.site import parse_site
from frostwall.store import hang_guard
from frostwall.store.alarms_in_memory import MemoryCopy
from frostwall.store.database import FILE_NAME
from tests.daemon.running import Running
from tests.support.paging import HEAD, START, until
from tests.support.servers import wait_for

TOKEN = "night-calls-4711"


def mistake(*_, **__):
    raise ZeroDivisionError(TOKEN)


@pytest.fixture
def logged(monkeypatch, caplog):
    """How often the log holds the traceback of `mistake`."""
    monkeypatch.setattr(threads, "_logged", set())
    return lambda: caplog.text.count("in mistake\n")


async def test_sending_logs_it_once_and_without_its_text(site, monkeypatch, logged, caplog):
    monkeypatch.setattr(channels, "_service", mistake)
    channel = parse_site(site).people[0].notify[0]
    for _ in range(2):
        assert "ZeroDivisionError" in await channels.send(channel, Message("line", "text", None, "en"))
    assert logged() == 1
    assert TOKEN not in caplog.text


async def test_the_heartbeat_logs_it_without_its_text(monkeypatch, logged, caplog):
    monkeypatch.setattr(heartbeat, "_get", mistake)
    await heartbeat._beat("")
    assert logged() == 1
    assert TOKEN not in caplog.text


@pytest.mark.parametrize("in_loop", [True, False])
async def test_work_that_fails_after_its_caller_gave_up(db, monkeypatch, logged, in_loop):
    monkeypatch.setattr(hang_guard, "TIMEOUT", 0.05)
    guard, free = hang_guard.HangGuard(db), threading.Event()
    attempt = guard.run if in_loop else lambda work: threads.in_thread(guard.call, work)
    with pytest.raises(hang_guard.RecordBusy):
        await attempt(lambda: mistake(free.wait()))
    free.set()
    await until(logged, 10)


def test_copying_the_alarms_into_memory(db, monkeypatch, logged):
    monkeypatch.setattr(db, "read", mistake)
    MemoryCopy(db)
    wait_for(logged)


def test_recording_alarms(tmp_path, site, plc, monkeypatch, logged):
    monkeypatch.setattr(AlarmManager, "record", mistake)
    with Running(tmp_path, site):
        plc.set(0, [-10])
        wait_for(lambda: threads._logged and logged())


def test_waiting_for_the_real_record(tmp_path, site, monkeypatch, logged):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / FILE_NAME).touch()
    with Running(tmp_path, site, unattended=True), monkeypatch.context() as patch:
        patch.setattr(spare_record, "_usable", mistake)
        wait_for(logged)


async def test_a_part_that_goes_on_to_fail_in_another_way(logged):
    failures = iter([lambda: {}["first"]])

    async def part():
        next(failures, mistake)()

    supervisor = Supervisor(Health(Clock()), pause=0.001)
    supervisor.start("mirror", part)
    await until(logged, 10)
    await asyncio.sleep(0.05)
    await supervisor.stop_all()
    assert logged() == 1


def test_the_calendars_reader(tmp_path, monkeypatch, logged, caplog):
    caplog.set_level("INFO")
    path = tmp_path / "duty.ics"
    path.write_text("<html>Please log in</html>")
    with pytest.raises(BadInput):
        Calendar(path, parse_site(HEAD)).shifts(START)
    assert "in _events\n" in caplog.text
    monkeypatch.setattr("subprocess.run", mistake)
    with pytest.raises(BadInput):
        Calendar(path, parse_site(HEAD)).shifts(START)
    assert logged() == 1


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_reading_ahead_passes_it_to_the_parent(tmp_path, monkeypatch):
    class Source:
        batches = mistake

    monkeypatch.setattr(read_ahead, "MIN_BYTES", 0)
    monkeypatch.setattr("os.cpu_count", lambda: 2)
    with pytest.raises(ZeroDivisionError) as raised:
        list(read_ahead.batches(Source(), tmp_path, []))
    assert "in mistake\n" in raised.value.__notes__[0]
