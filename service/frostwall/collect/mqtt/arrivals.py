"""When each message arrived, which is its readings' time if it brings none.

A message that was stored but not yet acknowledged comes again after a crash. Given its first time once more,
it changes nothing in the record. So the times are noted by packet id, in a file that is never synced: it
outlives the process, and if a power cut takes it a few readings are stored twice.
"""

import asyncio
import os
import struct
import zlib
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path

from frostwall.store.permissions import FILE_MODE
from frostwall.threads import POOL

_NOTE = struct.Struct("<Id")  # the message's checksum and its time
_PACKET_IDS = 0x10000
_MAX_TOPICS = 50_000
_SAVE_TIMEOUT = 0.5  # real seconds


class Arrivals:
    def __init__(self, path: Path | None) -> None:
        self.latest = 0.0
        self._by_topic: dict[str, float] = {}
        self._notes = bytearray(_PACKET_IDS * _NOTE.size)
        self._file: int | None = None
        self._unsaved: dict[int, bytes] = {}  # by their place in the file
        self._forgotten = False
        self._saving: Future[None] | None = None
        with suppress(OSError):
            if path:
                self._file = os.open(path, os.O_RDWR | os.O_CREAT, FILE_MODE)
                os.preadv(self._file, [self._notes], 0)

    def close(self) -> None:
        if (file := self._file) is not None:
            if self._saving:
                self._saving.add_done_callback(lambda _: os.close(file))
            else:
                os.close(file)

    def forget(self) -> None:
        """The broker began a new session, and counts its packets afresh."""
        self._notes, self._unsaved, self._forgotten = bytearray(len(self._notes)), {}, True

    async def save(self) -> None:
        """Write the new notes, before their messages are stored. A disk that hangs is not waited for."""
        busy = self._saving and not self._saving.done()
        if self._file is not None and (self._unsaved or self._forgotten) and not busy:
            self._saving = POOL.submit(_write, self._file, self._unsaved, self._forgotten)
            self._unsaved, self._forgotten = {}, False
            await asyncio.wait([asyncio.wrap_future(self._saving)], timeout=_SAVE_TIMEOUT)

    def time_of(self, topic: str, payload: bytes, packet: int, repeated: bool, now: float) -> float:
        """The Unix time to store a message at: `now`, or its first arrival if the broker `repeated` it."""
        checksum = zlib.crc32(payload, zlib.crc32(topic.encode()))
        noted, time = _NOTE.unpack_from(self._notes, packet * _NOTE.size)
        if repeated and time and noted == checksum:
            return float(time)
        time = self._next_free(topic, now)
        if packet:
            self._note(packet, _NOTE.pack(checksum, time))
            # Packet ids are reused, so the note that lies half their range ahead is erased first.
            self._note(packet ^ _PACKET_IDS // 2, bytes(_NOTE.size))
        return time

    def _next_free(self, topic: str, now: float) -> float:
        """The record counts in milliseconds, and each message of a burst gets its own."""
        if len(self._by_topic) > _MAX_TOPICS:
            self._by_topic.clear()
        last = self._by_topic.get(topic, 0.0)
        clock_went_back = last > now + 60
        time = self._by_topic[topic] = round(now if clock_went_back else max(now, last + 0.001), 3)
        self.latest = time
        return time

    def _note(self, packet: int, note: bytes) -> None:
        start = packet * _NOTE.size
        if self._notes[start : start + _NOTE.size] != note:
            self._notes[start : start + _NOTE.size] = self._unsaved[start] = note


def _write(file: int, notes: dict[int, bytes], afresh: bool) -> None:
    with suppress(OSError):
        if afresh:
            os.ftruncate(file, 0)
        for start, note in notes.items():
            os.pwrite(file, note, start)
