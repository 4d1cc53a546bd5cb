"""Which of a file's columns belong to which of the site's sensors, and in what unit."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from frostwall.collect.files.logger.account import Remark, Weight
from frostwall.collect.files.logger.columns import RowSeries, ValueColumn
from frostwall.collect.files.logger.declared_scales import StatedScale, given_scale
from frostwall.collect.files.logger.declared_units import Mention
from frostwall.errors import BadInput
from frostwall.site import Site
from frostwall.site.references import suggestion
from frostwall.site.sensors import Quantity, Sensor
from frostwall.tables.cells import names_a_depth, tidy
from frostwall.tables.units import conversion, kind_of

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

    def __init__(
        self, site: Site, file: str, chosen: Mapping[str, str] | None = None, mentions: Sequence[Mention] = ()
    ) -> None:
        """`chosen` gives the user's sensor for a column. `mentions` are the units that the preamble names."""
        self._file, self._mentions = file, mentions
        self._chosen: dict[str, Sensor | None] = {}
        for column, wanted in (chosen or {}).items():
            if wanted and wanted not in site.sensors_by_id:
                hint = suggestion(wanted[:120], site.sensors_by_id)
                raise BadInput(
                    f"The site has no sensor {wanted[:120]!r} for the column {column[:60]!r}; {hint}"
                )
            self._chosen[_folded(column)] = site.sensors_by_id.get(wanted)
        self._named: dict[tuple[bool, bool, str], list[Sensor]] = defaultdict(list)
        for sensor in site.sensors:
            for by_id, name in ((False, sensor.column), (True, sensor.id)):
                if name:
                    self._named[by_id, False, tidy(name)].append(sensor)
                    self._named[by_id, True, _folded(name)].append(sensor)
        self.matched: dict[ValueColumn, Sensor] = {}
        self.unmatched: dict[ValueColumn, None] = {}
        self.notes: dict[str, None] = {}
        self.doubts: dict[str, Remark] = {}
        """About units that may be lost, by the unit."""

    def knows(self, series: RowSeries) -> bool:
        return any(map(self._sensor_for, series.columns))

    def sensor_of(self, column: ValueColumn) -> Sensor | None:
        """The sensor that fits, though another column may fit it better."""
        return found[1] if (found := self._sensor_for(column)) else None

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
        if one.position == other.position:
            return BadInput(
                f"{self._file}: {one.name!r} and {other.name!r} would be merged into the sensor {sensor.id}. "
                f"Say which it is with its `column`, like `column: {one.name}`, or give --id-column none if "
                "they are one."
            )
        first, second = (f"column {c.position}" if one.name == other.name else c.name for c in (one, other))
        return BadInput(
            f"{self._file}: both {first!r} and {second!r} fit the sensor {sensor.id}. "
            f"Say which with its `column`, like `column: {first}`."
        )

    def _sensor_for(self, column: ValueColumn) -> tuple[_Distance, Sensor] | None:
        for name in (column.name, f"column {column.position}") if self._chosen else ():
            if (key := _folded(name)) in self._chosen:
                return ((False, -1, False), sensor) if (sensor := self._chosen[key]) else None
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
        if (scale := self._scale(column, sensor)) is None:
            return self._unit_factors(column, sensor)
        unit = scale.unit or (column.unit if kind_of(column.unit) else None)
        size, offset = self._unit_factors(replace(column, unit=unit), sensor) or (1, 0)
        self.notes[f"Numbers in {scale.words!r} are multiplied by {scale.factor:g}."] = None
        return size * scale.factor, offset

    def _scale(self, column: ValueColumn, sensor: Sensor) -> StatedScale | None:
        """The one to apply. One that is stated and not applied is a doubt."""
        wanted = sensor.shown_unit or ""
        if column.unit_given:
            return given_scale(column.unit or "")
        scale = next((each for each in column.scales if each.kind in (None, kind_of(wanted))), None)
        if scale is None:
            return None
        stated = f"The file states the scale {scale.words!r}"
        if sensor.calibration and not 0.5 < abs(sensor.calibration.scale) < 2:
            self.notes[f"{stated}, which is left to the calibration of {sensor.id}."] = None
            return None
        if scale.plain and column.counts:
            return scale
        unit = scale.unit or (column.unit if kind_of(column.unit) else wanted) or ""
        text = (
            f"{stated}, which may or may not hold for the column {column.name!r}. Give "
            f"{_unit_flag(column, f'{scale.factor:g} {unit}')} or {_unit_flag(column, unit)}, or give "
            f"{sensor.id} a `calibration`."
        )
        # Beside numbers with decimals it is more likely the instrument's resolution.
        unlikely = Weight.WARNING if scale.plain else Weight.NOTE
        weight = unlikely if column.counts is False else Weight.REFUSAL
        self.doubts.setdefault(f"{scale.words} {weight}", Remark("unit", weight, text))
        return None

    def _unit_factors(self, column: ValueColumn, sensor: Sensor) -> tuple[float, float] | None:
        wanted = sensor.shown_unit
        if wanted and not column.unit and not sensor.calibration:
            self._look_for_unit(column, sensor, wanted)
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
                "Check the sensor's `column` and `quantity`, or give it a `calibration`. If the file's unit "
                f"is wrong, give {_unit_flag(column, wanted)}."
            ) from None
        if factors is None:
            text = f"The unit {column.unit!r} is unknown, and is taken as {wanted}."
            if sensor.calibration or column.unit_given or not kind_of(wanted):
                self.notes[text] = None
            else:
                text += f" Say what it is, like {_unit_flag(column, wanted)}."
                self.doubts.setdefault(column.unit, Remark("unit", Weight.WARNING, text))
        elif sensor.calibration and factors[0] != 1 and abs(sensor.calibration.scale / factors[0] - 1) < 0.01:
            self.notes[f"The calibration of {sensor.id} turns {column.unit} into {wanted}."] = None
        elif factors != (1, 0):
            self.notes[f"{column.unit} is converted to {wanted}."] = None
            return factors
        return None

    def _look_for_unit(self, column: ValueColumn, sensor: Sensor, wanted: str) -> None:
        """A column without a unit is taken in its sensor's, which the preamble may speak against."""
        alike = [each for each in self._mentions if kind_of(each.unit) == kind_of(wanted) is not None]
        others = [each for each in alike if conversion(each.unit, wanted) != (1, 0)]
        if not others:
            return
        line, unit, as_unit = max(others, key=lambda each: each.as_unit)
        text = (
            f"Line {line} names the unit {unit}, but the column {column.name!r} has none, and {sensor.id} is "
            f"in {wanted}. Give {_unit_flag(column, unit)} or {_unit_flag(column, wanted)}."
        )
        # A cable's length says little, but an alarm level in °F says much.
        signs = as_unit + (others == alike and (as_unit or kind_of(unit) != "length"))
        weight = (Weight.NOTE, Weight.WARNING, Weight.REFUSAL)[signs]
        self.doubts.setdefault(unit, Remark("unit", weight, text))


def _unit_flag(column: ValueColumn, unit: str) -> str:
    return f'--unit "{column.name[:60]}={unit}"'


def _is_other_kind(column: ValueColumn, sensor: Sensor) -> bool:
    try:
        conversion(column.unit or "", sensor.shown_unit or "")
    except ValueError:
        return not sensor.calibration
    return False


def _folded(name: str) -> str:
    return tidy(name).replace(" ", "").casefold()
