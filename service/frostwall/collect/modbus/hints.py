"""Guesses at the setting of a read that is wrong, by trying others on the same bytes."""

from collections.abc import Iterator

from frostwall.collect.modbus.values import convert, number
from frostwall.collect.probe_hints import ValueHints
from frostwall.site.sensors import Quantity, Sensor
from frostwall.site.sources.modbus import Read, Type

_SIGNED = {Type.UINT16: Type.INT16, Type.UINT32: Type.INT32}
_OTHER_SIGN = {
    Type.INT16: Type.SIGN_MAGNITUDE16,
    Type.INT32: Type.SIGN_MAGNITUDE32,
    Type.SIGN_MAGNITUDE16: Type.INT16,
    Type.SIGN_MAGNITUDE32: Type.INT32,
}
_OTHER_TYPE = {Type.INT32: Type.FLOAT32, Type.UINT32: Type.FLOAT32, Type.FLOAT32: Type.INT32}
_OTHER_ORDER = {"big": "little", "little": "big"}


class RegisterHints(ValueHints):
    def decoded(self, name: str, data: bytes, read: Read) -> float | None:
        """The value of these register bytes under the settings `read`, if sensor `name` could give it."""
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
