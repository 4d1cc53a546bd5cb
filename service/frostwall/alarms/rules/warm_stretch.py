"""Stretches of a fibre that are warmer than their limit, or on their way there."""

import math
from collections.abc import Hashable, Iterable, Iterator

import numpy as np

from frostwall.alarms import warm_points
from frostwall.alarms.conditions import Condition
from frostwall.alarms.fibre_rule import FibreRule
from frostwall.alarms.judgement import NOT_APPLICABLE, UNKNOWN, WELL, Breach, Judgement
from frostwall.alarms.text import Text
from frostwall.alarms.traits import Trait
from frostwall.alarms.warm_points import Evidence, WarmStretch
from frostwall.fibre.coverage import current
from frostwall.fibre.points import Span, Thresholds, points_of, seen, thresholds_at, without
from frostwall.health import Facts, Key
from frostwall.locale import N_
from frostwall.site.fields import HOUR, Severity
from frostwall.site.ground.fibre_layout import Leg
from frostwall.traces import Floats, Profile

BEGAN_WARMER = 3.0  # K that unfrozen ground may be warmer than the design took it to be, until the wall bears
NEIGHBOURS = 3.0  # m within which stretches of two boreholes are one window
TOGETHER = 6 * HOUR  # a window that reaches another borehole later than this is news
_SENTENCES = (
    N_("The stretch is {length} m long, and furthest beyond at station {station} m."),
    N_("Expected there: {expected} °C."),
    N_("It is measured by the fibre {fibre}."),
)


