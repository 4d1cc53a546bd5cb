import math

import pytest

from frostwall.errors import BadInput
from frostwall.site import parse_site
from frostwall.site.queries.places import pipes_at, position_of, section_of, wall_line
from tests.predict.sites import BY_STATION, HOLD, RING, SAND, SECOND_SECTION, STRIP, edited, strip

ROW = "  - row: {from: [-0.4, 0], to: [0.4, 0], count: 2}\n    radius: 0.045\n"
WALL = "    wall: row\n"
BEARING = "bearing: true"
AIR = "air: {temperature: 10, heat_transfer: 5}"


def soil(text):
    return parse_site(f"name: x\nsoils:\n  one: {text}").soils["one"]


def test_a_ring_starts_on_the_x_axis_and_runs_anticlockwise():
    pipes = pipes_at(parse_site(RING), None)
    assert [pipe.id for pipe in pipes] == [f"P{n}" for n in range(1, 37)]
    assert (pipes[0].x, pipes[0].y, pipes[9].x, pipes[9].y) == pytest.approx((4.5, 0, 0, 4.5))


def test_an_arch_has_a_pipe_at_both_ends():
    site = parse_site(
        edited(RING, ("count: 36", "count: 19, start: 0, end: 180"), ("wall: ring", "wall: row"))
    )
    assert wall_line(site, site.sections[0])[-1] == pytest.approx((-4.5, 0))


def test_the_wall_of_a_double_ring_follows_the_first_unless_another_is_named():
    second = (
        "sections:",
        "  - {ring: {centre: [0, 0], radius: 5.5, count: 40}, radius: 0.045, prefix: B}\nsections:",
    )
    site = parse_site(edited(RING, second))
    assert wall_line(site, site.sections[0]) == wall_line(parse_site(RING), site.sections[0])
    site = parse_site(edited(RING, second, ("wall: ring", "wall: {pipes: [B], closed: true}")))
    assert len(wall_line(site, site.sections[0])) == 40


def test_a_pipe_in_the_middle_of_a_ring_leaves_the_wall_on_the_ring():
    site = parse_site(
        edited(RING, ("count: 36", "count: 8"), ("sections:", "  - {x: 0, y: 0, radius: 0.045}\nsections:"))
    )
    assert [math.hypot(*at) for at in wall_line(site, site.sections[0])] == pytest.approx([4.5] * 8)


def test_a_pipe_added_beside_a_row_leaves_the_wall_on_the_row():
    site = strip((ROW, ROW + "  - {id: repair, x: 0, y: 0.15, radius: 0.03}\n"))
    assert wall_line(site, site.sections[0]) == ((-0.4, 0), (0.4, 0))


@pytest.mark.parametrize(
    ("first", "second", "wall"),
    [
        (
            "ring: {centre: [-5, 0], radius: 3, count: 9}",
            "ring: {centre: [5, 0], radius: 3, count: 9}",
            "ring",
        ),
        ("row: {from: [2, 0], to: [4, 0], count: 3}", "row: {from: [0, 0], to: [1, 0], count: 2}", "row"),
    ],
)
def test_pipes_that_make_a_wall_of_their_own_are_never_left_out(first, second, wall):
    pipes = ("ring: {centre: [0, 0], radius: 4.5, count: 36}", f"{first}\n    radius: 0.045\n  - {second}")
    with pytest.raises(BadInput, match="crosses or turns back"):
        parse_site(edited(RING, pipes, ("wall: ring", f"wall: {wall}")))


def test_pipes_name_their_circuit_or_are_listed_by_it():
    shared = strip(("radius: 0.045", "radius: 0.045\n    circuits: [A, B]"))
    listed = strip(("end_day", "circuits: [{id: A, pipes: [P1]}, {id: B, pipes: [P2]}]\nend_day"))
    for site in (shared, listed):
        assert [pipe.circuit for pipe in pipes_at(site, None)] == ["A", "B"]


def test_short_pipes_are_only_in_the_sections_that_they_reach():
    site = strip((ROW, ROW + "  - {id: short, x: 0.7, y: 0, radius: 0.03, stations: [0, 8]}\n"))
    assert [len(pipes_at(site, station)) for station in (5, 15, None)] == [3, 2, 3]


