"""What the columns beside the time are for: values, units, a quality, or the name of a row's sensor."""

import re
from collections.abc import Sequence

from frostwall.collect.files.logger.layout import is_value
from frostwall.collect.files.logger.time_columns import TimeColumns
from frostwall.tables.cells import is_unit, loosely
from frostwall.tables.grid import FileRow

_SENSOR = re.compile(
    r"(?:sensor|channel|kanal|messstelle|messpunkt|fuhler)(?:id|name|no|nr)?|entityid|tagname"
)
_FIELD = re.compile(r"field|variable|varname|parameter|metric|quantity|messgrosse")
_PLACE = re.compile(r"depth|tiefe|chain|borehole|bohrung")
_LABEL = re.compile(
    r"id|name|measurement|topic|(?:tag|point|series|device|logger|node|instrument)(?:id|name)?"
)
_VALUE = re.compile(r"(?:var)?value|val|wert|messwert|reading|state")
_TEMPERATURE = re.compile(r"temp|temperature?")
_UNIT = re.compile(r"units?|einheit|uom|unitofmeasurement")
_QUALITY = re.compile(r"quality|qualitat|valid(?:ity)?")
_STATUS = re.compile(r"status|quality|qualitat")
MISSING = ("", "nan", "na", "null", "err", "error", "inf")


def is_plain_name(name: str) -> bool:
    """Whether it says no more than "the reading", and so adds nothing to a sensor's name."""
    name = loosely(name)
    return not name or bool(_VALUE.fullmatch(name) or _TEMPERATURE.fullmatch(name))


class ColumnRoles:
    """Column indices by what they hold. `keys` name each row's sensor; a wide table has none."""

    def __init__(self, names: Sequence[str], timing: TimeColumns, data: Sequence[FileRow]) -> None:
        self._rows = [[*row, *[""] * (len(names) - len(row))] for _, row in data]
        self._times = [repr(timing.read(row)) for row in self._rows]
        self._names = {i: loosely(name) for i, name in enumerate(names) if i not in timing.cells}
        self.cells = {i: [row[i] for row in self._rows if row[i].strip()] for i in self._names}
        self.numeric = [i for i in self._names if any(map(is_value, self.cells[i][:50]))]
        general = [i for i in self._named(_VALUE) if self._names[i] != "state" or self.numeric == [i]]
        self.keys = self._find_keys(bool(general))
        self.fields = set(self._named(_FIELD))
        verdicts = [*self._named(_QUALITY), *(i for i in self._named(_STATUS) if i not in self.numeric)]
        self.quality = next((i for i in verdicts if i not in self.keys), None) if self.keys else None
        if self.keys:
            measured = {*self.numeric, *self._named(_TEMPERATURE)} - {*self.keys, self.quality}
            self.values = general[:1] or sorted(measured)
        else:
            self.values = [i for i in self._names if names[i] or self.cells[i]]
        self.units = self._find_units()
        self.qualities = {} if self.keys else self._find_qualities()

    def _named(self, *patterns: re.Pattern[str]) -> list[int]:
        return [i for i, name in self._names.items() if any(each.fullmatch(name) for each in patterns)]

    def _find_keys(self, has_value: bool) -> list[int]:
        taken = {*self.numeric, *self._named(_UNIT, _QUALITY, _VALUE, _TEMPERATURE)}
        filled = [i for i, cells in self.cells.items() if i not in taken and 2 * len(cells) > len(self._rows)]
        texts = [i for i in filled if any(loosely(cell) not in MISSING for cell in self.cells[i][:50])]
        one_value = has_value or len(self.numeric) == 1
        # Over measurements, "Sensor" is a channel's name.
        numbered = has_value or bool(self._named(_TEMPERATURE))
        sensors = [i for i in self._named(_SENSOR) if i in texts or (numbered and self._holds_ids(i))][:1]
        labels = [i for i in self._named(_LABEL) if i in texts or self._recurs(i)]
        places, fields = self._named(_PLACE), [i for i in self._named(_FIELD) if i in texts]
        keys = sensors
        if not keys and one_value:
            unheaded = len(self._names) == 2 and not any(self._names.values())
            named = texts if unheaded else [i for i in labels if self._names[i] != "tag" or has_value]
            keys = [i for i in (named or fields)[:1] if i in texts or has_value]
        # Where rows share their times, whatever tells them apart belongs to the name.
        for i in dict.fromkeys([*labels, *places, *texts]):
            fits = self._recurs(i) or (i in texts and (one_value or i in labels))
            if fits and set(self.numeric) - {*keys, i} and self._tells_apart(i, keys):
                keys = [*keys, i]
        if not keys:
            return []
        # A table sorted by series may show only one field or borehole at its start.
        named_in_full = sensors and sensors[0] in texts
        return [*sorted({*keys, *([] if named_in_full else places)} - {*fields}), *fields]

    def _holds_ids(self, index: int) -> bool:
        whole = all(cell.strip().isdecimal() for cell in self.cells[index][:50])
        return whole or bool(self._named(_QUALITY)) or self._tells_apart(index, [])

    def _recurs(self, index: int) -> bool:
        return 0 < 2 * len(set(self.cells[index])) <= len(self._rows)

    def _tells_apart(self, index: int, keys: Sequence[int]) -> bool:
        """Whether this column separates many rows that have the same time and keys."""
        rows = [(self._times[n], *(row[i] for i in (*keys, index))) for n, row in enumerate(self._rows)]
        return len(set(rows)) > 1.3 * len({row[:-1] for row in rows})

    def _find_qualities(self) -> dict[int, int]:
        """Value column -> its `T1 Status`. A bare `Status` may be the plant's, so only `Quality` counts."""
        places = {name: i for i, name in self._names.items()}
        found = {
            places[owner]: i
            for i, name in self._names.items()
            if (word := _STATUS.search(name)) and word.end() == len(name) and word.start()
            if (owner := name[: word.start()]) in places
        }
        return found | {i - 1: i for i in self._named(_QUALITY) if i - 1 in self.numeric}

    def _find_units(self) -> dict[int, int]:
        """Value column -> the column that gives its unit row by row: the only one, or the next."""
        unnamed = [i for i, cells in self.cells.items() if not self._names[i] and cells and "°" in cells[0]]
        units = {*self._named(_UNIT), *(i for i in unnamed if is_unit(self.cells[i][0]))} - {*self.numeric}
        general = [i for i in self._named(_VALUE) if i in self.values]
        measured = sorted({*self.values} & {*self.numeric, *general})
        main = measured if len(measured) == 1 else general
        if len(units) == len(main) == 1:
            return {main[0]: units.pop()}
        return {i: i + 1 for i in measured if i + 1 in units}
