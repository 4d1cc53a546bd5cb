import asyncio

from frostwall.clock import Clock
from frostwall.daemon.supervisor import Supervisor
from frostwall.health import Health


async def until(condition):
    async with asyncio.timeout(30):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.005)


async def test_a_part_that_fails_is_reported_restarted_and_well_again_once_steady():
    health, starts = Health(Clock()), []

    async def part():
        starts.append([fault.detail for fault in health.faults()])
        if len(starts) < 3:
            raise RuntimeError("mailto://user:secret@host")
        await asyncio.Event().wait()

    supervisor = Supervisor(health, pause=0.001, steady=0.05)
    supervisor.start("mirror", part)
    await until(lambda: len(starts) == 3 and not health.faults())
    await supervisor.stop_all()
    assert starts[0] == []
    assert starts[2] == ["failed with RuntimeError; see the log"]


async def test_a_part_that_was_stopped_on_purpose_does_not_count_as_stalled():
    health = Health(Clock())

    async def part():
        health.beat("collect/plc", -1)
        await asyncio.Event().wait()

    supervisor = Supervisor(health)
    supervisor.start("collect/plc", part)
    await until(health.stalled)
    await supervisor.stop("collect/plc")
    assert health.stalled() == []
