"""Each wall as the pages show it now. Its assessment alone knows nothing of alarms, leaks or its own age."""

from collections.abc import Iterator, Mapping
from enum import IntEnum

from frostwall.mirror.history import shown_fields
from frostwall.mirror.line_protocol import Fields, line, series
from frostwall.site import Site
from frostwall.site.ground.volumes import GroundPart
from frostwall.status import leaks, wall_remarks
from frostwall.status.snapshot import Snapshot
from frostwall.status.translator import Translator
from frostwall.status.walls import WallView, of_wall
from frostwall.store.mirror_cursor import site_tag
from frostwall.wall_state import WallState


class StandingCode(IntEnum):
    """The number that the dashboards know each standing by. The worst is the highest."""

    ASSESSED = 0
    POOR_FIT = 1
    UNEXPLAINED = 2
    SHORT = 3
    UNASSESSED = 4
    UNPROVEN = 5


def walls_of(site: Site) -> list[GroundPart]:
    """A site without phases freezes nothing."""
    return [part for part in site.ground_parts if part.wall] if site.phases else []


def wall_points(shot: Snapshot, states: Mapping[str, WallState]) -> Iterator[str]:
    """`states` are the latest, by section or volume."""
    site, t = shot.site, Translator("en", shot.now)  # the language of the dashboards
    for part in walls_of(site):
        state, tags = states.get(part.id), {"site": site_tag(site), "section": part.id}
        view = of_wall(shot, part, state)
        yield line(series("wall_now", **tags), _fields(view, t), shot.now)
        # The graphs' worst case follows the litres lost, and does not wait for the next assessment.
        if state and view.worst_case and not view.stale:
            yield line(series("wall", **tags), shown_fields(site, state, leaks.unreleased(shot)), shot.now)


def _fields(view: WallView, t: Translator) -> Fields:
    return {
        "standing": StandingCode[view.standing.name],
        "kind": view.kind,
        "figures": _figures(view),
        "thickness": view.shown_thickness,
        "mean_temperature": view.shown_mean_temperature,
        "required_thickness": view.required_thickness,
        "required_mean_temperature": view.required_mean_temperature,
        "closed": wall_remarks.closed(view, t),
        "reserve_hours": view.reserve_hours,
        "assessed": round(view.assessed.timestamp() * 1000) if view.assessed else None,
        "remarks": " ".join(_remarks(view, t)) or None,
    }


def _figures(view: WallView) -> str:
    """What the thickness and the mean temperature are."""
    if view.shown_thickness is None and view.shown_mean_temperature is None:
        return "none"
    if view.stale:
        return "out of date"
    return "worst case" if view.worst_case else "bad end" if view.cautious else "best estimate"


def _remarks(view: WallView, t: Translator) -> Iterator[str]:
    if view.unproven_by:
        yield t("Unproven: {alarms}.", alarms=t.alarms(view.unproven_by))
        yield wall_remarks.basis(view, t)
    if view.unexplained:
        yield t("The model cannot explain {sensors}.", sensors=", ".join(view.unexplained))
    yield from wall_remarks.doubts(view, t)
    if design := view.design:
        thickness, mean = t.number(design.thickness, "m"), t.number(design.mean_temperature, "°C")
        figures = t("{thickness} thick, mean {mean}", thickness=thickness, mean=mean)
        yield f"{t('By design, not measured')}: {figures if design.closed else t('open')}."
    if view.weakest_place:
        yield f"{t('Weakest place')}: {view.weakest_place}."
