"""What the rules on circuits share."""

from collections.abc import Iterable, Iterator

import numpy as np

from frostwall.alarms.arrays import Mask, Rows
from frostwall.alarms.rule import Rule
from frostwall.alarms.traits import Trait
from frostwall.health import Facts, Key
from frostwall.site.fields import HOUR
from frostwall.wall_state import RESERVE_HORIZON

TOGETHER = HOUR  # circuits that fail within this time of each other have one fault
LEAST_PEERS = 3  # with the circuit itself; of two, either could be the wrong one


class CoolingRule(Rule):
    def prepare(self) -> None:
        self.cooling, self.layout = self.state.cooling, self.state.cooling.layout

    def review(self, now: float) -> Iterable[str]:
        """A new phase may switch a circuit off, or make its alarm critical."""
        self.wake = self.state.next_phase_start(now)
        return self.active()

    def plant_causes(self, plant: str, key: Key) -> Iterator[Key]:
        yield "plant_stopped", plant
        group, since = (
            self.state.conditions.standing.get(("circuits_failing", plant)),
            self.state.conditions.since(key),
        )
        # A circuit that fails days after the others is news.
        if group is None or since is None or abs(since - group.since) <= TOGETHER:
            yield "circuits_failing", plant

    def reserve(self, circuit: str | None, *, in_part: bool = False) -> Facts:
        """The hours that the wall lasts without a circuit or the whole plant, if all of it was assessed.

        Where only a part of the cooling fails, the reserve without any is the least that it can be.
        """
        site_state, found = self.state, list[tuple[float, bool]]()
        if site_state.conditions.active["leak"] or site_state.leaked:
            return {}  # the assessment knows nothing of the brine
        for section in [s.id for s in self.site.ground_parts if s.wall] or site_state.wall_states:
            if (state := site_state.wall(section, site_state.now)) is None:
                return {}
            own = state.circuit_reserve_hours.get(circuit or "")
            if (hours := state.reserve_hours if own is None else own) is None:
                return {}
            partly = in_part or circuit is not None or len(self.layout.plants) > 1
            found.append((min(hours, RESERVE_HORIZON), hours > 0 and own is None and partly))
        if not found:
            return {}
        hours, is_more = min(found)
        return {"reserve_over" if is_more or hours == RESERVE_HORIZON else "reserve_hours": hours}


class CircuitRule(CoolingRule):
    """Its subjects are circuits, whose failure leaves the wall beside their pipes unproven."""

    traits = Trait.FAILED_CIRCUIT | Trait.NOT_A_SENSOR

    def start(self) -> None:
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
        return {"unproven": self.layout.pipes[subject], **self.reserve(subject)}
