"""The settings for Mosquitto and nginx, in the real servers, with only paths and ports replaced."""

import os
import ssl
import subprocess
from functools import partial
from pathlib import Path

import httpx
import pytest
from paho.mqtt import MQTTException, publish

from frostwall.readings import Reading
from frostwall.store import accounts, readings
from frostwall.store.accounts import Account, Role
from frostwall.store.database import Database
from tests.daemon.running import Running
from tests.support.influx import Influx
from tests.support.servers import Server, free_port, program, wait_for

DEPLOY = Path(__file__).parents[2] / "deploy"
AS_WE_ARE = "user root" if os.geteuid() == 0 else ""  # root would become a user who cannot reach the folder
PASSWORD = "cold enough by now"


def adapted(name, replacements):
    text = (DEPLOY / name).read_text()
    for old, new in replacements.items():
        assert old in text
        text = text.replace(old, str(new))
    return text


@pytest.fixture
def broker(tmp_path):
    port, passwords, main = free_port(), tmp_path / "passwords", tmp_path / "mosquitto.conf"
    passwords.write_text("frostwall:to-read\ngateway:to-write\n")
    subprocess.run([program("mosquitto_passwd"), "-U", passwords], check=True)
    places = {
        "listener 1883": f"listener {port} 127.0.0.1",
        "/etc/mosquitto/frostwall.passwords": passwords,
        "/etc/mosquitto/frostwall.acl": DEPLOY / "mosquitto/frostwall.acl",
    }
    (tmp_path / "conf.d").mkdir()
    (tmp_path / "conf.d/frostwall.conf").write_text(adapted("mosquitto/frostwall.conf", places))
    # As Debian's package has it.
    main.write_text(
        f"{AS_WE_ARE}\npersistence true\npersistence_location {tmp_path}/\ninclude_dir {tmp_path}/conf.d\n"
    )
    with Server([program("mosquitto"), "-c", main], port, tmp_path / "mosquitto.log") as server:
        yield server


def test_the_broker_keeps_a_long_queue_over_its_own_restart_and_lets_no_stranger_in(tmp_path, broker):
    def send(numbers, login):
        messages = [("T1", f'{{"time": {1_700_000_000 + n}, "value": -9}}', 1) for n in numbers]
        publish.multiple(messages, "127.0.0.1", broker.port, auth=login)

    site = f"""
name: Pit
sensors: [{{id: T1}}]
mqtt:
  - {{id: gateway, broker: "127.0.0.1:{broker.port}", username: frostwall, password: to-read,
     read: [{{topic: T1, sensor: T1, value: value, time: time}}]}}
"""
    gateway = {"username": "gateway", "password": "to-write"}
    with Running(tmp_path, site) as daemon:
        wait_for(lambda: daemon.get("/healthz").is_success)
    with pytest.raises(MQTTException):
        send([-1], None)
    send([-2], {"username": "frostwall", "password": "to-read"})
    send(range(1200), gateway)  # the default queue ends at 1,000
    broker.stop()
    broker.start()
    send([1200, 1201], gateway)
    with Running(tmp_path), Database(daemon.data) as db:
        wait_for(lambda: readings.latest(db, within=1, at=1_700_001_201.5))
        assert [reading.time - 1_700_000_000 for reading in readings.between(db)] == list(range(1202))


