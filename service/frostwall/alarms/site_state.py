"""All that a rule may look at: the site, its limits, the latest readings and the other rules' conditions."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property
from typing import Any

from frostwall.alarms.active_conditions import ActiveConditions
from frostwall.alarms.circuit_operation import CircuitOperation
from frostwall.alarms.false_cold import FalseCold
from frostwall.alarms.fibre_profiles import FibreProfiles
from frostwall.alarms.latest_readings import LatestReadings
from frostwall.alarms.limit_prefilter import LimitPrefilter
from frostwall.alarms.traits import Trait
from frostwall.health import Fault, Key
from frostwall.limits import Limits
from frostwall.site import Quantity, Sensor
from frostwall.site.fields import DAY, Severity
from frostwall.site.plant import sensors_of
from frostwall.site.queries.places import part_of, place_of
from frostwall.site.queries.sources import sensors_by_source
from frostwall.wall_state import WallState

FOREWARNING = 2 * DAY


class SiteState:
    """`rules_with` gives the names of the rules that have a trait, by rank."""

    def __init__(
        self,
        limits: Limits,
        ledger: ActiveConditions,
        now: float,
        memory: Mapping[str, Any],
        rules_with: Callable[[Trait], Sequence[str]] = lambda trait: (),
    ) -> None:
        self.rules_with = rules_with
        self.limits, self.site, self.conditions = limits, limits.site, ledger
        self.now = self.started = now
        self.stopped: float = memory.get("time", now)  # when the watch before this one ended
        self.memory: Mapping[str, Any] = memory.get("rules", {})
        self.readings = LatestReadings(self.site, now, memory.get("sensors", {}), self._breached_limit)
        self.prefilter = LimitPrefilter(limits, self.readings)
        self.cooling = CircuitOperation(self.site, self.readings, memory.get("cooling", {}))
        self.false_cold = FalseCold(
            limits, self.readings, self.ground, ledger.active["ground_limit"], memory.get("false_cold", {})
        )
        self.fibres = FibreProfiles(memory.get("fibres", {}))
        self.reports: Mapping[Key, Fault | None] = {}
        self.retired: set[Key] = set()  # faults of what a changed site file no longer has
        self.leaked = False  # brine is in the ground, and no engineer has released the wall
        self.wall_states: Mapping[str, WallState] = {}

    def _breached_limit(self, row: int) -> float | None:
        """The limit of a sensor with a ground alarm, in °C; infinite if it has none."""
        sensor = self.readings.ids[row]
        if not any(sensor in self.conditions.active[rule] for rule in self.rules_with(Trait.WARM_GROUND)):
            return None
        threshold = self.limits.at(sensor, self.now)
        return threshold.alarm if threshold else math.inf

    @property
    def awaits_model(self) -> bool:
        """Until the calculation is there, a missing limit proves nothing."""
        return not self.limits.calculation.fingerprint and bool(self.site.ground_parts and self.site.phases)

    def awaits_curves(self, sensor: str) -> bool:
        """Also where only the sensor's own section could not be calculated."""
        if sensor in self.limits.calculation.curves:
            return False
        return part_of(self.site, self.site.sensors_by_id[sensor]) is not None

    def bearing(self, time: float) -> bool:
        """Whether the wall may be bearing load. A site without phases always may."""
        return not self.site.phases or self.site.may_bear(time)

    def long_before_bearing(self, time: float) -> bool:
        """Whether a first bearing phase is planned, and is over two days off."""
        starts = (self.site.phase_starts[phase.id] for phase in self.site.phases if phase.bearing)
        return time < min(starts, default=time) - FOREWARNING

    def urgency(self, time: float) -> Severity:
        """Critical while the wall may be bearing, and a warning before."""
        return Severity.CRITICAL if self.bearing(time) else Severity.WARNING

    def blindness(self, sensors: Collection[str], time: float) -> Severity:
        """The severity of losing these sensors. Half of those in the ground are as urgent as a breach."""
        lost = len(self._ground_ids.intersection(sensors))
        return self.urgency(time) if 0 < len(self._ground_ids) <= 2 * lost else Severity.WARNING

    @cached_property
    def _ground_ids(self) -> frozenset[str]:
        return frozenset(sensor.id for sensor in self.ground)

    def wall(self, section: str, time: float) -> WallState | None:
        """The assessed wall, unless that is out of date."""
        state = self.wall_states.get(section)
        return state if state and state.fresh(time) else None

    def dug_out(self, sensor: str, time: float) -> bool:
        """Whether the excavation has reached the sensor's place."""
        curves = self.limits.calculation.curves.get(sensor)
        return curves is not None and time >= curves.times[0] and self.limits.expected(sensor, time) is None

    def next_phase_start(self, now: float) -> float:
        return min((start for start in self.site.phase_starts.values() if start > now), default=float("inf"))

    @cached_property
    def ground(self) -> list[Sensor]:
        """The temperature sensors that are in the ground, as far as the site file tells."""
        named = (*map(sensors_of, self.site.plants), *map(sensors_of, self.site.circuits))
        of_plant = {sensor for sensors in named for sensor in sensors.values()}
        return [
            sensor
            for sensor in self.site.sensors
            if sensor.quantity is Quantity.TEMPERATURE
            and sensor.id not in of_plant
            and (sensor.chain or sensor.limit is not None or place_of(self.site, sensor))
        ]

    @cached_property
    def sources(self) -> Mapping[str, frozenset[str]]:
        """The sensors behind each bus, device, broker and folder. Folders bring those that have no other."""
        sources = sensors_by_source(self.site)
        others = frozenset(self.site.sensors_by_id).difference(*sources.values())
        return {source.id: others for source in self.site.sources if source.reads_unnamed_sensors} | sources

    @cached_property
    def sources_of(self) -> dict[str, list[str]]:
        """For each sensor its bus, broker or folder, and then its device."""
        sources: dict[str, list[str]] = {}
        for source in sorted(self.sources, key=len):
            for sensor in self.sources[source]:
                sources.setdefault(sensor, []).append(source)
        return sources
