"""What the fibres see at present, and what they do not. The rules and the status both take it from here."""

from collections.abc import Mapping

from frostwall.fibre.points import Span, seen, without
from frostwall.site import Site
from frostwall.site.fields import MINUTE
from frostwall.traces import Profile

SHORTEST_GAP = 2.0  # m; a splice or a bend may cost a few points
_MISSED = 2.5  # intervals: one missed trace is no alarm
_SHORTEST_SILENCE, _LONGEST_SILENCE = 30 * MINUTE, 150 * MINUTE


def allowed_silence(site: Site, fibre: str, last: Profile | None) -> float:
    """Seconds after its last trace's time. Unless the site file fixes them, they follow its rhythm."""
    rule = site.rules.no_data
    if fixed := site.layout.fibres.by_id[fibre].no_data_after:
        return fixed
    if "after" in rule.model_fields_set:
        return rule.after
    interval = last.interval if last else None
    return min(max(_MISSED * (interval or 0.0), _SHORTEST_SILENCE), _LONGEST_SILENCE)


def current(site: Site, profiles: Mapping[str, Profile], now: float) -> dict[str, Profile]:
    """The last profiles of those of the site's fibres that are not silent."""
    return {
        fibre.id: last
        for fibre in site.fibres
        if (last := profiles.get(fibre.id)) and now - last.time <= allowed_silence(site, fibre.id, last)
    }


def unseen(site: Site, line: str, profiles: Mapping[str, Profile]) -> list[Span]:
    """The stations of a borehole or path at which no leg has temperatures in these profiles."""
    legs = site.layout.fibres.lines[line]
    covered = [span for leg in legs if leg.fibre in profiles for span in seen(leg, profiles[leg.fibre])]
    missing = without([(min(leg.stations), max(leg.stations)) for leg in legs], covered)
    return [(first, last) for first, last in missing if last - first >= SHORTEST_GAP or not covered]
