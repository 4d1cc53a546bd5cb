"""What a site computer does to a daemon: full disks, damage, wrong clocks and signals at bad moments."""

import asyncio
import logging
import os
import signal
import socket
import subprocess
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from frostwall.daemon import data_folder, logs, serve, spare_record
from frostwall.daemon.site_file import SiteFile
from frostwall.errors import BadInput
from frostwall.site.fields import Address
from frostwall.store import notes, readings
from frostwall.store.database import Database
from tests.daemon.running import Running, SetClock
from tests.daemon.test_reloading import SECTION, T1
from tests.support.daemon import FROSTWALL, Daemon
from tests.support.records import DAMAGE, PAGE, filled
from tests.support.servers import Server, program, wait_for


class SmallDisk:
    """A tmpfs that only the processes started with `enter` see, and that goes when the test does."""

    def __init__(self, folder):
        folder.mkdir()
        script = 'mount -t tmpfs -o size=8m small "$0" && echo mounted && exec cat'
        command = [program("unshare"), "--map-root-user", "--mount", "sh", "-c", script, folder]
        self.holder = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        if not self.holder.stdout.readline():
            pytest.skip("this system lets no user mount a tmpfs")
        self.enter = ["nsenter", f"--target={self.holder.pid}", "--user", "--mount", "--preserve-credentials"]
        self.filler = Path(f"/proc/{self.holder.pid}/root{folder}/filler")

    def fill(self):
        with suppress(OSError), self.filler.open("ab", buffering=0) as file:
            while True:
                file.write(bytes(4096))


def test_a_full_disk_at_any_time_is_told_and_so_is_a_breach(tmp_path, site, plc, webhook):
    disk = SmallDisk(tmp_path / "data")
    daemon = Daemon(tmp_path, site, launcher=[*disk.enter, *FROSTWALL])

    def breach(register, value, fault):
        webhook.wait_for("CRITICAL", "disk", fault)
        plc.set(register, [value])
        webhook.wait_for("CRITICAL", f"{value / 10:.1f}")
        assert daemon.get("/healthz").status_code == 503

    def make_room():
        disk.filler.unlink()
        wait_for(lambda: daemon.log.read_text().count("watching") == 2 and daemon.get("/healthz").is_success)

    with disk.holder:
        disk.fill()
        try:
            Server.start(daemon)  # there is no record yet, and no room for one
            breach(0, -11, "spare")
            plc.set(0, [-80])
            webhook.wait_for("ALL CLEAR", "T1")
            make_room()
            webhook.wait_for("ALL CLEAR", "opening")

            disk.fill()
            breach(1, -12, "full")
            assert daemon.log.read_text().count("ground_limit T1: raised") == 1, (
                "an ended breach called again"
            )
            assert daemon.stop() == 0

            disk.fill()  # what the stop has freed
            webhook.received.clear()
            Server.start(daemon)
            breach(0, -13, "full")
            disk.filler.unlink()
            wait_for(lambda: daemon.get("/healthz").is_success)
            assert daemon.stop() == 0
        finally:
            daemon.kill()
        export = [*disk.enter, *FROSTWALL, "export", daemon.site, "--data", daemon.data]
        stored = subprocess.run(export, capture_output=True, text=True, check=True).stdout
    assert all(f",{value},good" in stored for value in (-1.1, -1.2, -1.3))
    assert daemon.log.read_text().count("disk opening: cannot") == 1, (
        "the reserve should have opened the record"
    )
    assert "Traceback" not in daemon.log.read_text()


def test_a_damaged_record_is_left_alone_and_the_site_watched_until_it_is_restored(
    tmp_path, site, plc, webhook, frostwall, monkeypatch
):
    monkeypatch.setattr(spare_record, "ALL_CLEAR_TAKES", 0)
    path = filled(tmp_path / "data")
    assert frostwall("backup", tmp_path / "night.sqlite", "--data", path.parent).status == 0
    path.write_bytes(damaged := DAMAGE["header"](path.read_bytes()))
    with pytest.raises(BadInput, match="damaged"), Running(tmp_path, site):
        pass

    plc.set(0, [-11])
    with Running(tmp_path, unattended=True) as daemon:
        webhook.wait_for("damaged", "frostwall restore")
        webhook.wait_for("T1", "-1.1")
        assert daemon.get("/api/v1/status").status_code == 401
        assert path.read_bytes() == damaged

        plc.set(0, [-12])
        wait_for(lambda: frostwall("restore", tmp_path / "night.sqlite", "--data", daemon.data).status == 0)
        daemon.wait_until_standing(T1)
        assert ("T1", "raised ground_limit") in [
            (e.subject, e.detail) for e in daemon.journal("spare_record")
        ]
    with Database(daemon.data) as db:
        assert -1.1 in {reading.value for reading in readings.between(db, sensors=["T1"])}
    assert not spare_record.folder_for(daemon.data).exists()


def test_a_data_folder_that_cannot_be_made_stops_only_an_attended_start(tmp_path, site, webhook):
    (tmp_path / "data").write_text("a file in the way")
    with pytest.raises(BadInput, match="as the data folder"), Running(tmp_path, site):
        pass
    with Running(tmp_path, unattended=True):
        webhook.wait_for("CRITICAL", "as the data folder")


