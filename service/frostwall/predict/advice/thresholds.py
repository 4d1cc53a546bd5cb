"""The sensors' thresholds over time as plain arrays, which can be sent to a worker and key the cache."""

from array import array
from collections.abc import Callable
from dataclasses import dataclass

from frostwall.curves import Threshold
from frostwall.limits import Limits
from frostwall.predict.plan import FreezePlan, probe_numbers
from frostwall.site import Sensor

NO_THRESHOLD = 1e3  # a temperature that nothing reaches
_SAMPLES = 200


@dataclass(frozen=True)
class SensorThresholds:
    """A value for each of a section's sensors at each of `times`, in seconds since the site's start."""

    times: tuple[float, ...]
    sensors: tuple[str, ...]
    probes: tuple[int, ...]  # each sensor's place among the plan's probes
    values: tuple["array[float]", ...]  # by sensor and time


def sample_thresholds(
    limits: Limits, plan: FreezePlan, start: float, value: Callable[[Sensor, Threshold, float], float | None]
) -> SensorThresholds:
    """From `start` to the end of bearing, on both sides of each phase's start, where a threshold may jump."""
    site, end = limits.site, plan.ends[plan.bearing[-1]] - 1
    jumps = (time + lead for time in plan.starts for lead in (-1, 0) if start < time + lead < end)
    times = sorted({*jumps, *(start + (end - start) * n / _SAMPLES for n in range(_SAMPLES + 1))})
    numbers = probe_numbers(site, plan)

    def at(sensor: Sensor, time: float) -> float:
        dug = plan.dug_out(plan.probes[numbers[sensor.id]])
        threshold = limits.at(sensor.id, site.start + time) if dug is None or time < dug else None
        found = value(sensor, threshold, time) if threshold else None
        return NO_THRESHOLD if found is None else round(found, 3)

    values = tuple(array("d", (at(site.sensors_by_id[name], time) for time in times)) for name in numbers)
    return SensorThresholds(tuple(times), tuple(numbers), tuple(numbers.values()), values)
