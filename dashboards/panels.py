"""Grafana's kinds of panel, as JSON. None is green or blank for want of data.

A panel's width is in 24ths of the page. `settings` are Grafana's own field settings, such as `min=0`.
"""

from collections.abc import Mapping, Sequence
from string import ascii_uppercase
from typing import Any

from dashboards.queries import latest

Json = dict[str, Any]
Words = Mapping[object, tuple[str, str]]
"""For each value, the text and the colour that are shown in its place."""

DATASOURCE = {"type": "influxdb", "uid": "${datasource}"}
SILENT = "SITE SILENT"
_LEGEND = {
    "legend": {"showLegend": True, "displayMode": "list", "placement": "bottom", "calcs": []},
    "tooltip": {"mode": "multi", "sort": "desc"},
}
_BRIDGED_GAP = 90 * 60_000  # ms: a longer gap between readings breaks the line


def steps(colour: str, *above: tuple[float, str]) -> Json:
    """A colour for the lowest values, then each threshold with the colour from there on."""
    return {"mode": "absolute", "steps": [{"color": c, "value": v} for v, c in ((None, colour), *above)]}


def fixed(colour: str) -> Json:
    return {"mode": "fixed", "fixedColor": colour}


def in_words(words: Words) -> Json:
    shown = enumerate(words.items())
    return {
        "type": "value",
        "options": {str(v): {"text": t, "color": c, "index": i} for i, (v, (t, c)) in shown},
    }


def if_missing(text: str, colour: str) -> Json:
    return {"type": "special", "options": {"match": "null+nan", "result": {"text": text, "color": colour}}}


def from_on(least: float, text: str) -> Json:
    """The text in place of this value and all higher ones."""
    return {"type": "range", "options": {"from": least, "to": None, "result": {"text": text}}}


DASH = if_missing("–", "transparent")


def override(name: str, **settings: object) -> Json:
    """Settings for the column or line of this name, or for those that match a /pattern/.

    An underscore stands for the dot in Grafana's names: `custom_lineWidth` is `custom.lineWidth`.
    """
    return {
        "matcher": {"id": "byRegexp" if name.startswith("/") else "byName", "options": name},
        "properties": [{"id": key.replace("_", "."), "value": value} for key, value in settings.items()],
    }


def numbers(columns: str, unit: str, decimals: int) -> Json:
    """`columns` is a pattern, such as `value|expected`."""
    return override(f"/^({columns})$/", unit=unit, decimals=decimals)


def coloured(column: str, *mappings: Json) -> Json:
    """An override replaces the table's mappings, so the dash for an empty cell is given again."""
    return override(column, mappings=[*mappings, DASH], custom_cellOptions={"type": "color-background"})


def without(*columns: str) -> Json:
    return {"id": "organize", "options": {"excludeByName": dict.fromkeys(columns, True)}}


def repeated(panel: Json, variable: str, per_row: int) -> Json:
    """The panel once for each chosen value of a variable."""
    return panel | {"repeat": variable, "repeatDirection": "h", "maxPerRow": per_row}


def sized(panel: Json, width: int) -> Json:
    return panel | {"gridPos": panel["gridPos"] | {"w": width}}


def _panel(
    kind: str, title: str, about: str, size: tuple[int, int], queries: str | Mapping[str, str], **parts: Any
) -> Json:
    """`queries` is one query that gives a table, or a query for each line's name."""
    forms = (
        [{"query": queries, "resultFormat": "table"}]
        if isinstance(queries, str)
        else [
            {"query": query, "resultFormat": "time_series", "alias": name} for name, query in queries.items()
        ]
    )
    return {
        "type": kind,
        "title": title,
        "description": about,
        "gridPos": {"w": size[0], "h": size[1]},
        "datasource": DATASOURCE,
        "targets": [
            {"refId": ascii_uppercase[index], "datasource": DATASOURCE, "rawQuery": True, **form}
            for index, form in enumerate(forms)
        ],
        "fieldConfig": {"defaults": parts.pop("defaults"), "overrides": parts.pop("overrides", ())},
        **parts,
    }


