import json
from pathlib import Path

import pytest

from frostwall.alarms.wording import describe
from frostwall.errors import BadInput
from frostwall.site import parse_site
from frostwall.site.fields import HOUR
from tests.alarms.rig import FAULTY, Rig

HARBOUR = Path(__file__).parents[3] / "config/harbour.yaml"
# 33 kN/m is 9.1 cm of ice at 0 °C, 5.06 cm at -2.5 °C and 3.5 cm at -5 °C.
SITE = """
sensors: [{id: ice, quantity: thickness}, {id: air}, {id: out, quantity: level}, {id: in, quantity: level}]
waterfront:
  ice: {thickness: ice, air_temperature: air}
  dolphins: [{id: D1, capacity: 330, ice_length: 10}]
  walls:
    - {id: W, outside: out, inside: in, crest: 8, freeboard: 0.7, hamburg_cases: {ground_level: 5.5}}
"""
CALM = {"ice": 0.045, "air": -5, "out": 0.0, "in": 1.0}


def after(*changes, site=SITE):
    rig = Rig(site)
    for values in (CALM, *changes):
        rig.log(HOUR, values)
    return rig


def test_the_same_ice_becomes_too_thick_when_it_gets_colder():
    assert not after().findings
    rig = after({"air": -9})
    words = describe(rig.standing["ice_load", "D1"], rig.limits.site, "en")
    assert words.headline == "Clear the ice at D1: 0.045 m thick, limit 0.037 m"
    assert not after({"air": -9}, {"ice": 0.01}).standing


def test_ice_colder_than_the_formula_cannot_be_judged_unless_the_site_knows_its_strength():
    thin = {"ice": 0.03, "air": -16}
    assert after(thin).calls == [("ice_unjudged", "D1")]
    assert not after(thin | {"ice": 0}).findings
    tested = SITE.replace(
        "air_temperature: air", "air_temperature: air, strengths: [{temperature: -8, strength: 4000}]"
    )
    rig = after(thin, site=tested)
    assert rig.calls == [("ice_load", "D1")]
    assert rig.standing["ice_load", "D1"].facts["limit"] == pytest.approx(0.025)


@pytest.mark.parametrize("air", [-20, FAULTY])
def test_ice_that_is_too_thick_at_any_strength_is_to_be_cleared_whatever_its_temperature(air):
    assert ("ice_load", "D1") in after({"ice": 0.1, "air": air}).standing


@pytest.mark.parametrize("change", [{"air": -20, "ice": 0.02}, {"air": FAULTY}, {"ice": FAULTY}, {"ice": -3}])
def test_not_knowing_does_not_clear_the_alarm(change):
    assert ("ice_load", "D1") in after({"ice": 0.06}, change).standing


def test_one_sheet_makes_one_call():
    two = SITE.replace("dolphins: [", "dolphins: [{id: D2, capacity: 340, ice_length: 10}, ")
    rig = after({"ice": 0.08}, site=two)
    assert (len(rig.standing), len(rig.calls)) == (2, 1)


def test_water_warns_in_the_freeboard_and_is_critical_over_the_crest():
    found = [after({"out": level}).standing.get(("high_water", "W")) for level in (7.2, 7.4, 8.1)]
    assert [condition and condition.severity for condition in found] == [None, "warning", "critical"]


def test_levels_that_no_design_case_covers_raise_an_alarm():
    assert not after({"out": -0.9, "in": 2.9}).findings
    rig = after({"out": -1.4, "in": 2.9})
    words = describe(rig.standing["water_levels", "W"], rig.limits.site, "de")
    assert words.headline == "W ist für außen -1,40 m und innen 2,90 m nicht bemessen"
    assert "0,40 m" in words.detail


def test_a_winter_replays_through_the_harbour_example(frostwall, tmp_path):
    rows = [f"2027-01-11 {h:02}:00,{0.004 * h if h < 20 else 0},-5,106.7,106.8\n" for h in range(24)]
    (tmp_path / "winter.csv").write_text("time,ice,air,basin,behind-quay\n" + "".join(rows))
    events = json.loads(frostwall("replay", HARBOUR, tmp_path / "winter.csv", "--json").out)
    assert [(e["time"][11:16], e["rule"], e["subject"], e["event"]) for e in events] == [
        ("14:00", "ice_load", "D1", "raised"),
        ("20:00", "ice_load", "D1", "cleared"),
    ]


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("thickness: ice", "thickness: air", "quantity: thickness"),
        ("quantity: thickness", "quantity: thickness, unit: cm", "must read m"),
        ("capacity: 330, ", "", "capacity"),
        ("  ice: {thickness: ice, air_temperature: air}\n", "", "no ice is measured at D1"),
        ("inside: in, ", "", "`inside`"),
        ("outside: out", "outside: outt", "did you mean 'out'"),
        ("id: W", "id: D1", "duplicate"),
    ],
)
def test_a_waterfront_that_could_not_be_judged_is_refused(old, new, named):
    with pytest.raises(BadInput, match=named):
        parse_site("name: Harbour" + SITE.replace(old, new))
