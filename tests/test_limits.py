import math

import pytest

from frostwall.curves import Curves, Source
from frostwall.limits import Calculation, Limits
from tests.predict.sites import strip


def level(site, expected, limit):
    return {"near": Curves([site.time_of(0), site.time_of(24)], [expected] * 2, [limit] * 2)}


@pytest.mark.parametrize(
    ("limit", "warning", "alarm", "source"),
    [
        (-4, -6, -4, Source.CALCULATED),
        (-9.8, -10 + 1 / 3, -9.5, Source.TOLERANCE),
        (math.nan, -10 + 1 / 3, -9.5, Source.EXPECTED),
    ],
)
def test_the_warning_lies_two_thirds_of_the_way_to_the_alarm(limit, warning, alarm, source):
    site = strip()
    found = Limits(site, Calculation("x", level(site, -10, limit))).at("near", site.time_of(5))
    assert (found.warning, found.alarm, found.source) == (pytest.approx(warning), alarm, source)


def test_an_own_limit_replaces_the_calculated_one():
    site = strip(("y: 0.3", "y: 0.3, limit: -1"))
    found = Limits(site, Calculation("x", level(site, -10, -4))).at("near", site.time_of(5))
    assert found == (-10, -4, -1, -1, Source.ENGINEER)


def test_nothing_is_calculated_for_the_time_before_freezing():
    site = strip()
    assert Limits(site, Calculation("x", level(site, -10, -4))).at("near", site.time_of(-1)) is None


def test_the_safer_limits_take_the_colder_warning_and_the_colder_alarm_each():
    site = strip()
    calculation = Calculation("x", level(site, -10, -7), overruns={"freeze-up": level(site, -19, -4)})
    found = Limits(site, calculation).at("near", site.time_of(13))
    assert (found.warning, found.alarm) == (-9, -7)
