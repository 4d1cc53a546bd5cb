"""What a sensor on this site can really read."""

import math
from typing import NamedTuple

from frostwall.site import Site
from frostwall.site.sensors import Quantity, Sensor, in_ground

NITROGEN = -199.0  # it boils at -195.8 °C; -200 is a fault value
COLDEST_BRINE = -65.0  # no brine plant and no weather reaches this
USUAL_BRINE = -45.0  # taken for the coolant where the site file names none
# Plants are run colder than designed, and their pipework is colder than any ground.
GROUND_MARGIN, PLANT_MARGIN = 10.0, 20.0
WARMEST_GROUND, WARMEST_PLANT = 100.0, 200.0

LOGGER_FAULTS = frozenset(
    {-888.88, -999.0, -999.9, -999.99, -6999.0, -7999.0, -9999.0, -11111.0, -99999.0, -999999.0}
)
TEMPERATURE_FAULTS = LOGGER_FAULTS | {-200.0, 850.0, -327.67, -327.68, 327.67, -3276.8, 3276.7}
# The ends of a 16-bit register, as a gateway or logger passes them on. They must not end an alarm.
METER_FAULTS = LOGGER_FAULTS | {32767.0, 3276.7, 327.67, -32768.0, -3276.8, -327.68, 65535.0, 6553.5, 655.35}
REGISTER_ENDS = frozenset({32767.0, -32768.0, 65535.0})
_FAULTS = {
    Quantity.TEMPERATURE: TEMPERATURE_FAULTS,
    **dict.fromkeys((Quantity.FLOW, Quantity.PRESSURE, Quantity.LEVEL, Quantity.STATUS), METER_FAULTS),
}
# A DS18B20 sends these at power-up and when it is cut off. Warm concrete and nitrogen also pass through them.
DOUBTFUL_TEMPERATURES = frozenset({85.0, -127.0})
# Loggers write these for a broken sensor in the ground. An exhaust may well be held at one of them.
# Many modules read the end of their range with an open probe.
DOUBTFUL_IN_GROUND = DOUBTFUL_TEMPERATURES | {-99.0, -99.9, -100.0} | {-40.0, -50.0, -55.0}


class Bounds(NamedTuple):
    lowest: float = -math.inf
    highest: float = math.inf
    coldest: float = -math.inf  # what the site's coolant can reach


def fault_values(sensor: Sensor) -> frozenset[float]:
    known = _FAULTS.get(sensor.quantity, LOGGER_FAULTS)
    return known.union(sensor.fault_values) if sensor.fault_values else known


def doubtful_values(sensor: Sensor) -> frozenset[float]:
    """Fault codes, unless the sensor's readings have drifted there."""
    if sensor.quantity is not Quantity.TEMPERATURE:
        return frozenset()
    return DOUBTFUL_IN_GROUND if in_ground(sensor) else DOUBTFUL_TEMPERATURES


def coldest_coolant(site: Site) -> float | None:
    """None where the site file does not say how it is cooled."""
    coolants = [
        c for phase in site.phases for c in (phase.coolant, *phase.coolants.values()) if c is not None
    ]
    limits = [sensor.limit for sensor in site.sensors if isinstance(sensor.limit, float)]
    if (
        any(plant.coolant == "nitrogen" for plant in site.plants)
        or any(circuit.exhaust for circuit in site.circuits)
        or min(coolants + limits, default=0.0) < COLDEST_BRINE
    ):
        return NITROGEN
    natural = [part.ground_temperature for part in site.ground_parts]
    return min(coolants + limits + natural) if coolants else None


def bounds(sensor: Sensor, coolant: float | None) -> Bounds:
    if sensor.range:
        return Bounds(*sensor.range)
    if sensor.quantity is Quantity.OXYGEN and sensor.unit in (None, "%"):
        return Bounds(-1.0, 101.0)
    if sensor.quantity is not Quantity.TEMPERATURE:
        return Bounds()
    margin, warmest = (GROUND_MARGIN, WARMEST_GROUND) if in_ground(sensor) else (PLANT_MARGIN, WARMEST_PLANT)
    return Bounds(-273.15, warmest, COLDEST_BRINE if coolant is None else max(coolant - margin, NITROGEN))
