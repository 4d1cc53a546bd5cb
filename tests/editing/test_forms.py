"""What each form makes of the site."""

import math
import re
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from apprise import Apprise

from frostwall.alarms.wording import title
from frostwall.editing.editor import FileVersion
from frostwall.editing.forms import FORMS
from frostwall.editing.forms.fields import Answers, Asked, Mistakes
from frostwall.editing.outline import data_of
from frostwall.editing.rewriting import rewritten
from frostwall.editing.words import Refused
from frostwall.notify.roster import Roster
from frostwall.site import load_site, parse_site
from frostwall.site.queries.places import place_of
from frostwall.store import accounts
from frostwall.store.accounts import Account, Role
from frostwall.store.database import Database
from frostwall.web.pages import accounts as account_pages
from frostwall.web.pages import changes, settings
from tests.daemon.running import Running
from tests.editing.admin import NOON, Admin, clock_at, text_of
from tests.support.servers import free_port, wait_for
from tests.support.web import PASSWORD

HEAD = "name: Pit\ntimezone: Europe/Berlin\nrecord: {min_free_mb: 0}\n"
WIRED = """
sensors:
  - {table: sensors.csv}
  - {id: B1, chain: B, station: 1, limit: -5, calibration: {offset: 0.4}}
  - {id: B2, chain: B, station: 2, limit: -6}
  - {id: M1}
  - {id: M2}
circuits: [{id: C1, supply: M1, return: M2}]
modbus:
  - {id: plc, tcp: "127.0.0.1:PORT"}
  - id: line
    rtu_over_tcp: 127.0.0.1:PORT
    devices:
      - unit: 7
        measure: {address: 9, wait: 2s}
        read: [{address: 4, type: float32, word_order: little, sensors: [B1, B2]}]
mqtt:
  - id: hub
    broker: 127.0.0.1:PORT
    read: [{topic: wire, each: all, id: rom, value: t, ids: {28aa: M1, 28bb: M2}}]
"""
TABLE = "Sensor,Chain,Depth (m),Limit (°C),Source,Register,Scale\nA1,A,2,-5,plc,0,0.1\nA2,A,4,-5,plc,1,0.1\n"
PEOPLE = """
sensors: [{id: T1}]
people:
  - {id: anna, notify: "HOOK/anna"}
  - {id: ben, notify: ["HOOK/ben"]}
  - {id: carl, notify: ["HOOK/carl"]}
rotations:
  - {id: duty, people: [anna, ben, carl], start: 2027-02-22T08:00}
"""
GROUND = """
freeze_start: 2027-02-27T12:00
soils: {sand: {typical: sand, porosity: 0.35}}
pipes: [{row: {from: [-0.4, 0], to: [0.4, 0], count: 2}, radius: 0.05}]
chains: [{id: A, x: 0, y: 0.3}]
sections:
  - id: S
    soil: sand
    ground_temperature: 8
    domain: {x: [-2, 2], y: [-2, 2]}
    resolution: coarse
    wall: row
    requirement: {thickness: 0.3}
phases:
  - {id: freeze, day: 0, coolant: -35}
  - {id: dig, day: 6, coolant: -35, bearing: true}
  - {id: thaw, day: 8, coolant: off}
end_day: 9
sensors: [{id: A1, chain: A}]
"""


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=ZoneInfo("Europe/Berlin")).timestamp()


def addresses(site):
    return {each.sensor: each.place for source in site.sources for each in source.sensor_references()}


@pytest.fixture
def wired(tmp_path):
    (tmp_path / "sensors.csv").write_text(TABLE)
    with Running(tmp_path, HEAD + WIRED.replace("PORT", str(free_port())), clock_at()) as daemon:
        yield Admin(daemon)
    assert (tmp_path / "sensors.csv").read_text() == TABLE


@pytest.fixture
def staffed(tmp_path, webhook):
    with Running(tmp_path, HEAD + PEOPLE.replace("HOOK", webhook.url), clock_at()) as daemon:
        yield Admin(daemon)


