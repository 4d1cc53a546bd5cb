import csv
import random
import subprocess
import sys
from datetime import UTC, datetime
from statistics import fmean

import pytest
from python_calamine import CalamineWorkbook

from frostwall.readings import Quality, Reading
from frostwall.store import columns, readings
from tests.support.records import noise

CHANGE = datetime(2027, 10, 31, 1, tzinfo=UTC).timestamp()  # summer time ends in Berlin


@pytest.fixture
def site(tmp_path, db):
    given = [
        Reading("T1", CHANGE - 1800, -12.3),
        Reading("=SUM(A1), ü", CHANGE + 0.25, None, Quality.NOT_A_NUMBER),
        Reading("T1", CHANGE + 1800, -999.0, Quality.FAULT_CODE),
    ]
    readings.add(db, given)
    path = tmp_path / "site.yaml"
    path.write_text("name: Shaft\ntimezone: Europe/Berlin\nsensors: [{id: T1}, {id: T2}]")
    return path


def test_export_prints_times_with_their_offset_and_keeps_names_as_text(frostwall, site, db):
    with db.write():  # a daemon in mid-commit
        readings.add(db, [Reading("T1", CHANGE, 1.0)])
        status, out, _ = frostwall("export", site, "--data", db.folder)
    assert status == 0
    assert out.splitlines() == [
        "time,sensor,value,quality",
        "2027-10-31T02:30:00+02:00,T1,-12.3,good",
        '2027-10-31T02:00:00.250+01:00,"\'=SUM(A1), ü",,not_a_number',
        "2027-10-31T02:30:00+01:00,T1,-999.0,fault_code",
    ]


@pytest.mark.parametrize(
    ("flags", "values"),
    [
        (["--sensor", "T1"], ["-12.3", "-999.0"]),
        (["--sensor", "T2"], []),
        (["--from", "2027-10-31T01:30Z"], ["-999.0"]),
        (["--from", "2027-10-31", "--to", "2027-10-31T02:31"], ["-12.3"]),
        (["--to", "2027-10-31T02:30"], []),
    ],
)
def test_export_selects_by_time_and_sensor(frostwall, site, db, flags, values):
    out = frostwall("export", site, "--data", db.folder, *flags).out
    assert [row.split(",")[-2] for row in out.splitlines()[1:]] == values


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--sensor", "T11"], "did you mean T1?"),
        (["--from", "yesterday"], "write it like"),
        (["--from", "2027-02-01", "--to", "2027-02-01"], "must be earlier"),
        (["--data", "no such folder"], "holds no record"),
    ],
)
def test_export_refuses_with_the_remedy(frostwall, site, db, flags, words):
    status, out, err = frostwall("export", site, "--data", db.folder, *flags)
    assert (status, out) == (2, "")
    assert words in err


