"""A moved sensor has the limits of its place at each time, and the fit follows withdrawals."""

import asyncio

import pytest

from frostwall.clock import FastClock
from frostwall.health import Health
from frostwall.limits import Limits
from frostwall.predict.assess import service
from frostwall.predict.assess.sensor_means import from_readings
from frostwall.predict.assess.setup import setups_of
from frostwall.predict.assess.update import update
from frostwall.predict.cache import default_folder
from frostwall.predict.calculation import calculate
from frostwall.readings import Reading
from frostwall.site import parse_site
from frostwall.site.fields import HOUR
from frostwall.store import readings as record
from frostwall.store import wall_states, withdrawals
from tests.predict.assess.ring import SETUP, SITE, TEXT, day, quietly, readings

# T3 goes to where T5 is, and T4 out of the section.
MOVED = parse_site(
    TEXT
    + """sensor_changes:
  - {sensor: T3, from: 2027-01-09T00:30, x: 1.85, y: 0.77}
  - {sensor: T4, from: 2027-01-09T00:30, x: null, y: null}
"""
).as_planned()


def test_before_its_move_a_sensor_has_the_limits_of_the_old_place():
    twin = MOVED.sensor_at("T3", 0).model_copy(update={"id": "old place"})
    site = MOVED.replaced(sensors=(*MOVED.sensors, twin))
    limits = Limits(site, calculate(site, default_folder()))
    assert limits.calculation.curves.keys() == {"T1", "T2", "T3", "T4", "T5", "T6", "old place"}
    for days, same_as in ((3, "old place"), (8.02, "old place"), (8.03, "T5"), (20, "T5")):
        assert limits.at("T3", day(days))[:4] == pytest.approx(limits.at(same_as, day(days))[:4])
    assert limits.expected("T5", day(8)) > limits.expected("T3", day(8)) + 3
    assert (bool(limits.at("T4", day(8))), limits.at("T4", day(9))) == (True, None)


def test_the_fit_takes_each_reading_for_the_place_where_it_was_taken():
    (setup,) = setups_of(MOVED)
    (found,) = from_readings([setup], [Reading("T3", day(8) + (n + 0.5) * HOUR, n) for n in range(-2, 3)])
    by_place = {
        setup.plan.probes[setup.probes[name]]: list(each.means) for name, each in found.traces.items()
    }
    assert by_place == {(1.2, 0.5): [-2, -1], (1.85, 0.77): [1, 2]}


def test_the_wall_is_assessed_again_without_withdrawn_readings(db, monkeypatch):
    async def in_this_process(_, setup, now):
        return update(setup, db.folder, now, quietly)

    def looked():
        asyncio.run(walls._look(SITE, SETUP))
        return wall_states.latest(db)["S1"]

    monkeypatch.setattr(service.WallService, "_update", in_this_process)
    monkeypatch.setattr("frostwall.predict.assess.calibration.BUDGET", 0)
    clock = FastClock(day(1.01), 1)
    walls = service.WallService(SITE, db, clock, Health(clock), lambda states: None)
    record.add(db, readings(0, 1))
    assert "T6" in looked().forecasts
    withdrawals.withdraw(db, SITE, "T6", day(0), day(2), day(1), "Ben", "not in its hole")
    assert "T6" not in looked().forecasts
    for sensor in ("T1", "T2", "T3", "T4", "T5"):
        withdrawals.withdraw(db, SITE, sensor, day(0.5), day(2), day(1), "Ben", "wrong file")
    assert looked().time <= day(0.5)
