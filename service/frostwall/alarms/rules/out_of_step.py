"""One station of a chain that is much warmer or colder than the stations on both sides of it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from frostwall.alarms.arrays import Rows
from frostwall.alarms.conditions import Condition
from frostwall.alarms.rule import MOOT, UNKNOWN, WELL, Breach, Verdict, beyond
from frostwall.alarms.rules.ground import GroundRule
from frostwall.alarms.scene import Scene
from frostwall.health import Key
from frostwall.site.fields import Severity


class OutOfStep(GroundRule):
    name = "out_of_step"

    def __init__(self, scene: Scene) -> None:
        self._neighbours = dict(_neighbours(scene))
        super().__init__(scene)
        self._sides = np.full((2, len(self.gauges.values)), -1)
        for sensor, sides in self._neighbours.items():
            self._sides[:, self.gauges.row[sensor]] = self.gauges.rows_of(sides)

    def subjects(self) -> Mapping[str, Sequence[str]]:
        return {sensor: [sensor] for sensor in self._neighbours}

    def suspects(self, rows: Rows) -> Iterable[str]:
        values = self.gauges.values
        apart = np.abs(values[rows] - values[self._sides.take(rows, axis=1)]).min(axis=0)
        return self.named(rows[apart > self.site.rules.out_of_step.by])

    def causes(self, subject: str) -> Iterator[Key]:
        # Failed cooling warms a whole chain alike, and so explains nothing here.
        yield from (key for key in super().causes(subject) if key[1] == subject)
        yield from ((rule, subject) for rule in ("fast_warming", "ground_warning"))

    def judge_value(self, sensor: str, value: float, time: float, standing: Condition | None) -> Verdict:
        settings, sides = self.site.rules.out_of_step, self._neighbours[sensor]
        above, below = (self.gauges.value(side, time) for side in sides)
        if above is None or below is None:
            return UNKNOWN
        step = _step(value, above, below)
        if self.scene.dug_out(sensor, time):
            return MOOT
        expected = [
            e for name in (sensor, *sides) if (e := self.scene.limits.expected(name, time)) is not None
        ]
        if len(expected) == 3:  # another soil may be meant to differ
            step = min(step, _step(value - expected[0], above - expected[1], below - expected[2]), key=abs)
        elif self.scene.awaits_model:
            return UNKNOWN
        if not beyond(abs(step), settings.by, min(settings.deadband, 0.9 * settings.by), standing):
            return WELL
        facts = {"value": value, "change": abs(step), "limit": settings.by}
        kind = "warm" if step > 0 else "cold"
        return Breach(Severity.WARNING, {**facts, "kind": kind, "neighbours": list(sides)})


def _step(value: float, above: float, below: float) -> float:
    """How far a value lies outside the range of its neighbours."""
    return max(value - max(above, below), 0.0) + min(value - min(above, below), 0.0)


def _neighbours(scene: Scene) -> Iterator[tuple[str, tuple[str, str]]]:
    chains: dict[str, list[tuple[float, str]]] = {}
    for sensor in scene.ground:
        if sensor.chain and sensor.station is not None:
            chains.setdefault(sensor.chain, []).append((sensor.station, sensor.id))
    for chain in map(sorted, chains.values()):
        if len({station for station, _ in chain}) == len(chain):  # else it runs across the wall
            for above, sensor_at, below in zip(chain, chain[1:], chain[2:], strict=False):
                yield sensor_at[1], (above[1], below[1])
