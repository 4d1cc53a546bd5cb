import csv
import json

import pytest

from tests.predict.sites import THAW, strip_file

OWN = ("  - {id: far", "  - {id: own, limit: -5}\n  - {id: far")


def test_json_gives_the_fields_own_limit_and_none_after_the_last_bearing_phase(frostwall, tmp_path):
    found = json.loads(frostwall("limits", strip_file(tmp_path, THAW, OWN), "--days", "15,22", "--json").out)
    assert list(found["sections"]["S1"]["limit_coolant"]) == ["freeze-up", "hold"]
    near, far, own = (found["sensors"][name] for name in ("near", "far", "own"))
    assert near["warning"][0] == pytest.approx((near["expected"][0] + 2 * near["limit"][0]) / 3, abs=0.002)
    assert (near["limit"][1], near["warning"][1]) == (None, None)
    assert near["expected"][1] < 0
    assert far["limit"][0] < far["alarm"][0] == pytest.approx(far["expected"][0] + 0.5, abs=0.002)
    assert own["limit"] == [-5, -5]


def test_the_table_and_the_csv_say_where_each_limit_came_from(frostwall, tmp_path):
    site, table = strip_file(tmp_path, THAW, OWN), tmp_path / "limits.csv"
    outcome = frostwall("limits", site, "--days", "15", "--csv", table, "--plots", tmp_path / "plots")
    sources = {"near": "calculated", "own": "engineer", "far": "tolerance"}
    lines = [line.split() for line in outcome.out.splitlines() if line]
    assert {words[0]: words[-1] for words in lines if words[0] in sources} == sources
    assert {row["sensor"]: row["source"] for row in csv.DictReader(table.read_text().splitlines())} == sources
    assert sorted(path.name for path in (tmp_path / "plots").iterdir()) == [
        "S1-limits.png",
        "sensors-limits.png",
    ]


@pytest.mark.parametrize("resolution", ["coarse", "default"])
def test_limits_from_a_coarse_mesh_are_doubted(frostwall, tmp_path, resolution):
    site = strip_file(tmp_path, ("resolution: coarse", f"resolution: {resolution}"))
    assert ("can let the wall miss" in frostwall("limits", site).out) == (resolution == "coarse")


def test_a_site_with_only_own_limits_shows_them(frostwall, tmp_path):
    (tmp_path / "site.yaml").write_text("name: x\nsensors: [{id: T, limit: -5}]")
    found = json.loads(frostwall("limits", tmp_path / "site.yaml", "--json").out)
    assert (found["sensors"]["T"]["limit"], found["sections"]) == ([-5], {})


def test_an_unknown_sensor_is_refused_with_a_suggestion(frostwall, tmp_path):
    outcome = frostwall("limits", strip_file(tmp_path), "--sensor", "neat")
    assert outcome.status == 2
    assert "did you mean 'near'?" in outcome.err
