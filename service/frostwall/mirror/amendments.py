"""Readings that were withdrawn, restored or recalibrated after they had been sent."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby, islice
from typing import TYPE_CHECKING

from frostwall.errors import StoreError
from frostwall.limits import Limits
from frostwall.mirror.history import CHUNK, reading_fields
from frostwall.mirror.line_protocol import line, series, tag_value
from frostwall.mirror.tags import sensor_tags
from frostwall.store import amendments, hand_readings, notes, past_limits, readings
from frostwall.store.amendments import Amendment
from frostwall.store.database import Database
from frostwall.store.mirror_cursor import Cursor, site_tag

if TYPE_CHECKING:
    from frostwall.mirror.writer import InfluxWriter

log = logging.getLogger(__name__)

_NOTE = "mirror amendments"


class AmendedPoints:
    """A point's field cannot be taken back, so the span is deleted and then sent as the record has it."""

    def __init__(self, db: Database, limits: Limits, cursor: Cursor) -> None:
        self._db, self._limits, self._target = db, limits, cursor.target
        target, batch = notes.get(db, _NOTE, ["", 0])
        self._done: int = batch if target == cursor.target else 0

    def send(self, writer: "InfluxWriter", upto: int) -> list[str]:
        """Those up to a batch, to which the history must have come. Returns the server's refusals."""
        refusals = []
        for made in amendments.after(self._db, self._done):
            if made.batch > upto:
                break
            tags = {"site": tag_value(site_tag(self._limits.site)), "sensor": tag_value(made.sensor)}
            if refusal := writer.delete("reading", tags, made.first, made.last):
                log.warning(
                    "InfluxDB keeps the former values of %s beside their quality: %s", made.sensor, refusal
                )
            lines = self._lines(made)
            while chunk := list(islice(lines, CHUNK)):
                refusals += writer.write(chunk)
            self._done = made.batch
            with suppress(StoreError):  # on a full disk the mirror goes on from memory
                notes.put(self._db, _NOTE, [self._target, self._done])
        return refusals

    def _lines(self, made: Amendment) -> Iterator[str]:
        sensor, site = made.sensor, self._limits.site
        limits = past_limits.at(self._db, self._limits, made.last)
        tags = sensor_tags(limits.site).get(sensor)
        start = series("reading", **(tags or {"sensor": sensor}) | {"site": site_tag(site)})
        by_hand = {
            mark[:3] for mark in hand_readings.between(self._db, made.first, made.last + 0.001, [sensor])
        }
        found = readings.between(self._db, made.first, made.last + 0.001, [sensor])
        for time, at_once in groupby(found, lambda reading: reading.time):
            threshold = limits.at(sensor, time) if tags else None
            for rank, reading in enumerate(at_once):
                yield line(start, reading_fields(reading, threshold, reading[:3] in by_hand), time, rank)
