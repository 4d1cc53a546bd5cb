"""What the views share."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Generic, Protocol, TypeVar

from fastapi import HTTPException
from pydantic import BaseModel

from frostwall.site import Site

MAX_PAGE = 1000
MAX_ID = 2**53

T = TypeVar("T")


class Page(BaseModel, Generic[T]):
    """Give `next` as `cursor` to get the following page. It is null on the last."""

    items: list[T]
    next: int | None


class Span(BaseModel):
    start: datetime
    end: datetime


class _HasId(Protocol):
    @property
    def id(self) -> str: ...


Named = TypeVar("Named", bound=_HasId)


def page_of(items: Sequence[T], cursor: int, limit: int) -> Page[T]:
    end = cursor + limit
    return Page(items=list(items[cursor:end]), next=end if end < len(items) else None)


def named(kind: str, items: Iterable[Named], wanted: str) -> Named:
    for item in items:
        if item.id == wanted:
            return item
    raise HTTPException(404, f"The site has no {kind} {wanted[:120]!r}.")


def timestamp(site: Site, moment: datetime | None, default: float) -> float:
    if moment is None:
        return default
    if not 1971 <= moment.year <= 2200:
        raise HTTPException(400, f"The year {moment.year} is outside 1971 to 2200.")
    return site.timestamp(moment)
