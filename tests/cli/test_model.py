import csv
import json

import pytest

from tests.predict.sites import STRIP, strip_file


def test_json_has_a_value_for_each_day_in_the_order_asked(frostwall, tmp_path):
    outcome = frostwall("model", strip_file(tmp_path), "--days", "24,0,6", "--json")
    found = json.loads(outcome.out)
    assert found["days"] == [24, 0, 6]
    late, first, early = found["sensors"]["near"]
    assert late < early < 0 < first == 12
    section = found["sections"]["S1"]
    assert section["closed"] == [True, False, True]
    assert section["thickness"][0] > section["thickness"][2] > section["thickness"][1] == 0
    assert 0 < section["closure_days"] < 6


def test_it_prints_tables_and_writes_csv_and_plots(frostwall, tmp_path):
    site = strip_file(tmp_path, ("id: S1", "id: ../$S_1^$"), ("id: near", "id: =near"))
    outcome = frostwall(
        "model", site, "--days", "12", "--csv", tmp_path / "out.csv", "--plots", tmp_path / "plots"
    )
    assert "Section ../$S_1^$: the wall closes after" in outcome.out
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text("utf-8").splitlines()))
    assert {row["subject"] for row in rows if row["measure"] == "temperature"} == {"'=near", "far"}
    assert rows[0]["time"] == "2020-01-18T08:00:00+01:00"
    pictures = sorted(path.name for path in (tmp_path / "plots").iterdir())
    assert pictures == ["_S_1_-field-day-12.png", "_S_1_-power.png", "_S_1_-wall.png"]


def test_no_cache_keeps_nothing(frostwall, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    assert frostwall("model", strip_file(tmp_path), "--no-cache").status == 0
    assert not (tmp_path / "cache").exists()


@pytest.mark.parametrize("command", ["model", "limits"])
@pytest.mark.parametrize(
    "days", ["", "five", "5,,6", "-1", "nan", "inf", "25", "1," * 1000 + "1"], ids=lambda d: d[:9]
)
def test_days_that_cannot_be_shown_are_refused(frostwall, tmp_path, command, days):
    outcome = frostwall(command, strip_file(tmp_path), "--days", days)
    assert (outcome.status, outcome.out) == (2, "")
    assert "--days" in outcome.err


def test_csv_never_replaces_the_site_file(frostwall, tmp_path):
    site = strip_file(tmp_path)
    assert frostwall("model", site, "--csv", site).status == 2


def test_a_site_without_sections_has_nothing_to_model(frostwall, tmp_path):
    (tmp_path / "site.yaml").write_text("name: x")
    outcome = frostwall("model", tmp_path / "site.yaml")
    assert outcome.status == 2
    assert "no `sections`" in outcome.err


@pytest.mark.parametrize("command", ["check", "model", "limits"])
def test_a_domain_that_throttles_the_groundwater_is_pointed_out(frostwall, tmp_path, command):
    flow = ("wall: row", "wall: row\n    groundwater: {velocity: 0.1, direction: 90}")
    short = [flow, ("y: [-5, 5]", "y: [-1.5, 5]"), (", bearing: true", ""), ("end_day: 24", "end_day: 13")]
    assert "leave 2 m up- and downstream" in frostwall(command, strip_file(tmp_path, *short)).out


def test_json_has_notes_only_where_the_results_are_in_doubt(frostwall, tmp_path):
    def notes(*changes):
        return json.loads(frostwall("model", strip_file(tmp_path, *changes), "--json").out)["notes"]

    assert notes(("wall: row", "wall: row\n    groundwater: {velocity: 0.1, direction: 90}")) == []
    assert "within 1 m of the edge" in notes(("y: [-5, 5]", "y: [-1, 5]"))[0]
    assert "frozen from the start" in notes(("ground_temperature: 12", "ground_temperature: -12"))[0]


def test_the_structures_on_which_a_wall_ends_count_towards_its_width(frostwall, tmp_path):
    panel = "structures: [{material: panel, x: [0.5, 9], y: [-0.2, 0.2]}]"
    flow = "groundwater: {velocity: 0.1, direction: 90}"
    wall = f"wall: {{line: [[-0.4, 0], [0.5, 0]]}}\n    {panel}\n    {flow}"
    changes = [
        ("wall: row", wall),
        ("soils:", "soils:\n  panel: {typical: concrete}"),
        ("0.8, 0.8", "0.8, 3"),
    ]
    assert "leave 7 m up- and downstream" in frostwall("model", strip_file(tmp_path, *changes)).out


def model_notes(frostwall, folder, *changes):
    return json.loads(frostwall("model", strip_file(folder, *changes), "--json").out)["notes"]


@pytest.mark.parametrize(
    ("pipes", "wall", "noted"),
    [("", "row", True), ("", "{pipes: [P]}", True), ("", "ring", False), (", end: 200", "row", False)],
)
def test_a_ring_whose_wall_is_left_open_is_pointed_out(frostwall, tmp_path, pipes, wall, noted):
    changes = [
        (
            "row: {from: [-0.4, 0], to: [0.4, 0], count: 2}",
            f"ring: {{centre: [0, 0], radius: 1, count: 6{pipes}}}",
        ),
        ("-0.8, 0.8", "-5, 5"),
        ("wall: row", f"wall: {wall}"),
    ]
    notes = model_notes(frostwall, tmp_path, *changes)
    assert ["ends 1.00 m from its start" in note for note in notes] == [True] * noted


def test_a_line_drawn_away_from_the_pipes_is_pointed_out(frostwall, tmp_path):
    [note] = model_notes(frostwall, tmp_path, ("wall: row", "wall: {line: [[-0.4, 3], [0.4, 3]]}"))
    assert "no pipe stands within 1.5 m of the wall's `line`" in note


def test_a_warm_coolant_is_pointed_out_unless_it_is_for_the_thaw(frostwall, tmp_path):
    [note] = model_notes(frostwall, tmp_path, ("coolant: -35", "coolant: 35"))
    assert "the coolant of freeze-up is too warm" in note
    assert (
        model_notes(frostwall, tmp_path, ("end_day", "  - {id: thaw, day: 20, coolant: 35}\nend_day")) == []
    )


@pytest.mark.parametrize("command", ["check", "model", "limits", "advise", "replay", "assess"])
def test_a_section_too_large_to_solve_is_refused_with_file_and_line(frostwall, tmp_path, command):
    changes = [("to: [0.4, 0], count: 2", "to: [900, 0], count: 2100"), ("0.8, 0.8", "5, 905")]
    site = strip_file(tmp_path, *changes)
    (tmp_path / "log.csv").write_text("time,near\n2020-01-07 08:00,5\n2020-01-07 09:00,4.9\n")
    outcome = frostwall(command, site, *([tmp_path / "log.csv"] if command in ("replay", "assess") else []))
    line = STRIP.splitlines().index("  - id: S1") + 1
    assert outcome.status == 2
    assert f"{site}:{line}: section S1: The section has 2100 pipes" in outcome.err
