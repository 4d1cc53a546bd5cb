"""What the columns beside the time are for: values, units, a quality, or the name of a row's sensor."""

import re
from collections.abc import Sequence
from itertools import pairwise

from frostwall.collect.files.logger.column_names import UNIT
from frostwall.collect.files.logger.id_columns import BOREHOLE, DEVICE, PLACE, Mixing, is_numbered, mixing
from frostwall.collect.files.logger.numbers import is_value
from frostwall.collect.files.logger.time_columns import (
    SerialTime,
    TimeColumns,
    moments_of,
    names_a_part,
    names_a_time,
)
from frostwall.tables.cells import is_unit, loosely, parse_number
from frostwall.tables.grid import FileRow
from frostwall.tables.timestamps import parse_clock, parse_stamp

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
_DEPTH = re.compile(r"(?:sensor|probe)?(?:depth|tiefe|teufe|diepte|profondeur|深度)(?:[cm]?m|ft)?")
_QUALITY = re.compile(r"quality|qualitat|valid(?:ity)?")
_STATUS = re.compile(r"status|quality|qualitat")
_ID_COLUMNS = 40
MISSING = ("", "nan", "na", "null", "err", "error", "inf")


def is_plain_name(name: str) -> bool:
    """Whether it says no more than "the reading", and so adds nothing to a sensor's name."""
    name = loosely(name)
    return not name or bool(_VALUE.fullmatch(name) or _TEMPERATURE.fullmatch(name))


