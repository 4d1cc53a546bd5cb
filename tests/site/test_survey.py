import pytest

from frostwall.errors import BadInput
from frostwall.site import load_site
from frostwall.site.queries.places import pipes_at, position_of
from tests.predict.sites import strip_file

TABLE = "pipe,depth,x,y\nA,0,-0.4,0\nA,20,-0.5,0.2\nB,0,0.4,0\nB,20,0.4,-0.1\nT,0,0,1\nT,20,0.2,2\n"


def surveyed(folder, table, *changes, encoding="utf-8"):
    (folder / "survey.csv").write_text(table, encoding=encoding)
    path = strip_file(
        folder,
        ("row: {from: [-0.4, 0], to: [0.4, 0], count: 2}", "survey: survey.csv"),
        ("sections:", "chains: [{survey: survey.csv}]\nsections:"),
        ("    wall: row", "    wall: row\n    stations: [0, 20]"),
        ("x: 0, y: 0.3", "chain: T, station: 5"),
        *changes,
    )
    return load_site(path)


def places(site):
    return [(p.id, round(p.x, 6), round(p.y, 6)) for p in pipes_at(site, site.sections[0].plane)]


def test_pipes_and_chains_run_straight_between_their_surveyed_stations(tmp_path):
    site = surveyed(tmp_path, TABLE)
    assert places(site) == [("A", -0.45, 0.1), ("B", 0.4, -0.05)]
    assert position_of(site, site.sensors[0]) == pytest.approx((0.05, 1.25))


def test_a_survey_as_a_german_spreadsheet_saves_it_reads_the_same(tmp_path):
    table = (
        "Bohrlochvermessung\n\nBohrung;Tiefe [m];Rechtswert [mm];Hochwert [mm]\n"
        "A;20,0;-500;200\n;0,0;-400;0\nB;0,0;400;0\n;20,0;400;-100\nT;0,0;0;1000\n;20,0;200;2000\n"
    )
    assert places(surveyed(tmp_path, table, encoding="utf-16")) == [("A", -0.45, 0.1), ("B", 0.4, -0.05)]


@pytest.mark.parametrize("heading", ["Hole No.", "Pipe ID", "Bohrung-Nr."])
def test_boreholes_may_be_headed_by_their_number(tmp_path, heading):
    assert places(surveyed(tmp_path, TABLE.replace("pipe", heading))) == [
        ("A", -0.45, 0.1),
        ("B", 0.4, -0.05),
    ]


def test_grid_coordinates_are_taken_from_an_origin(tmp_path):
    table = "id,east,north\nA,500099.6,5400200\nB,500100.4,5400200\nT,500100,5400201\n"
    origin = "origin: [500100, 5400200]"
    site = surveyed(
        tmp_path, table, ("radius: 0.045", f"radius: 0.045\n    {origin}"), ("csv}]", f"csv, {origin}}}]")
    )
    assert places(site) == [("A", -0.4, 0), ("B", 0.4, 0)]


def test_grid_coordinates_without_an_origin_ask_for_one(tmp_path):
    with pytest.raises(BadInput) as caught:
        surveyed(tmp_path, "id,east,north\nA,500099.6,5400200\nB,500100.4,5400200\nT,500100,5400201\n")
    pipe, _, sensor = str(caught.value).splitlines()
    assert "pipe A at (500099.6, 5400200)" in pipe
    assert "sensor near" in sensor
    assert all("give its `survey` an `origin" in line for line in (pipe, sensor))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("A,20,-0.5", "A,0,-0.5", "line 3: A has two positions at station 0"),
        ("A,20,-0.5", "A,20,", "line 3: x is empty"),
        ("T,0,", "Total,0,", "line 6: 'Total' reads as a row of sums"),
        ("A,20", "A,5", "pipe A is surveyed from station 0 to 5"),
        ("T,0,", "T,10,", "chain T is surveyed from station 10 to 20"),
        (",x,", ",x (°C),", "Give it in m, cm, mm or ft"),
        (",y\n", ",z\n", "no column for y"),
    ],
)
def test_a_faulty_survey_is_refused_with_its_place(tmp_path, old, new, words):
    with pytest.raises(BadInput) as refusal:
        surveyed(tmp_path, TABLE.replace(old, new))
    assert words in str(refusal.value)


MIXED = "hole,x,y,circuit\nA,-0.4,0,C1\nB,0.4,0,C1\nT,0,1,\nT2,0,2,\n"
NO_CHAINS = ("chains: [{survey: survey.csv}]\n", ""), ("chain: T, station: 5", "x: 0, y: 0.3, station: 5")


def pipes_and_notes(site):
    return [pipe.id for pipe in pipes_at(site, None)], list(site.layout.notes())


@pytest.mark.parametrize(
    ("table", "changes", "left_out"),
    [
        (MIXED, [], "T2"),
        (MIXED.replace("2,\n", "2,-\n"), [], "T2"),
        (MIXED, [("radius: 0.045", "radius: 0.045\n    circuit: C9")], "T2"),
        (MIXED, NO_CHAINS[1:], "T, T2"),
        (MIXED, NO_CHAINS, "T, T2"),
        (MIXED.replace("C1", ""), [("sections:", "circuits: [{id: C1, pipes: [A, B]}]\nsections:")], "T2"),
    ],
    ids=["new hole", "dash", "entry's circuit", "sensors deleted", "pipes only", "listed by the circuit"],
)
def test_a_hole_with_no_circuit_among_holes_with_one_is_no_pipe(tmp_path, table, changes, left_out):
    pipes, [note] = pipes_and_notes(surveyed(tmp_path, table, *changes))
    assert pipes == ["A", "B"]
    assert note.endswith(f"left out of the freeze pipes: {left_out}")


def test_a_hole_that_a_circuit_lists_is_a_pipe_though_its_cell_is_empty(tmp_path):
    site = surveyed(tmp_path, MIXED, ("sections:", "circuits: [{id: C1, pipes: [T2]}]\nsections:"))
    assert pipes_and_notes(site) == (["A", "B", "T2"], [])


def test_a_pipe_that_a_sensor_turns_into_a_chain_is_pointed_out(tmp_path):
    pipes, [note] = pipes_and_notes(surveyed(tmp_path, MIXED.replace("1,\nT2,0,2,", "1,C1")))
    assert pipes == ["A", "B"]
    assert "have a circuit, but sensors name them" in note


def test_a_shared_table_without_circuits_says_which_holes_it_takes_for_pipes(tmp_path):
    pipes, [note] = pipes_and_notes(surveyed(tmp_path, MIXED.replace("C1", "")))
    assert pipes == ["A", "B", "T2"]
    assert note.endswith("counts as a freeze pipe: A, B, T2")
