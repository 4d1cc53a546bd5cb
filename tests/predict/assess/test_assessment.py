import re
from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest

from frostwall.predict.assess import calibration
from frostwall.predict.assess.assessment import assess, conclude
from frostwall.predict.assess.calibration import Calibrator
from frostwall.predict.assess.observations import sample
from frostwall.predict.assess.sensor_means import from_readings
from frostwall.predict.assess.setup import setups_of
from frostwall.simulator import BlockedCircuit, PlantFailure, Truth, VirtualSite, WarmExcavation
from frostwall.site import parse_site
from frostwall.site.fields import DAY, HOUR
from frostwall.thermal import COARSE
from tests.predict.assess.ring import SETUP, TEXT, TRUTH, assessed, day, quietly, readings, record_of, virtual


def assert_true_wall(state, *faults):
    true = virtual(*faults).walls(state.time)["S1"]
    assert state.thickness.best == pytest.approx(true.thickness, rel=0.05)
    assert state.thickness.low < true.thickness < state.thickness.high < 1.4 * state.thickness.low
    assert state.mean_temperature.low < true.mean_temperature < state.mean_temperature.high


def shifted(found, by, since=0):
    return [
        r._replace(value=r.value + by[r.sensor]) if r.sensor in by and r.time >= day(since) else r
        for r in found
    ]


@pytest.fixture(scope="module")
def tracker():
    tracker = Calibrator(SETUP)
    tracker.calibrate(record_of(readings(0, 12)), quietly)
    return tracker


@pytest.fixture(scope="module")
def state(tracker):
    return conclude(tracker)[0]


def continued(tracker, found):
    later = Calibrator(SETUP, deepcopy(tracker.track))
    later.calibrate(record_of(found), quietly)
    return conclude(later, circuits=0)[0]


def test_the_fit_finds_a_wall_in_poorer_ground_than_designed(state):
    assert_true_wall(state)
    assert (state.closed, state.unexplained, state.set_aside) == (True, (), ())
    assert state.fitted["ground_temperature"] == pytest.approx(13.5, abs=0.5)


def test_the_sensors_forecasts_come_true(state):
    for sensor, forecast in state.forecasts.items():
        assert forecast.times[-1] == state.time + 48 * HOUR
        change = virtual().true_values(day(14))[sensor] - virtual().true_values(day(12))[sensor]
        assert forecast.values[-1] - forecast.values[0] == pytest.approx(change, rel=1 / 3)
    assert len(state.forecasts) == 6


@pytest.mark.parametrize("circuit", [None, "C2"])
def test_the_reserve_is_how_long_the_true_wall_lasts(state, circuit):
    fault = BlockedCircuit(circuit, start=day(12)) if circuit else PlantFailure(start=day(12))
    lasts = (virtual(fault).requirement_lost(day(12), day(15), HOUR / 4) - day(12)) / HOUR
    hours = state.circuit_reserve_hours[circuit] if circuit else state.reserve_hours
    assert 0.7 * lasts < hours < 1.1 * lasts


def test_a_measured_outage_is_followed_and_its_end_is_foreseen(tracker):
    fault = PlantFailure(start=day(12))
    found = continued(tracker, readings(12, 12.25, fault))
    assert_true_wall(found, fault)
    assert found.requirement_lost_at == pytest.approx(
        virtual(fault).requirement_lost(day(12), day(15)), abs=6 * HOUR
    )


def test_closure_and_readiness_are_foretold_from_the_first_days():
    found, hours = assessed(readings(0, 2)), np.arange(day(0), day(14), HOUR)
    walls = [virtual().walls(time)["S1"] for time in hours]
    closes, ready = (
        next(w.time for w in walls if getattr(w, name)) for name in ("closed", "meets_requirement")
    )
    assert (found.closed, found.reserve_hours) == (False, None)
    assert found.closes_at == pytest.approx(closes, abs=DAY / 2)
    assert found.ready_at == pytest.approx(ready, abs=DAY)
    assert found.surely_ready_at > ready


def test_a_late_record_without_plant_columns_will_do():
    assert_true_wall(assessed([r for r in readings(8, 13) if r.sensor.startswith("T")]))


def test_a_falsely_cold_sensor_is_named_and_does_not_thicken_the_wall(state):
    found = assessed(shifted(readings(0, 12), {"T4": -4}))
    assert found.set_aside == ("T4",)
    assert found.thickness.best < 1.01 * state.thickness.best
    assert "T4" not in found.forecasts


