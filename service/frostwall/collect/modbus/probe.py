"""Probes a Modbus bus."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing

from frostwall.collect.modbus.device import DeviceReader
from frostwall.collect.modbus.hints import RegisterHints
from frostwall.collect.modbus.line import LineDown
from frostwall.collect.modbus.master import Master
from frostwall.collect.modbus.values import Point, convert, raw_value
from frostwall.collect.probe_hints import FLAGGED, reason
from frostwall.collect.probe_result import NO_ANSWER, REFUSED, Result
from frostwall.collect.quality import QualityCheck
from frostwall.readings import Quality, Reading
from frostwall.site import Site
from frostwall.site.sensors import Quantity
from frostwall.site.sources.modbus import Bus, Device, Read, Table

_SIBLINGS = {
    Table.HOLDING: Table.INPUT,
    Table.INPUT: Table.HOLDING,
    Table.COIL: Table.DISCRETE,
    Table.DISCRETE: Table.COIL,
}


async def probe_bus(bus: Bus, site: Site) -> list[Result]:
    results = []
    with closing(Master(bus)) as master:
        prober = _Prober(bus, site, master)
        for index, device in enumerate(bus.devices):
            try:
                results += await prober.device(device)
            except LineDown as error:
                return results + [
                    Result(sensor, bus.id, f"unit {rest.unit}", NO_ANSWER, hints=[str(error)])
                    for rest in bus.devices[index:]
                    for sensor in rest.sensor_ids
                ]
    return results


class _Prober:
    def __init__(self, bus: Bus, site: Site, master: Master) -> None:
        self._bus, self._site, self._master = bus, site, master
        self._screen, self._hints = QualityCheck(site), RegisterHints(site)

    async def device(self, device: Device) -> list[Result]:
        answer = await DeviceReader(device, self._master).read()
        results = {
            point.sensor: self._value(device, point, data, point.sensor in answer.flagged)
            for point, data in answer.values
        }
        doubts: dict[Read, list[Result]] = defaultdict(list)
        for point, data in answer.values:
            if self._is_doubtful(point, data, results[point.sensor]):
                doubts[point.read].append(results[point.sensor])
        for failure in answer.failures:
            line = "the unit number" + ("" if self._bus.tcp else ", baud rate, parity and the A and B wires")
            hint = f"{failure.text}; check {'the table and address' if answer.answered else line}"
            for point in failure.points:
                result = results[point.sensor] = self._result(device, point, NO_ANSWER)
                result.hints.append(f"its `quality` flag cannot be read: {hint}" if point.is_flag else hint)
                if failure.refused:
                    result.verdict = REFUSED
                if failure.refused and not point.is_flag:
                    doubts[point.read].append(result)
        for read, doubted in doubts.items():
            if hint := await self._better_place(device, read):
                for result in doubted:
                    result.hints.append(hint)
        for result in results.values():
            if not result.hints and not result.passed:
                result.hints = reason(Quality(result.verdict))
        for read in device.read:
            _note_zeros(
                [results[sensor] for sensor in read.sensors if sensor and self._is_temperature(sensor)]
            )
        return list(results.values())

    def _result(self, device: Device, point: Point, verdict: str) -> Result:
        place = f"unit {device.unit} {point.read.table} {point.address}"
        return Result(
            point.sensor, self._bus.id, place + ("" if point.bit is None else f".{point.bit}"), verdict
        )

    def _value(self, device: Device, point: Point, data: bytes, flagged: bool) -> Result:
        raw = raw_value(point, data)
        converted = convert(raw, point.read, self._site.sensors_by_id[point.sensor], flagged)
        [reading] = self._screen.screen([Reading(point.sensor, 0.0, *converted)], None)
        result = self._result(device, point, reading.quality.value)
        result.raw, result.value = raw if math.isfinite(raw) else None, reading.value
        if flagged:
            result.hints = [FLAGGED]
        # 0xFFFF is both a fault code and -1 read without its sign.
        elif _is_number(point) and (
            reading.quality is not Quality.FAULT_CODE or raw in (0xFFFF, 0xFFFF_FFFF)
        ):
            result.hints = self._hints.for_registers(point.sensor, data, point.read)
        return result

    def _is_temperature(self, sensor: str) -> bool:
        return self._site.sensors_by_id[sensor].quantity is Quantity.TEMPERATURE

    def _is_doubtful(self, point: Point, data: bytes, result: Result) -> bool:
        if not _is_number(point) or result.verdict == Quality.FAULT_CODE:
            return False
        unused = result.raw == 0 and self._is_temperature(point.sensor)
        return unused or self._hints.decoded(point.sensor, data, point.read) is None

    async def _better_place(self, device: Device, read: Read) -> str:
        """A hint if the values look right one address up or down, or in the other table; else empty."""
        for key, setting in _places_near(read):
            moved = read.model_copy(update={key: setting, "quality": None})
            trial = device.model_copy(update={"read": (moved,), "measure": None})
            answer = await DeviceReader(trial, self._master).read()
            # An unused register reads 0, which is no evidence.
            fits = (self._hints.decoded(p.sensor, data, moved) for p, data in answer.values if _is_number(p))
            if not answer.failures and all(fits):
                remark = " (manuals count from 1, the wire from 0)" if setting == read.address - 1 else ""
                return f"wrong {key}? With `{key}: {setting}` all of this read's values look right{remark}"
        return ""


def _is_number(point: Point) -> bool:
    return point.bit is None and not point.read.table.holds_bits


def _places_near(read: Read) -> Iterator[tuple[str, object]]:
    if read.address > 0:
        yield "address", read.address - 1
    yield "table", _SIBLINGS[read.table]
    if read.address_of(len(read.sensors)) < 0xFFFF:
        yield "address", read.address + 1


def _note_zeros(temperatures: list[Result]) -> None:
    if all(result.raw == 0 and not result.hints for result in temperatures):
        for result in temperatures:
            result.hints.append("wrong address? Exactly 0 is what an unused register holds")
