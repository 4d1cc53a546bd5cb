"""Whether a column says which borehole, well or device a row is of: by its name, and by how the rows run."""

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import NamedTuple

from frostwall.collect.files.logger.numbers import value_of

_NUMBERED = r"(?:id|ident|identifier|name|naam|no|nr|num|number|nummer|code|key|label)"
BOREHOLE = re.compile(
    r"(?:bore(?:hole)?|(?:drill)?hole|bh|well|piezo(?:meter)?|standpipe|bohrung|bohrloch|brunnen|pegel|put"
    rf"|peilbuis|filter(?=.)|forage|sondage|pozo|chain|string|kette|messkette|lance|lanze|钻孔|孔号){_NUMBERED}?"
)
PLACE = re.compile(
    r"(?:(?:monitoring)?(?:location|site|station|point)|loc|stn|stations|locatie|meetpunt|standort|ort|plot"
    rf"|sensor|channel|probe|thermistor|messstelle|messpunkt|测点){_NUMBERED}?"
)
DEVICE = re.compile(
    rf"(?:device|logger|node|instrument|serial|sn|tag|series)?{_NUMBERED}?|.+(?<!hum|flu|iqu|val|sol)(?<!gr)id"
)
_JUMP = 3.0  # times the usual step between readings


def is_numbered(name: str) -> bool:
    """Whether a heading, written loosely, says that its numbers are names."""
    return bool(re.search(rf"{_NUMBERED}$|^stn$", name))


class Mixing(NamedTuple):
    """How the rows that a column labels differently lie among each other, in the order of time."""

    returns: bool  # a label comes back after another
    in_blocks: bool  # the file gives one label's rows, and then goes back in time for the next one's
    in_turn: bool  # most rows have another label than the one before
    evenly: bool  # all rows are equally far apart, as one series would be
    jumps: bool  # the values step much further between labels than within one

    @property
    def several_series(self) -> bool:
        return self.jumps and (self.in_blocks or self.in_turn)


def mixing(
    rows: Sequence[Sequence[str]], times: Sequence[float], keys: Sequence[int], index: int, value: int
) -> Mixing:
    """Of the column `index`, among the rows that agree in `keys`. `value` is a column of measurements."""
    series: dict[Hashable, list[tuple[float, str, float | None]]] = defaultdict(list)
    for time, row in zip(times, rows, strict=True):
        series[tuple(row[i] for i in keys)].append((time, row[index].strip(), value_of(row[value], None)))
    fewest = in_file = in_time = steps = 0
    gaps: set[int] = set()
    across: list[float] = []
    within: list[float] = []
    for each in series.values():
        fewest += len({label for _, label, _ in each}) - 1
        in_file += sum(a[1] != b[1] for a, b in pairwise(each))
        each.sort(key=lambda row: row[0])
        in_time += sum(a[1] != b[1] for a, b in pairwise(each))
        steps += len(each) - 1
        gaps |= {round(b[0] - a[0]) for a, b in pairwise(each)}
        last: dict[str, float] = {}
        before = None
        for _, label, number in each:
            if number is not None and number == number:
                within += [abs(number - last[label])] if label in last else []
                across += [abs(number - last[before])] if before is not None and before != label else []
                last[before := label] = number
    jumps = bool(across and within) and _middle(across) > _JUMP * _middle(within)
    returns = in_time > fewest
    in_blocks, in_turn = returns and in_file == fewest, returns and in_time > 0.7 * steps
    return Mixing(returns, in_blocks, in_turn, len(gaps) == 1 and 0 not in gaps, jumps)


def _middle(numbers: Sequence[float]) -> float:
    return sorted(numbers)[len(numbers) // 2]
