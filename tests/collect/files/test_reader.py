"""Small files in the manner of real loggers. Every figure in them is made up."""

# Each sample file stays in one piece.
# ruff: noqa: E501

from datetime import date, datetime, time

import pytest
from openpyxl import Workbook

from frostwall.collect.files.logger.preview import as_json
from frostwall.collect.files.logger.reader import LoggerFile, Options
from frostwall.errors import BadInput

TIMES = ["2024-01-31T23:00:00", "2024-02-01T00:00:00"]
VALUES = [-4.5, -12.25]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "logger.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return as_json(LoggerFile(path, Options(**options)))

    return read


def values(result):
    return {column["name"]: column["values"] for column in result["columns"]}


# Layout -> the text, and the name and unit of the column that holds VALUES at TIMES.
LAYOUTS = {
    "four header rows": (
        '"TOA5","shaft","CR6","1","Std","CPU:a.CR6","2","Hourly"\n"TIMESTAMP","RECORD","Batt","T(1)"\n'
        '"TS","RN","Volts","Deg C"\n"","","Min","Avg"\n'
        '"2024-01-31 23:00:00",1,12.1,-4.5\n"2024-02-01 00:00:00",2,12.1,-12.25\n',
        "T(1)",
        "Deg C",
    ),
    "year, day of year and 2400": ("108,2024,31,2300,12.1,-4.5\n108,2024,31,2400,12.1,-12.25\n", "column 6", None),
    "date and hour in ten digits": ("Station;Datum;T\n7;2024013123;-4.5\n7;2024020100;-12.25\n", "T", None),
    "unheaded parts of the date": ("2024,1,31,23,0,-4.5\n2024,2,1,0,0,-12.25\n", "column 6", None),
    "headed parts of the date": ("ID,Year,Month,Day,Hour,Minute,Second,T\nA,2024,1,31,23,0,0,-4.5\nA,2024,2,1,0,0,0,-12.25\n", "A T", None),
    "a date and a numbered hour": ("Date,Hour,T\n2024-01-31,23,-4.5\n2024-01-31,24,-12.25\n", "T", None),
    "a title, a counter and AM/PM": (
        '"Plot Title: A"\n"#","Date Time, GMT-05:00","Temp, °F (LGR S/N: 1)","Stopped (LGR S/N: 1)"\n'
        "1,01/31/24 11:00:00 PM,-4.5,\n2,02/01/24 12:00:00 AM,-12.25,Logged\n",
        "Temp (LGR S/N: 1)",
        "°F",
    ),
    "AM and PM in a column": ("Date,Time,AM/PM,T\n1/31/2024,11:00,PM,-4.5\n2/1/2024,12:00,AM,-12.25\n", "T", None),
    "a date only when it changes": (
        '"ALMEMO";"BEREICH:";"Ntc"\n"DATUM:";"ZEIT:";"M00: °C"\n"31.01.24";"23:00:00";-4,5\n;"24:00:00";-12,25\n',
        "M00:",
        "°C",
    ),
    "units in the preamble": (
        "Serial_number:\n123\nLEVEL\nUNIT: m\nTEMPERATURE\nUNIT: °F\nDate,Time,ms,LEVEL,TEMPERATURE\n"
        "2024/01/31,11:00:00 pm,0,9.6,-4.5\n2024/02/01,12:00:00 am,0,9.6,-12.25\n",
        "TEMPERATURE",
        "°F",
    ),
    "the time before the date": (
        "Id: W1\tSN: 5\nTime\tDate\tP [bar]\tT [°C]\t\n23:00:00\t31.01.2024\t\t-4.5\n00:00:00\t01.02.2024\t\t-12.25\n",
        "T",
        "°C",
    ),
    "timed notes above the table": (
        "Report Date:;02.02.2024 12:24:28\nDate and Time;Note\n31.01.2024 16:04:59;Started\n\nRecord Count;2\n"
        ";Elapsed;SN#: 19;\nDate and Time;Seconds ;Temperature (C)  ;\n"
        "31.01.2024 23:00:00;   0.000;   -4.500;\n01.02.2024 00:00:00;3600.000;  -12.250;\n",
        "Temperature",
        "C",
    ),
    "a timed number in the preamble": (
        "Start;2024-01-31 22:00;60\nNo;Time;T\n1;2024-01-31 23:00;-4.5\n2;2024-02-01 00:00;-12.25\n",
        "T",
        None,
    ),
    "a unit column and a decimal comma between commas": (
        "Part Number: DS19\nMission Start:  Wed Jan 31 23:00:00 CET 2024\n\nDate/Time,Unit,Value\n"
        "31/01/24 23:00:00,C,-4,5\n01/02/24 00:00:00,C,-12,25\n",
        "Value",
        "C",
    ),
    "a unit after each value": (
        "Pos\tDate\tTime\tP\tUnit\tT\tUnit\n0\t31.01.2024\t23:00\t1\tbar\t-4,5\tDEGREE F\n0\t01.02.2024\t00:00\t1\tbar\t-12,25\tDEGREE F\n",
        "T",
        "DEGREE F",
    ),
    "one name over date and time": ("Date/Time,Unit,Value\n1/31/24, 11:00 PM,F,-4.5\n2/1/24, 12:00 AM,F,-12.25\n", "Value", "F"),
    "a last column with no name": ("time;T\n2024-01-31 23:00;-4,5;ok\n2024-02-01 00:00;-12,25;ok\n", "T", None),
    "a column of weekdays": ("Zeit;Tag;T\n31.01.2024 23:00;Mi;-4,5\n01.02.2024 00:00;Do;-12,25\n", "T", None),
    "depths as names": ("timestamp,0 m,0.5 m\n2024-01-31 23:00,1,-4.5\n2024-02-01 00:00,1,-12.25\n", "0.5 m", None),
    "numbers as names": (",0.5,1.5\n2024-01-31 23:00,1,-4.5\n2024-02-01 00:00,1,-12.25\n", "1.5", None),
    "names that look like units": ("time,A,C,F\n2024-01-31 23:00,1,2,-4.5\n2024-02-01 00:00,1,2,-12.25\n", "F", None),
    "units in the cells": (
        'sep=,\n"Time","T1"\n2024-01-31 23:00:00,-4.50 °C\n2024-02-01 00:00:00,-12.25 °C\n',
        "T1",
        "°C",
    ),
    "groups above equal names": (
        ",A,,B,\ntime,T1,T2,T1,T2\n2024-01-31 23:00,1,2,3,-4.5\n2024-02-01 00:00,1,2,3,-12.25\n",
        "B T2",
        None,
    ),
    "spaces": ("# time  T1 [C]  T2 [C]\n2024-01-31 23:00  1.0  -4.5\n2024-02-01 00:00  1.0 -12.25\n", "T2", "C"),
    "spaces and named months": ("Date Time T1\n31 Jan 2024 11:00 PM -4.5\n1 Feb 2024 12:00 AM -12.25\n", "T1", None),
    "spaces under a list of settings": ("[Logger settings]\n  Range  =100.0 °C\n[Data]\n2024/01/31 23:00:00.0  1023.4  -4.5\n2024/02/01 00:00:00.0  1023.4  -12.25\n", "column 4", None),
    "spaces in names": ("Date        Time   Chain 1  Chain 2\n31.01.2024 23:00 1 -4,5\n01.02.2024 00:00 1 -12,25\n", "Chain 2", None),
    "unnamed row numbers": ('"time","T"\n"1",2024-01-31 23:00,-4.5\n"2",2024-02-01 00:00,-12.25\n', "T", None),
    "serial days": ("Datum;T\n45322,958333333;−4,5\n45323;−12,25\n", "T", None),
    "a serial day and a time": ("date,time,T\n45322,23:00,4.5-\n45323,00:00,12.25-\n", "T", None),
    "compact times": ("MESS_DATUM;T\n202401312300;-4.5\n202402010000;-12.25\n", "T", None),
    "quoted decimal commas": ('time,T\n2024-01-31 23:00,"-4,5"\n2024-02-01 00:00,"-12,25"\n', "T", None),
    "a table in Markdown": ("| time | T |\n|---|---|\n| 2024-01-31 23:00 | -4.5 |\n| 2024-02-01 00:00 | -12.25 |\n", "T", None),
    "a row a reading": (
        "time,sensor,value,unit\n2024-01-31 23:00,T1,-4.5,°F\n2024-01-31 23:00,F1,3,l/s\n"
        "2024-02-01 00:00,F1,3,l/s\n2024-02-01 00:00,T1,-12.25,°F\n",
        "T1",
        "°F",
    ),
    "rows sorted by sensor": (
        "Messstelle;Zeit;Wert\nA;31.01.2024 23:00;1\nA;01.02.2024 00:00;1\nB;31.01.2024 23:00;-4,5\nB;01.02.2024 00:00;-12,25\n",
        "B",
        None,
    ),
    "rows by depth": (
        "time,borehole,depth,temperature\n2024-01-31 23:00,B1,1.0,1\n2024-01-31 23:00,B1,2.5,-4.5\n"
        "2024-02-01 00:00,B1,1.0,1\n2024-02-01 00:00,B1,2.5,-12.25\n",
        "B1 2.5",
        None,
    ),
    "unheaded rows by sensor": ("2024-01-31 23:00,T1,-4.5\n2024-02-01 00:00,T1,-12.25\n", "T1", None),
    "a device's id beside its channels": (
        "time,DeviceID,T1,T2\n2024-01-31 23:00,AB12,1,-4.5\n2024-02-01 00:00,AB12,1,-12.25\n",
        "T2",
        None,
    ),
    "channels called sensor": ("time,Sensor,Value\n2024-01-31 23:00,-4.5,1\n2024-02-01 00:00,-12.25,2\n", "Sensor", None),
    "hours with an h": ("Date;Heure;T (°C)\n31/01/2024;23h00;-4,5\n01/02/2024;00h00;-12,25\n", "T", "°C"),
    "a time with full stops": ("Date;Time;T\n31.01.2024;23.00.00;-4,5\n01.02.2024;00.00.00;-12,25\n", "T", None),
    "an apostrophe before the seconds": ("Date/Time,T\n2024/01/31 23:00'00,-4.5\n2024/02/01 00:00'00,-12.25\n", "T", None),
    "a controller's date and time": ("Time;T\nDT#2024-01-31-23:00:00;-4.5\nDT#2024-02-01-00:00:00;-12.25\n", "T", None),
    "a unit between commas": ('Date,"Temp (S/N 1), *F, Shaft"\n01/31/24 23:00,-4.5\n02/01/24 00:00,-12.25\n', "Temp (S/N 1), Shaft", "*F"),
    "a unit spelled out in the name": ("time,T_Fahrenheit\n2024-01-31 23:00,-4.5\n2024-02-01 00:00,-12.25\n", "T_Fahrenheit", "Fahrenheit"),
    "a unit behind a node's number": ('"Node ID",7\n"Date-and-time","P-7-in-mbar"\n"2024-01-31 23:00:00",-4.5\n"2024-02-01 00:00:00",-12.25\n', "P-7-in-mbar", "mbar"),
    "sensors with letters": ("time,Temp_E,Temp_F\n2024-01-31 23:00,1,-4.5\n2024-02-01 00:00,1,-12.25\n", "Temp_F", None),
    "one temperature in two units": ("time,Temp_C,Temp_F\n2024-01-31 23:00,1,-4.5\n2024-02-01 00:00,1,-12.25\n", "Temp_F", "F"),
    "depths above a unit row": ("time,5 ft,10 ft\n,°F,°F\n2024-01-31 23:00,1,-4.5\n2024-02-01 00:00,1,-12.25\n", "10 ft", "°F"),
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_file_is_understood_without_flags(read, layout):
    text, name, unit = LAYOUTS[layout]
    result = read(text)
    assert result["times"] == TIMES
    assert (name, unit, VALUES) in [(c["name"], c["unit"], c["values"]) for c in result["columns"]]
    assert result["skipped"]["count"] == 0


@pytest.mark.parametrize("zeros", ["", "000", "000000000"])
def test_unix_time_is_utc_at_any_resolution(read, zeros):
    result = read(f"name,time,T\nground,1706742000{zeros},-4.5\nground,1706745600{zeros},-12.25\n")
    assert result["times"] == [f"{time}+00:00" for time in TIMES]


def test_a_query_export_is_timed_by_the_column_that_varies(read):
    span = "2024-01-01T00:00:00Z,2024-03-01T00:00:00Z"
    result = read(
        "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,double,string,string\n"
        ",result,table,_start,_stop,_time,_value,_field,sensor\n"
        + "".join(
            f",,{table},{span},{time}Z,{value + table},temp,T{table}\n"
            for table in (0, 1)
            for time, value in zip(TIMES, VALUES, strict=True)
        )
    )
    assert result["times"] == [f"{time}+00:00" for time in TIMES]
    assert values(result) == {"T0": VALUES, "T1": [-3.5, -11.25]}


def test_an_offset_in_the_header_is_reported_and_leaves_the_times_as_written(read):
    result = read(LAYOUTS["a title, a counter and AM/PM"][0])
    assert result["zone"] == "UTC-05:00"
    assert [column["position"] for column in result["columns"]] == [1, 3, 4]


def test_a_cell_that_only_the_first_row_has_does_not_make_the_others_short(read):
    result = read("No,Time,T,Serial\n1,2024-01-01 00:00,1,0100\n2,2024-01-01 01:00,2\n3,2024-01-01 02:00,3\n")
    assert values(result)["T"] == [1, 2, 3]


def test_an_hour_may_have_decimals(read):
    assert read("Year DOY Hour T\n2024 32 14.5 -1.5\n")["times"] == ["2024-02-01T14:30:00"]


def test_a_record_counter_is_not_taken_for_a_serial_day(read):
    with pytest.raises(BadInput, match="needs a time"):
        read("record,T\n45001,1.5\n45002,1.6\n")


def test_words_and_gaps_are_null_and_fault_codes_stay_as_written(read):
    rows = "".join(
        f"2024-01-01 0{i}:00,{cell}\n" for i, cell in enumerate(["NAN", "", "-999", "#-1", "inf", "1e1"])
    )
    assert values(read("time,T\n" + rows)) == {"T": [None, None, -999, None, None, 10]}


def test_grouped_thousands_follow_the_files_decimal_mark(read):
    assert values(read("time;P;T\n2024-01-01 00:00;1.234;2,5\n"))["P"] == [1234]
    assert values(read('time,P,T\n2024-01-01 00:00,"1,234",2.5\n'))["P"] == [1234]
    assert values(read("time;T\n2024-01-01 00:00;-1,234\n"))["T"] == [-1.234]
    assert values(read("time;P\n2024-01-01 00:00;1,234\n", decimal="point"))["P"] == [1234]


@pytest.mark.parametrize("cell", ["−1,234", "-1,234 °C", "1,234-", "'-1,234"])
def test_a_decimal_comma_before_three_digits_is_no_thousands_mark(read, cell):
    assert values(read(f"time;T\n2024-01-01 00:00;-1,5\n2024-01-01 01:00;{cell}\n"))["T"] == [-1.5, -1.234]


def test_commas_as_both_separator_and_decimal_mark_are_refused(read):
    with pytest.raises(BadInput, match="both separator and decimal mark"):
        read("time,A,B\n2024-01-01 00:00,-1,5,-2,5\n2024-01-01 01:00,-1,6,-2,6\n")


def test_a_repeated_header_is_passed_over_and_a_changed_one_is_followed(read):
    result = read(
        "time,A,B\n2024-01-01 00:00,1,2\ntime,A,B\n2024-01-01 01:00,3,4\ntime,B,C,A\n2024-01-01 02:00,6,7,5\n"
    )
    assert values(result) == {"A": [1, 3, 5], "B": [2, 4, 6], "C": [None, None, 7]}
    assert result["skipped"]["count"] == 0


@pytest.mark.parametrize(
    "end", ["2024-01-01 03:00,-17.8", "2024-01-01 03:00,-17.80,-1", "2024-01-01 0", '"2024-01']
)
def test_a_half_written_last_line_is_skipped_and_shown(read, end):
    result = read("time,A,B\n" + "".join(f"2024-01-01 0{i}:00,-17.80,-17.90\n" for i in range(3)) + end)
    assert values(result) == {"A": [-17.8] * 3, "B": [-17.9] * 3}
    assert [line["line"] for line in result["skipped"]["lines"]] == [5]


def test_a_line_cut_inside_its_quotes_does_not_swallow_the_next(read):
    result = read('time,T\n"2024-01-01 00:00",1\n"2024-01-01 0\n"2024-01-01 02:00",3\n')
    assert values(result) == {"T": [1, 3]}


def test_every_skipped_line_is_counted_though_few_are_shown(read):
    result = read("time,T\n" + "2024-01-01 00:00,1\nrestart\n" * 100)
    assert result["skipped"]["count"] == 100
    assert result["skipped"]["lines"][0] == {
        "line": 3,
        "reason": "no time that can be read",
        "text": "restart",
    }


def test_a_first_row_with_a_damaged_time_is_shown_as_skipped(read):
    result = read("time,T\n2024-0?-01,1\n2024-01-01 01:00,2\n")
    assert (values(result), result["skipped"]["count"]) == ({"T": [2]}, 1)


def test_a_clock_that_passes_midnight_with_no_new_date_gives_no_reading(read):
    result = read("Date;Time;T\n31.01.2024;22:00;1\n;23:00;2\n;00:00;3\n;01:00;4\n01.02.2024;02:00;5\n")
    assert values(result) == {"T": [1, 2, 5]}


def dated(*stamps):
    return "time,T\n" + "".join(f"{stamp},1.5\n" for stamp in stamps)


@pytest.mark.parametrize(
    ("text", "first"),
    [
        (dated("01/02/2024 10:00", "13/02/2024 10:00"), "2024-02-01"),
        (dated("01/02/2024 10:00", "01/13/2024 10:00"), "2024-01-02"),
        (dated("03.04.21 23:00", "03.04.21 23:30", "03.05.21 00:00"), "2021-03-04"),
        (dated("21.03.04 23:00", "21.03.04 23:30", "21.03.05 00:00"), "2021-03-04"),
        (dated("04/03/21 00:00", "03/03/21 23:30", "03/03/21 23:00"), "2021-03-04"),
        (dated("05/01/2024", "12/01/2024", "02/02/2024"), "2024-01-05"),
        (dated(*(f"24/01/{day:02}" for day in range(1, 8))), "2024-01-01"),
        (dated("01.02.2024 10:00"), "2024-02-01"),
        (dated("02/02/2024 10:00"), "2024-02-02"),
        (dated("13/05/24 10:00"), "2024-05-13"),
        ("Date (MM/DD/YYYY),T\n01/02/2024,1.5\n", "2024-01-02"),
        (dated(*["01/02/2024 10:00"] * 1500, "13/02/2024 10:00"), "2024-02-01"),
    ],
    ids=range(12),
)
def test_day_and_month_are_settled_by_the_files_own_evidence(read, text, first):
    assert read(text)["times"][0].startswith(first)


@pytest.mark.parametrize(
    "stamps",
    [
        ("01/02/2024 10:00", "01/02/2024 11:00"),
        ("01/02/2024", "02/02/2024", "03/02/2024"),
        ("01.02.24 10:00",),
    ],
)
def test_without_evidence_the_date_order_is_asked_for(read, stamps):
    with pytest.raises(
        BadInput, match=r"line 2: .*--date-order dmy \(01 February 2024\) or --date-order mdy"
    ):
        read(dated(*stamps))
    assert read(dated(*stamps), date_order="mdy")["times"][0].startswith("2024-01-02")


def test_a_file_with_both_date_orders_is_refused(read):
    with pytest.raises(BadInput, match="mixes its dates: line 2"):
        read(dated("13/01/2024 10:00", "01/14/2024 10:00"))


def test_a_workbook_is_read_from_the_sheet_that_holds_the_readings(tmp_path):
    book = Workbook()
    book.active.append(["Exported", datetime.fromisoformat("2024-02-02")])
    together, apart = book.create_sheet("Chain 1"), book.create_sheet("Chain 2")
    together.append(["Shaft"])
    together.append(["Zeit", "T1 [°C]", "T2"])
    apart.append(["Datum", "Uhrzeit", "T3"])
    for stamp, value in zip(TIMES, VALUES, strict=True):
        together.append([datetime.fromisoformat(stamp), value, "1,5"])
        apart.append([date.fromisoformat(stamp[:10]), time.fromisoformat(stamp[11:]), 1.234])
    book.save(path := tmp_path / "no extension")
    first, second = as_json(LoggerFile(path)), as_json(LoggerFile(path, Options(sheet="chain 2")))
    assert first["times"] == second["times"] == TIMES
    assert values(first) | values(second) == {"T1": VALUES, "T2": [1.5, 1.5], "T3": [1.234, 1.234]}
    assert "--sheet for 'Chain 2'" in first["notes"][0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time,T\n", "a header on line 1 but no rows"),
        ("Uhrzeit\tDruck\n12:34:02\t1,5\n", "time of day but no date"),
        ("Date;Time;T\n31.01.2024;22.00;1\n31.01.2024;23.00;2\n", "line 2: the time of day '22.00'"),
        ("<html><table>\n<tr><td>2024-01-31 23:00</td><td>1</td></tr>\n", "a web page or XML"),
        (b"%PDF-1.7\n", "a PDF document"),
        (bytes(range(256)) * 20, "a binary file"),
        ("x" * 300_000, "longer than the limit"),
        ("time" + ",T" * 10_001, "more than the limit of 10,000"),
    ],
    ids=range(9),
)
def test_what_cannot_be_read_is_refused_with_its_cause(read, content, message):
    with pytest.raises(BadInput, match=message):
        read(content)


