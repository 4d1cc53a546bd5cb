"""What the assessment says of single sensors."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from frostwall.alarms.conditions import Condition
from frostwall.alarms.judgement import EXCUSED, NOT_APPLICABLE, WELL, Breach, Judgement
from frostwall.alarms.rules.wall import AssessedRule
from frostwall.alarms.text import Text
from frostwall.curves import Source
from frostwall.health import Facts, Key
from frostwall.site.fields import Severity
from frostwall.wall_state import WallState

CLEARLY = 0.2  # K past the limit, since a forecast starts from one reading
LOOKS = 4  # at a forecast, spread over its length


class AssessedSensorRule(AssessedRule):
    def prepare(self) -> None:
        probes = self.site.layout.probes
        self._sections = {sensor: s.id for s in self.site.ground_parts if s.wall for sensor in probes[s.id]}
        self._reviewed: Mapping[str, WallState] = {}

    def subjects(self) -> Mapping[str, Sequence[str]]:
        return dict.fromkeys(self._sections, ())

    def section(self, subject: str) -> str:
        return self._sections[subject]

    def sensors(self, subject: str) -> Iterable[str]:
        return (subject,)

    def review(self, now: float) -> Iterable[str]:
        """A site may have thousands of sensors, so only those of a new state are looked at."""
        super().review(now)
        states, before = self.state.wall_states, self._reviewed
        self._reviewed = states
        new = (state for section, state in states.items() if state is not before.get(section))
        named = (sensor for state in new for sensor in self.named(state) if sensor in self._sections)
        return dict.fromkeys([*self.active(), *named])

    def named(self, state: WallState) -> Iterable[str]:
        raise NotImplementedError

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        return NOT_APPLICABLE if self.state.dug_out(subject, time) else super().judge(subject, time, standing)


class GroundForecast(AssessedSensorRule):
    """Only limits that would be critical count: before the wall bears, nothing depends on them."""

    name = "ground_forecast"
    order = 330
    of_section = ("wall_short", "wall_forecast")
    text = Text(
        "Ground forecast",
        "{who} is heading past its limit of {limit} by {passes_at}",
        ("That is if the cooling goes on as it is now.", "The limit is {source}."),
        "Restore or increase the cooling, or put off the next phase.",
    )

    def named(self, state: WallState) -> Iterable[str]:
        return state.forecasts

    def judge_state(self, subject: str, state: WallState, standing: Condition | None) -> Judgement:
        forecast = state.forecasts.get(subject)
        if forecast is None or self.state.awaits_curves(subject):
            return EXCUSED
        if standing is None and subject in self.state.conditions.active["ground_limit"]:
            return EXCUSED
        ahead = list(zip(forecast.times, forecast.values, strict=True))[1:]
        looks = ahead[:: -max(len(ahead) // LOOKS, 1)]
        if not any(self._breach(subject, *look, 0.0 if standing else CLEARLY) for look in looks):
            return WELL
        return next(filter(None, (self._breach(subject, *look, 0.0) for look in ahead)))

    def _breach(self, sensor: str, time: float, value: float, margin: float) -> Breach | None:
        limit = self.state.limits.at(sensor, time)
        if limit is None or value <= limit.alarm + margin:
            return None
        if limit.source is not Source.ENGINEER and not self.bears(time):
            return None
        # A limit within the sensor's own tolerance of the design says little of the wall.
        telling = limit.source in (Source.ENGINEER, Source.CALCULATED)
        facts: Facts = {"passes_at": time, "limit": limit.alarm, "source": str(limit.source)}
        return Breach(Severity.WARNING if telling else Severity.NOTICE, facts)

    def causes(self, subject: str) -> Iterator[Key]:
        yield from super().causes(subject)
        section = self.section(subject)
        yield from self.first_alike(subject, lambda other: self._sections.get(other) == section, self.lag)


class SensorSetAside(AssessedSensorRule):
    name = "sensor_set_aside"
    order = 310
    of_sensors = ("ground_limit", "fast_warming", "out_of_step", "sensor_fault")
    text = Text(
        "Sensor set aside",
        "{who} does not fit the other sensors",
        ("Section {section} is assessed without it. Its limits still hold.",),
        "Test the sensor. If it is sound, look for water, brine or another soil near it.",
    )

    def named(self, state: WallState) -> Iterable[str]:
        return state.set_aside

    def judge_state(self, subject: str, state: WallState, standing: Condition | None) -> Judgement:
        if subject in state.set_aside:
            # While the front passes, a pipe that is out of place looks just like a faulty sensor.
            severity = Severity.WARNING if self.bears(self.state.now) else Severity.NOTICE
            return Breach(severity, {"section": state.section})
        return WELL if subject in state.forecasts else EXCUSED
