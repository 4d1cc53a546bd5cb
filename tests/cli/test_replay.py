import json
from datetime import datetime, timedelta

import pytest

from frostwall.cli import read_ahead
from frostwall.store import phases
from tests.alarms.rig import GROUND, PHASES, START

OWN = "name: Test\ntimezone: Europe/Berlin\nsensors: [{id: T1, limit: -5}, {id: T2, limit: -5}]\n"
SLOW = "rules: {fast_warming: {enabled: false}}\n"


@pytest.fixture
def replay(frostwall, tmp_path):
    def run(site, rows, *flags, every=timedelta(hours=1), head="T1,T2", start="2027-01-11T08:00"):
        times = (datetime.fromisoformat(start) + number * every for number in range(len(rows)))
        lines = [f"{time:%Y-%m-%d %H:%M},{row}\n" for time, row in zip(times, rows, strict=True) if row]
        (tmp_path / "site.yaml").write_text(site)
        (tmp_path / "log.csv").write_text(f"time,{head}\n{''.join(lines)}")
        return frostwall("replay", tmp_path / "site.yaml", tmp_path / "log.csv", *flags)

    return run


def events(outcome):
    assert outcome.status == 0, outcome.err
    return [(e["time"][11:16], e["rule"], e["subject"], e["event"]) for e in json.loads(outcome.out)]


def test_json_has_the_time_in_the_sites_zone_the_rule_subject_severity_and_event(replay):
    site = OWN + "rules: {ground_limit: {delay: 0s}}\n"
    alarm = {"rule": "ground_limit", "subject": "T1", "severity": "critical"}
    assert json.loads(replay(site, ["-6,-6", "-4.5,-6", "-6,-6"], "--json").out) == [
        {"time": "2027-01-11T09:00:00+01:00", **alarm, "event": "raised"},
        {"time": "2027-01-11T10:00:00+01:00", **alarm, "event": "cleared"},
    ]


def test_timers_fire_at_their_own_time_inside_a_gap_and_the_last_row_counts_too(replay):
    rows = ["-4,-6", *[None] * 3, "-6,-4.5"]
    assert events(replay(OWN + SLOW, rows, "--json")) == [
        ("08:05", "ground_limit", "T1", "raised"),
        ("09:30", "no_data", "T1", "raised"),
        ("09:30", "no_data", "T2", "raised"),
        ("12:00", "ground_limit", "T1", "cleared"),
        ("12:00", "no_data", "T1", "cleared"),
        ("12:00", "no_data", "T2", "cleared"),
        ("12:05", "ground_limit", "T2", "raised"),
    ]


def test_a_last_row_that_is_shorter_than_the_delay_raises_nothing(replay):
    assert replay(OWN, ["-6,-6", "-6,-6", "-4.5,-6"], every=timedelta(minutes=1)).out == "No alarm.\n"


@pytest.mark.parametrize("code", ["-999", "NAN", "-327.67", "85.0", "-127", "6553.5", "537.327", "-143.2"])
def test_a_devices_fault_value_is_a_sensor_fault_and_never_cold_ground(replay, code):
    found = events(replay(OWN + SLOW, ["-4,-6", f"{code},-6", f"{code},-6"], "--json"))
    assert found == [("08:05", "ground_limit", "T1", "raised"), ("09:10", "sensor_fault", "T1", "raised")]


def test_ground_that_rests_at_its_freezing_point_is_not_stuck_and_an_inrush_is_no_spike(replay):
    site = OWN.replace("id: T1, limit: -5", "id: T1, chain: A")
    found = events(replay(site, [*["0.0,-15"] * 96, "0.0,6", "0.0,7"], "--json"))
    assert [(rule, subject) for _, rule, subject, _ in found] == [
        ("ground_limit", "T2"),
        ("fast_warming", "T2"),
    ]


@pytest.mark.parametrize("hours", [1, 6, 24])
def test_a_healthy_file_raises_nothing_between_its_rows(replay, hours):
    assert replay(OWN, ["-6,-6"] * 12, every=timedelta(hours=hours)).out == "No alarm.\n"


def test_a_sensor_that_the_file_does_not_hold_is_named_and_never_heard_from(replay):
    outcome = replay(OWN, ["-6"] * 3, head="T1")
    assert "never heard from: T2." in outcome.err
    assert outcome.out.splitlines() == [
        "2027-01-11 09:30 CET  raised   warning   no_data             "
        "No data from T2: it has never been heard from",
        "Alarms raised: 1. Standing at the end: 1.",
    ]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_file_that_is_read_ahead_on_another_core_gives_the_same(replay, monkeypatch):
    rows = ["-6,-6,1", "-4,NAN,1", "-6,-999,1", "-6,-6,1"]
    alone = replay(OWN, rows, head="T1,T2,battery")
    monkeypatch.setattr(read_ahead, "MIN_BYTES", 0)
    assert replay(OWN, rows, head="T1,T2,battery") == alone
    assert "sensor_fault" in alone.out
    assert "battery" in alone.err


def test_a_file_with_none_of_the_sensors_is_refused(replay):
    outcome = replay(OWN, ["1,2"] * 3, "--json", head="A,B")
    assert (outcome.status, outcome.out) == (2, "")
    assert "no column is a sensor" in outcome.err


def test_calculated_limits_are_judged_and_recorded_starts_move_the_bearing_phase(replay, db):
    ground = GROUND.replace("end_day: 200", "end_day: 60").replace(
        "wall: ring", "wall: ring, resolution: coarse"
    )
    site = f"name: Test\n{ground}{PHASES}sensors: [{{id: T1, x: 4.3, y: 0.2}}]\n"
    options = {"head": "T1", "start": "2027-02-09T22:00"}  # two hours before day 40

    def severities(*flags):
        found = json.loads(replay(site, ["11.5"] * 4, "--json", *flags, **options).out)
        return [(e["time"][11:16], e["severity"]) for e in found if e["rule"] == "ground_limit"]

    assert severities() == [("22:05", "warning"), ("00:00", "critical")]
    phases.record(db, "hold", START + 41 * 86400, START + 42 * 86400, "engineer", "")
    assert severities("--data", db.folder) == [("22:05", "warning")]


def test_a_file_of_one_row_is_judged(replay):
    assert events(replay(OWN, ["-4,-6"], "--json")) == [("08:05", "ground_limit", "T1", "raised")]
