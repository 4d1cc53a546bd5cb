"""Changes of the site file while alarms stand."""

import pytest

from frostwall.daemon.site_file import SiteFile
from frostwall.errors import BadInput
from tests.daemon.running import Running
from tests.support.servers import free_port, wait_for
from tests.support.webhook import Webhook

T1, T2 = ("ground_limit", "T1"), ("ground_limit", "T2")
REFUSED = "site_file", "site.yaml"
SECTION = """
freeze_start: 2001-01-01T00:00
soils: {sand: {typical: sand, porosity: 0.35}}
pipes: [{row: {from: [0, 0], to: [1, 0], count: 2}, radius: 0.05}]
sections:
  - {id: S1, soil: sand, ground_temperature: 10, domain: {x: [-3, 4], y: [-3, 3]}, wall: row,
     resolution: coarse, requirement: {edge: -2, thickness: 3}}
phases: [{id: hold, day: 0, coolant: -30, bearing: true}]
end_day: 1
"""


def test_alarms_follow_renamed_sensors_buses_and_people(tmp_path, site, plc, webhook):
    plc.set(0, [-10, -20])
    dead = site.replace(
        "people:",
        f"  - {{id: dead, tcp: '127.0.0.1:{free_port()}', devices: [{{unit: 1, read: [{{address: 0, "
        "sensors: [T3]}]}]}\npeople:",
    ).replace("sensors: [{id: T1", "sensors: [{id: T3}, {id: T1")
    with Running(tmp_path, dead) as daemon, Webhook() as successor:
        daemon.wait_until_standing(T1, T2, ("bus_down", "dead"))
        webhook.wait_for("T2")

        daemon.site.write_text(dead.replace("dead", "gone").replace("T1", "T9").replace("id: plc", "id: io"))
        daemon.wait_until_standing(("ground_limit", "T9"), T2, ("bus_down", "gone"))
        assert daemon.journal("site_reloaded")[0].detail == (
            "sensors added: T9; sensors removed: T1; modbus added: gone, io; modbus removed: dead, plc"
        )
        webhook.wait_for("T9", "-1.0")

        daemon.site.write_text(site.replace("engineer", "foreman").replace(webhook.url, successor.url))
        daemon.wait_until_standing(T1, T2)
        successor.wait_for("CRITICAL", "T2")  # unanswered, and its only reader has left
        assert [entry.subject for entry in daemon.journal("raised")].count("T2") == 1
        assert daemon.journal("cleared") == [], "a name that goes is no all-clear"
        wait_for(lambda: daemon.get("/healthz").status_code == 200)
        assert {daemon.get(page).status_code for page in ("/", "/alarms", "/api/v1/alarm-history")} == {200}


def test_a_section_that_comes_and_goes_takes_only_its_own_alarms_along(tmp_path, site, plc):
    plc.set(0, [-10])
    with Running(tmp_path, site) as daemon:
        daemon.wait_until_standing(T1)
        daemon.site.write_text(SECTION + site)
        wait_for(lambda: any(rule == "design_shortfall" for rule, _ in daemon.standing()), seconds=180)
        daemon.site.write_text(site)
        daemon.wait_until_standing(T1)
        assert [entry.subject for entry in daemon.journal("raised")].count("T1") == 1
        wait_for(lambda: daemon.get("/healthz").status_code == 200)


def test_a_deleted_file_leaves_the_site_watched_also_after_an_unattended_restart(
    tmp_path, site, plc, webhook
):
    with Running(tmp_path, site) as daemon:
        wait_for((daemon.data / "last-good-site.yaml").exists)
        daemon.site.unlink()
        webhook.wait_for("refused", "site.yaml")
    with pytest.raises(BadInput, match=r"site\.yaml"), Running(tmp_path):
        pass
    with Running(tmp_path, unattended=True) as daemon:
        plc.set(0, [-10])
        daemon.wait_until_standing(T1, REFUSED)
        daemon.site.write_text(site)
        daemon.wait_until_standing(T1)
    assert (daemon.data / "last-good-site.yaml").stat().st_mode & 0o077 == 0


def test_no_beginning_of_a_file_is_taken_if_it_loses_a_sensor_a_bus_or_a_person(tmp_path):
    text = (
        "name: Pit\npeople:\n- {id: engineer, notify: ['json://127.0.0.1']}\nsensors:\n- id: T1\n- id: T12\n"
        "mqtt:\n- {id: gateway, broker: '127.0.0.1:1883', read: [{topic: a, sensor: T1}]}"
    )
    path = tmp_path / "site.yaml"
    path.write_text(text)
    file = SiteFile(path, tmp_path, unattended=False)
    whole = file.site
    for length in range(len(text)):
        path.write_text(text[:length])
        file.reload()
        assert (bool(file.refusal), file.site) == (True, whole), text[:length]

    for meant in (text.partition("mqtt")[0] + "# no gateway\n", "name: Pit\npeople: []\n"):
        path.write_text(meant)
        file.reload()
        assert (file.refusal, file.site.mqtt) == (None, ())
