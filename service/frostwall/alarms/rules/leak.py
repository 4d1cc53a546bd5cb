"""Brine that leaves its system. It thaws the soil that it reaches."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from frostwall.alarms.arrays import Rows
from frostwall.alarms.conditions import Condition
from frostwall.alarms.rule import EXCUSED, UNKNOWN, WELL, Breach, Verdict, beyond
from frostwall.alarms.rules.circuits import CoolingRule
from frostwall.alarms.scene import Scene
from frostwall.alarms.trend import Trend
from frostwall.health import Facts
from frostwall.site.fields import Severity
from frostwall.site.plant import Plant


class Leak(CoolingRule):
    """Each sign is a share, so that it suits a tank, pump or meter of any size."""

    name = "leak"

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        self._settings = scene.site.rules.leak
        plants = [self.layout.plants[name] for name in self.inputs]
        sensors = [sensor for plant in plants for sensor in (plant.tank_level, plant.pressure) if sensor]
        self._rows = set(self.gauges.rows_of(sensors).tolist())
        self._trend = Trend(self.gauges, sensors, self._settings.within, scene.memory.get(self.name))

    def subjects(self) -> Mapping[str, Sequence[str | None]]:
        return {
            plant.id: [plant.tank_level, plant.pressure, plant.flow_out, plant.flow_back]
            for plant in self.site.plants
            if plant.coolant == "brine" and (plant.tank_level or plant.pressure or plant.flow_back)
        }

    def suspects(self, rows: Rows) -> Iterable[str] | None:
        self._trend.follow(rows[[row in self._rows for row in rows.tolist()]])
        return None

    def judge(self, subject: str, time: float, standing: Condition | None) -> Verdict:
        plant, settings = self.layout.plants[subject], self._settings
        signs: dict[str, Verdict] = {}
        if plant.tank_level:
            signs["level"] = self._falls(plant.tank_level, settings.level_falls, time, standing)
        if plant.pressure:
            signs["pressure"] = self._falls(plant.pressure, settings.pressure_falls, time, standing)
        if plant.flow_out and plant.flow_back:
            signs["flow"] = self._lost(plant, time, standing)
        # Switching moves the pressure and the flows, and the brine in the tank shrinks as it cools again.
        if not self._steady(plant, time):
            if plant.pressure:
                self._trend.forget(plant.pressure)
            signs |= dict.fromkeys(signs.keys() - {"level"}, EXCUSED)
            if plant.tank_level and self._restarting(plant, time) and not standing:
                self._trend.forget(plant.tank_level)
                signs["level"] = EXCUSED
        return self.weigh(subject, signs)

    def _meters(self, plant: Plant) -> list[str]:
        flows = (self.layout.circuits[name].flow for name in self.layout.members[plant.id])
        return [meter for meter in (plant.running, plant.flow_out) if meter] or list(filter(None, flows))

    def _steady(self, plant: Plant, time: float) -> bool:
        meters, circuits = self._meters(plant), self.layout.members[plant.id] or [None]
        stands = [self.cooling.stands(meter, time) for meter in meters]
        if (any if plant.running or plant.flow_out else all)(stands) and stands:
            return False
        slack = self.site.rules.switching.slack
        if any(abs(time - start) <= slack for start in self.site.phase_starts.values()):
            return False
        return any(self.cooling.unsettled(circuit, time, plant.id) is None for circuit in circuits)

    def _restarting(self, plant: Plant, time: float) -> bool:
        meters = self._meters(plant)
        if meters:
            return any(self.cooling.stands(meter, time) is False for meter in meters)
        circuits = self.layout.members[plant.id] or [None]
        return any(
            self.cooling.excuse(circuit, None, time + self.site.rules.switching.slack) is None
            for circuit in circuits
        )

    def _falls(self, sensor: str, share: float, time: float, standing: Condition | None) -> Verdict:
        value, fall = self.gauges.value(sensor, time), self._trend.rise(sensor, -1)
        if value is None or fall is None:
            return UNKNOWN
        limit = share * (value + fall)
        if limit <= 0 or not beyond(fall, limit, self._settings.deadband * limit, standing):
            return WELL
        facts = {"value": value, "change": fall, "limit": limit, "within": self._settings.within}
        return Breach(Severity.CRITICAL, {"sensor": sensor, **facts})

    def _lost(self, plant: Plant, time: float, standing: Condition | None) -> Verdict:
        out, back = self.gauges.value(plant.flow_out, time), self.gauges.value(plant.flow_back, time)
        if out is None or back is None:
            return UNKNOWN
        limit = self._settings.flow_lost * out
        if not beyond(out - back, limit, self._settings.deadband * limit, standing):
            return WELL
        return Breach(
            Severity.CRITICAL, {"sensor": plant.flow_back, "value": back, "normal": out, "limit": limit}
        )

    def context(self, subject: str) -> Facts:
        return {"unproven": self.layout.pipes_fed_by(subject)}

    def memory(self) -> Any:
        return self._trend.memory()
