"""Guesses at the setting that is wrong, by trying others on the same bytes."""

from collections.abc import Iterator

from frostwall.collect.modbus.values import convert, number
from frostwall.collect.quality import QualityCheck
from frostwall.readings import Quality, Reading
from frostwall.site import Site
from frostwall.site.sensors import Quantity, Sensor
from frostwall.site.sources.modbus import Read, Type

WARMEST_LIKELY = 60.0  # °C
FLAGGED = "the device's own flag calls this value bad; check the sensor, and the values listed in `quality`"
_SIGNED = {Type.UINT16: Type.INT16, Type.UINT32: Type.INT32}
_OTHER_SIGN = {
    Type.INT16: Type.SIGN_MAGNITUDE16,
    Type.INT32: Type.SIGN_MAGNITUDE32,
    Type.SIGN_MAGNITUDE16: Type.INT16,
    Type.SIGN_MAGNITUDE32: Type.INT32,
}
_OTHER_TYPE = {Type.INT32: Type.FLOAT32, Type.UINT32: Type.FLOAT32, Type.FLOAT32: Type.INT32}
_OTHER_ORDER = {"big": "little", "little": "big"}
_REASONS = {
    Quality.FAULT_CODE: "the device's code for a broken or missing sensor; check the sensor and its cable",
    Quality.NOT_A_NUMBER: "the device sends no number; check the sensor and its cable",
    Quality.OUT_OF_RANGE: "this sensor cannot read that; check its wiring, or give it a `range`",
    Quality.TOO_COLD: "colder than this site's coolant; check the sensor, or give it a `range`",
    Quality.FUTURE_TIME: "the device's clock is ahead; set it, or give its `timezone`",
    Quality.RETAINED: "a message of unknown age that the broker kept; only new ones will be judged",
}


def reason(quality: Quality) -> list[str]:
    return [_REASONS[quality]] if quality in _REASONS else []


class Hints:
    def __init__(self, site: Site) -> None:
        self._sensors, self._screen = site.sensors_by_id, QualityCheck(site)

    def likely(self, name: str, value: float | None, quality: Quality = Quality.GOOD) -> float | None:
        """The value as it would be stored, if a working sensor would give it."""
        _, _, value, quality = self._screen.screen([Reading(name, 0.0, value, quality)], None)[0]
        sensor = self._sensors[name]
        if value is None or quality is not Quality.GOOD:
            return None
        highest = WARMEST_LIKELY if sensor.quantity is Quantity.TEMPERATURE else 1e6
        return value if sensor.range or -1e6 < value < highest else None

    def decoded(self, name: str, data: bytes, read: Read) -> float | None:
        raw = number(data, read)
        tiny = 0 < abs(raw) < 1e-6  # what a float turns into when its words are swapped
        return None if tiny else self.likely(name, *convert(raw, read))

    def for_registers(self, name: str, data: bytes, read: Read) -> list[str]:
        sensor = self._sensors[name]
        if self.decoded(name, data, read) is not None:
            return list(_hidden_sign(sensor, read))
        hints = []
        for kind, changes in _variants(read, sensor):
            if (value := self.decoded(name, data, read.model_copy(update=changes))) is not None:
                keys = ", ".join(f"{key}: {setting}" for key, setting in changes.items())
                hints.append((kind, f"wrong {kind}? With `{keys}` it reads {value:g} {sensor.shown_unit}"))
        if hints and hints[0][0] == "sign":  # certain enough to leave the rest unsaid
            del hints[1:]
        return [text.strip() for _, text in hints[:3]]

    def for_number(self, name: str, raw: float) -> list[str]:
        """For a value that a gateway has already converted."""
        if self._sensors[name].quantity is not Quantity.TEMPERATURE or self.likely(name, raw) is not None:
            return []
        for scale in (0.1, 0.01):
            if raw >= 0x8000 * scale and (value := self.likely(name, raw - 0x10000 * scale)) and value < 0:
                return [f"wrong sign? The sender seems to read {value:g} °C as unsigned; make it int16 there"]
        for scale in (0.1, 0.01):
            if (value := self.likely(name, raw * scale)) is not None:
                return [f"wrong scale? With `calibration: {{scale: {scale}}}` it reads {value:g} °C"]
        return []


def _variants(read: Read, sensor: Sensor) -> Iterator[tuple[str, dict[str, object]]]:
    if read.type in _SIGNED:
        yield "sign", {"type": _SIGNED[read.type]}
    if other := _OTHER_SIGN.get(_SIGNED.get(read.type, read.type)):
        yield "sign", {"type": other}
    words, octets = (
        {"word_order": _OTHER_ORDER[read.word_order]},
        {"byte_order": _OTHER_ORDER[read.byte_order]},
    )
    if read.width > 1:
        yield "word order", {**words}
        yield "word and byte order", {**words, **octets}
    if sensor.quantity is Quantity.TEMPERATURE and not read.type.startswith("float"):
        for divisor in (10, 100):
            yield "scale", {"scale": float(f"{read.scale / divisor:g}")}
    yield "byte order", {**octets}
    if read.type in _OTHER_TYPE:
        yield "type", {"type": _OTHER_TYPE[read.type]}


def _hidden_sign(sensor: Sensor, read: Read) -> Iterator[str]:
    shifted = (
        read.offset or read.thermistor or read.rtd or (sensor.calibration and sensor.calibration.offset < -5)
    )
    if read.type in _SIGNED and sensor.quantity is Quantity.TEMPERATURE and not shifted:
        yield f"wrong sign? {read.type} cannot go below 0 °C, as frost will show; try {_SIGNED[read.type]}"
