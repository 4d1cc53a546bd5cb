"""What surrounds a dashboard's panels: their places, its variables and the marks on its graphs."""

from collections.abc import Iterator, Sequence

from dashboards.panels import DATASOURCE, Json
from dashboards.queries import chosen, select

_PAGE_WIDTH = 24


FLEET = "fleet"
"""The fleet's own variable for the sites. Links carry `site` along, and would narrow the fleet to one."""
_EVER = "time > now() - 3650d"  # without a time, InfluxDB 3 lists only what it has heard of in the last day


def variable(tag: str, *within: str, several: bool = False, measurement: str = "sensor") -> Json:
    """A choice among a tag's values, narrowed by the site and the choices `within`."""
    narrowed = () if tag == "site" else ("site", *within)
    where = " AND ".join((*map(chosen, narrowed), _EVER))
    return {
        "type": "query",
        "name": tag,
        "label": tag.capitalize(),
        "datasource": DATASOURCE,
        "query": f'SHOW TAG VALUES FROM "{measurement}" WITH KEY = "{tag}" WHERE {where}',
        "refresh": 2 if tag == "site" else 1,  # with every change of the time range, or only on loading
        "sort": 7,  # P2 before P10
        "multi": several,
        "includeAll": several,
        "hide": 0,
    } | ({"current": {"selected": True, "text": "All", "value": "$__all"}} if several else {})


def dashboard(
    title: str,
    about: str,
    panels: Sequence[Json],
    *,
    days: int = 7,
    variables: Sequence[Json] = (),
    all_sites: bool = False,
) -> Json:
    """The panels fill the page from left to right, row by row."""
    source = {
        "type": "datasource",
        "name": "datasource",
        "label": "InfluxDB",
        "query": "influxdb",
        "refresh": 1,
    }
    marks = [
        _marks("Alarms raised", "red", "\"event\" = 'raised'"),
        _marks("Site events", "blue", "\"rule\" = ''"),
    ]
    sites = variable("site", several=all_sites, measurement="status")
    if all_sites:
        sites |= {"name": FLEET, "hide": 2, "skipUrlSync": True}
        panels = [*map(_of_fleet, panels)]
    links = {"type": "dashboards", "title": "frostwall", "tags": ["frostwall"], "asDropdown": False}
    links |= {"includeVars": not all_sites, "keepTime": True, "targetBlank": False, "icon": "", "tooltip": ""}
    return {
        "title": title,
        "description": about,
        "tags": ["frostwall"],
        "schemaVersion": 39,
        "editable": True,
        "graphTooltip": 1,
        "timezone": "browser",
        "refresh": "30s",
        "time": {"from": f"now-{days}d", "to": "now"},
        "links": [links],
        "templating": {"list": [source, sites, *variables]},
        "annotations": {"list": [] if all_sites else marks},
        "panels": list(_placed(panels)),
    }


def _of_fleet(panel: Json) -> Json:
    one, all_of_them = chosen("site"), chosen("site", FLEET)
    targets = [target | {"query": target["query"].replace(one, all_of_them)} for target in panel["targets"]]
    return panel | {"targets": targets}


def _marks(name: str, colour: str, condition: str) -> Json:
    query = f"{select('text', 'journal', condition, '$timeFilter')} LIMIT 500"
    target = {"refId": "A", "rawQuery": True, "fromAnnotations": True, "query": query, "textColumn": "text"}
    return {"name": name, "datasource": DATASOURCE, "enable": True, "iconColor": colour, "target": target}


def _placed(panels: Sequence[Json]) -> Iterator[Json]:
    x = y = bottom = 0
    for number, panel in enumerate(panels, 1):
        size = panel["gridPos"]
        if x + size["w"] > _PAGE_WIDTH:
            x, y = 0, bottom
        yield panel | {"gridPos": size | {"x": x, "y": y}, "id": number}
        x, bottom = x + size["w"], max(bottom, y + size["h"])