def test_warmth_that_the_model_cannot_explain_gives_names_and_no_figures(tracker):
    found = continued(tracker, shifted(readings(12, 12.5), {"T2": 9, "T3": 7}))
    assert {"T2", "T3"} <= set(found.unexplained)
    assert replace(found, unexplained=()) == type(found)("S1", day(12.5), seepage=("T2", "T3"))


def test_a_lone_warm_sensor_is_believed_rather_than_called_faulty(tracker):
    found = continued(tracker, shifted(readings(12, 12.5), {"T6": 8}))
    assert (found.unexplained, found.thickness) == (("T6",), None)


def test_a_sensor_that_warms_less_than_its_allowance_but_suddenly_makes_the_fit_poor(tracker, state):
    found = continued(tracker, shifted(readings(12, 12.5), {"T3": 2.5}))
    assert (state.poor_fit, state.shown_thickness) == (False, state.thickness.best)
    assert (found.poor_fit, found.too_warm, found.shown_thickness) == (True, ("T3",), found.thickness.low)
    assert found.thickness.low < state.thickness.low
    assert (found.reserve_hours or 0) < state.reserve_hours


def test_a_wall_with_one_wide_gap_is_above_the_low_end_and_ready_no_sooner_than_is_said():
    """The gap is on the side away from the sensors."""
    at = [np.radians(45 * number + {5: -4, 6: 4}.get(number, 0)) for number in range(8)]
    holes = ", ".join(
        f"{{id: P{n}, x: {np.cos(a)}, y: {np.sin(a)}, radius: 0.045, circuit: C{n % 2 + 1}}}"
        for n, a in enumerate(at)
    )
    real = VirtualSite(parse_site(re.sub(r"pipes: .*", f"pipes: [{holes}]", TEXT)).as_planned(), truth=TRUTH)
    found = assessed(real.readings(day(0), day(4)))
    assert found.shown_thickness == found.thickness.low <= real.walls(day(4))["S1"].thickness
    assert real.walls(day(4))["S1"].thickness < found.thickness.best - 0.15
    assert real.walls(found.surely_ready_at)["S1"].meets_requirement


def test_groundwater_that_the_site_file_lacks_is_named(state):
    flowing = parse_site(
        TEXT.replace("wall: ring,", "wall: ring, groundwater: {velocity: 0.5, direction: 200},")
    )
    found = assessed(VirtualSite(flowing.as_planned(), truth=Truth(COARSE)).readings(day(0), day(6)))
    assert {"T4", "T5"} <= set(found.seepage)  # upstream
    assert (found.thickness, state.seepage) == (None, ())


def test_warm_air_in_the_excavation_is_fitted():
    dug = "excavation: {circle: {centre: [0, 0], radius: 0.45}, air: {temperature: 0, heat_transfer: 5}}"
    site = parse_site(TEXT.replace("bearing: true", f"bearing: true, {dug}")).as_planned()
    real, (setup,) = VirtualSite(site, [WarmExcavation(25, start=day(13))], truth=TRUTH), setups_of(site)
    found = assess(setup, from_readings([setup], real.readings(day(0), day(17)))[0], quietly)
    assert (found.air["excavation"].planned, found.poor_fit, found.seepage) == (0, False, ())
    assert found.air["excavation"].temperature == pytest.approx(25, abs=5)
    assert found.thickness.best == pytest.approx(real.walls(day(17))["S1"].thickness, rel=0.05)


def test_an_old_site_is_carried_on_without_ever_starting_again(monkeypatch):
    monkeypatch.setattr(calibration, "BUDGET", 0)
    tracker, work = Calibrator(SETUP), []
    for first in range(0, 14, 2):
        before = tracker.track.work
        tracker.calibrate(record_of(readings(first, first + 2)), quietly)
        work.append(tracker.track.work - before)
    assert_true_wall(conclude(tracker, circuits=0)[0])
    assert tracker.track.history is None
    assert work[-1] <= work[2]


def test_the_readings_that_are_kept_stay_few_and_span_the_record():
    kept = np.array([HOUR])
    for time in np.arange(2, 24 * 400) * HOUR:
        kept = (both := np.append(kept, time))[sample(both)]
    assert len(kept) <= 32
    assert (kept[0], kept[-1]) == (HOUR, time)
    assert np.diff(kept).max() < 50 * DAY
