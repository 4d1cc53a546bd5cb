"""Checks of `rules` and `watches`."""

from collections.abc import Iterator

from frostwall.site.fields import (
    Problem,
)
from frostwall.site.references import unknown
from frostwall.site.rules.watches import WATCH_KINDS
from frostwall.site.site import Site


def check(site: Site) -> Iterator[Problem]:
    for name, rule, limit in (
        ("fast_warming", site.rules.fast_warming, site.rules.fast_warming.rise),
        ("out_of_step", site.rules.out_of_step, site.rules.out_of_step.by),
    ):
        if "deadband" in rule.model_fields_set and rule.deadband >= limit:
            yield Problem(
                ("rules", name, "deadband"), f"the alarm could never clear; keep it under {limit:g}"
            )


def check_watches(site: Site) -> Iterator[Problem]:
    phases = [phase.id for phase in site.phases]
    for index, watch in enumerate(site.watches):
        here = ("watches", index)
        yield from unknown("sensor", watch.sensor, site.sensors_by_id, (*here, "sensor"))
        for position, phase in enumerate(watch.phases):
            yield from unknown("phase", phase, phases, (*here, "phases", position))
        if all(getattr(watch, kind) is None for kind in WATCH_KINDS):
            yield Problem(here, "this watch holds nothing; give it `above`, `below`, `rises` or `falls`")
        if watch.above is not None and watch.below is not None and watch.below >= watch.above:
            yield Problem(here, "this watch would always alarm; `below` must be less than `above`")
