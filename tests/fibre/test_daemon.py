"""From a file in the watched folder to the phone and the verdict, in the real daemon."""

import time
from datetime import UTC, datetime

from tests.daemon.running import Running
from tests.support import traces as made
from tests.support.servers import wait_for

SITE = """
name: Shaft
rules: {{fibre_limit: {{delay: 0s}}, fibre_break: {{delay: 0s}}}}
fibres:
  - {{id: F, channel: 2, stretches: [{{chain: B, distances: [20, 80], stations: [0, 30, 0], limit: -5}}]}}
folders: [{{id: dts, path: drop, every: 0.2s}}]
people: [{{id: engineer, notify: ["{hook}"]}}]
"""


def trace(temperature):
    stamp = datetime.fromtimestamp(time.time(), UTC).isoformat()
    return made.silixa([(n / 2, temperature(n / 2)) for n in range(200)], stamp)


def test_a_warm_stretch_calls_once_and_a_break_leaves_no_verdict(tmp_path, webhook, frostwall):
    (drop := tmp_path / "drop").mkdir()
    site = SITE.format(hook=webhook.url)

    def verdict_becomes(wanted):
        wait_for(lambda: daemon.get("/api/v1/status").json()["verdict"] == wanted, wanted)

    with Running(tmp_path, site) as daemon:
        verdict_becomes("cannot_tell")
        (drop / "1.xml").write_bytes(trace(lambda _: -9))
        verdict_becomes("all_well")
        (tmp_path / "2.xml").write_bytes(trace(lambda at: -9 if at < 40 else 0))
        assert frostwall("import", daemon.site, tmp_path / "2.xml", "--data", daemon.data).status == 0
        daemon.wait_until_standing(("fibre_break", "F"))
        assert "fibre_unseen" in daemon.get("/api/v1/status").text
        (drop / "3.xml").write_bytes(trace(lambda at: -1 if 30 <= at <= 32 else -9))
        daemon.wait_until_standing(("fibre_limit", "B@11m"))
        webhook.wait_for("B is too warm from")
    with Running(tmp_path) as daemon:
        verdict_becomes("act_now")
        (drop / "4.xml").write_bytes(trace(lambda _: -9))
        daemon.wait_until_standing()
        assert len(daemon.journal("raised")) == 2
