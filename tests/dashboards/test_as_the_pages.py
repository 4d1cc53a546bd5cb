"""One running site, seen through its API, and through the mirror, a real InfluxDB and the panels' logic."""

import time
from dataclasses import replace

import numpy as np
import pytest

from frostwall.limits import Limits
from frostwall.mirror import Mirror
from frostwall.mirror.current_walls import StandingCode
from frostwall.mirror.writer import InfluxWriter
from frostwall.predict.cache import default_folder
from frostwall.predict.calculation import calculate
from frostwall.site.fields import DAY, HOUR
from frostwall.status.walls import WallStanding
from frostwall.store import profiles, traces, wall_states, withdrawals
from frostwall.traces import Trace
from frostwall.wall_state import RESERVE_HORIZON, Interval, WallState
from tests.predict.sites import edited
from tests.support.grafana import PanelLogic, looks, queries, texts
from tests.support.web import Served
from tests.volumes.small_passage import PASSAGE, passage
from tests.volumes.test_pages import LIVE
from tests.web.test_leak_release import SIZED, leak
from tests.web.test_wall_doubts import WELL, assess

VERDICTS = {
    "all_well": ("All well", "green"),
    "attention": ("Attention", "orange"),
    "cannot_tell": ("CANNOT TELL", "purple"),
    "act_now": ("ACT NOW", "red"),
}
STANDINGS = {
    "assessed": ("assessed", "green"),
    "poor_fit": ("uncertain", "orange"),
    "unexplained": ("UNEXPLAINED", "purple"),
    "short": ("TOO WEAK", "orange"),
    "unassessed": ("NOT ASSESSED", "purple"),
    "unproven": ("UNPROVEN", "red"),
}
FIBRE = """
name: Pit
sensors: [{id: T1, chain: A, limit: -5}]
fibres: [{id: F, channel: 1, stretches: [{chain: B, distances: [0, 20], limit: -5}]}]
"""


@pytest.fixture(scope="module")
def logic(world):
    """A database apart, so that these sites do not join the others' fleet."""
    world.influx.query("CREATE DATABASE pages WITH SHARD DURATION 520w")
    with PanelLogic(world.influx, "pages") as found:
        yield found


class Mirrored(Served):
    def __init__(self, db, influx, logic, tag, text, *more):
        super().__init__(
            db, f"{text}influxdb: {{url: '{influx.url}', database: pages, site_tag: {tag}}}", *more
        )
        self.influx, self.logic, self.tag = influx, logic, tag
        self.mirror = Mirror(db, self.clock, self.health, self.live.limits)

    def sync(self):
        """As the daemon's next turn would, ten seconds on."""
        self.clock.time += 10
        self.mirror.step(self.live.limits(), self.live.snapshot())
        assert self.mirror._refusal is None

    def show(self, *key, now=None):
        now, chosen = now or self.clock.time, {"site": [self.tag], "fleet": [self.tag]}
        return self.logic.show(key, now - DAY, now, **chosen, chain=["A"], sensor=["T1"], line=["B"])

    def wall(self):
        """Its row in Grafana, once that is known to agree with the API."""
        self.sync()
        status, shown = self.api("status"), self.show("overview", "Wall now")
        (wall,), row = status["walls"], {name: cells[0] for name, cells in texts(shown).items()}
        assert looks(self.show("overview", "Verdict")["value"]) == [VERDICTS[status["verdict"]]]
        assert (row["section"], looks(shown["standing"])) == (wall["section"], [STANDINGS[wall["standing"]]])
        for column, key, form in (
            ("thickness", "shown_thickness", "{:.2f} m"),
            ("mean", "shown_mean_temperature", "{:.1f} °C"),
            ("required thickness", "required_thickness", "{:.2f} m"),
            ("reserve", "reserve_hours", "more than 720 h" if wall["reserve_is_more"] else "{:.0f} h"),
        ):
            assert row[column] == ("–" if wall[key] is None else form.format(wall[key]))
        unproven = texts(self.show("fleet", "Last report"))["walls unproven"]
        assert unproven == [str(int(bool(wall["unproven_by"])))]
        return row

    def rows(self, what, measurement):
        return self.influx.query(f"SELECT {what} FROM \"{measurement}\" WHERE site = '{self.tag}'", "pages")


@pytest.fixture
def serve(db, world, logic, tmp_path):
    started = []

    def start(text, *more):
        started.append(Mirrored(db, world.influx, logic, tmp_path.name, text, *more))
        return started[-1]

    yield start
    for site in started:
        site.mirror.close()
        site.close()


