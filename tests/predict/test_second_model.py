"""Another solver gets everything through the protocol. The expected values are Stefan's formula by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest

from frostwall.predict.advice.outage_search import try_failures
from frostwall.predict.advice.thresholds import SensorThresholds
from frostwall.predict.assess.assessment import assess
from frostwall.predict.assess.sensor_means import from_readings
from frostwall.predict.assess.setup import setups_of
from frostwall.predict.jobs import Runner, section_job
from frostwall.predict.plan import plan_of
from frostwall.simulator import PERFECT, Truth, VirtualSite
from frostwall.thermal import DAY
from tests.predict.sites import strip
from tests.predict.stefan_wall import DEPTH, SpatialPlan

SITE = strip(("thickness: 1.0", "thickness: 2.0"), ("y: 4.5", "y: 0.6")).as_planned()
PLAN = SpatialPlan.of(plan_of(SITE, SITE.sections[0]))


def test_the_real_search_finds_the_limits_of_stefans_wall():
    (found,) = Runner(None).run([section_job("limit_field:find_limits", PLAN)])
    # A front at 1 m on day 12 takes θ = −L·x²/(2·λ·t). After that, a mean of −7 °C takes −14 °C.
    exact = {"freeze-up": -120e6 / (2 * 3.2 * 12 * DAY), "hold": -14.0}
    assert found.design.limit_coolant.keys() == exact.keys()
    for phase, coolant in exact.items():
        assert coolant - 0.11 < found.design.limit_coolant[phase] <= coolant
    at_day_12 = [np.interp(12 * DAY, found.curves.times, curve) for curve in found.curves.limit]
    assert at_day_12 == pytest.approx([0.7 * exact["freeze-up"], 0.4 * exact["freeze-up"]], abs=0.1)


def test_it_is_simulated_and_then_calibrated_to_its_own_readings(monkeypatch):
    monkeypatch.setattr("frostwall.simulator.ground.plan_of", lambda *_: PLAN)
    monkeypatch.setattr("frostwall.simulator.ground.probe_numbers", lambda *_: {"near": 0, "far": 1})
    virtual = VirtualSite(SITE, truth=Truth(latent_heat=1.2, pipe_scatter=0.02), imperfections=PERFECT)
    exact = 2 * math.sqrt(2 * 3.2 * 35 * 11 * DAY / (1.2 * 120e6))
    assert virtual.walls(SITE.time_of(11))["S1"].thickness == pytest.approx(exact)

    setup = replace(setups_of(SITE)[0], plan=PLAN)
    (readings,) = from_readings([setup], virtual.readings(SITE.time_of(0), SITE.time_of(11)))
    state = assess(setup, readings, lambda _: None)
    assert state.thickness.best == pytest.approx(exact, rel=0.03)  # the design's is 9.5 % thicker
    assert state.weakest == (0, 0, DEPTH)
    assert state.forecasts.keys() == {"near", "far"}


def test_its_pipes_are_stopped_in_turn_and_a_new_chain_has_three_coordinates():
    headroom = SensorThresholds((0.0, PLAN.end), ("near", "far"), (0, 1), ([1.0, 1.0], [50.0, 50.0]))
    found = try_failures(PLAN, headroom, {"freeze-up": -18.1, "hold": -14.0}, 0.5, 1e6, lambda _: None)
    assert [failure["sensor"] for failure in found["failures"]] == ["near", "near"]
    assert found["chain"]["place"] == [0, 0, DEPTH]
