"""Reads all of one device's sensors once."""

import asyncio
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from frostwall.collect.modbus import requests
from frostwall.collect.modbus.master import Master, Refused, Silent
from frostwall.collect.modbus.requests import RegisterBlock
from frostwall.collect.modbus.values import Point, raw_value
from frostwall.site.sources.modbus import Device

MERGE_AGAIN_AFTER = 3600.0  # s; a refusal may have been the device starting up
LASTING = 3  # rounds in a row after which a failure is reported


class Failure(NamedTuple):
    points: list[Point]
    text: str
    lasting: bool  # not a single lost frame
    refused: bool = False


@dataclass
class Round:
    """Each point that was read with its bytes, and the requests that failed."""

    values: list[tuple[Point, bytes]] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    answered: bool = False
    flagged: set[str] = field(default_factory=set)  # sensors that the device's quality flag calls bad


class DeviceReader:
    def __init__(self, device: Device, master: Master, beat: Callable[[], None] = lambda: None) -> None:
        self.device = device
        self.silence: str | None = None  # why it gave no value in its last round
        self.answers = False  # in that round, if only to refuse
        self._master, self._beat = master, beat
        self._blocks = requests.plan(device)
        self._planned = time.monotonic()

    async def read(self) -> Round:
        """Raises LineDown."""
        if time.monotonic() - self._planned > MERGE_AGAIN_AFTER and not any(b.misses for b in self._blocks):
            self._blocks, self._planned = requests.plan(self.device), time.monotonic()
        knew_of_echo = self._master.echoes
        result = await self._read_once()
        if self.device.measure and self._master.echoes and not knew_of_echo:
            result = await self._read_once()  # what confirmed the trigger may have been its echo
        # A device that only refuses gives no values, and so counts as silent.
        lasting = not result.answered or self.silence or any(failure.lasting for failure in result.failures)
        self.silence = result.failures[0].text if result.failures and not result.values and lasting else None
        self.answers = result.answered
        return result

    async def _read_once(self) -> Round:
        result = Round()
        if await self._measure(result):
            await self._read_blocks(result)
            _apply_flags(result)
        return result

    async def _measure(self, result: Round) -> bool:
        """Without the trigger the registers hold an old value, which must not pass for a new one."""
        if measure := self.device.measure:
            try:
                self._beat()
                await self._master.write(self.device.unit, requests.trigger(measure))
            except (Silent, Refused) as error:
                result.answered = isinstance(error, Refused)
                points = [point for block in self._blocks for point in block.points]
                result.failures.append(Failure(points, f"measure at {measure.address}: {error}", True))
                return False
            await asyncio.sleep(measure.wait)
        return True

    async def _read_blocks(self, result: Round) -> None:
        # What went unanswered comes last, so that it cannot keep the rest from being asked.
        queue = deque(sorted(self._blocks, key=lambda block: block.misses))
        patience = 1 if self.silence else 2
        while queue and patience:
            block = queue.popleft()
            self._beat()
            try:
                result.values += block.cut(
                    await self._master.read(self.device.unit, block.request, block.marker)
                )
                block.misses = 0
            except Silent as error:
                if block.resembles_reply and self._halve(block, queue):
                    continue
                patience -= 1
                block.misses += 1
                result.failures.append(Failure(block.points, f"{block}: {error}", block.misses >= LASTING))
                continue
            except Refused as error:
                self._refused(block, error, queue, result)
            result.answered, patience = True, 2
        result.failures += [Failure(b.points, f"{b}: not asked, as it does not answer", False) for b in queue]

    def _refused(
        self, block: RegisterBlock, error: Refused, queue: deque[RegisterBlock], result: Round
    ) -> None:
        """One bad address spoils a whole request, so halve it until the good ones are free of it."""
        block.misses = block.misses + 1 if error.transient else 0
        if error.transient or not self._halve(block, queue):
            lasting = not error.transient or block.misses >= LASTING
            result.failures.append(Failure(block.points, f"{block}: {error}", lasting, not error.transient))

    def _halve(self, block: RegisterBlock, queue: deque[RegisterBlock]) -> bool:
        """Replaces the block by its halves, which are asked next. False if it is a single value."""
        if halves := block.halves():
            index = self._blocks.index(block)
            self._blocks[index : index + 1] = halves
            queue.extendleft(reversed(halves))
        return bool(halves)


def _apply_flags(result: Round) -> None:
    """Moves the quality flags from `values` to `flagged`, and drops each value whose flag was not read."""
    flags = {
        point.sensor: point.read.quality.is_good(int(raw_value(point, data)))
        for point, data in result.values
        if point.is_flag and point.read.quality
    }
    result.flagged = {sensor for sensor, is_good in flags.items() if not is_good}
    result.values = [
        (point, data)
        for point, data in result.values
        if not point.is_flag and (point.sensor in flags or not point.read.quality)
    ]
