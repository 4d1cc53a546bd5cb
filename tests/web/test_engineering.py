import math
from pathlib import Path

import pytest

from frostwall.store import wall_states
from frostwall.wall_state import Interval, WallState
from tests.support import creep
from tests.support.web import NOON

HARBOUR = (Path(__file__).parents[2] / "config/harbour.yaml").read_text()
CALM = {"ice": 0.03, "air": -5, "basin": 106.7, "behind-quay": 106.8}


def verdict(web):
    status = web.api("status")
    return status["verdict"], {reason["why"]: reason["subjects"] for reason in status["reasons"]}


def test_a_harbour_is_all_well_only_while_its_ice_and_water_can_be_judged(serve):
    web = serve(HARBOUR)
    assert verdict(web)[0] == "cannot_tell"
    web.push(CALM)
    assert verdict(web) == ("all_well", {})
    web.push({"air": -14})
    assert verdict(web) == ("cannot_tell", {"cannot_be_judged": ["D1", "marker", "quay"]})
    assert "nicht beurteilbar" in web.http.get("/?language=de").text
    web.push({"air": -5, "basin": 108.2})
    assert verdict(web) == ("attention", {"beyond_limit": ["quay"]})
    web.push(CALM | {"air": -999})
    assert verdict(web) == ("cannot_tell", {"no_reading": ["air"]})
    web.push(CALM | {"ice": 0.07})
    assert verdict(web) == ("act_now", {"critical_alarms": ["D1"]})
    assert [view["state"] for view in web.api("waterfront")["ice"]] == ["clear_the_ice", "good", "good"]
    assert "0.055\u00a0m" in web.http.get("/?language=en").text


def test_the_wall_shows_the_stand_time_used_at_the_warm_end_of_its_interval(serve, db):
    web = serve(creep.SITE)  # on the third day of bearing
    mean = Interval(-14, -12, -10)
    wall_states.save(db, [WallState("S1", NOON - hour * 3600, mean_temperature=mean) for hour in range(49)])
    (wall,) = web.api("sections")["items"]
    assert (wall["stand_time_used"], wall["unassessed_hours"]) == pytest.approx((3 / 50, 24), rel=0.01)
    assert "Standzeit verbraucht<dd>6,0\u00a0%" in web.http.get("/?language=de").text


def test_measured_heave_stands_beside_its_estimate(serve):
    web = serve(creep.SITE)
    web.push({"H": 31.0})
    # The pipes are close enough to be a plane, from which Neumann's front grows at 7.144e-4 m/√s.
    diffusivity, seconds = 3.3 / 2.55e6, 23 * 86400
    xi = 7.144e-4 / math.sqrt(4 * diffusivity)
    gradient = 22.41 * math.exp(-xi * xi) / math.erf(xi) / math.sqrt(math.pi * diffusivity * seconds)
    estimate = pytest.approx(2 * 1.09 * 100 * gradient / 1000 * 23, rel=1e-3)
    assert web.api("sensors/H")["expected"] == estimate
    series = web.api("series/H")
    assert (series["measured"]["values"], series["expected"]["values"][-1]) == ([31.0], estimate)
