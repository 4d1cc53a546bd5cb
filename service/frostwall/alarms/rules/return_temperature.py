"""A return that is too warm for its supply and its peers, or suspiciously close to the supply."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from statistics import median

import numpy as np

from frostwall.alarms.arrays import Rows
from frostwall.alarms.conditions import Condition
from frostwall.alarms.cooling_plan import Run
from frostwall.alarms.judgement import NOT_APPLICABLE, UNKNOWN, WELL, Breach, Judgement
from frostwall.alarms.rule import beyond
from frostwall.alarms.rules.circuits import LEAST_PEERS, CircuitRule
from frostwall.alarms.text import UNPROVEN_SENTENCES, Text
from frostwall.alarms.traits import Trait
from frostwall.health import Key
from frostwall.site.fields import HOUR

LEAST_RISE = 1.0  # K in the peers, below which "too close" is within the sensors' error


class ReturnTemperature(CircuitRule):
    """Judges the rise from supply to return. Without a supply sensor the coldest return stands in for it."""

    name = "return_temperature"
    order, rank = 80, 60
    traits = CircuitRule.traits | Trait.STOPS_CIRCUIT | Trait.WEAKENS_COOLING
    outlasts = lag = 2 * HOUR  # the ground gives off more heat after a stop
    text = Text(
        "Return temperature",
        "Circuit {subject}: return too warm, {value}, limit {limit}",
        ("The supply is at {supply}, a rise of {rise}.", "Its peers rise by {peers}.", *UNPROVEN_SENTENCES),
        "Too warm: check the flow, and look for groundwater at its pipes. Too close: look for a bypass or a "
        "broken inner tube.",
        {"close": "Circuit {subject}: return too close to the supply, {value}, at least {limit} expected"},
    )

    def start(self) -> None:
        super().start()
        self._settings = self.site.rules.return_temperature
        self._returns = self.readings.rows_of(self.layout.circuits[name].return_ for name in self.names)
        self._supplies = self.readings.rows_of(self.layout.supply[name] for name in self.names)
        self._unsupplied = self._supplies < 0  # also while the supply sensor gives nothing
        self._rise, self._peers, self._most, self._least = np.full((4, len(self.names)), np.nan)

    def subjects(self) -> Mapping[str, Sequence[str | None]]:
        return {c.id: [c.return_, self.layout.supply[c.id]] for c in self.site.circuits if c.return_}

    def _measure(self, time: float) -> None:
        settings, plan = self._settings, self.cooling.plan
        returns, supplies = (self.readings.current(rows, time) for rows in (self._returns, self._supplies))
        self._unsupplied = np.isnan(supplies)
        for places in self.plants.values() if self._unsupplied.any() else ():
            stand_in = np.fmin.reduce(returns[places]) if len(places) > 1 else self._planned(time)
            supplies[places[self._unsupplied[places]]] = stand_in
        self._rise = returns - supplies
        failed, phases = self.state.conditions.active["low_flow"], plan.phases(time)
        for places in self.plants.values():
            rises = zip(places.tolist(), self._rise[places].tolist(), strict=True)
            sound = {self.names[place]: rise for place, rise in rises if rise <= settings.above_supply}
            if failed or any(phase.off or phase.coolants for phase in phases):
                running = (name for name in sound if isinstance(plan.duty(name, time), Run))
                sound = {name: sound[name] for name in running if name not in failed}
            peers = median(sound.values()) if len(sound) >= LEAST_PEERS else np.nan
            self._peers[places] = peers
            self._most[places] = min(settings.above_supply, max(peers, 0.0) + settings.above_peers)
            compare = peers >= LEAST_RISE and settings.share_of_peers
            self._least[places] = settings.share_of_peers * peers if compare else -np.inf
        self._least[self._unsupplied] = -np.inf

    def _planned(self, time: float) -> float:
        """For a lone circuit: the warmest supply that the phase allows, once the plant has pulled down."""
        allowed, phases = self.site.rules.supply_temperature, self.cooling.plan.phases(time)
        coolants = [
            phase.coolant + allowed.margin
            for phase in phases
            if phase.coolant is not None
            and time >= self.site.phase_starts[phase.id] + phase.ramp + allowed.pull_down
        ]
        return min(coolants, default=np.nan)

    def suspects(self, rows: Rows) -> Iterable[str]:
        self._measure(min(float(self.readings.times[rows].max()), self.state.now))
        return self.chosen((self._rise > self._most) | (self._rise < self._least))

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        place, sensor = self.place[subject], self.layout.circuits[subject].return_ or ""
        rise, most, least, peers = (a.item(place) for a in (self._rise, self._most, self._least, self._peers))
        value, deadband = self.readings.value(sensor, time), self._settings.deadband
        excuse = self.cooling.unsettled(subject, min(time, self.readings.time(sensor)) if value else time)
        if self.cooling.plan.duty(subject, time) is NOT_APPLICABLE:
            return NOT_APPLICABLE
        if excuse or value is None or rise != rise:
            return excuse or UNKNOWN
        sign, supplied = self.sign(subject), not self._unsupplied[place]
        if beyond(rise, most, deadband, standing and sign != "close"):
            kind, allowed = "warm", most
        elif beyond(-rise, -least, deadband, standing and sign == "close"):
            kind, allowed = "close", least
        else:
            # Neither a new supply reading nor the loss of its peers proves anything about this return.
            unproven = peers != peers and self._was_by_peers(subject) and self._peers_missing(subject)
            unproven |= not supplied and self._needs_supply(subject)
            return UNKNOWN if unproven or self.readings.overdue(sensor, time) else WELL
        facts = {
            "kind": kind,
            "sensor": sensor,
            "value": value,
            "limit": value - rise + allowed,
            "supply": value - rise if supplied else None,
            "rise": rise,
            "peers": peers if peers == peers else None,
        }
        return Breach(self.state.urgency(time), facts, delay=self._until_paired(subject, sensor))

    def _until_paired(self, circuit: str, sensor: str) -> float | None:
        """Where one of the two missed the reading at which the coolant changed, its next is waited for."""
        readings, supply = self.readings, self.layout.supply[circuit]
        if supply is None or self._unsupplied[self.place[circuit]]:
            return None
        newer = readings.time(supply) - readings.time(sensor)
        if newer > self.delay:
            return max(self.delay, readings.after.item(readings.row[sensor]))
        if -newer > max(self.delay, 0.9 * readings.intervals.item(readings.row[supply])):
            return max(self.delay, readings.after.item(readings.row[supply]))
        return None

    def _needs_supply(self, circuit: str) -> bool:
        """What was found against the supply is not ended by a stand-in for it."""
        return self.state.conditions.facts((self.name, circuit)).get("supply") is not None

    def _was_by_peers(self, circuit: str) -> bool:
        return self.state.conditions.facts((self.name, circuit)).get("peers") is not None

    def _peers_missing(self, circuit: str) -> bool:
        return bool(np.isnan(self._rise[self.plants[self.layout.plant[circuit].id]]).any())

    def causes(self, subject: str) -> Iterator[Key]:
        conditions, supply = self.state.conditions, ("supply_temperature", self.layout.supply[subject] or "")
        yield "plant_stopped", self.layout.plant[subject].id
        began, since = conditions.since(supply), conditions.since((self.name, subject))
        # A supply that has long been too warm explains nothing new.
        if began is not None and since is not None and abs(began - since) <= self.outlasts:
            yield supply
        yield from super().causes(subject)
        yield "low_flow", subject
