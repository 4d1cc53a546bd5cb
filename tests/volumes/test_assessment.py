"""The true ground is simulated on finer cells, and with other values than the site file's."""

import json
from functools import cache

import numpy as np
import pytest

from frostwall.predict.assess.assessment import assess
from frostwall.predict.assess.checkpoint import Checkpoint
from frostwall.predict.assess.sensor_means import from_readings
from frostwall.predict.assess.setup import setups_of
from frostwall.predict.assess.update import update
from frostwall.readings import Reading
from frostwall.simulator import Truth, VirtualSite, WarmTunnel, write_logger_file
from frostwall.store import readings
from tests.volumes.small_passage import MORE_SENSORS, passage, passage_file

SITE = passage(MORE_SENSORS).as_planned()
(SETUP,) = setups_of(SITE)
day = SITE.time_of


@cache
def virtual(*faults):
    return VirtualSite(SITE, faults, truth=Truth(0.8, conductivity=0.85, latent_heat=1.15, warmer=1.5))


def assessed(found):
    return assess(SETUP, from_readings([SETUP], found)[0], lambda _: None)


def test_assess_gives_the_cover_at_the_weakest_place(frostwall, tmp_path):
    write_logger_file(log := tmp_path / "log.csv", SITE, virtual().readings(day(0), day(9), 7200))
    found = json.loads(frostwall("assess", passage_file(tmp_path, MORE_SENSORS), log, "--json").out)
    wall, true = found["volumes"]["V1"], virtual().walls(day(9))["V1"].thickness
    assert wall["thickness"]["best"] == pytest.approx(true, abs=0.07)
    assert wall["thickness"]["low"] < true < wall["thickness"]["high"]
    assert wall["weakest_place"].startswith("at west, ")  # where the fan is narrowest
    assert (found["sections"], wall["poor_fit"], wall["seepage"]) == ({}, False, [])
    assert wall["reserve_hours"] is not None
    assert wall["forecasts"]["joint"]["values"][-1] == pytest.approx(
        virtual().true_values(day(11))["joint"], abs=0.5
    )


def test_hourly_updates_follow_a_tunnel_whose_ventilation_fails(db):
    hot = virtual(WarmTunnel("west", 45, start=day(5)))
    readings.add(db, list(hot.readings(day(0), day(7.5), 7200)))
    before, _ = update(SETUP, db.folder, day(5), lambda _: None)
    state, frame = update(SETUP, db.folder, day(7.5), lambda _: None)
    true, sound = (each.walls(state.time)["V1"].thickness for each in (hot, virtual()))
    assert true < sound - 0.07
    assert state.thickness.best == pytest.approx(true, abs=0.07)
    assert (before.air, list(state.air)) == ({}, ["west"])
    assert 30 < state.air["west"].temperature < 55  # two sensors see it, through the lining
    least = min(cover for row in frame["cover"] for cover in row if cover >= 0)
    assert least / 100 == pytest.approx(state.thickness.best, abs=0.05)  # the picture is of the same fit


def test_a_confirmed_face_takes_the_calibration_back_only_to_before_the_digging(db):
    readings.add(db, list(virtual().readings(day(6), day(9), 7200)))
    for now in (7.5, 9):
        update(SETUP, db.folder, day(now), lambda _: None)
    slower = ("advance: 1\n", "advance: 1\n      face: [{at: 2027-01-20T08:00, dug: 0.4}]\n")
    warmer = ("day: 0, coolant: -35", "day: 0, coolant: -30")
    later, other = (
        Checkpoint(db.folder / "cache", *setups_of(passage(MORE_SENSORS, change).as_planned()))
        for change in (slower, warmer)
    )
    assert later.load() is None
    assert later.load_daily()[0].time == pytest.approx(7.5 * 86400, abs=7200)
    assert other.load_daily() is None


def test_a_sensor_in_a_tunnels_air_gives_its_mean_and_may_swing_by_day():
    site = passage(MORE_SENSORS, ("sensors:\n", "sensors:\n  - {id: air, x: 2.5, y: 1, z: 0}\n")).as_planned()
    found, (setup,) = list(virtual().readings(day(0), day(7.25), 7200)), setups_of(site)
    found += [Reading("air", day(at), 21 + 3 * np.sin(2 * np.pi * at)) for at in np.arange(0, 7.26, 1 / 12)]
    state = assess(setup, from_readings([setup], found)[0], lambda _: None)
    assert (state.poor_fit, state.unexplained, state.set_aside) == (False, (), ())
    assert state.air["east"].temperature == pytest.approx(21, abs=3)


def test_one_warm_sensor_at_a_joint_is_never_explained_away():
    found = virtual().readings(day(0), day(7), 7200)
    state = assessed(
        r._replace(value=r.value + 6) if r.sensor == "joint" and r.time > day(5) else r for r in found
    )
    assert (state.poor_fit, state.too_warm) == (True, ("joint",))
    assert state.shown_thickness == state.thickness.low < virtual().walls(day(7))["V1"].thickness - 0.1
