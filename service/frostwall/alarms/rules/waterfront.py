"""Ice against what a structure bears, and water against a wall's crest and design cases."""

from collections.abc import Iterable, Mapping, Sequence

from frostwall.alarms.conditions import Condition
from frostwall.alarms.judgement import UNKNOWN, WELL, Breach, Judgement
from frostwall.alarms.rule import Rule, beyond
from frostwall.alarms.text import Text
from frostwall.formulas import flood, ice
from frostwall.health import Key
from frostwall.site.fields import HOUR, Severity
from frostwall.site.waterfront.ice_limits import OPEN_WATER, IceLimit, IceState, ice_limit

_MILDER = 0.2  # K by which ice must be back within the known strengths


class IceRule(Rule):
    def subjects(self) -> Mapping[str, Sequence[str]]:
        in_ice = self.site.waterfront.in_ice
        return {name: (sheet.thickness, sheet.thermometer) for name, (_, sheet) in in_ice.items()}

    def measure(self, subject: str, time: float) -> tuple[float | None, IceLimit]:
        structure, sheet = self.site.waterfront.in_ice[subject]
        thickness, thermometer = (self.readings.value(name, time) for name in self.inputs[subject])
        return thickness, ice_limit(structure, sheet, thickness, thermometer)

    def causes(self, subject: str) -> Iterable[Key]:
        """One sheet of ice makes one call, however many structures stand in it."""
        return self.first_alike(subject, lambda other: self.inputs.get(other) == self.inputs[subject], HOUR)


class IceLoad(IceRule):
    name = "ice_load"
    order = 200
    text = Text(
        "Clear the ice",
        "Clear the ice at {subject}: {value} thick, limit {limit}",
        ("The limit is for ice at a mean of {celsius} °C.", "Measured by {sensor}."),
        "Break or clear the ice around the structure, before the sheet warms and pushes.",
    )

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        thickness, found = self.measure(subject, time)
        if thickness is None or found.state is IceState.NO_READING:
            return UNKNOWN
        if beyond(thickness, found.at_most, self.site.rules.ice_load.deadband * found.at_most, standing):
            facts = {"sensor": self.inputs[subject][0], "value": thickness, "limit": found.at_most}
            # Where the ice is colder than is known, the temperature that the limit is for is another.
            return Breach(Severity.CRITICAL, {**facts, "celsius": found.temperature if found.limit else None})
        return WELL if found.state is IceState.GOOD else UNKNOWN


class IceUnjudged(IceRule):
    name = "ice_unjudged"
    order = 210
    text = Text(
        "Ice cannot be judged",
        "The ice at {subject} cannot be judged: {value} thick at {celsius} °C",
        ("Its strength is known only down to a mean of {coldest} °C, and colder ice pushes harder.",),
        "Clear the ice, or have the engineer give its strength in this cold.",
    )

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        thickness, found = self.measure(subject, time)
        if thickness is not None and thickness <= OPEN_WATER and found.state is IceState.GOOD:
            return WELL
        if found.temperature is None:
            return UNKNOWN
        coldest = ice.coldest_known(self.site.waterfront.in_ice[subject][1].own)
        if not beyond(-found.temperature, -coldest, _MILDER, standing):
            return WELL
        if thickness is None:
            return UNKNOWN
        facts = {"sensor": self.inputs[subject][0], "value": thickness}
        return Breach(Severity.WARNING, {**facts, "celsius": found.temperature, "coldest": coldest})

    def causes(self, subject: str) -> Iterable[Key]:
        return (("ice_load", subject), *super().causes(subject))


class WaterRule(Rule):
    def prepare(self) -> None:
        self.walls = {wall.id: wall for wall in self.site.waterfront.walls}


class HighWater(WaterRule):
    name = "high_water"
    order = 220
    text = Text(
        "High water",
        "The water at {subject} is at {value}, above its limit of {limit}",
        ("The limit is the crest less its freeboard, or the design water level; then the crest itself.",),
        "Close the gates, expect overtopping, and clear the ground behind the wall.",
        {"crest": "The water at {subject} is at {value}, over the crest at {limit}"},
    )

    def subjects(self) -> Mapping[str, Sequence[str]]:
        return {name: [wall.outside] for name, wall in self.walls.items() if wall.outside}

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        wall, deadband = self.walls[subject], self.site.rules.high_water.deadband
        level, highest = self.readings.value(wall.outside, time), wall.highest_water
        if level is None or highest is None or wall.crest is None:
            return UNKNOWN
        facts = {"sensor": wall.outside, "value": level}
        if beyond(level, wall.crest, deadband, standing and standing.severity is Severity.CRITICAL):
            return Breach(Severity.CRITICAL, {**facts, "limit": wall.crest, "kind": "crest"})
        if beyond(level, highest, deadband, standing):
            return Breach(Severity.WARNING, {**facts, "limit": highest})
        return WELL


class WaterLevels(WaterRule):
    name = "water_levels"
    order = 230
    text = Text(
        "Outside the design cases",
        "{subject} is not designed for {value} outside and {inside} inside",
        ("That is {change} beyond the nearest design case.",),
        "Keep loads off the ground behind the wall, open its drains, and have the engineer judge it.",
    )

    def subjects(self) -> Mapping[str, Sequence[str | None]]:
        return {name: (wall.outside, wall.inside) for name, wall in self.walls.items() if wall.inside}

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        wall = self.walls[subject]
        outside, inside = self.readings.value(wall.outside, time), self.readings.value(wall.inside, time)
        if outside is None or inside is None:
            return UNKNOWN
        excess = flood.beyond_cases(outside, inside, wall.design_cases)
        if not beyond(excess, 0.0, self.site.rules.water_levels.deadband, standing):
            return WELL
        facts = {"sensor": wall.outside, "value": outside, "inside": inside, "change": max(excess, 0.0)}
        return Breach(Severity.CRITICAL, facts)
