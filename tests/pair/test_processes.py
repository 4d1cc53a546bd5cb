"""Two real daemons, a real Modbus server and Mosquitto. The receiver's path says which of the two called."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.pair import FIRST_DOWN, UNSHARED, Pair, has_namespaces, link_in
from tests.support.servers import wait_for

SITE = """
name: Pit
rules:
  ground_limit: {{delay: 0s}}
  first_down: {{delay: 4s}}
  standby_lost: {{delay: 2s}}
  standby_unready: {{delay: 0s}}
sensors: [{{id: T1, limit: -5}}, {{id: T2, limit: -5}}, {{id: M1, limit: -5}}]
modbus:
  - id: plc
    tcp: "{plc}"
    every: 0.3s
    timeout: 20s
    devices: [{{unit: 1, read: [{{address: 0, scale: 0.1, sensors: [T1, T2]}}]}}]
mqtt: [{{id: gateway, broker: "{broker}", read: [{{topic: site/M1, sensor: M1}}]}}]
people:
  - {{id: engineer, notify: ["json://{hook}/${{WHO}}/engineer"]}}
heartbeat: {{url: "http://{hook}/${{WHO}}/heartbeat", every: 1s}}
record: {{min_free_mb: 0}}
"""
# The rules stop for as long as a file exists, while the pages, the poller and the exchange go on.
STALLING = """
import asyncio, os, sys
from frostwall.daemon.rule_runner import RuleRunner
step = RuleRunner._step
async def stalling(self):
    while os.path.exists(os.environ["STALL"]):
        await asyncio.sleep(0.05)
    await step(self)
