import json
import math
import time
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from frostwall.limits import Limits
from frostwall.predict.advice.holding import advise
from frostwall.predict.cache import default_folder
from frostwall.predict.calculation import calculate
from frostwall.predict.jobs import Runner
from frostwall.predict.model_inputs import coolant_series, model_of
from frostwall.predict.plan import plan_of, probe_numbers
from frostwall.predict.requirement import shortfalls
from frostwall.readings import Reading
from frostwall.site.fields import DAY
from frostwall.store import readings, wall_states
from frostwall.wall_state import WallState
from tests.predict.sites import BY_STATION, SECOND_SECTION, TOO_THICK, strip, strip_file


def limits_of(*changes):
    site = strip(*changes).as_planned()
    return Limits(site, calculate(site, default_folder()))


def advice_for(limits, margin, **more):
    return advise(limits, Runner(default_folder()), margin, **more)


def direct(site, coolant, day=12):
    """One run from undisturbed ground, with the coolant changed on a day."""
    plan = plan_of(site, site.sections[0])
    series = coolant_series(plan)[0].during(day * DAY, math.inf, coolant)
    return plan, model_of(plan).run(series, plan.end, times=[*plan.starts, day * DAY])


def test_with_the_margin_used_up_the_wall_just_holds():
    limits = limits_of()
    advice = advice_for(limits, 8)
    assert advice.sections[0].governed_by == "requirement"
    assert shortfalls(*direct(limits.site, advice.coolant + 8)) == ()
    assert shortfalls(*direct(limits.site, advice.coolant + 8.3))


def test_no_sensor_reaches_its_warning_value_and_the_saving_is_that_of_the_pipes():
    limits = limits_of()
    site, advice = limits.site, advice_for(limits, 0, now=limits.site.time_of(15))
    plan, run = direct(site, advice.coolant, 15)
    rows = np.flatnonzero((run.times >= 15 * DAY) & (run.times < plan.end))
    spare = min(
        limits.at("near", site.start + run.times[row]).warning
        - run.probes[row, probe_numbers(site, plan)["near"]]
        for row in rows
    )
    (section,) = advice.sections
    assert (section.governed_by, section.sensor, advice.start) == ("sensor", "near", site.time_of(15))
    assert 0 < spare < 0.8  # the tolerance of 0.5 K, and the search's own step
    assert section.saved == pytest.approx(
        (direct(site, -30, 15)[1].drawn[-1] - run.drawn[-1]) / 3.6e6, rel=0.02
    )


def test_a_warm_reading_holds_the_advice_back_and_a_cold_one_earns_nothing():
    limits = limits_of()
    now = limits.site.time_of(15)
    expected = limits.expected("near", now)
    plain, warm, cold = (
        advice_for(limits, 0, now=now, latest={"near": Reading("near", now, expected + more)}).coolant
        for more in (-0.2, 2, -5)
    )
    assert warm < plain - 2
    assert cold == plain


def test_poorer_ground_needs_a_colder_coolant():
    limits = limits_of()
    plan = plan_of(limits.site, limits.site.sections[0])
    filmed = replace(plan, pipes=tuple(replace(pipe, heat_transfer=100) for pipe in plan.pipes))
    assert advice_for(limits, 8, fitted={"S1": filmed}).coolant < advice_for(limits, 8).coolant - 1


def test_the_section_that_needs_most_sets_the_coolant_for_all(frostwall, tmp_path, monkeypatch):
    monkeypatch.setattr("frostwall.predict.jobs._cores", lambda: 1)
    outcome = frostwall("advise", strip_file(tmp_path, SECOND_SECTION, *BY_STATION), "--margin", 8, "--json")
    found = json.loads(outcome.out)
    cool, warm = found["sections"].values()
    assert found["coolant"] == warm["warmest_coolant"] < cool["warmest_coolant"]
    assert cool["saved_kwh"] == pytest.approx(
        10 * (cool["planned_kwh_per_m"] - cool["advised_kwh_per_m"]), abs=2
    )


def test_with_a_record_it_advises_from_now_on_the_fitted_ground(frostwall, tmp_path, db):
    now = time.time()
    began = datetime.fromtimestamp(now - 15 * DAY, UTC).isoformat(timespec="seconds")
    fitted = dict.fromkeys(("frozen_conductivity", "unfrozen_conductivity", "latent_heat"), 1.0)
    wall_states.save(
        db, [WallState("S1", now, fitted=fitted | {"ground_temperature": 12, "film_resistance": 0})]
    )
    readings.add(db, [Reading("near", now - 60, -30.0)])
    outcome = frostwall("advise", strip_file(tmp_path, ("2020-01-06T08:00", began)), "--data", db.folder)
    for words in ("(day 15.0)", "from the fitted ground", "alone speaks for far", "may be as warm as"):
        assert words in outcome.out


def test_where_nothing_can_be_saved_it_says_so(frostwall, tmp_path, db):
    assert "Keep to the plan" in frostwall("advise", strip_file(tmp_path), "--margin", 40).out
    assert frostwall("advise", strip_file(tmp_path), "--margin", "nan").status == 2
    assert "no time is left" in frostwall("advise", strip_file(tmp_path), "--data", db.folder).err
    assert frostwall("advise", strip_file(tmp_path, TOO_THICK)).status == 1
    assert frostwall("advise", strip_file(tmp_path, (", bearing: true", ""))).status == 2
