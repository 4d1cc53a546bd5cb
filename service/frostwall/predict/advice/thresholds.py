"""The sensors' thresholds over time as plain arrays, which can be sent to a worker and key the cache."""

from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from frostwall.curves import Threshold
from frostwall.limits import Limits
from frostwall.predict.assess.fibre_samples import Sample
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
    limits: Limits,
    plan: FreezePlan,
    start: float,
    value: Callable[[Sensor, Threshold, float], float | None],
    samples: Sequence[Sample] = (),
) -> SensorThresholds:
    """From `start` to the end of bearing, on both sides of each phase's start, where a threshold may jump.

    The fibres' `samples` count as sensors, and must be among the plan's probes.
    """
    site, end = limits.site, plan.ends[plan.bearing[-1]] - 1
    jumps = (time + lead for time in plan.starts for lead in (-1, 0) if start < time + lead < end)
    times = sorted({*jumps, *(start + (end - start) * n / _SAMPLES for n in range(_SAMPLES + 1))})
    numbers = probe_numbers(site, plan) | {each.name: plan.probes.index(each.place) for each in samples}
    sensors = site.sensors_by_id | {each.name: each.sensor for each in samples}

    def at(name: str, time: float) -> float:
        sensor, dug = sensors[name], plan.dug_out(plan.probes[numbers[name]])
        threshold = limits.of(sensor, site.start + time) if dug is None or time < dug else None
        found = value(sensor, threshold, time) if threshold else None
        return NO_THRESHOLD if found is None else round(found, 3)

    values = tuple(array("d", (at(name, time) for time in times)) for name in numbers)
    return SensorThresholds(tuple(times), tuple(numbers), tuple(numbers.values()), values)
