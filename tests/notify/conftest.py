import pytest

from frostwall.notify import dispatcher, readiness
from tests.support.paging import PagingRig
from tests.support.webhook import Webhook


@pytest.fixture
def db(db):
    db._writer.execute("PRAGMA synchronous = OFF")  # hours of ticks, and no power cut among them
    return db


@pytest.fixture
def rig(db):
    return PagingRig(db)


@pytest.fixture
def second():
    with Webhook() as hook:
        yield hook


@pytest.fixture(autouse=True)
def _brisk(monkeypatch):
    monkeypatch.setattr(dispatcher, "TICK", 0.1)
    monkeypatch.setattr(dispatcher, "FIRST_PAUSE", 0.05)
    monkeypatch.setattr(dispatcher, "LONGEST_PAUSE", 0.4)
    monkeypatch.setattr(readiness, "EVERY", 0.05)
