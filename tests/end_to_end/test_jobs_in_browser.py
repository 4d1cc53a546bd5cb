"""An admin's ordinary jobs on a phone, in Chromium, against the running daemon."""

from playwright.sync_api import expect

from tests.end_to_end.test_browser import phone  # noqa: F401
from tests.support.daemon import Daemon
from tests.support.modbus import ModbusServer

SITE = """\
# The north shaft
name: Shaft 3
timezone: Europe/Berlin
sensors:
  - {{table: sensors.csv}}   # from the surveyor
modbus:
  - {{id: plc, tcp: "{plc}", every: 0.5s, timeout: 5s}}
people:
  - {{id: anna, phone: +49 170 1234567, notify: ["${{HOOK}}/anna"]}}
  - {{id: ben, notify: ["${{HOOK}}/ben"]}}
rotations:
  - {{id: duty, people: [anna], start: 2026-01-05T08:00}}
rules:
  ground_limit: {{delay: 0s}}
"""
TABLE = "Sensor,Chain,Depth (m),Limit (°C),Register,Scale\nT1.1,T1,2,-5,0,0.1\nT1.2,T1,4,-5,1,0.1\n"


def test_five_jobs_without_a_shell(tmp_path, webhook, phone, monkeypatch):  # noqa: F811
    def press(name):
        phone.get_by_role("button", name=name, exact=True).first.click()
        fits()

    def follow(name):
        phone.get_by_role("link", name=name, exact=True).first.click()
        fits()

    def fits():
        phone.wait_for_load_state()
        assert phone.evaluate("document.documentElement.scrollWidth") <= 390, phone.url

    def fill(**texts):
        for label, text in texts.items():
            phone.get_by_label(label, exact=True).first.fill(text)

    def make(*shown):
        press("Show what this does")
        for text in shown:
            expect(phone.locator("main")).to_contain_text(text)
        press("Make this change")
        expect(phone.get_by_role("status")).to_contain_text("Done")

    def log_in(name, password):
        phone.goto(f"{daemon.url}/login")
        phone.locator("[name=name]").fill(name)
        phone.locator("[name=password]").fill(password)
        press("Log in")

    def sensor_shows(sensor, text):
        phone.goto(f"{daemon.url}/sensors/{sensor}")
        expect(phone.locator("#sensor")).to_contain_text(text)

    complaints = []
    phone.on("pageerror", lambda error: complaints.append(str(error)))
    monkeypatch.setenv("HOOK", webhook.url)
    (tmp_path / "sensors.csv").write_text(TABLE)
    with ModbusServer(units=(1, 2)) as plc:
        plc.set(0, [-150, -110, 0, 0, -117])
        plc.set(0, [-90, -30], unit=2)
        with Daemon(tmp_path, SITE.format(plc=plc.address)) as daemon:
            phone.goto(f"{daemon.url}/settings/accounts")
            fill(**{"Your name": "eva", "Name to log in with": "eva"})
            press("Add the user")
            log_in("eva", phone.locator("#secret").inner_text())

            follow("Settings")
            fill(Sensor="T1.1")
            press("Replace")
            phone.get_by_text("On Modbus").click()
            fill(**{"Offset": "-0,3", "Register, counted from 0": "4"})
            make("Replace the sensor T1.1", "0 → 4", "No limit moves")
            sensor_shows("T1.1", "−12.0")  # -11.7 from its register, and the offset

            follow("Settings")
            follow("Add a chain")
            fill(**{"Name": "T2", "Each sensor's depth or station in m": "3 6", "Own limit in °C": "-5"})
            phone.get_by_label("Read from").select_option("plc")
            fill(**{"Device number": "2", "First register, counted from 0": "0"})
            fill(**{"Worth of one count, like 0.1": "0.1"})
            make("T2.1 (3 m), T2.2 (6 m)", "−5.0 °C")
            webhook.wait_for("CRITICAL", "T2.2", "-3.0")

            follow("T1.2 4.00 m")
            follow("Correct the position")
            fill(**{"Depth or station in m": "4.6"})
            make("4 → 4.6")
            sensor_shows("T1.2", "4.6")

            follow("Rota")
            follow("Change the rota")
            phone.get_by_label("Turn 1", exact=True).select_option("ben")
            phone.get_by_label("Turn 2").select_option("anna")
            make("anna (at once)", "→ ben (at once)")
            webhook.wait_for("you have the duty from now on")
            follow("Swap")
            make("ben → anna", "anna → ben")
            expect(phone.locator(".calendar [aria-current=date]")).to_contain_text("anna")
            press("Undo")
            press("Make this change")
            follow("Rota")
            expect(phone.locator(".calendar [aria-current=date]")).to_contain_text("ben")

            follow("Access")
            fill(**{"Name to log in with": "client"})
            press("Add the user")
            password = phone.locator("#secret").inner_text()
            phone.context.clear_cookies()
            log_in("client", password)
            expect(phone.locator("main")).to_contain_text("T2.2")
            expect(phone.get_by_role("link", name="Settings")).to_have_count(0)
            assert phone.goto(f"{daemon.url}/settings").status == 403

    text = daemon.site.read_text()
    kept = ("# The north shaft\n", "}   # from the surveyor\n", '["${HOOK}/anna"]')
    assert ([part for part in kept if part not in text], complaints) == ([], [])
    assert (tmp_path / "sensors.csv").read_text() == TABLE
