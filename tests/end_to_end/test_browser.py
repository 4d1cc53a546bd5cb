"""The pages in Chromium, at the size of a phone, against the running daemon."""

import re

import pytest
from playwright.sync_api import expect, sync_playwright

from frostwall.store import accounts
from frostwall.store.accounts import Account, Role
from frostwall.store.database import Database
from tests.support.daemon import Daemon
from tests.support.modbus import ModbusServer
from tests.support.servers import program

expect.set_options(timeout=60_000)

SITE = """
name: A shaft with a rather long name, north of the river
timezone: Europe/Berlin
sensors:
  - {{id: T1, chain: A, station: 2, limit: -5}}
  - {{id: "<img src=x>", chain: A, station: 4, limit: -5}}
  - {{id: Temperaturmesskette_Nordost_Querschlag_17, chain: A, station: 6, limit: -11.5}}
  - {{id: supply}}
  - {{id: C1.return}}
circuits:
  - {{id: C1, supply: supply, return: C1.return}}
modbus:
  - id: plc
    tcp: {plc}
    every: 0.5s
    timeout: 5s
    devices:
      - unit: 1
        read:
          - {{table: holding, address: 0, type: int16, scale: 0.1, sensors: [T1, "<img src=x>"]}}
          - {{table: holding, address: 2, type: int16, scale: 0.1, sensors: [supply, C1.return]}}
          - table: holding
            address: 4
            type: int16
            scale: 0.1
            sensors: [Temperaturmesskette_Nordost_Querschlag_17]
people:
  - {{id: engineer, notify: ["{hook}"]}}
rules:
  ground_limit: {{delay: 0s}}
"""


@pytest.fixture
def phone():
    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium"), args=quiet)
        page = browser.new_page(viewport={"width": 390, "height": 844}, locale="en-GB", has_touch=True)
        page.set_default_timeout(60_000)
        yield page
        browser.close()


def test_from_a_messages_link_to_an_acknowledgement_and_on_to_losing_the_daemon(tmp_path, webhook, phone):
    with Database(tmp_path / "data") as db:
        accounts.add_user(db, Account("manager", Role.OPERATOR), "a long enough password", 1.8e9, "test")
    complaints = []
    phone.on("pageerror", lambda error: complaints.append(str(error)))
    phone.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    with ModbusServer() as plc:
        plc.set(0, [-120, -110, -300, -285, -120])
        with Daemon(tmp_path, SITE.format(plc=plc.address, hook=webhook.url)) as daemon:
            plc.set(0, [-30])
            link = re.search(r"http://\S+/confirm/\S+", webhook.wait_for("T1", "-3.0"))[0]

            phone.goto(link)
            expect(phone.get_by_role("heading")).to_contain_text("T1")
            assert "unacknowledged" in daemon.beside("alarms", "--json")
            expect(phone.get_by_role("button", name="Acknowledge")).to_be_in_viewport()
            phone.get_by_label("Comment by engineer").fill("on my way")
            phone.get_by_role("button", name="Acknowledge").tap()
            expect(phone.get_by_role("status")).to_contain_text("engineer has acknowledged")
            phone.get_by_role("button", name="I am on site").tap()
            expect(phone.get_by_role("status")).to_contain_text("engineer is on site")

            phone.goto(f"{daemon.url}/alarms/1")
            phone.get_by_label("Name").fill("manager")
            phone.get_by_label("Password").fill("a long enough password")
            phone.get_by_role("button", name="Log in").tap()
            expect(phone.locator("#alarm")).to_contain_text("on my way")
            for path, charts in {
                "/alarms": 0,
                "/journal": 0,
                "/chains/A": 3,
                "/circuits": 1,
                "/readings": 0,
            }.items():
                for language in ("de", "zh"):
                    phone.goto(f"{daemon.url}{path}?language={language}")
                    phone.keyboard.press("End")
                    expect(phone.locator("canvas")).to_have_count(charts)
                    assert phone.evaluate("() => document.documentElement.scrollWidth") == 390, path

            phone.goto(f"{daemon.url}/sensors/T1")
            expect(phone.locator("figcaption")).to_contain_text("限值: 工程师设定")
            midnight = "Date.UTC(2027, 2, 4, 23) / 1000"
            assert phone.evaluate(f"() => tickLabel({midnight}, 3600)") == "3月5日"
            phone.get_by_role("link", name="English").tap()
            expect(phone.locator("figcaption")).to_contain_text("limit: engineer's own")
            assert phone.evaluate(f"() => tickLabel({midnight}, 3600)") == "5 Mar"

            phone.goto(f"{daemon.url}/alarms?language=en")
            phone.get_by_label("Comment for the journal").fill("half a sen")
            phone.evaluate("() => refresh()")
            expect(phone.get_by_label("Comment for the journal")).to_have_value("half a sen")
            expect(phone.get_by_label("Comment for the journal")).to_be_focused()

            phone.goto(f"{daemon.url}/sensors/T1")
            expect(phone.locator("canvas")).to_have_count(1)
            phone.route("**/series/**", lambda route: route.fulfill(body="a proxy's page"))
            phone.get_by_role("button", name="24 h").tap()
            expect(phone.locator("canvas")).to_have_count(0)

            phone.goto(f"{daemon.url}/")
            expect(phone.get_by_role("heading", level=1)).to_have_text("Act now")
            plc.set(0, [-120])
            expect(phone.get_by_role("heading", level=1)).to_have_text("All well")
            expect(phone.get_by_role("link", name="<img src=x>").first).to_be_visible()
            assert phone.evaluate("() => document.documentElement.scrollWidth") == 390
            assert complaints == []

            daemon.kill()
            expect(phone.get_by_role("alert")).to_contain_text("No connection to frostwall")
            expect(phone.get_by_text("All well")).to_be_hidden()
            expect(phone).to_have_title("NO CONNECTION")


def test_the_page_of_a_sensor_that_has_left_the_site_does_not_keep_its_last_state(tmp_path, phone):
    site = "name: Pit\nsensors: [{id: T1, limit: -5}]\n"
    with Daemon(tmp_path, site) as daemon:
        phone.goto(f"{daemon.url}/sensors/T1")
        expect(phone.locator("#sensor")).to_contain_text("T1")
        daemon.site.write_text(site.replace("T1", "T2"))
        expect(phone.get_by_role("main")).to_contain_text("The site has no sensor", timeout=30_000)
