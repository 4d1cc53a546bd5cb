"""The journal, and what the pages ask of the record."""

import sqlite3

import pytest

from frostwall.errors import BadInput
from frostwall.store import alarm_metrics, alarms, journal, outbox
from tests.support.paging import DAY, HOUR, MINUTE, START, condition


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE journal SET by = 'someone else'",
        "DELETE FROM journal",
        "INSERT OR REPLACE INTO journal (id, time, event, subject, detail) VALUES (1, 0, 'x', '', '')",
    ],
)
def test_the_journal_refuses_any_change_even_from_another_program(db, statement):
    journal.append(db, START, "started", "engineer")
    other = sqlite3.connect(db.path)
    with pytest.raises(sqlite3.IntegrityError, match="append-only"):
        other.execute(statement)
    other.close()
    assert [(entry.event, entry.by) for entry in journal.entries(db)] == [("started", "engineer")]


def test_the_journal_is_read_in_bounded_pages_that_miss_nothing(db):
    with db.write():
        for number in range(1500):
            journal.append(db, START + number, "note", subject=str(number))
    first = journal.entries(db, limit=10**9)
    second = journal.entries(db, before=first[-1].id, limit=1000)
    assert len(first) == 1000
    assert [int(entry.subject) for entry in first + second] == list(range(1499, -1, -1))
    assert [entry.subject for entry in journal.entries(db, START + 3, START + 5)] == ["4", "3"]


def test_open_alarms_come_worst_first_and_history_by_period(rig):
    answered, warning, critical = rig.raised("A"), rig.raised("B", "warning"), rig.raised("C")
    rig.alarm_manager.acknowledge([answered.id], "engineer")
    assert [a.id for a in alarms.open_page(rig.db, offset=1, limit=2)] == [warning.id, answered.id]
    rig.cleared(answered)
    assert [a.id for a in alarms.history(rig.db, START + 1, START + 2)] == [critical.id, warning.id]
    assert alarms.history(rig.db, 0, START) == []


def test_the_record_says_who_was_told_when(rig):
    alarm = rig.raised()
    rig.wait(20 * MINUTE)
    told = [(str(i.route), i.kind, i.finished - START) for i in outbox.deliveries(rig.db, alarm=alarm.id)]
    assert told == [("manager/1", "alarm", 1200), ("engineer/1", "repeat", 900), ("engineer/1", "alarm", 0)]


def test_the_alarm_load_counts_what_was_put_before_people(rig):
    flood = [condition(f"F{n}", "warning") for n in range(11)]
    rig.find("raised", *flood, condition("hidden", "warning", cause=flood[0].key))
    rig.find("cleared", *flood[1:])
    rig.clock.time += HOUR
    for seconds in (60, 120, 600):
        alarm = rig.raised("T1")
        rig.clock.time += seconds
        rig.alarm_manager.acknowledge([alarm.id], "engineer")
        rig.cleared(alarm)
    load = alarm_metrics.load(rig.db, START, START + 2 * DAY)
    assert (load.alarms, load.per_day, load.most_in_ten_minutes) == (14, 7, 11)
    assert load.flood_share == pytest.approx(1 / 288)
    assert load.by_severity == {"warning": 11, "critical": 3}
    assert (load.most_frequent[0], len(load.most_frequent)) == (
        alarm_metrics.Frequent("ground_limit", "T1", 3),
        10,
    )
    assert (load.chattering, load.stale, load.median_seconds_to_acknowledge) == (1, 2, 120)
    with pytest.raises(BadInput, match="366 days"):
        alarm_metrics.load(rig.db, 0, START)
