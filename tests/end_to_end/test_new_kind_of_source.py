"""A kind of source is added to a copy of the package as docs/architecture.md says, and then used."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

import frostwall
from frostwall.store import alarms, journal
from frostwall.store.database import Database
from tests.support.daemon import FROSTWALL, Daemon
from tests.support.servers import wait_for

SETTINGS = """
from frostwall.site.fields import Name, Period, SitePath
from frostwall.site.sources.settings import SensorReference, SourceSettings


class Meter(SourceSettings):
    path: SitePath  # a folder in which each sensor has a file with its value
    scale: float = 1.0
    every: Period = 0.1
    sensors: tuple[Name, ...]

    @property
    def poll_interval(self):
        return self.every

    def sensor_references(self):
        return [SensorReference(name, ("sensors", i), self.id) for i, name in enumerate(self.sensors)]
"""
PACKAGE = """
from frostwall.collect.kinds import SourceKind, TimeStamps
from frostwall.collect.probe_result import Result
from frostwall.readings import Reading


def read(meter):
    return {name: meter.scale * float((meter.path / name).read_text()) for name in meter.sensors}


class MeterPoller:
    def __init__(self, meter, context):
        self.meter, self.context = meter, context

    async def run(self):
        meter, clock, health = self.meter, self.context.clock, self.context.health
        print("polling with scale", meter.scale, flush=True)
        while True:
            health.beat(f"collect/{meter.id}", 60)
            try:
                values = read(meter)
            except OSError:
                health.fail("bus_down", meter.id, "the meter is unplugged")
            else:
                health.recover("bus_down", meter.id)
                await self.context.accept([Reading(name, clock.now(), x) for name, x in values.items()])
            await clock.sleep(meter.every)


async def probe(meter, site, wait):
    return [Result(name, meter.id, name, "good", value=value) for name, value in read(meter).items()]


KIND = SourceKind(MeterPoller, lambda meter, site: None, TimeStamps.OURS, probe)
"""
SITE = """
name: Pit
record: {min_free_mb: 0}
rules: {ground_limit: {delay: 0s}, bus_down: {delay: 0s}, no_data: {after: 3s}}
sensors: [{id: T1, limit: -5}, {id: T2, limit: -5}]
meters:
  - {id: cabin, path: values, sensors: [T1, T2]}
"""


@pytest.fixture(scope="module")
def with_meters(tmp_path_factory):
    """The environment in which `frostwall` is the copy."""
    copy = shutil.copytree(Path(frostwall.__file__).parent, tmp_path_factory.mktemp("copy") / "frostwall")
    (copy / "site/sources/meters.py").write_text(SETTINGS)
    (copy / "collect/meters").mkdir()
    (copy / "collect/meters/__init__.py").write_text(PACKAGE)
    site = copy / "site/site.py"
    listed = site.read_text().replace("    modbus: ", "    meters: tuple[Meter, ...] = ()\n    modbus: ")
    site.write_text("from frostwall.site.sources.meters import Meter\n" + listed)
    return {"PYTHONPATH": str(copy.parent)}


@pytest.fixture
def values(tmp_path):
    (tmp_path / "values").mkdir()
    (tmp_path / "values/T1").write_text("-8")
    (tmp_path / "values/T2").write_text("-12")
    return tmp_path / "values"


def probed(folder, text, env):
    (folder / "site.yaml").write_text(text)
    command = [*FROSTWALL, "probe", "site.yaml", "--json"]
    return subprocess.run(command, cwd=folder, env=os.environ | env, capture_output=True, text=True)


@pytest.mark.usefixtures("values")
def test_it_is_probed(tmp_path, with_meters):
    found = json.loads(probed(tmp_path, SITE, with_meters).stdout)
    assert [(row["sensor"], row["value"]) for row in found["sensors"]] == [("T1", -8), ("T2", -12)]
    assert found["without_source"] == []


def test_its_ids_and_sensors_are_checked_with_those_of_other_kinds(tmp_path, with_meters):
    text = SITE.replace("[T1, T2]", "[T1, T3]")
    text += "mqtt: [{id: cabin, broker: '127.0.0.1:1', read: [{topic: t, sensor: T1}]}]"
    refusal = probed(tmp_path, text, with_meters).stderr
    assert "there is no sensor 'T3'" in refusal
    assert "duplicate source id 'cabin'" in refusal
    assert "sensor T1 is already read from cabin" in refusal


def test_the_daemon_collects_it_reloads_it_and_makes_one_alarm_of_its_failure(tmp_path, values, with_meters):
    def standing():
        with Database(daemon.data) as db:
            return {alarm.key: alarm.condition.cause for alarm in alarms.all_open(db) if alarm.standing}

    def reloads():
        with Database(daemon.data) as db:
            return [entry.detail for entry in journal.entries(db) if entry.event == "site_reloaded"]

    with Daemon(tmp_path, SITE, with_meters) as daemon:
        daemon.site.write_text(SITE.replace("name: Pit", "name: Shaft"))
        wait_for(reloads, "the reload")
        daemon.site.write_text(SITE.replace("path:", "scale: 0.5, path:"))
        wait_for(lambda: ("ground_limit", "T1") in standing(), "-4 °C to be judged")
        assert ("ground_limit", "T2") not in standing()
        starts = [line for line in daemon.log.read_text().splitlines() if line.startswith("polling")]
        assert starts == ["polling with scale 1.0", "polling with scale 0.5"]

        shutil.rmtree(values)
        down = "bus_down", "cabin"
        one_alarm = {down: None, ("no_data", "T1"): down, ("no_data", "T2"): down}
        wait_for(lambda: one_alarm.items() <= standing().items(), "the silent sensors to join bus_down")

        daemon.site.write_text(SITE.partition("meters:")[0] + "meters: []")
        wait_for(lambda: down not in standing(), "the alarm to go with its source")
        assert "meters removed: cabin" in reloads()