def test_a_tables_sensors_are_changed_in_the_site_file(wired):
    before = addresses(load_site(wired.daemon.site))
    wired.make("correct-position?sensor=A1", station="2,5", where="<b>north</b>")
    site = wired.make("limit?sensor=A2", limit="")
    assert [(s.station, s.limit, s.where) for s in site.sensors[:2]] == [
        (2.5, -5, "<b>north</b>"),
        (4, None, None),
    ]
    assert "<b>north" not in wired.http.get("/settings").text

    chain = {"id": "C", "stations": "1, 2,5", "source": "plc", "unit": "2", "address": "10", "scale": "0.01"}
    site = wired.make("add-chain", **chain)
    assert addresses(site) == before | {"C.1": "plc/2 at holding 10", "C.2": "plc/2 at holding 11"}
    assert [sensor.station for sensor in site.sensors[-2:]] == [1, 2.5]
    assert "Take it out there" in wired.refusal("sensor-source?sensor=A1", source="")

    site = wired.make("replace-sensor?sensor=A1", address="5", offset="-0.2")
    assert (addresses(site)["A1"], addresses(site)["A2"]) == ("plc/1 at holding 5", "plc/1 at holding 1")
    assert site.sensor_at("A1", NOON - 60).calibration is None
    assert site.sensors_by_id["A1"].calibration.offset == -0.2
    site = wired.make("remove-chain?chain=A")
    assert (list(site.sensors_by_id), site.sensor_changes) == (["B1", "B2", "M1", "M2", "C.1", "C.2"], ())


def test_a_replacement_keeps_how_the_address_is_read_and_drops_the_old_calibration(wired):
    site = wired.make("replace-chain?chain=B", unit="8", reason="cable cut")
    (device,) = site.modbus[1].devices
    assert (addresses(site)["B1"], addresses(site)["B2"]) == ("line/8 at holding 4", "line/8 at holding 6")
    assert ({read.word_order for read in device.read}, device.measure.wait) == ({"little"}, 2)
    assert (site.sensor_at("B1", NOON - 60).calibration.offset, site.sensors_by_id["B1"].calibration) == (
        0.4,
        None,
    )

    site = wired.make("replace-sensor?sensor=M1", device="28cc")
    assert site.mqtt[0].read[0].ids == {"28cc": "M1", "28bb": "M2"}
    site = wired.make("sensor-source?sensor=M2", topic="other", no_data_after="3h")
    assert [(read.topic, read.each, read.ids) for read in site.mqtt[0].read][1] == (
        "other",
        "all",
        {"28bb": "M2"},
    )
    assert "not come yet" in wired.refusal("recalibrate?sensor=B1", offset="1", from_="2027-03-04T12:00")


def test_a_move_keeps_the_past_and_a_correction_mends_the_last_word(wired):
    wired.make("move-sensor?sensor=B1", station="1.5", from_="2027-03-02T09:00")
    site = wired.make("correct-position?sensor=B1", station="1.6")
    assert [site.sensor_at("B1", time).station for time in (-math.inf, NOON)] == [1, 1.6]
    site = wired.make("chain-position?chain=B", shift__station="-0.5")
    assert [site.sensors_by_id[name].station for name in ("B1", "B2")] == [1.1, 1.5]

    site = wired.make("limit?chain=B", limit="-9", from_="2027-03-10T08:00")
    times = at("2027-03-10T07:59"), at("2027-03-10T08:00")
    found = [
        [site.own_limit(site.sensors_by_id[name], time) for time in (NOON, *times)] for name in ("B1", "B2")
    ]
    assert found == [[-5, -5, -9], [-6, -6, -9]]
    assert "nothing to change" in wired.refusal("limit?chain=B")
    assert wired.make("limit?chain=B", clear="true").sensors_by_id["B2"].limit is None


def test_mistakes_are_named_at_their_field_and_what_was_typed_stays(wired):
    page = wired.send(wired.open("add-chain"), id="D", stations="1 two", limit="cold")
    assert re.search(r'value="cold"[^>]*>\s*<small[^>]*>Write a number like', page.text)
    assert "Write different numbers" in wired.refusal("add-chain", id="D", stations="1 two")
    assert "already a “B”" in wired.refusal("add-chain", id="B", stations="1")
    assert "Choose one of these" in wired.refusal("add-sensor", id="X", unit="3")
    manual = {"source": "line", "unit": "1", "address": "40001", "scale": "1"}
    assert "manual's numbering" in wired.refusal("add-sensor", id="X", **manual)
    taken = {"source": "line", "unit": "7", "address": "5", "scale": "1"}
    assert "B1 is read from this" in wired.refusal("add-sensor", id="X", **taken)
    assert "at most 4000" in wired.refusal("add-sensor", id="X" * 5000)
    assert "“C1” is judged on the sensor M2" in wired.refusal("remove-sensor?sensor=M2")
    bare = text_of(wired.draft("add-chain", id="X", stations="1"))
    assert re.search("count as silent unless .*: X.1 .* would have no limit.*: X.1", bare)
    for name in FORMS:  # whatever is asked for, the answer is a page
        for query in ("", "sensor=B1&chain=B&person=x&number=x&rota=x&phase=x&part=x"):
            page = wired.http.get(f"/settings/forms/{name}?{query}")
            assert page.status_code in (200, 400)
            assert page.status_code == 400 or wired.send(page).status_code in (200, 400)


