"""The laboratory row of Pimentel, Sres and Anagnostou (2007), with the values recomputed from Orth."""

import math

import pytest

from frostwall.formulas import pipes, plane
from frostwall.formulas.ranges import OutOfRange
from frostwall.formulas.soil import Pair

SAND = plane.Ground(Pair(3.3, 2.0), Pair(2.55, 3.87), 136, 19)
PIPE = pipes.Cylinder(-27, 0.0205, 0.161)


@pytest.mark.parametrize(("row", "constant", "hours"), [(False, 0.04326, 31.63), (True, 0.09960, 13.74)])
def test_staender_gives_the_time_of_a_pipe_and_of_a_row(row, constant, hours):
    found = pipes.staender_constant(SAND, PIPE, row=row)
    assert (found, pipes.staender_time(SAND, PIPE, found) / 3600) == pytest.approx(
        (constant, hours), rel=3e-4
    )


def test_neumann_gives_the_growth_into_warm_and_into_precooled_ground():
    found = [plane.neumann(ground, -22.41) for ground in (SAND, SAND._replace(temperature=0))]
    assert found == pytest.approx([7.144e-4, 9.796e-4], rel=2e-4)


def test_the_gradient_at_the_front_draws_off_the_latent_heat_of_precooled_ground():
    ground = SAND._replace(temperature=0)
    growth = plane.neumann(ground, -20)
    assert 3.3 * plane.front_gradient(ground, -20, growth) == pytest.approx(136e6 * growth / 2)


def test_the_wall_grows_on_from_closure_without_counting_that_time_twice():
    assert plane.plane_share(0.322, 0.0205, 0.5) == pytest.approx(0.842, abs=5e-4)
    closed = plane.half_thickness_at_closure(0.322, 7.144e-4, 9.796e-4)
    assert closed == pytest.approx(0.0922, abs=5e-5)
    assert plane.wall_time(0.5, closed, 7.144e-4, 13.74 * 3600) / 3600 == pytest.approx(174.8, abs=0.05)


def test_sanger_and_sayles_use_the_latent_heat_of_the_soil():
    assert pipes.sanger_sayles_time(SAND, PIPE) / 3600 == pytest.approx(26.85, abs=0.005)


def test_victor_closes_the_row_just_below_its_critical_velocity():
    found = pipes.victor(SAND, PIPE, 1.4, 0.406)
    assert (*found[:3], found.largest_radius / 0.0205) == pytest.approx(
        (18.59, 1.685, 9.654, 7.977), rel=5e-4
    )
    assert found.time / 3600 == pytest.approx(71.08, rel=1e-3)
    slower, faster = (pipes.victor(SAND, PIPE, f * found.critical_velocity, 0.406) for f in (0.999, 1.001))
    assert slower.time > found.time
    assert faster.time is None
    assert faster.largest_radius == pytest.approx(0.161, rel=1e-3)


def test_berggren_gives_the_frost_depth():
    factor = plane.berggren_factor(SAND, -22.41)
    assert factor == pytest.approx(0.707, abs=5e-4)
    assert plane.frost_depth(SAND, factor, 22.41 * 6.9) == pytest.approx(0.51, abs=0.005)


@pytest.mark.parametrize(
    ("ground", "pipe", "named"),
    [
        (SAND._replace(temperature=-1), PIPE, "ground temperature"),
        (SAND._replace(latent_heat=math.nan), PIPE, "latent heat"),
        (SAND, PIPE._replace(temperature=2), "cooling"),
        (SAND, PIPE._replace(reach=0.02), "frozen radius"),
    ],
)
def test_what_cannot_freeze_is_refused_by_name(ground, pipe, named):
    with pytest.raises(OutOfRange, match=named):
        pipes.staender_constant(ground, pipe, row=True)
