"""What every panel would show: the real InfluxDB's answers, put through Grafana's own `@grafana/data`."""

import re

import pytest

from frostwall.site.fields import DAY, HOUR
from tests.dashboards.two_sites import NAME, SILENT, choices
from tests.support.grafana import dashboards, looks, panels, queries, texts

STATS = [key for key, panel in panels().items() if panel["type"] == "stat"]
TABLES = [key for key, panel in panels().items() if panel["type"] == "table"]
BANDS = [key for key, panel in panels().items() if panel["type"] == "state-timeline"]
GRAPHS = [key for key in panels() if key not in (*STATS, *TABLES, *BANDS)]
# By title: the unit, and the names in the legend.
LEGENDS = {
    "Alarms raised": ("", ["ground_limit", "low_flow", "no_data"]),
    "Faulty readings": ("", ["T2.1"]),
    "Disk": (" [kMGT]B", ["free", "record"]),
    "Along the chain": (" °C", ["measured", "expected", "warning", "alarm"]),
    "Temperatures": (" °C", ["T1.1", "T1.2", "T1.3"]),
    "Margins": (" K", ["T1.1", "T1.2", "T1.3"]),
    "$sensor against its limits": (
        " °C",
        ["measured", "calculated: expected", "calculated: warning", "calculated: alarm"],
    ),
    "Supply and return": (" °C", ["C1 return", "C2 return", "supply supply"]),
    "Flow": (" m³/h", ["C1", "C2"]),
    "Tank level": ("", ["tank"]),
    "Pressure": (" bar", ["bar"]),
    "Along $line, once an hour": (" °C", ["measured", "expected", "alarm"]),
    "Smallest margin by borehole": (" K", ["B"]),
    "Deviation from the references": (" K", ["F"]),
    "Smallest margin by site": (" K", [SILENT, NAME]),
    "Smallest margin by chain": (" K", ["chain T1", "chain T2"]),
    "Wall thickness": (" m", ["S low", "S best", "S high"]),
    "Mean wall temperature": (" °C", ["S low", "S best", "S high"]),
    "Reserve": (" h", ["S reserve"]),
}


@pytest.fixture
def show(world, grafana):
    def shown(key, site=NAME, later=0):
        return grafana.show(key, world.now - DAY, world.now + later, **choices(key, site))

    return shown


@pytest.mark.parametrize("key", STATS, ids=" ".join)
def test_a_figure_has_its_words_and_colour_and_turns_red_after_five_minutes_of_silence(world, show, key):
    expected = {
        "Verdict": ("ACT NOW", "red"),
        "$fleet": ("ACT NOW", "red"),
        "Phase": ("freeze, day 10", "text"),
        "Critical alarms": ("1", "red"),
        "Warnings": ("1", "orange"),
        "Unacknowledged": ("3", "red"),
        "Sensors silent or faulty": ("1", "orange"),
        "Smallest margin": (f"{-30 - world.last['T1.2'].value:.1f} K", "red"),
        "System faults": ("none", "text"),
        "Free disk": (r"[\d.]+ [MGT]B", "text"),
    }[key[1]]
    ((text, colour),) = looks(show(key, later=299)["value"])
    assert (bool(re.fullmatch(expected[0], text)), colour) == (True, expected[1]), text
    silent = "UNKNOWN" if key[1] == "Smallest margin" else "SITE SILENT"
    assert looks(show(key, later=301)["value"]) == looks(show(key, SILENT)["value"]) == [(silent, "red")]


@pytest.mark.parametrize("key", TABLES, ids=" ".join)
def test_a_table_has_its_rows_in_order_with_their_units(world, show, key):
    value, wall = {sensor: reading.value for sensor, reading in world.last.items()}, world.walls[-1]
    expected = {
        "Open alarms": {
            "subject": ["T1.2", "C2"],
            "level": ["CRITICAL", "warning"],
            "since": ["2027-01-15 07:16:40", "2027-01-15 06:16:40"],
        },
        "Sensors not reporting": {"sensor": ["T1.3"], "state": ["SILENT"], "last quality": ["good"]},
        "Journal": {"event": [entry.event for entry in world.entries], "by": ["–"] * len(world.entries)},
        "Sensors of the chain": {
            "sensor": ["T1.2", "T1.3", "T1.1"],
            "state": ["BEYOND LIMIT", "SILENT", "within limit"],
            "value": [f"{value['T1.2']:.1f} °C", "–", f"{value['T1.1']:.1f} °C"],
            "margin": [f"{-30 - value['T1.2']:.1f} K", "–", f"{8 - value['T1.1']:.1f} K"],
            "limit from": ["engineer", "engineer", "calculated"],
        },
        "Return now": {"circuit": ["C2", "C1"], "value": [f"{value[name]:.1f} °C" for name in ("R2", "R1")]},
        "Flow now": {"circuit": ["C2", "C1"], "value": ["0.0 m³/h", f"{value['F1']:.1f} m³/h"]},
        "Boreholes now": {"state": ["within limit"], "margin": ["2.0 K"], "unseen": ["0.0 m"]},
        "Last report": {
            "site": [SILENT, NAME],
            "silent for": ["2 hours", "0 s"],
            "walls unproven": ["0", "1"],
        },
        "Wall now": {
            "standing": ["UNPROVEN"],
            "thickness": [f"{wall.thickness.best:.2f} m"],
            "required thickness": ["0.30 m"],
            "required mean": ["–"],
            "assessed": ["2027-01-15 07:16:40"],
        },
    }[key[1]]
    shown = texts(show(key))
    assert {name: shown[name] for name in expected} == expected


