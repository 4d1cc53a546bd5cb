import json
import math
from pathlib import Path

import pytest

HARBOUR = Path(__file__).parents[2] / "config/harbour.yaml"
GROUND = (
    "--frozen-conductivity 3.3 --unfrozen-conductivity 2 --frozen-capacity 2.55 --unfrozen-capacity 3.87 "
    "--latent-heat 136 --ground-temperature 19"
)
PIPE = f"{GROUND} --pipe-temperature -27 --pipe-radius 0.0205"
ROW = f"{PIPE} --spacing 0.322"
LAW = "--k1 3817 --a 3049 --b 0.591 --c 2.32"
PILE = "ice-pile --width 0.61 --thickness 0.3"
DOLPHIN = (
    "dolphin --force 316.1 --level 106.75 --head 110.5 --bed 105.3 --toe 97.5 --diameter 0.61 --wall 0.016 "
    "--corrosion 0.0015 --yield-strength 355 --wall-friction 0.12 --layer 104.35:10:25 --layer 103.35:9:23 "
    "--layer 101.45:11:35 --layer 90:12:25"
)
SIGMA = 3049 * 10**0.591 * (1 + 263.4 * math.log(2.32 / 14400) / 3817)  # borne for 10 days at -10 °C


def near(expected, share):
    return pytest.approx(expected, rel=share) if isinstance(expected, int | float) else expected


EXAMPLES = [
    (f"staender-pipe {PIPE} --radius 0.161", "hours", 31.63),
    (f"staender-row {ROW}", "hours", 13.74),
    (f"staender-wall {ROW} --half-thickness 0.5 --plane-share 0.83", "hours", 174.8),
    (f"neumann {GROUND} --plane-temperature -22.41 --days 7", "growth", 7.144e-4),
    (f"sanger-sayles {ROW}", "hours", 26.85),
    (f"victor {ROW} --velocity 1.4 --porosity 0.406", "hours", 71.08),
    (f"victor {ROW} --velocity 2 --porosity 0.406", "hours", None),
    (f"berggren {GROUND} --surface-temperature -22.41 --days 6.9", "depth", 0.51),
    ("soil --porosity 0.406 --quartz 1 --dry-unit-weight 15.52", "frozen_conductivity", 4.630),
    ("frost-class --group su --fines 8 --uniformity 5", "frost_class", "F1"),
    (
        "heave --segregation-potential 100 --pressure-sensitivity 10 --overburden 100 --gradient 50 --days 4",
        "heave",
        21.8 / math.e,
    ),
    ("nitrogen --heat 199 --exhaust -195.8", "mass", 3600),
    (f"stand-time {LAW} --stress {SIGMA} --temperature -10", "stand_time", 10),
    (f"allowed-stress {LAW} --temperature -10 --time-of-use 1d --tension", "stress", SIGMA / 5),
    (f"needed-temperature {LAW} --stress {SIGMA} --time-of-use 1d --freezing-point -2", "temperature", -12),
    (
        f"creep-strain {LAW} --stress {SIGMA} --temperature -10 --early-rate 2e-3 --early-time 1h --time 10d",
        "rate",
        2.32 / 14400,
    ),
    ("ice-sheet --thickness 0,05 --temperature -2.5 --length 9.667m", "force", 315.0),
    (f"{PILE} --strength 1975 --contact ductile", "force", 325.1),
    (f"{PILE} --temperature -2.5 --contact frozen_in", "force", 462.8),
    (DOLPHIN, "length", 12.54),
    ("wave-load --height 0.6 --kind plunging --depth 2 --freeboard 1 --support yielding", "load", 60),
    ("flood-wall --design-water-level 7.3 --freeboard 0.75 --ground-level 5.5", "crest", 8.05),
]


@pytest.mark.parametrize(
    ("line", "key", "expected"), EXAMPLES, ids=[line.split()[0] for line, *_ in EXAMPLES]
)
def test_each_calculation_gives_its_result_inputs_steps_and_source(frostwall, line, key, expected):
    found = json.loads(frostwall("calc", *line.split(), "--json").out)
    assert found[key] == near(expected, 2e-3)
    shown = frostwall("calc", *line.split()).out
    assert found["source"] in shown
    assert all(name.replace("_", " ") in shown for name in found["inputs"])
    assert all(step["formula"] in shown and step["unit"] in shown for step in found["steps"])


@pytest.mark.parametrize(
    ("line", "named"),
    [
        *((f"{PILE} --strength {bad}", "--strength") for bad in ("nan", "inf", "2", "2MPa", "2,000", "-5")),
        (f"{PILE} --strength 2000 --width 610", "--width"),
        (f"{PILE} --strength 2000 --contact soft", "--contact"),
        (f"{PILE} --temperature -8", "mean ice temperature"),
        (PILE, "--strength"),
        (f"victor {ROW} --velocity 1.6e-5 --porosity 0.4", "--velocity"),
        (f"staender-row {PIPE} --spacing 0.3 --freezing-point -28", "cooling"),
        (f"staender-wall {ROW} --half-thickness 0.02", "half thickness"),
        (f"allowed-stress {LAW} --temperature -10 --time-of-use 90", "--time-of-use"),
        (f"{DOLPHIN} --layer 95:10:25", "--layer"),
    ],
)
def test_input_outside_the_method_is_refused_by_name(frostwall, line, named):
    status, out, err = frostwall("calc", *line.split(), "--json")
    assert (status, out) == (2, "")
    assert named in err


