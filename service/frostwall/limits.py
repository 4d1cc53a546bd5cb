"""The limits in force on a site: calculated curves, overridden by the engineer's own."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from frostwall.curves import Curves, SectionDesign, Source, Threshold, interpolate
from frostwall.site import Sensor, Site


@dataclass(frozen=True)
class Calculation:
    """The model's answer for a site. `fingerprint` changes whenever its inputs do."""

    fingerprint: str = ""
    curves: Mapping[str, Curves] = field(default_factory=dict)
    sections: Mapping[str, SectionDesign] = field(default_factory=dict)


@dataclass(frozen=True)
class Limits:
    """Without a calculation it holds the engineer's own limits alone, which never wait for the model."""

    site: Site
    calculation: Calculation = field(default_factory=Calculation)

    def at(self, sensor_id: str, time: float) -> Threshold | None:
        """None where no limit applies. Past the calculated period the last values stand."""
        sensor = self.site.sensors_by_id[sensor_id]
        curves = self.calculation.curves.get(sensor_id)
        if curves is not None and time < curves.times[0]:
            curves = None
        expected = interpolate(curves.times, curves.expected, time) if curves else None
        own = self.site.own_limit(sensor, time)
        if own is not None:
            return Threshold(expected, self._own_warning(sensor, expected, own), own, own, Source.ENGINEER)
        if curves is None or expected is None or not self.site.has_limits_at(time):
            return None
        field_value = interpolate(curves.times, curves.limit, time)
        limit = None if math.isnan(field_value) else field_value
        alarm, source = expected + sensor.tolerance, Source.EXPECTED if limit is None else Source.TOLERANCE
        if limit is not None and limit >= alarm:
            alarm, source = limit, Source.CALCULATED
        return Threshold(expected, self._warning(expected, alarm), limit, alarm, source)

    def _warning(self, expected: float, alarm: float) -> float:
        return expected + self.site.warning_share * (alarm - expected)

    def _own_warning(self, sensor: Sensor, expected: float | None, own: float) -> float | None:
        if sensor.warning is not None:
            return min(sensor.warning, own)
        return self._warning(expected, own) if expected is not None and expected < own else None