class WarmStretchRule(FibreRule):
    """A subject is a line and the station at which it was first found warm, as in `T1@15m`.

    The alarm keeps that name while its stretch grows, moves or splits.
    """

    traits = Trait.NOT_A_SENSOR | Trait.DOUBTS_WALL

    def start(self) -> None:
        self._judgements: dict[str, Judgement] = {}

    def knows(self, subject: str) -> bool:
        return self.enabled and _line_of(subject) in self.layout.lines

    def level(self, leg: Leg, thresholds: Thresholds) -> Floats:
        """The °C beyond which each point is too warm."""
        raise NotImplementedError

    def severity(self, own: bool, time: float) -> Severity:
        raise NotImplementedError

    def review(self, now: float) -> Iterable[str]:
        subjects = [subject for fibre in super().review(now) for subject in self.traced(fibre)]
        return dict.fromkeys([*subjects, *self.active()])

    def traced(self, fibre: str) -> Iterable[str]:
        if fibre not in self.inputs or (profile := self.profile(fibre)) is None:
            return ()
        self._weigh_points(profile)
        lines = dict.fromkeys(leg.line for leg in self.layout.legs[fibre])
        found = {subject: each for line in lines for subject, each in self._judge_line(line, profile)}
        self._judgements = {
            name: self._judgements[name] for name in self.active() if name in self._judgements
        } | found
        if len(found) > 1:
            self.state.conditions.due = -math.inf  # stretches may have grown together
        return found

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        judgement = self._judgements.pop(subject, UNKNOWN)
        if (
            judgement is UNKNOWN and standing
        ):  # the wall begins to bear whether or not the fibre still answers
            return Breach(self.severity(bool(standing.facts.get("own")), self.state.now))
        return judgement

    def spans(self, rule: str, line: str) -> dict[str, Span]:
        """The stretches of a line for which that rule's alarm stands, or its delay runs."""
        conditions = self.state.conditions
        named = ((name, conditions.facts((rule, name))) for name in sorted(conditions.active[rule]))
        return {name: _span(facts) for name, facts in named if _line_of(name) == line}

    def overlapping(self, rule: str, subject: str) -> Iterator[Key]:
        """That rule's standing alarms on the subject's stretch."""
        first, last = _span(self.state.conditions.facts((self.name, subject)))
        for other, span in self.spans(rule, _line_of(subject)).items():
            if span[0] <= last and first <= span[1] and (rule, other) in self.state.conditions.standing:
                yield rule, other

    def causes(self, subject: str) -> Iterator[Key]:
        """Of two stretches that have grown together, the older speaks for both."""
        since = self.state.conditions.since
        own = since((self.name, subject)) or 0.0, subject
        yield from (key for key in self.overlapping(self.name, subject) if (since(key) or 0.0, key[1]) < own)
        yield from self.same_window(self.name, subject)

    def same_window(self, rule: str, subject: str) -> Iterator[Key]:
        """That rule's alarms which have made the call for this window in other boreholes."""
        conditions, own = self.state.conditions, (self.name, subject)
        since = conditions.since(own) or 0.0
        callers = {
            each.key
            for each in conditions.without_cause(rule)
            if _line_of(each.subject) != _line_of(subject) and abs(each.since - since) <= TOGETHER
        }
        if not callers:
            return
        keys = [
            (name, each) for name in sorted({rule, self.name}) for each in sorted(conditions.active[name])
        ]
        stretches = {key: (_line_of(key[1]), _span(conditions.facts(key))) for key in keys}
        reached = [stretches.pop(own)] if own in stretches else []
        for here in reached:  # it grows from neighbour to neighbour
            for key in [key for key, it in stretches.items() if self.layout.apart(*here, *it) <= NEIGHBOURS]:
                reached.append(stretches.pop(key))
                if (found := conditions.standing.get(key)) and (caller := found.cause or key) in callers:
                    yield caller

    def speaks_for(self, line: str, stretch: WarmStretch) -> bool:
        """Whether a stretch that none of this rule's alarms meets needs one."""
        return True

    def _key(self, leg: Leg) -> Hashable:
        return self.name, leg.fibre, leg.distances, leg.stations

    def _weigh_points(self, profile: Profile) -> None:
        legs, known = self.layout.legs[profile.fibre], self.fibres.evidence
        length, deadband = self.site.rules.fibre_limit.length, getattr(self.site.rules, self.name).deadband
        for leg in legs:
            points = points_of(leg, profile)
            thresholds = thresholds_at(self.state.limits, leg.placed, points.stations, profile.time)
            level = self._lenient(leg, points.stations, thresholds, profile.time)
            last = known.get(self._key(leg))
            known[self._key(leg)] = warm_points.measure(profile.time, points, thresholds, level, length, last)
        warm_points.set_noise([known[self._key(leg)] for leg in legs], length, profile.correction.error)
        standing = self.state.conditions.standing
        for leg in legs:
            spans = [
                span
                for name, span in self.spans(self.name, leg.line).items()
                if (self.name, name) in standing
            ]
            warm_points.add_up(known[self._key(leg)], spans, deadband)

    def _lenient(self, leg: Leg, stations: Floats, thresholds: Thresholds, time: float) -> Floats:
        """Before the wall bears, the ground may be some hours behind its curve, as at a point sensor."""
        level, behind = self.level(leg, thresholds), self.site.rules.ground_limit.allowed_behind
        if not behind or self.state.bearing(time):
            return level
        earlier = thresholds_at(self.state.limits, leg.placed, stations, max(time - behind, self.site.start))
        slack = np.fmax(earlier.alarm - thresholds.alarm, 0.0) + BEGAN_WARMER * (earlier.expected > 0)
        return np.where(thresholds.own > 0, level, level + slack)

    def _judge_line(self, line: str, profile: Profile) -> Iterator[tuple[str, Judgement]]:
        profiles = current(self.site, self.fibres.latest, profile.time) | {profile.fibre: profile}
        legs = {
            leg: evidence
            for leg in self.layout.lines[line]
            if leg.fibre in profiles and (evidence := self.fibres.evidence.get(self._key(leg)))
        }
        found, spans = warm_points.warm_stretches(legs.values()), self.spans(self.name, line)
        for subject, span in spans.items():
            if met := [stretch for stretch in found if stretch.meets(span)]:
                yield subject, self._breach(subject, line, warm_points.as_one(met), profile)
            else:
                yield subject, self._without_stretch(subject, span, legs, profiles)
        taken = set(spans)
        for stretch in found:
            if not any(map(stretch.meets, spans.values())) and self.speaks_for(line, stretch):
                middle = (stretch.first + stretch.last) / 2
                names = (f"{line}@{middle:.{decimals}f}m" for decimals in range(10))
                taken.add(subject := next(name for name in names if name not in taken))
                yield subject, self._breach(subject, line, stretch, profile)

    def _without_stretch(
        self, subject: str, span: Span, legs: dict[Leg, Evidence], profiles: dict[str, Profile]
    ) -> Judgement:
        """Only temperatures from all of its stretch end an alarm."""
        if without([span], (each for leg in legs for each in seen(leg, profiles[leg.fibre]))):
            return UNKNOWN
        if all(np.isnan(evidence.excess[evidence.within([span])]).all() for evidence in legs.values()):
            calculated = self.state.limits.calculation.curves
            nodes = (
                node for leg in legs for piece in leg.placed.pieces if piece.part for node in piece.nodes
            )
            return NOT_APPLICABLE if all(node.sensor.id in calculated for node in nodes) else UNKNOWN
        stands = (self.name, subject) in self.state.conditions.standing
        return (
            UNKNOWN if stands and any(warm_points.still_warm(each, span) for each in legs.values()) else WELL
        )

    def _breach(self, subject: str, line: str, stretch: WarmStretch, profile: Profile) -> Breach:
        expected, warning, limit, own = (None if math.isnan(each) else each for each in stretch.thresholds)
        widest = self.spans(self.name, line).get(subject, (stretch.first, stretch.last))
        facts: Facts = {
            "widest_first": min(widest[0], stretch.first),
            "widest_last": max(widest[1], stretch.last),
            "line": line,
            "fibre": profile.fibre,
            "first": round(stretch.first, 2),
            "last": round(stretch.last, 2),
            "length": round(stretch.last - stretch.first, 2),
            "station": round(stretch.station, 2),
            "value": stretch.value,
            "limit": limit,
            "warning": warning,
            "expected": expected,
            "own": bool(own),
            "parts": self.layout.parts_at(line, stretch.first, stretch.last),
        }
        delay = None if stretch.confirmed else self.until_confirmed(subject, profile, profile.time)
        return Breach(self.severity(bool(own), self.state.now), facts, profile.time, delay)


