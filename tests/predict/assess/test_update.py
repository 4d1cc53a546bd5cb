import asyncio
import pickle

import pytest

from frostwall.clock import FastClock
from frostwall.health import Health
from frostwall.predict.assess import service
from frostwall.predict.assess.calibration import Calibrator
from frostwall.predict.assess.checkpoint import Checkpoint
from frostwall.predict.assess.fitted import fitted_plan
from frostwall.predict.assess.setup import setups_of
from frostwall.predict.assess.update import update
from frostwall.site import parse_site
from frostwall.site.fields import DAY
from frostwall.store import readings as record
from frostwall.store import wall_states
from tests.predict.assess.ring import SETUP, SITE, TEXT, day, quietly, readings


def test_an_update_goes_on_from_its_checkpoint_until_the_past_or_the_site_changes(db, monkeypatch):
    starts = []

    def watched(setup, track, guess):
        starts.append(track.time / DAY if track else 0)
        return Calibrator(setup, track, guess)

    def updated(until):
        return update(SETUP, db.folder, day(until), quietly)[0]

    monkeypatch.setattr("frostwall.predict.assess.update.Calibrator", watched)
    monkeypatch.setattr("frostwall.predict.assess.calibration.BUDGET", 0)
    record.add(db, [r for r in readings(1, 3.5) if r.sensor != "T6"])
    assert "T6" not in updated(3).forecasts
    assert updated(3) is None
    record.add(db, [r for r in readings(2, 2.9) if r.sensor == "T6"])  # a logger that delivers late
    assert "T6" in updated(3.25).forecasts
    record.add(db, readings(0, 0.5))
    updated(3.5)
    assert starts == [0, pytest.approx(3, abs=0.05), 0]
    assert Checkpoint(db.folder / "cache", SETUP).load()
    for changed in (SITE.with_phase_starts({"hold": day(12)}), parse_site(TEXT.replace("120", "110"))):
        assert Checkpoint(db.folder / "cache", *setups_of(changed)).load() is None


def test_a_checkpoint_that_is_damaged_or_holds_anything_else_is_not_used(tmp_path):
    checkpoint = Checkpoint(tmp_path, SETUP)
    checkpoint.save(pickle.loads, 1)
    assert checkpoint.load() is None
    checkpoint.save(Calibrator(SETUP).track, 1)
    assert checkpoint.load()[1] == 1
    (path,) = tmp_path.iterdir()
    path.write_bytes(path.read_bytes()[:-9])
    assert checkpoint.load() is None


def served(db, site, monkeypatch):
    """What the service hands on and reports, up to its first report."""
    monkeypatch.setattr(service, "SETTLE", 0.01)
    health, states = Health(clock := FastClock(day(1))), {}

    async def main():
        task = asyncio.create_task(service.WallService(site, db, clock, health, states.update).run())
        async with asyncio.timeout(180):
            while not health.reports() and not task.done():
                await asyncio.wait([task], timeout=0.05)
        task.cancel()

    record.add(db, readings(0, 1))
    asyncio.run(main())
    return states, health.reports()["model_failed", "wall"]


def test_the_service_hands_on_and_stores_the_state_with_its_field(db, monkeypatch):
    states, fault = served(db, SITE, monkeypatch)
    assert (fault, states["S1"].closed) == (None, False)
    assert wall_states.latest(db) == states
    assert wall_states.field(db, "S1")["lines"]["-2"]
    assert fitted_plan(db, SITE, SITE.sections[0]).section.ground_temperature == pytest.approx(13.5, abs=0.5)


def test_a_model_that_fails_is_a_fault(db, monkeypatch):
    section = SITE.sections[0]
    tiny = section.model_copy(update={"domain": section.domain.model_copy(update={"y": (-0.9, 5)})})
    states, fault = served(db, SITE.replaced(sections=(tiny,)), monkeypatch)
    assert states == {}
    assert "section S1" in fault.detail