def test_a_closed_pipe_is_no_error(site, db):
    readings.add(db, noise())
    command = [sys.executable, "-m", "frostwall", "export", site, "--data", db.folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"time,sensor,value,quality\n"
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_wide_has_a_column_for_each_sensor_and_only_good_values(frostwall, site, db):
    readings.add(db, [Reading("T2", CHANGE - 1800, 4.0), Reading("T2", CHANGE + 1800, -0.25)])
    assert frostwall("export", site, "--wide", "--data", db.folder).out.splitlines() == [
        'time,T1,T2,"\'=SUM(A1), ü"',
        "2027-10-31T02:30:00+02:00,-12.3,4.0,",
        "2027-10-31T02:00:00.250+01:00,,,",
        "2027-10-31T02:30:00+01:00,,-0.25,",
    ]


def test_wide_loses_no_second_value_and_shows_no_withdrawn_one(frostwall, site, db):
    readings.add(db, [Reading("T2", CHANGE, 13.2)])
    times = ["--from", "2027-10-31T01:00Z", "--to", "2027-10-31T01:00:00.100Z", "--data", db.folder]
    assert frostwall("withdraw", site, "T2", "--reason", "sign", *times).status == 0
    readings.add(db, [Reading("T2", CHANGE, -13.2), Reading("T1", CHANGE, 1.0), Reading("T1", CHANGE, 2.0)])
    assert frostwall(
        "export", site, "--wide", "--sensor", "T2", "--sensor", "T1", *times
    ).out.splitlines() == [
        "time,T2,T1",
        "2027-10-31T02:00:00+01:00,-13.2,1.0",
        "2027-10-31T02:00:00+01:00,,2.0",
    ]
    assert ",T2,13.2,withdrawn\n" in frostwall("export", site, *times).out


def test_both_forms_hold_what_was_stored_however_the_blocks_fall(frostwall, site, db, monkeypatch):
    monkeypatch.setattr(columns, "_AT_A_TIME", 300)
    chance, start = random.Random(3), CHANGE + 86400
    given = [
        Reading(name, start + step * every, round(chance.gauss(-9, 3), 3))
        for name, every, count in (("T1", 1.5, 3000), ("T2", 7, 900), ("T3", 600, 5))
        for step in range(count)
    ]
    chance.shuffle(given)
    for first in range(0, len(given), 700):
        readings.add(db, given[first : first + 700])
    wanted = sorted((r.time, r.sensor, r.value) for r in given if start + 100 <= r.time < start + 6000)
    times = ["--from", "2027-11-01T01:01:40Z", "--to", "2027-11-01T02:40Z", "--data", db.folder]

    def rows(*flags):
        table = list(csv.DictReader(frostwall("export", site, *times, *flags).out.splitlines()))
        stamps = [datetime.fromisoformat(row.pop("time")).timestamp() for row in table]
        assert stamps == sorted(stamps)
        return zip(stamps, table, strict=True)

    assert sorted((time, row["sensor"], float(row["value"])) for time, row in rows()) == wanted
    assert sorted((t, n, float(v)) for t, row in rows("--wide") for n, v in row.items() if v) == wanted
    for time, row in rows("--every", "10m"):
        for name, mean in row.items():
            values = [value for at, sensor, value in wanted if sensor == name and time <= at < time + 600]
            assert float(mean) == pytest.approx(fmean(values), abs=1e-4) if values else mean == ""


def test_a_daily_mean_is_of_the_sites_day_also_when_that_has_25_hours(frostwall, site, db):
    readings.add(db, [Reading("T2", CHANGE + hour * 3600, float(hour)) for hour in range(-4, 24)])
    out = frostwall("export", site, "--every", "1d", "--sensor", "T2", "--data", db.folder).out
    assert out.splitlines()[1:] == [
        "2027-10-30T00:00:00+02:00,-4.0",
        "2027-10-31T00:00:00+02:00,9.0",
        "2027-11-01T00:00:00+01:00,22.5",
    ]


def test_a_workbook_keeps_text_as_text_and_replaces_no_file(frostwall, site, db, tmp_path):
    texts = ["=1+1", "<r><t>x</t></r>", "https://example.org", "007", "_x0041_", "{=A1}"]
    more = "".join(f", {{id: '{text}'}}" for text in texts)
    site.write_text(site.read_text().replace("{id: T1}", "{id: T1, station: 2.5, limit: -5}" + more))
    command = ("export", site, "--workbook", tmp_path / "week.xlsx", "--data", db.folder)
    assert frostwall(*command).status == 0
    book = CalamineWorkbook.from_path(tmp_path / "week.xlsx")
    table = book.get_sheet_by_name("Readings").to_python()
    assert table[0] == ["Time", "T1", *texts, "T2", "=SUM(A1), ü"]
    assert [row[:2] for row in table[1:]] == [
        ["Unit", "°C"],
        ["Depth along the borehole, m", 2.5],
        ["Limit at the start", -5],
        ["Limit at the end", -5],
        ["Source of the limit", "engineer's own"],
        [datetime.fromisoformat("2027-10-31T02:30"), -12.3],
        [datetime.fromisoformat("2027-10-31T02:00:00.250"), ""],
        [datetime.fromisoformat("2027-10-31T02:30"), ""],
    ]
    assert book.get_sheet_by_name("Limits").to_python()[1][1] == -5
    assert "is not yet in its folder" in frostwall(*command).err
