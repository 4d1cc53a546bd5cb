"""Brine that leaves its system. It thaws the soil that it reaches."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

from frostwall.alarms.arrays import Rows
from frostwall.alarms.conditions import Condition
from frostwall.alarms.cooling_plan import Run
from frostwall.alarms.judgement import EXCUSED, UNKNOWN, WELL, Breach, Judgement
from frostwall.alarms.plant_balance import EMPTY, PlantBalance
from frostwall.alarms.rule import beyond
from frostwall.alarms.rules.circuits import CoolingRule
from frostwall.alarms.text import UNPROVEN_SENTENCES, Text
from frostwall.alarms.traits import Trait
from frostwall.alarms.trend import Trend
from frostwall.health import Facts
from frostwall.site.fields import HOUR, Severity
from frostwall.site.plant import Plant

SHRINKS = 0.005  # of the level for each kelvin of cooling, in a tank that holds a tenth of the brine
CREEP_DELAY = 2 * HOUR
SLOW_SIGNS = ("balance", "mains", "creep")


class Leak(CoolingRule):
    """Each sign is a share, so that it suits a tank, pump or meter of any size.

    The balances find smaller losses, once they have learnt the gauges' noise.
    """

    name = "leak"
    order, rank = 160, 40
    traits = Trait.FAILED_PLANT | Trait.WEAKENS_COOLING | Trait.HARM_PERSISTS | Trait.NOT_A_SENSOR
    text = Text(
        "Brine leak",
        "Plant {subject} may be losing brine",
        (
            "About {litres} litres are lost.",
            "Leaked brine thaws the soil that it reaches.",
            *UNPROVEN_SENTENCES,
        ),
        "Find the circuit by closing and pressure-testing them in turn, and keep it closed.",
        {
            "level": "Plant {subject}: leak? Tank level fell by {change} within {within} to {value}",
            "creep": "Plant {subject}: slow leak? Tank level fell by {change} within {within} to {value}",
            "pressure": "Plant {subject}: leak? Pressure fell by {change} within {within} to {value}",
            "flow": "Plant {subject}: leak? {normal} flows out, but only {value} comes back",
            "balance": "Plant {subject}: leak? The tank keeps losing brine, {change} within {within}",
            "mains": "Plant {subject}: leak? For {within}, {change} less than usual has come back",
        },
    )

    def start(self) -> None:
        self._settings = self.site.rules.leak
        sensors = [sensor for sensors in self.inputs.values() for sensor in sensors if sensor]
        memory = self.state.memory.get(self.name, {})
        self._trend = Trend(self.readings, sensors, self._settings.within, memory.get("fast"))
        self._slow = Trend(self.readings, sensors, self._settings.creep_within, memory.get("slow"))
        plants, known = (self.layout.plants[name] for name in self.inputs), memory.get("balances", {})
        self._balances = {
            p.id: PlantBalance(self.state, p, self._supply(p), known.get(p.id, {})) for p in plants
        }

    def subjects(self) -> Mapping[str, Sequence[str | None]]:
        return {
            plant.id: [plant.tank_level, plant.pressure, plant.flow_out, plant.flow_back, self._supply(plant)]
            for plant in self.site.plants
            if plant.coolant == "brine" and (plant.tank_level or plant.pressure or plant.flow_back)
        }

    def _supply(self, plant: Plant) -> str | None:
        supplies = (self.layout.supply[name] for name in self.layout.members[plant.id])
        return plant.supply or next(filter(None, supplies), None)

    def suspects(self, rows: Rows) -> Iterable[str] | None:
        self._trend.follow(rows)
        self._slow.follow(rows)
        return None

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        plant, settings = self.layout.plants[subject], self._settings
        # The faster signs have not shown this alarm, and so get no deadband from it.
        fast = None if self.sign(subject) in SLOW_SIGNS else standing
        signs: dict[str, Judgement] = {}
        if plant.tank_level:
            share = settings.level_falls + self._shrunk(plant, self._trend)
            signs["level"] = self._falls(plant.tank_level, self._trend, share, time, fast)
        if plant.pressure:
            signs["pressure"] = self._falls(plant.pressure, self._trend, settings.pressure_falls, time, fast)
        if plant.flow_out and plant.flow_back:
            signs["flow"] = self._lost(plant, time, fast)
        state = self._state(plant, time)
        if state != "steady":  # switching moves the pressure and the flows
            signs |= dict.fromkeys(signs.keys() - {"level"}, EXCUSED)
            if plant.pressure:
                self._trend.forget(plant.pressure)
        if state == "starting" and plant.tank_level and not fast:  # the pipes fill
            self._trend.forget(plant.tank_level)
            if not standing:
                self._slow.forget(plant.tank_level)
            signs["level"] = EXCUSED
        if plant.tank_level and standing and self.sign(subject) != "creep":
            self._slow.forget(plant.tank_level)  # that loss is known
        balance = self._balances[subject]
        balance.follow(time, state == "steady", self.sign(subject) is not None, standing is not None)
        if not fast and not any(isinstance(sign, Breach) for sign in signs.values()):
            signs |= self._slow_signs(plant, time, standing)
        judgement = self.weigh(subject, signs)
        if isinstance(judgement, Breach):
            known = self.state.conditions.facts((self.name, subject))
            litres, before = balance.litres(time, {**known, **judgement.facts}), known.get("litres")
            litres = max(litres, before) if litres and isinstance(before, int) else litres
            return replace(judgement, facts={**judgement.facts, "litres": litres})
        return judgement

    def _slow_signs(self, plant: Plant, time: float, standing: Condition | None) -> dict[str, Judgement]:
        balance, signs = self._balances[plant.id], dict[str, Judgement]()
        shown = {self.sign(plant.id): standing}
        if plant.tank_level:
            signs["balance"] = balance.tank_sign(time, shown.get("balance"))
        if plant.flow_out and plant.flow_back:
            signs["mains"] = balance.mains_sign(time, shown.get("mains"))
        if plant.tank_level:
            signs["creep"] = self._creeps(plant, plant.tank_level, time, shown.get("creep"))
        return signs

    def _shrunk(self, plant: Plant, trend: Trend) -> float:
        supply = self._supply(plant)
        return SHRINKS * max(trend.rise(supply, -1) or 0.0, 0.0) if supply else 0.0

    def _creeps(self, plant: Plant, level: str, time: float, standing: Condition | None) -> Judgement:
        """A loss over days leaves time to look for it by day. It gives way to any faster sign."""
        share = self._settings.level_creeps + self._shrunk(plant, self._slow)
        judgement = self._falls(level, self._slow, share, time, standing)
        if isinstance(judgement, Breach):
            return replace(judgement, severity=Severity.WARNING, delay=max(self.delay, CREEP_DELAY))
        return judgement

    def _state(self, plant: Plant, time: float) -> Literal["standing", "starting", "steady"]:
        cooling, slack = self.cooling, self.site.rules.switching.slack
        circuits = self.layout.circuits_or_none(plant.id)
        main = [cooling.stands(meter, time) for meter in (plant.running, plant.flow_out) if meter]
        meters = (self.layout.circuits[name].flow for name in self.layout.members[plant.id])
        branches = [] if main else [cooling.stands(meter, time) for meter in meters if meter]
        if any(main) or (branches and all(branches)):
            return "standing"
        near_a_phase = any(abs(time - start) <= slack for start in self.site.phase_starts.values())
        if not near_a_phase and any(cooling.unsettled(name, time, plant.id) is None for name in circuits):
            return "steady"
        planned = any(isinstance(cooling.plan.duty(name, time + slack), Run) for name in circuits)
        return "starting" if planned or False in (*main, *branches) else "standing"

    def _falls(
        self, sensor: str, trend: Trend, share: float, time: float, standing: Condition | None
    ) -> Judgement:
        value, fall = self.readings.value(sensor, time), trend.rise(sensor, -1)
        if value is None or fall is None:
            return UNKNOWN
        limit = share * (value + fall)
        before = standing.facts.get("before") if standing and standing.facts.get("sensor") == sensor else None
        before = before if isinstance(before, float) else value + fall
        if limit <= 0 or not beyond(fall, limit, self._settings.deadband * limit, standing):
            return UNKNOWN if value < EMPTY * before else WELL  # it has only stopped for want of brine
        facts = {"value": value, "change": fall, "limit": limit, "within": trend.within}
        return Breach(Severity.CRITICAL, {"sensor": sensor, "before": before, **facts})

    def _lost(self, plant: Plant, time: float, standing: Condition | None) -> Judgement:
        out, back = self.readings.value(plant.flow_out, time), self.readings.value(plant.flow_back, time)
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
        balances = {plant: balance.memory() for plant, balance in self._balances.items()}
        return {"fast": self._trend.memory(), "slow": self._slow.memory(), "balances": balances}
