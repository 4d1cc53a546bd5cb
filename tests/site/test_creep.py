import json
import math

import pytest

from frostwall.errors import BadInput
from frostwall.predict.plan import plan_of
from frostwall.simulator import VirtualSite, write_logger_file
from frostwall.site import parse_site
from frostwall.site.fields import DAY, HOUR
from frostwall.site.queries.stand_time import stand_time_used
from tests.support.creep import SITE, STRESS


def needed(text):
    site = parse_site(text)
    return plan_of(site, site.sections[0]).requirement.mean_temperature


def test_a_stress_and_a_time_of_use_give_the_model_its_mean_temperature():
    assert needed(SITE) == pytest.approx(-10, abs=0.011)
    assert needed(SITE.replace("latent_heat", "freezing_point: -2, latent_heat")) == pytest.approx(
        -12, abs=0.011
    )
    assert needed(SITE.replace(f"stress: {STRESS}", f"stress: {STRESS / 5}, tension: true")) == needed(SITE)


def test_the_colder_of_a_given_and_a_needed_temperature_holds():
    found = [needed(SITE.replace("stress:", f"mean_temperature: {given}, stress:")) for given in (-5, -15)]
    assert found == [needed(SITE), -15]


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        (", time_of_use: 5d", "", "both `stress` and `time_of_use`"),
        ("creep: {k1: 3817, a: 3049, b: 0.591, c: 2.32}", "", "no `creep` law"),
        ("a: 3049", "a: 100", "not borne"),
        ("a: 3049", "a: 3.049", "kPa"),
        ("sensor: H,", "sensor: H, section: S9,", "no section"),
        ("id: H, quantity: displacement", "id: H", "quantity: displacement"),
    ],
)
def test_what_cannot_be_calculated_is_refused_at_its_line(old, new, named):
    with pytest.raises(BadInput, match=rf"site.yaml.*\d+.*{named}"):
        parse_site(SITE.replace(old, new))


def used(means, day):
    site = parse_site(SITE)
    return stand_time_used(
        site, site.sections[0], [(site.time_of(d), t) for d, t in means], site.time_of(day)
    )


def test_the_time_of_use_at_the_needed_temperature_takes_a_tenth_and_only_bearing_counts():
    assert used([], 19) == (0, 0)
    assert used([], 25) == pytest.approx((0.1, 120), rel=0.01)


def test_a_colder_wall_lasts_longer_but_only_while_it_is_assessed():
    hourly = [(19 + hour * HOUR / DAY, -15) for hour in range(145)]
    rate = 2 * math.exp(-3817 / 258.4) * math.sinh(3817 / 258.4 * STRESS / (3049 * 15**0.591))
    assert used(hourly, 25) == pytest.approx((7200 * rate / 2.32, 0), rel=1e-3)
    assert used([hourly[0], hourly[-1]], 25) == used([], 25)


def test_a_gap_beside_a_warm_wall_counts_as_warm_and_a_thawed_wall_has_nothing_left():
    assert used([(20, -15), (25, -8)], 25).used > 0.15
    assert used([(22, 0.5)], 22.1).used == 1


def test_assess_adds_up_the_stand_time_of_a_file(frostwall, tmp_path):
    text = SITE.replace("-22.41", "-45").replace("day: 20", "day: 3").replace("count: 5", "count: 3")
    (tmp_path / "site.yaml").write_text(text)
    site = parse_site(text)
    readings = VirtualSite(site, []).readings(site.start, site.time_of(5), HOUR)
    write_logger_file(tmp_path / "log.csv", site, readings)
    outcome = frostwall("assess", tmp_path / "site.yaml", tmp_path / "log.csv", "--json")
    wall = json.loads(outcome.out)["sections"]["S1"]
    # Two days at the needed temperature would take 4 %; a wall that was seen to be colder takes less.
    assert wall["mean_temperature"]["high"] < -11
    assert 0.005 < wall["stand_time_used"] < 0.035
