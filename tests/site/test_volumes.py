import math
import pickle
import random
import re

import numpy as np
import pytest

from frostwall.errors import BadInput
from frostwall.predict.plan import plan_of
from frostwall.predict.volume_model import volume_of
from frostwall.site.fields import DAY
from frostwall.site.ground import space
from frostwall.site.ground.phases import ConfirmedFace
from frostwall.site.queries.face import face_course
from frostwall.site.queries.place_names import name_of_place
from frostwall.site.queries.places import part_of, pipes_in, place_of
from frostwall.site.queries.spacing import widest_gap
from tests.site.passage import FAN, passage, pipe, sensor, text

SECTION = (
    "volumes:",
    "sections: [{id: S, soil: sand, ground_temperature: 9, domain: {x: [-5, 5], y: [-5, 5]}, wall: row}]\n"
    "volumes:",
)
ROW = pipe("row: {from: [0, 0], to: [1, 0], count: 2}, prefix: R")
NO_OPENING = (
    "    opening: {cylinder: {from: [-7, 0, 0], to: [7, 0, 0], radius: 1.5}}\n"
    "    requirement: {thickness: 0.5}\n",
    "",
)
WEST_AIR = "air: {temperature: 20, heat_transfer: 8}"


def in_volume(line):
    return "    structures:", f"    {line}\n    structures:"


def pipes(site):
    return {each.id: each for each in pipes_in(site, site.volumes[0])}


def test_a_fan_starts_and_ends_on_the_outer_faces_of_its_structures():
    fan = pipes(passage())
    assert list(fan) == [f"P{number}" for number in range(1, 13)]
    # Looking along +x, the right is -y; a quarter turn on is the crown.
    assert fan["P1"].path == (pytest.approx((-4, -2, 0), abs=1e-5), pytest.approx((4, -2.5, 0), abs=1e-5))
    for x, y, z in fan["P4"].path:
        assert (y, z) == pytest.approx((0, 2.25 + x / 16), abs=1e-5)
    for start, end in (each.path for each in fan.values()):
        assert math.hypot(start[0] + 7, start[2]) == pytest.approx(3, abs=1e-5)
        assert math.hypot(end[0] - 7, end[2]) == pytest.approx(3, abs=1e-5)
        assert -7 < start[0] < 0 < end[0] < 7


def test_a_fan_may_give_its_spread_and_be_an_arch():
    fan = "fan: {from: [0, 0, 5], to: [0, 0, -5], radius: 1, spread: 10, count: 3, start: 0, end: 180}"
    found = pipes(passage((FAN, f"  - {{{fan}, radius: 0.04, circuits: [A, B, C]}}\n")))
    far = 1 + 10 * math.tan(math.radians(10))
    assert [each.path[1] for each in found.values()] == [
        pytest.approx(end) for end in ((far, 0, -5), (0, far, -5), (-far, 0, -5))
    ]
    assert [each.circuit for each in found.values()] == ["A", "B", "C"]


def test_a_hole_may_be_aimed_and_cool_over_a_part_of_its_length():
    found = pipes(
        passage(pipe("id: A, from: [0, 4, 0], azimuth: 90, inclination: 30, length: 4, cooled: [2, 9]"))
    )
    assert found["A"].path == (pytest.approx((math.sqrt(3), 4, 1)), pytest.approx((2 * math.sqrt(3), 4, 2)))
    assert found["A"].hole.length == pytest.approx(4)


def test_a_pipe_is_cut_at_the_domain():
    found = pipes(passage(pipe("id: A, path: [[0, 5, 20], [0, 5, 0], [0, 15, 0]]")))
    assert found["A"].path == (pytest.approx((0, 5, 9)), (0, 5, 0), pytest.approx((0, 9, 0)))


def test_a_station_counts_along_a_bent_chain():
    site = passage(("from: [-4, 2.9, 0], to: [4, 2.9, 0]", "path: [[0, 4, 0], [0.3, 4.4, 0], [0.3, 4.4, 2]]"))
    assert place_of(site, site.sensors[0]) == pytest.approx((0.3, 4.4, 0.5))


