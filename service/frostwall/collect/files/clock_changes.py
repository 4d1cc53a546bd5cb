"""From a logger's wall clock to UTC, across the hours that clock changes repeat and leave out."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, tzinfo
from functools import lru_cache
from itertools import pairwise
from operator import gt, lt

from frostwall.collect.files.logger.reader import Chunk, times_before
from frostwall.errors import BadInput

_STEP = 900  # every clock change falls on a quarter of an hour
_NEAR = 2 * 3600


@dataclass
class _Visit:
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
        """None for a time that the clocks skip."""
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
        """Whether their rows, as the survey has settled them, stand in the order of time."""
        times = [
            wall - self._offsets(wall // _STEP)[line in self._second_time] for line, wall in self._in_doubt
        ]
        return times == sorted(times)

    def survey(self, chunks: Iterable[Chunk]) -> None:
        """Settle the repeated hours from the order of all rows that are in the logger's zone."""
        last: dict[Hashable, float] = {}
        inside: dict[Hashable, _Visit] = {}
        visits: list[_Visit] = []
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
                        inside[series] = _Visit(None if math.isnan(before) else before)
                        visits.append(inside[series])
                    inside[series].rows.append((line, wall))
                    self._in_doubt.append((line, wall))
        for visit in visits:
            self._settle(visit if ahead >= 0 else _Visit(visit.after, visit.rows[::-1], visit.before))

    def _settle(self, visit: _Visit) -> None:
        steps = [later - earlier for (_, earlier), (_, later) in pairwise(visit.rows)]
        # An hourly logger writes the same time twice; a faster one goes back.
        turns = [1] if steps == [0] else [at for at, step in enumerate(steps, 1) if step < 0]
        line, wall = visit.rows[0]
        if len(turns) == 1:
            turn = turns[0]
        elif self._repeated_hour:
            turn = len(visit.rows) if self._repeated_hour == "first" else 0
        elif (
            not turns and visit.after is None and visit.before is not None and 0 < wall - visit.before <= 3600
        ):
            turn = len(visit.rows)  # the file ends on its first way through
        elif (
            not turns
            and visit.before is None
            and visit.after is not None
            and 0 < visit.after - visit.rows[-1][1] <= 3600
        ):
            turn = 0
        else:
            raise BadInput(
                f"{self._file}, line {line}: {_moment(wall):%Y-%m-%d %H:%M} is ambiguous: it comes twice in "
                f"{self.zone}, when the clocks go back, and the file does not show which is meant. If the "
                f"logger's clock never changes, give its offset, like --zone {self.winter_time(wall)}. "
                "Otherwise give --repeated-hour first or second."
            )
        self._second_time.update(line for line, _ in visit.rows[turn:])

    def winter_time(self, wall: float) -> str:
        """The standard offset at a clock change, as --zone takes it."""
        minutes = round(min(self._offsets(wall // _STEP)) / 60)
        return f"UTC{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"

    def _look_up(self, step: float) -> tuple[float, float]:
        moment = _moment(step * _STEP)
        first, second = (moment.replace(tzinfo=self.zone, fold=fold).utcoffset() for fold in (0, 1))
        assert first is not None
        assert second is not None
        return first.total_seconds(), second.total_seconds()


def _moment(wall: float) -> datetime:
    return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=wall)
