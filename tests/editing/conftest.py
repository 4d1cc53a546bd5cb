import pytest

from frostwall.daemon import site_watch


@pytest.fixture(autouse=True)
def _brisk(monkeypatch):
    monkeypatch.setattr(site_watch, "LOOK_EVERY", 0.05)
