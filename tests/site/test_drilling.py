import math

import openpyxl
import pytest

from frostwall.errors import BadInput
from frostwall.site import load_site
from frostwall.site.loading.files import fingerprints

HEAD = "hole,x,y,z,azimuth,inclination,length"


@pytest.fixture
def holes(tmp_path):
    def read(table, keys="", **others):
        for name, text in {"holes": table, **others}.items():
            (tmp_path / f"{name}.csv").write_text(text)
        (tmp_path / "site.yaml").write_text(
            f"name: A\npipes: [{{drilled: {{table: holes.csv{keys}}}, radius: 0.04}}]"
        )
        return {pipe.id: pipe.hole for pipe in load_site(tmp_path / "site.yaml").layout.spatial.pipes}

    return read


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        (f"{HEAD}\nP1,1,2,3,90,-30,10", ""),
        (
            "Hole No.,Collar X,Collar Y,Collar Z,Azimuth (°),Incl. (deg),Depth (m)\nP1,1,2,3,90,-30,10",
            "",
        ),
        (
            "Bohrung;Ost;Nord;Höhe;Richtung [gon];Neigung (gon);Länge [cm]\nP1;1;2;3;100;-33,33333;1000",
            "",
        ),
        ("BHID,Easting,Northing,RL,Bearing,Dip,Total depth\nP1,1,2,3,90,30,10", ", inclination: down"),
        (f"{HEAD}\nP1,1,2,3,90,60,10", ", inclination: from_vertical"),
        ("hole,x,y,z,azimuth,inclination (%),length\nP1,1,2,3,90,-57.73503,10", ""),
        (f"{HEAD}\nP1,500001,5800002,43,90,-30,10", ", origin: [500000, 5800000, 40]"),
        ("hole,x,y,z,end x,end y,end z\nP1,1,2,3,9.660254,2,-2", ""),
        ("hole,depth,x,y,z\nP1,10,9.660254,2,-2\n,0,1,2,3", ""),
        ("hole,x,y,z\nP1,1,2,3\nP1,9.660254,2,-2", ""),
    ],
)
def test_one_hole_reads_the_same_however_it_is_written(holes, table, keys):
    assert holes(table, keys)["P1"].points == (
        pytest.approx((1, 2, 3)),
        pytest.approx((9.660254, 2, -2), abs=1e-5),
    )


def test_a_table_is_turned_about_its_origin_to_the_sites_axes(holes):
    # The site's +y points east, so north is its -x.
    hole = holes(f"{HEAD}\nP1,100,203,0,90,0,10", ", origin: [100, 200, 0], north: 90")["P1"]
    assert hole.points == (pytest.approx((-3, 0, 0)), pytest.approx((-3, 10, 0)))


def test_readings_that_lie_on_a_circle_give_that_circle(holes):
    rows = "".join(f"P1,,,,{depth},0,{depth * 2 / 3 - 90}\n" for depth in (15, 30))
    hole = holes(f"hole,x,y,z,depth,azimuth,inclination\nP1,0,0,0,0,,-90\n{rows}")["P1"]
    radius = 30 / math.radians(20)
    for station in (4, 15, 22, 30):
        turned = station / radius
        on_circle = (0, radius * (1 - math.cos(turned)), -radius * math.sin(turned))
        assert hole.at(station) == pytest.approx(on_circle, abs=0.0021)


def test_a_bend_in_both_angles_is_that_of_the_ratio_factor_formula(holes):
    hole = holes(
        f"{HEAD}\nP1,0,0,0,21,14,100", ", inclination: from_vertical, deviations: log.csv",
        log="hole,MD,azi,inc\nP1,0,20,15\nP1,100,45,25",
    )["P1"]  # fmt: skip
    (i1, a1), (i2, a2) = (map(math.radians, pair) for pair in ((15, 20), (25, 45)))
    dogleg = math.acos(math.cos(i2 - i1) - math.sin(i1) * math.sin(i2) * (1 - math.cos(a2 - a1)))
    half = 50 * 2 / dogleg * math.tan(dogleg / 2)
    east, north = (half * (math.sin(i1) * f(a1) + math.sin(i2) * f(a2)) for f in (math.sin, math.cos))
    assert hole.points[-1] == pytest.approx((east, north, -half * (math.cos(i1) + math.cos(i2))))


@pytest.mark.parametrize(
    "log",
    [
        "hole,depth,deviation right (mm),deviation up (mm)\nP1,4,20,0\n,8,60,-40",
        "hole,depth,dx,dy (cm),dz\nP1,4,0,-2,0\nP1,8,0,-6,-0.04",
    ],
)
def test_offsets_bend_the_planned_line_and_go_on_growing_to_its_end(holes, log):
    hole = holes(f"{HEAD}\nP1,0,0,0,90,0,10", ", deviations: log.csv", log=log)["P1"]
    assert list(hole.points) == [
        pytest.approx(point) for point in ((0, 0, 0), (4, -0.02, 0), (8, -0.06, -0.04), (10, -0.08, -0.06))
    ]


