"""The pair's own alarms, its timing, and what it tells the rules."""

from collections.abc import Iterable, Sequence
from typing import Protocol

from frostwall.health import Key
from frostwall.readings import Reading
from frostwall.site import Site

FIRST_DOWN, LOST, UNREADY = (
    ("first_down", "first"),
    ("standby_lost", "standby"),
    ("standby_unready", "standby"),
)


def every(site: Site) -> float:
    """Real seconds between two exchanges."""
    return min(max(site.rules.first_down.delay / 15, 0.1), 2.0)


def patience(site: Site) -> float:
    """Real seconds after which the other computer counts as silent."""
    return max(3 * every(site), 2.0)


class Rules(Protocol):
    def observe(self, batch: int | None, fresh: Sequence[Reading]) -> None:
        """Judge these in place of the whole batch."""

    def adopt(self, keys: Iterable[Key]) -> None:
        """The other computer has changed these alarms in the record."""
