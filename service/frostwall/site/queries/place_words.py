"""A place in a volume as a site would name it: "at the left lining, between P7 and P8"."""

from collections.abc import Callable, Sequence

from frostwall.locale import N_
from frostwall.site.ground.volumes import GroundPart, Volume
from frostwall.site.queries.place_names import name_of_place
from frostwall.site.site import Site

# Whole phrases, since other languages inflect the side.
_AT = N_({
    "lining": "at the lining",
    "left lining": "at the left lining",
    "right lining": "at the right lining",
    "front lining": "at the front lining",
    "back lining": "at the back lining",
    "lower lining": "at the lower lining",
    "upper lining": "at the upper lining",
    "structure": "at a structure",
})  # fmt: skip


def _english(text: str, **values: object) -> str:
    return text.format(**values)


def place_words(
    site: Site, part: GroundPart, point: Sequence[float], t: Callable[..., str] = _english
) -> str:
    """`t` translates a text and fills in its values. A place that nothing names gets its coordinates."""
    parts = []
    if isinstance(part, Volume):
        x, y, z = point
        name = name_of_place(site, part, (x, y, z))
        if name.structure_id:
            parts.append(t("at {name}", name=name.structure_id))
        elif name.structure:
            parts.append(t(_AT.get(f"{name.side} {name.structure}", _AT[name.structure])))
        if len(name.pipes) == 2:
            parts.append(t("between {first} and {second}", first=name.pipes[0], second=name.pipes[1]))
        elif name.pipes:
            parts.append(t("beside {pipe}", pipe=name.pipes[0]))
        if name.station is not None and (name.alongside or not name.structure):
            parts.append(t("{metres} m along the holes", metres=round(name.station)))
        if name.away:
            parts.append(t("about {metres} m from the nearest pipe", metres=round(name.away)))
    return ", ".join(parts) or t("at {name}", name=tuple(round(value, 2) + 0.0 for value in point))
