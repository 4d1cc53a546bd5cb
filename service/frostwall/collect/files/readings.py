"""A logger file as the readings of a site."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path

from frostwall.collect.files.columns import Columns, Series
from frostwall.collect.files.layout import NoRowsYet
from frostwall.collect.files.local_time import LocalTime
from frostwall.collect.files.matching import Matcher, Target
from frostwall.collect.files.reader import Line, LoggerFile, Options
from frostwall.collect.files.skipped import Skipped
from frostwall.collect.files.sorting import by_time
from frostwall.collect.plausible import fault_values
from frostwall.collect.quality import Screen
from frostwall.errors import BadInput
from frostwall.readings import Quality, Reading
from frostwall.site import Site
from frostwall.site.sensors import Sensor

BATCH = 10_000
_EXPORT_HEADER = ["time", "sensor", "value", "quality"]
_NAMES_SHOWN = 12
_new = tuple.__new__  # half the cost of calling a NamedTuple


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
        self._site = site
        self._whole_lines_only = whole_lines_only
        self.file = file = LoggerFile(path, options, name)
        zone = file.zone or file.heading.zone or site.timezone
        self._local = LocalTime(zone, file.name, file.options.repeated_hour)
        self._matcher = Matcher(site, file.name)
        self._targets: dict[Series, Sequence[Target]] = {}
        self._is_export = list(file.heading.written) == _EXPORT_HEADER
        self.skipped = Skipped()
        self.last_line = 0
        """The last line that holds a row."""
        self._repeats = 0
        self._sorted = self._each_sorted = True
        self._local.survey(self._look_through())
        if not self.last_line:
            raise NoRowsYet(f"{file.name} has no complete row.")
        if not self._matcher.matched:
            raise BadInput(
                f"{file.name}: no column is a sensor of the site. Its columns are "
                f"{_listed([column.name for column in self._matcher.unmatched])}. Head them with the "
                "sensors' ids, or give each sensor its `column` in the site file."
            )

    @property
    def sensors(self) -> set[str]:
        return {sensor.id for sensor in self._matcher.matched.values()}

    def batches(self, *, in_time_order: bool = False, size: int = BATCH) -> Iterator[list[Reading]]:
        """Screened readings, in constant memory. Each sensor's are in time order, and all on request."""
        screen = Screen(self._site)
        for batch in self.unscreened(in_time_order=in_time_order, size=size):
            yield screen.screen(batch, None)

    def __iter__(self) -> Iterator[Reading]:
        """Screened readings in the order of time."""
        for batch in self.batches(in_time_order=True):
            yield from batch

    def unscreened(
        self, *, after_line: int = 0, in_time_order: bool = False, size: int = BATCH
    ) -> Iterator[list[Reading]]:
        """In the sensors' units, before calibration and plausibility: as a collector hands them in."""
        batches = self._in_file_order(after_line, size)
        return batches if (self._sorted if in_time_order else self._each_sorted) else by_time(batches, size)

    def remarks(self) -> list[str]:
        """What the user should know about how the file was read. Complete once it has been read through."""
        others = list(dict.fromkeys(column.name for column in self._matcher.unmatched))
        unmatched = [f"No sensor for {len(others):,} of the columns: {_listed(others)}."] if others else []
        repeats = (
            [f"Rows with the time of the row above: {self._repeats:,}. All are kept."]
            if self._repeats
            else []
        )
        return [*self.file.notes, *self._matcher.notes, *unmatched, *repeats, *self.skipped.describe()]

    def _look_through(self) -> Iterator[tuple[int, float, Hashable]]:
        """Note the rows' order, match their series, and give the times that are in the logger's zone."""
        latest: dict[Series, float] = {}
        wanted: dict[Series, bool] = {}
        by_header: dict[Columns, list[Series]] = defaultdict(list)
        above = -math.inf
        for line, wall, offset, columns, row in self._lines(Skipped()):
            self.last_line = line
            if (is_wanted := wanted.get(series := columns.series(row))) is None:
                is_wanted = wanted[series] = self._matcher.knows(series)
                by_header[columns].append(series)
            if not is_wanted:
                continue
            time = wall - (offset or 0)
            if time == latest.get(series) and not self._local.comes_twice(wall):
                self._repeats += 1
            if time < above:
                self._sorted = False
                self._each_sorted &= time >= latest.get(series, time)
            above = latest[series] = time
            if offset is None:
                yield line, wall, series
        for each in by_header.values():
            self._targets |= self._matcher.targets(each)

    def _lines(self, skipped: Skipped) -> Iterator[Line]:
        return self.file.lines(skipped, whole_lines_only=self._whole_lines_only)

    def _in_file_order(self, after_line: int, size: int) -> Iterator[list[Reading]]:
        self.skipped = Skipped()
        batch: list[Reading] = []
        good, timestamp, last_line = Quality.GOOD, self._local.timestamp, self.last_line
        time = known_wall = None
        plain = {
            series: [(target.cell, target.sensor.id) for target in targets]
            for series, targets in self._targets.items()
            if not any(self._needs_converting(target) for target in targets)
        }
        for line, wall, offset, columns, row in self._lines(self.skipped):
            if not after_line < line <= last_line:  # later lines came after the file was looked through
                continue
            if not (targets := self._targets.get(series := columns.series(row))):
                continue
            if offset is not None:
                time, known_wall = wall - offset, None
            elif wall != known_wall:
                time, known_wall = timestamp(line, wall), None if self._local.comes_twice(wall) else wall
            if time is None:
                self.skipped.add(line, self._no_such_time(wall), row)
                continue
            quality = good if columns.quality is None else _quality(row[columns.quality])
            if series in plain and (numbers := columns.plain_values(row)):
                for cell, sensor in plain[series]:
                    batch.append(_new(Reading, (sensor, time, numbers[cell], quality)))
            else:
                batch += self._one_by_one(targets, time, columns.values(row), quality)
            if len(batch) >= size:
                yield batch
                batch = []
        if batch:
            yield batch

    def _needs_converting(self, target: Target) -> bool:
        return bool(target.factors or (self._is_export and target.sensor.calibration))

    def _one_by_one(
        self, targets: Sequence[Target], time: float, values: Sequence[float | None], quality: Quality
    ) -> Iterator[Reading]:
        is_good = quality is Quality.GOOD
        for target in targets:
            value = values[target.cell]
            if value is None and is_good:
                continue
            if value is None or math.isnan(value):
                yield Reading(target.sensor.id, time, None, Quality.NOT_A_NUMBER if is_good else quality)
            elif is_good and self._needs_converting(target):
                yield _converted(target.sensor, time, value, target.factors)
            else:
                yield Reading(target.sensor.id, time, value, quality)

    def _no_such_time(self, wall: float) -> str:
        return (
            f"the clocks skip this hour in {self._local.zone}; if the logger's clock never changes, all its "
            f"summer times are an hour off without --zone {self._local.winter_time(wall)}"
        )


def _converted(sensor: Sensor, time: float, value: float, factors: tuple[float, float] | None) -> Reading:
    if factors is None:
        # An export holds calibrated values, which the screen is about to calibrate again.
        assert sensor.calibration
        return Reading(sensor.id, time, (value - sensor.calibration.offset) / (sensor.calibration.scale or 1))
    # Converted, a logger's fault code would no longer be known for one.
    if value in fault_values(sensor):
        return Reading(sensor.id, time, value, Quality.FAULT_CODE)
    return Reading(sensor.id, time, round(value * factors[0] + factors[1], 6))


@lru_cache(maxsize=256)
def _quality(cell: str) -> Quality:
    """Systems disagree on what a numbered quality means, so only words count."""
    word = cell.strip().lower()
    if word in set(Quality):
        return Quality(word)
    bad = word.startswith(("bad", "err", "fault", "fail", "invalid", "uncertain", "fehler", "ungültig"))
    return Quality.FAULT_CODE if bad else Quality.GOOD


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(repr(name[:60]) for name in names[:_NAMES_SHOWN]) + more
