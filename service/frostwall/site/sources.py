"""Where readings come from."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from frostwall.site.fields import Problem
from frostwall.site.references import duplicates

if TYPE_CHECKING:
    from frostwall.site.site import Site

SOURCE_KEYS = ("modbus", "mqtt", "folders")


def sensors_by_source(site: Site) -> dict[str, frozenset[str]]:
    """The sensors that fall silent with each bus, device and broker, by the subject of its fault."""
    return {source.id: frozenset(source.sensor_ids) for source in (*site.modbus, *site.mqtt)}


def check(site: Site) -> Iterator[Problem]:
    ids = (((key, i, "id"), source.id) for key in SOURCE_KEYS for i, source in enumerate(getattr(site, key)))
    yield from duplicates("source", ids)