def on_call(site, *times):
    return [Roster(site).first_called(at(time))[0] for time in times]


def test_swaps_cover_and_the_order_of_the_rota(staffed):
    weeks = "2027-03-03T13:00", "2027-03-08T08:00", "2027-03-15T08:00", "2027-03-29T07:59", "2027-03-29T08:00"
    assert on_call(load_site(staffed.daemon.site), *weeks) == ["ben", "carl", "anna", "ben", "carl"]
    swap = f"swap?rota=duty&until={at('2027-03-15T08:00'):.0f}"
    draft = staffed.draft(swap, with_=f"{at('2027-03-29T08:00'):.0f} ben")  # over the change of the clocks
    assert re.search(r"as before duty: 8 Mar .* carl → ben duty: 22 Mar .* ben → carl Make", text_of(draft))
    staffed.send(draft)
    assert on_call(load_site(staffed.daemon.site), *weeks) == ["ben", "ben", "anna", "carl", "carl"]

    stale = staffed.open("remove-cover?rota=duty&number=1")
    staffed.make("remove-cover?rota=duty&number=1")
    assert "Someone has just changed this" in text_of(staffed.send(stale))
    site = staffed.make("cover?rota=duty", person="anna")
    assert on_call(site, *weeks) == ["anna", "carl", "anna", "carl", "carl"]
    site = staffed.make("remove-person?person=anna")
    assert on_call(site, *weeks) == ["ben", "carl", "ben", "carl", "ben"]
    site = staffed.make("rota?rota=duty", turn0="carl", turn1="ben", shift="1d")
    assert on_call(site, "2027-03-03T13:00", "2027-03-04T08:00") == ["carl", "ben"]


def test_people_channels_and_steps(staffed, webhook):
    draft = staffed.draft("add-person", id="dora", phone="0170 123456", url=f"{webhook.url}/dora")
    assert "has taken the test message to dora" in staffed.post(f"{draft.url.path}/test").text
    assert [request.path for request in webhook.received if "TEST" in request.text] == ["/dora"]
    staffed.send(draft)
    site = staffed.make("step?number=2", call__dora="", after="30m")
    assert [(s.after, s.notify) for s in site.escalation] == [(0, ("duty",)), (1800, ("anna", "ben", "carl"))]
    assert "No alarm calls this person" in staffed.http.get("/settings/people").text
    site = staffed.make("step", call__dora="true", severity="critical", after="1h")
    assert (site.escalation[2].notify, site.escalation[2].severity) == (("dora",), "critical")
    site = staffed.make("add-rota", id="night", turn0="dora")
    assert Roster(site).first_called(NOON + 60) == ["dora", "ben"]

    assert "no mail server" in staffed.refusal("add-channel?person=anna", url="anna@example.invalid")
    staffed.make("add-channel?person=anna", url=f"json://127.0.0.1:{free_port()}")
    assert "was not sent: no connection" in text_of(staffed.post("/settings/people", channel="anna/2"))
    assert "has taken" in text_of(staffed.post("/settings/people", channel="anna/1"))
    assert [entry.by for entry in staffed.daemon.journal("drill")] == ["eva"] * 3
    assert len(staffed.make("remove-channel?person=anna&number=2").people[0].notify) == 1


def test_a_phases_date_and_a_position_show_the_limits_that_then_hold(tmp_path):
    with Running(tmp_path, HEAD + GROUND, clock_at()) as daemon:
        admin = Admin(daemon)

        def calculated(page):
            return text_of(
                wait_for(
                    lambda: "being calculated" not in (p := admin.http.get(page.url)).text and p, seconds=200
                )
            )

        def limit():
            return daemon.get("/api/v1/sensors/A1").json()["limit"]

        before = wait_for(limit, seconds=200)
        draft = admin.draft("chain-position?chain=A", from__y="0.5")
        shown = re.search(r"A1 now (\S+) °C .*? warning \S+ °C (\S+) °C", calculated(draft))
        assert (daemon.site.read_text(), limit()) == (HEAD + GROUND, pytest.approx(before, abs=0.01))
        admin.send(draft)
        wait_for(lambda: limit() != before)
        assert [float(each.replace("−", "-")) for each in shown.groups()] == [
            round(before, 1),
            round(limit(), 1),
        ]
        assert limit() > before + 1  # further from the pipes

        draft = admin.draft("phase?phase=dig", start="2027-03-06T18:30")
        assert re.search(
            r"dig 5 Mar 2027, 12:00 → 6 Mar 2027, 18:30 thaw 7 Mar .* → 8 Mar 2027, 18:30", text_of(draft)
        )
        admin.post(f"{draft.url.path}/discard")
        assert "not meet its requirement in: S" in calculated(
            admin.draft("requirement?part=S", thickness="3")
        )


