"""Fibres that are broken or silent, or whose correction drifts."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

from frostwall.alarms.conditions import Condition
from frostwall.alarms.fibre_rule import FibreRule
from frostwall.alarms.judgement import UNKNOWN, WELL, Breach, Judgement
from frostwall.alarms.rule import beyond
from frostwall.alarms.text import Text
from frostwall.alarms.traits import Trait
from frostwall.fibre.coverage import SHORTEST_GAP, allowed_silence, current, unseen
from frostwall.fibre.points import Span, seen, without
from frostwall.health import Facts, Key
from frostwall.locale import N_
from frostwall.site.fields import HOUR, MINUTE, Severity
from frostwall.traces import Profile

_UNSEEN = N_("Not seen, and so not judged: {unseen}.")
_AFTER_A_START = 2 * MINUTE  # in which the folders bring what came meanwhile


class LostFibre(FibreRule):
    traits = Trait.NOT_A_SENSOR | Trait.LOST_FIBRE

    def blind(self, fibre: str, time: float) -> tuple[Severity, Facts]:
        """What no fibre sees of this one's lines. Losing half of all boreholes is as urgent as a breach."""
        profiles, lines = current(self.site, self.fibres.latest, time), self.layout.lines
        lost = {line: unseen(self.site, line, profiles) for line in lines}
        chains = {sensor.chain or sensor.id for sensor in self.state.ground}
        shares = (
            _length(spans) / _length([self.layout.span(line)]) / (1 + (line in chains))
            for line, spans in lost.items()
        )
        own = {line: spans for line, spans in lost.items() if fibre in self.layout.fibres_in(line)}
        urgent = any(own.values()) and 2 * sum(shares) >= len(chains | set(lines)) - 1e-6
        named = [f"{line} {first:.0f}–{last:.0f} m" for line, spans in own.items() for first, last in spans]
        return self.state.urgency(self.state.now) if urgent else Severity.WARNING, {"unseen": named}


def _length(spans: Iterable[Span]) -> float:
    return sum(last - first for first, last in spans)


class FibreBreak(LostFibre):
    name = "fibre_break"
    order = 240
    text = Text(
        "Fibre broken",
        "The fibre {subject} is broken {distance} m from its instrument",
        (_UNSEEN, "All of its boreholes ({covered}) are still seen by other runs of fibre."),
        "Look for damage there and have it spliced, or measure from the fibre's other end.",
        {
            "within": "The fibre {subject} is broken at {distance} m, in {line} at station {station} m",
            "gap": "The fibre {subject} gives no values from {distance} m, in {line} at station {station} m",
        },
    )

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        if (profile := self.profile(subject)) is None:
            return UNKNOWN
        kind, distance = "within", profile.broken_at
        if distance is None:
            kind, distance = "gap", min(self._gaps(profile), default=None)
        if distance is None:
            return WELL
        legs = self.layout.legs[subject]
        leg = next((leg for leg in legs if leg.distances[0] <= distance <= leg.distances[1]), None)
        severity, facts = self.blind(subject, profile.time)
        facts = {
            **facts,
            "kind": kind if leg else "outside",
            "distance": distance,
            "line": leg.line if leg else None,
            "station": leg.station_at(distance) if leg else None,
            "covered": None if facts["unseen"] else len({leg.line for leg in legs}),
        }
        return Breach(severity, facts, profile.time, self.until_confirmed(subject, profile, profile.time))

    def evidence(self, subject: str, time: float) -> float:
        return self.fibres.heard.get(subject, time)

    def _gaps(self, profile: Profile) -> Iterator[float]:
        """The distance at which each longer gap begins."""
        for leg in self.layout.legs[profile.fibre]:
            covered = seen(leg, profile)
            for gap in without([(min(leg.stations), max(leg.stations))], covered):
                if _length([gap]) >= SHORTEST_GAP or not covered:
                    yield min(map(leg.distance_at, gap))


