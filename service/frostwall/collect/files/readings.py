"""A logger file as the readings of a site."""

import math
import sqlite3
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from datetime import UTC, datetime, timedelta, timezone
from itertools import chain, compress, filterfalse, repeat
from operator import attrgetter, eq, lt
from pathlib import Path
from typing import Any, TypeVar

from frostwall.collect.files.clock_changes import LocalTime, times_before
from frostwall.collect.files.logger import account
from frostwall.collect.files.logger.account import OddCells, Remark, Weight
from frostwall.collect.files.logger.checks import SkippedLines
from frostwall.collect.files.logger.columns import RowParser, RowSeries, ValueColumn, qualities_of
from frostwall.collect.files.logger.declared_zone import offset_in
from frostwall.collect.files.logger.layout import NoRowsYet
from frostwall.collect.files.logger.reader import Chunk, LoggerFile, Options
from frostwall.collect.files.logger.reshaped import Reshaped
from frostwall.collect.files.matching import SensorCell, SensorMatcher
from frostwall.collect.plausible import fault_values
from frostwall.collect.quality import QualityCheck, uncalibrated
from frostwall.errors import BadInput, StoreError
from frostwall.readings import Quality, Reading
from frostwall.site import Site
from frostwall.site.sensors import Quantity, Sensor

BATCH = 10_000
_EXPORT_HEADER = ["time", "sensor", "value", "quality"]
_NAMES_SHOWN = 12
_CELL, _ID = attrgetter("cell"), attrgetter("sensor.id")
_T = TypeVar("_T")
_new: Any = tuple.__new__  # half the cost of calling a NamedTuple


