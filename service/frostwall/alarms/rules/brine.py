"""Brine that may freeze in its pipes."""

from collections.abc import Iterator, Mapping, Sequence

from frostwall.alarms.conditions import Condition
from frostwall.alarms.cooling_plan import Run
from frostwall.alarms.judgement import UNKNOWN, WELL, Breach, Judgement
from frostwall.alarms.rule import beyond
from frostwall.alarms.rules.circuits import CircuitRule, CoolingRule
from frostwall.alarms.text import UNPROVEN_SENTENCES, Text
from frostwall.health import Key
from frostwall.site.fields import Severity
from frostwall.site.queries.places import within_reach

COLDER_THAN_BRINE = -30.0  # an exhaust this cold shows nitrogen flowing, whatever the plan says


class BrineFreezing(CoolingRule):
    name = "brine_freezing"
    order = 140
    text = Text(
        "Brine near freezing",
        "Plant {subject}: brine near freezing, {value} at {sensor}, limit {limit}",
        ("The brine freezes at {normal}.",),
        "Raise the set point and measure the brine's density.",
    )

    def subjects(self) -> Mapping[str, Sequence[str | None]]:
        return {
            plant.id: [plant.supply, *(self.layout.supply[name] for name in self.layout.members[plant.id])]
            for plant in self.site.plants
            if plant.brine_freezing_point is not None
        }

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        settings, point = (
            self.site.rules.brine_freezing,
            self.layout.plants[subject].brine_freezing_point or 0.0,
        )
        values = {sensor: self.readings.value(sensor, time) for sensor in set(self.inputs[subject]) if sensor}
        known = [(value, sensor) for sensor, value in values.items() if value is not None]
        limit = point + settings.margin
        if known and beyond(-min(known)[0], -limit, settings.deadband, standing):
            value, sensor = min(known)
            return Breach(
                Severity.WARNING, {"sensor": sensor, "value": value, "limit": limit, "normal": point}
            )
        shown = str(self.state.conditions.facts((self.name, subject)).get("sensor"))
        return UNKNOWN if values.get(shown, 0.0) is None else WELL


class StandingBrine(CircuitRule):
    """Brine that stands beside nitrogen pipes can freeze within half an hour, in a planned pause too."""

    name = "standing_brine"
    order, rank = 150, 90
    text = Text(
        "Standing brine",
        "Circuit {subject}: brine stands beside nitrogen and may freeze within 30 min",
        ("Nitrogen flows in {circuits}.", *UNPROVEN_SENTENCES),
        "Restart the flow in every standing circuit at once, or shut off the nitrogen beside them.",
    )

    def subjects(self) -> Mapping[str, Sequence[str | None]]:
        layout = self.layout
        nitrogen = [name for name, plant in layout.plant.items() if plant.coolant == "nitrogen"]
        self._beside = {
            name: beside
            for name, plant in layout.plant.items()
            if plant.coolant == "brine"
            and (beside := [other for other in nitrogen if self._near(name, other)])
        }
        return {
            name: [self._meter(name), *(layout.circuits[other].exhaust for other in beside)]
            for name, beside in self._beside.items()
            if self._meter(name)
        }

    def _meter(self, circuit: str) -> str | None:
        plant = self.layout.plant[circuit]
        return self.layout.circuits[circuit].flow or plant.flow_out or plant.running

    def _near(self, one: str, other: str) -> bool:
        """Circuits whose pipes are not known may be neighbours."""
        ours, theirs = (self.site.layout.by_circuit.get(circuit, ()) for circuit in (one, other))
        reach = self.site.rules.standing_brine.distance
        return not (ours and theirs) or any(within_reach(a, b, reach) for a in ours for b in theirs)

    def _cold(self, circuit: str, time: float) -> bool | None:
        exhaust = self.layout.circuits[circuit].exhaust
        if (value := self.readings.value(exhaust, time)) is not None:
            return value < COLDER_THAN_BRINE
        return isinstance(self.cooling.plan.duty(circuit, time), Run) or (None if exhaust else False)

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        stands = self.cooling.stands(self._meter(subject), time)
        if not stands:
            return UNKNOWN if stands is None else WELL
        states = {name: self._cold(name, time) for name in self._beside[subject]}
        if cold := [name for name, state in states.items() if state]:
            return Breach(Severity.CRITICAL, {"circuits": cold})
        return UNKNOWN if None in states.values() else WELL

    def causes(self, subject: str) -> Iterator[Key]:
        """Its danger is its own and comes sooner than that of a stopped plant."""
        plant = self.layout.plant
        return self.first_alike(subject, lambda other: plant[other] is plant[subject], self.outlasts)
