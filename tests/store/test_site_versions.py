"""Every version of the site is kept with its tables, without its secrets."""

import math
from array import array

import pytest

from frostwall.curves import Curves, DesignWall, SectionDesign, VolumeShortfall
from frostwall.limits import Calculation, Limits
from frostwall.site import load_site, parse_site
from frostwall.site.loading.redaction import redacted
from frostwall.store import past_limits, site_versions
from frostwall.store.database import Database

SITE = """\
name: Süd  # 南
sensors:
  - {id: T1, x: 1, y: 2, limit: {file: ../limits.csv}}
people:
  - {id: anna, notify: ["ntfy://hunter2topic"]}  # was ntfy://oldtopic99
"""


@pytest.fixture
def db(tmp_path):
    with Database(tmp_path / "data") as db:
        yield db


@pytest.fixture
def edit(tmp_path, db):
    def edit(text, time, limit=-5, by=None):
        path = tmp_path / "site/site.yaml"
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
        (tmp_path / "limits.csv").write_text(f"time,limit\n1990-01-01 00:00,{limit}\n")
        site = load_site(path, secrets=False)
        return site, site_versions.add(db, path, text, site, time, by)

    return edit


def test_a_past_time_has_the_site_and_the_tables_of_then(db, edit):
    edit(SITE, 1e9)
    grown = SITE.replace("x: 1", "x: 1.5").replace("people", "  - {id: T2}\n  - {id: T3}\npeople")
    present, version = edit(grown, 2e9, -7, "ben")
    assert (version.number, version.by) == (2, "ben")
    assert version.summary.startswith(
        "sensors T1 x: 1 → 1.5; sensors T1 limit: [[1990-01-01T00:00:00, -5]] →"
    )
    assert "sensors added: T2, T3; ../limits.csv SHA-256" in version.summary
    for time in (0.9e9, 1.5e9):
        then = site_versions.site_at(db, time, present)
        assert [(sensor.id, sensor.x) for sensor in then.sensors] == [("T1", 1)]
        assert then.own_limit(then.sensors[0], time) == -5
    assert site_versions.site_at(db, 2e9, present) is present


def test_the_same_site_again_is_no_version_and_a_changed_secret_is_one(db, edit, monkeypatch):
    monkeypatch.setenv("PHONE", "ntfy://fromtheenvironment")
    edit(SITE, 1e9)
    assert edit(SITE, 2e9)[1] is None
    for new in ("ntfy://hunter3topic", "${PHONE}"):
        (difference,) = edit(SITE.replace("ntfy://hunter2topic", new), 3e9)[1].differences
        assert difference.where == ("people", "anna", "notify")
    db.close()
    for secret in (b"hunter", b"oldtopic", b"fromtheenvironment"):
        assert secret not in db.path.read_bytes()


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_every_way_to_write_a_secret_is_hidden_and_the_rest_stays(ending):
    text = """\
name: 冻结 😀 # token: SECRET0
mail: mailtos://me:SECRET1@smtp.example.org
sensors: [{id: token, where: "a # b"}]
mqtt:
  - {id: g, broker: h:1, username: me, password: &wört.1 'SEC''RET2', read: [{topic: a, sensor: token}]}
influxdb:
  url: http://127.0.0.1:8086
  database: d
  username: me
  password: >-
    SECRET3
    SECRET4

people:
  - {id: a, notify: [json://host/?key=SECRET5, {url: "${PHONE}", severity: critical}, SECRET@example.org]}
  - id: b
    notify: "json://host/\\x53ECRET6${MORE}"
escalation: [{notify: [a]}]
heartbeat: {url: https://example.org/SECRET7}
report: {send: [{url: "mailto://SECRET8", language: de}]}
""".replace("\n", ending)
    shown = redacted(text, lambda secret: "x")
    assert "RET" not in shown.replace("${SECRET_x}", "")
    for kept in ('"${PHONE}"', "冻结 😀", "http://127.0.0.1:8086", '"a # b"', "language: de", "&wört.1"):
        assert kept in shown
    hidden, whole = (parse_site(each, secrets=False) for each in (shown, text))
    assert (hidden.sensors, hidden.escalation) == (whole.sensors, whole.escalation)


def test_a_secret_is_hidden_where_an_alias_takes_it_from_another_key(db, edit):
    text = SITE + "influxdb: {url: 'http://h', database: d, username: &same 'hunter2word', password: *same}"
    assert "hunter2" not in site_versions.text_of(db, edit(text, 1e9)[1])


def test_calculated_limits_stay_as_they_were(db, edit):
    def calculation(name, value):
        curves = {"T1": Curves(array("d", [0, 3e9]), array("d", [value, value]), array("d", [-1, math.inf]))}
        short = VolumeShortfall("V", "dig", 3, "closed", None, None, 1, 2, z=3, place="crown")
        design = SectionDesign(5, None, {"dig": -20}, (short,), (), (DesignWall(0, True, 1, -9, (1, 2)),))
        return Calculation(name, curves, {"V": design}, {"dig": curves})

    edit(SITE, 1e9)
    past_limits.keep(db, calculation("planned", -8))
    past_limits.keep(db, calculation("confirmed", -9))
    present = Limits(edit(SITE.replace("x: 1", "x: 3"), 2e9)[0], calculation("moved", -2))
    past_limits.keep(db, present.calculation)
    assert past_limits.at(db, present, 1.5e9).calculation == calculation("confirmed", -9)
    assert past_limits.at(db, present, 2.5e9) is present


def test_a_change_that_is_entered_late_counts_from_its_date_and_reads_plainly(db, edit):
    edit(SITE, 1e9)
    change = "sensor_changes: [{sensor: T1, from: 2017-01-01T08:00, x: 4, reason: pulled}]\n"
    present, version = edit(SITE + change, 2e9)
    assert version.summary == "T1 from 2017-01-01 08:00: x: 4, reason: pulled"
    assert [site_versions.site_at(db, time, present).sensors[0].x for time in (1.4e9, 1.5e9)] == [1, 4]
    assert edit(SITE, 2.1e9)[1].summary == "T1 from 2017-01-01 08:00 taken back: x: 4, reason: pulled"


def test_without_the_marks_key_no_address_is_said_to_have_changed(db, edit):
    edit(SITE, 1e9)
    (db.folder / site_versions.KEY_FILE).unlink()
    _, version = edit(SITE.replace("x: 1", "x: 3"), 2e9)
    assert (version.summary, "cannot be compared" in version.comment) == ("sensors T1 x: 1 → 3", True)