def test_an_hour_of_hundreds_of_digits_is_no_time(read):
    rows = "".join(f"2024,31,{hhmm},-4.5\n" for hhmm in (2100, 2200, "9" * 400 + "00", 2300))
    assert read(f"Year,Day,Time,T1\n{rows}")["times"] == [f"2024-01-31T{hour}:00:00" for hour in (21, 22, 23)]


@pytest.mark.parametrize("mark", [",", "\t"])
def test_remarks_beside_the_first_rows_do_not_cost_their_readings(read, mark):
    rows = [f"2024-01-01 0{hour}:00,-{hour}.5," + ",Serial: 7" * (hour < 2) for hour in range(6)]
    result = read("\n".join(["Time,T,Stopped", *rows, ""]).replace(",", mark))
    assert (values(result)["T"], result["skipped"]["count"]) == ([-0.5, -1.5, -2.5, -3.5, -4.5, -5.5], 0)


@pytest.mark.parametrize(("last", "usual"), [("OK", "OK"), ("NAN", "3.5")])
def test_a_word_that_was_pushed_out_of_the_last_column_is_no_remark(read, last, usual):
    rows = [f"2024-01-01 0{hour}:00;1.5;2.5;{usual}" for hour in range(4)]
    result = read("\n".join(["Time;A;B;C", *rows, f"2024-01-01 05:00;;1.5;2.5;{last}", ""]))
    assert (values(result)["B"], result["skipped"]["count"]) == ([2.5] * 4, 1)


