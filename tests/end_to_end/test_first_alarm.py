"""The manual's way from the workbook to a phone, with a real Modbus server and a real ntfy server."""

import json
import re
from pathlib import Path

import httpx
import openpyxl

from tests.support import servers
from tests.support.daemon import Daemon
from tests.support.modbus import ModbusServer

MANUAL = (Path(__file__).parents[2] / "docs/first-alarm.md").read_text()


def lines_of_yaml(text):
    return [line.split("  #")[0].rstrip() for line in text.splitlines() if line.strip()[:1] not in ("", "#")]


def test_both_first_sites_have_under_thirty_lines(tmp_path, frostwall):
    for name, flags in (("design", []), ("own", ["--own-limits"])):
        assert frostwall("init", tmp_path / name, *flags).status == 0
        assert len(lines_of_yaml((tmp_path / name / "site.yaml").read_text())) < 30


def test_init_leaves_a_workbook_that_is_there(tmp_path, frostwall):
    (tmp_path / "sensors.xlsx").write_text("mine")
    assert "left as it is" in frostwall("init", tmp_path).out
    assert (tmp_path / "sensors.xlsx").read_text() == "mine"


def test_a_filled_in_workbook_leads_to_an_alarm_on_the_phone(tmp_path, frostwall):
    def on_phone(word):
        """Subscribes as the app does, until a message has this word in its title."""
        url = f"http://127.0.0.1:{ntfy.port}/site/json?since=all"
        with httpx.stream("GET", url, trust_env=False, timeout=40) as answer:
            titles = (json.loads(line).get("title", "") for line in answer.iter_lines())
            return next(title for title in titles if word in title)

    def fill_in(row, **cells):
        book = openpyxl.load_workbook(tmp_path / "sensors.xlsx")
        columns = {cell.value.split()[0]: cell.column for cell in book.active[1]}
        for heading, value in cells.items():
            book.active.cell(row, columns[heading], value)
        book.save(tmp_path / "sensors.xlsx")

    assert frostwall("init", tmp_path, "--own-limits").status == 0
    site, data = tmp_path / "site.yaml", ("--data", tmp_path / "data")
    shown = re.search(r"```yaml\n(.*?)```", MANUAL, re.S)[1]
    written = lines_of_yaml(site.read_text())
    assert [line.split(":")[0] for line in lines_of_yaml(shown)] == [line.split(":")[0] for line in written]

    with ModbusServer() as plc, servers.ntfy(tmp_path) as ntfy:
        plc.set(0, [-120, -131, -142, -115])
        fill_in(5, Sensor="T1.4", Chain="T1", Depth=16, Limit=-5, Modbus=1, Register=3, Scale=0.1)
        phone = f"ntfy://127.0.0.1:{ntfy.port}/site?mode=private"
        text = re.sub(r"https://ntfy.sh/[\w-]+", phone, shown.replace("192.0.2.10:502", plc.address))
        # Only so that the test need not wait for the next poll and the rule's delay.
        text = text.replace("    tcp:", "    every: 0.2s\n    tcp:") + "rules: {ground_limit: {delay: 0s}}\n"
        site.write_text(text)
        assert frostwall("check", site).status == 0
        assert re.search(r"T1\.4 .*-11\.5", frostwall("probe", site).out)
        assert frostwall("drill", site, *data).status == 0
        assert on_phone("Shaft 3")
        with Daemon(tmp_path, text):
            fill_in(5, Limit=-20)
            title = on_phone("CRITICAL")
    assert re.search(r"T1\.4 .*16\.0 m.* -11\.5 C.* limit of -20\.0 C", title)
