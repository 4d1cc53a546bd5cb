"""Cooling plants and their circuits. Each value names a sensor, unless it has a unit."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from frostwall.site.fields import Celsius, Entry, Name, Positive, Problem
from frostwall.site.references import unknown

if TYPE_CHECKING:
    from frostwall.site.site import Site


class Plant(Entry):
    id: Name
    coolant: Literal["brine", "nitrogen"] = "brine"
    running: Name | None = None
    supply: Name | None = None
    tank_level: Name | None = None
    pressure: Name | None = None
    flow_out: Name | None = None
    flow_back: Name | None = None
    brine_freezing_point: Celsius | None = None


class Circuit(Entry):
    """One pipe or several in series. Pipes name their circuit, or the circuit lists its `pipes`."""

    id: Name
    plant: Name | None = None
    pipes: tuple[Name, ...] = ()
    supply: Name | None = None
    return_: Name | None = Field(None, alias="return")
    flow: Name | None = None
    design_flow: Positive | None = None
    exhaust: Name | None = None


def check(site: Site) -> Iterator[Problem]:
    for index, circuit in enumerate(site.circuits):
        for key, name in (("supply", circuit.supply), ("return", circuit.return_), ("flow", circuit.flow)):
            yield from unknown("sensor", name, site.sensors_by_id, ("circuits", index, key))