def stat(
    title: str,
    about: str,
    field: str,
    colours: Json,
    *,
    width: int = 4,
    words: Words | None = None,
    missing: str = SILENT,
    filled: bool = False,
    **settings: object,
) -> Json:
    """The present value of a field of `status`."""
    defaults = {
        "color": {"mode": "thresholds"},
        "thresholds": colours,
        "noValue": missing,
        "mappings": [*([in_words(words)] if words else []), if_missing(missing, "red")],
        **settings,
    }
    options = {
        "colorMode": "background" if filled else "value",
        "graphMode": "none",
        "justifyMode": "center",
        "textMode": "value",
        "orientation": "auto",
        "wideLayout": True,
        "showPercentChange": False,
        "percentChangeColorMode": "standard",
        "reduceOptions": {"calcs": ["last"], "fields": f"/^{field}$/", "values": False},
    }
    # Every point has `sent`. Without it, InfluxDB would pass over the newest for one that has the field.
    queries = {"$col": latest(f"{field}, sent", "status")}
    return _panel("stat", title, about, (width, 4), queries, defaults=defaults, options=options)


def overruled(panel: Json, query: str) -> Json:
    """The stat with the higher of its own value and the query's."""
    (own,) = panel["targets"]
    reduced = {"calcs": ["max"], "fields": "", "values": False}
    last_of_each = {"id": "reduce", "options": {"mode": "seriesToRows", "reducers": ["last"]}}
    field = {"include": {"pattern": panel["options"]["reduceOptions"]["fields"]}}
    return panel | {
        "targets": [own, own | {"refId": "B", "query": query}],
        "transformations": [{"id": "filterFieldsByName", "options": field}, last_of_each],
        "options": panel["options"] | {"reduceOptions": reduced},
    }


def table(
    title: str,
    about: str,
    query: str,
    *overrides: Json,
    width: int = 12,
    height: int = 9,
    empty: str = f"{SILENT}, or no such sensors",
    sort: str = "",
    with_time: bool = False,
) -> Json:
    """`sort` names a column, with a minus before it for the highest first."""
    options: Json = {"showHeader": True, "frameIndex": 0, "cellHeight": "sm"}
    if sort:
        options["sortBy"] = [{"displayName": sort.removeprefix("-"), "desc": sort.startswith("-")}]
    parts = {
        "defaults": {"noValue": empty, "mappings": [DASH]},
        "overrides": overrides,
        "options": options,
        "transformations": [] if with_time else [without("Time")],
    }
    return _panel("table", title, about, (width, height), query, **parts)


def graph(
    title: str,
    about: str,
    unit: str,
    lines: Mapping[str, str],
    *overrides: Json,
    width: int = 12,
    style: Json | None = None,
    interval: str = "1m",
    **settings: object,
) -> Json:
    """Values over time. `lines` has a query for each name in the legend, which may use $col and $tag_NAME."""
    custom = {"drawStyle": "line", "lineWidth": 1, "showPoints": "auto", "spanNulls": _BRIDGED_GAP}
    defaults = {"unit": unit, "noValue": "NO DATA", "color": {"mode": "palette-classic"}}
    defaults |= {"custom": custom | (style or {}), **settings}
    parts = {"defaults": defaults, "overrides": overrides, "options": _LEGEND, "interval": interval}
    return _panel("timeseries", title, about, (width, 9), lines, **parts)


def bars(title: str, about: str, lines: Mapping[str, str]) -> Json:
    """Counts over time, stacked."""
    style = {"drawStyle": "bars", "fillOpacity": 80, "stacking": {"mode": "normal"}}
    return graph(title, about, "none", lines, style=style, interval="10m")


def profile(title: str, about: str, query: str, *overrides: Json, empty: str = SILENT) -> Json:
    """Temperatures against the query's column `along`."""
    custom = {"drawStyle": "line", "lineWidth": 2, "showPoints": "always", "spanNulls": False}
    defaults = {"unit": "celsius", "noValue": empty, "color": fixed("text"), "custom": custom}
    parts = {
        "defaults": defaults | {"mappings": [if_missing("–", "text")]},
        "overrides": overrides,
        "options": _LEGEND | {"xField": "along"},
        "transformations": [
            without("Time", "sensor", "station"),
            {"id": "sortBy", "options": {"sort": [{"field": "along"}]}},
        ],
    }
    return _panel("trend", title, about, (12, 9), query, **parts)


def timeline(title: str, about: str, lines: Mapping[str, str], words: Sequence[Words]) -> Json:
    """A band whose colour shows a state over time."""
    parts = {
        "defaults": {"noValue": SILENT, "color": fixed("red"), "mappings": [*map(in_words, words)]},
        "options": {"showValue": "auto", "rowHeight": 0.9, "mergeValues": True, **_LEGEND},
        "interval": "5m",
    }
    return _panel("state-timeline", title, about, (24, 4), lines, **parts)
