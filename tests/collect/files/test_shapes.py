"""Shapes of borehole, permafrost and groundwater files. Every figure in them is made up."""

# Each sample file stays in one piece.
# ruff: noqa: E501

import json
from pathlib import Path

import pytest

from frostwall.collect.files.logger.preview import as_json
from frostwall.collect.files.logger.reader import LoggerFile, Options
from frostwall.errors import BadInput

SAMPLES = Path(__file__).with_name("misread")
EXPECTED = json.loads((SAMPLES / "expected.json").read_text())


def series(result):
    """Each column that holds a number, with its times and values."""
    found = [
        (
            column,
            [
                [time[:19], v]
                for time, v in zip(result["times"], column["values"], strict=True)
                if v is not None
            ],
        )
        for column in result["columns"]
    ]
    return [(column, points) for column, points in found if points]


@pytest.mark.parametrize("name", EXPECTED)
def test_a_sample_gives_its_right_values(name):
    right, result = EXPECTED[name], as_json(LoggerFile(SAMPLES / name))
    found = series(result)
    [column] = [
        c for c, p in found if [len(p), p[0], p[-1]] == [right["count"], right["first"], right["last"]]
    ]
    seen = column | {"series": len(found)}
    for key in right.keys() & {"series", "unit", "not_numbers"}:
        assert seen[key] == right[key]
    assert result["warnings"] == []


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (path := tmp_path / "logger.csv").write_text(text)
        return as_json(LoggerFile(path, Options(**options)))

    return read


A, B, C = "2024-01-31 22:00", "2024-01-31 23:00", "2024-02-01 00:00"
POINTS = [["2024-01-31T22:00:00", 0.5], ["2024-01-31T23:00:00", -4.5], ["2024-02-01T00:00:00", -12.25]]
ROWS = f"{A},0.5\n{B},-4.5\n{C},-12.25\n"
BLOCKS = "[Instrument info]\n  Location =P2\n[CHANNEL 1 from data header]\n  Identification =LEVEL\n  {}\n[CHANNEL 2 from data header]\n  Identification =TEMPERATURE\n  Unit =Deg C\n[Data]\n3\n2024/01/31 22:00:00.0  0.5  4.1\n2024/01/31 23:00:00.0  -4.5  4.1\n2024/02/01 00:00:00.0  -12.25  4.2\nEND OF DATA FILE\n"

