"""Every table of the record, through following, a time apart, and a restore."""

import math
from array import array
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from frostwall.curves import Curves
from frostwall.errors import BadInput
from frostwall.limits import Calculation, Limits
from frostwall.pair import changes, exchange, progress
from frostwall.pair import readings as sending
from frostwall.readings import Quality, Reading
from frostwall.report.history import unwatched
from frostwall.site import parse_site
from frostwall.site.ground.phases import ConfirmedFace
from frostwall.store import (
    accounts,
    amendments,
    backup,
    calibrations,
    hand_readings,
    journal,
    mirror_cursor,
    notes,
    past_limits,
    phases,
    readings,
    site_in_force,
    site_notes,
    site_versions,
    traces,
    wall_states,
    withdrawals,
)
from frostwall.store.accounts import Account, Role
from frostwall.store.database import Database
from frostwall.store.site_in_force import SiteInForce
from frostwall.store.site_notes import SiteNote
from frostwall.traces import Trace
from frostwall.wall_state import WallState
from tests.pair.records import all_readings, entries, states
from tests.support.paging import DAY, HEAD, PEOPLE, START, PagingRig


def rows(table, columns="*"):
    def read(db):
        with db.read() as connection:
            return sorted(connection.execute(f"SELECT {columns} FROM {table}"))

    return read


def add(db, sensor, seconds, value=-8.0):
    readings.add(db, [Reading(sensor, START + second, value) for second in seconds])


def put_in_force(db, text, now=START):
    path = db.folder / "site.yaml"
    path.write_text(text)
    site = parse_site(text, path)
    site_in_force.record(db, SiteInForce(path, text, site, now))
    return site


def fill(rig, name, time):
    """Something for each table that both may write."""
    db = rig.db
    add(db, name, range(99))
    add(db, name, [99])
    hand_readings.mark(db, [Reading(name, START, -8.0)], time, name)
    withdrawals.withdraw(db, rig.site, name, START + 5, START + 7, time, name, "loose")
    site_notes.add(db, rig.site, SiteNote(time, time, name, "", "Pump changed"))
    traces.add(db, [Trace("F1", time, np.array([0.0, 0.5, 1.0]), np.array([-8.25, math.nan, -3.5]))])
    wall_states.save(db, [WallState("A", time, reserve_hours=math.inf)])
    with db.write() as connection:
        connection.execute("INSERT INTO kept_forecasts VALUES ('A', ?, 24, '{}')", [time])
        connection.execute("INSERT INTO forecast_scores VALUES ('A', ?, 24, 3, 0.5, 0.9)", [time])
    phases.record(db, name, time, time, name, "")
    phases.record_faces(
        db, [*phases.faces(db), ConfirmedFace(name, 0, time, 2.5)], "face_confirmed", name, time, name, ""
    )
    rig.raised(name)
    rig.told()


def test_each_table_is_merged_followed_or_listed_as_local(records):
    tables = {name for name, kind in rows("sqlite_master", "name, type")(records.first.db) if kind == "table"}
    listed = [*changes.MERGED, *changes.FOLLOWED, *changes.LOCAL, "sqlite_sequence"]
    assert sorted(listed) == sorted(tables), "say in pair/changes.py what a standby does with the table"