class FibreSilent(LostFibre):
    name = "fibre_silent"
    order = 241
    outlasts = 30 * MINUTE
    text = Text(
        "No trace",
        "No trace from the fibre {subject} since {last_at}",
        (_UNSEEN, "{after} of silence is allowed."),
        "Check the instrument, its clock, and whatever copies its files. Read the point sensors meanwhile.",
        {"never": "No trace from the fibre {subject}: it has never been heard from"},
    )

    def start(self) -> None:
        since = self.fibres.watched_since
        self.fibres.watched_since = {fibre: since.get(fibre, self.state.now) for fibre in self.inputs}

    def traced(self, fibre: str) -> Iterable[str]:
        self.wake = -math.inf
        return ()

    def review(self, now: float) -> Iterable[str]:
        deadlines = (deadline for deadline in map(self._deadline, self.inputs) if deadline > now)
        self.wake = min([self.state.next_phase_start(now), *deadlines])
        return self.inputs

    def _allowed(self, fibre: str) -> float:
        return allowed_silence(self.site, fibre, self.fibres.latest.get(fibre))

    def _silent_since(self, fibre: str) -> float:
        return min(
            max(self.fibres.heard.get(fibre, -math.inf), self.fibres.watched_since[fibre]),
            self.state.now + HOUR,
        )

    def _deadline(self, fibre: str) -> float:
        allowed = self._allowed(fibre)
        return max(self._silent_since(fibre) + allowed, self.state.started + min(_AFTER_A_START, allowed))

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        heard, after, now = self.fibres.heard.get(subject), self._allowed(subject), self.state.now
        if heard is not None and now < heard + after:
            return WELL
        if now < self._deadline(subject):
            return UNKNOWN
        severity, facts = self.blind(subject, now + MINUTE)
        facts = {**facts, "after": after, "last_at": heard, "kind": "silent" if heard else "never"}
        return Breach(severity, facts, self._silent_since(subject), after + self.delay)

    def causes(self, subject: str) -> Iterator[Key]:
        """Its folder, or another channel of an instrument that has stopped."""
        conditions, within = self.state.conditions, self._allowed(subject)
        since = conditions.since((self.name, subject)) or 0.0
        for key in ((rule, folder.id) for rule in ("bus_down", "bad_data") for folder in self.site.folders):
            if (began := conditions.since(key)) is not None and abs(began - since) <= within:
                yield key
        yield from self.first_alike(subject, lambda _: True, within)


class FibreDrift(FibreRule):
    name = "fibre_drift"
    order = 242
    text = Text(
        "Fibre drifts",
        "The fibre {subject} is {deviation} K off its reference {reference}",
        (
            "{allowed} K are allowed.",
            "Each trace is corrected against its references, so these must be right.",
        ),
        "Check the reference and the connectors. If they are sound, have the fibre calibrated.",
        {
            "disagree": "The references of the fibre {subject} disagree by {misfit} K: see {reference}",
            "unread": "The fibre {subject} cannot be corrected: none of its references can be read",
        },
    )

    def subjects(self) -> Mapping[str, Sequence[str]]:
        return {fibre.id: () for fibre in self.site.fibres if fibre.references}

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        references, settings = self.layout.by_id[subject].references, self.site.rules.fibre_drift
        profile = self.profile(subject)
        if profile is None or len(profile.deviations) != len(references):
            return UNKNOWN
        known = [(each, n) for n, each in enumerate(profile.deviations) if each is not None]
        if not known:
            return Breach(
                Severity.WARNING, {"kind": "unread"}, profile.time, max(self.delay, settings.unread)
            )
        deviation, index = max(known, key=lambda each: abs(each[0]))
        drifts = beyond(abs(deviation), settings.most, settings.deadband, standing)
        disagree = beyond(profile.misfit, settings.most, settings.deadband, standing)
        if not (drifts or disagree):
            return WELL
        worst = references[index]
        facts: Facts = {
            "kind": "disagree" if disagree else "drift",
            "deviation": deviation,
            "misfit": profile.misfit,
            "allowed": settings.most,
            "reference": worst.sensor or "{:.0f}–{:.0f} m".format(*worst.distances or ()),
        }
        return Breach(Severity.WARNING, facts, profile.time)

    def evidence(self, subject: str, time: float) -> float:
        return self.fibres.heard.get(subject, time)

    def causes(self, subject: str) -> Iterator[Key]:
        if self.sign(subject) == "unread":
            yield from ((rule.name, subject) for rule in (FibreBreak, FibreSilent))
            sensors = (each.sensor for each in self.layout.by_id[subject].references if each.sensor)
            yield from ((rule, name) for name in sensors for rule in self.state.rules_with(Trait.LOST_SENSOR))