# Shape -> the text, and the name and unit of the series that holds POINTS.
SHAPES = {
    "parts as floats": ("year,month,day,hour,T\n2024.0,1.0,31.0,22.0,0.5\n2024.0,1.0,31.0,23.0,-4.5\n2024.0,2.0,1.0,0.0,-12.25\n", "T", None),
    "parts with decimal commas": ("Jahr;Monat;Tag;Stunde;T\n2024,00;1,00;31,00;22,00;0,5\n2024,00;1,00;31,00;23,00;-4,5\n2024,00;2,00;1,00;0,00;-12,25\n", "T", None),
    "an hour far from its year": ("year,month,day,T,hour\n2024,1,31,0.5,22\n2024,1,31,-4.5,23\n2024,2,1,-12.25,0\n", "T", None),
    "an hour written 2200": ("Date,Jul,Hour (PST),T\n1/31/2024,31,2200,0.5\n1/31/2024,31,2300,-4.5\n1/31/2024,31,2400,-12.25\n", "T", None),
    "an hour headed time": ("Date,Time,T\n2024-01-31,22,0.5\n2024-01-31,23,-4.5\n2024-02-01,0,-12.25\n", "T", None),
    "a time in six digits": ("obs_date,obs_time,T\n20240131,220000,0.5\n20240131,230000,-4.5\n20240201,0,-12.25\n", "T", None),
    "an hour beside midnight": ("Datum;Std;T\n2024-01-31 00:00:00;22;0,5\n2024-01-31 00:00:00;23;-4,5\n2024-02-01 00:00:00;0;-12,25\n", "T", None),
    "a header behind a hash": ("# STN,YYYYMMDD,   HH,    T\n  260,20240131,   22,  0.5\n  260,20240131,   23, -4.5\n  260,20240131,   24,-12.25\n", "T", None),
    "a date before a full time": (f"Date,Stamp,T\n2024-01-31,{A},0.5\n2024-01-31,{B},-4.5\n2024-02-01,{C},-12.25\n", "T", None),
    "local time before UTC": (f"LocalTime,DateTimeUTC,T\n{B},{A},0.5\n{C},{B},-4.5\n2024-02-01 01:00,{C},-12.25\n", "T", None),
    "a time of upload in UTC": (f"Time,Received (UTC),T\n{A},2024-01-31 22:01:07,0.5\n{B},2024-01-31 23:04:00,-4.5\n{C},2024-02-01 00:00:31,-12.25\n", "T", None),
    "a unit before its datum": ("Peildatum,Stand (cm t.o.v. MP)\n" + ROWS, "Stand (cm t.o.v. MP)", "cm"),
    "a unit and a datum in square brackets": ("Zeit,Pegel [cm ü. NN]\n" + ROWS, "Pegel", "cm"),
    "a unit joined to its datum": ("Date,Level (mAOD)\n" + ROWS, "Level (mAOD)", "m"),
    "a unit behind an underscore": ("time,depth_to_water_ft\n" + ROWS, "depth_to_water_ft", "ft"),
    "a unit amid words": ('time,"Water level, feet below land surface"\n' + ROWS, "Water level, feet below land surface", "feet"),
    "a depth that is no unit": ("time,T_50_cm\n" + ROWS, "T_50_cm", None),
    "a place that is no unit": ("time,T (in pipe)\n" + ROWS, "T (in pipe)", None),
    "a unit below other settings": ("Channel 1: LEVEL\nOffset: 0.0\nUNIT: ft\nDate,LEVEL\n" + ROWS, "LEVEL", "ft"),
    "a unit beside the name in the preamble": ("Level: cm\nDate,Level\n" + ROWS, "Level", "cm"),
    "channel blocks with units": (BLOCKS.format("Unit =ft"), "LEVEL", "ft"),
    "channel blocks with ranges": (BLOCKS.format("Range =1750.0   cm"), "LEVEL", "cm"),
    "brackets and a space": (f"Date Time\tTemp\n{A}\t0 500\n{B}\t(4 500)\n{C}\t(12 250)\n", "Temp", None),
    "brackets and a comma": (f"Date Time;Temp\n{A};0,5\n{B};(4,500)\n{C};(12,25)\n", "Temp", None),
    "a second table above": ('"Datum:","29-03-2024"\nLocatie,Filternummer,Code,Startdatum,Meetpunt (cm t.o.v. NAP)\nB1,001,X7,15-10-2012,111\n\nLocatie,Filternummer,Peildatum,Stand (cm t.o.v. MV),Opmerking\n' + "".join(f"B1,001,{row},\n" for row in ROWS.splitlines()), "Stand (cm t.o.v. MV)", "cm"),
    "wells one after the other": ("Well,Date,Level\nW1,2023-01-01 00:00,7\nW1,2023-01-02 00:00,7\n" + "".join(f"W2,{row}\n" for row in ROWS.splitlines()), "W2 Level", None),
    "one borehole with depths": ("hole_id,time,depth_m,temp\n" + "".join(f"7,{row.replace(',', ',2.5,')}\n7,{row[:16]},5,1\n" for row in ROWS.splitlines()), "7 2.5", None),
    "an id under an unknown name": ("Putnaam2,time,T\n" + "".join(f"Oost,{row}\nWest,{row[:14]}07,8{n}\n" for n, row in enumerate(ROWS.splitlines())), "Oost T", None),
    "a logger that was replaced": (f"time,Logger ID,T,U\n{A},A7,0.5,1\n{B},A7,-4.5,1\n{C},B9,-12.25,1\n", "T", None),
    "boreholes down the side": (f"Shaft 2\nBorehole,Depth,Unit,{A},{B},{C}\nB1,1,°F,1,1,1\n,2,°F,0.5,-4.5,-12.25\n", "B1 2", "°F"),
    "dates and times across": ("Depth;31.01.2024;31.01.2024;01.02.2024\n;22:00;23:00;00:00\n1,5;0,5;-4,5;-12,25\n", "1,5", None),
    "a start on two lines": ("Start date;31.01.2024\nStart time;22:00\nInterval;60 min\nA;T [°F]\n1;0,5\n1;-4,5\n1;-12,25\n", "T", "°F"),
    "a start and seconds since": (f"Started: {A}\nTime (s),T\n0,0.5\n3600,-4.5\n7200,-12.25\n", "T", None),
    "a unit in a legend": ("# 69 7201  Depth to water, feet below ground\nsite_no\tdatetime\t69_7201\n15s\t20d\t14n\n" + "".join(f"7\t{row}\n".replace(",", "\t") for row in ROWS.splitlines()), "69_7201", "feet"),
    "a date and four digits without a header": ("7 20240131 2200 0.5\n7 20240131 2300 -4.5\n7 20240201 0000 -12.25\n", "column 4", None),
    "a serial day and an hour": ("Date,Shift,Hour,T\n45322,a,22,0.5\n45322,a,23,-4.5\n45323,a,0,-12.25\n", "T", None),
    "serial days across": ("Depth,45322.9166666667,45322.9583333333,45323\n2,0.5,-4.5,-12.25\n", "2", None),
    "a borehole only in its first row": (f"Borehole,Time,T\nB1,{A},0.5\n,{B},-4.5\n,{C},-12.25\nB2,{A},1\n,{B},1\n", "B1 T", None),
    "a depth with words": ("Event,Time,Depth sed [m],Temp\n" + "".join(f"E,{row.replace(',', ',2.5,')}\nE,{row[:16]},5,1\n" for row in ROWS.splitlines()), "2.5", None),
    "a calibration above counted rows": (f"Logging start {A}\nSample period 01:00:00\nCalibration 1: 0.003\n  -0.0002\n  0.00002\nCOMMENT: x\n  T1  T2\n  1.0  0.5\n  1.0  -4.5\n  1.0  -12.25\n", "T2", None),
}  # fmt: skip


