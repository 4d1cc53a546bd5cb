"""The engineer's own limit as a table over time."""

from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Protocol

from pydantic import BeforeValidator, Field, ValidationInfo

from frostwall.errors import BadInput
from frostwall.site.fields import Celsius, Entry, Moment, beside_site_file
from frostwall.tables.cells import parse_number


class SiteCalendar(Protocol):
    """What a limit table needs of the `Site` to turn its days and dates into Unix times."""

    @property
    def freeze_start(self) -> datetime | None: ...
    def timestamp(self, moment: datetime) -> float: ...
    def time_of(self, day: float) -> float: ...


class LimitPoint(Entry):
    day: float | None = None
    time: Moment | None = None
    limit: Celsius


class LimitTable(Entry):
    """Linear between its points and level after the last. Before the first it does not apply."""

    points: tuple[LimitPoint, ...] = Field(min_length=1)
    file: Path | None = None  # that the points were read from

    def times(self, site: SiteCalendar) -> list[float]:
        """The Unix time of each point."""
        return [site.timestamp(p.time) if p.time else site.time_of(p.day or 0.0) for p in self.points]

    def columns(self, site: SiteCalendar) -> tuple[list[float], list[float]]:
        """Those times, and the limit at each."""
        return self.times(site), [point.limit for point in self.points]

    def problems(self, site: SiteCalendar) -> Iterator[str]:
        if any((point.day is None) == (point.time is None) for point in self.points):
            yield "give each row of a limit table either a `day` or a `time`"
        elif site.freeze_start is None and any(point.day is not None for point in self.points):
            yield "a limit table in days needs the site's `freeze_start`"
        elif any(later < earlier for earlier, later in pairwise(self.times(site))):
            yield "the rows of the limit table are out of order; sort them by time"


def _as_points(value: Any, info: ValidationInfo) -> Any:
    """Bring a plain list and `{file: ...}` into the form of a `LimitTable`."""
    if isinstance(value, list):
        return {"points": [_point(item) for item in value]}
    if not isinstance(value, dict) or ("points" in value and "file" not in value):
        return value
    from frostwall.site.rules.limit_file import LimitFile

    keys = {"file", "column", "date_order"}
    if "file" not in value or value.keys() - keys or not all(isinstance(v, str) for v in value.values()):
        raise ValueError(
            "give a temperature, a list like [[0, 5], [20, -5]], or {file: limits.csv}, "
            "which may also have `column` and `date_order`"
        )
    context, path = info.context or {}, beside_site_file(value["file"], info)
    # Hundreds of sensors share one table.
    files = context.setdefault("limit files", {})
    if (key := (path, value.get("date_order"))) not in files:
        try:
            files[key] = LimitFile(*key)
        except BadInput as error:
            files[key] = str(error)
    if isinstance(files[key], str):
        raise ValueError(files[key])
    try:
        return {
            "points": files[key].points((info.data or {}).get("id", ""), value.get("column")),
            "file": path,
        }
    except BadInput as error:
        raise ValueError(str(error)) from None


def _point(item: Any) -> Any:
    if not isinstance(item, list):
        return item
    if len(item) != 2:
        raise ValueError("write each point as [day, limit] or [time, limit], with decimal points")
    return {"time" if parse_number(str(item[0])) is None else "day": item[0], "limit": item[1]}


OwnLimit = Annotated[Celsius | LimitTable | None, BeforeValidator(_as_points)]
