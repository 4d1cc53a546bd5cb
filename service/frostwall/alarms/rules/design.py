"""What is wrong with the plan itself, whatever the sensors read."""

from collections.abc import Iterable, Mapping, Sequence

from frostwall.alarms.conditions import Condition
from frostwall.alarms.judgement import NOT_APPLICABLE, UNKNOWN, WELL, Breach, Judgement
from frostwall.alarms.rule import Rule
from frostwall.alarms.text import Text
from frostwall.alarms.traits import Trait
from frostwall.curves import Shortfall, VolumeShortfall
from frostwall.health import Facts
from frostwall.site.fields import Severity
from frostwall.site.ground.shapes import shown
from frostwall.site.queries.face import advancing_faces
from frostwall.site.queries.place_names import name_of_place


class DesignShortfall(Rule):
    name = "design_shortfall"
    order = 340
    traits = Trait.NOT_A_SENSOR
    text = Text(
        "Design misses its requirement",
        "Section {subject}: the design misses its requirement",
        (
            "This is in phase {phase}, near x {x} y {y}.",
            "This is in phase {phase}, beside {pipes}, near {point}.",
            "The sensors are judged against the expected temperatures, and keeping to those does not prove "
            "the wall.",
        ),
        "Have the engineer check the design, and correct it or the site file.",
        {
            "closed": "Section {subject}: the design leaves the wall open on day {day}",
            "thickness": "Section {subject}: the design gives {value} m of wall on day {day}, {limit} m "
            "required",
            "mean_temperature": "Section {subject}: the design gives a mean of {value} °C on day {day}, "
            "{limit} °C required",
        },
    )

    def subjects(self) -> Mapping[str, Sequence[str]]:
        return {section.id: () for section in self.site.ground_parts}

    def review(self, now: float) -> Iterable[str]:
        self.wake = self.state.next_phase_start(now)
        return self.inputs

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        design = self.state.limits.calculation.sections.get(subject)
        if design is None:
            return UNKNOWN
        if not design.shortfalls:
            return WELL
        under_way = {phase.id for phase in self.site.phases_in_question(time)}
        worst = min(
            design.shortfalls, key=lambda shortfall: (shortfall.phase not in under_way, shortfall.day)
        )
        facts: Facts = {"kind": worst.measure, "phase": worst.phase, "day": worst.day, **self._place(worst)}
        severity = Severity.CRITICAL if worst.phase in under_way else Severity.WARNING
        return Breach(severity, {**facts, "value": worst.found, "limit": worst.required})

    def _place(self, shortfall: Shortfall) -> Facts:
        volume = next((each for each in self.site.volumes if each.id == shortfall.section), None)
        if volume is None or not isinstance(shortfall, VolumeShortfall):
            return {"x": shortfall.x, "y": shortfall.y}
        point = shortfall.x, shortfall.y, shortfall.z
        return {"pipes": list(name_of_place(self.site, volume, point).pipes), "point": shown(point)}


class PeriodEnding(Rule):
    name = "period_ending"
    order = 350
    text = Text(
        "End of the calculated period",
        "The calculated limits end on {end_at}",
        ("After that the last calculated values stand.",),
        "Have the engineer move the planned end of freezing to a later day.",
        {"passed": "The calculated limits ended on {end_at}"},
    )

    def subjects(self) -> Mapping[str, Sequence[str]]:
        return {"site": ()} if self.site.end is not None and self.site.ground_parts else {}

    def _near(self, end: float) -> float:
        """A short job is not warned on its first day."""
        return end - min(self.site.rules.period_ending.ahead, (end - self.site.start) / 4)

    def review(self, now: float) -> Iterable[str]:
        if (end := self.site.end) is not None:
            self.wake = min((time for time in (self._near(end), end) if time > now), default=self.wake)
        return self.inputs

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        end = self.site.end
        if end is None or not self.site.has_limits_at(end):
            return NOT_APPLICABLE
        if time < self._near(end):
            return WELL
        kind, severity = ("near", Severity.NOTICE) if time < end else ("passed", Severity.WARNING)
        return Breach(severity, {"kind": kind, "end_at": end})


class PhaseUnconfirmed(Rule):
    name = "phase_unconfirmed"
    order = 360
    text = Text(
        "Phase not confirmed",
        "Has phase {subject} begun? It was due on {due_at}",
        ("Until it is confirmed, the safer limits hold and planned stops raise alarms.",),
        "Confirm its start on the overview page, or have its date moved.",
    )

    def subjects(self) -> Mapping[str, Sequence[str]]:
        # `freeze_start` is the site's own word for the first phase.
        return {phase.id: () for phase in self.site.phases[1:]}

    def review(self, now: float) -> Iterable[str]:
        self.wake = self.state.next_phase_start(now)
        return self.inputs

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        if not any(phase.id == subject and not phase.started for phase in self.site.phases_in_question(time)):
            return WELL
        start = self.site.phase_starts[subject]
        return Breach(Severity.NOTICE, {"due_at": start}, since=start)


class FaceUnconfirmed(Rule):
    name = "face_unconfirmed"
    order = 365
    traits = Trait.NOT_A_SENSOR
    text = Text(
        "Face not confirmed",
        "Where is the face in phase {subject}? It was last known on {confirmed_at}",
        ("It stood at {value} m then. The limits take it to have gone on at its planned speed.",),
        "Enter the metres dug on the overview, even if the digging has stood still.",
    )

    def prepare(self) -> None:
        self._faces = advancing_faces(self.site)
        self._after = self.site.rules.face_unconfirmed.after

    def subjects(self) -> Mapping[str, Sequence[str]]:
        return {phase.id: () for phase in self.site.phases if any(e.advance for e in phase.excavation)}

    def review(self, now: float) -> Iterable[str]:
        changes = (time for face in self._faces for time in (face.confirmed_at + self._after, face.until))
        self.wake = min((time for time in changes if time > now), default=self.wake)
        return self.inputs

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        overdue = [
            f for f in self._faces if f.phase == subject and f.confirmed_at + self._after <= time < f.until
        ]
        if not overdue:
            return WELL
        face = min(overdue, key=lambda each: each.confirmed_at)
        return Breach(Severity.NOTICE, {"confirmed_at": face.confirmed_at, "value": face.confirmed_dug})
