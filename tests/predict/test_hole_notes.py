import pytest

from frostwall.predict import findings
from frostwall.site import load_site
from tests.predict.sites import strip_file
from tests.site.passage import FAN, passage, pipe, sensor


def notes(site):
    return list(findings.notes(site, site.start))


def test_a_sound_passage_hears_only_of_its_widest_gap():
    site = passage()
    (news,) = (note for note in notes(site) if not any(word in note for word in ("no bus", "no circuit")))
    assert news.startswith("the widest gap between neighbouring pipes in volume V: 1.3")


@pytest.mark.parametrize(
    ("change", "beginning", "end"),
    [
        (sensor("id: A, x: -4.1, y: 4, z: 0"), "these sensors are inside concrete", ": A (in west)"),
        (sensor("id: A, x: -6, y: 4, z: 0"), "these sensors are in the air", ": A"),
        (sensor("id: A, x: 0, y: 1, z: 0"), "these sensors are dug out", ": A"),
        (pipe("id: A, from: [-4, 4, 0], to: [3.4, 4, 0]"), "these pipes miss the structure", ": A by 0.60 m"),
        (pipe("id: A, from: [-4, 4, 0], to: [7, 4, 3.5]"), "these pipes miss the structure", ": A by 0.50 m"),
        (pipe("id: A, from: [-4, 4, 0], to: [5, 4, 0]"), "these pipes break through a lining", ": A"),
        (pipe("id: A, from: [-4, 40, 0], to: [4, 40, 0]"), "these pipes miss every volume", ": A"),
        (pipe("id: A, from: [0, 4, 0], to: [0, 14, 0]"), "these pipes leave volume V", ": A"),
        (pipe("id: A, from: [-4, 1, 0], to: [4, 1, 0]"), "the excavation in volume V cuts", ": A"),
        (pipe("id: A, x: 4, y: 4"), "these pipes are plane", ": A"),
        (("to: [4, 2.9, 0]", "to: [4, 1.6, 0]"), "these holes cross", ": T and P7 at (0, 2.25, 0)"),
        (("T1, chain: T, station: 1", "T1"), "no temperature sensor lies in volume V", "its wall"),
    ],
)
def test_what_is_odd_in_a_volume_is_named(change, beginning, end):
    (note,) = (note for note in notes(passage(change)) if note.startswith(beginning))
    assert note.endswith(end)


def test_pipes_from_both_sides_may_end_in_the_ground():
    fans = (
        f"  - {{fan: {{from: [{x}, 0, 0], to: [{-x / 4}, 0, 0], radius: 2, count: 12, start: {turn}}}, "
        f"starts_on: {tunnel}, radius: 0.04}}\n"
        for x, turn, tunnel in ((-4, 0, "west"), (4, 15, "east"))
    )
    assert not [note for note in notes(passage((FAN, "".join(fans)))) if "miss" in note]


@pytest.mark.parametrize(("station", "warned"), [(0.5, True), (10, False), (18.5, True)])
def test_a_plane_site_is_warned_of_a_sensor_near_the_pipes_ends(tmp_path, station, warned):
    changes = (
        ("    wall: row", "    wall: row\n    stations: [0, 20]"),
        ("y: 0.3", f"y: 0.3, station: {station}"),
    )
    site = load_site(strip_file(tmp_path, *changes))
    assert any("of the pipes' ends" in note for note in notes(site)) == warned
