"""Modbus buses, their devices and the registers to read."""

import os
import re
from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from frostwall.site.fields import Celsius, Duration, Entry, HostPort, Name, Period, Positive, Problem
from frostwall.site.sources.quality_flag import QualityFlag, as_list
from frostwall.site.sources.settings import SensorReference, SourceSettings

MAX_REGISTERS = 125  # in one request; Modbus Application Protocol V1.1b3, 6.3
MAX_BITS = 2000  # the same, 6.1
_MODICON = {"1": "discrete", "3": "input", "4": "holding"}


class Table(StrEnum):
    COIL = "coil"
    DISCRETE = "discrete"
    HOLDING = "holding"
    INPUT = "input"

    @property
    def holds_bits(self) -> bool:
        return self in (Table.COIL, Table.DISCRETE)


class Type(StrEnum):
    INT16 = "int16"
    UINT16 = "uint16"
    INT32 = "int32"
    UINT32 = "uint32"
    FLOAT32 = "float32"
    FLOAT64 = "float64"
    SIGN_MAGNITUDE16 = "sign_magnitude16"  # the top bit is the sign, the others are the size
    SIGN_MAGNITUDE32 = "sign_magnitude32"

    @property
    def registers(self) -> int:
        return int(self[-2:]) // 16


def _hexadecimal(value: object) -> object:
    is_hexadecimal = isinstance(value, str) and re.fullmatch(r"0[xX][0-9a-fA-F]{1,16}", value)
    return int(str(value), 16) if is_hexadecimal else value


def from_manual(text: str) -> tuple[str, int] | None:
    """The table and wire address that a manual means by a number such as 40001."""
    manual = re.fullmatch(r"([34])(0\d{3}|0\d{4}|[1-6]\d{4})|(1)(0\d{4})", text)
    if manual and (number := int(manual[2] or manual[4])):
        return _MODICON[manual[1] or manual[3]], number - 1
    return None


def _wire_address(value: object) -> object:
    """Refuses a manual's number such as 40001, unless it is written in hexadecimal."""
    if manual := from_manual(str(value)):
        meant = f"; if the wire address really is {value}, write 0x{int(str(value)):X}"
        raise ValueError(
            f"{value} looks like a manual's numbering; write `table: {manual[0]}, address: {manual[1]}`"
            + (meant if len(str(value)) == 5 else "")
        )
    return _hexadecimal(value)


def _not_zero(scale: float) -> float:
    if scale == 0:
        raise ValueError("a scale of 0 makes every value the same; write the worth of one count, like 0.1")
    return scale


def _parity(value: object) -> object:
    return {"n": "none", "e": "even", "o": "odd"}.get(str(value).lower(), str(value).lower())


WireAddress = Annotated[int, Field(ge=0, le=0xFFFF), BeforeValidator(_wire_address)]
Word = Annotated[int, Field(ge=0, le=0xFFFF), BeforeValidator(_hexadecimal)]
Order = Literal["big", "little"]


class Thermistor(Entry):
    """Steinhart-Hart's `a`, `b` and `c`, or `beta` with the resistance `ohms` at the temperature `at`."""

    a: float | None = None
    b: Positive | None = None
    c: float | None = None
    beta: Positive | None = None  # K
    ohms: Positive | None = None
    at: Annotated[Celsius, Field(gt=-273)] = 25.0

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = {key for key in ("a", "b", "c", "beta", "ohms") if getattr(self, key) is not None}
        if given not in ({"a", "b", "c"}, {"beta", "ohms"}):
            raise ValueError("give either a, b and c (Steinhart-Hart), or beta and ohms (at 25 °C)")
        return self


class RegisterFlag(QualityFlag):
    """The register or bit in which a device says whether a read's values can be trusted."""

    table: Table | None = None  # the read's own unless given
    address: WireAddress
    bit: int | None = Field(None, ge=0, le=15)
    mask: Annotated[Word, Field(gt=0)] = 0xFFFF  # the bits of the register that count
    step: int = Field(0, ge=0)  # addresses, or bits with `bit`, to the next sensor's flag; 0 if they share it
    good: Annotated[tuple[Word, ...], BeforeValidator(as_list)] = ()
    bad: Annotated[tuple[Word, ...], BeforeValidator(as_list)] = ()

    def place_of(self, index: int) -> tuple[int, int | None]:
        """The address, and the bit if there is one, of the flag for the read's sensor at `index`."""
        if self.bit is None:
            return self.address + index * self.step, None
        registers, bit = divmod(self.bit + index * self.step, 16)
        return self.address + registers, bit

    def is_good(self, raw: int) -> bool:
        return raw & self.mask in self.good if self.good else raw & self.mask not in self.bad