class ColumnRoles:
    """Column indices by what they hold. `keys` name each row's sensor; a wide table has none."""

    def __init__(
        self,
        names: Sequence[str],
        timing: TimeColumns,
        data: Sequence[FileRow],
        tags: Sequence[int] = (),
        keys: Sequence[int] | None = None,
    ) -> None:
        """`tags` are columns that the file declares to tell series apart. `keys` are the user's choice."""
        self._rows = [[*row, *[""] * (len(names) - len(row))] for _, row in data]
        self._times = [repr(timing.read(row)) for row in self._rows]
        self._names = {i: loosely(name) for i, name in enumerate(names) if i not in timing.cells}
        self.cells = {i: [row[i] for row in self._rows if row[i].strip()] for i in self._names}
        self._serial = isinstance(timing, SerialTime)
        self.other_times = [i for i in self._names if self._holds_times(i, names) and i not in (keys or ())]
        self._names = {i: name for i, name in self._names.items() if i not in self.other_times}
        self._moments = moments_of(timing, self._rows)
        self.numeric = [i for i in self._names if any(map(is_value, self.cells[i][:50]))]
        general = [i for i in self._named(_VALUE) if self._names[i] != "state" or self.numeric == [i]]
        self.unused_ids: dict[int, Mixing] = {}
        """Columns that may name the rows' sensors, and are not taken to."""
        self.usual_keys = self._find_keys(bool(general)) if keys is None else list(keys)
        """Those of `keys` that the name of a sensor cannot do without."""
        self.keys = self.usual_keys if keys is not None else self._with_ids(self.usual_keys, general, tags)
        self.depths = set(self._named(_DEPTH))
        self.fields = set(self._named(_FIELD))
        verdicts = [*self._named(_QUALITY), *(i for i in self._named(_STATUS) if i not in self.numeric)]
        self.quality = next((i for i in verdicts if i not in self.keys), None) if self.keys else None
        if self.keys:
            measured = {*self.numeric, *self._named(_TEMPERATURE)} - {*self.keys, self.quality}
            counters = {
                i for i in measured if DEVICE.fullmatch(self._names[i]) and self._names[i].endswith("id")
            }
            self.values = general[:1] or sorted(measured - counters or measured)
        else:
            self.values = [i for i in self._names if names[i] or self.cells[i]]
        self.units = self._find_units()
        self.qualities = {} if self.keys else self._find_qualities()
        used = {*self.keys, *self.values, *self.units.values(), *self.qualities.values(), self.quality}
        self.left_out = [i for i in self._names if i not in used and self.cells[i]]
        self.sparse = [
            i
            for i in self._named(BOREHOLE)
            if self._rows[0][i].strip() and 2 * len(self.cells[i]) <= len(self._rows)
            if i not in self.numeric or is_numbered(self._names[i])
        ]
        """Columns that name a borehole only in the first of its rows."""
        constant = [i for i in self._names if len(set(self.cells[i])) == 1 and i not in self.keys]
        self.whereabouts = [
            i
            for i in constant
            if self._is_named_as_id(i, tags) and (i not in self.numeric or is_numbered(self._names[i]))
        ][:1]
        """In a file of one well, the column that would name it in a file of several, and its depth."""
        self.whereabouts += [i for i in constant if i in self.depths and self.whereabouts][:1]
        self.unchanging = [
            i
            for i in self._id_candidates(general, tags)
            if keys is None and i not in self.keys and len(set(self.cells[i])) == 1
            if i not in self.numeric or self._is_named_as_id(i, tags) or _DEPTH.fullmatch(self._names[i])
        ]
        """Columns that would name the rows' sensors, if they changed further down."""

    def _holds_times(self, index: int, names: Sequence[str]) -> bool:
        cells = self.cells[index][:20]
        if not cells or not names_a_time(names[index]):
            return False
        if (
            "time" in loosely(names[index])
            and self._serial
            and all(SerialTime((0,)).read([cell]) for cell in cells)
        ):
            return True
        if all(parse_stamp(cell) or (":" in cell and parse_clock(cell)) for cell in cells):
            return True
        # The 1300 beside another clock's date.
        after_date = index - 1 in self.cells and all(map(parse_stamp, self.cells[index - 1][:20] or [""]))
        return after_date and names_a_part(names[index]) and all(c.strip().isdecimal() for c in cells)

    def _id_candidates(self, general: Sequence[int], tags: Sequence[int]) -> list[int]:
        """The filled columns whose cells recur, the likeliest names of a sensor first."""
        taken = {*general, *self._named(UNIT, _QUALITY, _STATUS, _TEMPERATURE)}
        found = [
            i
            for i, name in list(self._names.items())[:_ID_COLUMNS]
            if i not in taken and 2 * len(self.cells[i]) > len(self._rows) and not names_a_part(name)
            if self._recurs(i) or (i not in self.numeric and self._is_named_as_id(i, tags))
            if any(loosely(cell) not in MISSING for cell in self.cells[i][:50])
        ]
        return sorted(
            found, key=lambda i: (not BOREHOLE.fullmatch(self._names[i]), not self._is_named_as_id(i, tags))
        )

    def _is_named_as_id(self, index: int, tags: Sequence[int]) -> bool:
        name = self._names[index]
        if index in tags:
            return True
        whole = all((parse_number(cell) or 0.0).is_integer() for cell in self.cells[index][:50])
        return whole and bool(BOREHOLE.fullmatch(name) or PLACE.fullmatch(name))

    def _with_ids(self, usual: Sequence[int], general: Sequence[int], tags: Sequence[int]) -> list[int]:
        """The keys with every column that tells series apart, though their rows share no times."""
        keys, candidates = list(usual), self._id_candidates(general, tags)
        named = [i for i in candidates if self._is_named_as_id(i, tags)]
        for i in candidates if len(self._moments) == len(self._rows) else ():
            name = self._names[i]
            rest = [
                j
                for j in self.numeric
                if j not in (*keys, i, *named) and not _DEPTH.fullmatch(self._names[j])
            ]
            if i in keys or not rest or not self._splits(i, keys):
                continue
            value = next(iter([*general, *(j for j in self._named(_TEMPERATURE) if j in rest)]), rest[-1])
            is_text, of_device = i not in self.numeric, bool(name and DEVICE.fullmatch(name))
            if not (is_text or of_device or i in named or _DEPTH.fullmatch(name) or self._takes_turns(i)):
                continue
            mixed = mixing(self._rows, self._moments, keys, i, value)
            if i in named and (is_text or is_numbered(name) or i in tags):
                is_key = mixed.returns or len(rest) == 1 or bool(keys or BOREHOLE.fullmatch(name))
            elif i in named or of_device or _DEPTH.fullmatch(name):
                is_key = mixed.several_series or (mixed.in_blocks and is_text) or self._tells_apart(i, keys)
            elif name.startswith("depth"):
                is_key = self._takes_turns(i) and self._tells_apart(i, keys)
            else:
                is_key = is_text and mixed.several_series and not mixed.evenly
            if is_key:
                keys.append(i)
            elif mixed.several_series or (
                ((of_device and not keys) or i in named) and (is_text or is_numbered(name))
            ):
                self.unused_ids[i] = mixed
        self.unused_ids = {i: mixed for i, mixed in self.unused_ids.items() if self._splits(i, keys)}
        depths = [i for i in self._named(_DEPTH) if i in candidates]
        if keys and (any(i in depths for i in keys) or not usual):
            # A borehole and a depth name a sensor together, though the file has only one of either.
            both = [*[i for i in named if BOREHOLE.fullmatch(self._names[i])][:1], *depths]
            keys += [
                i
                for i in both
                if i not in keys and not self._splits(i, keys) and set(self.numeric) - {*keys, i}
            ]
        fields = [i for i in keys if _FIELD.fullmatch(self._names[i])]
        return list(usual) if keys == list(usual) else [*sorted({*keys} - {*fields}), *fields]

    def _splits(self, index: int, keys: Sequence[int]) -> bool:
        """Whether rows that agree in `keys` differ in this column."""
        names = {tuple(row[i].strip() for i in (*keys, index)) for row in self._rows}
        return len(names) > len({name[:-1] for name in names})

    def _takes_turns(self, index: int) -> bool:
        """Whether a few numbers follow each other as names would: in a round, or each for one stretch."""
        cells = self.cells[index]
        labels, changes = len(set(cells)), [pair for pair in pairwise(cells) if pair[0] != pair[1]]
        in_a_round = len(changes) > 0.9 * (len(cells) - 1) and len(set(changes)) <= 1.2 * labels
        return 3 * labels <= len(cells) and (in_a_round or len(changes) == labels - 1)

    def _named(self, *patterns: re.Pattern[str]) -> list[int]:
        return [i for i, name in self._names.items() if any(each.fullmatch(name) for each in patterns)]

    def _find_keys(self, has_value: bool) -> list[int]:
        taken = {*self.numeric, *self._named(UNIT, _QUALITY, _VALUE, _TEMPERATURE)}
        filled = [i for i in self._names if i not in taken and 2 * len(self.cells[i]) > len(self._rows)]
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
        unnamed = [i for i, name in self._names.items() if not name and "°" in "".join(self.cells[i][:1])]
        units = {*self._named(UNIT), *(i for i in unnamed if is_unit(self.cells[i][0]))} - {*self.numeric}
        general = [i for i in self._named(_VALUE) if i in self.values]
        measured = sorted({*self.values} & {*self.numeric, *general})
        main = measured if len(measured) == 1 else general
        if len(units) == len(main) == 1:
            return {main[0]: units.pop()}
        return {i: i + 1 for i in measured if i + 1 in units}