def test_a_workbook_serves_pipes_and_chains_and_is_one_of_the_sites_files(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["As built"],
        [],
        [*HEAD.split(","), "Circuit"],
        ["P1", 0, 0, 0, 0, 0, 5, "C1"],
        ["T1", 1, 0, 0, 0, 0, 5],
    ):
        book.active.append(row)
    book.save(tmp_path / "holes.xlsx")
    (tmp_path / "site.yaml").write_text(
        "name: A\npipes: [{drilled: {table: holes.xlsx, only: P}, radius: 0.04}]\n"
        "chains: [{drilled: {table: holes.xlsx, only: T}}]\nsensors: [{id: A, chain: T1, station: 2}]"
    )
    site = load_site(tmp_path / "site.yaml")
    assert [(pipe.id, pipe.circuit) for pipe in site.layout.all_pipes] == [("P1", "C1")]
    assert site.layout.spatial.position_of(site.sensors[0]) == pytest.approx((1, 2, 0))
    assert [name for name, _ in fingerprints(tmp_path / "site.yaml", site)] == ["site.yaml", "holes.xlsx"]


@pytest.mark.parametrize(
    ("table", "line", "words"),
    [
        ("hole,x,y,azimuth,inclination,length\nP1,0,0,0,0,5", 1, "no column for z"),
        ("hole,x,y,z,azimuth,dip,length\nP1,0,0,0,0,30,5", 1, "a dip is counted either way"),
        (f"{HEAD},deviation (mm)\nP1,0,0,0,0,0,5,40", 1, "does not say which way"),
        (f"{HEAD},depth,deviation (mm)\nP1,0,0,0,0,0,5,5,40", 1, "does not say which way"),
        (f"{HEAD}\nP1,0,0,0,0,0,5\nP2,1,0,0,0,120,5", 3, "120° is not possible"),
        (f"{HEAD}\nP1,0,0,0,380,0,5", 2, "in gon"),
        (f"{HEAD}\nP1,0,0,0,,10,5", 2, "needs an azimuth"),
        (f"{HEAD}\nP1,0,0,0,10,,5", 2, "needs an inclination"),
        (f"{HEAD}\nP1,0,0,0,,,5", 2, "has no direction"),
        (f"{HEAD}\nP1,0,0,0,0,0,", 2, "has no length"),
        (f"{HEAD}\nP1,0,0,0,0,0,8000", 2, "sign and unit"),
        (f"{HEAD}\nP1,0,0,,0,0,5", 2, "belong together"),
        (f"{HEAD}\nP1,0,0,0,N,0,5", 2, "not a number"),
        (f"{HEAD}\nP1,500000,0,0,0,0,5", 2, "an `origin"),
        (f"{HEAD}\nP1,0,0,0,0,0,5\nP1,1,0,0,0,0,5", 2, "two positions"),
        ("hole,x,y,z,azimuth,inclination,depth\nP1,0,0,0,0,0,5\nP1,1,0,0,0,0,6", 2, "two positions"),
        (f"{HEAD}\nP1,0,0,0,0,0,5\nP1,0,0,0,3,0,5", 3, "two directions"),
        (f"{HEAD},depth\nP1,0,0,0,90,0,9,0\n,,,,0.4,0.1,,5", 2, "turns by 90°"),
        (f"{HEAD},depth\nP1,0,0,0,90,0,9,0\n,,,,,,,5", 3, "no reading at 5 m"),
        (f"{HEAD},depth\nP1,0,0,0,90,0,9,0\n,,,,90,0,,50", 3, "reading at 50 m"),
        (f"{HEAD},depth,up\nP1,0,0,0,90,0,9,0,0\n,,,,,,,5,40", 3, "40 m off its line"),
    ],
)
def test_a_slip_in_the_table_is_refused_with_its_line(holes, table, line, words):
    with pytest.raises(BadInput) as refusal:
        holes(table)
    assert f"holes.csv, line {line}: " in str(refusal.value)
    assert words in str(refusal.value)


def test_a_reading_of_a_hole_without_a_collar_is_refused(holes):
    with pytest.raises(BadInput, match=r"log\.csv, line 2: holes\.csv has no hole P2"):
        holes(f"{HEAD}\nP1,0,0,0,0,0,5", ", deviations: log.csv", log="hole,depth,up\nP2,4,0.1")
