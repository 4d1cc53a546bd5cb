import hashlib

import pytest

from frostwall.errors import BadInput
from frostwall.site import load_site, parse_site
from frostwall.site.loading.files import fingerprints


@pytest.fixture
def limits(tmp_path):
    """T1's limit on days 0, 5 and 10."""

    def limits(limit, table=""):
        (tmp_path / "limits.csv").write_text(table, "utf-16")
        text = "name: Shaft\ntimezone: Europe/Berlin\nfreeze_start: 2027-01-11\nsensors:\n"
        text += f"  - {{id: T1, limit: {limit}}}"
        site = parse_site(text, tmp_path / "site.yaml")
        return [site.own_limit(site.sensors[0], site.time_of(day)) for day in (0, 5, 10)]

    return limits


@pytest.mark.parametrize(
    "limit",
    [
        "[[0, 5], [10, -5]]",
        "[[2027-01-11, 5], [2027-01-21T00:00, -5]]",
        "[{day: 0, limit: 5}, {day: 10, limit: -5}]",
        "{points: [{day: 0, limit: 5}, {day: 10, limit: -5}]}",
    ],
)
def test_a_limit_may_be_a_list_of_points(limits, limit):
    assert limits(limit) == [5, 0, -5]


@pytest.mark.parametrize(
    "table",
    [
        "day,limit\n0,5\n10,-5\n",
        "Grenzwerte Schacht 1\n\nTag;Grenzwert\n[d];[°C]\n0;5,0\n\n10;−5,0\n",
        "Day\tT0\tT1 (°F)\n0\t1\t41\n5\t1\t\n10\t1\t23\n",
        "sensor,day,limit\nT0,0,1\nT1,0,5\nT0,10,1\nT1,10,-5\n",
        "Datum;T1\n11.01.2027;5\n21.01.2027;-5\n",
        "time [h],limit\n0,5\n240,-5\n",
        "date,time,limit\n2027-01-10,24:00,5\n2027-01-20,24:00,-5\n",
    ],
)
def test_a_limit_may_come_from_a_file(limits, table):
    assert limits("{file: limits.csv}", table) == [5, 0, -5]


def test_a_column_of_another_name_may_be_chosen(limits):
    assert limits("{file: limits.csv, column: Ring A}", "day,Ring A,Ring B\n0,5,1\n10,-5,1\n") == [5, 0, -5]


@pytest.mark.parametrize(
    ("limit", "table", "message"),
    [
        ("{file: other.csv}", "", "other.csv does not exist"),
        ("{fiel: limits.csv}", "", r"\{file: limits.csv\}"),
        ("{file: limits.csv}", "day,limit\n0,5\n10,cold\n", "limits.csv, line 3: limit is 'cold'"),
        ("{file: limits.csv}", "day,T2\n0,5\n", "no limits for T1"),
        ("{file: limits.csv}", "day,limit\n0,-999\n", "line 2: -999 is no limit temperature"),
        ("{file: limits.csv}", "day,limit [bar]\n0,5\n", "is in 'bar'"),
        ("{file: limits.csv}", "day,limit\n10,5\n0,5\n", "out of order"),
        ("{file: limits.csv}", "date,limit\n01/02/2027,5\n", "date_order: dmy"),
        ("[[0, 5,5]]", "", "decimal points"),
    ],
)
def test_a_bad_table_is_refused_with_both_lines(limits, limit, table, message):
    with pytest.raises(BadInput, match=rf"site.yaml:5: .*{message}"):
        limits(limit, table)


def test_a_limit_file_counts_among_the_files_of_the_site(tmp_path):
    path, table = tmp_path / "site.yaml", b"day,limit\n0,5\n"
    (tmp_path / "limits.csv").write_bytes(table)
    path.write_text("name: Shaft\nfreeze_start: 2027-01-11\nsensors: [{id: T1, limit: {file: limits.csv}}]")
    assert fingerprints(path, load_site(path))[1:] == (("limits.csv", hashlib.sha256(table).hexdigest()),)


@pytest.mark.parametrize(
    "table",
    [
        "date,limit\n46398.25,5\n46418,-5\n",
        "Tag;Grenzwert\n46398,25;5\n46418;-5\n",
        "Datum;Uhrzeit;Grenzwert\n46398;06:00;5\n46418;0;-5\n",
        "日期,时间,限值\n46398,0.25,5\n2027-01-31,,-5\n",
    ],
)
def test_a_spreadsheets_serial_number_is_a_date(tmp_path, table):
    # Excel's 44927 is 1 January 2023, which is 1,461 days before that of 2027.
    (tmp_path / "limits.csv").write_text(table)
    site = parse_site("name: A\nsensors: [{id: T1, limit: {file: limits.csv}}]", tmp_path / "site.yaml")
    times = [point.time.isoformat() for point in site.sensors[0].limit.points]
    assert times == ["2027-01-11T06:00:00", "2027-01-31T00:00:00"]