def test_a_sensor_belongs_to_the_section_that_holds_its_station():
    site = strip(SECOND_SECTION, *BY_STATION)
    assert [section_of(site, sensor).id for sensor in site.sensors] == ["S1", "S2"]


def test_a_site_with_only_own_limits_needs_no_ground_and_may_place_its_sensors():
    site = parse_site("name: x\nsensors: [{id: T, x: 1, y: 2, limit: -5}]")
    assert position_of(site, site.sensors[0]) == (1, 2)
    assert section_of(site, site.sensors[0]) is None


def test_a_sensor_with_its_own_limit_may_lie_outside_every_section():
    site = strip(("y: 4.5}", "y: 45, limit: -5}"))
    assert section_of(site, site.sensors[1]) is None


def test_lab_values_give_a_soil_by_johansen():
    sand = soil("{porosity: 0.406, lab: {quartz: 1, dry_unit_weight: 15.52}}")
    found = (sand.conductivity.frozen, sand.heat_capacity.unfrozen, sand.latent_heat)
    assert found == pytest.approx((4.630, 2.870, 135.5), rel=0.001)


def test_a_given_value_wins_over_a_typical_one():
    silt = soil("{typical: silt, porosity: 0.3, conductivity: 1.5, salinity: 35}")
    assert (silt.conductivity.frozen, silt.conductivity.unfrozen) == (1.5, 1.5)
    assert 2.5 < silt.heat_capacity.unfrozen < 3.1
    assert (silt.latent_heat, silt.freezing_point) == pytest.approx((100.1, -1.93), abs=0.02)


