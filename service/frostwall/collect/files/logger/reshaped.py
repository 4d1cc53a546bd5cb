"""Tables whose rows have no time of their own, rewritten as ones that have."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from frostwall.collect.files.logger.column_names import UNIT
from frostwall.collect.files.logger.numbers import is_value
from frostwall.collect.files.logger.time_columns import SerialTime
from frostwall.errors import BadInput
from frostwall.tables.cells import cell_at, loosely, parse_number, split_unit, tidy
from frostwall.tables.grid import SPACES, FileRow, Grid, RowBlock, in_pieces
from frostwall.tables.timestamps import DAY, DateOrder, Days, parse_clock, parse_stamp
from frostwall.tables.workbook import MAX_CELLS

_START = re.compile(r"start|begin|first (?:sample|reading)", re.IGNORECASE)
_END = re.compile(r"\b(?:end|ende|stop)", re.IGNORECASE)
_PERIOD = re.compile(r"(?:period|intervall?|sampl\w+ rate|messtakt)\w*(\D*)(\d.*)", re.IGNORECASE)
_SETTING = re.compile(r"(?!.*(?:start|begin))\s*[^\W\d][^:=]{0,40}[:=]", re.IGNORECASE)
_ELAPSED = re.compile(r"elapsed.*|(?:rel(?:ative)?|run)?(?:time|zeit)|t|seconds|minutes|hours")
_SPANS = {"s sec secs second seconds sekunden": 1, "min mins minute minutes minuten": 60}
_SPANS |= {"h hr hrs hour hours stunde stunden": 3600, "d day days tag tage": DAY}
_SECONDS = {name: seconds for names, seconds in _SPANS.items() for name in names.split()}


@dataclass(frozen=True, kw_only=True)
class Reshaped(Grid):
    """`source` with a time before each row's values. `how` tells the user where the times come from."""

    source: Grid
    how: str
    rewrite: Callable[[Iterator[FileRow]], Iterator[FileRow]]
    start: float | None = None
    """The wall-clock time from which the rows are counted, if they are."""

    def rows(self, *, whole_lines_only: bool = False) -> Iterator[FileRow]:
        return self.rewrite(self.source.rows(whole_lines_only=whole_lines_only))

    def pieces(self, *, whole_lines_only: bool = False) -> Iterator[RowBlock]:
        return in_pieces(self.rows(whole_lines_only=whole_lines_only))

    def ends_in_mid_line(self) -> bool:
        return self.start is not None and self.source.ends_in_mid_line()


def reshaped(grid: Grid, sample: Sequence[FileRow], order: DateOrder | None) -> Reshaped | None:
    return _dates_across(grid, sample) or _counted_from_start(grid, sample, order)


def _row_of_dates(sample: Sequence[FileRow]) -> tuple[FileRow, list[int]] | None:
    """The first row that holds mostly dates and has numbers below them, with the indices of its dates."""
    for at, (_, top) in enumerate(sample[:-1][:50]):
        by_depth = re.match("depth|tiefe|sensor", loosely(top[0])) and not loosely(top[0]).endswith("date")
        if by_depth and "sensor" not in loosely(top[0]):  # those could be serial numbers
            top = [top[0], *map(_from_serial, top[1:])]
        dated = [i for i, cell in enumerate(top) if parse_stamp(cell)]
        if not dated or not dated[0] or 2 * len(dated) <= sum(map(bool, top[dated[0] :])):
            continue
        below = [row for _, row in sample[at + 1 : at + 5] if len(row) > dated[-1]]
        if (len(dated) > 1 or by_depth) and any(is_value(row[i]) for row in below for i in dated[:50]):
            return (sample[at][0], top), dated
    return None


def _from_serial(cell: str) -> str:
    when = SerialTime((0,)).read([cell])
    return _written(when[0]["ymd"] * DAY + when[1]) if when and when[2] is None else cell


def _dates_across(grid: Grid, sample: Sequence[FileRow]) -> Reshaped | None:
    if not (found := _row_of_dates(sample)):
        return None
    (line, top), dated = found

    def rewrite(rows: Iterator[FileRow]) -> Iterator[FileRow]:
        table: list[list[str]] = []
        for number, row in rows:
            if number < line:
                yield number, row
            elif number > line:
                table.append(row)
            if len(table) * len(top) > MAX_CELLS:
                raise BadInput(
                    f"{grid.name} has dates across the top, and over {MAX_CELLS:,} cells. Split it."
                )
        clocks = table.pop(0) if table and parse_clock(cell_at(table[0], dated[0])) else []
        units = [i for i in range(dated[0]) if UNIT.fullmatch(loosely(top[i]))]
        labels = [i for i in range(dated[0]) if i not in units]
        names, above = [], dict.fromkeys(labels, "")
        for row in table:
            # A borehole is often written only beside its first depth.
            above = {i: tidy(cell_at(row, i)) or above[i] * (i < labels[-1]) for i in labels}
            name = " ".join(filter(None, above.values()))
            names.append(f"{name} [{row[units[0]]}]" if units and cell_at(row, units[0]) else name)
        yield line, ["time", *names]
        for i in range(dated[0], len(top)):
            stamp = f"{top[i].removesuffix(' 00:00:00')} {cell_at(clocks, i)}" if clocks else top[i]
            if any(cells := [stamp.strip(), *(cell_at(row, i) for row in table)]):
                yield line + 1 + i - dated[0], cells

    how = f"The dates run across line {line}, so each row below it is read as a sensor."
    return Reshaped(
        grid.path, grid.name, grid.max_bytes, None, grid.sheet, source=grid, how=how, rewrite=rewrite
    )


