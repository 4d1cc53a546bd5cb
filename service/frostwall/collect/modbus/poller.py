"""Polls one bus for as long as the daemon runs."""

import asyncio
import time
from contextlib import suppress

from frostwall.clock import Clock
from frostwall.collect.modbus.device import DeviceReader
from frostwall.collect.modbus.line import LineDown
from frostwall.collect.modbus.master import MAX_ALIKE, Master
from frostwall.collect.modbus.values import convert, raw_value
from frostwall.errors import StoreError
from frostwall.health import Health
from frostwall.readings import Accept, Reading
from frostwall.site import Site
from frostwall.site.sources.modbus import Bus

RETRY = 2.0  # real seconds between calls to whatever does not answer, however long `every` is
# Readings share a commit, but are judged only after it: so it must neither wait nor take long.
HAND_IN_AFTER = 0.5  # real seconds
HAND_IN_COUNT = 1000


class BusPoller:
    """Hands a bus's readings to `accept`. `site` gives the fault codes that an `offset` would hide."""

    def __init__(
        self, bus: Bus, accept: Accept, clock: Clock, health: Health, site: Site | None = None
    ) -> None:
        self._sensors = site.sensors_by_id if site else {}
        self._bus, self._accept, self._clock, self._health = bus, accept, clock, health
        self._master = Master(bus)
        self._readers = [DeviceReader(device, self._master, self._beat) for device in bus.devices]
        self._readings: list[Reading] = []
        self._handed_in = 0.0
        self._unread: dict[int, str] = {}
        longest_wait = max((device.measure.wait for device in bus.devices if device.measure), default=0.0)
        self._hung_after = 60 + longest_wait + 2 * MAX_ALIKE * (bus.timeout + bus.pause)

    async def run(self) -> None:
        due = self._clock.monotonic()
        try:
            while True:
                self._beat()
                now = self._clock.monotonic()
                if is_due := now >= due:
                    due = due + self._bus.every if now < due + self._bus.every else now + self._bus.every
                await self._poll(is_due, due)
                with suppress(TimeoutError):
                    async with asyncio.timeout(RETRY):
                        await self._clock.sleep(due - self._clock.monotonic())
        finally:
            self._master.close()
            self._health.retire(f"collect/{self._bus.id}")

    def _beat(self) -> None:
        self._health.beat(f"collect/{self._bus.id}", self._hung_after)

    async def _poll(self, is_due: bool, next_due: float) -> None:
        """Reads the answering devices if a round is due, then silent ones in turn until `next_due`."""
        silent = [reader for reader in self._readers if reader.silence]
        asked = [reader for reader in self._readers if is_due and not reader.silence]
        try:
            for reader in asked:
                await self._read(reader)
            for reader in silent:
                asked.append(reader)
                await self._hand_in()
                self._readers.remove(reader)
                self._readers.append(reader)
                await self._read(reader)
                time_left = (next_due - self._clock.monotonic()) / self._clock.speed
                if reader.silence and time_left < self._bus.timeout:
                    break
        except LineDown as error:
            for reader in self._readers:
                reader.silence = reader.silence or str(error)
            self._health.fail("bus_down", self._bus.id, str(error))
        else:
            self._report(asked)
        await self._hand_in()

    async def _read(self, reader: DeviceReader) -> None:
        result = await reader.read()
        now = self._clock.now()
        for point, data in result.values:
            sensor, flagged = self._sensors.get(point.sensor), point.sensor in result.flagged
            value, quality = convert(raw_value(point, data), point.read, sensor, flagged)
            self._readings.append(Reading(point.sensor, now, value, quality))
        unit = reader.device.unit
        self._unread.pop(unit, None)
        if result.values and (lasting := [failure for failure in result.failures if failure.lasting]):
            self._unread[unit] = f"unit {unit}, {lasting[0].text}; {lasting[0].points[0].sensor} is not read"
        if len(self._readings) >= HAND_IN_COUNT or time.monotonic() - self._handed_in > HAND_IN_AFTER:
            await self._hand_in()

    async def _hand_in(self) -> None:
        readings, self._readings = self._readings, []
        if readings:
            with suppress(StoreError):  # the intake reports it, and keeps them
                await self._accept(readings)
        self._handed_in = time.monotonic()

    def _report(self, asked: list[DeviceReader]) -> None:
        bus = self._bus
        if all(reader.silence for reader in self._readers):
            # A converter that lost power leaves a connection that looks open and never answers again.
            self._master.close()
            does = "gives a value" if any(reader.answers for reader in self._readers) else "answers"
            self._health.fail("bus_down", bus.id, f"no device {does} on {bus.place} ({asked[0].silence})")
            return
        self._health.recover("bus_down", bus.id)
        for reader in asked:
            if reader.silence:
                state = "gives no value" if reader.answers else "is silent"
                detail = f"unit {reader.device.unit} on {bus.place} {state} ({reader.silence})"
                self._health.fail("bus_down", bus.subject(reader.device), detail)
            else:
                self._health.recover("bus_down", bus.subject(reader.device))
        if self._unread:
            self._health.fail("bad_data", bus.id, "; ".join(list(self._unread.values())[:3]))
        else:
            self._health.recover("bad_data", bus.id)