def test_damage_that_a_large_record_hides_on_opening_is_met_before_the_start(tmp_path, monkeypatch):
    monkeypatch.setattr("frostwall.store.database.CHECKED_AT_OPENING", 0)
    with Database(tmp_path) as db, db.read() as connection:
        (page,) = connection.execute(
            "SELECT rootpage FROM sqlite_schema WHERE name = 'alarms_open'"
        ).fetchone()
    with db.path.open("r+b") as file:
        file.seek((page - 1) * PAGE)
        file.write(b"\x55" * PAGE)
    with pytest.raises(BadInput, match="damaged"), data_folder.opened(tmp_path):
        pass


async def test_an_unattended_start_watches_on_without_its_port(tmp_path, site, webhook):
    (tmp_path / "site.yaml").write_text(site.replace("bus_down:", "part_failed:"))
    stop = asyncio.Event()
    with socket.create_server(("127.0.0.1", 0)) as other:
        paths, taken = (tmp_path / "site.yaml", tmp_path / "data"), Address(*other.getsockname())
        serving = asyncio.create_task(serve(*paths, taken, SetClock(), stop, unattended=True))
        await asyncio.to_thread(webhook.wait_for, "CRITICAL", "cannot listen")
        stop.set()
        await serving


def test_a_start_clears_up_after_a_crash_and_outlives_unusable_timers(tmp_path, site, plc):
    with Running(tmp_path, site) as daemon:
        pass
    with Database(daemon.data) as db:
        saved = notes.get(db, "judge")
        notes.put(db, "judge", saved | {"memory": saved["memory"] | {"sensors": "nonsense"}})
    for folder, name in (("upload-k3j2h1g0", "file"), ("upload-from-usb", "logger.csv")):
        (daemon.data / folder).mkdir()
        (daemon.data / folder / name).touch()
    plc.set(0, [-10])
    with Running(tmp_path) as daemon:
        daemon.wait_until_standing(T1)
    assert [path.name for path in daemon.data.glob("upload-*")] == ["upload-from-usb"]


def test_alarms_come_and_go_after_the_clock_is_set_back(tmp_path, site, plc, webhook):
    clock = SetClock()
    plc.set(0, [-10])
    with Running(tmp_path, site, clock) as daemon:
        webhook.wait_for("T1", "-1.0")
        clock.offset = -3 * 86400
        plc.set(0, [-80, -20])
        daemon.wait_until_standing(("ground_limit", "T2"), ("clock_jump", "clock"))
        webhook.wait_for("T2", "-2.0")
        webhook.wait_for("3 d back")
    plc.set(0, [-30, -80])
    with Running(tmp_path, clock=SetClock(-400 * 86400)) as daemon:  # a flat battery
        daemon.wait_until_standing(T1, ("clock_jump", "clock"))
        webhook.wait_for("T1", "-3.0")


def test_a_hang_up_during_the_start_is_survived_and_a_stop_ends_the_model(tmp_path, site):
    daemon = Daemon(tmp_path, SECTION.replace("coarse", "fine").replace("end_day: 1", "end_day: 300") + site)
    process = psutil.Popen(daemon.command, stderr=subprocess.PIPE, text=True)

    def handles_hang_ups():
        caught = Path(f"/proc/{process.pid}/status").read_text().partition("SigCgt:")[2].split()[0]
        return int(caught, 16) & 1 << signal.SIGHUP - 1

    try:
        wait_for(handles_hang_ups)
        process.send_signal(signal.SIGHUP)
        workers = wait_for(lambda: [c for c in process.children() if "worker" in " ".join(c.cmdline())])
        process.terminate()
        log = process.communicate(timeout=60)[1]
    finally:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    assert (process.returncode, log.split()[-1]) == (0, "stopped"), log
    wait_for(lambda: not any(w.is_running() and w.status() != psutil.STATUS_ZOMBIE for w in workers))


def test_no_secret_of_the_site_reaches_the_log_whoever_quotes_it(tmp_path, monkeypatch, capfd):
    monkeypatch.setenv("TOPIC", "night-calls-4711")
    (tmp_path / "site.yaml").write_text(
        "name: Pit\n"
        "people: [{id: engineer, notify: ['ntfys://user:p%40ss-word@ntfy.example.org/${TOPIC}']}]\n"
        "influxdb: {url: 'http://127.0.0.1:8086', bucket: b, token: s3cr3t}\n"
    )
    monkeypatch.setattr(logs, "_hidden", [])
    monkeypatch.setattr(logging.root, "handlers", [])
    monkeypatch.setattr(logging.root, "level", logging.root.level)
    stream = os.fstat(2)
    monkeypatch.setenv("JOURNAL_STREAM", f"{stream.st_dev}:{stream.st_ino}")
    SiteFile(tmp_path / "site.yaml", tmp_path, unattended=False)
    logs.set_up()
    error = OSError("ntfy.example.org refused /night-calls-4711 with p@ss-word and s3cr3t")
    logging.getLogger("a.library").error("sending failed", exc_info=error)
    assert capfd.readouterr().err.splitlines() == [
        "<3>sending failed",
        "<3>OSError: ntfy.example.org refused /*** with *** and ***",
    ]