def test_sections_and_volumes_each_get_their_own_pipes_sensors_and_digging():
    site = passage(SECTION, ROW, sensor("id: A, x: 1, y: 1"), sensor("id: B, x: 1, y: 1, z: 4"))
    assert {s.id: part_of(site, s).id for s in site.sensors} == {"A": "S", "B": "V", "T1": "V"}
    assert site.layout.probes["S"] == {"A": (1, 1)}
    assert [each.id for each in site.layout.pipes_at(None)] == ["R1", "R2"]
    assert len(pipes(site)) == 12
    assert [wall.id for wall in site.walls_needed(site.time_of(41))] == ["S", "V"]
    assert [len(site.phases[1].within(part).excavation) for part in site.ground_parts] == [0, 1]
    assert pickle.loads(pickle.dumps(site)).volumes == site.volumes


def test_a_volume_without_an_opening_has_no_wall():
    site = passage(NO_OPENING)
    assert site.walls_needed(site.time_of(41)) == []


def test_a_surface_is_the_domains_top_with_its_air():
    (volume,) = passage(in_volume("surface: {level: 6, air: {temperature: 5, heat_transfer: 15}}")).volumes
    assert volume.domain.z == (-9, 6)
    assert (volume.domain.edges.top.temperature, volume.domain.edges.top.heat_transfer) == (5, 15)


@pytest.mark.parametrize(
    ("shape", "distances"),
    [
        ("z: [1, 3]", {(5, 5, 1.5): -0.5, (0, 0, 4): 1}),
        ("box: {x: [0, 2], y: [0, 2], z: [0, 2]}", {(1, 1, 1): -1, (5, 6, 1): 5}),
        ("box: {x: [0, 2], y: [0, 2], z: [0, 2], thickness: 0.2}", {(1, 1, 1): 0.8, (1, 1, 0.1): -0.1}),
        ("cylinder: {from: [0, 0, 0], to: [3, 4, 0], radius: 1}", {(1.5, 2, 3): 2, (6, 8, 0): 5}),
        # Looking along +y, the right is +x.
        (
            "extrusion: {from: [0, 0, 0], to: [0, 5, 0], outline: [[0, 0], [4, 0], [0, 3]]}",
            {(1, 2, 1): -1, (-1, 2, 1): 1, (4, 2, 3): 2.4},
        ),
    ],
)
def test_a_shape_knows_its_distance(shape, distances):
    (layer,) = passage(in_volume(f"layers: [{{soil: sand, {shape}}}]")).volumes[0].layers
    assert {point: layer.body.distance(point) for point in distances} == pytest.approx(distances)


def test_insulation_and_hoops_lie_on_the_inner_face_of_a_lining():
    mat = "insulation: {material: foam, thickness: 0.1, stations: [6, 12], angles: [-60, 60]}"
    site = passage(
        (WEST_AIR, f"{WEST_AIR}\n        {mat}"),
        pipe("on_lining: {structure: west, stations: [7, 11], count: 3, angles: [-45, 45]}, prefix: L"),
    )
    (volume,) = site.volumes
    assert volume.structure_at((-4.35, 0, 0)).material == "foam"
    assert volume.structure_at((-4.25, 0, 0)).material == "concrete"
    assert all(map(volume.in_air, [(-4.45, 0, 0), (-4.35, 3.1, 0), (-7, 0, 2.65), (-9.65, 0, 0)]))
    hoop = pipes(site)["L3"]
    assert hoop.cooled.length == pytest.approx(math.pi / 2 * 2.74, rel=1e-3)
    assert all((math.hypot(x + 7, z), y) == pytest.approx((2.74, 2)) and x > -7 for x, y, z in hoop.path)


def test_a_face_starts_in_the_ground_and_goes_on_from_its_last_confirmed_position():
    def course(site):
        found = face_course(site, site.phases[1], site.phases[1].excavation[0])
        return [pytest.approx((site.day_of(time), station), abs=1e-4) for time, station in found]

    site = passage()
    assert course(site) == [(40, 3), (45.5, 14)]
    site = passage(("advance: 2", "advance: 2\n      face: {at: 2020-02-11T00:00, dug: 0.5}"))
    site = site.with_faces([ConfirmedFace("digging", 0, site.start + 43 * DAY, 1.0)])
    assert course(site) == [(40, 3), (41, 3.5), (43, 4), (48, 14)]


@pytest.mark.parametrize(
    ("point", "name"),
    [
        ((-4.3, -0.4, 1.45), ("lining", "west", "left", ("P3", "P4"))),
        ((4.1, -1.45, -0.4), ("lining", "east", "right", ("P1", "P12"))),
        ((0, 0.4, -1.45), (None, None, None, ("P9", "P10"))),
        ((0, -2.3, 0), (None, None, None, ("P1",))),
    ],
)
def test_a_place_is_named_by_its_lining_and_its_drilled_pipes(point, name):
    site = passage(pipe("on_lining: {structure: west, stations: [7, 11], count: 11}, prefix: L"))
    assert name_of_place(site, site.volumes[0], point)[:4] == name