def changed_by(name, text, query, path=Path("site.yaml"), **typed):
    """Without a daemon."""
    version = FileVersion(text, data_of(text), parse_site(text, path))
    form, data = FORMS[name](Asked(version, query, NOON)), data_of(text)
    form.change(data, Answers(form, {f.name: typed.get(f.name, f.initial) for f in form.fields}, {}))
    return parse_site(rewritten(text, data), path)


def test_a_phase_moves_with_or_without_the_later_ones():
    def starts(name, phase=None, **typed):
        site = changed_by(name, HEAD + GROUND, {"phase": phase}, **typed)
        return [f"{site.local(time):%d %H:%M}" for time in (*site.phase_starts.values(), site.end)]

    assert starts("phase", "dig", start="2027-03-06T18:30") == [
        "27 12:00",
        "06 18:30",
        "08 18:30",
        "09 18:30",
    ]
    assert starts("phase", "dig", start="2027-03-06T18:30", later="")[1:] == [
        "06 18:30",
        "07 12:00",
        "08 12:00",
    ]
    assert starts("phase", "freeze", start="2027-02-28T09:10", later="")[:3] == [
        "28 09:10",
        "05 12:00",
        "07 12:00",
    ]
    assert starts("add-phase", id="hold", start="2027-03-04T07:00")[:3] == [
        "27 12:00",
        "04 07:00",
        "05 12:00",
    ]
    assert starts("end-of-plan", end="2027-03-30T12:00")[-1] == "30 12:00"
    with pytest.raises(Mistakes, match="thaw"):
        starts("phase", "dig", start="2027-03-09T00:00", later="")


def test_a_chain_is_placed_within_a_section_along_a_survey_or_in_space():
    ends = {"from x": "0", "from y": "0.2", "to x": "0.6", "to y": "1"}  # 1 m long
    site = changed_by("add-chain", HEAD + GROUND, {}, id="N", stations="0,0.5,1", **ends)
    assert [place_of(site, sensor) for sensor in site.sensors[1:]] == [(0, 0.2), (0.3, 0.6), (0.6, 1)]
    text = HEAD + GROUND.replace("chain: A}", "chain: B, x: 0.1, y: 0.4}")
    site = changed_by("chain-position", text, {"chain": "B"}, **{"shift y": "0.25"})
    assert place_of(site, site.sensors[0]) == (0.1, 0.65)

    shaft, passage = (
        Path(__file__).parents[2] / f"config/{name}.yaml" for name in ("shaft", "fanned-passage")
    )
    with pytest.raises(Refused, match="T1 would count as a freeze pipe"):
        changed_by("remove-chain", shaft.read_text(), {"chain": "T1"}, shaft)
    known = load_site(passage)
    x, y, z = place_of(known, known.sensors[0])
    ends = dict(
        zip(
            [f"{end} {axis}" for end in ("from", "to") for axis in "xyz"],
            map(str, (x, y, z, x, y, z + 1)),
            strict=True,
        )
    )
    site = changed_by("add-chain", passage.read_text(), {}, passage, id="N", stations="0.4", **ends)
    assert place_of(site, site.sensors[-1]) == pytest.approx((x, y, z + 0.4))


