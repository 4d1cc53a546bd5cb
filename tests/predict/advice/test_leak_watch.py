"""Which leaks a plant's gauges would catch in time, and what to add."""

import json

import pytest

from frostwall.cli.leak_advice import lines
from frostwall.curves import DesignWall, SectionDesign
from frostwall.limits import Calculation, Limits
from frostwall.predict.advice.leak_watch import leak_watches
from frostwall.readings import Reading
from frostwall.site import parse_site
from frostwall.site.fields import DAY
from tests.alarms.rig import GROUND, PHASES
from tests.alarms.rules.test_brine_balance import LEAK, SENSORS, TANK, Plant


def watch(plants, recent=None):
    site = parse_site(f"name: Test\n{GROUND}{PHASES}{plants}").as_planned()
    wall = DesignWall(elapsed=45 * DAY, closed=True, thickness=1.8, mean_temperature=-12.5, weakest=(0, 0))
    limits = Limits(site, Calculation("made up", {}, {"S1": SectionDesign(walls=(wall,))}))
    return leak_watches(limits, recent or {})[0]


def test_a_tank_gauge_is_in_time_for_a_small_leak_and_too_late_for_a_burst():
    found = watch(TANK)
    # A ball of 0.8 m has 96.3 l of pores, which brine fills that was diluted (50/12.5)^0.55 times.
    assert found.bearable == pytest.approx(96.3 / 2.144, rel=0.01)
    assert [found.in_time(rate) for rate in (20, 2000)] == [True, False]
    assert any("flow_back" in addition for addition in found.additions)


@pytest.mark.parametrize("plants", ["", SENSORS + "plants: [{id: A, supply: supply}]"])
def test_without_gauges_no_leak_is_called_and_a_level_gauge_comes_first(plants):
    text = list(lines(watch(plants)))
    assert sum("NOT CALLED" in line for line in text) == 4
    assert "tank_level" in next(line for line in text if "Add" in line)


def test_a_site_with_a_plant_and_no_wall_is_advised_on_leaks_alone(frostwall, tmp_path):
    (tmp_path / "site.yaml").write_text(f"name: Test\n{TANK}")
    found = json.loads(frostwall("advise", tmp_path / "site.yaml", "--json").out)["leaks"]["A"]
    assert (found["bearable_litres"], found["leaks"][1]["in_time"]) == (None, None)
    assert 6 < found["leaks"][1]["litres_at_call"] < 20


def test_the_litres_from_the_recorded_noise_are_those_at_which_the_rule_calls():
    rig, read = Plant(TANK, 0), []
    for _ in range(200):
        rig.run(1 / 6)
        read.append(Reading("tank", rig.now, rig.engine.latest()["tank"].value))
    while LEAK not in rig.standing and rig.litres > 2300:
        rig.run(1 / 6, leak=20)
    found = watch(TANK, {"tank": read})
    assert found.measured
    assert found.lost[20] == pytest.approx(2400 - rig.litres, abs=20 / 6 + 0.1)
