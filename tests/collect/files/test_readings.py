from datetime import UTC, datetime

import pytest

from frostwall.collect.files import FileReadings, Options
from frostwall.errors import BadInput
from frostwall.readings import Quality
from frostwall.site import parse_site

SITE = parse_site("""
name: Shaft
timezone: Europe/Berlin
sensors:
  - {id: T1.1}
  - {id: T11}
  - {id: ice, column: Ice 2m}
  - {id: deep, column: 50 cm}
  - {id: F, quantity: flow}
  - {id: P, quantity: pressure}
""")


@pytest.fixture
def source(tmp_path):
    def source(text, **options):
        (path := tmp_path / "logger.csv").write_text(text)
        return FileReadings(path, SITE, Options(**options))

    return source


def utc(*texts):
    return [datetime.fromisoformat(f"{text}Z").timestamp() for text in texts]


def rows(day, *clocks):
    return "time,T11\n" + "".join(f"{day} {clock},{-at / 10}\n" for at, clock in enumerate(clocks))


def test_columns_meet_sensors_by_id_or_column_and_the_rest_are_reported(source):
    readings = source("time,t1.1,ICE 2M [°C],T1_1,battery\n2024-01-10 12:00,-1,-2,-3,12\n")
    assert {(r.sensor, r.value) for r in readings} == {("T1.1", -1), ("ice", -2)}
    assert readings.remarks() == ["No sensor for 2 of the columns: 'T1_1', 'battery'."]


def test_a_file_with_no_sensor_of_the_site_is_refused(source):
    with pytest.raises(BadInput, match=r"no column is a sensor.*'A', 'B'"):
        source("time,A,B\n2024-01-10 12:00,1,2\n")


def test_two_columns_for_one_sensor_are_refused(source):
    with pytest.raises(BadInput, match="both 'column 2' and 'column 3' fit the sensor T11"):
        source("time,T11,T11\n2024-01-10 12:00,1,2\n")


def test_a_sensors_battery_is_not_taken_for_its_temperature(source):
    readings = source(
        "time,sensor,field,value\n2024-01-10 12:00,T11,battery,3.6\n2024-01-10 12:00,T11,temperature,-4\n"
        "2024-01-10 12:00,F,flow,20\n"
    )
    assert {(r.sensor, r.value) for r in readings} == {("T11", -4), ("F", 20)}


def test_units_are_converted_to_the_sensors(source):
    readings = source("time,T11 (°F),T1.1 [K],F [l/s],P [kPa]\n2024-01-10 12:00,14,268.15,2.5,350\n")
    assert {r.sensor: r.value for r in readings} == {"T11": -10, "T1.1": -5, "F": 9, "P": 3.5}


def test_a_unit_of_another_kind_is_refused(source):
    with pytest.raises(BadInput, match="ohm is a raw signal, not a temperature"):
        source("time,T11 [ohm]\n2024-01-10 12:00,10802\n")


@pytest.mark.parametrize("unit", ["°C", "°F"])
def test_fault_values_are_kept_as_faults_and_gaps_give_nothing(source, unit):
    cells = ["-999", "NAN", "", "-200"]
    readings = source(
        f"time,T11 [{unit}]\n" + "".join(f"2024-01-10 1{i}:00,{c}\n" for i, c in enumerate(cells))
    )
    assert [r.value for r in readings] == [-999, None, -200]
    assert Quality.GOOD not in {r.quality for r in readings}


@pytest.mark.parametrize(
    ("header", "stamp", "zone", "expected"),
    [
        ("time", "2024-07-01 12:00", None, "10:00"),
        ("time (GMT+01:00)", "2024-07-01 12:00", None, "11:00"),
        ("Timezone,America/New_York\nDate/Time", "2024-07-01 12:00", None, "16:00"),
        ("Date/Time (America/New_York)", "2024-07-01 12:00", None, "16:00"),
        ("Timezone,US/Eastern\ntime", "2024-07-01 12:00", None, "16:00"),
        ("Timezone,Etc/GMT+5\ntime", "2024-07-01 12:00", None, "17:00"),
        ("UTC offset: -5\ntime", "2024-07-01 12:00", None, "17:00"),
        ("UTC Offset,+01:00\ntime", "2024-07-01 12:00", None, "11:00"),
        ("time,UTC offset", "2024-07-01 12:00,5.5", None, "06:30"),
        ("time,Time Zone", "2024-07-01 12:00,EDT", None, "16:00"),
        ("time,tz", "2024-07-01 12:00,America/New_York", None, "16:00"),
        ("time,tz", "2024-07-01 12:00,EDT", "UTC-5", "17:00"),
        ("time (UTC),tz", "2024-07-01 12:00,EDT", None, "12:00"),
        ("time,tz", "2024-07-01T12:00Z,EDT", None, "12:00"),
        ("time_utc", "2024-07-01 12:00", None, "12:00"),
        ("time (CET/CEST)", "2024-07-01 12:00", None, "10:00"),
        ("time (GMT+01:00)", "2024-07-01 12:00", "UTC-5", "17:00"),
        ("time", "2024-07-01T12:00+05:30", "UTC-5", "06:30"),
    ],
)
def test_the_zone_is_the_stamps_then_the_flags_then_the_headers_then_the_sites(
    source, header, stamp, zone, expected
):
    assert [r.time for r in source(f"{header},T11\n{stamp},1\n", zone=zone)] == utc(f"2024-07-01T{expected}")


