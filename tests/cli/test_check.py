import asyncio
import json
import re
from pathlib import Path

import pytest

from frostwall.clock import Clock
from frostwall.health import Health
from frostwall.predict.cache import default_folder
from frostwall.predict.service import LimitService
from frostwall.site import load_site
from tests.predict.sites import TOO_THICK, strip_file

EXAMPLES = sorted((Path(__file__).parents[2] / "config").glob("*.yaml"))


def test_a_sound_design_passes_and_hears_what_it_leaves_unwatched(frostwall, tmp_path):
    outcome = frostwall("check", strip_file(tmp_path, ("  - {id: far", "  - {id: air}\n  - {id: far")))
    assert outcome.status == 0
    for words in (
        "meets its requirement",
        "nobody is told",
        "no bus or broker",
        "no circuit: P1, P2",
        "watch: air",
    ):
        assert words in outcome.out


def test_a_missed_requirement_fails_with_when_where_and_by_how_much(frostwall, tmp_path):
    outcome = frostwall("check", strip_file(tmp_path, TOO_THICK))
    assert outcome.status == 1
    for words in ("section S1, phase hold, day 12", "m short of 3 m, at (", "from day 12 to day 24"):
        assert words in outcome.out


def test_a_site_with_no_bearing_phase_is_not_said_to_meet_a_requirement(frostwall, tmp_path):
    outcome = frostwall("check", strip_file(tmp_path, (", bearing: true", "")))
    assert outcome.status == 0
    assert "no phase is `bearing`" in outcome.out
    assert "meets" not in outcome.out


def test_a_channel_that_can_never_work_is_refused_without_its_secret(frostwall, tmp_path):
    (tmp_path / "site.yaml").write_text("name: x\npeople: [{id: engineer, notify: ['nosuch://hunter2']}]")
    outcome = frostwall("check", tmp_path / "site.yaml")
    assert outcome.status == 2
    assert "channel 1 of engineer" in outcome.err
    assert "hunter2" not in outcome.err


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_the_example_passes(frostwall, example, monkeypatch):
    monkeypatch.setattr("frostwall.predict.jobs.MAX_WORKERS", 1)
    outcome = frostwall("check", example, "--no-blind-spots")
    assert outcome.status == 0
    assert "meets its requirement" in outcome.out


def test_init_writes_a_site_that_passes_with_nothing_left_unwatched(frostwall, tmp_path):
    assert frostwall("init", tmp_path / "new").status == 0
    outcome = frostwall("check", tmp_path / "new" / "site.yaml", "--no-blind-spots")
    assert outcome.status == 0
    assert "Before you run it" not in outcome.out


def test_init_never_overwrites(frostwall, tmp_path):
    (tmp_path / "site.yaml").write_text("mine")
    assert frostwall("init", tmp_path).status == 2
    assert (tmp_path / "site.yaml").read_text() == "mine"


def test_a_bus_that_is_polled_less_often_than_no_data_waits_is_pointed_out(frostwall, tmp_path):
    site = tmp_path / "site.yaml"
    devices = "[{unit: 1, read: [{address: 0, sensors: [T1]}]}]"
    bus = f"{{id: plc, tcp: '127.0.0.1:1', every: 2h, devices: {devices}}}"
    text = f"name: t\nsensors: [{{id: T1}}]\nmodbus: [{bus}]\n"
    for rules, noted in (("", False), ("rules: {no_data: {after: 30m}}", True)):
        site.write_text(text + rules)
        assert ("between the polls of plc" in frostwall("check", site).out) == noted


def own_limit_notes(frostwall, folder, command, limit):
    site = strip_file(folder, ("y: 0.3}", f"y: 0.3, limit: {limit}}}"))
    flags = ["--no-blind-spots"] if command == "check" else []
    outcome = frostwall(command, site, *flags)
    assert outcome.status == 0
    return [line for line in outcome.out.splitlines() if "own `limit`" in line]


@pytest.mark.parametrize("command", ["check", "limits"])
def test_an_own_limit_that_the_design_breaches_is_pointed_out_with_its_days(frostwall, tmp_path, command):
    [note] = own_limit_notes(frostwall, tmp_path, command, -8)
    last = float(re.search(r"will call with nothing wrong: near \(day 0 to ([\d.]+)\)", note)[1])
    run = frostwall("model", tmp_path / "site.yaml", "--days", f"{last - 0.3},{last + 0.3}", "--json")
    before, after = json.loads(run.out)["sensors"]["near"]
    assert before > -8 > after


def test_an_own_limit_with_the_wrong_sign_is_pointed_out(frostwall, tmp_path):
    [note] = own_limit_notes(frostwall, tmp_path, "check", "[[12, 8]]")
    assert "could fail before they call: near (8 against -" in note


def test_an_own_limit_that_suits_the_design_gets_no_note(frostwall, tmp_path):
    assert own_limit_notes(frostwall, tmp_path, "check", "[[12, -8]]") == []


def test_without_a_model_a_ground_limit_above_freezing_is_pointed_out(frostwall, tmp_path):
    sensors = "[{id: A, chain: T, limit: 5}, {id: B, chain: T, limit: -5}, {id: hall, limit: 30}]"
    (tmp_path / "site.yaml").write_text(f"name: t\nsensors: {sensors}\n")
    assert "check its sign: A\n" in frostwall("check", tmp_path / "site.yaml").out


def test_a_tolerance_that_would_hide_a_breach_is_pointed_out(frostwall, tmp_path):
    (tmp_path / "site.yaml").write_text("name: t\nsensors: [{id: A, tolerance: 50}, {id: B, tolerance: 1}]\n")
    assert "pass their limits unnoticed: A\n" in frostwall("check", tmp_path / "site.yaml").out


@pytest.mark.parametrize("heartbeat", ["", "heartbeat: {url: 'https://example.org/ping'}"])
def test_a_site_without_a_heartbeat_hears_that_its_death_would_go_unnoticed(frostwall, tmp_path, heartbeat):
    (tmp_path / "site.yaml").write_text(f"name: t\n{heartbeat}")
    outcome = frostwall("check", tmp_path / "site.yaml")
    assert outcome.status == 0
    assert ("nobody would hear" in outcome.out) == (not heartbeat)


def test_the_holes_that_are_left_out_of_the_pipes_are_named(frostwall, tmp_path):
    (tmp_path / "holes.csv").write_text("hole,x,y,circuit\nP1,0,0,C1\nT2,1,1,\n")
    (tmp_path / "site.yaml").write_text("name: t\npipes: [{survey: holes.csv, radius: 0.045}]")
    assert "left out of the freeze pipes: T2\n" in frostwall("check", tmp_path / "site.yaml").out


async def test_the_daemon_needs_no_run_for_what_check_has_calculated(frostwall, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    path = strip_file(tmp_path, TOO_THICK)
    frostwall("check", path)
    monkeypatch.setattr("frostwall.predict.jobs._Worker", None)
    delivered, clock = asyncio.Queue(), Clock()
    own = tmp_path / "data" / "cache"
    part = LimitService(load_site(path), own, clock, Health(clock), delivered.put_nowait, default_folder())
    task = asyncio.create_task(part.run())
    limits = await asyncio.wait_for(delivered.get(), 20)
    task.cancel()
    assert limits.calculation.overruns["freeze-up"].keys() == {"near", "far"}
    assert len(list(own.iterdir())) == 2
