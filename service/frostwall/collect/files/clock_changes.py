"""Turns a logger's local times into UTC, across the hours that daylight saving repeats and leaves out.

A `wall` is a wall-clock time: the time as the logger wrote it, in seconds since 1970.
"""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from functools import lru_cache
from itertools import pairwise
from operator import gt, lt

from frostwall.collect.files.logger.reader import Chunk
from frostwall.errors import BadInput

_STEP = 900  # every clock change falls on a quarter of an hour
_NEAR = 2 * 3600


@dataclass
class _RepeatedRun:
    """One series' unbroken run of rows inside a repeated hour, with the times just around it."""

    before: float | None
    rows: list[tuple[int, float]] = field(default_factory=list)
    after: float | None = None


class LocalTime:
    def __init__(self, zone: tzinfo, file: str, repeated_hour: str | None) -> None:
        self.zone = zone
        self._file, self._repeated_hour = file, repeated_hour
        self._offsets = lru_cache(maxsize=64)(self._look_up)
        self._second_time: set[int] = set()
        self._in_doubt: list[tuple[int, float]] = []

    def timestamps(self, chunk: Chunk) -> list[float | None]:
        """Each row's Unix time, or None for a time that the clocks skip. `survey` must have run."""
        times: list[float | None] = []
        above, time, first, second = math.nan, 0.0, 0.0, 0.0
        for line, wall, offset in zip(chunk.lines, chunk.walls, chunk.offsets, strict=True):
            if offset is not None:
                times.append(wall - offset)
                continue
            if wall != above:
                above, (first, second) = wall, self._offsets(wall // _STEP)
                time = wall - first
            if first == second:
                times.append(time)
            else:
                times.append(None if first < second else wall - second if line in self._second_time else time)
        return times

    def comes_twice(self, wall: float) -> bool:
        first, second = self._offsets(wall // _STEP)
        return first > second

    def turns_back(self, wall: float, next_wall: float) -> bool:
        return wall - next_wall <= _NEAR and self.comes_twice(wall) and self.comes_twice(next_wall)

    def repeated_hours_in_order(self) -> bool:
        """Whether the rows inside repeated hours are in the order of time, once `survey` has placed them."""
        times = [wall - self._offsets(wall // _STEP)[n in self._second_time] for n, wall in self._in_doubt]
        return times == sorted(times)

    def resolve_repeated_hours(self, chunks: Iterable[Chunk]) -> None:
        """Decides, from the order of the rows, which belong to the second pass through a repeated hour."""
        last: dict[Hashable, float] = {}
        inside: dict[Hashable, _RepeatedRun] = {}
        runs: list[_RepeatedRun] = []
        ahead = 0
        for _, lines, walls, _, _, each_series in chunks:
            befores = times_before(last, each_series, walls)
            ahead += sum(map(gt, walls, befores)) - sum(map(lt, walls, befores))
            twice = set(filter(self.comes_twice, set(walls)))
            if not twice and not inside:
                continue
            for line, wall, series, before in zip(lines, walls, each_series, befores, strict=True):
                if series in inside and (wall not in twice or abs(wall - inside[series].rows[-1][1]) > _NEAR):
                    inside.pop(series).after = wall
                if wall in twice:
                    if series not in inside:
                        inside[series] = _RepeatedRun(None if math.isnan(before) else before)
                        runs.append(inside[series])
                    inside[series].rows.append((line, wall))
                    self._in_doubt.append((line, wall))
        for run in runs:
            self._settle(run if ahead >= 0 else _RepeatedRun(run.after, run.rows[::-1], run.before))

    def _settle(self, run: _RepeatedRun) -> None:
        steps = [later - earlier for (_, earlier), (_, later) in pairwise(run.rows)]
        # An hourly logger writes the same time twice; a faster one goes back.
        turns = [1] if steps == [0] else [at for at, step in enumerate(steps, 1) if step < 0]
        line, wall = run.rows[0]
        before, after = run.before, run.after
        if len(turns) == 1:
            turn = turns[0]
        elif self._repeated_hour:
            turn = len(run.rows) if self._repeated_hour == "first" else 0
        elif not turns and after is None and before is not None and 0 < wall - before <= 3600:
            turn = len(run.rows)  # the file ends on its first way through
        elif not turns and before is None and after is not None and 0 < after - run.rows[-1][1] <= 3600:
            turn = 0
        else:
            shown = f"{datetime.fromtimestamp(wall, UTC):%Y-%m-%d %H:%M}"
            raise BadInput(
                f"{self._file}, line {line}: {shown} is ambiguous: it comes twice in "
                f"{self.zone}, when the clocks go back, and the file does not show which is meant. If the "
                f"logger's clock never changes, give its offset, like --zone {self.winter_time(wall)}. "
                "Otherwise give --repeated-hour first or second."
            )
        self._second_time.update(line for line, _ in run.rows[turn:])

    def winter_time(self, wall: float) -> str:
        """The standard offset at a clock change, as --zone takes it."""
        minutes = round(min(self._offsets(wall // _STEP)) / 60)
        return f"UTC{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"

    def _look_up(self, step: float) -> tuple[float, float]:
        """Seconds ahead of UTC in this quarter of an hour, by the rule before a clock change and after it."""
        moment = datetime.fromtimestamp(step * _STEP, UTC).replace(tzinfo=self.zone)
        return step * _STEP - moment.timestamp(), step * _STEP - moment.replace(fold=1).timestamp()


def times_before(
    last: dict[Hashable, float], series: Iterable[Hashable], times: Iterable[float]
) -> list[float]:
    """For each row the time of its series' previous row, or NaN. `last` is kept up to date."""
    before, none = [], math.nan
    for each, time in zip(series, times, strict=True):
        before.append(last.get(each, none))
        last[each] = time
    return before