LAB = """Kriechversuche
Temperatur [°C];Spannung [MPa];Kriechrate [%/min];Standzeit [h]
-5;5;0,004963;9,2117
-10;6;0,00090183;42,24
-10;10;0,13194;0,26833
-15;11;0,01752;2,0583
-20;12;0,006361;5,9417
"""


def test_the_creep_fit_reads_a_table_as_a_german_lab_saves_it(frostwall, tmp_path):
    (tmp_path / "lab.csv").write_text(LAB, encoding="cp1252")
    assert (
        "creep: {k1: 3817, a: 3049, b: 0.591, c: 2.32}"
        in frostwall("calc", "creep-fit", tmp_path / "lab.csv").out
    )


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [(" [MPa]", "", "line 3: the stress"), ("[h]", "[min]", "line 3"), ("[MPa]", "[tons]", "tons")],
)
def test_the_creep_fit_refuses_a_wrong_unit(frostwall, tmp_path, old, new, named):
    (tmp_path / "lab.csv").write_text(LAB.replace(old, new), encoding="utf-8")
    status, _, err = frostwall("calc", "creep-fit", tmp_path / "lab.csv")
    assert status == 2
    assert named in err


SAND = "conductivity: {frozen: 3.3, unfrozen: 2}, latent_heat: 136, "
SAND += "heat_capacity: {frozen: 2.55, unfrozen: 3.87}"
LAB_ROW = "{row: {from: [0, 0], to: [0.644, 0], count: 3}, radius: 0.0205}"
DRILLED = ", ".join(f"{{x: {x}, y: 0, radius: 0.0205}}" for x in (0, 0.2, 0.522, 0.58))
SHUFFLED = ", ".join(f"{{x: {x}, y: 0, radius: 0.0205}}" for x in (0.522, 0, 0.2))
RING = f"{{ring: {{centre: [0, 0], radius: {0.161 / math.sin(math.pi / 8)}, count: 8}}, radius: 0.0205}}"
STILL = [13.74, 26.85, None]


@pytest.fixture
def row(tmp_path):
    def write(pipes=LAB_ROW, wall="row", soil="sand", warm=19, cold=-27, more=""):
        (tmp_path / "site.yaml").write_text(f"""
name: Row
freeze_start: 2027-01-01T00:00
soils:
  sand: {{{SAND}, porosity: 0.406}}
  salty: {{{SAND}, freezing_point: -3}}
  rock: {{typical: sandstone, latent_heat: 20}}
pipes: [{pipes}]
sections:
  - {{id: S, soil: {soil}, ground_temperature: {warm}, domain: {{x: [-2, 2], y: [-2, 2]}}, wall: {wall},
     resolution: coarse, {more}}}
phases: [{{id: up, day: 0, coolant: {cold}}}]
end_day: 1
""")
        return tmp_path / "site.yaml"

    return write


@pytest.mark.parametrize(
    ("site", "expected"),
    [
        ({}, STILL),
        ({"pipes": RING, "wall": "ring"}, STILL),
        ({"pipes": DRILLED}, STILL),
        ({"pipes": SHUFFLED, "wall": "{line: [[0, 0], [0.522, 0]]}"}, STILL),
        ({"soil": "salty", "warm": 16, "cold": -30}, STILL),
        ({"soil": "rock", "more": "layers: [{soil: sand, x: [0.4, 0.6]}]"}, STILL),
        ({"more": "groundwater: {velocity: 1.4, direction: 90}"}, [13.74, 26.85, 71.08]),
        ({"more": "groundwater: {velocity: 2, direction: 90}"}, [None] * 3),
        ({"soil": "salty", "warm": 16, "cold": -30, "more": "groundwater: {velocity: 1}"}, STILL),
        ({"soil": "salty", "cold": -2}, [None] * 3),
    ],
    ids=["row", "ring", "drilled", "drawn", "salt", "layer", "flow", "open", "no porosity", "too warm"],
)
def test_closure_is_that_of_the_slowest_gap(frostwall, row, site, expected):
    found = json.loads(frostwall("calc", "closure", row(**site), "--json").out)["sections"]["S"]
    assert [found[f"{key}_hours"] for key in ("staender", "sanger_sayles", "victor")] == [
        near(hours, 1e-3) for hours in expected
    ]


def test_check_prints_the_hand_times_beside_the_model_s(frostwall, row):
    lines = frostwall("check", row()).out.split("Section S: ")[1].splitlines()
    assert lines[1] == "  By hand: Ständer 13.7 h, Sanger and Sayles 1.12 days"


def test_the_harbour_example_is_within_two_percent_of_the_built_dolphin(frostwall):
    status, out, _ = frostwall("check", HARBOUR)
    assert status == 0
    rows = {line.split()[0]: line.split() for line in reversed(out.splitlines()) if line.startswith("  ")}
    for case, designed in (("ice,", (6.09, 1238.2, 12.49, 0.888)), ("mooring,", (4.97, 848.3, 11.47, 0.609))):
        assert [float(cell) for cell in rows[case][-4:]] == pytest.approx(designed, rel=0.02)
    # Designed for 5 cm at -2.5 °C, with a ninth of its steel to spare.
    assert 0.05 < float(rows["D1"][-2]) < 0.05 / 0.888


def test_check_fails_a_dolphin_that_is_too_short_and_a_crest_that_is_too_low(frostwall, tmp_path):
    text = HARBOUR.read_text().replace("toe: 97.50", "toe: 98.50").replace("crest: 108.60", "crest: 108.4")
    (tmp_path / "site.yaml").write_text(text)
    status, _, err = frostwall("check", tmp_path / "site.yaml")
    assert status == 1
    assert "D1 does not bear its ice load" in err
    assert "crest of quay" in err
