"""What the assessed wall and its forecast warn of. A state that is out of date neither raises nor clears."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from frostwall.alarms.conditions import Condition
from frostwall.alarms.judgement import EXCUSED, NOT_APPLICABLE, WELL, Breach, Judgement
from frostwall.alarms.rule import Rule
from frostwall.alarms.text import Text
from frostwall.alarms.traits import Trait
from frostwall.health import Facts, Key
from frostwall.site.fields import DAY, HOUR, Severity
from frostwall.site.ground.sections import Requirement
from frostwall.site.ground.shapes import shown
from frostwall.site.queries.place_names import name_of_place
from frostwall.wall_state import FORECAST_HOURS, FRESH_FOR, WallState

NEWS_AFTER = 2 * DAY  # a fault that called longer ago no longer speaks for the wall
PASSES_IN = 2 * DAY  # the front, at a sensor
_METRES, _KELVINS, _LONGER = 0.02, 0.1, 1.25  # deadbands


class AssessedRule(Rule):
    """Judged when a wall state arrives or goes out of date, and never on a reading."""

    outlasts, lag = DAY, 12 * HOUR
    of_section: tuple[str, ...] = ()
    of_sensors: tuple[str, ...] = ("ground_limit", "fast_warming")
    """The rules whose alarms explain this one, besides failed cooling."""

    def subjects(self) -> Mapping[str, Sequence[str]]:
        return {section.id: () for section in self.site.ground_parts if section.wall}

    def section(self, subject: str) -> str:
        return subject

    def sensors(self, subject: str) -> Iterable[str]:
        return self.site.layout.probes[subject]

    def review(self, now: float) -> Iterable[str]:
        expiries = (state.time + FRESH_FOR + 1 for state in self.state.wall_states.values())
        self.wake = min([self.state.next_phase_start(now), *(time for time in expiries if time > now)])
        return self.inputs

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        if not self.site.has_limits_at(time):
            return NOT_APPLICABLE
        state = self.state.wall(self.section(subject), time)
        return self.judge_state(subject, state, standing) if state else EXCUSED

    def judge_state(self, subject: str, state: WallState, standing: Condition | None) -> Judgement:
        raise NotImplementedError

    def bears(self, time: float) -> bool:
        return bool((phase := self.site.phase_at(time)) and phase.bearing)

    def causes(self, subject: str) -> Iterator[Key]:
        conditions, cooling = self.state.conditions, self.state.rules_with(Trait.WEAKENS_COOLING)
        known = [key for key in (*conditions.standing, *conditions.ended) if key[0] in cooling]
        keys = sorted(known, key=lambda key: cooling.index(key[0]))
        keys += [(rule, self.section(subject)) for rule in self.of_section]
        keys += [(rule, sensor) for rule in self.of_sensors for sensor in self.sensors(subject)]
        parts = (
            (key, conditions.facts(key).get("parts"))
            for key in conditions.standing
            if key[0] == "fibre_limit"
        )
        keys += [key for key, named in parts if isinstance(named, list) and self.section(subject) in named]
        oldest = (conditions.since((self.name, subject)) or self.state.now) - NEWS_AFTER
        for key in keys:
            cause = conditions.standing.get(key)
            if cause.since >= oldest if cause else key in conditions.ended and key not in conditions.pending:
                yield key

    def place(self, state: WallState) -> Facts:
        if not state.weakest:
            return {}
        volume = next((each for each in self.site.volumes if each.id == state.section), None)
        if volume is None or len(state.weakest) < 3:
            return {"x": state.weakest[0], "y": state.weakest[1]}
        x, y, z = state.weakest
        return {"pipes": list(name_of_place(self.site, volume, (x, y, z)).pipes), "point": shown((x, y, z))}


class WallShort(AssessedRule):
    name = "wall_short"
    order = 280
    traits = Trait.NOT_A_SENSOR
    of_section = ("closure_overdue",)
    text = Text(
        "Wall short",
        "Section {subject}: the assessed wall misses its requirement",
        (
            "It is weakest near x {x} y {y}.",
            "It is weakest beside {pipes}, near {point}.",
            "This is calculated from the readings, not measured.",
        ),
        "Have the engineer judge the wall before work goes on, and cool harder.",
        {
            "closed": "Section {subject}: the assessed wall is open",
            "thickness": "Section {subject}: the assessed wall is {value} m thick, {limit} m required",
            "mean_temperature": "Section {subject}: the assessed wall's mean is {value} °C, {limit} °C "
            "required",
        },
    )

    def judge_state(self, subject: str, state: WallState, standing: Condition | None) -> Judgement:
        if not self.bears(self.state.now):
            return NOT_APPLICABLE
        if state.thickness is None or state.mean_temperature is None:
            return EXCUSED
        needed = next(s.requirement for s in self.site.ground_parts if s.id == subject) or Requirement()
        thickness, mean, slack = state.thickness.best, state.mean_temperature.best, bool(standing)
        facts: Facts
        if not state.closed:
            facts = {"kind": "closed"}
        elif needed.thickness is not None and thickness < needed.thickness + slack * _METRES:
            facts = {"kind": "thickness", "value": thickness, "limit": needed.thickness}
        elif needed.mean_temperature is not None and mean > needed.mean_temperature - slack * _KELVINS:
            facts = {"kind": "mean_temperature", "value": mean, "limit": needed.mean_temperature}
        else:
            return WELL
        return Breach(Severity.WARNING, {**facts, **self.place(state)})


class WallForecast(AssessedRule):
    name = "wall_forecast"
    order = 290
    traits = Trait.NOT_A_SENSOR
    of_section = ("wall_short", "closure_overdue")
    text = Text(
        "Wall forecast",
        "Section {subject}: the wall is heading to miss its requirement from {lost_at}",
        (
            "That is if the cooling goes on as it is now.",
            "It is weakest near x {x} y {y}.",
            "It is weakest beside {pipes}, near {point}.",
        ),
        "Restore or increase the cooling, or put off the next phase.",
    )

    def judge_state(self, subject: str, state: WallState, standing: Condition | None) -> Judgement:
        if state.thickness is None:
            return EXCUSED
        if (lost := state.requirement_lost_at) is None:
            return WELL
        if lost <= state.time and not standing:
            return EXCUSED  # that is no forecast
        return Breach(
            Severity.WARNING, {"lost_at": lost, "within": FORECAST_HOURS * HOUR, **self.place(state)}
        )


class WallUnexplained(AssessedRule):
    name = "wall_unexplained"
    order = 320
    traits = Trait.NOT_A_SENSOR
    of_section = ("closure_overdue",)
    of_sensors = ("ground_limit", "fast_warming", "out_of_step", "sensor_set_aside")
    text = Text(
        "Wall unexplained",
        "Section {subject}: the model cannot explain {sensors}",
        (
            "Until it can, there is no figure for the wall and no forecast.",
            "The readings of {seeping} look like seepage that the site file does not declare.",
        ),
        "Look for water, brine or heat near those sensors, test them, and check the phases' real starts.",
    )

    def judge_state(self, subject: str, state: WallState, standing: Condition | None) -> Judgement:
        if state.unexplained:
            seeping: Facts = {"seeping": list(state.seepage)} if state.seepage else {}
            # While the front passes, sensors beside a pipe that is out of place lag together for a while.
            passing = standing is None or (
                standing.severity is Severity.NOTICE and state.time < standing.since + PASSES_IN
            )
            waits = passing and self.state.long_before_bearing(self.state.now)
            return Breach(
                Severity.NOTICE if waits else Severity.WARNING,
                {"sensors": list(state.unexplained), **seeping},
            )
        return WELL if state.thickness else EXCUSED


class LowReserve(AssessedRule):
    name = "low_reserve"
    order = 300
    traits = Trait.NOT_A_SENSOR
    of_section = ("wall_short", "wall_forecast")
    text = Text(
        "Low reserve",
        "Section {subject}: {reserve_hours} h of reserve if the plant stops, reaction time {within}",
        ("It is also too short if one of these circuits stops: {circuits}.",),
        "Cool harder, or keep someone and a standby plant on site.",
    )

    def judge_state(self, subject: str, state: WallState, standing: Condition | None) -> Judgement:
        if not self.bears(self.state.now):
            return NOT_APPLICABLE
        if state.reserve_hours is None or (not state.reserve_hours and not standing):
            return EXCUSED  # a wall that is short already has its own alarm
        reaction = self.site.reaction_time
        if state.reserve_hours * HOUR >= reaction * (_LONGER if standing else 1):
            return WELL
        hours = state.circuit_reserve_hours
        circuits = [name for name in hours if hours[name] * HOUR < reaction]
        return Breach(
            Severity.WARNING, {"reserve_hours": state.reserve_hours, "within": reaction, "circuits": circuits}
        )
