"""The true ground is simulated on finer cells, and with other values than the site file's."""

import json
from functools import cache

import pytest

from frostwall.simulator import Truth, VirtualSite, write_logger_file
from tests.volumes.small_passage import passage, passage_file

MORE_SENSORS = (
    "sensors:\n",
    """sensors:
  - {id: east.low, x: 1.2, y: 0, z: -1.75}
  - {id: east.near, x: 0.4, y: 1.6, z: 0}
  - {id: west.side, x: -0.93, y: -1.45, z: 0}
  - {id: west.high, x: -1.2, y: 0, z: 1.6}
  - {id: far, x: 0, y: -2.1, z: 0}
""",
)
SITE = passage(MORE_SENSORS).as_planned()
day = SITE.time_of


@cache
def virtual(*faults):
    return VirtualSite(SITE, faults, truth=Truth(0.8, conductivity=0.85, latent_heat=1.15, warmer=1.5))


def test_assess_gives_the_cover_at_the_weakest_place(frostwall, tmp_path):
    write_logger_file(log := tmp_path / "log.csv", SITE, virtual().readings(day(0), day(9), 7200))
    found = json.loads(frostwall("assess", passage_file(tmp_path, MORE_SENSORS), log, "--json").out)
    wall, true = found["volumes"]["V1"], virtual().walls(day(9))["V1"].thickness
    assert wall["thickness"]["best"] == pytest.approx(true, abs=0.07)
    assert wall["thickness"]["low"] < true < wall["thickness"]["high"]
    assert wall["weakest_place"].startswith("at west, ")  # where the fan is narrowest
    assert (found["sections"], wall["poor_fit"], wall["seepage"]) == ({}, False, [])
    assert wall["reserve_hours"] is not None
    assert wall["forecasts"]["joint"]["values"][-1] == pytest.approx(
        virtual().true_values(day(11))["joint"], abs=0.5
    )
