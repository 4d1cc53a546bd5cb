"""kill -9 at every stage between a reading and its delivery.

Each breach is published once, so a stage that dropped it would never get it back.
"""

import signal
import sys
from pathlib import Path

from paho.mqtt import publish

from frostwall.clock import Clock
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.site import load_site
from frostwall.store import alarms, journal, outbox
from frostwall.store.database import Database
from tests.support.daemon import Daemon
from tests.support.servers import mosquitto, wait_for
from tests.support.webhook import Webhook

STAGES = {
    "received": "before frostwall.store.readings add",
    "stored": "after frostwall.store.readings add",
    "judged": "before frostwall.notify.alarm_manager AlarmManager.record",
    "half_recorded": "after frostwall.store.outbox add",
    "recorded": "after frostwall.notify.alarm_manager AlarmManager.record",
    "composed": "before frostwall.notify.channels _send",
    "sent": "after frostwall.notify.channels _send",
    "marked": "after frostwall.store.outbox finish",
}
SENSORS = {stage: f"T-{stage}-0" for stage in STAGES}
SITE = """
name: Kill
sensors: [{sensors}]
mqtt: [{{id: gateway, broker: "127.0.0.1:{broker}", read: [{reads}]}}]
people:
  - {{id: engineer, notify: ["{engineer}"]}}
  - {{id: manager, notify: ["{manager}"]}}
escalation: [{{notify: [engineer]}}, {{after: 20m, notify: [manager]}}]
rules: {{ground_limit: {{delay: 0s}}}}
"""


def all_sent(daemon):
    with Database(daemon.data) as db:
        return all(item.status != "waiting" for item in outbox.deliveries(db))


def test_no_kill_loses_a_message_and_timers_resume(tmp_path, webhook):
    armed = tmp_path / "armed"
    with mosquitto(tmp_path) as broker, Webhook() as manager:
        site = SITE.format(
            sensors=", ".join(f"{{id: {name}, limit: -5}}" for name in SENSORS.values()),
            reads=", ".join(f"{{topic: {name}, sensor: {name}}}" for name in SENSORS.values()),
            broker=broker.port,
            engineer=webhook.url,
            manager=manager.url,
        )
        daemon = Daemon(tmp_path, site, launcher=[sys.executable, Path(__file__).with_name("dying.py")])
        try:
            owed = None
            for stage, where in STAGES.items():
                daemon.env = {"KILL_AT": where, "KILL_ARMED": str(armed)}
                daemon.start()
                if owed:
                    webhook.wait_for("CRITICAL", owed)
                    wait_for(lambda: all_sent(daemon), "the outbox to empty")
                owed = SENSORS[stage]
                armed.touch()
                publish.single(owed, "-1.5", qos=1, hostname="127.0.0.1", port=broker.port)
                assert daemon.process.wait(60) == -signal.SIGKILL, stage
                armed.unlink()

            # Only a message that had left, but was not yet marked, comes twice.
            told = {stage: len(webhook.texts(name)) for stage, name in SENSORS.items()}
            assert told.pop("recorded") in (1, 2)  # the sender may have been faster than the kill
            assert told == dict.fromkeys(told, 1) | {"sent": 2}
            assert manager.received == []
            with Database(daemon.data) as db:
                raised = [entry.subject for entry in journal.entries(db) if entry.event == "raised"]
                assert raised[::-1] == list(SENSORS.values())
                ids = {alarm.key[1]: alarm.id for alarm in alarms.all_open(db)}
                desk = AlarmManager(db, load_site(daemon.site), Clock())
                desk.acknowledge([ids[SENSORS["received"]]], "engineer")
                desk.shelve([ids[SENSORS["stored"]]], 600, "engineer", "for ten minutes")

            # Had the timers begun anew, the manager's step would still be twenty minutes away.
            daemon.env = {"CLOCK_AHEAD": str(21 * 60)}
            daemon.start()
            escalated = manager.wait_for(*list(SENSORS.values())[2:])
            assert SENSORS["received"] not in escalated
            assert webhook.wait_for(f"CRITICAL: {SENSORS['stored']}", "unanswered")
            assert not webhook.texts("ALL CLEAR")
        finally:
            daemon.kill()
