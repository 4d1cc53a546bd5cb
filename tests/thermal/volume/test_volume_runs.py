"""Restarts, building work, walls and refusals."""

import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from frostwall.thermal import COARSE, DAY, OFF, Convection, InvalidModel, Patches, TemperatureSeries, TooLarge
from frostwall.thermal.volume import (
    Body,
    Box,
    Cylinder,
    FollowingLining,
    Layer,
    Prism,
    Volume,
    VolumeDomain,
    VolumeExcavation,
    VolumePipe,
    VolumeStage,
    VolumeWall,
)
from frostwall.thermal.volume.model import VolumeModel
from tests.thermal.cases import circle
from tests.thermal.volume.cases import BRINE, MATERIALS, SILT, cube

OPENING = Cylinder((-2.3, 0, 0), (2.3, 0, 0), 0.8)
AIR = Convection(18, 8)


def between_walls(**changes):
    """Twelve pipes from one concrete wall to another, whose faces are at x = ±2."""
    walls = [Body(Box((x, -9, -9), (x + 0.6, 9, 9)), "concrete") for x in (-2.6, 2)]
    pipes = [VolumePipe([(-2, y, z), (2, y, z)], 0.04) for y, z in circle(1.4, 12)]
    probes = [(0, 0, 1.9), (-1, 0, 0), (1, 0, 0)]
    volume = Volume(
        cube(5), MATERIALS, "silt", 12, pipes, bodies=walls, probes=probes, walls=[VolumeWall(OPENING)]
    )
    return replace(volume, **changes)


@pytest.fixture(scope="module")
def model():
    return VolumeModel(between_walls(), COARSE)


@pytest.fixture(scope="module")
def whole(model):
    return model.run(BRINE, 20 * DAY, times=[8 * DAY, 20 * DAY])


def test_a_run_goes_on_from_a_pickled_state_in_a_new_model(whole):
    again = VolumeModel(between_walls(), COARSE).run(
        BRINE, 20 * DAY, start=pickle.loads(pickle.dumps(whole.states[0]))
    )
    assert np.array_equal(again.probes, whole.probes[whole.index(8 * DAY) :])
    assert again.drawn[-1] == whole.drawn[-1]
    assert again.walls[0].closure_time == whole.walls[0].closure_time < 8 * DAY


def test_the_number_of_threads_changes_nothing(model, whole, monkeypatch):
    for module in ("stepper", "time_loop"):
        monkeypatch.setattr(f"frostwall.thermal.volume.{module}.thread_count", lambda cells: 3)
    run = model.run(BRINE, 20 * DAY, times=[8 * DAY])
    assert np.array_equal(run.state.temperature, whole.state.temperature)
    assert np.array_equal(run.walls[0].thickness, whole.walls[0].thickness)