@pytest.fixture
def site(serve):
    served = serve(SIZED)
    served.push(WELL | {"tank": 2.0})
    return served


def brief(row):
    return row["standing"], row["figures"], row["thickness"]


def test_the_codes_rank_the_standings_as_the_pages_do():
    assert [code.name for code in sorted(StandingCode, reverse=True)] == [each.name for each in WallStanding]


def test_each_standing_of_a_wall(site):
    assert brief(site.wall()) == ("NOT ASSESSED", "none", "–")
    for thickness, more, expected in (
        (2.8, {}, ("assessed", "best estimate", "2.80 m")),
        (2.8, {"poor_fit": True}, ("uncertain", "bad end of 90 %", "2.60 m")),
        (2.8, {"unexplained": ("T1",)}, ("UNEXPLAINED", "best estimate", "2.80 m")),
        (0.85, {}, ("TOO WEAK", "best estimate", "0.85 m")),
        (2.9, {}, ("assessed", "best estimate", "2.90 m")),
    ):
        assess(site.db, site.clock.time, thickness, **more)
        assert brief(site.wall()) == expected
    site.push(WELL | {"T1": -1.0, "tank": 2.0})
    row = site.wall()
    assert brief(row) == ("UNPROVEN", "best estimate", "2.90 m")
    assert row["remarks"].startswith("Unproven: Ground limit (T1).")


def test_an_assessment_that_has_grown_old_is_not_green(site):
    assess(site.db, site.clock.time)
    assert site.wall()["standing"] == "assessed"
    site.clock.time += 6.1 * HOUR
    site.push(WELL | {"tank": 2.0})
    assert brief(site.wall()) == ("NOT ASSESSED", "OUT OF DATE", "2.80 m")


def test_a_leak_shows_its_worst_case_until_the_wall_is_released(site):
    leak(site)
    row = site.wall()
    assert (*brief(row), row["reserve"]) == ("UNPROVEN", "WORST CASE", "0.41 m", "–")
    assert "Worst case: the 8" in row["remarks"]
    assert (
        max(cell["value"] for line in site.show("overview", "Wall thickness").values() for cell in line)
        < 0.42
    )
    site.clock.time += 60
    site.http.post("/api/v1/leaks/chiller/release", json={"by": "Ada", "reason": "probed"}).raise_for_status()
    assert brief(site.wall()) == ("assessed", "best estimate", "2.80 m")


def test_a_volume_is_mirrored_whole_and_shown_as_a_section_is(serve):
    plain = passage(*LIVE)
    limits, now = Limits(plain, calculate(plain, default_folder())), plain.time_of(9)
    site = serve(edited(PASSAGE, *LIVE), limits.calculation, now)
    well = {name: limits.expected(name, now) for name in plain.sensors_by_id}
    site.push(well)
    row, design = site.wall(), site.api("status")["walls"][0]["design"]
    assert brief(row) == ("NOT ASSESSED", "none", "–")
    assert f"By design, not measured: {design['thickness']:.2f} m thick" in row["remarks"].replace(
        "\xa0", " "
    )

    sizes = Interval(0.62, 0.75, 0.8), Interval(-12, -11, -10)
    state = WallState("V1", now, *sizes, closed=True, weakest=(-0.9, 0, 0.6), reserve_hours=RESERVE_HORIZON)
    wall_states.save(site.db, [state])
    row = site.wall()
    assert (*brief(row), row["reserve"]) == ("assessed", "best estimate", "0.75 m", "more than 720 h")
    assert row["remarks"].startswith("Weakest place: at west, ")
    wall_states.save(site.db, [replace(state, time=now + 5, poor_fit=True)])
    row = site.wall()
    assert (*brief(row), row["mean"]) == ("uncertain", "bad end of 90 %", "0.62 m", "-10.0 °C")

    assert {row["sensor"]: row["value"] for row in site.rows("sensor, value", "reading")} == pytest.approx(
        well
    )
    alarms = {view["id"]: view["limit"] for view in site.api("sensors")["items"] if view["limit"] is not None}
    assert alarms
    for measurement in ("limit", "sensor"):
        sent = {row["sensor"]: row["alarm"] for row in site.rows("sensor, alarm", measurement)}
        assert sent == pytest.approx(alarms, abs=0.01)
    assert texts(site.show("overview", "Wall thickness"))["V1 best"] == ["0.750 m"] * 2
    site.push(well | {"joint": 9.0})
    assert site.wall()["standing"] == "UNPROVEN"


