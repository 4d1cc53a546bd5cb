import asyncio
import os
import subprocess
import sys
import time
from contextlib import asynccontextmanager, suppress

import psutil

from frostwall.clock import Clock
from frostwall.health import Health
from frostwall.predict import service
from frostwall.predict.service import LimitService
from tests.predict.sites import BY_STATION, SAND, SECOND_SECTION, TOO_THICK, strip

KEY = ("model_failed", "limits")


@asynccontextmanager
async def running(site, folder):
    health, delivered = Health(Clock()), asyncio.Queue()
    part = LimitService(site, folder, Clock(), health, delivered.put_nowait)
    task = asyncio.create_task(part.run())
    try:
        yield part, health, lambda: asyncio.wait_for(delivered.get(), 120)
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task


async def until(condition):
    async with asyncio.timeout(120):
        while not (found := condition()):  # noqa: ASYNC110
            await asyncio.sleep(0.02)
    return found


def workers(parent=None):
    found = []
    for child in psutil.Process(parent).children():
        with suppress(psutil.Error):
            if "frostwall.predict.worker" in child.cmdline():
                found.append(child)
    return found


async def test_only_the_latest_site_gets_limits_and_a_real_start_moves_them(tmp_path):
    site = strip(TOO_THICK)
    late = site.with_phase_starts({"hold": site.time_of(15)})
    async with running(site, tmp_path) as (part, health, next_limits):
        await until(workers)
        part.set_site(late)
        limits = await next_limits()
    assert limits.site is late
    assert limits.calculation.sections["S1"].shortfalls[0].day == 15
    assert health.reports() == {KEY: None}
    await until(lambda: not workers())


async def test_a_worker_that_dies_is_reported_and_tried_again(tmp_path, monkeypatch):
    monkeypatch.setattr(service, "FIRST_RETRY", 0.1)
    async with running(strip(TOO_THICK).as_planned(), tmp_path) as (_, health, next_limits):
        (await until(workers))[0].kill()
        (fault,) = await until(health.faults)
        assert "section S1: the model's process ended" in fault.detail
        assert (await next_limits()).calculation.fingerprint
        assert not health.faults()


async def test_a_section_that_fails_keeps_the_limits_that_it_had(tmp_path):
    changes = (TOO_THICK, SECOND_SECTION, *BY_STATION, (SAND, SAND + "  concrete: {typical: concrete}\n"))
    works = (
        "excavation: {y: [3, 4], air: {temperature: 9, heat_transfer: 5}, sections: [S2]}, "
        "lining: {material: concrete, thickness: 3, sections: [S2]}, bearing"
    )
    async with running(strip(*changes).as_planned(), tmp_path) as (part, health, next_limits):
        before = (await next_limits()).calculation
        part.set_site(strip(*changes, ("bearing", works), ("coolant: -30", "coolant: -20")).as_planned())
        after = (await next_limits()).calculation
    assert "section S2" in health.reports()[KEY].detail
    assert after.curves["far"] is before.curves["far"]
    assert after.curves["near"].expected[-1] > before.curves["near"].expected[-1] + 3


def test_the_worker_dies_with_a_daemon_that_is_killed():
    script = """
from frostwall.predict.jobs import Job, Runner
Runner(None, background=True).run([Job("x", "tests.predict.test_service:never_ends", ())], print)
"""
    root = __file__.rpartition("tests")[0]
    command = [sys.executable, "-u", "-c", script]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | {"PYTHONPATH": root}) as daemon:
        try:
            assert daemon.stdout.readline() == b"0.5\n"
            (worker,) = workers(daemon.pid)
            assert worker.nice() > psutil.Process().nice() or worker.nice() == 19
        finally:
            daemon.kill()
    deadline = time.monotonic() + 60
    with suppress(psutil.NoSuchProcess):
        while worker.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.05)


def never_ends(progress):
    progress(0.5)
    time.sleep(200)