class Read(Entry):
    """Consecutive values from `address`, one for each of `sensors`; `null` there skips a value."""

    table: Table = Table.HOLDING
    address: WireAddress
    type: Type = Type.INT16
    word_order: Order = "big"
    byte_order: Order = "big"
    bit: int | None = Field(None, ge=0, le=15)  # the sensors take this bit of a register and the next ones
    scale: Annotated[float, AfterValidator(_not_zero)] = 1.0  # value = count · scale + offset
    offset: float = 0.0
    faults: tuple[Annotated[float, BeforeValidator(_hexadecimal)], ...] = ()
    thermistor: Thermistor | None = None
    rtd: Literal["pt100", "pt500", "pt1000"] | None = None
    sensors: tuple[Name | None, ...] = Field(min_length=1)
    quality: RegisterFlag | None = None

    @property
    def width(self) -> int:
        """How many addresses one value takes."""
        return 1 if self.table.holds_bits else self.type.registers

    def address_of(self, index: int) -> int:
        return self.address + (index * self.width if self.bit is None else (self.bit + index) // 16)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.thermistor and self.rtd:
            raise ValueError("a sensor is either a `thermistor` or an `rtd`; keep one")
        if self.table.holds_bits and (wrong := self.model_fields_set & {"type", "bit", "thermistor", "rtd"}):
            raise ValueError(f"the {self.table} table holds single bits; remove `{min(wrong)}`")
        if self.bit is not None and self.width > 1:
            raise ValueError("`bit` counts within one 16-bit register; remove `type`")
        if self.address_of(len(self.sensors) - 1) + self.width > 0x10000:
            raise ValueError("these sensors run past the last address, 65535; check `address`")
        return self

    @model_validator(mode="after")
    def _flag_fits(self) -> Self:
        if not (flag := self.quality):
            return self
        table = flag.table or self.table
        if table.holds_bits and (wrong := flag.model_fields_set & {"bit", "mask"}):
            raise ValueError(f"the {table} table holds single bits; remove `{min(wrong)}` from `quality`")
        if flag.bit is not None and "mask" in flag.model_fields_set:
            raise ValueError("`quality` takes either `bit` or `mask`; keep one")
        mask = 1 if table.holds_bits or flag.bit is not None else flag.mask
        if never := [value for value in flag.good + flag.bad if value & ~mask]:
            raise ValueError(f"this quality flag can never be {never[0]}; it has only the bits 0x{mask:X}")
        if flag.place_of(len(self.sensors) - 1)[0] > 0xFFFF:
            raise ValueError("the quality flags run past the last address, 65535; check `address` and `step`")
        return self


class Measure(Entry):
    """The write that makes a device measure, and how long it then needs."""

    table: Literal["holding", "coil"] = "holding"
    address: WireAddress
    value: Word = 1
    multiple: bool = False  # function 16, for devices that lack function 6
    wait: Annotated[Duration, Field(le=600)] = 1.0


class Device(Entry):
    unit: Annotated[int, Field(ge=0, le=255), BeforeValidator(_hexadecimal)]
    measure: Measure | None = None
    max_registers: int = Field(MAX_REGISTERS, ge=1, le=MAX_REGISTERS)  # in one request
    max_gap: int = Field(0, ge=0, lt=MAX_REGISTERS)  # unused registers that a request may span
    read: tuple[Read, ...] = Field(min_length=1)

    @property
    def sensor_ids(self) -> list[str]:
        return [sensor for read in self.read for sensor in read.sensors if sensor]


class Serial(Entry):
    port: Name
    baud: int = Field(9600, ge=50, le=4_000_000)
    parity: Annotated[Literal["none", "even", "odd"], BeforeValidator(_parity)] = "none"
    stop_bits: int = Field(1, ge=1, le=2)


class Bus(SourceSettings):
    tcp: HostPort | None = None
    rtu_over_tcp: HostPort | None = None
    serial: Serial | None = None
    every: Period = 10.0  # between polls
    timeout: Annotated[Period, Field(le=600)] = 1.0  # for one reply
    pause: Annotated[Duration, Field(le=600)] = 0.0  # between requests
    devices: tuple[Device, ...] = Field(min_length=1)

    @property
    def sensor_ids(self) -> list[str]:
        return [sensor for device in self.devices for sensor in device.sensor_ids]

    @property
    def place(self) -> str:
        return self.serial.port if self.serial else str(self.tcp or self.rtu_over_tcp)

    def subject(self, device: Device) -> str:
        """What a device's fault is reported under."""
        return f"{self.id}/{device.unit}"

    @property
    def poll_interval(self) -> float:
        return self.every

    def sensors_by_subject(self) -> dict[str, list[str]]:
        return {self.subject(device): device.sensor_ids for device in self.devices}

    def sensor_references(self) -> Iterator[SensorReference]:
        for d, device in enumerate(self.devices):
            for r, read in enumerate(device.read):
                for s, sensor in enumerate(read.sensors):
                    if sensor:
                        place = f"{self.subject(device)} at {read.table} {read.address_of(s)}"
                        yield SensorReference(sensor, ("devices", d, "read", r, "sensors", s), place)

    @classmethod
    def problems(cls, sources: Sequence[Self]) -> Iterator[Problem]:
        yield from _shared_lines(sources)
        yield from _repeated_units(sources)

    @model_validator(mode="after")
    def _one_line(self) -> Self:
        if sum(line is not None for line in (self.tcp, self.rtu_over_tcp, self.serial)) != 1:
            raise ValueError("give a bus exactly one of `tcp`, `rtu_over_tcp` and `serial`")
        if not self.tcp and len(self.devices) > 1 and any(d.measure and not d.unit for d in self.devices):
            raise ValueError(
                "on RTU a write to unit 0 is a broadcast, so `measure` would reach the other devices too; "
                "give that device a unit of its own"
            )
        return self


def _shared_lines(buses: Sequence[Bus]) -> Iterator[Problem]:
    """Two masters on one RTU line would take each other's replies."""
    owners: dict[str, str] = {}
    for index, bus in enumerate(buses):
        if bus.tcp:
            continue
        line = os.path.realpath(bus.place) if bus.serial else bus.place
        if line in owners:
            yield Problem(
                (index, "serial" if bus.serial else "rtu_over_tcp"),
                f"bus {owners[line]} already uses {bus.place}; list all devices of one line under one bus",
            )
        owners.setdefault(line, bus.id)


def _repeated_units(buses: Sequence[Bus]) -> Iterator[Problem]:
    for b, bus in enumerate(buses):
        units: set[int] = set()
        for d, device in enumerate(bus.devices):
            here = (b, "devices", d, "unit")
            if device.unit in units:
                yield Problem(here, f"unit {device.unit} is listed twice; put its reads under one entry")
            units.add(device.unit)
