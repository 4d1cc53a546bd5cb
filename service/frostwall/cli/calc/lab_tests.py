"""A laboratory's table of creep tests, in whatever units it was written."""

from pathlib import Path

from frostwall.errors import BadInput
from frostwall.formulas import creep
from frostwall.formulas.ranges import OutOfRange
from frostwall.tables.named_columns import NamedTable, read_table
from frostwall.tables.units import conversion

MAX_TESTS = 1000
_NAMES = {
    "temperature": ("theta", "θ", "temp", "Temperatur", "T"),
    "stress": ("sigma", "σ", "Spannung"),
    "rate": ("least rate", "minimum rate", "min rate", "creep rate", "strain rate", "ε̇m", "Kriechrate"),
    "stand time": ("tm", "time", "Standzeit"),
}
_MINUTES = {"s": 1 / 60, "min": 1.0, "h": 60.0, "d": 1440.0}
_SCALES = {
    "stress": {"kpa": 1.0, "kn/m2": 1.0, "mpa": 1e3, "mn/m2": 1e3, "n/mm2": 1e3, "pa": 1e-3, "bar": 100.0},
    "rate": {f"{top}/{t}": k / m for top, k in (("%", 1), ("1", 100)) for t, m in _MINUTES.items()},
    "stand time": _MINUTES,
}


def read_lab_tests(path: Path, freezing_point: float) -> list[creep.LabTest]:
    """Columns without a unit are in °C, kPa, %/min and min."""
    table = read_table(path, _NAMES, required=_NAMES)
    if len(table.rows) > MAX_TESTS:
        raise BadInput(f"{path} has more than {MAX_TESTS} rows; give one row for each test, not its curve")
    (degrees, zero), scales = _degrees(path, table), {key: _scale(path, table, key) for key in _SCALES}
    tests = []
    for row in table.rows:
        temperature = row.number("temperature") * degrees + zero - freezing_point
        tests.append(creep.LabTest(temperature, *(row.number(key) * scales[key] for key in _SCALES)))
        try:
            creep.require_sound(tests[-1])
        except OutOfRange as error:
            raise row.error(f"{error}. Check the value, and the unit in its column's heading.") from None
    return tests


def _degrees(path: Path, table: NamedTable) -> tuple[float, float]:
    unit = table.units.get("temperature", "°C")
    try:
        found = conversion(unit, "°C")
    except ValueError:
        found = None
    if found is None:
        raise BadInput(f"{path}: the temperature is in {unit!r}; give it in °C")
    return found


def _scale(path: Path, table: NamedTable, key: str) -> float:
    if (unit := table.units.get(key)) is None:
        return 1.0
    if (scale := _SCALES[key].get(unit.casefold().replace(" ", "").replace("²", "2"))) is None:
        raise BadInput(f"{path}: the {key} is in {unit!r}; give it in one of {', '.join(_SCALES[key])}")
    return scale
