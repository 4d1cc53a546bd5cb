import math

import pytest

from frostwall.errors import BadInput
from frostwall.site import parse_site

SITE = "name: Pit\nsensors: [{id: T1, x: 1, y: 2, where: north}]\nsensor_changes:\n"
FEBRUARY, MARCH = 1_801_440_000, 1_803_859_200  # 2027, on the first


def test_changes_apply_in_the_order_of_their_dates_and_only_to_their_keys():
    site = parse_site(
        SITE
        + "- {sensor: T1, from: 2027-03-01, x: 5, where: null}\n- {sensor: T1, from: 2027-02-01, x: 3, y: 4}"
    )
    expected = {FEBRUARY - 1: (1, 2, "north"), FEBRUARY: (3, 4, "north"), MARCH: (5, 4, None)}
    for time, place in expected.items():
        (sensor,) = site.as_of(0).as_of(time).sensors
        assert (sensor.x, sensor.y, sensor.where) == place
    assert site.sensors == site.as_of(math.inf).sensors
    assert "people" not in site.model_fields_set  # by which the daemon knows a file that is cut short


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("sensor: T11, replaced: true", "did you mean 'T1'"),
        ("sensor: T1, reason: cut", "say what changed"),
        ("sensor: T1, x: null", "only one of x and y"),
        ("sensor: T1, calibration: {scale: 0}", "a scale of 0"),
        ("sensor: T1, staton: 3", "station"),
    ],
)
def test_a_mistake_is_refused_at_its_line(change, cause):
    with pytest.raises(BadInput, match=f"site.yaml:4: .*{cause}"):
        parse_site(f"{SITE}- {{from: 2027-02-01, {change}}}")
