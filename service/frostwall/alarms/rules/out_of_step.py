"""One station of a chain that is much warmer or colder than the stations on both sides of it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from statistics import median

import numpy as np

from frostwall.alarms.arrays import Rows
from frostwall.alarms.conditions import Condition
from frostwall.alarms.judgement import NOT_APPLICABLE, UNKNOWN, WELL, Breach, Judgement
from frostwall.alarms.rule import beyond
from frostwall.alarms.rules.ground import GroundRule
from frostwall.alarms.site_state import SiteState
from frostwall.alarms.text import Text
from frostwall.alarms.traits import Trait
from frostwall.health import Key
from frostwall.site.fields import Severity

REACH = 3  # stations on either side that make up the middle of a chain


class OutOfStep(GroundRule):
    name = "out_of_step"
    order, rank = 50, 140
    traits = Trait.DOUBTS_WALL
    text = Text(
        "Station out of step",
        "{who} at {value} is {change} out of step with its neighbours",
        ("Its neighbours are {neighbours}; {limit} is allowed.",),
        "Warmer: look for seepage or another soil at this station. Colder: test the sensor, since it may "
        "hide warm ground.",
        {
            "warm": "{who} at {value} is {change} warmer than its neighbours",
            "cold": "{who} at {value} is {change} colder than its neighbours",
        },
    )

    def prepare(self) -> None:
        self._neighbours: dict[str, tuple[str, ...]] = {}
        self._ends: set[str] = set()
        self._chain: dict[str, list[str]] = {}
        for chain in _chains(self.state):
            for place in range(1, len(chain) - 1):
                self._neighbours[chain[place]] = chain[place - 1], chain[place + 1]
                self._chain[chain[place]] = chain[max(place - REACH, 0) : place + REACH + 1]
            for end, *inward in (chain, chain[::-1]) if len(chain) > REACH else ():
                self._ends.add(end)
                self._neighbours[end], self._chain[end] = tuple(inward[:REACH]), [end, *inward[:REACH]]

    def start(self) -> None:
        self._sides = np.full((2, len(self.readings.values)), -1)
        for sensor, sides in self._neighbours.items():
            self._sides[:, self.readings.row[sensor]] = self.readings.rows_of(sides[:2])

    def subjects(self) -> Mapping[str, Sequence[str]]:
        return {sensor: [sensor] for sensor in self._neighbours}

    def suspects(self, rows: Rows) -> Iterable[str]:
        values = self.readings.values
        apart = np.abs(values[rows] - values[self._sides.take(rows, axis=1)]).min(axis=0)
        return self.named(rows[apart > self.site.rules.out_of_step.by])

    def causes(self, subject: str) -> Iterator[Key]:
        # Failed cooling warms a whole chain alike, and so explains nothing here.
        yield from self.own_breach(subject)
        yield from ((rule, subject) for rule in ("fast_warming", "ground_warning"))

    def judge_value(self, sensor: str, value: float, time: float, standing: Condition | None) -> Judgement:
        settings, sides = self.site.rules.out_of_step, self._neighbours[sensor]
        values = {name: self.readings.value(name, time) for name in self._chain[sensor]}
        known = {name: value for name, value in values.items() if value is not None}
        if not known.keys() >= set(sides):
            return UNKNOWN
        # A chain in a volume may pass through the excavation, and air is no neighbour to compare with.
        in_volume = self.site.layout.spatial.places(self.site.sensors_by_id[sensor])
        if any(self.state.dug_out(name, time) for name in (sensor, *(sides if in_volume else ()))):
            return NOT_APPLICABLE
        step = _step(sensor, sides, known)
        expected = {name: e for name in known if (e := self.state.limits.expected(name, time)) is not None}
        if expected.keys() >= {sensor, *sides}:  # another soil may be meant to differ
            step = min(step, _step(sensor, sides, {n: known[n] - e for n, e in expected.items()}), key=abs)
        elif self.state.awaits_curves(sensor):
            return UNKNOWN
        # The surface and the toe make an end warm, and winter makes it cold above ground that is not frozen.
        if sensor in self._ends and (step > 0 or (known[sides[0]] >= 0 and not standing)):
            return WELL
        if not beyond(abs(step), settings.by, min(settings.deadband, 0.9 * settings.by), standing):
            return WELL
        facts = {"value": value, "change": abs(step), "limit": settings.by}
        kind = "warm" if step > 0 else "cold"
        return Breach(Severity.WARNING, {**facts, "kind": kind, "neighbours": list(sides)})


def _step(sensor: str, sides: Sequence[str], values: Mapping[str, float]) -> float:
    """How far a value lies outside the range of its neighbours and the middle of its chain.

    Without the middle, a sound station between two warm ones would pass for a cold one.
    """
    others = [*(values[side] for side in sides), median(values.values())]
    return max(values[sensor] - max(others), 0.0) + min(values[sensor] - min(others), 0.0)


def _chains(state: SiteState) -> Iterator[list[str]]:
    """The chains that run along the axis, each in the order of its stations."""
    chains: dict[str, list[tuple[float, str]]] = {}
    holes = state.site.layout.spatial
    for sensor in state.ground:
        station, hole = sensor.station, holes.chains.get(sensor.chain or "")
        if station is None and hole and (point := holes.position_of(sensor)):
            station = hole.nearest(point)[1]
        if sensor.chain and station is not None:
            chains.setdefault(sensor.chain, []).append((station, sensor.id))
    for chain in chains.values():
        if len({station for station, _ in chain}) == len(chain):
            yield [name for _, name in sorted(chain)]
