"""What the parts of frostwall report of themselves."""

from collections.abc import Iterator

from frostwall.alarms.conditions import Condition
from frostwall.alarms.rule import UNKNOWN, WELL, Breach, Rule, Verdict
from frostwall.alarms.scene import Scene
from frostwall.health import Facts, Key
from frostwall.site.fields import Severity

SEVERITIES = {
    "disk": Severity.CRITICAL,
    "part_failed": Severity.CRITICAL,
    "clock_jump": Severity.NOTICE,
    "mirror_down": Severity.NOTICE,
    "not_watched": Severity.NOTICE,
}
WRITERS = ("record", "alarms")


class PartFault(Rule):
    """One for each rule that is reported to `Health`. A rule that nobody here has heard of is a warning."""

    def __init__(self, scene: Scene, name: str) -> None:
        self.name = name
        super().__init__(scene)

    def knows(self, subject: str) -> bool:
        if not self.enabled:
            return False
        if self.name in ("bus_down", "bad_data"):
            known = subject in self.scene.sources or subject in {folder.id for folder in self.site.folders}
        elif self.name == "channel_failed":
            known = subject.rpartition("/")[0] in {person.id for person in self.site.people}
        else:
            return True
        return known or self.scene.reports.get((self.name, subject)) is not None

    def judge(self, subject: str, time: float, standing: Condition | None) -> Verdict:
        if (self.name, subject) not in self.scene.reports:
            return UNKNOWN
        fault = self.scene.reports[self.name, subject]
        if fault is None:
            return WELL
        severity = SEVERITIES.get(self.name, Severity.WARNING)
        facts: Facts = {**fault.facts, "detail": fault.detail}
        if self.name == "bus_down":
            sensors = self.scene.sources.get(subject, frozenset())
            severity, facts = self.scene.blindness(sensors, time), {**facts, "count": len(sensors) or None}
        elif self.name == "model_failed" and subject == "limits" and self.scene.awaits_model:
            severity = self.scene.urgency(time)
        return Breach(severity, facts, since=min(fault.since, time))

    def causes(self, subject: str) -> Iterator[Key]:
        bus = subject.rpartition("/")[0]
        if self.name == "bus_down" and bus in self.scene.sources:
            yield "bus_down", bus
        if self.name == "disk" and subject in WRITERS:  # each part that cannot write says so
            others = (("disk", other) for other in WRITERS if other != subject)
            standing = self.scene.ledger.standing
            yield from (key for key in others if key in standing and standing[key].cause is None)
