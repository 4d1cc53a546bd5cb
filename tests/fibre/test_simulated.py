"""The simulator's traces, through their files and the record to the wall's state."""

import asyncio

import numpy as np
import pytest

from frostwall import simulator
from frostwall.collect.files.fibre_traces import FileTraces
from frostwall.errors import BadInput
from frostwall.limits import Limits
from frostwall.predict.advice.blind_spots import blind_spots
from frostwall.predict.assess.fibre_samples import samples_in
from frostwall.predict.assess.setup import setups_of
from frostwall.predict.assess.update import update
from frostwall.predict.calculation import calculate
from frostwall.predict.jobs import Runner
from frostwall.simulator.serving import served
from frostwall.site import parse_site
from frostwall.store import profiles, traces
from tests.support.clock import ManualClock
from tests.volumes.small_passage import PASSAGE

SHAFT = """
name: Shaft
freeze_start: 2027-01-11T08:00
soils: {sand: {typical: sand, porosity: 0.35}}
pipes: [{ring: {centre: [0, 0], radius: 0.8, count: 6}, radius: 0.05}]
chains: [{id: A, x: 1.2, y: 0}, {id: B, x: 0, y: 1.3}]
sections:
  - {id: S, soil: sand, ground_temperature: 10, domain: {x: [-5, 5], y: [-5, 5]}, wall: ring}
phases: [{id: freeze, day: 0, coolant: -35}]
end_day: 20
fibres:
  - id: F
    channel: west
    references: [{distances: [5, 15], temperature: 0}]
    stretches:
      - {chain: A, distances: [30, 90], stations: [0, 30, 0]}
      - {chain: B, distances: [100, 130]}
"""


def test_a_simulated_file_reads_back_with_its_offset_and_its_break(tmp_path, db):
    site = parse_site(SHAFT + "sensors: [{id: A9, chain: A, station: 9}]")
    now = site.time_of(3)
    faults = [simulator.FibreBreak("F", 110, start=now), simulator.FibreDrift("F", by=-2, start=now)]
    virtual = simulator.VirtualSite(site, faults, truth=simulator.Truth(resolution=0.5))
    path = simulator.write_trace_file(tmp_path, site, *virtual.traces(now))
    traces.add(db, FileTraces(path, site).traces)
    profile = profiles.at(db, site, "F", now)
    assert (profile.time, profile.broken_at) == (now, pytest.approx(110, abs=1))
    assert profile.deviations == pytest.approx([-2], abs=0.15)
    in_a = profile.temperatures[(profile.distances > 32) & (profile.distances < 88)]
    assert (in_a.mean(), in_a.std()) == pytest.approx((virtual.true_values(now)["A9"], 0.1), abs=0.15)


async def test_only_a_simulated_site_gets_traces_into_its_folder(tmp_path):
    text = "name: Pit\nfolders: [{id: d, path: .}]\nfibres: [{id: F, channel: 1}]\n"
    with pytest.raises(BadInput, match="simulated: true"):
        async with served(
            simulator.VirtualSite(parse_site(text, tmp_path / "site.yaml")), ManualClock(1.8e9)
        ):
            pass
    site = parse_site(text + "simulated: true", tmp_path / "site.yaml")
    async with served(simulator.VirtualSite(site), ManualClock(1.8e9)), asyncio.timeout(60):
        while not (path := tmp_path / "fibre-1_1800000000000.xml").exists():  # noqa: ASYNC110
            await asyncio.sleep(0.01)
    assert FileTraces(path, site).traces[0].time == 1.8e9


def test_the_fit_gets_one_sample_from_each_borehole_of_a_section_and_a_few_along_a_volume():
    samples = samples_in(parse_site(SHAFT), "S").samples
    assert [(each.line, each.place, each.stations) for each in samples] == [
        ("A", (1.2, 0), (1, 29)),
        ("B", (0, 1.3), (1, 29)),
    ]
    path = "{id: P, path: [[0, -3, 2], [0, 3, 2]], distances: [10, 22], stations: [0, 6, 0]}"
    site = parse_site(PASSAGE + f"fibres: [{{id: F, channel: 1, stretches: [{path}]}}]")
    along = [each.place[1] for each in samples_in(site, "V1").samples]
    assert (len(along), np.diff(along).min() > 1.3) == (4, True)


def test_a_fibre_alone_gives_the_wall_and_is_no_surer_for_having_more_points(db, tmp_path):
    site = parse_site(SHAFT).as_planned()
    (setup,), now, found = setups_of(site), site.time_of(6) + 60, []
    virtual = simulator.VirtualSite(site, truth=simulator.Truth(resolution=0.8, conductivity=0.8))
    fine = [trace for hours in range(6, 145, 6) for trace in virtual.traces(site.start + hours * 3600 - 60)]
    for step in (4, 1):  # the second import replaces each trace with one of four times the points
        traces.add(db, [type(t)("F", t.time, t.distances[::step], t.temperatures[::step]) for t in fine])
        found.append(update(setup, db.folder, now, lambda share: None)[0].thickness)
    true = virtual.walls(now)["S"].thickness
    assert all(each.low < true < each.high for each in found)
    assert found[1].high - found[1].low == pytest.approx(found[0].high - found[0].low, rel=0.1)


def test_a_fibre_counts_in_the_search_for_blind_spots():
    site = parse_site(
        SHAFT.replace("coolant: -35}]", "coolant: -35}, {id: dig, day: 5, coolant: -35, bearing: true}]")
        .replace("end_day: 20", "end_day: 20\ncircuits: [{id: all}]")
        .replace("radius: 0.05}", "radius: 0.05, circuit: all}")
        .replace("wall: ring}", "wall: ring,\n     resolution: coarse, requirement: {thickness: 0.7}}")
    ).as_planned()
    with Runner(None) as runner:
        (found,) = blind_spots(Limits(site, calculate(site)), runner)
    assert found.failures[0].sensor in ("A 1.0–29.0 m", "B 1.0–29.0 m")
