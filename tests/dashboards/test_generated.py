from dashboards.generate import FOLDER, texts
from dashboards.page import dashboard
from dashboards.panels import graph, sized
from dashboards.queries import over_time


def test_the_json_is_current():
    stored = {path.name: path.read_text("utf-8") for path in FOLDER.iterdir()}
    generated = texts()
    stale = [name for name in stored | generated if stored.get(name) != generated.get(name)]
    assert not stale, "change dashboards/contents.py, not the JSON, and run `make dashboards`"


def test_new_panels_get_their_query_and_flow_into_rows():
    lines = {"$tag_sensor": over_time("max(value)", "reading", by="sensor")}
    panel = graph("Warmest", "Of each interval.", "celsius", lines)
    panels = dashboard("New", "", [panel, sized(panel, 8), panel])["panels"]
    assert [(p["id"], p["gridPos"]["x"], p["gridPos"]["y"]) for p in panels] == [
        (1, 0, 0),
        (2, 12, 0),
        (3, 0, 9),
    ]
    assert panels[0]["targets"][0]["query"] == (
        'SELECT max("value") FROM "reading" WHERE "site" =~ /^${site:regex}$/ '
        "AND \"quality\" != 'withdrawn' AND $timeFilter "
        'GROUP BY time($__interval), "sensor" fill(null)'
    )
