import json

import pytest

from frostwall.simulator import BlockedCircuit, write_logger_file
from tests.predict.assess.ring import SITE, TEXT, day, readings, virtual


@pytest.fixture
def assess(frostwall, tmp_path):
    def run(found, *options, text=TEXT):
        (tmp_path / "site.yaml").write_text(text)
        write_logger_file(tmp_path / "log.csv", SITE, found)
        return frostwall("assess", tmp_path / "site.yaml", tmp_path / "log.csv", *options)

    return run


def test_json_gives_the_wall_at_the_end_of_the_file(assess):
    wall = json.loads(assess(readings(0, 12), "--json").out)["sections"]["S1"]
    true = virtual().walls(day(12))["S1"]
    assert wall["thickness"]["low"] < true.thickness < wall["thickness"]["high"]
    assert wall["mean_temperature"]["best"] == pytest.approx(true.mean_temperature, rel=0.05)
    assert (wall["closed"], wall["time"], wall["reserve_hours"] > 0) == (
        True,
        "2027-01-13T00:00:00+00:00",
        True,
    )


def test_a_failed_circuit_is_named_above_the_figures(assess):
    blocked = readings(0, 2, BlockedCircuit("C1", start=day(1.5)))
    assert assess(blocked).out.startswith("UNPROVEN")
    assert json.loads(assess(blocked, "--json").out)["unproven_by"] == [{"rule": "low_flow", "subject": "C1"}]
    assert json.loads(assess(readings(0, 1), "--json").out)["unproven_by"] == []


def test_people_are_told_when_the_wall_will_be_ready(assess):
    out = assess(readings(0, 1)).out
    assert "no; expected 2027-01-0" in out
    assert "ready to excavate    from 2027-01-" in out


def test_readings_that_no_soil_explains_give_no_figure(assess):
    warm = [r._replace(value=r.value + 25) if r.sensor in ("T1", "T3", "T6") else r for r in readings(0, 1)]
    out = assess(warm).out
    assert ("cannot explain" in out, "T6" in out, "thickness" in out) == (True, True, False)


@pytest.mark.parametrize(
    ("text", "remedy"),
    [(TEXT.replace("2027", "2028"), "Check `freeze_start`"), ("name: A\nsensors: [{id: T1}]", "no wall")],
    ids=["before freezing", "no wall"],
)
def test_what_cannot_be_assessed_is_bad_input(assess, text, remedy):
    outcome = assess(readings(0, 0.5), text=text)
    assert (outcome.status, remedy in outcome.err) == (2, True)
