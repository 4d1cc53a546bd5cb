"""Where a fibre lies, and the limits that its points get there."""

import numpy as np
import pytest

from frostwall.curves import Curves
from frostwall.errors import BadInput
from frostwall.fibre.points import points_of, thresholds_along
from frostwall.limits import Calculation, Limits
from frostwall.predict.calculation import calculate
from frostwall.site import parse_site
from frostwall.traces import Trace
from tests.volumes.small_passage import PASSAGE

SHAFT = """
name: Shaft
freeze_start: 2027-01-11T08:00
soils: {sand: {typical: sand, porosity: 0.35}}
pipes: [{ring: {centre: [0, 0], radius: 1, count: 6}, radius: 0.05}]
chains: [{id: T1, x: 1.5, y: 0}]
sections:
  - {id: top, stations: [0, 10], soil: sand, ground_temperature: 10, domain: &all {x: [-6, 6], y: [-6, 6]}}
  - {id: foot, stations: [10, 20], soil: sand, ground_temperature: 10, domain: *all}
phases: [{id: freeze, day: 0, coolant: -30}]
end_day: 5
"""


def shaft(stretches, more=""):
    return parse_site(f"{SHAFT}fibres: [{{id: F, channel: 1, stretches: [{stretches}]{more}}}]")


@pytest.mark.parametrize(
    ("stretch", "stations"),
    [
        ("distances: [100, 104]", [[0, 2, 4]]),
        ("distances: [100, 108], stations: [1, 5, 1]", [[1, 3, 5], [1, 3, 5]]),
        ("distances: [100, 106, 108], stations: [0, 3, 1]", [[0, 1, 2, 3], [1, 3]]),
    ],
)
def test_each_point_gets_its_station_down_and_back_up(stretch, stations):
    distances = np.arange(90.0, 120, 2)
    legs = shaft(f"{{chain: T1, {stretch}}}").layout.fibres.lines["T1"]
    points = [points_of(leg, Trace("F", 0, distances, distances)) for leg in legs]
    assert [each.stations.tolist() for each in points] == stations
    assert [each.temperatures[0] for each in points] == [100, 108][: len(points)]


def test_each_section_gives_its_own_limit_and_the_warmer_holds_at_their_border():
    site = shaft("{chain: T1, distances: [0, 24]}")
    curves = {
        name: Curves([0.0], [value - 3], [value])
        for part, value in (("top", -12.0), ("foot", -6.0))
        for name in site.layout.fibres.nodes_in(part)
    }
    stations = np.array([0, 8.5, 9.5, 10.5, 20, 21])
    found = thresholds_along(Limits(site, Calculation("x", curves)), "T1", stations, site.start)
    np.testing.assert_array_equal(found.alarm, [-12, -12, -6, -6, -6, np.nan])


def test_a_point_has_the_limit_of_a_sensor_in_its_place_in_a_section():
    text = SHAFT + (
        "sensors: [{id: near, x: 1.23, y: 0, station: 5}, {id: far, x: 1.87, y: 0, station: 5}]\n"
        "fibres: [{id: F, channel: 1, stretches: [{id: out, path: [[1.1, 0], [3, 0]], section: top, "
        "distances: [5, 6.9]}]}]"
    )
    _as_the_sensors(parse_site(text), "out", {"near": 0.13, "far": 0.77}, day=4)


def test_a_point_has_the_limit_of_a_sensor_in_its_place_in_a_volume():
    text = PASSAGE + (
        "  - {id: aside, x: 0, y: 0, z: 1.9}\n"
        "chains: [{id: K, from: [0, 0, 1.4], to: [0, 0, 3]}, {id: L, from: [-2, 0, 1.5], to: [0, 0, 1.5]}]\n"
        "fibres: [{id: F, channel: 1, stretches: [{chain: K, distances: [10, 11.6]}, "
        "{chain: L, distances: [20, 22]}]}]"
    )
    limits = _as_the_sensors(parse_site(text), "K", {"middle": 0.1, "aside": 0.5}, day=9)
    in_the_tunnel = thresholds_along(limits, "L", np.array([0.1]), limits.site.time_of(9))
    assert np.isnan(in_the_tunnel.alarm).all()


def _as_the_sensors(site, line, stations, day):
    site = site.as_planned()
    limits, time = Limits(site, calculate(site)), site.time_of(day)
    found = thresholds_along(limits, line, np.array(list(stations.values())), time)
    wanted = [limits.at(sensor, time).alarm for sensor in stations]
    assert abs(wanted[0] - wanted[1]) > 0.5
    assert found.alarm == pytest.approx(wanted, abs=0.25)  # half of a sensor's tolerance
    return limits


def test_an_own_limit_table_holds_for_its_stretch():
    site = shaft("{chain: B7, distances: [0, 9], limit: [[0, 5], [10, -5]]}")
    assert thresholds_along(Limits(site), "B7", np.array([4.0]), site.time_of(7)).alarm == pytest.approx([-2])


@pytest.mark.parametrize(
    ("stretches", "more", "cause"),
    [
        ("{chain: T11, distances: [0, 9]}", "", "no chain 'T11'.*did you mean 'T1'"),
        ("{chain: T1, distances: [9, 0]}", "", "rising"),
        ("{chain: T1, distances: [0, 20], stations: [0, 20, 0]}", "", "10 m of fibre cannot reach"),
        ("{chain: T1, distances: [0, 9]}, {chain: T1, distances: [8, 12]}", "", "lies in T1 up to 9 m"),
        ("{id: a, path: [[0, 0], [1, 1]], distances: [0, 9]}", "", "name the `section`"),
        ("{chain: T1, distances: [0, 60000]}", "", "limit of 50,000 m"),
        ("", ", references: [{sensor: bath, distances: [1, 2]}]", "no sensor 'bath'"),
        ("", ", references: [{temperature: 0}]", "give the `distances`"),
        ("", "}, {id: G, channel: 1", "same channel"),
    ],
)
def test_a_mistake_is_named(stretches, more, cause):
    with pytest.raises(BadInput, match=cause):
        shaft(stretches, more)
