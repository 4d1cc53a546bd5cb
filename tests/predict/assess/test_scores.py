import json

import numpy as np
import pytest

from frostwall.predict.assess.scoring import score, summarise
from frostwall.predict.assess.sensor_means import SectionReadings, SensorMeans
from frostwall.predict.assess.update import update
from frostwall.simulator import write_logger_file
from frostwall.site.fields import DAY, HOUR
from frostwall.store import kept_forecasts, wall_states
from frostwall.store import readings as record
from frostwall.wall_state import Forecast, ForecastScore, KeptForecast, ScoredForecast, WallState
from tests.predict.assess.ring import SETUP, SITE, TEXT, day, quietly, readings, virtual


def test_a_forecast_is_held_against_the_readings_round_its_time_and_never_across_a_gap():
    def trace(hours, values):
        return SensorMeans(HOUR * np.array(hours), np.array(values), np.array(values))

    traces = {"A": trace([23, 25], [-4.0, -6.0]), "B": trace([24], [1.0]), "gap": trace([2, 40], [0.0, 9.0])}
    foretold = {"A": (-3.0, -5.5), "B": (2.0, 0.75), "gap": (0.0, 5.0), "dead": (0.0, 5.0)}
    found = score(KeptForecast(1000.0, 24, foretold), SectionReadings(traces), 1000.0)
    assert found == ScoredForecast(1000.0, 24, 2, 0.5 + 0.25, 2.0 + 1.0)


def test_a_model_that_has_lately_done_worse_than_no_change_says_so_but_not_for_noise():
    early, late = ScoredForecast(0, 24, 10, 2.0, 20.0), ScoredForecast(20 * DAY, 24, 10, 3.0, 1.0)
    noise = ScoredForecast(19 * DAY, 48, 10, 0.6, 0.5)
    assert summarise([early, late, noise], 21 * DAY) == (
        ForecastScore(24, 7, 10, 0.3, 0.1, True),
        ForecastScore(48, 7, 10, 0.06, 0.05, False),
        ForecastScore(24, None, 20, 0.25, 1.05, False),
        ForecastScore(48, None, 10, 0.06, 0.05, False),
    )


def test_a_kept_forecast_is_not_replaced_by_a_later_one_for_the_same_time(db):
    for value in (-5.0, -7.0):
        wall_states.save(db, [WallState("S1", 0, forecasts={"A": Forecast((0, DAY), (-3, value), -3.0)})])
    assert kept_forecasts.due(db, "S1", 0, 2 * DAY) == [KeptForecast(0, 24, {"A": (-3.0, -5.0)})]


def true_change(first, last):
    before, after = virtual().true_values(day(first)), virtual().true_values(day(last))
    return np.mean([abs(after[name] - before[name]) for name in SETUP.probes])


def test_a_running_site_scores_its_forecasts_as_they_come_due(db):
    for first, last in ((0, 5), (5, 6.25), (6.25, 7.25)):
        record.add(db, readings(first, last))
        wall_states.save(db, [update(SETUP, db.folder, day(last) + HOUR, quietly)[0]])
    one_day, two_days = wall_states.latest(db)["S1"].scores
    assert (one_day.hours, one_day.count, two_days.hours, two_days.count) == (24, 6, 48, 6)
    assert one_day.unchanged == pytest.approx(true_change(5, 6), abs=0.1)
    assert two_days.unchanged == pytest.approx(true_change(5, 7), abs=0.1)
    assert two_days.error < two_days.unchanged / 3


def test_a_hindcast_knows_nothing_of_what_came_later(frostwall, tmp_path):
    """The ground readings stand still from day 9 on, which no model of a growing wall foresees."""
    (site := tmp_path / "site.yaml").write_text(TEXT)
    last = virtual().true_values(day(9))
    still = [r._replace(value=last[r.sensor]) if r.sensor in SETUP.probes else r for r in readings(9.05, 11)]
    write_logger_file(log := tmp_path / "log.csv", SITE, readings(2, 9) + still)
    found = json.loads(frostwall("assess", site, log, "--hindcast", "--json").out)["sections"]["S1"][
        "hindcast"
    ]
    each = {
        round(SITE.day_of(np.datetime64(f["made"][:19], "s").astype(float))): f
        for f in found["forecasts"]
        if f["hours"] == 24
    }
    assert each[8]["error"] < each[8]["unchanged"] / 3
    assert each[9]["error"] == pytest.approx(true_change(9, 10), rel=0.25)
    assert each[9]["unchanged"] < 0.1
