"""The `leak` rule's two sequential tests on one plant, and its count of the litres lost."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from frostwall.alarms.brine_balance import FlowBalance, TankBalance
from frostwall.alarms.conditions import Condition
from frostwall.alarms.judgement import UNKNOWN, WELL, Breach, Judgement
from frostwall.alarms.site_state import SiteState
from frostwall.health import Facts
from frostwall.site.fields import HOUR, Severity
from frostwall.site.plant import BRINE_EXPANDS, Plant, litres_per_unit

EMPTY = 0.1  # of the level or pressure before the leak
URGENT_FALL = 0.002 / HOUR  # of the level in each second; a slower loss leaves time to look for it by day
URGENT_FLOW, LEAST_FLOW = 0.01, 0.0005  # of the flow
STOPPED_FOR = 2 * HOUR


class PlantBalance:
    """`supply` is the sensor that stands for the brine's temperature, with the circuits' returns."""

    def __init__(self, state: SiteState, plant: Plant, supply: str | None, memory: Mapping[str, Any]) -> None:
        self._plant, self._readings, self._supply = plant, state.readings, supply
        settings, layout = state.site.rules.leak, state.cooling.layout
        self._deadband = settings.deadband
        self._delay = None if "delay" in settings.model_fields_set else 0.0  # the tests have waited already
        returns = (layout.circuits[name].return_ for name in layout.members[plant.id])
        self._returns = self._readings.rows_of(filter(None, returns))
        self._litres = litres_per_unit(plant, state.site.sensors_by_id)
        expands = (
            self._litres and plant.brine_volume and 1000 * plant.brine_volume * BRINE_EXPANDS / self._litres
        )
        self._gauges = [plant.tank_level, plant.flow_out, plant.flow_back, supply]
        memory = memory if memory.get("gauges") == self._gauges else {}
        slowest = settings.level_creeps / settings.creep_within
        self._tank = TankBalance(settings.sigmas, slowest, expands, memory.get("tank", {}))
        self._mains = FlowBalance(settings.sigmas, memory.get("mains", {}))
        self._began: list[float] | None = memory.get("began")  # both sums and the level, as the leak began
        self._stood: bool = memory.get("stood", False)
        self._read_at = dict.fromkeys(self._gauges, -np.inf)

    def follow(self, time: float, steady: bool, active: bool, standing: bool) -> None:
        """Takes in the gauges' new readings. `active` and `standing` say how the plant's alarm is."""
        plant = self._plant
        if not active:
            if self._stood:
                self._tank.begin_anew()
                self._mains.begin_anew()
            self._began = None
        self._stood = standing
        if (level := self._new(plant.tank_level, time)) is not None:
            self._tank.follow(time, level, self._brine(time), steady, not standing)
        back, out = self._new(plant.flow_back, time), self._readings.value(plant.flow_out, time)
        self._mains.loss = self._mains.loss if steady else None
        if steady and back is not None and out is not None:
            # Meters drift. A working level gauge sees any loss that small far sooner.
            least = LEAST_FLOW if self._readings.value(plant.tank_level, time) is None else URGENT_FLOW
            self._mains.follow(time, out, back, least, not standing)

    def _new(self, gauge: str | None, time: float) -> float | None:
        if gauge is None or self._read_at[gauge] == self._readings.time(gauge):
            return None
        self._read_at[gauge] = self._readings.time(gauge)
        doubted = self._readings.next_due_after_leap(gauge, time, zero_only=True)
        return None if doubted else self._readings.value(gauge, time)

    def _brine(self, time: float) -> float | None:
        if (supply := self._readings.value(self._supply, time)) is None:
            return None if self._supply else 0.0
        returns = self._readings.current(self._returns, time)
        returns = returns[~np.isnan(returns)]
        return (supply + float(np.median(returns))) / 2 if len(returns) else supply

    def tank_sign(self, time: float, shown: Condition | None) -> Judgement:
        """`shown` is the alarm, if this sign raised it."""
        if (level := self._readings.value(self._plant.tank_level, time)) is None:
            return UNKNOWN
        if shown:
            rate, first = (
                self._tank.rate(_proof_of_end(shown)),
                _number(shown, "change") / _number(shown, "within"),
            )
            if rate is None or (self._began and level < EMPTY * self._began[2]):
                return UNKNOWN
            lately = self._tank.rate(STOPPED_FOR) or rate
            severity = Severity.CRITICAL if self._is_urgent(lately, level) else shown.severity
            goes_on = rate > self._deadband * first or time < shown.since + _proof_of_end(shown)
            return Breach(severity) if goes_on else WELL
        if (loss := self._tank.loss) is None:
            return WELL
        severity = Severity.CRITICAL if self._is_urgent(loss.size / loss.seconds, level) else Severity.WARNING
        facts = {
            "sensor": self._plant.tank_level,
            "value": level,
            "change": loss.size,
            "within": loss.seconds,
        }
        return Breach(severity, {**facts, "limit": 0.0}, delay=self._delay)

    def _is_urgent(self, rate: float, level: float) -> bool:
        """Without the brine's temperature, a colder set point looks the same."""
        return self._supply is not None and rate > URGENT_FALL * (self._began[2] if self._began else level)

    def mains_sign(self, time: float, shown: Condition | None) -> Judgement:
        out, back = (self._readings.value(m, time) for m in (self._plant.flow_out, self._plant.flow_back))
        if out is None or back is None:
            return UNKNOWN
        if shown:
            if (rate := self._mains.rate(_proof_of_end(shown))) is None:
                return UNKNOWN
            severity = (
                Severity.CRITICAL if (self._mains.rate(0.0) or 0.0) >= URGENT_FLOW * out else shown.severity
            )
            goes_on = rate > self._deadband * _number(shown, "change") or time < shown.since + _proof_of_end(
                shown
            )
            return Breach(severity) if goes_on else WELL
        if (loss := self._mains.loss) is None:
            return WELL
        severity = Severity.CRITICAL if loss.size >= URGENT_FLOW * out else Severity.WARNING
        facts = {"sensor": self._plant.flow_back, "value": back, "change": loss.size, "within": loss.seconds}
        return Breach(severity, {**facts, "limit": 0.0}, delay=self._delay)

    def litres(self, time: float, facts: Facts) -> int | None:
        """Lost since the leak began, whose first sign had these facts. None if the gauges cannot tell."""
        plant, level = self._plant, self._readings.value(self._plant.tank_level, time)
        if self._began is None:
            change, within = (float(str(facts.get(name, 0.0))) for name in ("change", "within"))
            fallen = change if facts.get("sensor") == plant.tank_level else self._tank.fallen(6 * HOUR)
            missed = change * within / HOUR if facts.get("sensor") == plant.flow_back else 0.0
            missed = missed or max(self._mains.rate(HOUR) or 0.0, 0.0) * (facts.get("kind") == "flow")
            self._began = [self._tank.gone - fallen, self._mains.gone - missed, (level or 0.0) + fallen]
        by_tank = None
        if self._litres and level is not None and level >= EMPTY * self._began[2]:
            by_tank = self._litres * (self._tank.gone - self._began[0])
        metered = None not in (self._readings.value(m, time) for m in (plant.flow_out, plant.flow_back))
        by_mains = 1000 * (self._mains.gone - self._began[1]) if metered else None
        if facts.get("sensor") != plant.flow_back and by_tank is not None:
            by_mains = None  # the meters' noise adds up over the hours
        known = [litres for litres in (by_tank, by_mains) if litres is not None and litres > 0]
        return int(np.ceil(max(known))) if known else None

    def memory(self) -> dict[str, Any]:
        balances = {"tank": self._tank.memory(), "mains": self._mains.memory()}
        return {**balances, "gauges": self._gauges, "began": self._began, "stood": self._stood}


def _proof_of_end(alarm: Condition) -> float:
    """The seconds without a loss that end it: well over what it took to be seen."""
    return max(2 * _number(alarm, "within"), STOPPED_FOR)


def _number(condition: Condition, name: str) -> float:
    fact = condition.facts.get(name)
    return fact if isinstance(fact, float) and fact else 1.0