def ring(numbers, radius=2.0, x=(-4, 4), prefix="P"):
    places = {number: space.on_circle(radius, 30 * number) for number in numbers}
    return "".join(
        f"  - {{id: {prefix}{n}, from: [{x[0]}, {y}, {z}], to: [{x[1]}, {y}, {z}], radius: 0.04}}\n"
        for n, (y, z) in places.items()
    )


def chord(radius, degrees):
    return 2 * radius * math.sin(math.radians(degrees / 2))


@pytest.mark.parametrize(
    ("entries", "changes", "spacing", "between"),
    [
        (ring(n for n in range(12) if n != 5), (), chord(2, 60), {"P4", "P6"}),
        (ring(n for n in range(12) if n != 5), (NO_OPENING,), chord(2, 60), {"P4", "P6"}),
        (ring(range(9)), (), chord(2, 120), {"P0", "P8"}),
        (ring(range(1, 12)) + ring([0], x=(-4, 1)), (), chord(2, 60), {"P1", "P11"}),
        (ring(range(12), x=(-4, 1)) + ring(range(12), 2.2, (4, -1), "Q"), (), chord(2.2, 30), None),
        (ring(range(7)), (NO_OPENING,), chord(2, 30), None),
    ],
    ids=["one missing", "no opening", "a third missing", "one short", "from both sides", "an arch"],
)
def test_the_widest_gap_is_that_of_the_tightest_ring(entries, changes, spacing, between):
    site = passage((FAN, entries), *changes)
    gap = widest_gap(site, site.volumes[0])
    assert gap.spacing == pytest.approx(spacing, abs=1e-3)
    assert between in (None, set(gap.pipes))


def test_a_fan_is_widest_where_it_ends_on_the_far_lining():
    site = passage()
    gap = widest_gap(site, site.volumes[0])
    x = pipes(site)["P3"].path[1][0]
    assert gap.spacing == pytest.approx(chord(2.25 + x / 16, 30), abs=2e-3)
    assert gap.place[0] == pytest.approx(x, abs=0.05)


def test_the_closest_approach_is_that_of_a_search():
    chance = random.Random(1)
    shares = [step / 200 for step in range(201)]
    for _ in range(40):
        a, b, c, d = (tuple(chance.uniform(-1, 1) for _ in range(3)) for _ in range(4))
        points = (space.moved(a, space.minus(b, a), share) for share in shares)
        least = min(math.dist(p, space.moved(c, space.minus(d, c), space.foot(p, c, d))) for p in points)
        assert least - 0.01 < space.closest_approach(a, b, c, d)[0] <= least + 1e-12


def test_pipes_may_meet_end_to_end_and_in_a_tunnel():
    entries = ("from: [0, 5, 0], to: [1, 5, 0]", "from: [2, 5, 0], to: [1, 5, 0]")
    entries += ("from: [-7, 6, 0], to: [0, 6, 1]", "from: [-7, 6, 0], to: [0, 6, -1]")
    assert len(pipes(passage(*map(pipe, entries)))) == 16


