"""Whatever of a file does not become a reading is said, and what would be stored wrongly is refused."""

import random
import re

import pytest

from frostwall.collect.files import FileReadings, Options
from frostwall.collect.files.logger.preview import as_json
from frostwall.collect.files.logger.reader import LoggerFile
from frostwall.errors import BadInput
from frostwall.site import parse_site

SITE = parse_site("""
name: Shaft
timezone: Europe/Berlin
sensors:
  - {id: T}
  - {id: upper, column: 1 T}
  - {id: lower, column: 2 T}
  - {id: W, quantity: level, unit: m}
""")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "logger.csv"


@pytest.fixture
def source(path):
    def source(text, **options):
        path.write_text(text)
        opened = FileReadings(path, SITE, Options(**options))
        opened.stored = [(r.sensor, r.value) for r in opened]
        return opened

    return source


def kinds(opened):
    return [warning.kind for warning in opened.warnings()]


def hourly(*rows):
    return "".join(f"2024-01-10 {hour:02}:00,{row}\n" for hour, row in enumerate(rows))


def test_rows_that_an_unknown_column_tells_apart_are_refused_until_it_is_named(source, path):
    text = "time,z,T\n" + "".join(f"2024-01-10 0{h}:00,{z},-{z}.{h}\n" for h in range(4) for z in (1, 2))
    with pytest.raises(BadInput, match=r"4 of 8, from line 3. They differ in 'z', so give --id-column z"):
        source(text)
    assert as_json(LoggerFile(path))["warnings"][0]["refused"]
    assert source(text, id_column="z").stored[:2] == [("upper", -1.0), ("lower", -2.0)]
    assert len(source(text, same_time="keep", id_column="none").stored) == 8


def test_numbered_series_that_share_no_time_are_refused_too(source):
    text = "time,q,T\n" + "".join(f"2024-01-10 0{h}:0{q},{q},-{q}0.{h}\n" for h in range(4) for q in (1, 2))
    with pytest.raises(BadInput, match="--id-column q if it does"):
        source(text)
    assert kinds(source(text, id_column="none")) == []


def test_hours_under_an_unknown_name_are_refused_until_they_are_named(source):
    text = "Date,Klo,T\n" + "".join(f"2024-01-1{d},{h},-{d}.{h}\n" for d in range(3) for h in (6, 12, 18))
    with pytest.raises(BadInput, match="They differ in 'Klo'"):
        source(text)
    times = [reading.time for reading in source(text, time_column="Date,Klo")]
    assert times[:2] == [1_704_862_800, 1_704_884_400]


def test_many_values_a_day_with_no_hour_at_all_are_refused(source):
    with pytest.raises(BadInput, match="--same-time keep"):
        source("Date,T\n" + "".join(f"2024-01-1{d},-{d}.{n}\n" for d in range(3) for n in range(4)))


def test_times_that_have_lost_their_seconds_are_kept_with_a_warning(source):
    opened = source("time,T\n" + "".join(f"2024-01-10 00:0{n // 3},-1.{n}\n" for n in range(9)))
    assert (len(opened.stored), kinds(opened)) == (9, ["merged"])


def test_a_clock_that_was_set_back_is_a_warning_and_stops_nothing(source):
    rows = (f"2024-01-10 0{hour}:00,-1.{n}\n" for n, hour in enumerate((0, 1, 2, 3, 2, 3)))
    assert kinds(source("time,T\n" + "".join(rows))) == ["merged"]


def test_a_delivery_of_one_well_finds_the_sensor_that_one_of_two_does(source):
    assert source("time,Well ID,T\n" + hourly("2,-1", "2,-2")).stored == [("lower", -1), ("lower", -2)]


def test_overlapping_downloads_merge_nothing(source):
    assert kinds(source("time,T\n" + hourly(-1, -2, -3) + hourly(-1, -2, -3, -4))) == []


def test_a_site_that_names_no_well_does_not_get_two_in_one_sensor(source):
    with pytest.raises(BadInput, match="'A T' and 'B T' would be merged into the sensor T"):
        source("time,Well,T\n" + hourly("A,-1", "B,-7", "A,-1", "B,-7"))