class FileReadings:
    """Opening one goes through the whole file, so `BadInput` comes before any reading does.

    `name` is what messages call the file. `whole_lines_only` leaves out a last line that has no end yet.
    """

    def __init__(
        self,
        path: Path,
        site: Site,
        options: Options | None = None,
        *,
        name: str | None = None,
        whole_lines_only: bool = False,
    ) -> None:
        self.site = site
        self._whole_lines_only = whole_lines_only
        self.file = file = LoggerFile(path, options, name)
        zone = file.zone or file.heading.zone or site.timezone
        if isinstance(grid := file.layout.grid, Reshaped) and grid.start is not None:
            # Rows that are counted from a start know of no clock change.
            zone = timezone(
                datetime.fromtimestamp(grid.start, UTC).replace(tzinfo=zone).utcoffset() or timedelta()
            )
        self.zone = zone
        self._local = LocalTime(zone, file.name, file.options.repeated_hour)
        self._matcher = SensorMatcher(site, file.name, file.options.columns, file.heading.mentions)
        self._targets: dict[RowSeries, Sequence[SensorCell]] = {}
        self._is_export = list(file.heading.written) == _EXPORT_HEADER
        self.skipped = SkippedLines()
        self.last_line = 0
        """The last line that holds a row."""
        self._repeats = 0
        self._goes_ahead = False
        self._odd = OddCells()
        self._sorted = self._each_sorted = True
        self._local.resolve_repeated_hours(self._first_pass())
        may_merge = self._repeats or (self._goes_ahead and not self._each_sorted)
        if not self._local.repeated_hours_in_order():
            self._sorted = self._each_sorted = False
        if not self.last_line:
            raise NoRowsYet(f"{file.name} has no complete row.")
        if not self._matcher.matched:
            raise BadInput(
                f"{file.name}: no column is a sensor of the site. Its columns are "
                f"{_listed([column.name for column in self._matcher.unmatched])}. Head them with the "
                "sensors' ids, or give each sensor its `column` in the site file."
            )
        for column in self._matcher.matched:
            if file.other_axis is not None and column.position > file.other_axis:
                raise BadInput(
                    f"{file.name}: the column {column.name!r} has times of its own, which differ from the "
                    "first column's. Export all curves with one time column, or each in its own file."
                )
        used = {column.position for column in self._matcher.matched}
        merges = self._merges(used) if may_merge and not self._is_export else ()
        self._doubts = [*merges, *account.of_columns(file, used), *self._matcher.doubts.values()]
        if refusal := next((each for each in self._doubts if each.weight is Weight.REFUSAL), None):
            raise BadInput(f"{file.name} would be stored wrongly. {refusal.text}")

    @property
    def matched(self) -> Mapping[ValueColumn, Sensor]:
        return self._matcher.matched

    @property
    def sensors(self) -> set[str]:
        return {sensor.id for sensor in self._matcher.matched.values()}

    def batches(self, *, in_time_order: bool = False, size: int = BATCH) -> Iterator[list[Reading]]:
        """Screened readings, in constant memory. Each sensor's are in time order, and all on request."""
        screen = QualityCheck(self.site)
        for batch in self.unscreened(in_time_order=in_time_order, size=size):
            yield screen.screen(batch, None)

    def __iter__(self) -> Iterator[Reading]:
        """Screened readings in the order of time."""
        return chain.from_iterable(self.batches(in_time_order=True))

    def unscreened(
        self, *, after_line: int = 0, in_time_order: bool = False, size: int = BATCH
    ) -> Iterator[list[Reading]]:
        """In the sensors' units, before calibration and plausibility: as a collector hands them in."""
        batches = self._in_file_order(after_line, size)
        return batches if (self._sorted if in_time_order else self._each_sorted) else by_time(batches, size)

    def remarks(self) -> list[str]:
        """What the user should know about how the file was read. Complete once it has been read through."""
        remarks = [*self.file.notes, *self._matcher.notes]
        if others := list(dict.fromkeys(column.name for column in self._matcher.unmatched)):
            remarks.append(f"No sensor for {len(others):,} of the columns: {_listed(others)}.")
        if self._repeats:
            remarks.append(f"Rows with the time of the row above: {self._repeats:,}. All are kept.")
        remarks += [each.text for each in (*self._doubts, *self._odd.remarks())]
        return [*remarks, *self.skipped.describe()]

    def warnings(self) -> list[Remark]:
        """What may be lost or wrong. Complete once the file has been read through."""
        found = [*self._doubts, *self._odd.remarks(), *account.of_rows(self.skipped)]
        return [each for each in found if each.weight is not Weight.NOTE]

    def _merges(self, used: set[int]) -> Iterator[Remark]:
        chunks = (c.where(list(map(self._targets.get, c.series))) for c in self._chunks(SkippedLines()))
        return account.of_merges(
            self.file,
            chunks,
            self._local.comes_twice,
            lambda parser: [i for i in parser.roles.values if i + 1 in used],
        )

    def _first_pass(self) -> Iterator[Chunk]:
        """The first pass: notes the rows' order, matches sensors, and yields the rows that have no offset."""
        latest: dict[Hashable, float] = {}
        wanted: dict[RowSeries, bool] = {}
        by_header: dict[RowParser, list[RowSeries]] = defaultdict(list)
        above = -math.inf
        for whole in self._chunks(SkippedLines()):
            self.last_line = whole.lines[-1]
            for series in filterfalse(wanted.__contains__, whole.series):
                wanted[series] = self._matcher.knows(series)
                by_header[whole.columns].append(series)
            chunk = whole.where(list(map(wanted.get, whole.series)))
            times = walls = chunk.walls
            if any(chunk.offsets):
                times = [wall - (offset or 0) for wall, offset in zip(walls, chunk.offsets, strict=True)]
            before = times_before(latest, chunk.series, times)
            repeated = compress(walls, map(eq, times, before))
            self._repeats += sum(not self._local.comes_twice(wall) for wall in repeated)
            self._goes_ahead = self._goes_ahead or any(
                -math.inf < earlier < time for earlier, time in zip(before, times, strict=False)
            )
            self._sorted = self._sorted and not self._goes_back(chunk, times, (above, *times))
            if self._each_sorted and not self._sorted:
                self._each_sorted = not self._goes_back(chunk, times, before)
            above = times[-1] if times else above
            yield chunk.where([offset is None for offset in chunk.offsets])
        for each in by_header.values():
            self._targets |= self._matcher.targets(each)

    def _goes_back(self, chunk: Chunk, times: Sequence[float], before: Sequence[float]) -> bool:
        """Whether a time is earlier than the one `before` it, other than where the clocks go back."""
        steps = compress(zip(before, times, chunk.offsets, strict=False), map(lt, times, before))
        return any(offset is not None or not self._local.turns_back(a, b) for a, b, offset in steps)

    def _chunks(self, skipped: SkippedLines) -> Iterator[Chunk]:
        for chunk in self.file.chunks(skipped, whole_lines_only=self._whole_lines_only):
            if (at := chunk.columns.zone_column) is not None and not self.file.zone:
                written = zip(chunk.offsets, chunk.rows, strict=True)
                chunk = chunk._replace(offsets=[offset_in(r[at]) if o is None else o for o, r in written])
            yield chunk

    def _in_file_order(self, after_line: int, size: int) -> Iterator[list[Reading]]:
        self.skipped, self._odd = SkippedLines(), OddCells()
        if isinstance(grid := self.file.layout.grid, Reshaped) and grid.start is None:
            after_line = 0  # with dates across the top, a line that is added has values for all of them
        batch: list[Reading] = []
        converting = any(map(self._needs_converting, chain.from_iterable(self._targets.values())))
        for chunk in self._chunks(self.skipped):
            # Lines past the last came after the first pass.
            if chunk.lines[0] <= after_line or chunk.lines[-1] > self.last_line:
                chunk = chunk.where([after_line < line <= self.last_line for line in chunk.lines])
            batch += self._readings(chunk, converting)
            if len(batch) >= size:
                yield batch
                batch = []
        if batch:
            yield batch

    def _readings(self, chunk: Chunk, converting: bool) -> Iterable[Reading]:
        by_row = list(map(self._targets.get, chunk.series, repeat(())))
        times = self._local.timestamps(chunk)
        for at, time in enumerate(times) if None in times else ():
            if time is None and by_row[at]:
                self.skipped.add(chunk.lines[at], self._no_such_time(chunk.walls[at]), chunk.rows[at])
                by_row[at] = ()
        counts, targets = list(map(len, by_row)), list(chain.from_iterable(by_row))
        one_a_row = counts.count(1) == len(counts)

        def spread(of_rows: Iterable[_T]) -> Iterable[_T]:
            return of_rows if one_a_row else chain.from_iterable(map(repeat, of_rows, counts))

        cells = list(map(_CELL, targets))
        qualities = qualities_of(chunk.columns, spread(chunk.rows), cells)
        values = chunk.columns.numbers(spread(chunk.rows), cells)
        fields = zip(map(_ID, targets), spread(times), values, qualities, strict=False)
        readings = map(_new, repeat(Reading), fields)
        all_numbers = _all_numbers(values)
        if not all_numbers or chunk.columns.met_brackets:
            for cell, value in zip(chunk.columns.cells(spread(chunk.rows), cells), values, strict=True):
                if value != value or "(" in cell:
                    self._odd.add(cell, value)
        return self._one_by_one(targets, readings) if converting or not all_numbers else readings

    def _needs_converting(self, target: SensorCell) -> bool:
        calibrated = target.sensor.calibration or target.sensor.id in self.site.sensor_histories
        return bool(target.factors or (self._is_export and calibrated))

    def _one_by_one(self, targets: Sequence[SensorCell], as_written: Iterable[Reading]) -> Iterator[Reading]:
        good = Quality.GOOD
        for target, reading in zip(targets, as_written, strict=True):
            sensor, time, value, quality = reading
            if value is None and quality is good:
                continue
            if value is None or value != value:
                yield Reading(sensor, time, None, Quality.NOT_A_NUMBER if quality is good else quality)
            elif quality is good and self._needs_converting(target):
                yield _converted(self.site.sensor_at(sensor, time), time, value, target.factors)
            else:
                yield reading

    def _no_such_time(self, wall: float) -> str:
        return (
            f"the clocks skip this hour in {self._local.zone}; if the logger's clock never changes, all its "
            f"summer times are an hour off without --zone {self._local.winter_time(wall)}"
        )


