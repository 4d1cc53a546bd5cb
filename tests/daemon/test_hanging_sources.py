"""A locked record stops neither a broker, nor a watched folder, nor a reload."""

import asyncio
from datetime import UTC, datetime

from frostwall.store import readings
from frostwall.store.database import Database
from tests.daemon.running import Running
from tests.daemon.test_hanging import locked
from tests.support.collecting import publish
from tests.support.servers import mosquitto, wait_for

SITE = """
name: Pit
timezone: UTC
record: {{min_free_mb: 0}}
rules: {{ground_limit: {{delay: 0s}}}}
sensors: [{{id: T1, limit: -5}}]
people: [{{id: engineer, notify: ["{hook}"]}}]
"""


def test_a_broker_that_waits_for_acknowledgements_delays_no_call(tmp_path, webhook):
    with mosquitto(tmp_path) as broker:
        source = f"mqtt: [{{id: m, broker: '127.0.0.1:{broker.port}', read: [{{topic: t, sensor: T1}}]}}]"
        with Running(tmp_path, SITE.format(hook=webhook.url) + source) as daemon:
            wait_for(lambda: daemon.get("/healthz").is_success)
            with locked(daemon):
                # More than it sends unacknowledged, and the breach comes only once.
                asyncio.run(publish(broker.port, *[("t", "-12")] * 50, ("t", "-2")))
                first = webhook.wait_for("CRITICAL", "T1", seconds=10)
            with Database(daemon.data) as db:
                wait_for(lambda: len(list(readings.between(db))) == 51, "every reading")
            wait_for(lambda: daemon.journal("record_restored"))
    assert webhook.texts() == [first]


def test_files_and_a_changed_limit_are_judged_while_the_record_is_locked(tmp_path, webhook):
    (folder := tmp_path / "logger").mkdir()
    text = SITE.format(hook=webhook.url) + "folders: [{id: f, path: logger, every: 0.1s}]\n"
    with Running(tmp_path, text) as daemon, locked(daemon):
        daemon.site.write_text(text.replace("limit: -5", "limit: -15"))
        (folder / "a.csv").write_text(f"time,T1\n{datetime.now(UTC):%Y-%m-%d %H:%M:%S},-12.0\n")
        webhook.wait_for("CRITICAL", "T1", "-15.0", seconds=10)
