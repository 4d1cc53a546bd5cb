"""Faults of a whole plant, each of which speaks for the circuits that suffer from it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from frostwall.alarms.active_conditions import recovering
from frostwall.alarms.arrays import Rows
from frostwall.alarms.conditions import Condition
from frostwall.alarms.judgement import EXCUSED, NOT_APPLICABLE, UNKNOWN, WELL, Breach, Judgement
from frostwall.alarms.rules.circuits import TOGETHER, CoolingRule
from frostwall.alarms.text import UNPROVEN_SENTENCES, Text
from frostwall.alarms.traits import Trait
from frostwall.health import Facts, Key

MOST = 0.75


class PlantStopped(CoolingRule):
    """The signs are its running signal, its main meter, and most of its circuits standing still."""

    name = "plant_stopped"
    order, rank = 120, 10
    traits = Trait.FAILED_PLANT | Trait.WEAKENS_COOLING | Trait.NOT_A_SENSOR
    groups = True
    text = Text(
        "Plant stopped",
        "Plant {subject} has stopped",
        UNPROVEN_SENTENCES,
        "Restart the plant or switch to the standby, and check the power supply.",
        {
            "signal": "Plant {subject} has stopped: {sensor} is off",
            "flow": "Plant {subject} has stopped: no flow at {sensor}",
            "circuits": "Plant {subject} has stopped: no flow in {count} circuits",
        },
    )

    def start(self) -> None:
        self._meters = {plant: self.readings.rows_of(meters) for plant, meters in self.inputs.items()}

    def subjects(self) -> Mapping[str, Sequence[str | None]]:
        circuits, members = self.layout.circuits, self.layout.members
        return {
            plant.id: [plant.running, plant.flow_out, *(circuits[name].flow for name in members[plant.id])]
            for plant in self.layout.plants.values()
        }

    def suspects(self, rows: Rows) -> Iterable[str]:
        return [plant for plant, meters in self._meters.items() if self.cooling.still[meters].any()]

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        plant = self.layout.plants[subject]
        if all(
            self.cooling.plan.duty(circuit, time) is NOT_APPLICABLE
            for circuit in self.layout.circuits_or_none(subject)
        ):
            return NOT_APPLICABLE
        signs = {
            kind: self._by_meter(subject, meter, time)
            for kind, meter in (("signal", plant.running), ("flow", plant.flow_out))
            if meter
        }
        return self.weigh(subject, {**signs, "circuits": self._by_circuits(subject, time, standing)})

    def _by_meter(self, plant: str, meter: str, time: float) -> Judgement:
        stands = self.cooling.stands(meter, time)
        if not stands:
            return UNKNOWN if stands is None else WELL
        read = min(self.readings.time(meter), time)
        if all(self.cooling.excuse(circuit, meter, read) for circuit in self.layout.circuits_or_none(plant)):
            return EXCUSED
        return Breach(self.state.urgency(time), {"sensor": meter})

    def _by_circuits(self, plant: str, time: float, standing: Condition | None) -> Judgement:
        still: dict[str, float] = {}
        running: list[float] = []
        excused = False
        for name in self.layout.members[plant]:
            meter = self.layout.circuits[name].flow
            if meter is None or (stands := self.cooling.stands(meter, time)) is None:
                continue
            read = min(self.readings.time(meter), time)
            if not stands:
                running.append(read)
            elif self.cooling.excuse(name, meter, read):
                excused = True
            else:
                still[name] = self.state.conditions.since(("low_flow", name)) or read
        if not still:
            return WELL if running else EXCUSED if excused else UNKNOWN
        # Meters that report in turn: those not heard since the first one stopped do not count against it.
        onset = min(still.values())
        heard = len(still) + sum(read >= onset or len(still) < 3 for read in running)
        if len(still) >= 2 and (len(still) > heard / 2 if standing else len(still) >= MOST * heard):
            return Breach(self.state.urgency(time), {"count": len(still)})
        return WELL if running else UNKNOWN

    def context(self, subject: str) -> Facts:
        return {"unproven": self.layout.pipes_fed_by(subject), **self.reserve(None)}


class CircuitsFailing(CoolingRule):
    """Several circuits of a plant that fail together, as behind a weak pump or a closed manifold.

    It is judged when one of them is about to raise its alarm.
    """

    name = "circuits_failing"
    order, rank = 130, 20
    traits = Trait.WEAKENS_COOLING
    groups = True
    text = Text(
        "Circuits failing",
        "Plant {subject}: {count} circuits are failing: {circuits}",
        ("The circuits are {circuits}.", *UNPROVEN_SENTENCES),
        "Check what they share: the pump, the manifold, the chiller and the supply sensor.",
        {
            "low_flow": "Plant {subject}: low flow in {count} circuits: {circuits}",
            "return_temperature": "Plant {subject}: wrong return temperature in {count} circuits: {circuits}",
            "supply_temperature": "Plant {subject}: supply too warm in {count} circuits: {circuits}",
            "exhaust_temperature": "Plant {subject}: exhaust outside its band in {count} circuits: "
            "{circuits}",
        },
    )

    def subjects(self) -> Mapping[str, Sequence[str | None]]:
        circuits = self.layout.circuits
        return {
            plant: [s for c in names for s in (circuits[c].flow, circuits[c].return_, circuits[c].exhaust)]
            + [self.layout.supply[name] for name in names]
            for plant, names in self.layout.members.items()
        }

    def suspects(self, rows: Rows) -> Iterable[str]:
        return ()

    def _failures(self, plant: str) -> dict[str, float]:
        """When each failed circuit's trouble began."""
        conditions, members = self.state.conditions, self.layout.members[plant]
        supplies = [self.layout.supply[name] for name in members]
        failures = {}
        for name, supply in zip(members, supplies, strict=True):
            keys = [(rule, name) for rule in self.state.rules_with(Trait.STOPS_CIRCUIT)]
            if supply in conditions.active["supply_temperature"] and supplies.count(supply) < len(supplies):
                keys.append(("supply_temperature", supply))
            keys = [key for key in keys if not recovering(conditions, key, self.state.now)]
            if began := [since for key in keys if (since := conditions.since(key)) is not None]:
                failures[name] = min(began)
        return failures

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        conditions, failures = self.state.conditions, self._failures(subject)
        onset = standing.since if standing else max(failures.values(), default=time)
        failed = [name for name, since in failures.items() if abs(since - onset) <= TOGETHER]
        if len(failed) < (2 if standing else self.site.rules.circuits_failing.count):
            return WELL
        kinds = self.state.rules_with(Trait.STOPS_CIRCUIT)
        kind = next((k for k in kinds if not conditions.active[k].isdisjoint(failed)), "supply_temperature")
        facts: Facts = {
            "kind": kind,
            "circuits": failed,
            "count": len(failed),
            "unproven": self.layout.pipes_of(failed),
        }
        return Breach(self.state.urgency(time), facts, since=min(failures[name] for name in failed))

    def context(self, subject: str) -> Facts:
        return self.reserve(None, in_part=True)

    def causes(self, subject: str) -> Iterator[Key]:
        yield "plant_stopped", subject