def test_typical_steel_is_a_structure_without_latent_heat():
    steel = soil("{typical: steel}")
    assert (steel.structure, steel.latent_heat, steel.conductivity.frozen) == (True, 0, 50)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("frozen: 3.2", "frozen: 3200", "outside 0.1 to 9 W/(m·K)"),
        ("frozen: 3.2", "frozen: 11.5", "`structure: true`"),
        ("{frozen: 2.0, unfrozen: 2.9}", "{frozen: 2.0e6, unfrozen: 2.9e6}", "MJ/(m³·K)"),
        ("latent_heat: 120", "latent_heat: 120000", "MJ/m³"),
        ("latent_heat: 120", "latent_heat: 0.12", "looks like GJ/m³"),
        ("    latent_heat: 120\n", "", "or the `porosity`"),
        ("latent_heat: 120", "porosity: 35", "not a percentage"),
        ("latent_heat: 120", "typical: snad", "did you mean 'sand'?"),
        ("latent_heat: 120", "lab: {quartz: 1, dry_unit_weight: 16}", "need the soil's `porosity`"),
        ("latent_heat: 120", "latent_heat: 120\n    salinity: 5\n    freezing_point: -1", "either"),
        ("radius: 0.045", "radius: 45", "outer radius in metres"),
        ("count: 2", "count: 1000000000", "5000"),
        ("count: 2", "count: 20", "overlap"),
        ("to: [0.4, 0]", "to: [4, 0]", "P2 at (4, 0) is outside the domain"),
        (ROW, ROW + "  - {id: P2, x: 0.7, y: 0, radius: 0.03}\n", "duplicate pipe id 'P2'"),
        (ROW, "  - {x: 0, radius: 0.045}\n", "only one of x and y"),
        (ROW, "  - {radius: 0.045}\n", "exactly one of"),
        ("radius: 0.045", "radius: 0.045\n    from_phase: hodl", "did you mean 'hold'?"),
        ("radius: 0.045", "radius: 0.045\n    circuit: C2\ncircuits: [{id: C1}]", "no circuit 'C2'"),
        ("end_day", "circuits: [{id: A, pipes: [P1]}, {id: B, pipes: [P1]}]\nend_day", "one circuit only"),
        ("soil: sand", "soil: clay", "add `clay: {typical: clay}` to `soils`"),
        (
            ROW,
            ROW + "  - {row: {from: [0.4, 0], to: [0.4, 1], count: 2}, radius: 0.045}\n",
            "past the corner",
        ),
        ("soil: sand", "soil: Sand", "did you mean 'sand'?"),
        ("ground_temperature: 12", "ground_temperature: 285", "not in kelvin"),
        ("y: [-5, 5]", "y: [5, -5]", "lower value first"),
        ("left: insulated", "left: adiabatic", "write ground, insulated"),
        (WALL, "    wall: circle\n", "write ring, row"),
        (WALL, "    wall: ring\n", "a closed wall needs three"),
        (WALL, "", "has no `wall`"),
        (WALL, "    wall: {line: [[0, 0], [3, 0]]}\n", "leaves the domain"),
        (WALL, WALL + "    groundwater: {velocity: 1.6e-5}\n", "looks like m/s"),
        (WALL, WALL + "    layers: [{soil: sand, y: [20, 30]}]\n", "wholly outside"),
        (WALL, WALL + "    layers: [{soil: sand, polygon: [[0, 0], [1, 1], [1, 0], [0, 1]]}]\n", "crosses"),
        ("thickness: 1.0", "thickness: 100", "metres"),
        ("mean_temperature: -7", "mean_temperature: 7", "like -10"),
        ("x: 0, y: 0.3", "x: 0.41, y: 0", "inside pipe P2"),
        ("y: 4.5", "y: 45", "far at (0, 45) is outside the domain"),
        ("day: 12", "day: 0", "out of order"),
        ("coolant: -35", "coolant: 238", "or write off"),
        ("coolant: -35", "coolant: -35, off: [P3]", "no circuit or pipe 'P3'"),
        ("coolant: -35", "coolant: -35, ramp: 20d", "longer than phase"),
        ("coolant: -35", "coolant: -35, cycle: {on: 1s, off: 1s}", "more than 2000 cycles"),
        (BEARING, "started: 2019-01-01", "not after freeze-up"),
        (BEARING, "lining: {material: sand, thickness: 0.2}", "no face to lie on"),
        (BEARING, f"excavation: {{y: [1, 2], {AIR}, sections: [S9]}}", "no section 'S9'"),
        (BEARING, f"excavation: {{{AIR}}}", "give one shape"),
        (BEARING, AIR, "nothing was dug out"),
        ("freeze_start: 2020-01-06T08:00\n", "", "`freeze_start`; add it"),
        ("end_day: 24\n", "", "`end_day` is missing"),
        ("end_day: 24", "end_day: 12", "must come after"),
        ("end_day: 24", "end_day: 1e9", "at most 3660"),
        ("phases:\n  - {id: freeze-up, day: 0, coolant: -35}\n" + HOLD, "", "need `phases`"),
    ],
)
def test_a_mistake_is_refused_with_its_remedy(old, new, words):
    with pytest.raises(BadInput, match=r"^site\.yaml\D+\d+") as refusal:
        strip((old, new))
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ((), "needs a `station`"),
        ((BY_STATION[0], ("y: 4.5}", "y: 4.5, station: 25}")), "at station 25 is in no section"),
        ((*BY_STATION, ("[10, 20]", "[8, 20]")), "overlap those of S1"),
        ((*BY_STATION, ("    stations: [10, 20]\n", "")), "S2 needs `stations"),
    ],
)
def test_several_sections_must_share_out_the_stations(changes, words):
    with pytest.raises(BadInput, match=words):
        strip(SECOND_SECTION, *changes)


def test_groundwater_in_several_soils_needs_their_permeabilities():
    layered = WALL + "    groundwater: {velocity: 1}\n    layers: [{soil: clay, y: [1, 2]}]\n"
    with pytest.raises(BadInput, match="give sand a `permeability`"):
        strip((WALL, layered), (SAND, SAND + "  clay: {typical: clay, porosity: 0.4, permeability: 0}\n"))


def test_an_error_names_the_line_of_the_value():
    line = STRIP.splitlines().index("    radius: 0.045") + 1
    with pytest.raises(BadInput, match=rf"^site\.yaml\D+{line}\D"):
        strip(("radius: 0.045", "radius: 45"))
