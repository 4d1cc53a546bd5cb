"""What the parts of frostwall report of themselves."""

from collections.abc import Iterator
from dataclasses import replace

from frostwall.alarms.conditions import Condition
from frostwall.alarms.judgement import UNKNOWN, WELL, Breach, Judgement
from frostwall.alarms.rule import Rule
from frostwall.alarms.site_state import SiteState
from frostwall.alarms.text import REPORTED_SENTENCES, Text
from frostwall.alarms.traits import Trait
from frostwall.health import Facts, Key
from frostwall.site.fields import Severity

WRITERS = ("record", "alarms", "traces")


class PartFault(Rule):
    """A fault that a part reports to `Health` under this rule's name. One without a subclass is a warning."""

    reported = True
    severity = Severity.WARNING

    def __init__(self, scene: SiteState, name: str) -> None:
        self.name = name
        super().__init__(scene)

    def knows(self, subject: str) -> bool:
        key = self.name, subject
        reported = key in self.state.reports and key not in self.state.retired
        return self.enabled and (reported or self.on_site(subject))

    def on_site(self, subject: str) -> bool:
        """Whether the site file still has what is at fault, so that its alarm outlives a restart."""
        return subject in self.state.sources if Trait.OF_SOURCE in self.traits else True

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        if (self.name, subject) not in self.state.reports:
            return UNKNOWN
        fault = self.state.reports[self.name, subject]
        if fault is None:
            return WELL
        breach = Breach(self.severity, {**fault.facts, "detail": fault.detail}, min(fault.since, time))
        return self.assess(subject, breach, time)

    def assess(self, subject: str, breach: Breach, time: float) -> Breach:
        """The breach with the severity and facts that this subject calls for."""
        return breach


class BusDown(PartFault):
    name = "bus_down"
    traits = Trait.OF_SOURCE | Trait.NOT_A_SENSOR | Trait.STOPS_HEARTBEAT
    text = Text(
        "Bus down",
        "{subject} is down: no data from {count} sensors",
        REPORTED_SENTENCES,
        "Check its power, cable and network. Read the sensors by hand until it is back.",
        {"one": "{subject} is down: no data from {sensors}"},
    )

    def assess(self, subject: str, breach: Breach, time: float) -> Breach:
        sensors = self.state.sources.get(subject, frozenset())
        only: Facts = {"kind": "one", "sensors": list(sensors)} if len(sensors) == 1 else {}
        facts = {**breach.facts, "count": len(sensors) or None, **only}
        return replace(breach, severity=self.state.blindness(sensors, time), facts=facts)

    def causes(self, subject: str) -> Iterator[Key]:
        if (bus := subject.rpartition("/")[0]) in self.state.sources:
            yield self.name, bus


class BadData(PartFault):
    name = "bad_data"
    traits = Trait.OF_SOURCE | Trait.NOT_A_SENSOR
    text = Text(
        "Data not understood",
        "{subject} delivers data that cannot be understood",
        REPORTED_SENTENCES,
        "Compare what the device sends with its entry in the site file.",
    )

    def assess(self, subject: str, breach: Breach, time: float) -> Breach:
        if breach.facts.get("minor"):
            return replace(breach, severity=Severity.NOTICE)
        return replace(breach, delay=0.0) if breach.facts.get("urgent") else breach


class DeviceClock(PartFault):
    name = "device_clock"
    traits = Trait.OF_SOURCE | Trait.NOT_A_SENSOR
    text = Text(
        "Device clock wrong",
        "A clock on {subject} is {seconds} behind: {sensors}",
        (),
        "Set the device's clock, or have its time zone entered in the site file.",
        {
            "ahead": "A clock on {subject} is {seconds} ahead: {sensors}",
            "unjudged": "Not judged, as a clock on {subject} went back by {seconds}: {sensors}",
        },
    )

    def assess(self, subject: str, breach: Breach, time: float) -> Breach:
        if breach.facts.get("oxygen"):
            return replace(breach, severity=Severity.CRITICAL, delay=0.0)
        return breach if breach.facts.get("kind") == "unjudged" else replace(breach, severity=Severity.NOTICE)


class ModelFailed(PartFault):
    name = "model_failed"
    traits = Trait.STOPS_HEARTBEAT
    text = Text(
        "Model failed",
        "The thermal model failed ({subject})",
        (*REPORTED_SENTENCES, "Own limits and all other rules are still judged."),
        "Have the site file checked and mended. Until then judge the ground temperatures by eye.",
    )

    def on_site(self, subject: str) -> bool:
        return bool(self.site.ground_parts)

    def assess(self, subject: str, breach: Breach, time: float) -> Breach:
        without_limits = subject == "limits" and self.state.awaits_model
        return replace(breach, severity=self.state.urgency(time)) if without_limits else breach