def test_only_an_admin_gets_in_and_one_is_always_left(staffed):
    assert (
        "first user must be an admin"
        in staffed.post("/settings/accounts/user/add", name="x", role="viewer").text
    )
    with Database(staffed.daemon.data) as db:
        for name, role in (("olga", Role.OPERATOR), ("ada", Role.ADMIN)):
            accounts.add_user(db, Account(name, role), PASSWORD, NOON, "test")
    staffed.http.post(
        "/login", data={"name": "olga", "password": PASSWORD, "csrf": staffed.http.cookies["frostwall_csrf"]}
    )
    routes = [route for part in (settings, changes, account_pages) for route in part.router.routes]
    for route in routes:
        path = re.sub(r"\{\w+\}", "1", route.path)
        answer = staffed.post(path) if "POST" in route.methods else staffed.http.get(path)
        assert (path, answer.status_code) == (path, 403)
    rota = staffed.http.get("/rota")
    assert (rota.status_code, "/settings" in re.sub(r"settings\.css", "", rota.text)) == (200, False)

    staffed.post("/login", name="ada", password=PASSWORD)
    assert (
        staffed.http.post("/settings/accounts/role", data={"name": "olga", "role": "admin"}).status_code
        == 403
    )
    for path in ("role", "remove/user"):
        assert (
            "Only another admin" in staffed.post(f"/settings/accounts/{path}", name="ada", role="viewer").text
        )
    assert "olga · viewer" in text_of(staffed.post("/settings/accounts/role", name="olga", role="viewer"))
    token = re.search(
        r"fw_[\w-]+", staffed.post("/settings/accounts/token", name="scada", role="viewer").text
    )[0]
    assert (
        staffed.daemon.get("/api/v1/status", headers={"Authorization": f"Bearer {token}"}).status_code == 200
    )
    assert token not in staffed.post("/settings/accounts/remove/token", name="scada").text
    assert (
        staffed.daemon.get("/api/v1/status", headers={"Authorization": f"Bearer {token}"}).status_code == 401
    )


def test_what_the_site_files_checks_refuse_is_told_at_its_field(wired):
    def marked(form, **typed):
        page = wired.send(wired.open(form), **typed)
        assert "would not be valid" not in page.text, text_of(page)
        return dict(re.findall(r'id="field-(\w+)-about" class="caveat critical">([^<]*)', page.text))

    address = {"source": "line", "unit": "700", "address": "20", "scale": "1"}
    assert marked("add-chain", id="D", stations="1 2", limit="-500", **address) == {
        "limit": "Write a number of at least -273.15.",
        "unit": "Write a number of at most 255.",
    }
    assert marked("limit?sensor=A1", tolerance="0") == {"tolerance": "Write a number above 0."}
    assert marked("design-flow?circuit=C1", design_flow="-1") == {"design_flow": "Write a number above 0."}
    assert list(marked("recalibrate?sensor=B1", factor="0")) == ["factor"]


def test_a_replacement_from_a_past_date_says_what_becomes_of_the_stored_readings(wired):
    shown = text_of(wired.draft("replace-sensor?sensor=B1", from_="2027-03-02T09:00"))
    assert re.search("Offset 0.4 → 0 .* stored readings of B1 since 2 Mar 2027, 09:00 are corrected", shown)
    assert "are corrected" not in text_of(wired.draft("replace-sensor?sensor=B2", from_="2027-03-02T09:00"))


def test_a_design_flow_a_delay_and_a_mail_server_have_forms(wired):
    assert "Change the delay of" in text_of(wired.open("alarm-delay?rule=low_flow"))
    assert "Wall short (90 min)" in text_of(wired.http.get("/settings/limits"))
    german = wired.http.get("/settings/forms/alarm-delay?rule=low_flow", headers={"Accept-Language": "de"})
    assert f"„{title('low_flow', 'de')}“" in text_of(german)
    assert wired.make("design-flow?circuit=C1", design_flow="4,5").circuits[0].design_flow == 4.5
    rule = wired.make("alarm-delay?rule=ground_limit", delay="10m").rules.ground_limit
    assert (rule.delay, rule.allowed_behind) == (600, 12 * 3600)

    login = {"user": "pit@example.invalid", "password": "p@ss/w:rd #1&%20", "sender": "wall@example.invalid"}
    assert "p@ss" not in wired.draft("mail-server", host="127.0.0.1", **login).text
    site = wired.make("mail-server", host="127.0.0.1", port=str(port := free_port()), **login)
    mail = Apprise.instantiate(site.mail.get_secret_value())
    assert (mail.smtp_host, mail.port, mail.secure_mode) == ("127.0.0.1", port, "starttls")
    assert (mail.user, mail.password, mail.from_addr[1]) == tuple(login.values())


def test_a_correction_leaves_a_move_alone_whose_date_is_still_to_come():
    text = "name: Pit\nsensors: [{id: T1, station: 2}]\n"
    text += "sensor_changes: [{sensor: T1, from: 2027-04-01, station: 9}]\n"
    data = data_of(text)
    form = FORMS["correct-position"](Asked(FileVersion(text, data, parse_site(text)), {"sensor": "T1"}, NOON))
    shown = {field.name: field.initial for field in form.fields}
    assert shown["station"] == "2"
    form.change(data, Answers(form, shown | {"station": "2.5"}, shown))
    site = parse_site(rewritten(text, data))
    assert [site.sensor_at("T1", time).station for time in (NOON, math.inf)] == [2.5, 9]