@pytest.mark.parametrize("seed", range(5))
def test_states_counters_and_coarse_readings_are_not_taken_for_names(source, seed):
    dice, rows = random.Random(seed), []
    for n in range(240):
        value = round(-5 + dice.gauss(0, 0.1) + 9 * (dice.random() < 0.1), 1)
        others = ("ALARM" if value > 0 else "OK", dice.choice(["Ann", "Bo"]), n // 100, round(value), n % 4)
        rows.append(f"{1_700_000_000 + 600 * n},{','.join(map(str, others))},{value}\n")
    opened = source("time,Flag,Reader,Pump,Coarse,Cycle,T\n" + "".join(rows))
    assert (len(opened.stored), kinds(opened)) == (240, [])


@pytest.mark.parametrize(
    ("line", "lost"),
    [("END OF DATA", 0), ("Average,-1.5", 0), ("2", 0), ("#######,-1.5", 1), (",-1.5", 1), ("2024-01-1", 1)],
)
def test_a_footer_is_no_lost_row(source, line, lost):
    opened = source("time,T\n" + hourly(-1, -2) + line + "\n")
    assert (len(opened.skipped), kinds(opened)) == (1, ["rows"] * lost)


def test_a_damaged_first_row_of_a_file_without_a_header_is_counted(path):
    path.write_text("2024-0?-10 00:00,-1.5\n" + hourly(-1, -2))
    assert [warning["kind"] for warning in as_json(LoggerFile(path))["warnings"]] == ["rows"]


def test_a_sign_that_cannot_be_read_is_said(source):
    opened = source("time,T\n" + hourly(0.5, "?1.5", "NAN", "?2.5"))
    assert re.search(r"such as '\?1.5': 2\.", opened.warnings()[0].text)


def test_brackets_beside_minus_signs_are_no_sign(source):
    opened = source("time,T\n" + hourly(-0.5, "(1.5)"))
    assert (opened.stored, kinds(opened)) == ([("T", -0.5), ("T", None)], ["sign"])


def test_signs_in_a_column_of_their_own_are_refused(source):
    with pytest.raises(BadInput, match="only signs"):
        source("time,S,T\n" + hourly("+,0.5", "-,1.5"))


def test_a_space_that_could_be_either_is_said(source):
    text = "time,W\n" + hourly("1 250", "1 375")
    assert kinds(source(text)) == ["number"]
    assert source(text, decimal="space").stored == [("W", 1.25), ("W", 1.375)]


def test_a_unit_of_the_preamble_that_no_column_has_is_refused_until_it_is_placed(source, path):
    text = "All levels are in cm.\ntime,W,T\n" + hourly("642,-1")
    with pytest.raises(BadInput, match=r'Line 1 names the unit cm.*--unit "W=cm"'):
        source(text)
    assert [warning["kind"] for warning in as_json(LoggerFile(path))["warnings"]] == ["unit"]
    assert source(text, units={"W": "cm"}).stored == [("W", 6.42), ("T", -1)]


def test_a_cables_length_in_the_preamble_refuses_nothing(source):
    opened = source("Cable: 30 ft\ntime,W\n" + hourly(6.42))
    assert (opened.stored, kinds(opened)) == ([("W", 6.42)], [])


@pytest.mark.parametrize("name", ["B1 6", "B1 6.0", "6,0"])
def test_a_depth_names_its_sensor_however_it_is_written(path, name):
    path.write_text(
        "time;Depth;Hole ID;Temp\n"
        + "".join(f"2024-01-10 0{h}:00;{d},0;B1;-{d}\n" for h in range(3) for d in (2, 6))
    )
    site = parse_site(f"name: S\nsensors: [{{id: T, column: '{name}'}}]")
    assert [reading.value for reading in FileReadings(path, site)] == [-6] * 3


def test_a_calibration_that_converts_the_unit_is_not_done_twice(path):
    path.write_text("time,W (cm below top)\n" + hourly(642))
    site = parse_site("name: S\nsensors: [{id: W, quantity: level, unit: m, calibration: {scale: 0.01}}]")
    assert [reading.value for reading in FileReadings(path, site)] == [pytest.approx(6.42)]


def test_an_unknown_unit_is_a_warning(source):
    assert kinds(source("time,W [fathoms]\n" + hourly(6))) == ["unit"]


def test_feet_of_water_are_a_level(source):
    assert source("time,W (ft H2O)\n" + hourly(10)).stored == [("W", 3.048)]


def test_a_zone_that_is_given_is_for_the_clock_that_names_none(source):
    text = "Local,Time (UTC),T\n2024-01-10 07:00,2024-01-10 12:00,-1\n"
    assert [r.time for r in source(text)] == [r.time for r in source(text, zone="UTC-5")] == [1_704_888_000]


def test_rows_counted_from_a_start_pass_a_clock_change_evenly(source):
    opened = source("Start: 2024-03-31 00:30\nInterval: 1 h\nT,U\n" + "-1.5,2\n" * 4)
    assert [reading.time for reading in opened] == [1_711_841_400 + 3600 * n for n in range(4)]


@pytest.mark.parametrize("option", ["time_column", "id_column"])
def test_a_column_that_is_not_there_is_named(source, option):
    with pytest.raises(BadInput, match="'Uhr'"):
        source("time,T\n" + hourly(1), **{option: "Uhr"})


def scaled(heading, *values, preamble=""):
    rows = (f"2027-01-11 0{hour}:00;{value}\n" for hour, value in enumerate(values))
    return f"{preamble}time;{heading}\n{''.join(rows)}"


@pytest.mark.parametrize(
    ("heading", "preamble", "values"),
    [
        ("T in 0.1 °C", "", (-127, -125)),
        ("T [0,1 °C]", "", (-127, -125)),
        ("T (°C x 10)", "", (-127, -125)),
        ("T [°C*100]", "", (-1270, -1250)),
        ("T (1/100 K)", "", (26045, 26065)),
        ("T (tenths of a degree)", "", (-127, -125)),
        ("T\n;0.1 °C", "", (-127, -125)),
        ("T", "# T = mean temperature (in 0.1 degrees Celsius)\n", (-127, -125)),
    ],
)
def test_a_scale_that_is_plain_is_applied(source, path, heading, preamble, values):
    opened = source(scaled(heading, *values, preamble=preamble))
    assert (opened.stored, kinds(opened)) == ([("T", -12.7), ("T", -12.5)], [])
    assert "are multiplied by 0." in " ".join(opened.remarks())
    assert "states the scale" in " ".join(as_json(LoggerFile(path))["notes"])


@pytest.mark.parametrize("words", ["All values in tenths of a degree", "Units: 0.1 °C", "Scale factor: 10"])
def test_a_scale_that_names_no_column_is_refused_until_the_unit_is_given(source, words):
    text = scaled("T", -21, -22, preamble=f"{words}\n")
    with pytest.raises(BadInput, match=re.escape('--unit "T=0.1 °C" or --unit "T=°C"')):
        source(text)
    assert source(text, units={"T": "0.1 °C"}).stored == [("T", -2.1), ("T", -2.2)]
    assert source(text, units={"T": "°C"}).stored == [("T", -21), ("T", -22)]


def test_a_resolution_or_a_depth_is_no_scale(source):
    opened = source(scaled("T (0.1 °C)", -12.3, -12.4))
    assert (opened.stored[0], kinds(opened)) == (("T", -12.3), ["unit"])
    for heading, preamble in (("T (0.1 m)", ""), ("T", "Resolution in 0.1 °C\n"), ("T (±0.1 °C)", "")):
        opened = source(scaled(heading, -12, -13, preamble=preamble))
        assert (opened.stored[0], kinds(opened)) == (("T", -12), [])


@pytest.mark.parametrize(
    "heading", ["T (X10)", "T (0.1 °C resolution)", "T (chain C/10)", "T\nOffset;0.1 °C"]
)
def test_a_label_or_a_detail_is_no_scale(source, heading):
    assert source(scaled(heading, -12, -13)).stored == [("T", -12), ("T", -13)]


def test_a_scale_is_not_applied_on_top_of_a_calibration_that_holds_it(path):
    path.write_text(scaled("T (°C x 10)", -121, -122))
    site = parse_site("name: Shaft\nsensors: [{id: T, calibration: {scale: 0.1}}]")
    assert [each.value for each in FileReadings(path, site)] == pytest.approx([-12.1, -12.2])
