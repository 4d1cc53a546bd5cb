"""The fibres' nodes as further probes of a plan. Pictures and advice go on knowing the sensors alone."""

from dataclasses import replace

from frostwall.predict.plan import FreezePlan
from frostwall.site import Site


def with_nodes(site: Site, plan: FreezePlan) -> FreezePlan:
    """The sensors keep their numbers."""
    places = dict.fromkeys((*plan.probes, *site.layout.fibres.nodes_in(plan.section.id).values()))
    return replace(plan, probes=tuple(places))


def node_numbers(site: Site, plan: FreezePlan) -> dict[str, int]:
    """Each node's name, with its place among the `probes` of a plan that is `with_nodes`."""
    numbers = {place: number for number, place in enumerate(plan.probes)}
    return {name: numbers[place] for name, place in site.layout.fibres.nodes_in(plan.section.id).items()}
