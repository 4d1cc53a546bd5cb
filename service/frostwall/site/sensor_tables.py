"""The entry `{table: FILE}` among the sensors. `loading.sensor_table` reads its rows."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Literal, NoReturn, Self

from pydantic import BeforeValidator, Field

from frostwall.site.fields import Entry, Name, SitePath, one_or_more


def _not_written(_: object) -> NoReturn:
    raise ValueError(
        "this is not for the site file; list a table under `sensors`, like - {table: sensors.xlsx}"
    )


FilledIn = BeforeValidator(_not_written)
"""Marks a field that loading fills in, and that the site file cannot give."""


class SensorTable(Entry):
    table: SitePath
    sheet: Name | None = None
    columns: Mapping[str, Name] = {}  # a column's heading, where it is none of the known ones
    ignore: Annotated[tuple[Name, ...], one_or_more(str)] = ()  # headings
    without: Annotated[tuple[Name, ...], one_or_more(str)] = ()  # the ids of rows that are left out
    modbus_unit: int | None = Field(None, ge=0, le=255)  # of the rows that give none
    numbering: Literal["wire", "manual"] | None = None  # of the registers: from 0, or like 40001

    ids: Annotated[tuple[str, ...], FilledIn] = Field((), exclude=True)  # of the sensors that it gave
    notes: Annotated[tuple[str, ...], FilledIn] = Field((), exclude=True)  # what was passed over or assumed

    def having(self, ids: Iterable[str], notes: Iterable[str]) -> Self:
        return self.model_copy(update={"ids": tuple(ids), "notes": tuple(notes)})


def is_table_entry(entry: object) -> bool:
    return isinstance(entry, dict) and "table" in entry