def _line_of(subject: str) -> str:
    return subject.rpartition("@")[0]


def _span(facts: Facts) -> Span:
    """All that an alarm has covered, so that a stretch which fades unevenly raises no second one."""
    first, last = facts.get("widest_first"), facts.get("widest_last")
    return (first, last) if isinstance(first, int | float) and isinstance(last, int | float) else (0.0, 0.0)


class FibreLimit(WarmStretchRule):
    name = "fibre_limit"
    order, rank = 21, 111
    traits = WarmStretchRule.traits | Trait.LEADS_MESSAGE
    text = Text(
        "Warm stretch",
        "{line} is too warm from {first} to {last} m: {value} °C against a limit of {limit} °C",
        _SENTENCES,
        "Check the cooling near the stretch and look for inflowing water. Stop work that relies on the wall "
        "there until the engineer has judged it.",
    )

    def level(self, leg: Leg, thresholds: Thresholds) -> Floats:
        return thresholds.alarm

    def severity(self, own: bool, time: float) -> Severity:
        return Severity.CRITICAL if own else self.state.urgency(time)


class FibreWarning(WarmStretchRule):
    name = "fibre_warning"
    order, rank = 31, 151
    text = Text(
        "Stretch nearing its limit",
        "{line} nears its limit from {first} to {last} m: {value} °C against a limit of {limit} °C",
        _SENTENCES,
        "Look at the stretch against time, and check the circuits near it.",
    )

    def level(self, leg: Leg, thresholds: Thresholds) -> Floats:
        """None where the warning value is within the fibre's own error of the expected one."""
        telling = (thresholds.own > 0) | (
            thresholds.warning - thresholds.expected >= leg.placed.fibre.tolerance
        )
        return np.where(telling, thresholds.warning, np.nan)

    def severity(self, own: bool, time: float) -> Severity:
        return Severity.WARNING if own or self.state.bearing(time) else Severity.NOTICE

    def speaks_for(self, line: str, stretch: WarmStretch) -> bool:
        return not any(map(stretch.meets, self.spans(FibreLimit.name, line).values()))

    def causes(self, subject: str) -> Iterator[Key]:
        yield from self.overlapping(FibreLimit.name, subject)
        yield from self.same_window(FibreLimit.name, subject)
        yield from super().causes(subject)
