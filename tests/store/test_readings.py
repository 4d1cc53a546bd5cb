import math
import random
from itertools import pairwise

import pytest

from frostwall.readings import Quality, Reading
from frostwall.store import blocks, readings
from frostwall.store.database import Database

T = 1_800_000_000.0


def steady(sensor, count, start=T, every=10):
    return [Reading(sensor, start + index * every, -index / 10) for index in range(count)]


@pytest.mark.parametrize("copies", [1, 40], ids=["loose", "packed"])
def test_values_and_qualities_come_back_exactly(db, copies):
    values = [-12.3, 0.1 + 0.2, 1e-300, 3.4e38, -999.0, math.inf, None, 0.0, 10802.1201171875] * copies
    qualities = list(Quality)
    given = [Reading("T1 <ü>", T + i + 0.125, v, qualities[i % len(qualities)]) for i, v in enumerate(values)]
    assert readings.add(db, given) == (1, len(given))
    assert list(readings.between(db)) == given


def test_nan_is_kept_as_no_value_and_only_once(db):
    for _ in range(2):
        readings.add(db, [Reading("a", T, math.nan, Quality.NOT_A_NUMBER)])
    assert list(readings.between(db)) == [Reading("a", T, None, Quality.NOT_A_NUMBER)]


def test_adding_the_same_readings_again_changes_not_one_byte(tmp_path):
    given = [*steady("a", 700), *steady("b", 5), Reading("a", T, 7.0)]
    with Database(tmp_path) as db:
        readings.add(db, given)
    before = db.path.read_bytes()
    with Database(tmp_path) as db:
        assert readings.add(db, given[::-1]) == (1, 0)
    assert db.path.read_bytes() == before


@pytest.mark.parametrize("later", [0, 600], ids=["loose", "packed"])
def test_a_second_value_for_the_same_time_is_kept_after_the_first(db, later):
    readings.add(db, [Reading("a", T, -5.0), *steady("a", later, T + 1)])
    assert readings.add(db, [Reading("a", T, -9.0), Reading("a", T, -5.0)]).new == 1
    assert [r.value for r in readings.between(db, T, T + 1)] == [-5.0, -9.0]
    assert readings.latest(db, at=T)["a"].value == -9.0
    assert list(readings.ranked(db, 1, 2, -math.inf)) == [(Reading("a", T, -9.0), 1)]


def test_more_values_for_one_time_than_a_block_holds_are_all_kept(db):
    given = [Reading("a", T, float(value)) for value in range(1500)]
    for start in range(0, 1500, 500):
        readings.add(db, given[start : start + 500])
    assert list(readings.between(db)) == given


@pytest.mark.parametrize("seed", range(6))
def test_any_order_of_arrival_reads_back_like_a_plain_list(db, monkeypatch, seed):
    monkeypatch.setattr(blocks, "FULL", 8)
    monkeypatch.setattr(readings, "LOOSE", 2)
    chance, stored = random.Random(seed), {}
    for step in range(80):
        centre = chance.choice([step * 10, step * 10, chance.randrange(800), -step])
        given = [
            Reading(chance.choice("abc"), T + centre + chance.randrange(12), chance.choice([1.0, 2.0, None]))
            for _ in range(chance.choice([1, 3, 40]))
        ]
        new = [reading for reading in dict.fromkeys(given) if reading not in stored]
        added = readings.add(db, given)
        assert added.new == len(new)
        stored |= dict.fromkeys(new, added.batch)
    order = readings.sensor_ids(db)
    expected = sorted(stored, key=lambda r: (r.time, order.index(r.sensor)))
    assert list(readings.between(db)) == expected
    for _ in range(20):
        start, batch = T + chance.randrange(-100, 800), chance.randrange(80)
        assert list(readings.between(db, start, start + 90, ["c", "a", "unknown"])) == [
            r for r in expected if start <= r.time < start + 90 and r.sensor != "b"
        ]
        assert list(readings.arrived(db, batch, start)) == [
            r for r in expected if r.time >= start and stored[r] > batch
        ]
        last = {r.sensor: r for r in expected if r.time <= start}
        assert readings.latest(db, at=start) == last
        assert readings.latest(db, at=start, within=3) == {
            s: r for s, r in last.items() if r.time >= start - 3
        }


def test_readings_that_arrive_newest_first_still_fill_their_blocks(db):
    with db.write() as connection:
        for reading in reversed(steady("a", 600)):
            readings.add(db, [reading])
        assert connection.execute("SELECT count(*) FROM blocks").fetchone()[0] <= 3


def test_a_slow_reader_keeps_its_view_and_does_not_hold_the_log(db):
    given = steady("a", 1000)
    readings.add(db, given[:990])
    readings.add(db, given[990:])
    reader = readings.between(db)
    first = next(reader)
    readings.add(db, steady("a", 2000, T + 5))
    with db.read() as connection:
        connection.rollback()
        assert connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone() == (0, 0, 0)
    assert [first, *reader] == given


def test_one_sensor_and_hour_is_found_without_unpacking_the_rest(db, monkeypatch):
    readings.add(db, [reading for sensor in "abcdef" for reading in steady(sensor, 5000)])
    opened, unpack = [], blocks.unpack
    monkeypatch.setattr(blocks, "unpack", lambda data: opened.append(data) or unpack(data))
    assert len(list(readings.between(db, T + 20_000, T + 23_600, ["c"]))) == 360
    assert len(opened) <= 3
    readings.add(db, [Reading("c", T + 60_000, 1.0)])
    opened.clear()
    assert list(readings.arrived(db, 1)) == [Reading("c", T + 60_000, 1.0)]
    assert not opened


def test_even_random_doubles_take_less_than_30_bytes_each(tmp_path):
    chance = random.Random(1)
    with Database(tmp_path) as db, db.write():
        for step in range(1500):
            readings.add(
                db, [Reading(f"T{n}", T + step * 10 + chance.random(), chance.random()) for n in range(20)]
            )
    assert db.path.stat().st_size / 30_000 < 30


def test_many_sensors_are_packed_a_few_at_a_time_and_lose_nothing(db):
    polls = [[Reading(f"T{n}", T + poll, -n - poll / 7) for n in range(90)] for poll in range(70)]
    packed = [0]
    for poll in polls:
        assert readings.add(db, poll).new == 90
        with db.read() as connection:
            packed += connection.execute("SELECT count(DISTINCT sensor) FROM blocks").fetchone()
    assert packed[-1] == 90
    assert max(after - before for before, after in pairwise(packed)) == 3
    assert sorted(readings.between(db)) == sorted(reading for poll in polls for reading in poll)
