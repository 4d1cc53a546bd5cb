import itertools
import os
import shutil
import threading

import pytest

from frostwall.readings import Reading
from frostwall.store import journal, lock, readings
from frostwall.store.database import Database
from tests.support.records import DAMAGE, filled, noise


def stored(folder):
    with Database(folder, create=False) as db:
        return list(readings.between(db))


@pytest.fixture
def backup(frostwall, tmp_path):
    filled(tmp_path / "source")
    assert frostwall("backup", tmp_path / "copy.sqlite", "--data", tmp_path / "source").status == 0
    return tmp_path / "copy.sqlite"


def test_a_backup_beside_a_busy_writer_is_one_file_of_whole_commits(frostwall, db, tmp_path):
    readings.add(db, noise())
    stop = threading.Event()

    def collect():
        for step in itertools.takewhile(lambda _: not stop.wait(0.002), itertools.count()):
            readings.add(db, [Reading(sensor, 1.9e9 + step, 1.0) for sensor in "xyz"])

    writer = threading.Thread(target=collect)
    (usb := tmp_path / "usb").mkdir()
    with lock.exclusive(db.folder):
        writer.start()
        outcome = frostwall("backup", usb, "--data", db.folder)
        stop.set()
        writer.join()
    (file,) = usb.iterdir()
    assert str(file) in outcome.out
    assert file.stat().st_mode & 0o077 == 0
    assert frostwall("restore", file, "--data", tmp_path / "new").status == 0
    found = stored(tmp_path / "new")
    assert found == stored(db.folder)[: len(found)]
    assert len(found) >= len(noise())
    assert (len(found) - len(noise())) % 3 == 0


def test_a_folder_that_is_not_there_is_not_taken_for_a_file(frostwall, db, tmp_path):
    status, _, err = frostwall("backup", f"{tmp_path}/usb/", "--data", db.folder)
    assert (status, "no folder" in err, (tmp_path / "usb").exists()) == (2, True, False)


def test_restore_keeps_the_record_it_replaces_with_the_commits_still_in_its_log(
    frostwall, db, backup, tmp_path
):
    readings.add(db, [Reading("b", 1.8e9, 2.0)])
    crashed = shutil.copytree(db.folder, tmp_path / "crashed")
    outcome = frostwall("restore", backup, "--data", crashed)
    (kept,) = crashed.glob("replaced-*")
    assert str(kept) in outcome.out
    assert (stored(crashed), stored(kept)) == (noise(), [Reading("b", 1.8e9, 2.0)])
    with Database(crashed) as restored:
        assert [entry.event for entry in journal.entries(restored)] == ["restored"]


def test_restore_mends_a_damaged_folder_and_keeps_the_damaged_file(frostwall, backup, tmp_path):
    path = filled(tmp_path / "data")
    path.write_bytes(damaged := DAMAGE["header"](path.read_bytes()))
    assert frostwall("restore", backup, "--data", path.parent).status == 0
    assert stored(path.parent) == noise()
    assert [file.read_bytes() for file in path.parent.glob("replaced-*/*")] == [damaged]


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_backup_is_not_restored(frostwall, backup, tmp_path, kind):
    path = tmp_path / "source/frostwall.sqlite"
    before = path.read_bytes()
    backup.write_bytes(DAMAGE[kind](backup.read_bytes()))
    status, _, err = frostwall("restore", backup, "--data", path.parent)
    assert (status, path.read_bytes()) == (2, before)
    assert "copy.sqlite is damaged" in err


def test_a_damaged_record_does_not_replace_a_good_backup(frostwall, backup, tmp_path):
    path = tmp_path / "source/frostwall.sqlite"
    assert frostwall("backup", backup, "--data", path.parent, "--replace").status == 0
    before = backup.read_bytes()
    path.write_bytes(DAMAGE["one bit"](path.read_bytes()))
    status, _, err = frostwall("backup", backup, "--data", path.parent, "--replace")
    assert (status, backup.read_bytes()) == (2, before)
    assert "frostwall.sqlite is damaged" in err


def test_restore_refuses_while_a_daemon_holds_the_folder(frostwall, db, backup):
    with lock.exclusive(db.folder):
        status, _, err = frostwall("restore", backup, "--data", db.folder)
    assert (status, stored(db.folder)) == (2, [])
    assert f"(process {os.getpid()}); stop it, restore" in err


@pytest.mark.parametrize(
    ("name", "flags", "words"),
    [
        ("site.yaml", [], "exists"),
        ("site.yaml", ["--replace"], "give another name"),
        ("data/frostwall.sqlite", ["--replace"], "the record itself"),
        ("usb/copy.sqlite", [], "there is no folder"),
    ],
)
def test_backup_overwrites_nothing_but_an_earlier_backup(frostwall, db, tmp_path, name, flags, words):
    (tmp_path / "site.yaml").write_text("name: Shaft")
    status, _, err = frostwall("backup", tmp_path / name, "--data", db.folder, *flags)
    assert (status, (tmp_path / "site.yaml").read_text()) == (2, "name: Shaft")
    assert words in err
