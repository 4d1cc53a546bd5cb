import random
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from frostwall.errors import BadInput, StoreError
from frostwall.readings import Reading
from frostwall.store import database, lock, notes, readings, schema
from frostwall.store.database import Database
from tests.support.records import DAMAGE, filled, noise

T = 1_800_000_000.0


@pytest.mark.parametrize("kind", ["header", "middle pages", "truncated", "emptied"])
def test_a_damaged_record_is_named_and_left_as_it_is(tmp_path, kind):
    path = filled(tmp_path)
    path.write_bytes(damaged := DAMAGE[kind](path.read_bytes()))
    with pytest.raises(BadInput, match=r"frostwall\.sqlite is damaged .* `frostwall restore`"):
        Database(tmp_path)
    assert path.read_bytes() == damaged


@pytest.mark.parametrize("kind", ["middle pages", "one bit"])
def test_damage_that_opening_missed_is_named_when_met_and_gives_no_wrong_value(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(database, "CHECKED_AT_OPENING", 0)
    path = filled(tmp_path)
    path.write_bytes(DAMAGE[kind](path.read_bytes()))
    with Database(tmp_path) as db, pytest.raises(StoreError, match="is damaged"):
        list(readings.between(db))


@pytest.mark.parametrize(
    ("pragma", "words"),
    [("user_version = 999", "upgrade frostwall"), ("application_id = 7", "not a frostwall")],
)
def test_a_newer_or_foreign_file_is_named_and_left_as_it_is(tmp_path, pragma, words):
    path = filled(tmp_path)
    with closing(sqlite3.connect(path)) as connection:
        connection.execute(f"PRAGMA {pragma}")
    before = path.read_bytes()
    with pytest.raises(BadInput, match=words):
        Database(tmp_path)
    assert path.read_bytes() == before


def test_a_log_without_its_file_is_not_taken_for_a_new_site(tmp_path):
    (tmp_path / "frostwall.sqlite-wal").write_bytes(b"last commits")
    with pytest.raises(BadInput, match="is missing"):
        Database(tmp_path)


def test_a_migration_is_all_or_nothing_and_keeps_the_readings(tmp_path, monkeypatch):
    filled(tmp_path)
    scripts = schema.migrations()
    monkeypatch.setattr(schema, "migrations", lambda: scripts | {900: "CREATE TABLE later (a);\nNONSENSE;\n"})
    with pytest.raises(BadInput):
        Database(tmp_path)
    monkeypatch.setattr(schema, "migrations", lambda: scripts | {900: "CREATE TABLE later (a);\n"})
    with Database(tmp_path) as db, db.read() as connection:
        assert connection.execute("SELECT count(*) FROM later").fetchone() == (0,)
        assert list(readings.between(db)) == noise()


def test_a_full_disk_raises_keeps_what_was_there_and_recovers_with_room(db):
    readings.add(db, noise()[:100])
    with db.write() as connection:
        connection.execute("PRAGMA max_page_count = 1")  # it cannot be less than the file has
    with pytest.raises(StoreError, match="full"):
        readings.add(db, noise())
    assert list(readings.between(db)) == noise()[:100]
    with db.write() as connection:
        connection.execute("PRAGMA max_page_count = 1000000")
    assert readings.add(db, noise()) == (2, len(noise()) - 100)
    assert list(readings.between(db)) == noise()


def test_a_log_that_cannot_grow_raises_and_recovers_with_room(tmp_path):
    script = """
import resource, sys
from pathlib import Path
from frostwall.errors import StoreError
from frostwall.store import notes
from frostwall.store.database import Database
db = Database(Path(sys.argv[1]))
usual = resource.getrlimit(resource.RLIMIT_FSIZE)
resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, usual[1]))
try:
    notes.put(db, "big", "x" * 900_000)
except StoreError:
    print("refused", notes.get(db, "big"))
resource.setrlimit(resource.RLIMIT_FSIZE, usual)
notes.put(db, "big", "x" * 900_000)
print(len(notes.get(db, "big")))
"""
    result = subprocess.run([sys.executable, "-c", script, tmp_path], capture_output=True, text=True)
    assert result.stdout.split() == ["refused", "None", "900000"], result.stderr


def test_a_block_that_raises_leaves_nothing_of_itself_or_of_nested_blocks(db):
    def fail():
        with db.write():
            readings.add(db, [Reading("a", T, 1.0)])
            notes.put(db, "seen", notes.get(db, "batch"))
            raise KeyError

    with pytest.raises(KeyError):
        fail()
    assert (readings.sensor_ids(db), notes.get(db, "seen")) == ([], None)
    readings.add(db, [Reading("b", T, 2.0)])
    assert list(readings.between(db)) == [Reading("b", T, 2.0)]


def test_several_openers_may_create_and_fill_one_record_at_once(tmp_path):
    def write(part):
        with Database(tmp_path / "a #1?") as db:
            mine = noise()[part:600:4]
            random.Random(part).shuffle(mine)
            return [readings.add(db, mine[start : start + 50]).batch for start in (0, 50, 100)]

    with ThreadPoolExecutor(4) as pool:
        batches = [batch for part in pool.map(write, range(4)) for batch in part]
    assert sorted(batches) == list(range(1, 13))
    with Database(tmp_path / "a #1?") as db:
        assert list(readings.between(db)) == noise()[:600]


def test_the_folder_has_one_holder_and_is_free_after_kill_9(tmp_path):
    script = "import sys, pathlib; from frostwall.store import lock\n"
    script += "with lock.exclusive(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], **pipes) as holder:
        holder.stdout.readline()
        with pytest.raises(BadInput, match=rf"\(process {holder.pid}\)"), lock.exclusive(tmp_path):
            pass
        holder.kill()
    with lock.exclusive(tmp_path):
        pass


def in_other_process(folder, statement):
    script = f"import sqlite3, sys; sqlite3.connect(sys.argv[1], 0).execute({statement!r}).connection.close()"
    return subprocess.run([sys.executable, "-c", script, folder / database.FILE_NAME], capture_output=True)


def test_watching_the_header_keeps_sqlites_locks_and_takes_no_checkpoint_for_an_overwrite(db):
    for number in range(3):
        notes.put(db, "number", number)
        assert in_other_process(db.folder, "PRAGMA wal_checkpoint(TRUNCATE)").returncode == 0
        db.check_place()
        assert db.gone is None
    assert b"locked" in in_other_process(db.folder, "PRAGMA journal_mode = DELETE").stderr


def test_a_record_that_was_overwritten_in_place_takes_no_more_writes(db):
    before = db.path.read_bytes()
    db.path.write_bytes(b"")
    db.check_place()
    db.path.write_bytes(before)  # what was written in between cannot be known
    db.check_place()
    with pytest.raises(StoreError, match="has been overwritten"):
        notes.put(db, "number", 1)