@pytest.mark.parametrize("shape", SHAPES)
def test_a_shape_is_understood_without_flags(read, shape):
    text, name, unit = SHAPES[shape]
    result = read(text)
    assert (name, unit, POINTS) in [(c["name"], c["unit"], points) for c, points in series(result)]
    assert result["warnings"] == []


@pytest.mark.parametrize("name", ["Hours", "Pump run time", "h [m]", "std"])
def test_a_daily_value_beside_the_date_is_no_hour(read, name):
    result = read(f"Date,{name},T\n2024-01-30,5,1.5\n2024-01-31,7,1.5\n")
    assert (result["times"][0], result["columns"][0]["values"]) == ("2024-01-30T00:00:00", [5, 7])


@pytest.mark.parametrize(("one", "other"), [("412", "415"), ("P4", "P41")])
def test_a_second_well_is_found_far_below_the_first(read, one, other):
    def rows(well, level):
        return "".join(f"{1_700_000_000 + 600 * n},{well},{level}\n" for n in range(1500))

    result = read("time,LOCATIONID,level\n" + rows(one, 3.5) + rows(other, 7.5))
    assert {c["name"]: set(c["values"]) for c in result["columns"]} == {
        f"{one} level": {3.5},
        f"{other} level": {7.5},
    }


def test_an_ambiguous_start_is_settled_by_the_end_or_asked_for(read):
    text = "Logging start 08/07/09 00:00:00\n{}Sample period 12:00:00\nT1 T2\n" + "1.5 2.5\n" * 20
    assert read(text.format("Logging end 08/07/19 00:00:00\n"))["times"][0] == "2008-07-09T00:00:00"
    with pytest.raises(BadInput, match=r"--date-order ymd \(2008-07-09\)"):
        read(text.format(""))
    assert read(text.format(""), date_order="dmy")["times"][1] == "2009-07-08T12:00:00"
