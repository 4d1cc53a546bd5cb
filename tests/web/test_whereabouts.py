"""The page behind an alarm's link, and the names of pipes on the plan."""

import html
import itertools
import json
import math
import re

from frostwall.notify import links
from frostwall.scales import Scale
from frostwall.store import outbox, site_notes
from frostwall.store.site_notes import SiteNote
from frostwall.web.pages.drawing import pipe_labels
from frostwall.web.views.whereabouts import Spot
from tests.support.web import NOON, SITE, WELL

PEOPLE = """people:
  - {id: engineer, phone: "+49 170 111", notify: ["json://127.0.0.1:9"]}
  - {id: manager, phone: "+49 170 222", notify: ["json://127.0.0.1:9"]}
  - {id: client, phone: "+49 170 333", notify: ["json://127.0.0.1:9"]}
escalation:
  - {notify: engineer}
  - {after: 15m, notify: manager}
"""


def behind_the_link(serve, values):
    web = serve(re.sub(r"people:\n.*\n", PEOPLE, SITE))
    web.push(WELL)
    web.push(WELL | values)
    site_notes.add(web.db, web.live.limits().site, SiteNote(NOON, NOON, "foreman", "", "Claim expected"))
    web.logged_in("manager", "operator")
    first = outbox.deliveries(web.db)[-1].id
    page = web.http.get(f"/confirm/{links.sign(web.db, first, first, NOON + 3600)}").text
    return web, page, [json.loads(html.unescape(text)) for text in re.findall('data-series="([^"]+)"', page)]


def test_a_link_shows_its_own_sensor_its_place_and_whom_to_ring_and_nothing_else(serve):
    web, page, charts = behind_the_link(serve, {"T1": -3.0})
    assert [(chart["sensor"], chart["measured"]["values"]) for chart in charts] == [("T1", [-12.0, -3.0])]
    assert "T1: Chain A, at 2.0\u00a0m" in page
    assert re.findall('href="(tel:[^"]+)"', page) == ["tel:+49170222"]
    assert [word for word in ("T2", "Claim expected", "client") if word in page] == []
    for path in ("/api/v1/series/T1", "/api/v1/export", "/export", "/charts", "/charts/chains/A"):
        assert web.http.get(path).status_code in (303, 401)


def test_a_circuits_link_shows_the_sensor_that_alarmed(serve):
    _, _, charts = behind_the_link(serve, {"C1.flow": 0.5})
    assert "C1.flow" in [chart["sensor"] for chart in charts]


def test_pipes_are_named_without_overlap_and_a_failed_one_always():
    def named(count, first=()):
        angles = (2 * math.pi * n / count for n in range(count))
        pipes = [Spot(f"P{n}", 3 * math.cos(a), 3 * math.sin(a), False) for n, a in enumerate(angles, 1)]
        return pipe_labels(pipes, Scale(-5, 5, 0, 680), Scale(-5, 5, 680, 0), 19, first, [])

    assert len(named(24)) == 24
    crowded = named(200, ["P77"])
    assert "P77" in [pipe.id for pipe, _, _ in crowded]
    for (_, x0, y0), (_, x1, y1) in itertools.combinations(crowded, 2):
        assert abs(x0 - x1) > 22 or abs(y0 - y1) >= 19
