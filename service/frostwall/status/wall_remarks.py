"""What the pages and the report say of a wall's fit, in the same words."""

from collections.abc import Iterator

from frostwall.status.leaks import WorstCase
from frostwall.status.translator import Translator
from frostwall.status.walls import WallView
from frostwall.wall_state import EXCAVATION, WIDE

_MOST_NAMED = 12


def basis(view: WallView, t: Translator) -> str:
    """What the figures of an unproven wall rest on."""
    if view.worst_case:
        return _worst_case(view.worst_case, t)
    return t("The figures assume that nothing happens out of the sensors' reach.")


def _worst_case(worst: WorstCase, t: Translator) -> str:
    freezes = t.number(worst.freezing_point, "°C", 0)
    if worst.litres is None:
        return t(
            "Worst case: the gauges cannot tell how much brine is lost, so no wall is counted on. Salted "
            "ground may not freeze above {freezes}.",
            freezes=freezes,
        )
    return t(
        "Worst case: the {litres} of lost brine have thawed a pocket {width} across at the weakest place, "
        "which may not freeze above {freezes}.",
        litres=t.number(worst.litres, "l", 0),
        width=t.number(worst.pocket, "m"),
        freezes=freezes,
    )


def closed(view: WallView, t: Translator) -> str:
    """A wall whose thickness may be nothing may also be open."""
    if view.closed is None:
        return t("not known")
    return t("no") if not view.closed else t("probably") if view.shown_thickness == 0 else t("yes")


def doubts(view: WallView, t: Translator) -> Iterator[str]:
    if view.poor_fit:
        words = t("The model fits the readings poorly, so the bad end of each interval is given first.")
        if view.too_warm:
            words += " " + t("Warmer than it allows: {sensors}.", sensors=_listed(view.too_warm))
        elif any(air.much_warmer for air in view.air.values()):
            words += " " + t("Warm air would explain them, but water can look the same.")
        yield words
    elif view.may_fall_short and not (
        view.thickness and view.thickness.low < (1 - WIDE) * view.thickness.best
    ):
        yield t(
            "Not proven: the wall misses its requirement at the bad end of an interval, which is given first."
        )
    elif view.cautious:
        yield t("The wall is too young to be known well, so the bad end of each interval is given first.")
    if view.seepage:
        yield t(
            "The readings of {sensors} look like seepage that the site file does not declare. A pipe that "
            "does not cool, or leaked brine, can look the same.",
            sensors=_listed(view.seepage),
        )


def airs(view: WallView, t: Translator) -> Iterator[tuple[str, str]]:
    """A label and a value for each room whose air the sensors show."""
    for room, air in view.air.items():
        label = t("Air in the excavation") if room == EXCAVATION else t("Air in {name}", name=room)
        fitted, planned = t.number(air.temperature, "°C", 0), t.number(air.planned, "°C", 0)
        yield label, t("about {fitted} by the fit, {planned} planned", fitted=fitted, planned=planned)


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + (" …" if names[_MOST_NAMED:] else "")