@pytest.mark.parametrize("key", GRAPHS, ids=" ".join)
def test_a_graph_names_its_lines_and_keeps_to_one_unit(show, key):
    (unit, legend), shown = LEGENDS[key[1]], show(key)
    along = [cell["value"] for cell in shown.pop("along", ())]
    assert (list(shown), along) == (legend, sorted(set(along)))
    cells = [cell for line in shown.values() for cell in line]
    assert {bool(re.fullmatch(rf"-?[\d.]+{unit}", c["text"])) for c in cells if c["value"] is not None} == {
        True
    }
    assert {cell["text"] for cell in cells if cell["value"] is None} <= {"NO DATA", "–"}


@pytest.mark.parametrize("key", BANDS, ids=" ".join)
def test_a_band_is_red_where_the_site_sent_nothing(show, key):
    (band,) = show(key, later=HOUR).values()
    worst = "ACT NOW" if key[0] == "alarms" else "UNPROVEN"
    assert looks(band[-3:]) == [("SILENT", "dark-red"), (worst, "red"), ("SILENT", "dark-red")]


def test_limits_are_dashed_in_their_colours(show):
    lines = show(("chains", "$sensor against its limits")).values()
    assert [(line[-1]["line"], line[-1]["colour"]) for line in lines] == [
        ("solid", "text"),
        ("dash", "blue"),
        ("dash", "orange"),
        ("dash", "red"),
    ]


def test_the_circuits_bars_are_scaled_by_their_own_values_and_not_by_the_age(world, grafana):
    sensors = "".join(
        f"sensor,site=bars,circuit=C{n},role={role} value={value},state=1,age=900 {world.now:.0f}000000000\n"
        for role, values in (("return", (-30, -28, -20)), ("flow", (4, 3, 1)))
        for n, value in enumerate(values)
    )
    world.influx.write(sensors, "frost")
    for title, shares in (("Return now", [1, 0.2, 0]), ("Flow now", [0.25, 0.75, 1])):
        shown = grafana.show(("circuits", title), 0, world.now, site=["bars"], circuit=["C0", "C1", "C2"])
        assert [cell["share"] for cell in shown["value"]] == pytest.approx(shares)


def test_a_dead_site_has_no_row_of_the_present_and_its_row_in_the_fleet_is_red(show):
    present = [key for key in panels() if key not in STATS and "now()" in queries()[*key, "A"]]
    assert len(present) == 10
    for key in present:
        (words,) = texts(show(key, SILENT))["empty"]
        assert re.match("SITE SILENT|NO TRACE|None reported: see the verdict", words)
    fleet = show(("fleet", "Last report"), later=400 * DAY)
    assert (texts(fleet)["site"], {cell["colour"] for cell in fleet["silent for"]}) == (
        [SILENT, NAME],
        {"red"},
    )
    assert [cell["colour"] for cell in show(("fleet", "Last report"))["silent for"]] == ["red", "transparent"]


def test_a_link_from_one_site_does_not_narrow_the_fleet():
    fleet = dashboards()["fleet"]
    _, sites = fleet["templating"]["list"]
    assert (sites["name"], sites["current"]["value"], sites["skipUrlSync"]) == ("fleet", "$__all", True)
    assert fleet["panels"][0]["repeat"] == "fleet"
    assert not re.search(r"\$\{?site", str(fleet))


def test_every_list_of_choices_names_its_own_time_since_influxdb_3_would_take_one_day():
    lists = [query for query in queries().values() if query.startswith("SHOW")]
    assert {query.endswith("time > now() - 3650d") for query in lists} == {True}
