"""What differs between two versions of a site, entry by entry."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from frostwall.site.loading.document import Document
from frostwall.site.sensors import Sensor, SensorChange
from frostwall.site.site import Site

LONGEST_VALUE = 200  # characters
NAMED = 10  # differences in a summary
_DATED = "sensor_changes"
_VARIABLE = re.compile(r"\$\{([A-Za-z_]\w*)\}")


class Difference(NamedTuple):
    """`where` leads to it, as in ("sensors", "T1.1", "x"). `old` is None if it came, and `new` if it went."""

    where: tuple[str, ...]
    old: str | None
    new: str | None


def between(old_text: str, old: Site, new_text: str, new: Site) -> list[Difference]:
    """The texts must be without secrets. Sensors are compared as loaded, so those of tables count too."""
    return list(_compare((), _plain(old_text, old), _plain(new_text, new)))


def summary(differences: list[Difference]) -> str:
    """For the journal: "sensors T1.1 x: 2.99 → 3.05; sensors added: T3.1, T3.2"."""
    groups: dict[str, list[str]] = {}
    for where, old, new in differences:
        if where[0] == _DATED and len(where) == 2:
            groups[f"{where[1]}{' taken back' * (new is None)}"] = [(new or old or "")[1:].removesuffix("}")]
        elif len(where) == 2 and None in (old, new) and (old or new or "").startswith("{"):
            groups.setdefault(f"{where[0]} {'added' if new else 'removed'}", []).append(where[1])
        else:
            groups[" ".join(where)] = [f"{old or '–'} → {new or '–'}"]
    return _first([f"{what}: {_first(items, ', ')}" for what, items in groups.items()], "; ")


def in_short(differences: list[Difference]) -> str:
    """Of one entry: "x: 2.99 → 3.05; limit: – → -5"."""
    changes = ((" ".join(where), f"{old or '–'} → {new or '–'}") for where, old, new in differences)
    return "; ".join(": ".join(filter(None, change)) for change in changes)


def of_change(site: Site, change: SensorChange) -> str:
    """What a dated change made of its sensor, as `in_short` puts it."""
    start = site.timestamp(change.start)
    before = site.sensor_at(change.sensor, math.nextafter(start, -math.inf))
    return in_short(list(_compare((), _plain_sensor(before), _plain_sensor(change.applied_to(before)))))


def place_of(site: Site, change: SensorChange) -> tuple[str, str]:
    """How the `where` of a difference in a dated change begins."""
    return _DATED, f"{change.sensor} from {site.local(site.timestamp(change.start)):%Y-%m-%d %H:%M}"


def _first(items: list[str], joint: str) -> str:
    return joint.join(items[:NAMED]) + (f" and {len(items) - NAMED} more" if len(items) > NAMED else "")


def _plain(text: str, site: Site) -> dict[str, Any]:
    data = Document(_VARIABLE.sub(r"$\1", text), "", secrets=False).data  # or their values would be shown
    dated: dict[str, Any] = {}
    for change, written in zip(site.sensor_changes, data.pop("sensor_changes", None) or (), strict=False):
        _, name = place_of(site, change)
        what = {key: value for key, value in written.items() if key not in ("sensor", "from")}
        dated[name] = dated.get(name, {}) | {
            key: "–" if value is None else value for key, value in what.items()
        }
    sensors = [_plain_sensor(sensor) for sensor in site.as_of(-math.inf).sensors]
    return data | {"sensors": sensors, _DATED: dated}


def _plain_sensor(sensor: Sensor) -> dict[str, Any]:
    plain: dict[str, Any] = json.loads(sensor.model_dump_json(exclude_defaults=True, warnings=False))
    if isinstance(table := plain.get("limit"), dict):
        plain["limit"] = [[point.get("day", point.get("time")), point["limit"]] for point in table["points"]]
    return plain


def _compare(where: tuple[str, ...], old: Any, new: Any) -> Iterator[Difference]:
    if old == new:
        return
    before, after = _entries(old, where), _entries(new, where)
    if before is None or after is None:
        yield Difference(where, _shown(old), _shown(new))
        return
    for key in dict.fromkeys([*before, *after]):
        yield from _compare((*where, key), before.get(key), after.get(key))


def _entries(value: Any, where: tuple[str, ...]) -> Mapping[str, Any] | None:
    """A block by its keys, and a list of blocks by their ids or numbers. None for a plain value."""
    if isinstance(value, dict):
        return value
    if value is None:
        return {} if len(where) == 1 else None
    if not isinstance(value, list) or not all(isinstance(item, dict) for item in value):
        return None
    named = {str(item.get("id") or number): item for number, item in enumerate(value, 1)}
    return named if len(named) == len(value) else {str(n): item for n, item in enumerate(value, 1)}


def _shown(value: Any) -> str | None:
    if value is None:
        return None
    text = _written(value)
    return text if len(text) <= LONGEST_VALUE else f"{text[:LONGEST_VALUE]}…"


def _written(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_written(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    return f"{value:.12g}" if isinstance(value, float) else str(value)
