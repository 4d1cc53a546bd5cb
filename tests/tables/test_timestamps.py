from datetime import date

import pytest

from frostwall.tables.timestamps import parse_stamp

MARCH_5 = (date(2024, 3, 5) - date(1970, 1, 1)).days


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-05T14:30", "2024/3/5 2:30:00 p.m.", "2024.03.05 14:30:00,000", "05.03.2024, 14:30 Uhr",
        "5. März 2024 14:30", "05-MRZ-24 14:30", "March 5th, 2024 at 2:30 PM", "Tue Mar  5 14:30:00 2024",
        "Di, 05.03.24 14:30", "14:30 05/03/2024", "05Mar2024:14:30:00", "20240305T143000", "202403051430",
        "05.03.2024 14.30.00", "2024-03-05_14-30-00", "2024年3月5日 下午2:30", " 2024-03-05\u00a014:30 ",
    ],
)  # fmt: skip
def test_one_moment_in_many_spellings(text):
    days, clock = parse_stamp(text)
    assert (days["dmy"], clock) == (MARCH_5, (14.5 * 3600, None))


@pytest.mark.parametrize(
    ("clock", "hours", "ahead"),
    [
        ("12:00 AM", 0, None), ("12:00 PM", 12, None), ("24:00", 24, None), ("06:00Z", 6, 0),
        ("06:00:00-0330", 6, -3.5), ("06:00:00+01", 6, 1), ("06:00 MESZ", 6, 2), ("06:00 GMT-5", 6, -5),
        ("06:00:00 +0100 CET", 6, 1),
    ],
)  # fmt: skip
def test_times_of_day_and_their_offsets(clock, hours, ahead):
    assert parse_stamp(f"2024-03-05 {clock}")[1] == (hours * 3600, ahead and ahead * 3600)


@pytest.mark.parametrize(
    "text", ["2023-02-29", "2024-03-05 24:01", "2024-03-05 10:00 XYZ", "1.2.3", "-12.25", "Mar 2024"]
)
def test_what_is_no_time_is_not_made_one(text):
    assert parse_stamp(text) is None
