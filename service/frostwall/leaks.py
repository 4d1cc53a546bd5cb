"""Brine that has leaked into the ground, where it stays."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class LeakedBrine:
    """One plant's loss. `litres` is None if its gauges cannot tell, and `standing` says that it goes on."""

    plant: str
    since: float
    litres: float | None
    standing: bool = False

    @classmethod
    def of_alarm(cls, plant: str, since: float, facts: Mapping[str, object], standing: bool) -> "LeakedBrine":
        litres = facts.get("litres")
        return cls(plant, since, litres if isinstance(litres, int | float) else None, standing)


def total_litres(leaks: Iterable[LeakedBrine]) -> float | None:
    litres = [leak.litres for leak in leaks]
    return None if None in litres else sum(filter(None, litres))


def by_plant(leaks: Iterable[LeakedBrine]) -> list[LeakedBrine]:
    """Each plant's leaks as one."""
    plants: dict[str, list[LeakedBrine]] = {}
    for leak in leaks:
        plants.setdefault(leak.plant, []).append(leak)
    return [
        LeakedBrine(plant, min(x.since for x in own), total_litres(own), any(x.standing for x in own))
        for plant, own in plants.items()
    ]