def test_what_each_has_stored_apart_is_in_both_afterwards(records):
    first, second = records.first, records.second
    site = put_in_force(first.db, HEAD + "# one\n")
    curves = {"T1": Curves(*(array("d", values) for values in ([0, 1e10], [-9, -9], [-6, -6])))}
    past_limits.keep(first.db, Calculation("then", curves))
    (first.db.folder / "sensors.csv").write_text("Sensor,Limit\nT9,-5\n")
    put_in_force(first.db, HEAD + "  - {table: sensors.csv}\n", START + DAY)
    accounts.add_user(first.db, Account("engineer", Role.ADMIN), "correct horse", START, "test")
    token = accounts.add_token(first.db, Account("standby", Role.OPERATOR), START, "test")
    fill(first, "T1", START + 1)
    fill(second, "T2", START + 2)
    corrected = "sensor_changes: [{sensor: T1, from: 2027-02-01T03:01, calibration: {offset: 1}}]\n"
    put_in_force(first.db, HEAD + corrected, START + 2 * DAY)
    records.merge()
    add(first.db, "T9", [0])
    records.merge()

    # So that a table which is only listed, and not copied, cannot pass.
    assert [name for name in changes.MERGED | changes.FOLLOWED if not rows(name, "1")(second.db)] == []
    assert len(records.both(all_readings)) == 201
    assert records.both(
        lambda db: [r.value for r in readings.between(db, START + 59, START + 61, ["T1"])]
    ) == [-8, -7]
    assert len(records.both(lambda db: sorted(made.key for made in amendments.between(db)))) == 3
    former = records.both(
        lambda db: calibrations.former_values(db, amendments.between(db, sensors=["T1"])[-1])
    )
    assert [reading.value for reading in former] == [-8] * 40
    for table, (*_, columns) in changes.COUNTED.items():
        assert len(records.both(rows(table, columns))) == 2
    assert len(records.both(rows("traces", "fibre, ms, data"))) == 2
    assert len(records.both(lambda db: wall_states.history(db, "A"))) == 2
    assert records.both(phases.starts) == {"T1": START + 1, "T2": START + 2}
    assert len(records.both(phases.faces)) == len(records.both(states)) == 2
    records.both(entries)
    records.both(site_versions.page)
    assert past_limits.at(second.db, Limits(site), START + 1).calculation.curves == curves
    assert accounts.log_in(second.db, "engineer", "correct horse", START)
    assert accounts.of_token(second.db, token) == ("standby", "operator")

    records.pass_time(DAY)
    records.once()
    request, reply = records.once()
    for sent in (request.changes, reply.changes):  # nothing goes to and fro for ever
        assert not any([sent.readings, sent.journal, sent.outbox, sent.traces, *sent.rows.values()])


def test_a_long_record_comes_in_pieces_while_it_grows_and_replies_are_lost(records, monkeypatch):
    monkeypatch.setattr(sending, "MOST", 300)
    first = records.first.db
    odd = [(None, Quality.NOT_A_NUMBER), (math.inf, Quality.OUT_OF_RANGE), (0.1 + 0.2, Quality.GOOD)]
    readings.add(first, [Reading("T3", START + n, *each) for n, each in enumerate(odd)])
    for sensor in ("T1", "T2"):
        add(first, sensor, range(0, 4000, 2))
    for turn in range(8):
        add(first, "T1", [2 * turn + 1, 5000 + turn])  # into a block that has been sent, and after all
        add(records.second.db, "T2", range(6000 + 200 * turn, 6200 + 200 * turn))
        records.once(lose_reply=turn % 3 == 1)
    records.merge()
    assert len(records.both(all_readings)) == 3 + 4000 + 16 + 1600


def test_a_withdrawal_is_undone_on_the_other_computer_and_spares_the_reading_put_in_its_place(records):
    first, second, site = records.first.db, records.second.db, records.first.site
    add(first, "T1", [0], 99.0)
    records.merge()
    withdrawals.withdraw(first, site, "T1", START, START, START, "engineer", "typing error")
    add(first, "T1", [0], -9.9)
    records.merge()
    assert [r[2:] for r in records.both(all_readings)] == [(-9.9, "good"), (99, "withdrawn")]
    withdrawals.undo(second, site, withdrawals.standing(second)[0].number, START + 1, "manager", "true")
    records.merge()
    assert [r[2:] for r in records.both(all_readings)] == [(-9.9, "good"), (99, "good")]


def test_the_standby_does_not_correct_again_what_the_first_has_recalibrated(records):
    first, second = records.first.db, records.second.db
    text = HEAD + "sensor_changes: [{sensor: T1, from: 2027-01-01T00:00, calibration: {offset: 1}}]\n"
    put_in_force(first, HEAD)
    add(first, "T1", [0])
    put_in_force(first, text)
    records.merge()
    put_in_force(second, text)
    progress.take_role(second, second=False)  # nor when it is made the first
    put_in_force(second, text)
    assert [reading.value for reading in records.both(all_readings)] == [-7]


