"""Against a real InfluxDB 1.x, through /write."""

import asyncio
import itertools
import math

import numpy as np
import pytest

from frostwall.alarms.conditions import Condition, Event, Finding
from frostwall.curves import Curves
from frostwall.health import Health
from frostwall.limits import Calculation, Limits
from frostwall.mirror import Mirror, history
from frostwall.mirror.unavailable import Unavailable
from frostwall.mirror.writer import InfluxWriter
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.readings import Quality, Reading
from frostwall.site import parse_site
from frostwall.site.fields import Severity
from frostwall.store import hand_readings, journal, readings, traces, wall_states, withdrawals
from frostwall.store import mirror_cursor as cursor
from frostwall.traces import Trace
from frostwall.wall_state import Interval, WallState
from tests.alarms.rig import GROUND, PHASES, flat
from tests.support.clock import ManualClock
from tests.support.influx import Influx, catch_up
from tests.support.servers import wait_for

NOW = 1_800_000_000.0
DAY = 86400.0
PASSWORD = "s3cret-word"
NUMBERS = itertools.count()


@pytest.fixture(scope="module")
def influx(tmp_path_factory):
    with Influx(tmp_path_factory.mktemp("influx"), ("site", PASSWORD)) as server:
        server.query("CREATE DATABASE shared WITH SHARD DURATION 520w")
        yield server


class Rig:
    """A site of its own name in the shared database."""

    def __init__(self, db, influx):
        self.db, self.influx, self.clock = db, influx, ManualClock(NOW)
        self.health, self.name = Health(self.clock), f"shaft {next(NUMBERS)}"
        self.configure()

    def configure(
        self, sensors="[{id: T1, chain: T, limit: -5, warning: -7}]", database="shared", password=PASSWORD
    ):
        login = f"username: site, password: {password}, every: 20ms"
        influxdb = f"{{url: '{self.influx.url}', database: {database}, {login}}}"
        self.database = database
        self.limits = Limits(parse_site(f"name: {self.name}\nsensors: {sensors}\ninfluxdb: {influxdb}"))
        self.restart()

    def restart(self):
        self.mirror = Mirror(self.db, self.clock, self.health, lambda: self.limits)

    def sync(self):
        catch_up(self.mirror, self.limits)

    def select(self, what, measurement):
        return self.influx.query(
            f"SELECT {what} FROM \"{measurement}\" WHERE site = '{self.name}'", self.database
        )

    def column(self, field, measurement):
        return [row[field] for row in self.select(f'"{field}"', measurement)]


@pytest.fixture
def rig(db, influx):
    return Rig(db, influx)


def test_readings_arrive_with_quality_and_limits_and_a_fault_is_never_a_value(rig):
    given = [
        Reading("T1", NOW - 30, -8),  # an integer must not fix the field's type
        Reading("T1", NOW - 20, -999.0, Quality.FAULT_CODE),
        Reading("T1", NOW - 10, math.nan, Quality.NOT_A_NUMBER),
        Reading("T1", NOW, -4.5),
        Reading("T1", NOW, -4.25),
    ]
    readings.add(rig.db, given)
    rig.sync()
    assert [tuple(row.values()) for row in rig.select("chain, value, raw, quality, margin", "reading")] == [
        ((NOW - 30) * 1000, "T", -8, None, "good", 3),
        ((NOW - 20) * 1000, "T", None, -999, "fault_code", None),
        ((NOW - 10) * 1000, "T", None, None, "not_a_number", None),
        (NOW * 1000, "T", -4.5, None, "good", -0.5),
        (NOW * 1000, "T", -4.25, None, "good", -0.75),
    ]
    assert rig.select("warning, alarm, source", "limit") == [
        {"time": (NOW - 30) * 1000, "warning": -7, "alarm": -5, "source": "engineer"}
    ]


def test_wall_states_and_the_journal_arrive_and_an_alarm_opens_and_closes(rig):
    readings.add(rig.db, [Reading("T1", NOW, -9.0)])
    wall_states.save(rig.db, [WallState("S", NOW, Interval(1, 1.5, 2), closed=True, reserve_hours=math.inf)])
    alarm_manager = AlarmManager(rig.db, rig.limits.site, rig.clock)
    condition = Condition("ground_limit", "T1", Severity.CRITICAL, NOW, {"value": -4.0, "limit": -5.0})
    alarm_manager.record([Finding(NOW, Event.RAISED, condition)])
    alarm_manager.acknowledge([1], "engineer", "on my way")
    rig.sync()
    rig.clock.time += 10
    alarm_manager.record([Finding(NOW + 10, Event.CLEARED, condition)])
    rig.sync()
    (wall,) = rig.select("thickness_low, thickness, closed, reserve_hours", "wall")
    assert list(wall.values())[1:] == [1, 1.5, True, None]
    entries = rig.select('"event", "by", "text"', "journal")
    assert [e["event"] for e in entries] == [entry.event for entry in reversed(journal.entries(rig.db))]
    (answer,) = [entry for entry in entries if entry["by"] == "engineer"]
    assert "T1" in answer["text"]
    assert "on my way" in answer["text"]
    assert (rig.column("level", "alarm"), rig.column("verdict", "status")) == ([3, 0], [3, 0])