RuleRunner._step = stalling
import runpy
runpy.run_module("frostwall", run_name="__main__")
"""
T1, T2, M1 = (("ground_limit", name) for name in ("T1", "T2", "M1"))


@pytest.fixture
def pair(tmp_path, monkeypatch):
    monkeypatch.setenv("STALL", str(tmp_path / "stall"))
    with Pair(tmp_path, SITE, [sys.executable, "-c", STALLING]) as pair:
        pair.plc.set(0, [-80, -80])
        yield pair


def test_the_standby_follows_in_silence_takes_over_from_a_dead_first_and_hands_back(pair):
    first, second = pair.start()
    pair.publish("M1", -8)
    pair.plc.set(0, [-20])
    link = link_in(pair.called("first", "CRITICAL", "T1"))
    wait_for(lambda: second.get(link).status_code == 200, "the first's link to work on the standby")
    assert second.post(link, data={"action": "acknowledge"}).status_code == 200
    wait_for(lambda: first.alarms() == {T1: "acknowledged"}, "the answer to reach the first")
    assert first.alarm(*T1).acknowledged.by == "engineer"
    assert "This is the standby. It calls nobody" in second.get("/").text
    assert "A standby follows this computer." in first.get("/").text
    assert second.get("/settings").status_code == 403
    assert second.get("/api/v1/alarms", token=pair.token).json()["items"][0]["subject"] == "T1"
    assert pair.line.sent == 0
    assert not [request for request in pair.webhook.received if request.path.startswith("/second/")]

    first.kill()
    pair.publish("M1", -1)  # once only, and while nobody judges
    down = pair.called("second", "CRITICAL", "first computer")
    pair.called("second", "M1")
    pair.plc.set(1, [-20])
    link = link_in(pair.called("second", "CRITICAL", "T2"))
    assert second.post(link, data={"action": "acknowledge"}).status_code == 200
    assert "has taken over" in second.get("/").text
    wait_for(
        lambda: any(request.path == "/second/heartbeat" for request in pair.webhook.received), "its heartbeat"
    )

    second.kill()  # in the middle of its takeover
    polled = pair.line.sent
    second.start().wait_until_healthy()
    wait_for(lambda: pair.line.sent > polled, "it to poll again")
    apart = second.readings()

    first.start()
    pair.wait_until_merged()
    polled = pair.line.sent
    pair.called("first", "ALL CLEAR", "First computer")
    assert apart <= first.readings()
    states = {
        T1: "acknowledged",
        T2: "acknowledged",
        M1: "unacknowledged",
        FIRST_DOWN: "returned_unacknowledged",
    }
    assert first.alarms() == states
    assert first.post(link_in(down), data={"action": "acknowledge"}).status_code == 200
    assert FIRST_DOWN not in first.alarms()
    assert [len(pair.calls(who, "CRITICAL: T1")) for who in ("first", "second")] == [1, 0]
    assert pair.calls("first", "T2") == []
    assert second.count("took_over") == 1

    pair.plc.set(1, [-80])  # the first ends what the standby has raised
    pair.called("first", "ALL CLEAR", "T2")
    assert pair.line.sent == polled


def test_in_a_cut_both_call_and_an_answer_to_either_holds_afterwards(tmp_path):
    """A cable between two network namespaces is pulled. Where the machine has none, a relay drops all."""
    if has_namespaces():
        script = [sys.executable, "-m", "tests.pair.test_processes", tmp_path]
        subprocess.run([*UNSHARED, *script], check=True, cwd=Path(__file__).parents[2])
    else:
        with Pair(tmp_path, SITE) as pair:
            cut_and_mend(pair)


def cut_and_mend(pair):
    pair.plc.set(0, [-80, -80])
    first, second = pair.start()
    pair.cut(True)
    pair.called("first", "WARNING", "standby computer is lost")
    pair.called("second", "CRITICAL", "first computer")
    pair.plc.set(0, [-20, -80])
    pair.called("first", "CRITICAL", "T1")
    second.post(link_in(pair.called("second", "CRITICAL", "T1")), data={"action": "acknowledge"})
    pair.publish("M1", -9)
    note = {"text": "Switch in the cabin is off"}
    assert second.post("/api/v1/notes", json=note, token=pair.token).is_success
    apart = first.readings() | second.readings()

    pair.cut(False)
    pair.wait_until_merged()
    assert apart <= first.readings()
    assert first.alarms()[T1] == "acknowledged"
    assert not first.alarm("standby_lost", "standby").standing
    assert note["text"] in first.get("/api/v1/notes", token=pair.token).text


def test_a_first_that_stops_judging_or_hangs_is_replaced_and_no_bus_is_polled_twice(pair, tmp_path):
    first, second = pair.start()
    (tmp_path / "stall").touch()
    pair.called("second", "CRITICAL", "ceased to judge")
    pair.plc.set(0, [-20])
    pair.called("second", "CRITICAL", "T1")
    assert pair.line.sent == 0

    first.process.send_signal(signal.SIGSTOP)
    pair.plc.set(1, [-20])
    pair.called("second", "CRITICAL", "T2")
    assert pair.line.sent > 0

    (tmp_path / "stall").unlink()
    first.process.send_signal(signal.SIGCONT)
    pair.wait_until_merged()
    assert {T1, T2} <= second.alarms().keys()


def test_a_standby_with_a_wrong_token_says_so_and_still_takes_over(pair):
    pair.second.env["FROSTWALL_STANDBY_TOKEN"] = "fw_wrong"
    first, second = pair.first.start().wait_until_healthy(), pair.second.start()
    pair.called("second", "WARNING", "not ready", "FROSTWALL_STANDBY_TOKEN")
    health = second.get("/healthz")
    assert health.status_code == 503
    assert "does not know the token" in health.text
    assert "does not know the token" in second.log.read_text()
    assert pair.line.sent == 0

    first.kill()
    pair.plc.set(0, [-20])
    pair.called("second", "CRITICAL", "first computer")
    pair.called("second", "T1")


if __name__ == "__main__":
    with Pair(Path(sys.argv[1]), SITE, namespaces=True) as apart:
        cut_and_mend(apart)