@pytest.mark.parametrize("restored", ["first", "second"])
def test_a_restored_record_gets_back_all_that_came_after_its_backup(records, tmp_path, restored):
    fill(records.first, "T1", START + 1)
    records.merge()
    folder = tmp_path / restored
    saved = backup.back_up(folder, tmp_path, START)
    for rig, name, time in ((records.first, "T2", START + 2), (records.second, "T3", START + 3)):
        fill(rig, name, time)
        records.merge()
    records.first.alarm_manager.acknowledge([1], "engineer")
    records.merge()
    before = all_readings(records.first.db), entries(records.first.db), states(records.first.db)

    getattr(records, restored).db.close()
    backup.restore_from(saved, folder, START + 9)
    setattr(records, restored, PagingRig(Database(folder)))
    add(getattr(records, restored).db, "T4", range(3))  # under batch numbers that were used before
    records.merge()
    assert [r for r in records.both(all_readings) if r.sensor != "T4"] == before[0]
    assert [entry for entry in records.both(entries) if entry[1] not in ("restored", "merged")] == before[1]
    assert records.both(states) == before[2]
    assert len(records.both(phases.starts)) == 3
    assert records.first.told() == []


def test_accounts_and_the_site_go_one_way_and_without_secrets(records):
    first, second = records.first.db, records.second.db
    put_in_force(first, HEAD + PEOPLE.replace("127.0.0.1:1", "user:hunter2@127.0.0.1:1"))
    accounts.add_user(first, Account("engineer", Role.ADMIN), "correct horse", START, "test")
    assert "hunter2" not in records.once()[1].model_dump_json()
    login = accounts.log_in(second, "engineer", "correct horse", START)
    accounts.add_token(second, Account("intruder", Role.ADMIN), START, "test")
    accounts.set_password(first, "engineer", "another phrase", START, "test")
    records.merge()
    assert records.both(lambda db: accounts.listed(db, "token")) == []
    assert accounts.of_login(second, login, START) is None


def test_a_takeover_resumes_the_rules_at_the_batch_that_the_first_had_judged(records):
    first, second = records.first.db, records.second.db
    for second_of_day in range(5):
        add(first, "T1", [second_of_day])
    records.merge()
    notes.put(first, notes.RULE_STATE, {"time": START, "batch": 5, "memory": {}})
    add(first, "T1", [9])
    records.merge()
    unjudged = readings.arrived(second, notes.get(second, notes.RULE_STATE)["batch"])
    assert [reading.time for reading in unjudged] == [START + 9]


def test_a_takeover_sends_neither_a_report_nor_a_point_that_the_first_has_sent(records):
    first, second = records.first, records.second
    first.site = second.site = parse_site(HEAD + "influxdb: {url: 'http://127.0.0.1:1', database: frostwall}")
    for moment in range(3):
        add(first.db, "T1", [moment])
        records.merge()
    mirror_cursor.save(first.db, replace(mirror_cursor.load(first.db, first.site), batch=2))
    notes.put(first.db, notes.REPORTS_SENT, {"1": "2027-01-31"})
    records.merge()
    unsent = readings.arrived(second.db, mirror_cursor.load(second.db, second.site).batch)
    assert [reading.time for reading in unsent] == [START + 2]
    assert notes.get(second.db, notes.REPORTS_SENT) == {"1": "2027-01-31"}

    notes.put(second.db, notes.REPORTS_SENT, {"1": "2027-02-02"})
    notes.put(first.db, notes.REPORTS_SENT, {"1": "2027-02-01"})
    records.merge()
    assert records.both(lambda db: notes.get(db, notes.REPORTS_SENT)) == {"1": "2027-02-02"}


def test_the_report_counts_the_standbys_hours_as_watched(records):
    events = {-9: "started", 100: "stopped", 130: "took_over", 900: "stood_down", 890: "started"}
    for second, event in sorted(events.items()):
        journal.append(records.first.db, START + second, event)
    day = SimpleNamespace(start=START, end=START + DAY)
    assert unwatched(records.first.db, day, START + DAY, running=True) == [(START + 100, START + 130)]


@pytest.mark.parametrize(
    "spoilt", [{"alarms": {1: "{}"}}, {"readings": {"T1": [(0, 1.0, 999)]}}, {"rows": {"site_notes": [[1]]}}]
)
def test_changes_that_make_no_sense_are_refused_whole(records, spoilt):
    journal.append(records.second.db, START, "note")
    request = exchange.ask(records.second.db, [], START)
    request.changes = request.changes.model_copy(update=spoilt)
    with pytest.raises(BadInput, match="nothing was taken"):
        exchange.answer(records.first.db, records.first.site, request, START)
    assert entries(records.first.db) == []
