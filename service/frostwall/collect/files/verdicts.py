"""What a file itself says of its values, in a column such as `Quality`."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import repeat
from operator import itemgetter

from frostwall.collect.files.columns import Columns
from frostwall.readings import Quality


def qualities_of(columns: Columns, rows: Iterable[Sequence[str]], which: Sequence[int]) -> Iterable[Quality]:
    """For one value of each row, as in `Columns.numbers`."""
    if columns.quality is not None:
        judge = _validity if columns.tells_validity else _quality
        return map(judge, map(itemgetter(columns.quality), rows))
    if beside := columns.qualities:
        cells = zip(rows, which, strict=True)
        return (_quality(row[beside[at]]) if at in beside else Quality.GOOD for row, at in cells)
    return repeat(Quality.GOOD)


@lru_cache(maxsize=256)
def _quality(cell: str) -> Quality:
    """Systems disagree on what a numbered quality means, so only words count."""
    word = cell.strip().lower()
    if word in set(Quality):
        return Quality(word)
    bad = word.startswith(("bad", "err", "fault", "fail", "invalid", "uncertain", "fehler", "ungültig"))
    return Quality.FAULT_CODE if bad else Quality.GOOD


def _validity(cell: str) -> Quality:
    """An operator panel that has lost its controller logs zeros, and marks them as not valid."""
    return Quality.FAULT_CODE if cell.strip().lower() in ("0", "false", "no") else _quality(cell)
