"""After a leak every surface shows the wall's worst case, until an engineer releases it."""

import json

import pytest

from frostwall.alarms.conditions import Condition
from frostwall.health import Health
from frostwall.limits import Limits
from frostwall.mirror.current_status import StatusPoints
from frostwall.mirror.history import HistoryPoints
from frostwall.site.fields import HOUR, Severity
from frostwall.status.snapshot import Snapshot
from frostwall.status.walls import of_wall
from frostwall.store import journal, leaks
from frostwall.store.mirror_cursor import Cursor
from frostwall.wall_state import Interval, WallState
from tests.support.web import NOON
from tests.volumes.small_passage import passage
from tests.web.test_verdict import verdict
from tests.web.test_wall_doubts import SITE, WELL, assess

SIZED = SITE.replace("tank_level: tank}", "tank_level: tank, tank_area: 0.2, brine_freezing_point: -42}")
REASON = "C2 closed; three probe holes are dry"


def leak(web, levels=(2.0, 1.8, 1.6)):
    """The tank loses 80 litres in two hours, and then rests until the alarm has ended."""
    for level in (*levels, *[levels[-1]] * 14):
        web.clock.time += HOUR
        web.push(WELL | {"tank": level})
    assert web.engine.conditions() == []
    web.alarm_manager.acknowledge([alarm["id"] for alarm in web.api("status")["alarms"]], "Ada")
    assess(web.db, web.clock.time)


@pytest.fixture
def web(serve):
    served = serve(SIZED)
    served.push(WELL | {"tank": 2.0})
    leak(served)
    return served


def test_every_surface_shows_the_worst_case_after_the_alarm_has_ended(web):
    wall = web.api("sections/S1")["wall"]
    assert (wall["standing"], wall["unproven_by"]) == ("unproven", [{"rule": "leak", "subject": "chiller"}])
    # 80 l, diluted (42/14)^0.55 times, fill 0.407 m³ of soil with 120/334 of pores: a ball 0.92 m across.
    assert wall["worst_case"] == {
        "plants": ["chiller"],
        "litres": pytest.approx(80, abs=1),
        "pocket": pytest.approx(0.92, abs=0.01),
        "freezing_point": -42,
    }
    assert list(wall["thickness"].values()) == pytest.approx([2.6 / 3 - 0.46] * 3, abs=0.01)
    assert wall["reserve_hours"] is None
    assert verdict(web) == ("attention", {"leaked_brine": ["chiller"]})
    for page in ("/", "/sections/S1"):
        text = web.http.get(page).text
        assert ("Worst case: the 8" in text, "2.80" in text) == (True, False)
    metrics = web.http.get("/metrics").text
    assert 'wall_unproven{section="S1",site="Shaft"} 1' in metrics
    assert 'wall_thickness_meters{section="S1",site="Shaft"} 0.40' in metrics
    limits, now = web.live.limits(), web.clock.time
    points = StatusPoints(web.db, Health(web.clock)).lines(limits, now, with_sensors=False)
    points += HistoryPoints(web.db, limits, Cursor("influx")).lines()
    walls = [point for point in points if point.startswith("wall,")]
    assert len(walls) == 2
    assert all("thickness=0.40" in point and "reserve_hours" not in point for point in walls)


def test_only_a_named_engineer_with_a_reason_releases_it_and_the_next_leak_counts_anew(web):
    for fields in (
        {"reason": REASON},
        {"by": "Ada", "reason": " "},
        {"by": "Ada", "reason": REASON, "plant": "x"},
    ):
        assert web.post_form("/leaks/release", {"plant": "chiller"} | fields).status_code == 400
    before = web.clock.time
    web.clock.time += 60
    assert (
        web.post_form("/leaks/release", {"plant": "chiller", "by": "Ada", "reason": REASON}).status_code
        == 303
    )
    entry = journal.entries(web.db)[0]
    assert (entry.event, entry.by, entry.detail) == ("wall_released", "Ada", REASON)
    assert (verdict(web), web.api("sections/S1")["wall"]["thickness"]["best"]) == (("all_well", {}), 2.8)
    assert [each.plant for each in leaks.unreleased(web.db, before)] == ["chiller"]
    leak(web, (1.6, 1.5, 1.4))
    leak(web, (1.4, 1.3, 1.2))
    assert web.api("leaks")[0]["litres"] == pytest.approx(80, abs=2)


def test_a_leak_of_unknown_size_leaves_no_wall_and_cannot_be_released_while_it_goes_on(serve):
    web = serve(SITE)
    for level in (80, 60):
        web.push(WELL | {"tank": level})
    assess(web.db, NOON)
    wall = web.api("sections/S1")["wall"]
    assert (wall["thickness"]["high"], wall["closed"], wall["worst_case"]["litres"]) == (0, None, None)
    answer = web.http.post("/api/v1/leaks/chiller/release", json={"by": "Ada", "reason": REASON})
    assert (answer.status_code, "still stands" in answer.text) == (400, True)


def test_a_viewer_cannot_release_it_and_an_operator_signs_with_the_account(web):
    fields = {"plant": "chiller", "by": "someone else", "reason": REASON}
    assert web.post_form("/leaks/release", fields, web.logged_in("vi", "viewer")).status_code == 403
    assert web.post_form("/leaks/release", fields, web.logged_in("op", "operator")).status_code == 303
    assert journal.entries(web.db)[0].by == "op"


def test_the_command_finds_the_leak_in_the_record_and_releases_it(web, frostwall, tmp_path):
    (tmp_path / "site.yaml").write_text(SIZED)
    site, data = tmp_path / "site.yaml", ("--data", web.db.folder)
    (found,) = json.loads(frostwall("leak", "list", site, "--json", *data).out)
    assert (found["plant"], found["standing"]) == ("chiller", False)
    assert (
        "Ada has released"
        in frostwall("leak", "release", site, "chiller", "--by", "Ada", "--reason", REASON, *data).out
    )
    assert frostwall("leak", "list", site, *data).out == "No leak awaits a release.\n"


def test_a_volume_shows_the_worst_case_too_and_never_its_design(db):
    site = passage()
    now, (volume,) = site.time_of(9), site.volumes
    leaking = Condition("leak", "plant", Severity.CRITICAL, now, {"litres": 5})
    shot = Snapshot(db, now, Limits(site), {}, [leaking])
    state = WallState(
        volume.id, now, Interval(1.4, 1.5, 1.6), Interval(-12, -11, -10), True, reserve_hours=30
    )
    wall = of_wall(shot, volume, state)
    assert 0 < wall.thickness.high == pytest.approx(1.4 / 3 - wall.worst_case.pocket / 2)
    assert (wall.standing, wall.reserve_hours, of_wall(shot, volume, None).design) == ("unproven", None, None)
