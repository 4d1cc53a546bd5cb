"""Which of a file's columns belong to which of the site's sensors, and in what unit."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

from frostwall.collect.files.logger.columns import RowSeries, ValueColumn
from frostwall.errors import BadInput
from frostwall.site import Site
from frostwall.site.sensors import Quantity, Sensor
from frostwall.tables.cells import names_a_depth, tidy
from frostwall.tables.units import conversion

# The least wins: `column` before id, the name before its aliases, exact before loose.
_Distance = tuple[bool, int, bool]


class SensorCell(NamedTuple):
    cell: int
    """An index into `RowParser.values(row)`."""
    sensor: Sensor
    factors: tuple[float, float] | None
    """Scale and offset to the sensor's unit, where the file has another."""


class SensorMatcher:
    """Finds a sensor by its `column`, or else its id. Only case and spacing may differ: T1.1 is not T11."""

    def __init__(self, site: Site, file: str) -> None:
        self._file = file
        self._named: dict[tuple[bool, bool, str], list[Sensor]] = defaultdict(list)
        for sensor in site.sensors:
            for by_id, name in ((False, sensor.column), (True, sensor.id)):
                if name:
                    self._named[by_id, False, tidy(name)].append(sensor)
                    self._named[by_id, True, _folded(name)].append(sensor)
        self.matched: dict[ValueColumn, Sensor] = {}
        self.unmatched: dict[ValueColumn, None] = {}
        self.notes: dict[str, None] = {}

    def knows(self, series: RowSeries) -> bool:
        return any(map(self._sensor_for, series.columns))

    def targets(self, under_one_header: Iterable[RowSeries]) -> dict[RowSeries, list[SensorCell]]:
        """For each kind of row, the cells that belong to sensors. Each gets the column that fits best."""
        targets: dict[RowSeries, list[SensorCell]] = {series: [] for series in under_one_header}
        claims: dict[str, list[tuple[_Distance, Sensor, ValueColumn, RowSeries, int]]] = defaultdict(list)
        for series in targets:
            for cell, column in enumerate(series.columns):
                if found := self._sensor_for(column):
                    claims[found[1].id].append((*found, column, series, cell))
        for claimed in claims.values():
            # Loggers write a thermistor's ohms under the same name as its temperature.
            rivals = [claim for claim in claimed if not _is_other_kind(claim[2], claim[1])] or claimed
            distance, sensor, best, *_ = min(rivals, key=lambda claim: claim[0])
            # A series that changes its unit on the way is still one series.
            for *_, column, series, cell in (claim for claim in rivals if claim[0] == distance):
                if (column.name, column.position) != (best.name, best.position):
                    raise self._rivalry(best, column, sensor)
                self.matched[column] = sensor
                targets[series].append(SensorCell(cell, sensor, self._factors(column, sensor)))
        self.unmatched |= {c: None for series in targets for c in series.columns if c not in self.matched}
        return targets

    def _rivalry(self, one: ValueColumn, other: ValueColumn, sensor: Sensor) -> BadInput:
        first, second = (f"column {c.position}" if one.name == other.name else c.name for c in (one, other))
        return BadInput(
            f"{self._file}: both {first!r} and {second!r} fit the sensor {sensor.id}. "
            f"Say which with its `column`, like `column: {first}`."
        )

    def _sensor_for(self, column: ValueColumn) -> tuple[_Distance, Sensor] | None:
        names = enumerate((column.name, *column.aliases))
        for by_id, loose, (alias, name) in product((False, True), (False, True), names):
            if sensors := self._named.get((by_id, loose, _folded(name) if loose else name)):
                if len(sensors) > 1:
                    raise BadInput(
                        f"{self._file}: the column {column.name!r} fits both {sensors[0].id} and "
                        f"{sensors[1].id}. Give each sensor a `column` of its own."
                    )
                return (by_id, alias, loose), sensors[0]
        return None

    def _factors(self, column: ValueColumn, sensor: Sensor) -> tuple[float, float] | None:
        wanted = sensor.shown_unit
        if not column.unit or not wanted or _folded(column.unit) == _folded(wanted):
            return None
        try:
            factors = conversion(column.unit, wanted)
        except ValueError as error:
            if sensor.quantity is Quantity.TEMPERATURE and names_a_depth(column.name, column.unit):
                return None
            if sensor.calibration:
                return None  # it is there to turn a raw signal into the sensor's unit
            raise BadInput(
                f"{self._file}: the column {column.name!r} cannot be the sensor {sensor.id}, as {error}. "
                "Check the sensor's `column` and `quantity`, or give it a `calibration`."
            ) from None
        if factors is None:
            self.notes[f"The unit {column.unit!r} is unknown, and is taken as {wanted}."] = None
        elif factors != (1, 0):
            self.notes[f"{column.unit} is converted to {wanted}."] = None
            return factors
        return None


def _is_other_kind(column: ValueColumn, sensor: Sensor) -> bool:
    try:
        conversion(column.unit or "", sensor.shown_unit or "")
    except ValueError:
        return not sensor.calibration
    return False


def _folded(name: str) -> str:
    return tidy(name).replace(" ", "").casefold()
