"""Three ways of watching the same readings. Each notes its calls: a time, a rule and a subject."""

from copy import deepcopy

import numpy as np

from frostwall.alarms.engine import Engine
from frostwall.collect.quality import QualityCheck
from frostwall.predict.assess.assessment import conclude
from frostwall.predict.assess.calibration import Calibrator
from frostwall.predict.assess.sensor_means import from_readings
from frostwall.predict.assess.setup import setups_of
from frostwall.site.fields import DAY, HOUR, MINUTE, Severity
from frostwall.site.queries.cooling import planned_coolant

EVERY = 30 * MINUTE
ASSESS_EVERY = DAY  # to save time; the daemon does it every hour
WAYS = LIMITS, EVERYTHING, FIXED = "calculated limits alone", "everything together", "fixed thresholds"


class Rules:
    """The real engine. A call is a warning or worse that no other alarm speaks for."""

    def __init__(self, limits, only=None):
        self.limits, self.only, self.calls, self._speaking = limits, only, [], set()
        self.engine, self.now = Engine(limits, limits.site.start), limits.site.start

    def see(self, readings, now):
        while self.now < (due := self.engine.next_due()) < now:
            self._step(due)
        self.engine.observe(readings)
        self._step(now)

    def _step(self, now):
        self.now = now
        for finding in self.engine.step(now):
            found = finding.condition
            if finding.event in ("cleared", "withdrawn") or found.cause or found.severity is Severity.NOTICE:
                self._speaking.discard(found.key)
            elif found.key not in self._speaking and (self.only is None or found.rule in self.only):
                self._speaking.add(found.key)
                self.calls.append((now, *found.key))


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
        self._ground = {s: max(limits.expected(s, t) for t in times) + 3 for s in site.layout.probes["S1"]}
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
            self.calls.append((now, rule, sensor))


class Watch:
    def __init__(self, limits):
        self.site, self._limits, self.now = limits.site, limits, limits.site.start - EVERY
        self.ways = {
            LIMITS: Rules(limits, only=("ground_limit", "ground_warning")),
            EVERYTHING: Rules(limits),
            FIXED: Thresholds(limits),
        }
        self.states = []  # each with the true wall
        self._screen, self._unassessed = QualityCheck(self.site), []
        self._tracker = Calibrator(*setups_of(self.site))

    def fork(self):
        """So that all faults share the healthy days before them."""
        shared = self.site, self._limits, self._tracker.setup, self._tracker.unknowns
        return deepcopy(self, {id(each): each for each in shared})

    def run(self, virtual, day):
        ground = self.site.layout.probes["S1"]
        while self.now < self.site.time_of(day):
            now = self.now = self.now + EVERY
            raw = list(virtual.readings(now, now))
            screened = self._screen.screen(raw, now)
            self._unassessed += screened
            if now > self.site.start and (now - self.site.start) % ASSESS_EVERY == 0:
                self._assess(virtual)
            self.ways[LIMITS].see([reading for reading in screened if reading.sensor in ground], now)
            self.ways[EVERYTHING].see(screened, now)
            self.ways[FIXED].see(raw, now)
        return self

    def _assess(self, virtual):
        (record,) = from_readings([self._tracker.setup], self._unassessed)
        self._unassessed = [reading for reading in self._unassessed if reading.time >= self.now]
        self._tracker.calibrate(record, lambda share: None)
        state, _ = conclude(self._tracker, circuits=0)
        self.states.append((state, virtual.walls(self.now)["S1"]))
        self.ways[EVERYTHING].engine.set_wall_states({"S1": state})
