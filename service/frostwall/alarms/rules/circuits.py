"""What the rules on circuits share."""

from collections.abc import Iterable, Iterator

import numpy as np

from frostwall.alarms.arrays import Mask, Rows
from frostwall.alarms.rule import Rule
from frostwall.alarms.scene import Scene
from frostwall.health import Facts, Key
from frostwall.site.fields import HOUR

TOGETHER = HOUR  # circuits that fail within this time of each other have one fault


class CoolingRule(Rule):
    def __init__(self, scene: Scene) -> None:
        self.cooling, self.layout = scene.cooling, scene.cooling.layout
        super().__init__(scene)

    def review(self, now: float) -> Iterable[str]:
        """A new phase may switch a circuit off, or make its alarm critical."""
        self.wake = self.scene.next_phase_start(now)
        return self.active()

    def plant_causes(self, plant: str, key: Key) -> Iterator[Key]:
        yield "plant_stopped", plant
        group, since = (
            self.scene.ledger.standing.get(("circuits_failing", plant)),
            self.scene.ledger.since(key),
        )
        # A circuit that fails days after the others is news.
        if group is None or since is None or abs(since - group.since) <= TOGETHER:
            yield "circuits_failing", plant

    def reserve(self, circuit: str | None) -> float | None:
        """The hours that the wall lasts without a circuit or the whole plant, if that was assessed."""
        states = self.scene.wall_states.values()
        hours = (s.circuit_reserve_hours.get(circuit) if circuit else s.reserve_hours for s in states)
        return min((h for h in hours if h is not None and h < np.inf), default=None)


class CircuitRule(CoolingRule):
    """Its subjects are circuits, whose failure leaves the wall beside their pipes unproven."""

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        self.names = list(self.inputs)
        self.place = {name: place for place, name in enumerate(self.names)}
        plants = [self.layout.plant[name].id for name in self.names]
        self.plants: dict[str, Rows] = {
            plant: np.flatnonzero([other == plant for other in plants]) for plant in dict.fromkeys(plants)
        }

    def chosen(self, mask: Mask) -> list[str]:
        return [self.names[place] for place in mask.nonzero()[0].tolist()]

    def causes(self, subject: str) -> Iterator[Key]:
        return self.plant_causes(self.layout.plant[subject].id, (self.name, subject))

    def context(self, subject: str) -> Facts:
        return {"unproven": self.layout.pipes[subject], "reserve_hours": self.reserve(subject)}
