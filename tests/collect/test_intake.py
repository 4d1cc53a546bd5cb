import asyncio

import pytest

from frostwall.collect import intake
from frostwall.errors import StoreError
from frostwall.health import Health
from frostwall.readings import Quality, Reading
from frostwall.site import parse_site
from frostwall.store import calibrations, readings
from tests.support.clock import ManualClock

NOW = 1.8e9


@pytest.fixture
def door(db):
    clock, calls = ManualClock(NOW), []
    health = Health(clock)
    site = parse_site("name: t\nsensors: [{id: a}]")
    return intake.Intake(db, site, clock, health, lambda *call: calls.append(call)).accept, calls, health


def writable(db, yes):
    db._writer.execute(f"PRAGMA query_only = {int(not yes)}")


async def test_calls_at_once_share_one_commit_and_are_screened(db, door):
    accept, calls, _ = door
    await asyncio.gather(accept([Reading("a", NOW - 1, -5.0)]), accept([Reading("a", NOW, -999.0)]))
    stored = list(readings.between(db))
    assert [reading[2:] for reading in stored] == [(-5, "good"), (-999, "fault_code")]
    assert calls == [(1, stored)]


async def test_a_cancelled_caller_does_not_take_the_others_commit_along(db, door):
    accept, calls, _ = door
    first, second = (asyncio.create_task(accept([Reading("a", NOW - i, 1.0)])) for i in range(2))
    await asyncio.sleep(0)
    first.cancel()
    await second
    assert len(list(readings.between(db))) == len(calls[0][1]) == 2


async def test_what_cannot_be_stored_is_judged_reported_and_stored_later(db, door, monkeypatch):
    monkeypatch.setattr(intake, "MAX_BACKLOG", 2)
    accept, calls, health = door
    sent = [Reading("a", NOW - 9 + i, float(i)) for i in range(3)]
    writable(db, False)
    for reading in sent:
        with pytest.raises(StoreError):
            await accept([reading])
    assert calls == [(None, [reading]) for reading in sent]
    assert "2 wait in memory, 1 more were judged but are lost" in health.reports()["disk", "record"].detail
    writable(db, True)
    await accept([])
    assert list(readings.between(db)) == sent[:2]
    assert not health.faults()


@pytest.mark.parametrize(("last", "quality"), [(Quality.SPIKE, "spike"), (Quality.STUCK, "stuck")])
async def test_a_restart_does_not_turn_a_known_fault_into_cold_ground(db, last, quality):
    readings.add(db, [Reading("a", NOW - 9000, -3.0), Reading("a", NOW - 60, -58.0, last)])
    clock, site = ManualClock(NOW), parse_site("name: t\nsensors: [{id: a, limit: -5}]")
    door = intake.Intake(db, site, clock, Health(clock), lambda *_: None)
    await door.accept([Reading("a", NOW, -58.0), Reading("a", NOW + 1, -58.0), Reading("a", NOW + 2, -3.0)])
    assert [reading.quality for reading in readings.between(db, NOW)] == [quality, quality, "good"]


async def test_a_sensor_that_had_wandered_below_all_bounds_is_still_doubted_after_a_restart(db):
    past = [(-3.0, Quality.GOOD), (-58.0, Quality.SPIKE), (-90.0, Quality.TOO_COLD)]
    readings.add(db, [Reading("a", NOW - 300 + 60 * step, *was) for step, was in enumerate(past)])
    clock, site = ManualClock(NOW), parse_site("name: t\nsensors: [{id: a, limit: -5}]")
    door = intake.Intake(db, site, clock, Health(clock), lambda *_: None)
    await door.accept([Reading("a", NOW, -58.0), Reading("a", NOW + 1, -3.0)])
    assert [reading.quality for reading in readings.between(db, NOW)] == ["spike", "good"]


async def test_ground_that_rests_at_a_doubtful_value_stays_good_through_a_restart(db):
    readings.add(db, [Reading("a", NOW - 60, -127.5)])
    site = parse_site("name: t\nsensors: [{id: a, limit: -90, calibration: {offset: -0.5}}]")
    clock = ManualClock(NOW)
    await intake.Intake(db, site, clock, Health(clock), lambda *_: None).accept([Reading("a", NOW, -127.0)])
    assert [reading[2:] for reading in readings.between(db, NOW)] == [(-127.5, "good")]


async def test_a_file_that_is_read_again_under_another_calibration_adds_nothing(db):
    clock, old = ManualClock(NOW), [Reading("a", NOW - 7200, -5.0), Reading("a", NOW - 3600, -5.5)]
    for offset, sent in ((0.2, old[:1]), (0.7, old)):
        site = parse_site(f"name: t\nsensors: [{{id: a, calibration: {{offset: {offset}}}}}]")
        calibrations.follow(db, site, NOW)
        await intake.Intake(db, site, clock, Health(clock), lambda *_: None).accept(sent)
    assert [reading.value for reading in readings.between(db)] == [-4.8, -4.8]
