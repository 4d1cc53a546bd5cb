import numpy as np
import pytest

from frostwall.predict.assess.coolant_history import MEASURED, CoolantEstimator, CoolantHistory
from frostwall.predict.assess.sensor_means import SectionReadings, from_readings
from frostwall.predict.assess.setup import setups_of
from frostwall.readings import Quality, Reading
from frostwall.site import parse_site
from frostwall.site.fields import DAY, HOUR
from tests.predict.assess.ring import SETUP, SITE, TEXT

RUNNING = {"supply": -30, "C1.flow": 4, "C2.flow": 4}


def driven(hours, setup=SETUP):
    """The coolant of C1 and C2 in each hour (None is off), whether C1's is measured, and the day after."""
    found = [
        Reading(s, SITE.start + h * HOUR, v) for h, values in enumerate(hours) for s, v in values.items()
    ]
    cooling, end = CoolantEstimator(setup, 30 * DAY), len(hours) * HOUR
    drive, habits = cooling.history(from_readings([setup], found)[0], 0.0, end, cooling.unseen)
    ahead, _ = cooling.history(SectionReadings(), end, end + DAY, habits)
    first, second, later = (
        np.where(np.isnan(v), None, v).tolist() for v in (*drive.values.T, ahead.values[-1])
    )
    return first, second, (drive.basis[:, 0] == MEASURED).tolist(), later


def test_without_measurements_the_design_drives_the_model():
    assert driven([{}] * 2) == ([-35, -35], [-35, -35], [False, False], [-35, -35])


def test_a_pipe_is_midway_between_supply_and_return():
    assert driven([RUNNING | {"C2.return": -27}])[:2] == ([-30], [-28.5])


def test_a_gap_is_no_outage_and_soon_no_measurement():
    first, _, measured, later = driven([RUNNING] + [{}] * 9)
    assert (first, later) == ([-30] * 10, [-30, -30])
    assert (measured[1], measured[-1]) == (True, False)


def test_a_gap_does_not_end_an_outage():
    first, second, _, later = driven([RUNNING, RUNNING | {"C1.flow": 0.1}, {}, {}])
    assert (first, second, later) == ([-30, None, None, None], [-30] * 4, [None, -30])


def test_a_late_record_tells_of_the_hours_before_it():
    assert driven([{}, {}, RUNNING])[0] == [-30] * 3


def test_standing_brine_shows_in_temperatures_where_there_is_no_meter():
    first, second, *_ = driven([{"supply": -30, "C2.return": -5}, {"supply": 8}])
    assert (first, second) == ([-30, None], [None, None])


def test_a_plant_that_runs_through_a_planned_pause_is_believed_only_while_it_is_seen():
    (setup,) = setups_of(
        parse_site(TEXT.replace("coolant: -35}", "coolant: -35, cycle: {on: 1h, off: 12h}}"))
    )
    first = driven([RUNNING] * 2 + [{}] * 10, setup)[0]
    assert (first[1], first[-1]) == (-30, None)


def test_readings_that_are_not_good_drive_nothing():
    faulty = [Reading("supply", SITE.start, -999.0, Quality.FAULT_CODE), Reading("T1", SITE.start - 1, 3.0)]
    assert from_readings([SETUP], faulty)[0].traces == {}


def test_simplifying_keeps_the_degree_hours_and_every_outage():
    values = -30 + np.random.default_rng(1).normal(0, 0.5, (1000, 1))
    values[400:403] = np.nan
    simple = CoolantHistory(np.arange(1001) * HOUR, values, np.zeros((1000, 1), dtype=int)).simplified()
    hours = np.diff(simple.edges) / HOUR
    assert len(hours) < 30
    assert np.nansum(simple.values[:, 0] * hours) == pytest.approx(np.nansum(values))
    assert hours[np.isnan(simple.values[:, 0])].tolist() == [3]