def test_the_end_of_a_preamble_does_not_become_part_of_repeated_names(read):
    result = read("Code,7,A0,B0\n\nTime,N,T,T\n,,deg C,Ohms\n2024-01-01 00:00,1,-4.5,9000\n")
    assert [(each["name"], each["unit"]) for each in result["columns"][1:]] == [("T", "deg C"), ("T", "Ohms")]


def test_the_few_short_rows_of_a_slower_schedule_are_whole(read):
    slow = "".join(f"2024/01/31 0{hour}:00:00.000,n,-4.5\n" for hour in range(3))
    fast = "".join(f"2024/01/31 00:{minute:02}:00.000,n,,12.5\n" for minute in range(60))
    result = read('"Timestamp","TZ","T (degC)","F (l/min)"\n' + slow + fast)
    assert (values(result)["T"][:4], result["skipped"]["count"], result["notes"]) == (
        [-4.5] * 3 + [None],
        0,
        [],
    )


def test_a_damaged_time_beside_the_parts_of_a_date_is_not_midnight(read):
    result = read("Year,Month,Day,Time,T\n2024,1,31,22:00,1\n2024,1,31,2?:00,2\n2024,1,31,23:00,3\n")
    assert (values(result), result["skipped"]["count"]) == ({"T": [1, 3]}, 1)


def test_a_fault_in_a_short_first_row_is_not_taken_for_part_of_the_heading(read):
    slow = "".join(f"2024-01-31 0{hour}:00,{cell}\n" for hour, cell in enumerate(["OverRange", -4.5, -4.5]))
    fast = "".join(f"2024-01-31 00:{minute:02},,12.5\n" for minute in range(9))
    column = read("Timestamp,T,F\n" + slow + fast)["columns"][0]
    assert (column["values"][:3], column["not_numbers"]) == ([None, -4.5, -4.5], 1)


def test_one_damaged_row_does_not_move_a_tomst_file_into_another_zone(read):
    cells = ["-4.0625"] * 9 + ["-4.0?25"]
    rows = (f"{at};2024.01.31 0{at}:00;4;{cell};1;1.5;430;202;0;\n" for at, cell in enumerate(cells))
    assert read("".join(rows))["zone"] == "UTC"
