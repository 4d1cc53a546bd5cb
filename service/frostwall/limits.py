"""The limits in force on a site: calculated curves, overridden by the engineer's own."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from frostwall.curves import Curves, SectionDesign, Source, Threshold, interpolate
from frostwall.site import Sensor, Site


@dataclass(frozen=True)
class Calculation:
    """The model's answer for a site. `fingerprint` changes whenever its inputs do.

    `sections` holds the volumes too, as no two of either have the same id.
    `overruns` has, by phase and sensor, the curves that hold if that phase goes on past its planned end.
    """

    fingerprint: str = ""
    curves: Mapping[str, Curves] = field(default_factory=dict)
    sections: Mapping[str, SectionDesign] = field(default_factory=dict)
    overruns: Mapping[str, Mapping[str, Curves]] = field(default_factory=dict)


@dataclass(frozen=True)
class Limits:
    """Without a calculation it holds the engineer's own limits alone, which never wait for the model."""

    site: Site
    calculation: Calculation = field(default_factory=Calculation)

    def at(self, sensor_id: str, time: float) -> Threshold | None:
        """None where no limit applies. Past the calculated period the last values stand.

        While a phase is due but not confirmed, the colder of the limits as planned and
        those with an earlier phase going on.
        """
        return self.of(self.site.sensors_by_id[sensor_id], time)

    def of(self, sensor: Sensor, time: float) -> Threshold | None:
        """The same for a sensor, or for a fibre's node."""
        curves = self.calculation.curves.get(sensor.id)
        own = self.site.own_limit(sensor, time)
        if own is not None:
            expected = _expected(curves, time)
            return Threshold(expected, self._own_warning(sensor, expected, own), own, own, Source.ENGINEER)
        found = self._calculated(sensor, curves, time) if self.site.has_limits_at(time) else None
        for due, overrun in self._overruns:
            if time < due:
                break
            found = _safer(found, self._calculated(sensor, overrun.get(sensor.id), time))
        return found

    def expected(self, sensor_id: str, time: float) -> float | None:
        """The design's temperature, also in phases that have no limits."""
        return _expected(self.calculation.curves.get(sensor_id), time)

    @cached_property
    def _overruns(self) -> list[tuple[float, Mapping[str, Curves]]]:
        """The curves of each phase that may still be going on, with the time at which it was to end."""
        known, starts = self.calculation.overruns, self.site.phase_starts
        unsettled = pairwise(self.site.phases_in_question(math.inf))
        return [(starts[later.id], known[phase.id]) for phase, later in unsettled if phase.id in known]

    def _calculated(self, sensor: Sensor, curves: Curves | None, time: float) -> Threshold | None:
        expected = _expected(curves, time)
        if curves is None or expected is None:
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


def _expected(curves: Curves | None, time: float) -> float | None:
    """None before freezing starts, and once the sensor has been dug out."""
    if curves is None or time < curves.times[0]:
        return None
    value = interpolate(curves.times, curves.expected, time)
    return None if math.isnan(value) else value


def _safer(one: Threshold | None, other: Threshold | None) -> Threshold | None:
    if one is None or other is None:
        return one or other
    if other.alarm < one.alarm:
        one, other = other, one
    if one.warning is not None and other.warning is not None and other.warning < one.warning:
        return one._replace(expected=other.expected, warning=other.warning)
    return one
