"""Writes a small record in the present format: `python -m tests.store.released.make`.

Run it for each release with a new format, and commit the folder. One that is there is never made again.
"""

import asyncio
import gzip
import hashlib
import json
import tempfile
from array import array
from pathlib import Path

import numpy as np

from frostwall.curves import Curves, SectionDesign
from frostwall.daemon import limit_journal
from frostwall.daemon.rule_runner import RuleRunner
from frostwall.health import Health
from frostwall.limits import Calculation, Limits
from frostwall.notify import links
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.readings import Quality, Reading
from frostwall.site import parse_site
from frostwall.store import (
    accounts,
    alarms,
    calibrations,
    hand_readings,
    outbox,
    past_limits,
    phases,
    readings,
    schema,
    site_in_force,
    site_notes,
    traces,
    wall_states,
    withdrawals,
)
from frostwall.store.accounts import Account, Role
from frostwall.store.database import Database
from frostwall.store.site_in_force import SiteInForce
from frostwall.store.site_notes import SiteNote
from frostwall.traces import Trace
from frostwall.wall_state import Forecast, Interval, ScoredForecast, WallState
from tests.support.clock import ManualClock

SAVED = 1_800_000_000.0  # the record's last moment
PASSWORD = "only for this fixture"
SITE = """\
name: Released
freeze_start: 2027-01-01T00:00
phases: [{id: hold, day: 0, coolant: -30, bearing: true}]
sensors:
  - {id: acknowledged, limit: -5}
  - {id: shelved, limit: -5}
  - {id: out_of_service, limit: -5}
  - {id: returned, limit: -5}
  - {id: over, limit: -5}
  - {id: untold, limit: -5}
  - {id: pending, limit: -5}
people: [{id: engineer, notify: ["${PHONE}"]}]
rules: {ground_limit: {delay: 10m}, no_data: {after: 1d}}
record: {min_free_mb: 0}
"""
# Of sensors that have left the site: enough to be packed in each kind of block, and some loose ones.
HISTORY = [
    *(Reading("tenths", SAVED - 9000 + 10 * n, (-200 + n % 17) / 10) for n in range(310)),
    *(Reading("floats", SAVED - 9000 + 10 * n, -20 + n / 1024) for n in range(60)),
    *(Reading("doubles", SAVED - 9000 + 10.125 * n, -20 + n / 7) for n in range(60)),
    Reading("twice", SAVED - 9000, -1.0),
    Reading("twice", SAVED - 9000, -2.0),
    *(
        Reading(
            sensor, SAVED - 9000 + 10 * round_ + n, None if name == "not_a_number" else -9.5, Quality(name)
        )
        for sensor, rounds in (("faults, packed", 8), ("faults, loose", 1))
        for round_ in range(rounds)
        for n, name in enumerate(
            "good fault_code not_a_number out_of_range too_cold stuck spike future_time retained".split()  # noqa: SIM905
        )
    ),
]
EARLIER_SITE = """\
name: Released
sensors: [{id: amended, limit: {file: limits.csv}}]
sensor_changes: [{sensor: amended, from: "2027-01-15T05:30:30", calibration: {offset: 0.5}}]
people: [{id: engineer, notify: ["json://127.0.0.1:9/only-for-this-fixture"]}]
"""
CALCULATION = Calculation(
    "earlier",
    {"amended": Curves(array("d", [0, SAVED]), array("d", [-9, -9]), array("d", [-6, -6]))},
    {"S1": SectionDesign(SAVED - 86400, limit_coolant={"hold": -21.5})},
)
NOTE = SiteNote(SAVED - 8990, SAVED - 8900, "engineer", "amended", "Pulled out\nfor the rig")
TRACE = Trace("F1", SAVED - 600, np.array([-1.0, 0.25, 1.5, 2.75]), np.array([21.5, np.nan, -7.25, -18.01]))
WALL = WallState(
    "S1",
    SAVED - 3600,
    thickness=Interval(1.4, 1.6, 1.9),
    mean_temperature=Interval(-13.0, -12.0, -10.5),
    closed=True,
    weakest=(2.5, -0.5),
    reserve_hours=96.0,
    circuit_reserve_hours={"C1": 120.0},
    forecasts={"tenths": Forecast((SAVED, SAVED + 3600), (-19.0, -19.25))},
)


