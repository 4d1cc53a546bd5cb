"""Folders that are watched for logger files."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from frostwall.site.fields import MINUTE, Name, Period, SitePath
from frostwall.site.sources.settings import SourceSettings
from frostwall.tables.timestamps import DateOrder, parse_zone


def _zone(text: str) -> str:
    parse_zone(text)
    return text


def _pattern(text: str) -> str:
    if text.startswith("/") or ".." in text.split("/") or any("**" in p != "**" for p in text.split("/")):
        raise ValueError("write a pattern for files inside the folder, like *.csv or **/*.dat")
    return text


class Folder(SourceSettings):
    reads_unnamed_sensors = True

    path: SitePath
    pattern: Annotated[Name, AfterValidator(_pattern)] = "*"
    every: Period = MINUTE
    # What a file cannot say for itself, as the flags of `frostwall import`.
    date_order: DateOrder | None = None
    zone: Annotated[Name, AfterValidator(_zone)] | None = None
    repeated_hour: Literal["first", "second"] | None = None
    decimal: Literal["point", "comma", "space"] | None = None
    sheet: Name | None = None
    encoding: Name | None = None
    time_column: Name | None = None
    id_column: Name | None = None
    same_time: Literal["keep"] | None = None
    units: dict[Name, Name] = Field(default_factory=dict)
