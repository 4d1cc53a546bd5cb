import pytest

from tests.dashboards.two_sites import filled
from tests.support.grafana import PanelLogic


@pytest.fixture(scope="package")
def world(tmp_path_factory):
    with filled(tmp_path_factory.mktemp("grafana")) as found:
        yield found


@pytest.fixture(scope="package")
def grafana(world):
    with PanelLogic(world.influx, "frost") as logic:
        yield logic
