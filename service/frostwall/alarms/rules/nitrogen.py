"""Nitrogen: the exhaust, the tank, and the air that the gas displaces."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from frostwall.alarms.conditions import Condition
from frostwall.alarms.cooling_plan import Run
from frostwall.alarms.judgement import EXCUSED, NOT_APPLICABLE, UNKNOWN, WELL, Breach, Judgement
from frostwall.alarms.rule import SensorRule, beyond
from frostwall.alarms.rules.circuits import CircuitRule, CoolingRule
from frostwall.alarms.text import UNPROVEN_SENTENCES, Text
from frostwall.alarms.traits import Trait
from frostwall.health import Key
from frostwall.site import Quantity
from frostwall.site.fields import HOUR, Severity

EXHAUST_BAND = (-170.0, -60.0)  # colder, liquid is about to leave the pipe; warmer, the pipe barely cools
COOL_DOWN = 6 * HOUR  # before a warm pipe's exhaust reaches its band
LOW_PERCENT = 20.0


class ExhaustTemperature(CircuitRule):
    name = "exhaust_temperature"
    order, rank = 110, 80
    traits = CircuitRule.traits | Trait.STOPS_CIRCUIT | Trait.WEAKENS_COOLING
    outlasts = 2 * HOUR
    text = Text(
        "Nitrogen exhaust",
        "Circuit {subject}: exhaust too warm, {value}, limit {limit}",
        UNPROVEN_SENTENCES,
        "Check the circuit's valve and the tank. If it is too cold, liquid may escape: keep clear of the "
        "outlet.",
        {"cold": "Circuit {subject}: exhaust too cold, {value}, limit {limit}"},
    )

    def subjects(self) -> Mapping[str, Sequence[str]]:
        return {circuit.id: [circuit.exhaust] for circuit in self.site.circuits if circuit.exhaust}

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        circuit, deadband = self.layout.circuits[subject], self.site.rules.exhaust_temperature.deadband
        coldest, warmest = circuit.exhaust_band or self.layout.plant[subject].exhaust_band or EXHAUST_BAND
        value, excuse = self.readings.value(circuit.exhaust, time), self.cooling.unsettled(subject, time)
        sign, facts = self.sign(subject), {"sensor": circuit.exhaust, "value": value}
        if value is None:
            return NOT_APPLICABLE if excuse is NOT_APPLICABLE and sign != "cold" else UNKNOWN
        if beyond(
            -value, -coldest, deadband, standing and sign == "cold"
        ):  # a valve stuck open keeps no plan
            return Breach(self.state.urgency(time), {**facts, "kind": "cold", "limit": coldest})
        if not beyond(value, warmest, deadband, standing and sign == "warm") or (excuse and sign == "cold"):
            return WELL
        duty = self.cooling.plan.duty(subject, time)
        if excuse or (isinstance(duty, Run) and time < self.site.start + COOL_DOWN):
            return excuse or EXCUSED
        return Breach(self.state.urgency(time), {**facts, "kind": "warm", "limit": warmest})

    def causes(self, subject: str) -> Iterator[Key]:
        if self.sign(subject) == "warm":
            yield from super().causes(subject)


class TankLow(CoolingRule):
    name = "tank_low"
    order = 170
    text = Text("Tank low", "Plant {subject}: tank low, {value}, limit {limit}", (), "Have the tank filled.")

    def subjects(self) -> Mapping[str, Sequence[str | None]]:
        self._limits = {}
        for plant in self.site.plants:
            in_percent = plant.tank_level and self.site.sensors_by_id[plant.tank_level].unit == "%"
            if limit := plant.tank_low or (LOW_PERCENT if in_percent else None):
                self._limits[plant.id] = limit
        return {name: [self.layout.plants[name].tank_level] for name in self._limits}

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        sensor, limit = self.layout.plants[subject].tank_level, self._limits[subject]
        value = self.readings.value(sensor, time)
        if value is None:
            return UNKNOWN
        if not beyond(-value, -limit, self.site.rules.tank_low.deadband * limit, standing):
            return WELL
        return Breach(Severity.WARNING, {"sensor": sensor, "value": value, "limit": limit})

    def causes(self, subject: str) -> Iterable[Key]:
        return [("leak", subject)]


class LowOxygen(SensorRule):
    name = "low_oxygen"
    order = 10
    vital = True
    text = Text(
        "Low oxygen",
        "DANGER TO LIFE: oxygen {value} at {who}, limit {limit}",
        (),
        "Get everyone out. Let nobody enter, not even to help, without breathing apparatus. Shut off the "
        "nitrogen and ventilate.",
    )

    def subjects(self) -> Mapping[str, Sequence[str]]:
        return {sensor.id: [sensor.id] for sensor in self.site.sensors if sensor.quantity is Quantity.OXYGEN}

    def judge_value(self, sensor: str, value: float, time: float, standing: Condition | None) -> Judgement:
        settings = self.site.rules.low_oxygen
        if beyond(-value, -settings.below, settings.deadband, standing):
            return Breach(Severity.CRITICAL, {"value": value, "limit": settings.below})
        return WELL
