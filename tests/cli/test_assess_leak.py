"""`assess` on a file in which the tank lost brine."""

import json

import pytest

from frostwall.readings import Reading
from frostwall.simulator import write_logger_file
from frostwall.site import parse_site
from frostwall.site.fields import HOUR
from tests.predict.assess.ring import TEXT, day, readings

WITH_TANK = TEXT.replace(
    "circuits:\n",
    "  - {id: tank, quantity: level}\nplants: [{id: A, tank_level: tank, tank_area: 0.1}]\ncircuits:\n",
)


def test_a_leak_that_has_long_ended_gives_the_worst_case_in_place_of_the_fit(frostwall, tmp_path):
    found = list(readings(0, 8))
    times = sorted({reading.time for reading in found})
    found += [Reading("tank", t, 2 - 0.3 * min(max((t - day(4)) / (6 * HOUR), 0), 1)) for t in times]
    (tmp_path / "site.yaml").write_text(WITH_TANK)
    write_logger_file(tmp_path / "log.csv", parse_site(WITH_TANK), sorted(found, key=lambda r: r.time))
    files = tmp_path / "site.yaml", tmp_path / "log.csv"
    result = json.loads(frostwall("assess", *files, "--json").out)
    wall = result["sections"]["S1"]
    assert result["unproven_by"] == [{"rule": "leak", "subject": "A"}]
    assert wall["worst_case"]["litres"] == pytest.approx(30, abs=1.1)
    assert (wall["thickness"]["high"] < 0.2, wall["reserve_hours"], wall["ready_at"]) == (True, None, None)
    assert "WORST CASE" in frostwall("assess", *files).out
