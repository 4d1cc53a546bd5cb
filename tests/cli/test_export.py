import subprocess
import sys
from datetime import UTC, datetime

import pytest

from frostwall.readings import Quality, Reading
from frostwall.store import readings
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