def _all_numbers(values: Sequence[Any]) -> bool:
    try:
        return not math.isnan(sum(values))
    except TypeError:
        return False


def _converted(sensor: Sensor, time: float, value: float, factors: tuple[float, float] | None) -> Reading:
    if factors is None:
        # An export holds calibrated values, which the screen is about to calibrate again.
        return Reading(
            sensor.id, time, uncalibrated(value, sensor.calibration) if sensor.calibration else value
        )
    # Converted, a logger's fault code would no longer be known for one.
    # In tenths of a degree, however, -127 is a temperature like any other.
    ordinary = sensor.quantity is Quantity.TEMPERATURE and factors[0] <= 0.1 and abs(value) < 999
    if value in (sensor.fault_values or () if ordinary else fault_values(sensor)):
        return Reading(sensor.id, time, value, Quality.FAULT_CODE)
    return Reading(sensor.id, time, round(value * factors[0] + factors[1], 6))


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(repr(name[:60]) for name in names[:_NAMES_SHOWN]) + more


def by_time(batches: Iterable[list[Reading]], size: int) -> Iterator[list[Reading]]:
    """The readings by time, `size` at once, sorted on disk. The caller may resume this from any thread."""
    try:
        with closing(sqlite3.connect("", check_same_thread=False)) as scratch:
            scratch.execute("CREATE TABLE readings (sensor, time, value, quality)")
            for batch in batches:
                scratch.executemany("INSERT INTO readings VALUES (?, ?, ?, ?)", batch)
            rows = scratch.execute("SELECT * FROM readings ORDER BY time, rowid")
            qualities = {quality.value: quality for quality in Quality}
            while some := rows.fetchmany(size):
                yield [Reading(sensor, time, value, qualities[word]) for sensor, time, value, word in some]
    except sqlite3.OperationalError as error:
        raise StoreError(f"cannot sort the readings in the temporary folder: {error}") from error