@pytest.mark.parametrize(
    ("clocks", "expected"),
    [
        (("01:00", "02:00", "02:00", "03:00"), ("26T23:00", "27T00:00", "27T01:00", "27T02:00")),
        (("02:00", "02:30", "02:00", "02:30"), ("27T00:00", "27T00:30", "27T01:00", "27T01:30")),
        (("03:00", "02:30", "02:00", "02:30", "02:00"),
         ("27T00:00", "27T00:30", "27T01:00", "27T01:30", "27T02:00")),
        (("01:30", "02:00"), ("26T23:30", "27T00:00")),
        (("02:30", "03:00"), ("27T01:30", "27T02:00")),
    ],
)  # fmt: skip
def test_the_repeated_hour_is_settled_by_the_order_of_the_rows(source, clocks, expected):
    assert [r.time for r in source(rows("2024-10-27", *clocks))] == utc(*(f"2024-10-{e}" for e in expected))


def test_each_sensor_of_a_long_file_goes_through_the_repeated_hour_by_itself(source):
    lines = [f"2024-10-27 02:00,{sensor},{value}\n" for value in (-1, -2) for sensor in ("T11", "T1.1")]
    first, second = utc("2024-10-27T00:00", "2024-10-27T01:00")
    assert [(r.time, r.value) for r in source("time,sensor,value\n" + "".join(lines))] == [
        *[(first, -1)] * 2,
        *[(second, -2)] * 2,
    ]


def test_a_repeated_hour_that_is_passed_only_once_needs_a_flag(source):
    text = rows("2024-10-27", "01:00", "02:00", "03:00")
    with pytest.raises(BadInput, match=r"line 3: .*--zone UTC\+01:00.*--repeated-hour"):
        source(text)
    assert [r.time for r in source(text, repeated_hour="second")][1:2] == utc("2024-10-27T01:00")
    assert [r.time for r in source(text, zone="UTC+01:00")][:1] == utc("2024-10-27T00:00")


def test_a_time_that_the_clocks_skip_is_shown_with_its_likely_cause(source):
    readings = source(rows("2024-03-31", "01:00", "02:00", "03:00"))
    assert [r.time for r in readings] == utc("2024-03-31T00:00", "2024-03-31T01:00")
    assert "--zone UTC+01:00" in readings.remarks()[0]


def test_rows_sorted_by_sensor_come_out_in_the_order_of_time(source):
    lines = [f"2024-01-10 {hour}:00,{sensor},-1\n" for sensor in ("T11", "T1.1") for hour in (10, 11)]
    assert [r.sensor for r in source("time,sensor,value\n" + "".join(lines))] == ["T11", "T1.1"] * 2


def test_rows_that_repeat_a_time_are_reported(source):
    assert "the row above: 1." in source(rows("2024-01-10", "10:00", "10:00")).remarks()[0]


def test_a_clock_change_alone_costs_no_sort(source, monkeypatch):
    monkeypatch.setattr("frostwall.collect.files.readings.by_time", None)
    readings = source(rows("2024-10-27", "01:30", "02:00", "02:30", "02:00", "02:30", "03:00"))
    first = utc("2024-10-26T23:30")[0]
    assert [r.time for r in readings] == [first + 1800 * step for step in range(6)]


