import pytest

from frostwall.daemon import site_watch, spare_record
from tests.daemon.running import SITE
from tests.support.modbus import ModbusServer


@pytest.fixture(autouse=True)
def _quick_looks(monkeypatch, tmp_path):
    monkeypatch.setattr(site_watch, "LOOK_EVERY", 0.05)
    monkeypatch.setattr(spare_record, "LOOK_EVERY", 0.05)
    monkeypatch.setenv("RUNTIME_DIRECTORY", str(tmp_path))


@pytest.fixture
def plc():
    with ModbusServer() as server:
        server.set(0, [-80, -80])
        yield server


@pytest.fixture
def site(plc, webhook):
    return SITE.format(plc=plc.address, hook=webhook.url) + "record: {min_free_mb: 0}\n"
