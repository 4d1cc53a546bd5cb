import pytest

from frostwall.tables.cells import parse_number, split_unit
from frostwall.tables.units import conversion


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("−4,5", -4.5), ("– 4.5", -4.5), ("4.5-", -4.5), ("+004.50", 4.5), ("-.5", -0.5), ("1,5E-3", 0.0015),
        ("1.234,5", 1234.5), ("1,234.5", 1234.5), ("1\u202f234,5", 1234.5), ("1'234.5", 1234.5),
        ("1,234,567", 1234567), ("１２", 12), ("1,234", 1.234),
        ("nan", None), ("1e999", None), ("1_0", None), ("1.2.3", None), ("12,34.5", None),
        ("+ 21.5", 21.5), ("-0 174", None), ("-", None), ("", None),
    ],
)  # fmt: skip
def test_numbers_are_read_as_people_write_them(cell, number):
    assert parse_number(cell) == number


@pytest.mark.parametrize(
    ("heading", "name", "unit"),
    [
        ("Depth [m]", "Depth", "m"),
        ("T1 in ℃", "T1", "°C"),
        ("T1/°F", "T1", "°F"),
        ("T3 (2.5 m) [°C]", "T3 (2.5 m)", "°C"),
        ("Flow (m³/h)", "Flow", "m3/h"),
        ("Temp_F_Avg", "Temp_F_Avg", "F"),
        ("°F Soil Temperature", "Soil Temperature", "°F"),
        ("#1:oF", "#1", "oF"),
        ("Brine in", "Brine in", None),
        ("T min", "T min", None),
        ("Chain:C", "Chain:C", None),
        ("Chain C", "Chain C", None),
        ("T[3]", "T[3]", None),
        ("T1 (north)", "T1 (north)", None),
    ],
)
def test_a_unit_is_taken_from_a_heading_only_where_it_is_one(heading, name, unit):
    assert split_unit(heading) == (name, unit)


@pytest.mark.parametrize(
    ("value", "written", "wanted", "expected"),
    [
        *[
            (-40, unit, "°C", -40)
            for unit in ("°F", "Deg F", "degF", "?F", "Â°F", "DEGREE F", "Grad C", "ºC")
        ],
        (32, "F", "°C", 0),
        (100, "gpm", "m³/h", 22.712),
        (14.5038, "psi", "bar", 1),
        (250, "cmH2O", "m", 2.5),
        (10, "ft", "mm", 3048),
    ],
)
def test_units_convert(value, written, wanted, expected):
    scale, offset = conversion(written, wanted)
    assert value * scale + offset == pytest.approx(expected, abs=1e-3)


@pytest.mark.timeout(60)  # minutes, while the pattern could split the digits in many ways
def test_a_long_run_of_digits_is_no_number():
    assert parse_number("9" * 200_000 + "x") is None
