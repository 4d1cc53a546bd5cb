"""Faults with a shape, in a passage. Each must change the ground where it is, and nowhere else."""

from functools import cache

import pytest

from frostwall.errors import BadInput
from frostwall.simulator import BrineLeak, SeepageWindow, StrayedPipe, Truth, VirtualSite
from frostwall.thermal import COARSE
from tests.volumes.small_passage import passage

PROBES = "sensors:\n", "sensors:\n  - {id: below, x: 0, y: 0, z: -1.5}\n"
SITE = passage(PROBES).as_planned()
START, LATER = SITE.time_of(6), SITE.time_of(7.5)
CROWN = max(SITE.layout.all_pipes, key=lambda pipe: pipe.path[0][2]).id


@cache
def ground(*faults):
    return VirtualSite(SITE, faults, truth=Truth(COARSE))


def cover(virtual, time):
    return virtual.walls(time)["V1"].thickness


def warmer(virtual, sensor):
    return virtual.true_values(LATER)[sensor] - ground().true_values(LATER)[sensor]


def test_leaked_brine_takes_the_cover_beside_its_pipe():
    leaking = ground(BrineLeak(CROWN, start=START))
    assert cover(leaking, START) == pytest.approx(cover(ground(), START), abs=0.03)
    # 720 litres fill the pores to 0.57 m round the pipe, which is about as far as the opening.
    assert cover(leaking, LATER) < 0.3 < 0.6 < cover(ground(), LATER)
    assert abs(warmer(leaking, "below")) < 0.3


def test_a_window_warms_the_ground_that_it_crosses_and_not_the_other_side():
    seeping = ground(SeepageWindow((0, 0, 1.4), length=1.0, start=START))
    assert cover(seeping, START) == pytest.approx(cover(ground(), START), abs=0.03)
    assert warmer(seeping, "middle") > 3
    assert abs(warmer(seeping, "below")) < 0.5


def test_a_pipe_that_strays_outwards_cools_the_ground_outside_it():
    strayed = ground(StrayedPipe(CROWN, (0, 0, 0.5)))
    assert warmer(strayed, "middle") < -1
    assert abs(warmer(strayed, "below")) < 0.3


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (SeepageWindow((0, 1.2, 0), start=START), "meets a structure or an excavation"),
        (SeepageWindow((0, 1.2), start=START), "x, y and z"),
        (StrayedPipe("P1", (0, 0.3)), "x, y and z"),
        (StrayedPipe("P99", (0, 0.3, 0)), "no pipe P99"),
    ],
)
def test_a_fault_that_would_do_nothing_is_refused(fault, words):
    with pytest.raises(BadInput, match=words):
        ground(fault)
