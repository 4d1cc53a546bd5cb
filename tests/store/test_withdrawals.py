"""Withdrawing readings, undoing that, and calibrations that hold from a past date."""

import sqlite3

import pytest

from frostwall.readings import Quality, Reading
from frostwall.site import parse_site
from frostwall.store import (
    amendments,
    calibrations,
    hand_readings,
    journal,
    readings,
    retention,
    series,
    withdrawals,
)

T0 = 1_800_000_000.0  # 2027-01-15T08:00Z
SITE = parse_site("name: Pit\nsensors: [{id: T1}, {id: T2}]")


def withdraw(db, start, end):
    return withdrawals.withdraw(db, SITE, "T1", T0 + start, T0 + end, T0 + 9000, "anna", "out of its hole")


def withdrawn(db):
    return [r.time - T0 for r in readings.between(db) if r.quality is Quality.WITHDRAWN]


@pytest.fixture
def stored(db):
    """In several blocks, with the last ten loose."""
    given = [
        Reading(sensor, T0 + n, -10 - n / 100, Quality.SPIKE if n % 7 == 3 else Quality.GOOD)
        for n in range(1000)
        for sensor in ("T1", "T2")
    ]
    readings.add(db, given[:-20])
    readings.add(db, given[-20:])
    return given


def test_values_stay_and_undoing_gives_each_its_quality_again(db, stored):
    made = withdraw(db, 200, 995)
    assert (made.count, withdrawn(db)) == (795, list(range(200, 995)))
    assert [r[:3] for r in readings.between(db)] == [r[:3] for r in stored]
    assert readings.latest(db, ["T1"], T0 + 994.5)["T1"].time == T0 + 199
    assert series.means(db, ["T1"], T0, T0 + 990, 990)["T1"][0].low == -11.98  # 199 is a spike
    assert readings.add(db, stored).new == 0
    assert len(withdrawn(db)) == 795
    withdrawals.undo(db, SITE, made.number, T0 + 9001, "ben", "it was the other one")
    assert list(readings.between(db)) == stored
    assert [(entry.event, entry.by) for entry in journal.entries(db)] == [
        ("readings_restored", "ben"),
        ("readings_withdrawn", "anna"),
    ]
    with pytest.raises(sqlite3.IntegrityError, match="append-only"), db.write() as connection:
        connection.execute("DELETE FROM amendments")


def test_of_two_that_overlap_the_other_still_holds(db, stored):
    first, second = withdraw(db, 10, 20), withdraw(db, 15, 25)
    withdrawals.undo(db, SITE, first.number, T0, "ben", "wrong")
    assert withdrawn(db) == list(range(15, 25))
    assert withdrawals.standing(db) == [second]


def test_the_right_value_can_take_a_wrong_ones_place(db):
    readings.add(db, [Reading("T1", T0, 13.2)])
    first = withdraw(db, 0, 0)
    readings.add(db, [Reading("T1", T0, -31.2)])
    withdraw(db, 0, 0)
    readings.add(db, [Reading("T1", T0, -13.2)])
    withdrawals.undo(db, SITE, first.number, T0, "ben", "wrong")
    assert [(r.value, r.quality) for r in readings.between(db)] == [
        (13.2, "withdrawn"),
        (-31.2, "withdrawn"),
        (-13.2, "good"),
    ]


def calibrated_site(entry="null", *changes):
    dated = [f"{{sensor: T1, from: '2027-01-15T08:{at}', calibration: {new}}}" for at, new in changes]
    return parse_site(
        f"name: Pit\nsensors: [{{id: T1, calibration: {entry}}}]\nsensor_changes: [{', '.join(dated)}]"
    )


def test_a_dated_calibration_corrects_each_reading_from_the_one_that_it_got(db):
    def values():
        return [reading.value for reading in readings.between(db)]

    # The device reads -10 throughout.
    calibrations.follow(db, calibrated_site("{offset: 1}"), T0)
    readings.add(db, [Reading("T1", T0, -9.0), Reading("T1", T0 + 60, -9.0)])
    hand_readings.mark(db, [Reading("T1", T0 + 60, -9.0)], T0, "anna")
    calibrations.follow(db, calibrated_site("{offset: 2}"), T0)
    readings.add(db, [Reading("T1", T0 + 120, -8.0), Reading("T1", T0 + 180, -999.0, Quality.FAULT_CODE)])
    assert values() == [-9, -9, -8, -999]

    calibrations.follow(db, calibrated_site("{offset: 2}", ("01", "{scale: 1.1, offset: 0.5}")), T0, "ben")
    assert values() == [-9, -10.5, -10.5, -999]
    (made,) = amendments.between(db)
    assert [reading.value for reading in calibrations.former_values(db, made)] == [-9, -8]
    assert [mark.value for mark in hand_readings.between(db)] == [-10.5]

    calibrations.follow(db, calibrated_site("{offset: 2}", ("02", "null")), T0)
    assert values() == [-9, -8, -10, -999]

    retention.drop_former_values(db, T0 + 120)
    assert len(calibrations.former_values(db, made)) == 2
    retention.drop_former_values(db, T0 + 121)
    assert calibrations.former_values(db, made) == []
