"""Restarts, variations, callbacks, coolant histories and refusals."""

import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from frostwall.thermal import (
    COARSE,
    DAY,
    HOUR,
    OFF,
    InvalidModel,
    NotConverged,
    Patches,
    TemperatureSeries,
    TooLarge,
)
from frostwall.thermal.plane import (
    Convection,
    PlaneDomain,
    PlaneEdges,
    PlaneModel,
    PlanePipe,
    PlaneWall,
    Region,
    newton,
)
from tests.thermal.cases import BRINE, SAND, box, ring, row

SECTION = row(2, probes=[(0, 0), (0.4, 0.5)])


@pytest.fixture(scope="module")
def model():
    return PlaneModel(SECTION, COARSE)


def test_a_pickled_state_goes_on_exactly_as_the_run_would_have(model):
    coolant = BRINE.cycled(4 * DAY, 8 * DAY, on=DAY, off=DAY)
    whole = model.run(coolant, 10 * DAY, times=[4.5 * DAY, 5 * DAY])
    for state in whole.states:
        state, other = pickle.loads(pickle.dumps((state, model)))
        rest = other.run(coolant, 10 * DAY, start=state)
        assert rest.probes[-1] == pytest.approx(whole.probes[-1], abs=1e-9)
        assert rest.drawn[-1] == pytest.approx(whole.drawn[-1])
        assert rest.walls[0].closure_time == whole.walls[0].closure_time


def test_a_restart_notices_that_its_coolant_is_another(model):
    whole = model.run(TemperatureSeries.steps([0, 5 * DAY], [-35, -20]), 7 * DAY)
    rest = model.run(TemperatureSeries.constant(-20), 7 * DAY, start=model.run(BRINE, 5 * DAY).state)
    assert rest.probes[-1] == pytest.approx(whole.probes[-1], abs=1e-9)


def test_a_variation_is_the_same_as_a_model_built_so(model):
    wet = {"sand": replace(SAND, latent_heat=160e6)}
    built = PlaneModel(
        row(2, probes=SECTION.probes, materials=wet, ground_temperature=9, heat_transfer=300), COARSE
    )
    varied = model.vary(materials=wet, ground_temperature=9, heat_transfer=[300, 300])
    assert varied.run(BRINE, 5 * DAY).probes == pytest.approx(built.run(BRINE, 5 * DAY).probes)
    assert model.section == SECTION


def test_even_patches_are_the_same_as_another_soil(model):
    factors = np.ones(len(model.nodes))
    patchy = model.vary(patches=Patches(1.25 * factors, 0.5 * factors, 1.5 * factors))
    other = model.vary(materials={"sand": type(SAND)(4.0, 2.5, 1.0e6, 1.45e6, 180e6)})
    assert patchy.run(BRINE, 5 * DAY).probes[-1] == pytest.approx(
        other.run(BRINE, 5 * DAY).probes[-1], abs=1e-3
    )


def test_progress_rises_to_one_and_stop_ends_the_run(model):
    shares = []
    assert not model.run(BRINE, DAY, progress=shares.append).stopped
    assert shares == sorted(shares)
    assert shares[-1] == 1
    run = model.run(BRINE, 90 * DAY, stop=lambda step: step.probes[0] < -10)
    assert run.stopped
    assert run.probes[-1, 0] < -10 < run.probes[-2, 0]


def test_a_dense_noisy_record_costs_few_steps_and_gives_its_means_result(model):
    times = np.arange(0, 20 * DAY, 600)
    noisy = model.run(
        TemperatureSeries(times, -35 + np.random.default_rng(1).normal(0, 0.3, times.size)), 20 * DAY
    )
    steady = model.run(BRINE, 20 * DAY)
    assert len(noisy.times) < 1.3 * len(steady.times)
    assert noisy.probes[-1] == pytest.approx(steady.probes[-1], abs=0.05)


def test_a_short_warm_spell_in_a_record_is_not_stepped_over(model):
    spell = np.array([30, 30.02, 30.5, 30.52]) * DAY
    sloped = model.run(TemperatureSeries(spell, [-35, -10, -10, -35]), 31 * DAY)
    sudden = model.run(BRINE.during(30.01 * DAY, 30.51 * DAY, -10), 31 * DAY)
    assert sudden.probes[-1, 0] > model.run(BRINE, 31 * DAY).probes[-1, 0] + 1
    assert sloped.probes[-1] == pytest.approx(sudden.probes[-1], abs=0.3)


