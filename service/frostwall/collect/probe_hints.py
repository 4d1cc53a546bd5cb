"""The advice that the probe of any kind of source gives about a value that looks wrong."""

from frostwall.collect.quality import QualityCheck
from frostwall.readings import Quality, Reading
from frostwall.site import Site
from frostwall.site.sensors import Quantity

WARMEST_LIKELY = 60.0  # °C
FLAGGED = "the device's own flag calls this value bad; check the sensor, and the values listed in `quality`"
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


class ValueHints:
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