def test_stop_ends_the_run_and_progress_rises_to_one(model, whole):
    run, shares = model.run(BRINE, 20 * DAY, stop=lambda step: step.walls[0].closed), []
    assert run.stopped
    assert run.times[-2] < run.walls[0].closure_time <= run.times[-1] == run.state.time
    model.run(BRINE, DAY, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_a_shifted_state_is_that_of_the_shifted_soil(model, whole):
    def state(factor):
        soil = replace(SILT, frozen_conductivity=2.6 * factor)
        return model.vary(materials={"silt": soil}).run(BRINE, 8 * DAY, walls=False).state

    base, wanted = whole.states[0], state(1.1)
    shifted = base.shifted(base, [state(1.05)], np.array([2.0]))
    assert (
        np.abs(shifted.temperature - wanted.temperature).mean()
        < 0.2 * np.abs(base.temperature - wanted.temperature).mean()
    )


def test_even_patches_are_another_soil():
    model = VolumeModel(between_walls(bodies=()), COARSE)
    factors = np.full(len(model.nodes), 1.2)
    soil = replace(SILT, frozen_conductivity=2.6 * 1.2, unfrozen_conductivity=1.7 * 1.2, latent_heat=150e6)
    patchy, other = (
        model.vary(patches=Patches(factors, latent_heat=factors)),
        model.vary(materials={"silt": soil}),
    )
    assert patchy.run(BRINE, 5 * DAY).probes == pytest.approx(other.run(BRINE, 5 * DAY).probes, abs=0.01)


def test_samples_agree_with_probes(model, whole):
    assert model.sample(whole.fields, model.volume.probes)[-1] == pytest.approx(whole.probes[-1], abs=0.1)


def test_a_pipe_draws_only_where_it_cools_and_is_not_in_air():
    def drawn(path, cooled=None, bodies=()):
        volume = Volume(
            cube(4), MATERIALS, "silt", 12, [VolumePipe(path, 0.04, cooled=cooled)], bodies=bodies
        )
        return VolumeModel(volume, COARSE).run(BRINE, 3 * DAY).drawn[-1]

    short = drawn([(-1, 0, 0), (1, 0, 0)])
    assert drawn([(-3, 0, 1), (-3, 0, 0), (3, 0, 0)], cooled=(3, 5)) == pytest.approx(short)
    room = Body(Box((1, -3, -3), (3.9, 3, 3), thickness=0.1), "concrete", air=Convection(12, 0))
    assert drawn([(-1, 0, 0), (3, 0, 0)], bodies=[room]) == pytest.approx(short, rel=0.15)


def test_a_pipe_on_a_lining_draws_half_of_what_a_buried_one_does():
    pipes = [VolumePipe([(-2, 0, 0), (2, 0, 0)], 0.02)]
    buried = Volume(cube(4), MATERIALS, "concrete", 12, pipes)
    room = Body(Box((-9, -9, -1), (9, 9, 9), thickness=1), "concrete", air=Convection(12, 0))
    full, half = (
        VolumeModel(each).run(BRINE, 5 * DAY).drawn[-1] for each in (buried, replace(buried, bodies=[room]))
    )
    assert 0.42 < half / full < 0.52


def test_stopped_pipes_leave_a_gap_where_they_are(model):
    run = model.run([TemperatureSeries.constant(OFF)] * 3 + [BRINE] * 9, 10 * DAY)
    wall = run.walls[0].states[-1]
    assert (wall.closed, wall.thickness, run.walls[0].closure_time) == (False, 0, None)
    assert not run.power[:, :3].any()
    _, y, z = wall.openings[0]
    assert 0 < np.degrees(np.arctan2(z, y)) < 60


def test_pipes_that_end_short_of_a_structure_leave_the_wall_open(whole):
    pipes = [replace(pipe, cooled=(0, 3)) for pipe in between_walls().pipes]
    wall = VolumeModel(between_walls(pipes=pipes), COARSE).run(BRINE, 10 * DAY).walls[0].states[-1]
    assert whole.walls[0].closed[whole.index(10 * DAY)]
    assert not wall.closed
    assert wall.openings[0][0] > 1


@pytest.mark.parametrize("levels", [(-0.3, 0.3), (0.01, 0.04)])
def test_salty_ground_that_is_cold_but_unfrozen_is_no_wall_however_thin(levels):
    materials = MATERIALS | {"brine": replace(SILT, freezing_point=-27)}
    volume = between_walls(materials=materials, layers=[Layer("brine", *levels)])
    wall = VolumeModel(volume, COARSE).run(BRINE, 20 * DAY).walls[0].states[-1]
    assert (wall.closed, wall.thickness) == (False, 0)


def test_thickness_and_mean_are_those_of_the_field(model, whole):
    wall = whole.walls[0].states[-1]
    foot = np.linalg.norm(wall.feet - (0, 0, 0.8), axis=1).argmin()
    out = np.linspace(0, 3, 301)
    along = model.sample(whole.fields, wall.feet[foot] + np.outer(out, wall.feet[foot] * (0, 1, 1) / 0.8))[-1]
    assert wall.thicknesses[foot] == pytest.approx(out[along < -2].max(), abs=0.06)
    assert wall.mean_temperatures[foot] == pytest.approx(along[along < -2].mean(), abs=0.7)
    assert abs(wall.thinnest_at[0]) > 1.6


@pytest.mark.parametrize(
    ("face", "days"),
    [
        ({"advance": 0.5 / DAY}, (4, 8)),
        ({"advance": 2 / DAY, "positions": [(3 * DAY, 1), (6 * DAY, 1)]}, (3, 7)),
    ],
)
def test_a_face_starts_at_the_ground_and_passes_probes_in_time(face, days):
    stages = [VolumeStage(2 * DAY, [VolumeExcavation(OPENING, AIR, **face)])]
    volume = between_walls(stages=stages, probes=[(-1.01, 0, 0), (1, 0, 0), (-2.2, 0, 0)])
    near = np.add.outer(days, (-0.1, 0.1)) * DAY
    run = VolumeModel(volume, COARSE).run(BRINE, 9 * DAY, times=near.ravel())
    for probe, (before, after) in enumerate(near):
        assert run.probes[run.index(before), probe] != run.probes[run.index(after), probe] == 18
    assert (run.probes[:, 2] != 18).all()
    assert run.energy.imbalance < 1e-4


def test_a_lining_follows_the_face_and_gives_its_heat():
    materials = MATERIALS | {"shotcrete": replace(MATERIALS["concrete"], hydration_heat=100e6)}
    dig = VolumeExcavation(OPENING, AIR, advance=1 / DAY, lining=FollowingLining("shotcrete", 0.25, lag=1.5))
    volume = between_walls(materials=materials, stages=[VolumeStage(DAY, [dig])], probes=[(0, 0, 0.7)])
    run = VolumeModel(volume).run(BRINE, 14 * DAY, times=[4 * DAY, 5 * DAY])
    assert run.probes[run.index(4 * DAY), 0] == 18 != run.probes[run.index(5 * DAY), 0]
    assert run.energy.hydration == pytest.approx(100e6 * 4 * np.pi * (0.8**2 - 0.55**2), rel=0.1)
    assert run.energy.imbalance < 1e-4


@pytest.mark.parametrize(("lag", "lined"), [(2.5, [False, False, True]), (0, [False, True, True])])
def test_each_layer_follows_the_face_at_its_own_lag_but_never_before_the_one_under_it(lag, lined):
    materials = MATERIALS | {"shotcrete": replace(MATERIALS["concrete"], hydration_heat=100e6)}
    outer, inner = FollowingLining("concrete", 0.15, lag=1), FollowingLining("shotcrete", 0.25, lag=lag)
    dig = VolumeExcavation(OPENING, AIR, advance=1 / DAY, lining=outer, inner_linings=[inner])
    probes, times = [(0, 0, 0.72), (0, 0, 0.52), (0, 0, 0.3)], np.array([3.5, 4.7, 6]) * DAY
    volume = between_walls(materials=materials, stages=[VolumeStage(DAY, [dig])], probes=probes)
    run = VolumeModel(volume).run(BRINE, 14 * DAY, times=times, walls=False)
    solid = run.probes[[run.index(time) for time in times]].T != 18  # the face passes them on day 3
    assert solid.tolist() == [[False, True, True], lined, [False] * 3]
    assert run.energy.hydration == pytest.approx(100e6 * 4 * np.pi * (0.65**2 - 0.4**2), rel=0.1)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"probes": [(0, 0, 6)]}, "outside the domain"),
        ({"soil": "peat"}, "no material 'peat'"),
        ({"pipes": [VolumePipe([(7, 0, 0), (8, 0, 0)], 0.04)]}, "nothing inside the domain"),
        ({"pipes": [VolumePipe([(0, 0, 0), (1, 0, 0)], 0.04, cooled=(2, 3))]}, "length that cools"),
        ({"bodies": [Body(Cylinder((0, 0, 0), (1, 0, 0), 1, 2), "concrete")]}, "inner radius"),
        (
            {"bodies": [Body(Prism((0, 0, 0), (1, 0, 0), [(0, 0), (1, 1), (1, 0), (0, 1)]), "sand")]},
            "polygon",
        ),
        ({"walls": [VolumeWall(Box((2.1, 0, 0), (2.5, 1, 1)))]}, "does not border on any ground"),
        (
            {"stages": [VolumeStage(0, [VolumeExcavation(OPENING, AIR, positions=[(1, 2), (2, 1)])])]},
            "go back",
        ),
    ],
)
def test_senseless_input_is_refused(changes, words):
    with pytest.raises(InvalidModel, match=words):
        VolumeModel(between_walls(**changes), COARSE)


def test_a_state_of_other_cells_is_refused(whole):
    with pytest.raises(InvalidModel, match="another geometry"):
        VolumeModel(between_walls(), 0.4).run(BRINE, 30 * DAY, start=whole.state)


def test_too_much_is_refused_with_the_limit(model):
    pipes = [VolumePipe([(x, y, -40), (x, y, 40)], 0.04) for x, y in circle(30, 200)]
    with pytest.raises(TooLarge, match="limit is 2,000,000"):
        VolumeModel(Volume(VolumeDomain((-50, 50), (-50, 50), (-50, 50)), MATERIALS, "silt", 12, pipes))
    with pytest.raises(TooLarge, match="limit is"):
        model.run(BRINE, 1e7 * DAY)


def test_describing_a_volume_does_not_load_numba():
    code = "import sys, frostwall.cli.main, frostwall.thermal.volume; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_code_is_compiled_even_where_it_cannot_be_kept():
    from frostwall.thermal.volume.compiled import compiled

    without_a_file = eval("lambda x: 2 * x")
    assert compiled(without_a_file)(21) == 42