class Disk(PartFault):
    name = "disk"
    severity = Severity.CRITICAL
    text = Text(
        "Disk",
        "The site computer's disk or record is full, failing or out of reach ({subject})",
        REPORTED_SENTENCES,
        "Free space in the data folder, end whatever locks the record, or replace the disk.",
    )

    def assess(self, subject: str, breach: Breach, time: float) -> Breach:
        still_writing = subject == "space"
        return replace(breach, severity=Severity.WARNING) if still_writing else breach

    def causes(self, subject: str) -> Iterator[Key]:
        if subject in WRITERS:  # each part that cannot write says so
            others = ((self.name, other) for other in WRITERS if other != subject)
            standing = self.state.conditions.standing
            yield from (key for key in others if key in standing and standing[key].cause is None)


class PartFailed(PartFault):
    name = "part_failed"
    traits, severity = Trait.STOPS_HEARTBEAT, Severity.CRITICAL
    text = Text(
        "Part failed",
        "A part of frostwall keeps failing: {subject}",
        REPORTED_SENTENCES,
        "Read the log and restart frostwall. Until then do not rely on its silence.",
    )

    def on_site(self, subject: str) -> bool:
        if subject.startswith("collect/"):
            return subject.removeprefix("collect/") in self.state.sources
        return not subject.startswith("rule/")  # a rule is tried afresh after a restart or a reload


class SiteFileRefused(PartFault):
    name = "site_file"
    text = Text(
        "Site file refused",
        "The changed site file was refused; the previous one stays in force",
        REPORTED_SENTENCES,
        "Have the mistake in the site file mended before the next restart.",
    )


class ChannelFailed(PartFault):
    name = "channel_failed"
    traits = Trait.STOPS_HEARTBEAT
    text = Text(
        "Channel failed",
        "Messages do not get through on channel {subject}",
        REPORTED_SENTENCES,
        "Mend the channel, and send a test message through it.",
    )

    def on_site(self, subject: str) -> bool:
        return any(subject == f"{p.id}/{n + 1}" for p in self.site.people for n in range(len(p.notify)))


class DrillUnanswered(PartFault):
    name = "drill_unanswered"
    traits = Trait.NOT_A_SENSOR
    text = Text(
        "Drill not answered",
        "{subject} has not acknowledged the drill of {sent_at}",
        ("A real alarm might not reach them either.",),
        "Ring them, and check their phone and its settings.",
    )

    def on_site(self, subject: str) -> bool:
        return self.site.drill is not None and any(person.id == subject for person in self.site.people)


class NobodyOnCall(PartFault):
    name = "nobody_on_call"
    traits = Trait.STOPS_HEARTBEAT
    text = Text(
        "Nobody on call",
        "Nobody is on call ({subject})",
        REPORTED_SENTENCES,
        "Fill the gap in the rota, or enter a stand-in.",
    )

    def on_site(self, subject: str) -> bool:
        return subject in ("site", *(rotation.id for rotation in self.site.rotations))


class HeartbeatFailed(PartFault):
    name = "heartbeat_failed"
    text = Text(
        "Heartbeat failed",
        "The outside watchdog cannot be reached",
        REPORTED_SENTENCES,
        "Check the site's internet connection and the watchdog's address. Messages may not get out either.",
    )

    def on_site(self, subject: str) -> bool:
        return self.site.heartbeat is not None


class MinorFault(PartFault):
    """One that does not touch the watch over the site."""

    traits, severity = Trait.IGNORED_WHILE_PENDING, Severity.NOTICE


class ClockJump(MinorFault):
    name = "clock_jump"
    text = Text(
        "Clock jump",
        "The site computer's clock has jumped",
        REPORTED_SENTENCES,
        "Check its time. Limits, phases and the rota depend on it.",
    )


class NotWatched(MinorFault):
    name = "not_watched"
    text = Text(
        "Not watched",
        "frostwall was not running for {seconds}",
        REPORTED_SENTENCES,
        "Import the loggers' files for that time, and look through them.",
    )


class MirrorDown(MinorFault):
    name = "mirror_down"
    text = Text(
        "Mirror down",
        "InfluxDB takes no data ({subject})",
        (*REPORTED_SENTENCES, "Alarms and the record are not affected."),
        "Check the server and its token. The mirror catches up by itself.",
    )

    def on_site(self, subject: str) -> bool:
        return self.site.influxdb is not None


class ReportFailed(MinorFault):
    name = "report_failed"
    text = Text(
        "Report not sent",
        "The daily report could not be sent",
        REPORTED_SENTENCES,
        "Check the mail server and the recipients' addresses. The report is sent as soon as that works.",
    )

    def on_site(self, subject: str) -> bool:
        return bool(self.site.report.send)
