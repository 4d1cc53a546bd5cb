"""Where failed cooling leaves the wall unproven."""

from collections.abc import Iterable

from frostwall.alarms.circuit_layout import CircuitLayout
from frostwall.alarms.conditions import Condition
from frostwall.alarms.rules import has_trait
from frostwall.alarms.traits import Trait
from frostwall.health import Key
from frostwall.site import Site


def unproven_pipes(site: Site, conditions: Iterable[Condition]) -> dict[str, list[Key]]:
    """The pipes beside which the ground sensors prove nothing, each with the alarms that say so.

    The sensors speak for the whole wall only while every pipe cools as the design assumes.
    """
    layout = CircuitLayout(site)
    unproven: dict[str, list[Key]] = {}
    for condition in conditions:
        if has_trait(condition.rule, Trait.FAILED_CIRCUIT):
            pipes = layout.pipes_of([condition.subject])
        else:
            pipes = (
                layout.pipes_fed_by(condition.subject)
                if has_trait(condition.rule, Trait.FAILED_PLANT)
                else []
            )
        for pipe in pipes:
            unproven.setdefault(pipe, []).append(condition.key)
    return unproven
