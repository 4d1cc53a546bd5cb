"""What the parts of frostwall report of themselves."""

from collections.abc import Iterator

from frostwall.alarms.conditions import Condition
from frostwall.alarms.rule import UNKNOWN, WELL, Breach, Judgement, Rule
from frostwall.alarms.site_state import SiteState
from frostwall.health import Facts, Key
from frostwall.site.fields import Severity

SEVERITIES = {
    "disk": Severity.CRITICAL,
    "part_failed": Severity.CRITICAL,
    "clock_jump": Severity.NOTICE,
    "mirror_down": Severity.NOTICE,
    "report_failed": Severity.NOTICE,
    "not_watched": Severity.NOTICE,
}
WRITERS = ("record", "alarms")


class PartFault(Rule):
    """One for each rule that is reported to `Health`. A rule that nobody here has heard of is a warning."""

    def __init__(self, scene: SiteState, name: str) -> None:
        self.name = name
        super().__init__(scene)

    def knows(self, subject: str) -> bool:
        key = self.name, subject
        reported = key in self.scene.reports and key not in self.scene.retired
        return self.enabled and (reported or self.on_site(subject))

    def on_site(self, subject: str) -> bool:
        site = self.site
        match self.name:
            case "bus_down" | "bad_data" | "device_clock":
                return subject in self.scene.sources
            case "channel_failed":
                person, _, number = subject.rpartition("/")
                channels = ((p.id, str(n + 1)) for p in site.people for n in range(len(p.notify)))
                return (person, number) in channels
            case "nobody_on_call":
                return subject in ("site", *(rotation.id for rotation in site.rotations))
            case "part_failed" if subject.startswith("collect/"):
                return subject.removeprefix("collect/") in self.scene.sources
            case "part_failed" if subject.startswith("rule/"):
                return False  # it is tried afresh after a restart or a reload
            case "model_failed":
                return bool(site.sections)
            case "mirror_down":
                return site.influxdb is not None
            case "report_failed":
                return bool(site.report.send)
            case "heartbeat_failed":
                return site.heartbeat is not None
        return True

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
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
            if len(sensors) == 1:
                facts = {**facts, "kind": "one", "sensors": list(sensors)}
        elif self.name == "device_clock" and facts.get("oxygen"):
            return Breach(Severity.CRITICAL, facts, since=min(fault.since, time), delay=0.0)
        elif self.name == "device_clock" and facts.get("kind") != "unjudged":
            severity = Severity.NOTICE
        elif (self.name, subject) == ("disk", "space"):
            severity = Severity.WARNING  # running low, but still writing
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