def checksums():
    return {str(n): hashlib.sha256(text.encode()).hexdigest() for n, text in schema.migrations().items()}


class NoDispatcher:
    def wake(self):
        pass


def fill_history(db):
    """What format 6 added: an earlier version with its table and limits, amended readings, and a note."""
    path, first = db.folder / "site.yaml", SAVED - 9000
    (db.folder / "limits.csv").write_text("time,limit\n2027-01-01 00:00,-4\n")
    earlier = parse_site(EARLIER_SITE, path)
    site_in_force.record(
        db, SiteInForce(path, EARLIER_SITE, earlier.as_of(0).replaced(sensor_changes=()), first)
    )
    past_limits.keep(db, CALCULATION)
    stored = [Reading("amended", first + n, -10.0) for n in range(40)]
    readings.add(db, stored)
    hand_readings.mark(db, stored[:1], first, "engineer")
    calibrations.follow(db, earlier, first + 60, "engineer")
    for start in (5, 20):
        made = withdrawals.withdraw(
            db, earlier, "amended", first + start, first + start + 10, first + 70, "engineer", "in the air"
        )
    withdrawals.undo(db, earlier, made.number, first + 80, "engineer", "it was not")
    site_notes.add(db, earlier, NOTE)
    site_in_force.record(
        db, SiteInForce(path, SITE, parse_site(SITE, secrets=False), SAVED - 3000, "manager", "tidied")
    )


async def fill(db):
    fill_history(db)
    clock = ManualClock(SAVED - 2400)
    phases.record(db, "hold", 1_798_765_200.0, clock.time, "engineer", "an hour late")
    site = parse_site(SITE, secrets=False).with_phase_starts(phases.starts(db))
    accounts.add_user(db, Account("engineer", Role.OPERATOR), PASSWORD, clock.time, "manager")
    token = accounts.add_token(db, Account("monitor", Role.VIEWER), clock.time, "manager")
    readings.add(db, HISTORY)
    traces.add(db, [TRACE])
    foretold = {"tenths": Forecast((SAVED - 3600,), (-19.0,), -18.5)}
    scored = (ScoredForecast(SAVED - 90_000, 24, 1, 0.1, 0.6),)
    wall_states.save(db, [WallState("S1", SAVED - 90_000, forecasts=foretold, scored=scored), WALL])
    limit_journal.record(db, Limits(site), clock.time)
    alarm_manager = AlarmManager(db, site, clock)
    judge = RuleRunner(db, alarm_manager, NoDispatcher(), Limits(site), clock, Health(clock))

    def at(seconds_before, **values):
        clock.time = SAVED - seconds_before
        fresh = [Reading(sensor, clock.time, value) for sensor, value in values.items()]
        judge.observe(readings.add(db, fresh).batch, fresh)
        alarm_manager.record(judge.engine.step(clock.time))

    def alarm(sensor):
        return [alarms.latest(db, ("ground_limit", sensor)).id]

    at(2400, acknowledged=-1, shelved=-1, out_of_service=-1, returned=-1, over=-1)
    at(1700)
    alarm_manager.acknowledge(alarm("acknowledged") + alarm("over"), "engineer", "on my way")
    alarm_manager.shelve(alarm("shelved"), 86400, "engineer", "drilling beside it")
    alarm_manager.out_of_service(alarm("out_of_service"), "engineer", "cable cut")
    at(900, returned=-9, over=-9, untold=-2)
    waiting = [item.id for item in outbox.deliveries(db) if item.status == "waiting"]
    outbox.finish(db, waiting, outbox.DeliveryStatus.SENT, clock.time, "told")
    at(540, pending=-3)
    at(0)
    await judge.save()
    last = outbox.deliveries(db)[0].id
    return {"token": token, "link": links.sign(db, last, last, SAVED + 86400)}


def main():
    folder = Path(__file__).with_name(f"format-{max(schema.migrations())}")
    with tempfile.TemporaryDirectory() as scratch:
        with Database(Path(scratch)) as db:
            keys = asyncio.run(fill(db))
        folder.mkdir()
        (folder / "frostwall.sqlite.gz").write_bytes(gzip.compress(db.path.read_bytes(), mtime=0))
    (folder / "site.yaml").write_text(SITE)
    (folder / "about.json").write_text(json.dumps(keys | {"migrations": checksums()}, indent=2) + "\n")


if __name__ == "__main__":
    main()