def nginx(folder, name, places):
    request = "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -subj /CN=site"
    request += " -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out certificate.pem"
    subprocess.run([program("openssl"), *request.split()], cwd=folder, check=True, capture_output=True)
    port = free_port()
    settings = adapted(
        name, places | {"listen 443": f"listen 127.0.0.1:{port}", "/etc/frostwall/tls": folder}
    )
    scratch = [f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")]
    (folder / "nginx.conf").write_text(
        f"{AS_WE_ARE and AS_WE_ARE + ';'} daemon off; pid nginx.pid; error_log stderr; events {{}}\n"
        f"http {{ access_log /dev/stdout; {''.join(scratch)}\n{settings} }}"
    )
    command = [program("nginx"), "-e", "stderr", "-p", folder, "-c", "nginx.conf"]
    return Server(command, port, folder / "nginx.log")


def browser_at(address, proxy):
    trust = ssl.create_default_context(cafile=proxy.log.with_name("certificate.pem"))
    url, transport = (
        f"https://127.0.0.1:{proxy.port}",
        httpx.HTTPTransport(verify=trust, local_address=address),
    )
    return httpx.Client(base_url=url, transport=transport, headers={"Origin": url}, timeout=60)


@pytest.fixture
def proxied(tmp_path):
    with Database(tmp_path / "data") as db:
        accounts.add_user(db, Account("engineer", Role.OPERATOR), PASSWORD, 0, "manager")
    daemon = Running(tmp_path, "name: Pit\nsensors: [{id: T1}]")
    places = {"listen 80": f"listen 127.0.0.1:{free_port()}", "127.0.0.1:8080": f"127.0.0.1:{daemon.port}"}
    with nginx(tmp_path, "nginx/frostwall.conf", places) as proxy:
        with daemon:
            yield daemon, proxy
        with browser_at("127.0.0.1", proxy) as late:
            assert late.get("/confirm/a-secret").status_code == 502
    assert "a-secret" not in proxy.log.read_text()


def post(browser, path, files=None, headers=None, **fields):
    browser.get("/login")
    fields["csrf"] = browser.cookies["frostwall_csrf"]
    return browser.post(path, data=fields, files=files, headers=headers)


def test_behind_nginx_forms_work_cookies_are_secure_and_each_client_has_its_own_tries(proxied):
    daemon, proxy = proxied
    with browser_at("127.0.0.2", proxy) as forgetful, browser_at("127.0.0.3", proxy) as engineer:
        tries = [
            post(
                forgetful, "/login", None, {"X-Forwarded-For": f"192.0.2.{n}"}, name="engineer", password="?"
            )
            for n in range(6)
        ]
        assert [answer.status_code for answer in tries] == [403] * 5 + [429]

        assert engineer.get("/").headers["location"].startswith("/login")
        assert post(engineer, "/login", name="engineer", password=PASSWORD).status_code == 303
        assert [cookie.secure for cookie in engineer.cookies.jar] == [True, True]
        assert daemon.journal("logged_in")[0].detail == "127.0.0.3"

        assert post(engineer, "/readings", sensor="T1", value="-7,5").status_code == 303
        assert daemon.journal("readings_entered")[0].by == "engineer"
        # Past nginx's own limit of 1 MB.
        table = "time,T1,remark\n" + "".join(
            f"2020-01-{d + 1:02} 08:00,-7,{'x' * 50_000}\n" for d in range(28)
        )
        assert post(engineer, "/readings/file", {"file": ("logger.csv", table)}).status_code == 200
        assert daemon.journal("file_imported")[0].detail == "28 read, 28 new"


def test_two_sites_with_the_same_sensor_write_into_one_influxdb_over_tls(tmp_path):
    with (
        Influx(tmp_path, ("admin", PASSWORD)) as influx,
        nginx(tmp_path, "nginx/influxdb.conf", {"127.0.0.1:8086": f"127.0.0.1:{influx.port}"}) as proxy,
        browser_at("127.0.0.1", proxy) as outside,
    ):
        influx.query("CREATE DATABASE frostwall")
        for name, value in (("north", -7.0), ("south", -9.0)):
            influx.query(f"CREATE USER {name} WITH PASSWORD 'key of {name}'")
            influx.query(f"GRANT WRITE ON frostwall TO {name}")
            with Database(tmp_path / name / "data") as db:
                readings.add(db, [Reading("T1", 1_700_000_000, value)])
            site = f"""
name: Shaft
sensors: [{{id: T1}}]
influxdb: {{url: "https://127.0.0.1:{proxy.port}", ca_file: ../certificate.pem, database: frostwall,
           username: {name}, password: key of {name}, site_tag: {name}}}
"""
            with Running(tmp_path / name, site):
                query = f"SELECT value FROM reading WHERE site = '{name}'"
                assert [row["value"] for row in wait_for(partial(influx.query, query, "frostwall"))] == [
                    value
                ]
        assert outside.get("/query", params={"q": "SHOW USERS"}, auth=influx.login).status_code == 404
