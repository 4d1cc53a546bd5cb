"""Other users cannot read the data folder, and killed copies do not stay in it."""

import os
import signal
import subprocess
import sys

import pytest

from frostwall.daemon import data_folder
from frostwall.store import partial_copies
from frostwall.store.database import Database
from tests.support.records import filled


@pytest.fixture(autouse=True)
def _usual_umask():
    before = os.umask(0o022)
    yield
    os.umask(before)


def open_to_others(folder):
    return sorted(path.name for path in (folder, *folder.rglob("*")) if path.stat().st_mode & 0o077)


def test_a_new_data_folder_is_private(tmp_path):
    with data_folder.opened(tmp_path / "data") as db:
        assert (db.folder / "frostwall.sqlite-wal").exists()
        assert open_to_others(db.folder) == []


def test_an_earlier_data_folder_is_closed_on_opening_but_not_what_others_keep_there(tmp_path):
    folder = filled(tmp_path / "data").parent
    (folder / "cache").mkdir()
    for name in ("cache/limits", "mqtt-0123456789ab.arrivals", "frostwall.lock"):
        (folder / name).touch()
    folder.chmod(0o755)
    (folder / "frostwall.sqlite").chmod(0o644)
    with Database(folder):
        assert open_to_others(folder) == []

    folder.chmod(0o755)
    (folder / "drawing.pdf").touch()
    with Database(folder):
        assert open_to_others(folder) == ["data", "drawing.pdf"]


def ended_at_the_last_step(number, *arguments):
    script = (
        "import os; from frostwall.cli.main import main; from frostwall.store import backup\n"
        f"backup.replace_atomically = lambda *_: os.kill(os.getpid(), {int(number)}); main()"
    )
    assert subprocess.run([sys.executable, "-c", script, *arguments]).returncode


def test_a_killed_backup_is_cleared_up_by_the_next_which_spares_one_that_runs(tmp_path, frostwall):
    data = filled(tmp_path / "data").parent
    (usb := tmp_path / "usb").mkdir()
    ended_at_the_last_step(signal.SIGTERM, "backup", usb, "--data", data)
    assert list(usb.iterdir()) == []
    with partial_copies.draft_folder(usb) as running:
        ended_at_the_last_step(signal.SIGKILL, "backup", usb, "--data", data)
        assert len(list(usb.iterdir())) == 2
        assert frostwall("backup", usb / "night.sqlite", "--data", data).status == 0
        assert set(usb.iterdir()) == {running, usb / "night.sqlite"}


def test_a_killed_restore_is_cleared_up_by_the_next_start_which_keeps_a_replaced_record(tmp_path, frostwall):
    data = filled(tmp_path / "data").parent
    frostwall("backup", tmp_path / "night.sqlite", "--data", data)
    frostwall("restore", tmp_path / "night.sqlite", "--data", data)
    (kept,) = data.glob("replaced-*")
    ended_at_the_last_step(signal.SIGKILL, "restore", tmp_path / "night.sqlite", "--data", data)
    assert len([path for path in data.iterdir() if path.is_dir()]) == 3
    with data_folder.opened(data):
        assert [path for path in data.iterdir() if path.is_dir()] == [kept]
