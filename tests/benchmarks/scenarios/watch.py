"""Three ways of watching the same readings, and whether the wall is shown as proven."""

from copy import deepcopy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from frostwall.alarms.engine import Engine
from frostwall.site.fields import DAY, HOUR, Severity
from frostwall.site.queries.cooling import planned_coolant
from frostwall.status.snapshot import Snapshot
from frostwall.status.walls import WallStanding, of_wall
from tests.benchmarks.scenarios.recording import EVERY

WAYS = LIMITS, EVERYTHING, FIXED = "calculated limits alone", "everything together", "fixed thresholds"
OF_LIMITS = "ground_limit", "ground_warning", "fibre_limit", "fibre_warning"


class Call(NamedTuple):
    time: float
    rule: str
    subject: str
    critical: bool = False


class Calls:
    """A call is a warning or worse that no other alarm speaks for. With `only`, other rules do not exist."""

    def __init__(self, only=None):
        self.calls, self._only, self._speaking = [], only, set()

    def note(self, finding, now):
        found = finding.condition
        if not self._counts(found.rule):
            return
        explained = found.cause and self._counts(found.cause[0])
        if finding.event in ("cleared", "withdrawn") or explained or found.severity is Severity.NOTICE:
            self._speaking.discard(found.key)
        elif found.key not in self._speaking:
            self._speaking.add(found.key)
            self.calls.append(Call(now, *found.key, found.severity is Severity.CRITICAL))

    def _counts(self, rule):
        return self._only is None or rule in self._only


class Thresholds:
    """What a careful engineer sets up in an ordinary logger's software.

    A sensor in the ground may be 3 K warmer than the design ever expects of it while the wall bears.
    While the plant is meant to run, the supply may be 5 K too warm and a flow may halve. The tank may
    fall by a tenth, and a sensor may be silent for two hours. Two readings in a row make a call.
    """

    def __init__(self, limits):
        self.site, self.calls = limits.site, []
        site = self.site
        self._bears = min(site.phase_starts[phase.id] for phase in site.phases if phase.bearing)
        times = np.arange(self._bears, site.end, HOUR).tolist()
        (ground,) = site.layout.probes.values()
        self._ground = {name: max(limits.expected(name, time) for time in times) + 3 for name in ground}
        self._heard = dict.fromkeys(site.sensors_by_id, site.start)
        self._full, self._running_since, self._counts = None, site.start, {}

    def see(self, readings, now):
        coolant = planned_coolant(self.site, None, now)
        self._running_since = now if coolant is None else self._running_since
        settled = now > max(self._running_since + HOUR, self.site.start + DAY)
        for sensor, _, value, _ in readings:
            self._heard[sensor] = now
            if sensor in self._ground and now >= self._bears:
                self._hold("ground", sensor, value - self._ground[sensor], 0.5, now)
            elif sensor == "supply" and settled:
                self._hold("supply", sensor, value - coolant - 5, 0.5, now)
            elif sensor.endswith(".flow") and settled:
                self._hold("flow", sensor, 2 - value, 0.2, now)
            elif sensor == "tank":
                self._full = self._full or value
                self._hold("tank", sensor, 0.9 * self._full - value, 0.05, now)
        for sensor, heard in self._heard.items():
            self._hold("silent", sensor, now - heard - 2 * HOUR + EVERY + 1, 0, now)

    def _hold(self, rule, sensor, excess, deadband, now):
        count = self._counts.get((rule, sensor), 0)
        count = self._counts[rule, sensor] = count + 1 if excess > (-deadband if count > 1 else 0) else 0
        if count == 2:
            self.calls.append(Call(now, rule, sensor))


class Watch:
    """The real engine, and the real standing of the wall. `db` is an empty record."""

    def __init__(self, limits, db):
        self.limits, self._db, self._seen, self._state = limits, db, 0, None
        self.engine, self._now = Engine(limits, limits.site.start), limits.site.start
        self.ways = {LIMITS: Calls(OF_LIMITS), EVERYTHING: Calls(), FIXED: Thresholds(limits)}
        self.wrongly_proven = []  # the times
        self.assessed = []  # what is shown at each assessment, with the true wall

    def fork(self):
        shared = self.limits, self.limits.site, self._db, *self.assessed
        return deepcopy(self, {id(each): each for each in shared})

    def run(self, moments):
        """Goes on from the first moment that it has not seen."""
        (part,) = self.limits.site.ground_parts
        for moment in moments[self._seen :]:
            now = moment.time
            while self._now < (due := self.engine.next_due()) < now:
                self._step(due)
            if moment.state:
                self._state = moment.state
                self.engine.set_wall_states({part.id: moment.state})
            self.engine.observe(moment.screened)
            for profile in moment.profiles:
                self.engine.observe_profile(profile)
            self._step(now)
            self.ways[FIXED].see(moment.raw, now)
            if moment.state or moment.short:
                # The last state counts as fresh, or a wall would be unproven for being assessed only daily.
                shot = Snapshot(self._db, now, self.limits, {}, self.engine.conditions())
                shown = of_wall(shot, part, self._state and replace(self._state, time=now))
                self.wrongly_proven += [now] * (moment.short and shown.standing is WallStanding.ASSESSED)
                self.assessed += [(shown, moment.true)] * bool(moment.state)
        self._seen = len(moments)
        return self

    def _step(self, now):
        self._now = now
        for finding in self.engine.step(now):
            self.ways[LIMITS].note(finding, now)
            self.ways[EVERYTHING].note(finding, now)
