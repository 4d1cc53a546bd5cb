import math
from dataclasses import replace

import numpy as np

from frostwall.store import wall_states
from frostwall.wall_state import Forecast, Interval, WallState

STATE = WallState(
    "deep",
    2000.0,
    thickness=Interval(1.1, 1.4, 1.6),
    closed=True,
    weakest=(2.0, -1.0),
    unexplained=("T1.1",),
    reserve_hours=math.inf,
    circuit_reserve_hours={"C1": 30.0},
    forecasts={"T1.1": Forecast((2000.0, 3000.0), (-8.0, -9.0))},
)


def test_the_latest_state_of_each_section_comes_back_whole_whatever_the_order_of_saving(db):
    older, other = WallState("deep", 1000.0), WallState("shallow", 500.0)
    wall_states.save(db, [STATE, older, other])
    assert wall_states.latest(db) == {"deep": STATE, "shallow": other}
    assert wall_states.history(db, "deep") == [older, replace(STATE, forecasts={})]
    assert wall_states.history(db, "deep", 1000, 2000) == [older]
    assert [wall_states.at(db, "deep", time) for time in (999, 1999)] == [None, older]


def test_a_state_saved_again_replaces_the_first_and_reaches_a_follower(db):
    wall_states.save(db, [STATE])
    wall_states.save(db, [WallState("deep", 2000.0, closed=np.bool_(False), reserve_hours=np.float32(2.5))])
    second = WallState("deep", 2000.0, closed=False, reserve_hours=2.5)
    assert wall_states.latest(db) == {"deep": second}
    assert wall_states.saved_after(db, 1, 10) == [(2, second)]