def _counted_from_start(grid: Grid, sample: Sequence[FileRow], order: DateOrder | None) -> Reshaped | None:
    numbers = [at for at, (_, row) in enumerate(sample) if _is_readings(row)]
    # The coefficients of a calibration stand on lines of their own, with more settings below them.
    settings = [at for at, (_, row) in enumerate(sample[:100]) if _SETTING.match(" ".join(row))]
    if numbers and (last := max((at for at in settings if at < numbers[-1]), default=0)):
        numbers = (
            [at for at in numbers if at > last]
            if sum(at < last for at in numbers) <= 8 * len(settings)
            else numbers
        )
    if not numbers:
        return None
    width = len(sample[numbers[len(numbers) // 2]][1])
    at = next(at for at in numbers if len(sample[at][1]) == width)
    if not at or (start := _moment([row for _, row in sample[:at]], _START)) is None:
        return None
    first, (header_line, header) = sample[at][0], sample[at - 1]
    if grid.delimiter == SPACES and len(header) != width:
        header = re.findall(r"\S+(?: ?(?:\[[^]]*\]|\([^)]*\)|°\w))*", " ".join(header))
    if len(header) != width or any(":" in cell or "=" in cell for cell in header):
        header = []
    elapsed = next(filter(None, map(_elapsed, range(len(header)), header)), None)
    period = next(filter(None, (_period(" ".join(row)) for _, row in sample[:at])), 0.0)
    if not (elapsed or period):
        return None
    if order is None and len(set(start[0].values())) > 1:
        span = period * sum(number >= first for number, _ in grid.rows())
        order = _order(grid.name, start[0], _moment([row for _, row in sample[:at]], _END), span)
    if (day := start[0].get(order or next(iter(start[0])))) is None:
        raise BadInput(f"{grid.name}: its start is no date in the order {order}. Check --date-order.")
    begins = day * DAY + start[1]

    def rewrite(rows: Iterator[FileRow]) -> Iterator[FileRow]:
        count = 0
        for number, row in rows:
            if number < first:
                yield number, ["time", *header] if header and number == header_line else [" ".join(row)]
            elif _moment([row], _START):
                raise BadInput(f"{grid.name}, line {number}: the logger starts again. Split the file there.")
            elif _is_readings(row) or (len(row) == width and row != header and width > 1):
                seconds = count * period
                if elapsed:
                    seconds = (parse_number(cell_at(row, elapsed[0])) or 0.0) * elapsed[1]
                    seconds = seconds if is_value(cell_at(row, elapsed[0])) else -1
                count += 1
                yield number, [_written(begins + seconds) if 0 <= seconds < 1e9 else "", *row]
            else:
                yield number, [" ".join(row)]

    steps = f"column {elapsed[0] + 1}" if elapsed else f"one row every {period:g} s"
    how = f"The rows have no times. They are counted from the start, {_written(begins)}, by {steps}."
    return Reshaped(
        grid.path,
        grid.name,
        grid.max_bytes,
        None,
        grid.sheet,
        source=grid,
        how=how,
        rewrite=rewrite,
        start=begins,
    )


def _is_readings(row: Sequence[str]) -> bool:
    cells = [cell for cell in row[:300] if cell.strip()]
    return bool(cells) and all(is_value(cell) or loosely(cell) == "nan" for cell in cells)


def _written(wall: float) -> str:
    return (datetime.fromisoformat("1970-01-01") + timedelta(seconds=round(wall, 3))).isoformat(" ")


def _moment(rows: Sequence[Sequence[str]], label: re.Pattern[str]) -> tuple[Days, float] | None:
    """The date and time of day behind `label`, on one line or two."""
    texts = (tidy(" ".join(row)[:200]) for row in rows)
    values = [re.sub(r"^\D*?(?=\d)", "", text) for text in texts if label.search(text)]
    clock = next(filter(None, map(parse_clock, values)), None)
    for days, own in filter(None, map(parse_stamp, values)):
        if time := own or clock:
            return days, time[0]
    return None


def _period(text: str) -> float | None:
    if not (match := _PERIOD.search(tidy(text[:200]))):
        return None
    if parts := re.fullmatch(r"(\d+):(\d\d):(\d\d)", match[2]):
        return 3600 * int(parts[1]) + 60 * int(parts[2]) + int(parts[3])
    if not (amount := re.fullmatch(r"([\d.,]+) ?([a-z]*)\W*", match[2].lower())):
        return None
    return (parse_number(amount[1]) or 0) * _SECONDS.get(amount[2] or loosely(match[1]), 0)


def _elapsed(index: int, heading: str) -> tuple[int, int] | None:
    """The index and the seconds in its unit, if the heading is that of the time since the start."""
    name, unit = split_unit(heading)
    seconds = _SECONDS.get(loosely(unit or name))
    return (index, seconds) if seconds and _ELAPSED.fullmatch(loosely(name)) else None


def _order(file: str, start: Days, end: tuple[Days, float] | None, span: float) -> DateOrder:
    """The order in which the rows last from the start to the end that the preamble gives."""
    ends = end[0] if end else {}
    fitting = [o for o in start if o in ends and abs((ends[o] - start[o]) * DAY - span) < 1.5 * DAY]
    # A logger that is read out early has not reached its end.
    fitting = fitting or [
        o for o in start if o in ends and -DAY < (ends[o] - start[o]) * DAY - span < 366 * DAY
    ]
    if len({start[order] for order in fitting}) == 1:
        return fitting[0]
    choices = " or ".join(
        f"--date-order {order} ({_written(day * DAY)[:10]})" for order, day in start.items()
    )
    raise BadInput(f"{file}: the date of its start is ambiguous. Give {choices}.")
