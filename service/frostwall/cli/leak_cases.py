"""What `frostwall assess` shows in place of the fitted wall after a leak."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from frostwall.alarms.conditions import Condition
from frostwall.alarms.leaked_brine import Pocket, leaks_into, pocket_of, worst_case
from frostwall.cli.design_output import rounded
from frostwall.cli.terminal import when
from frostwall.leaks import LeakedBrine
from frostwall.site import Site
from frostwall.site.fields import Severity
from frostwall.site.ground.volumes import Volume
from frostwall.store import leaks
from frostwall.store.database import Database
from frostwall.wall_state import WallState


def of_record(data: Path | None, end: float) -> tuple[dict[str, float], list[LeakedBrine]]:
    """Each plant's last release, and the leaks from before the file's `end` that still await one."""
    if data is None:
        return {}, []
    with Database(data, create=False) as db:
        return leaks.last_releases(db), [leak for leak in leaks.present(db) if leak.since <= end]


def joined(
    failures: Sequence[Condition], in_file: Sequence[LeakedBrine], recorded: Sequence[LeakedBrine]
) -> tuple[list[Condition], list[LeakedBrine]]:
    """The record may know a leak from before the file. Of two counts for one plant the larger holds."""
    known = {failure.key for failure in failures}
    earlier = [Condition(leaks.RULE, leak.plant, Severity.WARNING, leak.since) for leak in recorded]
    by_size = sorted([*in_file, *recorded], key=lambda leak: (leak.litres is None, leak.litres))
    return [*failures, *(c for c in earlier if c.key not in known)], list(
        {x.plant: x for x in by_size}.values()
    )


def applied(
    site: Site, states: Sequence[WallState], lost: Sequence[LeakedBrine]
) -> tuple[dict[str, Pocket], list[WallState]]:
    """The pocket in each wall that the leaks may have reached, and the states to show."""
    parts, pockets, shown = {part.id: part for part in site.ground_parts}, {}, []
    for state in states:
        if own := leaks_into(site, part := parts[state.section], lost):
            pockets[part.id] = pocket_of(site, part, state, own)
        shown.append(worst_case(site, part, state, own) if own else state)
    return pockets, shown


def as_json(pocket: Pocket | None) -> dict[str, Any]:
    if pocket is None:
        return {"worst_case": None}
    litres, width, freezes = pocket
    return {"worst_case": {"litres": litres, "pocket": rounded(width), "freezing_point": freezes}}


def lines(site: Site, state: WallState, pocket: Pocket) -> Iterator[str]:
    part = next(part for part in site.ground_parts if part.id == state.section)
    kind = "Volume" if isinstance(part, Volume) else "Section"
    yield f"{kind} {part.id} at {when(site, state.time)}: WORST CASE after a leak, until it is released"
    rows = {
        "brine lost": "not known" if pocket.litres is None else f"about {pocket.litres:,.0f} l",
        "thawed pocket": "any size" if pocket.width is None else f"{pocket.width:.2f} m across",
        "freezes again at": f"{pocket.freezing_point:g} °C",
        "closed": {True: "yes", False: "no", None: "not known"}[state.closed],
        "thickness": f"{state.thickness.low:.2f} m" if state.thickness else "not known",
        "mean temperature": f"{state.mean_temperature.high:.1f} °C"
        if state.mean_temperature
        else "not known",
    }
    yield from (f"  {label:<21}{text}" for label, text in rows.items())