def test_silence_a_stalled_part_and_a_retained_message_never_read_as_all_well(rig):
    def verdict():
        rig.clock.time += 10
        rig.sync()
        return rig.column("verdict", "status")[-1]

    assert verdict() == 2
    readings.add(rig.db, [Reading("T1", NOW, -9.0), Reading("T1", NOW + 1, -9.0, Quality.RETAINED)])
    assert verdict() == 0
    rig.health.beat("judge", -1)
    assert verdict() == 2
    rig.health.beat("judge", 1000)
    rig.health.fail("disk", "space", "nearly full")
    assert verdict() == 1
    rig.health.recover("disk", "space")
    rig.clock.time += DAY
    readings.add(rig.db, [Reading("T1", rig.clock.time, -9.0, Quality.RETAINED)])
    assert verdict() == 2


def test_a_bearing_wall_without_a_current_assessment_never_reads_as_all_well(rig):
    influx = rig.limits.site.influxdb
    site = parse_site(f"name: Test\n{GROUND}{PHASES}sensors: [{{id: T1, x: 4.5, y: 0}}]").as_planned()
    rig.limits = Limits(site.replaced(name=rig.name, influxdb=influx), flat(expected=-20, limit=-11))

    def verdict(later, assessed):
        rig.clock.time += later
        readings.add(rig.db, [Reading("T1", rig.clock.time, -20.0)])
        wall_states.save(rig.db, [WallState("S1", rig.clock.time)] if assessed else [])
        rig.sync()
        return rig.column("verdict", "status")[-1]

    rig.clock.time = site.time_of(50)
    assert [verdict(10, False), verdict(10, True), verdict(DAY / 2, False)] == [2, 0, 2]


@pytest.mark.parametrize("name", ['a b,c=d "e" ü', "x value=1 1", "back\\", "slash\\, y=2", "'; DROP"])
def test_users_text_stays_text(rig, name):
    readings.add(rig.db, [Reading(name, NOW, 1.0)])
    journal.append(rig.db, NOW, "note", by=name, detail=f'{name}" 1\nreading,site=other value=9 1\\')
    rig.sync()
    assert [row["sensor"] for row in rig.select("sensor, value", "reading")] == [name.replace("\\", "⧵")]
    assert rig.column("by", "journal") == [name]
    assert rig.column("text", "journal") == [f'note: {name}" 1 reading,site=other value=9 1\\']


async def test_a_week_offline_with_a_restart_and_a_late_import_is_filled_in(rig, monkeypatch):
    monkeypatch.setattr(history, "CHUNK", 300)
    week = [Reading("T1", NOW + step * 600, -step / 100) for step in range(1008)]
    late = [Reading("T1", NOW - 40 * DAY + step, 1.0) for step in range(50)]
    readings.add(rig.db, week[:8])
    rig.sync()
    rig.influx.kill()
    try:
        readings.add(rig.db, week[8:])
        task = asyncio.create_task(rig.mirror.run())
        fault = await asyncio.to_thread(wait_for, rig.health.faults)
        task.cancel()
    finally:
        rig.influx.start()
    assert (fault[0].rule, "no answer" in fault[0].detail) == ("mirror_down", True)
    rig.restart()
    rig.mirror.step(rig.limits)
    assert len(rig.column("value", "reading")) == 308
    readings.add(rig.db, late)
    rig.restart()
    task = asyncio.create_task(rig.mirror.run())
    await asyncio.to_thread(wait_for, lambda: cursor.load(rig.db, rig.limits.site).batch == 3)
    task.cancel()
    assert rig.column("value", "reading") == [reading.value for reading in late + week]
    assert rig.health.faults() == []


def test_a_journal_longer_than_a_page_arrives_whole(rig):
    with rig.db.write():
        for number in range(1200):
            journal.append(rig.db, NOW, "note", subject=str(number))
    rig.sync()
    assert rig.column("subject", "journal") == [str(number) for number in range(1200)]


def test_readings_sent_before_the_model_was_ready_get_their_limits_afterwards(rig):
    rig.configure("[{id: T1}]")
    site = rig.limits.site.replaced(sections=("to be calculated",))
    readings.add(rig.db, [Reading("T1", NOW, -9.0)])
    catch_up(rig.mirror, Limits(site))
    assert (rig.column("value", "reading"), rig.column("verdict", "status")) == ([-9], [2])
    catch_up(rig.mirror, Limits(site, Calculation("ready", {"T1": Curves([0.0], [-10.0], [-4.0])})))
    assert (rig.column("margin", "reading"), rig.column("expected", "limit")) == ([5], [-10])