@pytest.mark.parametrize(
    ("change", "line", "words"),
    [
        (pipe("id: A, from: [0, -5, 0], to: [0, -1, 0]"), "id: A", "pipes P1 and A cross at (0, -2.25, 0)"),
        (pipe("id: A, from: [0, 5, 0]"), "id: A", "either its `to`"),
        (pipe("id: A, to: [0, 5, 0]"), "id: A", "has no start"),
        (pipe("id: A, from: [0, 5], to: [0, 6, 0]"), "id: A", "'from' needs more values"),
        (pipe("id: A, from: [0, 5, 0], to: [0, 5, 0]"), "id: A", "(0, 5, 0) twice"),
        (pipe("id: A, from: [0, 5, 0], to: [0, 6, 0], cooled: [2, 3]"), "id: A", "from station 0 to 1.00"),
        (pipe("id: A, from: [0, 5, 0], to: [0, 6, 0], stations: [0, 1]"), "id: A", "`cooled` for volumes"),
        (pipe("id: A, from: [0, 5, 0], to: [0, 6, 0], ends_on: east"), "id: A", "hole A misses east"),
        (pipe("id: A, from: [0, 5, 0], azimuth: 0, inclination: 95, length: 1"), "id: A", "-90 to 90"),
        (pipe("id: P3, from: [0, 5, 0], to: [0, 6, 0]"), "id: P3", "duplicate pipe id 'P3'"),
        (pipe("id: T, from: [0, 5, 0], to: [0, 6, 0]"), "2.9, 0]", "both a pipe and a chain"),
        (pipe("on_lining: {structure: west, stations: [7, 30], count: 3}"), "on_lining", "from 0 to 18"),
        (("ends_on: east", "ends_on: eats"), "ends_on", "did you mean 'east'?"),
        (("end_radius: 2.5", "end_radius: 4"), "ends_on", "misses east"),
        (("end_radius: 2.5", "spread: -30"), "fan:", "meet before `to`"),
        ((FAN, "  - {x: 0, y: 0, radius: 0.04}\n"), "id: V", "no pipe cools in volume V"),
        (("station: 1}", "station: 9}"), "id: T1", "from station 0 to 8.00"),
        ((", station: 1}", "}"), "id: T1", "a `station`"),
        (("chain: T,", "chain: TT,"), "id: T1", "did you mean 'T'?"),
        (sensor("id: A, x: 0, y: 4"), "id: A", "has no `z`"),
        (sensor("id: A, z: 4"), "id: A", "has only z"),
        (sensor("id: A, x: 0, y: 4, z: 40"), "id: A", "is in no volume"),
        (sensor("id: A, x: 0, y: -2.25, z: 0.01"), "id: A", "inside pipe P1"),
        ((", z: [-9, 9]", ""), "domain", "'z' is missing"),
        (("soil: sand\n", "soil: snad\n"), "snad", "did you mean 'sand'?"),
        ((", inner_radius: 2.7", ""), "id: west", "`air` fills a hollow"),
        (("inner_radius: 2.7", "inner_radius: 3.7"), "3.7", "less than `radius`"),
        (("id: east", "id: west"), "id: west", "duplicate structure id 'west'"),
        ((WEST_AIR, WEST_AIR + "\n        insulation: {material: fom, thickness: 0.1}"), "fom", "'foam'?"),
        (
            (WEST_AIR, WEST_AIR + "\n        insulation: {material: foam, thickness: 4}"),
            "id: west",
            "fill the",
        ),
        (in_volume("layers: [{soil: sand, z: [20, 30]}]"), "layers", "outside the domain"),
        (in_volume("layers: [{soil: sand}]"), "layers", "give one shape"),
        (
            in_volume("surface: {level: 20, air: {temperature: 5, heat_transfer: 9}}"),
            "domain",
            "`surface` at",
        ),
        ((NO_OPENING[0], "    requirement: {thickness: 1}\n"), "id: V", "add the `opening`"),
        (("advance: 2", "advance: 2\n      volumes: [W]"), "      cylinder: {from: [-7, 0", "no volume"),
        (
            ("advance: 2", "advance: 2\n      face: {at: 2020-02-11, dug: 12}"),
            "excavation",
            "ends after 11.00 m",
        ),
        (
            ("advance: 2", "advance: 2\n      face: {at: 2020-01-11, dug: 1}"),
            "excavation",
            "not after the start",
        ),
        (("to: [7, 0, 0], radius: 1.5}\n", "to: [-5, 0, 0], radius: 1.5}\n"), "excavation", "never enters"),
    ],
)
def test_a_slip_is_refused_with_its_line(change, line, words):
    with pytest.raises(BadInput) as refusal:
        passage(change)
    said = next((each for each in str(refusal.value).splitlines() if words in each), None)
    assert said, str(refusal.value)
    number = int(re.search(r"(?:line |:)(\d+)", said)[1])
    # A block is pointed at by its key or by its first line.
    assert line in "\n".join(["name", *text(change).splitlines()][number - 2 : number + 1])


def test_a_section_and_a_volume_cannot_share_an_id():
    with pytest.raises(BadInput, match="a section is also called S"):
        passage(SECTION, ROW, ("id: V", "id: S"))


def test_a_hollow_box_reaches_the_model_hollow():
    box = "{material: concrete, box: {x: [0, 2], y: [5, 7], z: [0, 2], thickness: 0.2}}"
    site = passage(("    structures:\n", f"    structures:\n      - {box}\n"))
    shape = volume_of(plan_of(site, site.volumes[0])).bodies[0].shape
    assert shape.distance(np.array([(1, 6, 1), (1, 6, 0.1)])) == pytest.approx([0.8, -0.1])