def test_a_dead_site_turns_red_also_if_its_clock_was_once_far_ahead(site):
    now = site.clock.time
    assess(site.db, now)
    site.sync()
    site.influx.write(f"status,site={site.tag} verdict=0,sent=1 {now + 400 * DAY:.0f}000000000", "pages")
    for key in (("overview", "Verdict"), ("fleet", "$fleet")):
        assert looks(site.show(*key)["value"]) == [("All well", "green")]
        assert looks(site.show(*key, now=now + 320)["value"]) == [("SITE SILENT", "red")]


def test_a_site_whose_clock_is_ahead_is_not_green_for_that_long_after_its_death(site):
    died = site.clock.time + HOUR  # by its own clock
    assess(site.db, site.clock.time)
    while site.clock.time < died:
        site.clock.time += 110
        site.sync()
    for key in (("overview", "Verdict"), ("fleet", "$fleet")):
        assert looks(site.show(*key, now=died - HOUR / 2)["value"]) == [("CLOCK AHEAD", "red")]
        assert looks(site.show(*key, now=died - 60)["value"]) == [("All well", "green")]


def test_the_present_is_found_by_the_servers_own_clock(world):
    query = queries()["overview", "Verdict", "A"].replace("${site:regex}", "real")
    for verdict, ago in enumerate((HOUR, -HOUR, 0)):
        assert world.influx.query(query, "frost") == []
        world.influx.write(f"status,site=real verdict={verdict} {time.time() - ago:.0f}000000000", "frost")
    assert [row["verdict"] for row in world.influx.query(query, "frost")] == [2]
    world.influx.query("DROP SERIES WHERE site = 'real'", "frost")


def test_a_stalled_daemon_whose_mirror_lives_is_not_green(site):
    assess(site.db, site.clock.time)
    site.obstacles.append("judge has stalled")
    site.wall()
    assert looks(site.show("fleet", "$fleet")["value"]) == [("CANNOT TELL", "purple")]


def test_the_smallest_margin_is_unknown_as_soon_as_the_last_sensor_fails(site):
    site.sync()
    assert texts(site.show("overview", "Smallest margin"))["value"] == ["4.5 K"]
    site.push({"T1": -999.0})
    site.sync()
    assert site.api("status")["smallest_margins"] == []
    assert looks(site.show("overview", "Smallest margin")["value"]) == [("UNKNOWN", "red")]


@pytest.mark.parametrize("deletes", [True, False])
def test_a_withdrawn_reading_is_in_no_panel(serve, monkeypatch, deletes):
    if not deletes:
        monkeypatch.setattr(InfluxWriter, "delete", lambda *_: "not allowed")
    site = serve(FIBRE)
    for value in (-12.0, -6.0, -11.0):
        site.push({"T1": value})
    graphs = {"Temperatures": "chains", "$sensor against its limits": "chains", "Margins": "chains"}
    graphs["Smallest margin by chain"] = "overview"

    def last_values():
        site.sync()
        return [next(iter(site.show(page, title).values()))[-1]["value"] for title, page in graphs.items()]

    wrong = site.clock.time - 10
    assert last_values() == [-6, -6, 1, 1]
    withdrawals.withdraw(
        site.db, site.live.limits().site, "T1", wrong - 1, wrong + 1, wrong + 30, "Ben", "typo"
    )
    assert last_values() == [-11, -11, 6, 6]
    assert "empty" in site.show("alarms", "Faulty readings")


def test_a_fibre_has_the_smallest_margin_and_a_break_leaves_a_hole(serve):
    site = serve(FIBRE)
    along = np.arange(0.125, 20, 0.25)
    values = np.where((along > 3) & (along < 5), -6.0, -12.0)

    def trace(points):
        traces.add(site.db, [Trace("F", site.clock.time, along[:points], values[:points])])
        site.engine.observe_profile(profiles.at(site.db, site.live.limits().site, "F", site.clock.time))
        site.push({"T1": -9.0})
        site.sync()
        (borehole,), shown = site.api("status")["fibre_lines"], texts(site.show("fibres", "Boreholes now"))
        assert shown["margin"] == texts(site.show("overview", "Smallest margin"))["value"] == ["1.0 K"]
        assert shown["unseen"] == [f"{sum(last - first for first, last in borehole['unseen']):.1f} m"]
        measured = site.show("fibres", "Along $line, once an hour")["measured"]
        return borehole["status"], shown["state"], [cell["value"] for cell in measured]

    assert trace(80) == ("good", ["within limit"], [-12] * 3 + [-6] * 2 + [-12] * 15)
    site.clock.time += HOUR
    # The last 1.5 m before a break are glare, and do not count.
    assert trace(40) == ("faulty", ["FAULTY"], [-12] * 3 + [-6] * 2 + [-12] * 4 + [None] * 11)