def test_a_missing_database_or_a_wrong_password_is_named_and_loses_nothing(rig):
    readings.add(rig.db, [Reading("T1", NOW, -9.0)])
    rig.sync()
    rig.configure(database="later")
    with pytest.raises(Unavailable, match=r"404.*create the database later"):
        rig.sync()
    rig.influx.query("CREATE DATABASE later")
    rig.configure(database="later", password="wrong-word")
    with pytest.raises(Unavailable, match=r"401.*check") as refusal:
        rig.sync()
    assert "wrong-word" not in str(refusal.value)
    rig.configure(database="later")
    rig.sync()
    assert rig.column("value", "reading") == [-9]


async def test_a_field_of_another_type_is_reported_and_does_not_block_the_rest(rig):
    rig.influx.query("CREATE DATABASE clash")
    rig.influx.write(f"reading raw=1i {NOW * 1e9:.0f}", "clash")
    rig.configure(database="clash")
    readings.add(rig.db, [Reading("T1", NOW, -999.0, Quality.FAULT_CODE), Reading("T1", NOW + 1, -9.0)])
    task = asyncio.create_task(rig.mirror.run())
    (fault,) = await asyncio.to_thread(wait_for, rig.health.faults)
    task.cancel()
    assert (fault.subject, "field type conflict" in fault.detail) == ("refused points", True)
    assert (rig.column("value", "reading"), cursor.load(rig.db, rig.limits.site).batch) == ([-9], 1)


def test_a_site_without_limits_is_cannot_tell_as_on_the_pages(rig):
    influx = rig.limits.site.influxdb
    rig.limits = Limits(
        parse_site("name: Test\nsensors: [{id: T1}]").replaced(name=rig.name, influxdb=influx)
    )
    readings.add(rig.db, [Reading("T1", NOW, -9.0)])
    rig.sync()
    assert rig.column("verdict", "status") == [2]


def test_a_withdrawal_takes_the_value_out_and_undoing_it_brings_it_back(rig):
    name = "it's T1"
    rig.configure(f'[{{id: "{name}", chain: T, limit: -5}}, {{id: T2}}]')
    given = [Reading(name, NOW + n, value) for n, value in enumerate((-13.0, 13.2, -13.4))]
    readings.add(rig.db, [*given, Reading("T2", NOW + 1, -1.0)])
    hand_readings.mark(rig.db, given[1:2], NOW, "Anna")
    rig.sync()
    made = withdrawals.withdraw(rig.db, rig.limits.site, name, NOW + 1, NOW + 2, NOW, "Ben", "typo")
    rig.restart()
    rig.sync()
    assert rig.column("value", "reading") == [-13, -1, -13.4]
    assert rig.column("margin", "reading") == [8, 8.4]
    (point,) = rig.select('"raw", "fault", "by_hand"', "reading")
    assert (point["raw"], point["fault"], point["by_hand"]) == (13.2, 0, True)
    withdrawals.undo(rig.db, rig.limits.site, made.number, NOW, "Ben", "it was real")
    rig.sync()
    assert (sorted(rig.column("value", "reading")), rig.column("raw", "reading")) == (
        [-13.4, -13, -1, 13.2],
        [],
    )


def test_a_server_that_deletes_nothing_still_gets_the_quality(rig, caplog):
    rig.influx.query(f"CREATE USER nobody WITH PASSWORD '{PASSWORD}'")
    readings.add(rig.db, [Reading("T1", NOW, 13.2), Reading("T1", NOW + 1, -13.4)])
    rig.sync()
    writer = rig.mirror._session[1]
    site = rig.limits.site
    powerless = InfluxWriter(site.influxdb.model_copy(update={"username": "nobody"}))
    writer.delete = powerless.delete
    withdrawals.withdraw(rig.db, site, "T1", NOW, NOW, NOW, "Ben", "typo")
    rig.sync()
    assert "answered 403" in caplog.text
    query = f"SELECT max(value) FROM reading WHERE site = '{rig.name}' AND quality != 'withdrawn'"
    assert [row["max"] for row in rig.influx.query(query, "shared")] == [-13.4]


def test_a_bucket_is_deleted_from_through_the_query_route_where_the_server_has_no_other(rig):
    readings.add(rig.db, [Reading("T1", NOW, 13.2)])
    rig.sync()
    settings = rig.limits.site.influxdb.model_copy(update={"bucket": "shared/autogen", "database": None})
    assert InfluxWriter(settings).delete("reading", {"site": rig.name}, NOW, NOW) is None
    assert rig.column("value", "reading") == []


def test_a_fibre_arrives_once_an_hour_in_cells_that_keep_its_warm_spot(rig):
    rig.configure(
        "[]\nfibres: [{id: F, channel: 1, stretches: [{chain: B, distances: [0, 500], limit: -5}]}]"
    )
    along = np.arange(0, 510, 0.25)
    values = np.where((along >= 123) & (along < 124), -2.0, -12.0)
    traces.add(rig.db, [Trace("F", NOW - 7200 + 600 * n, along, values) for n in range(12)])
    rig.sync()
    cells = rig.select("*", "profile")
    assert (len(cells), rig.column("points", "fibre")) == (2 * 50, [2040, 2040])
    assert {(each["line"], each["along"], each["margin"]) for each in cells if each["value"] > -12} == {
        ("B", 125, -3)
    }