def test_pipes_started_later_freeze_just_the_same(model):
    late = model.run(TemperatureSeries.steps([0, 50 * DAY], [OFF, -35]), 55 * DAY)
    prompt = model.run(BRINE, 5 * DAY)
    assert late.walls[0].closure_time - 50 * DAY == pytest.approx(prompt.walls[0].closure_time, rel=0.01)
    assert late.probes[-1] == pytest.approx(prompt.probes[-1], abs=0.05)


def test_series_cycle_and_splice():
    series = TemperatureSeries([0, 10], [0, -10]).cycled(2, 9, on=2, off=1).during(12, np.inf, OFF)
    values = [series.after(time) for time in (-1, 3, 4, 5, 7.5, 8, 11, 12)]
    assert values == pytest.approx([0, -3, OFF, -5, OFF, -8, -10, OFF], nan_ok=True)
    assert series.before(4) == -4


def test_survey_coordinates_give_the_same_answer(model):
    east, north = 4_512_345.0, 5_612_345.0
    far = replace(
        SECTION,
        domain=PlaneDomain((east - 4.4, east + 4.4), (north - 4, north + 4)),
        pipes=[PlanePipe(east + pipe.x, north, 0.045) for pipe in SECTION.pipes],
        probes=[(east + x, north + y) for x, y in SECTION.probes],
        walls=[PlaneWall([(east - 0.4, north), (east + 0.4, north)])],
    )
    there, here = PlaneModel(far, COARSE).run(BRINE, 10 * DAY), model.run(BRINE, 10 * DAY)
    assert there.probes[-1] == pytest.approx(here.probes[-1], abs=0.2)
    assert there.walls[0].thickness[-1] == pytest.approx(here.walls[0].thickness[-1], rel=0.02)


def test_a_step_that_does_not_converge_is_an_error(model, monkeypatch):
    monkeypatch.setattr(newton, "_MOST_ITERATIONS", 1)
    with pytest.raises(NotConverged, match="did not converge on day 0"):
        model.run(BRINE, HOUR)


@pytest.mark.parametrize(
    ("section", "limit"),
    [
        (ring(2001, radius=250), "limit is 2000"),
        (
            row(domain=PlaneDomain((-5e4, 5e4), (-9, 9), PlaneEdges(top=Convection(10, 10)))),
            "limit is 400,000",
        ),
    ],
)
def test_a_section_too_large_is_refused_with_the_limit(section, limit):
    with pytest.raises(TooLarge, match=limit):
        PlaneModel(section)


def test_a_run_with_endless_switching_is_refused(model):
    with pytest.raises(TooLarge, match="limit is 100,000"):
        model.run(TemperatureSeries.steps(np.arange(200_000.0), [-35, OFF] * 100_000), 10 * DAY)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"pipes": [PlanePipe(0, 0, 0.05), PlanePipe(0.08, 0, 0.05)]}, "touches another"),
        ({"pipes": [PlanePipe(0, 3.99, 0.05)]}, "inside the domain"),
        ({"probes": [(0, 50)]}, "outside the domain"),
        ({"regions": [Region(box(0, 1, 0, 1), "peat")]}, "no material 'peat'"),
        ({"regions": [Region([(0, 0), (1, 1), (1, 0), (0, 1)], "sand")]}, "no simple polygon"),
        ({"materials": {"sand": replace(SAND, frozen_conductivity=0)}}, "above zero"),
        ({"domain": PlaneDomain((-4, 4), (-4, 4), PlaneEdges(top=Convection(10, -1)))}, "not negative"),
        ({"domain": PlaneDomain((-4, 4), (-4, 4), PlaneEdges(top=Convection(OFF, 5)))}, "Only a coolant"),
        ({"walls": [PlaneWall([(0, 0), (0, 0)])]}, "different points"),
        ({"walls": [PlaneWall([(0, 20), (1, 20)])]}, "inside the domain"),
    ],
)
def test_a_senseless_section_is_refused_with_its_cause(changes, cause):
    with pytest.raises(InvalidModel, match=cause):
        PlaneModel(row(2, **changes), COARSE)


def test_a_state_of_another_mesh_is_refused(model):
    with pytest.raises(InvalidModel, match="another geometry"):
        PlaneModel(row(3), COARSE).run(BRINE, DAY, start=model.run(BRINE, HOUR).state)


def test_still_water_needs_neither_scipy_nor_the_rest_of_frostwall():
    program = (
        "import sys; from tests.thermal.cases import *; PlaneModel(row(2)).run(BRINE, 5 * DAY);"
        "print(*sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout
    watched = [name for name in loaded.split() if name.startswith(("scipy", "frostwall."))]
    assert {name.split(".")[1] for name in watched} <= {"thermal", "released"}
