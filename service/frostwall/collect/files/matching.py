"""Which of a file's columns belong to which of the site's sensors, and in what unit."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from frostwall.collect.files.columns import Column, Series
from frostwall.errors import BadInput
from frostwall.site import Site
from frostwall.site.sensors import Sensor
from frostwall.tables.cells import tidy
from frostwall.tables.units import conversion


class Target(NamedTuple):
    cell: int
    """Among the values of a row."""
    sensor: Sensor
    factors: tuple[float, float] | None
    """Scale and offset to the sensor's unit, where the file has another."""


class Matcher:
    """Finds a sensor by its `column`, or else its id. Only case and spacing may differ: T1.1 is not T11."""

    def __init__(self, site: Site, file: str) -> None:
        self._file = file
        self._named: list[dict[str, list[Sensor]]] = [defaultdict(list) for _ in range(4)]
        for sensor in site.sensors:
            for rank, name in enumerate((sensor.column, sensor.id)):
                if name:
                    self._named[rank][tidy(name)].append(sensor)
                    self._named[rank + 2][_folded(name)].append(sensor)
        self.matched: dict[Column, Sensor] = {}
        self.unmatched: dict[Column, None] = {}
        self.notes: dict[str, None] = {}

    def targets(self, series: Series) -> Sequence[Target]:
        claims: dict[str, list[tuple[tuple[int, int], int, Sensor]]] = defaultdict(list)
        for index, column in enumerate(series.columns):
            for closeness, sensor in self._candidates(column):
                claims[sensor.id].append((closeness, index, sensor))
        targets = []
        for (closeness, index, sensor), *rest in (
            sorted(each, key=lambda c: c[:2]) for each in claims.values()
        ):
            column = series.columns[index]
            if rest and rest[0][0] == closeness:
                raise BadInput(
                    f"{self._file}: columns {column.position} and {series.columns[rest[0][1]].position} both "
                    f"fit the sensor {sensor.id}. Rename one, or give the sensor "
                    f"`column: column {column.position}`."
                )
            self.matched[column] = sensor
            targets.append(Target(index, sensor, self._factors(column, sensor)))
        self.unmatched.update({column: None for column in series.columns if column not in self.matched})
        return targets

    def _candidates(self, column: Column) -> list[tuple[tuple[int, int], Sensor]]:
        for order, name in enumerate((column.name, *column.aliases)):
            for rank, named in enumerate(self._named):
                if sensors := named.get(name if rank < 2 else _folded(name)):
                    if len(sensors) > 1:
                        raise BadInput(
                            f"{self._file}: the column {column.name!r} fits both {sensors[0].id} and "
                            f"{sensors[1].id}. Give each sensor a `column` of its own."
                        )
                    return [((rank % 2, 2 * order + rank // 2), sensors[0])]
        return []

    def _factors(self, column: Column, sensor: Sensor) -> tuple[float, float] | None:
        wanted = sensor.shown_unit
        if not column.unit or not wanted or _folded(column.unit) == _folded(wanted):
            return None
        try:
            factors = conversion(column.unit, wanted)
        except ValueError as error:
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


def _folded(name: str) -> str:
    return tidy(name).replace(" ", "").casefold()