def test_sensors_that_each_pass_the_repeated_hour_in_turn_are_still_sorted(source):
    clocks = ("02:00", "02:30", "02:00", "02:30")
    lines = [f"2024-10-27 {clock},{sensor},-1\n" for sensor in ("T11", "T1.1") for clock in clocks]
    first = utc("2024-10-27T00:00")[0]
    times = [r.time for r in source("time,sensor,value\n" + "".join(lines))]
    assert times == [first + 1800 * (row // 2) for row in range(8)]


def test_a_long_file_reads_the_same_in_its_regular_and_its_damaged_stretches(source):
    first, lines, expected = utc("2024-01-10T00:00")[0], [], []
    for row in range(9000):
        time, sensor = first + 60 * (row // 3), ("T11", "battery", "T1.1")[row % 3]
        stamp = datetime.fromtimestamp(time, UTC).isoformat()
        cell = {3000: "NAN", 3002: ""}.get(row, -row / 1000)
        lines.append("restart\n" if row == 6000 else f"{stamp},{sensor},{cell}\n")
        if sensor != "battery" and row not in (3002, 6000):
            expected.append((sensor, time, None if cell == "NAN" else cell))
    readings = source("time,sensor,value\n" + "".join(lines))
    assert [r[:3] for r in readings] == expected
    assert [line for line, _, _ in readings.skipped.examples] == [6002]


def test_a_zero_that_an_operator_panel_marks_as_not_valid_is_a_fault(source):
    readings = source(
        "VarName;TimeString;VarValue;Validity\nT11;14.01.2024 10:00:00;-12,5;1\nT11;14.01.2024 10:01:00;0;0\n"
    )
    assert [(r.value, r.quality) for r in readings] == [(-12.5, Quality.GOOD), (0, Quality.FAULT_CODE)]


def test_a_zone_column_settles_the_repeated_hour(source):
    readings = source("time,T11,Zeitzone\n27.10.2024 02:30,-1,MESZ\n27.10.2024 02:45,-2,MEZ\n")
    assert [r.time for r in readings] == utc("2024-10-27T00:30", "2024-10-27T01:45")


@pytest.mark.parametrize(
    ("header", "stamp"),
    [
        ("Time zone: Pacific Standard Time\ntime", "2024-07-01 12:00"),
        ("UTC offset,-300\ntime", "2024-07-01 12:00"),
        ("time,time zone", "2024-07-01 12:00,4"),
    ],
)
def test_a_zone_that_is_not_understood_is_reported(source, header, stamp):
    readings = source(f"{header},T11\n{stamp},1\n")
    assert [r.time for r in readings] == utc("2024-07-01T10:00")
    assert "is not understood" in readings.remarks()[0]


@pytest.mark.parametrize(("others", "hour"), [("4;{};-200;-200;65336;204;0", 12), ("4;{};1,3;1;0;0;0", 10)])
def test_only_a_tomst_loggers_columns_mean_utc(tmp_path, others, hour):
    (path := tmp_path / "data.csv").write_text(f"0;2024.07.01 12:00;{others.format('-4,0625')};\n")
    site = parse_site("name: S\ntimezone: Europe/Berlin\nsensors: [{id: T, column: column 4}]")
    assert [r[1:3] for r in FileReadings(path, site)] == [(*utc(f"2024-07-01T{hour}:00"), -4.0625)]


def test_a_temperature_is_preferred_to_its_ohms_under_the_same_name(source):
    readings = source("time,T11,T11\n,Ohms,deg C\n2024-01-10 12:00,12000,-4.5\n")
    assert [r.value for r in readings] == [-4.5]


def test_a_depth_in_a_heading_is_no_unit_of_a_temperature(source):
    assert [(r.sensor, r.value) for r in source("time,50 cm\n2024-01-10 12:00,-4.5\n")] == [("deep", -4.5)]


@pytest.mark.parametrize(
    "text",
    [
        "time,tag,value,status\n2024-01-10 12:00,T11,-4.5,Good\n2024-01-10 12:00,T1.1,0,Bad\n",
        "time,T11,T1.1,T11 Status,T1.1 Status\n2024-01-10 12:00,-4.5,0,Good,Bad\n",
        "time,T11,Quality,T1.1,Quality\n2024-01-10 12:00,-4.5,Good,0,Bad\n",
    ],
)
def test_a_value_that_the_file_calls_bad_is_a_fault(source, text):
    assert [r[2:] for r in source(text)] == [(-4.5, Quality.GOOD), (0, Quality.FAULT_CODE)]


def test_a_plants_status_says_nothing_of_the_temperature_beside_it(source):
    assert [r.quality for r in source("time,T11,Status\n2024-01-10 12:00,-4.5,Fault\n")] == [Quality.GOOD]


def test_a_curve_with_times_of_its_own_does_not_get_those_of_the_first(source):
    text = "Time;T11;Time;{}\n2024-01-10 12:00;-1;2024-01-10 {};-2\n"
    assert [r.value for r in source(text.format("T1.1", "12:00"))] == [-1, -2]
    assert [r.value for r in source(text.format("other", "09:00"))] == [-1]
    with pytest.raises(BadInput, match=r"'T1\.1' has times of its own"):
        source(text.format("T1.1", "09:00"))
