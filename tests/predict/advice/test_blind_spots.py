import math

import numpy as np
import pytest

from frostwall.limits import Limits
from frostwall.predict.advice import blind_spots as module
from frostwall.predict.advice.blind_spots import blind_spots
from frostwall.predict.advice.outage_model import OutageModel
from frostwall.predict.advice.outages import batches, outages
from frostwall.predict.advice.thresholds import sample_thresholds
from frostwall.predict.cache import default_folder
from frostwall.predict.calculation import calculate
from frostwall.predict.jobs import Runner
from frostwall.predict.model_inputs import coolant_series, model_of
from frostwall.predict.plan import plan_of, probe_numbers
from frostwall.predict.requirement import bears, holds
from frostwall.site import parse_site
from frostwall.site.fields import DAY, HOUR
from frostwall.thermal import OFF
from tests.predict.sites import STRIP, edited

# Three circuits of two pipes; the only sensor that is near the wall stands between those of A.
ROW = edited(
    STRIP,
    (
        "from: [-0.4, 0], to: [0.4, 0], count: 2}",
        "from: [-2, 0], to: [2, 0], count: 6}\n    circuits: [A, B, C]",
    ),
    ("x: [-0.8, 0.8]", "x: [-2.4, 2.4]"),
    ("{id: near, x: 0, y: 0.3}", "{id: near, x: -1.6, y: 0}\n  - {id: B.flow, quantity: flow}"),
    ("sensors:", "circuits: [{id: A}, {id: B, flow: B.flow}, {id: C}]\nsensors:"),
)


def spots_of(text):
    site = parse_site(text).as_planned()
    limits = Limits(site, calculate(site, default_folder()))
    return limits, blind_spots(limits, Runner(default_folder()))[0]


def direct(limits, failure):
    """One run from undisturbed ground, looked at every hour, with the sensors' real thresholds."""
    site = limits.site
    plan = plan_of(site, site.sections[0])
    coolant = [
        series.during(failure.start, math.inf, OFF) if pipe.id in failure.pipes else series
        for pipe, series in zip(plan.pipes, coolant_series(plan), strict=True)
    ]
    times = failure.start + HOUR * np.r_[1:48, 48:300:6]
    run = model_of(plan).run(coolant, plan.end, times=[*times, *plan.starts])
    probe, noticed, lost = probe_numbers(site, plan)["near"], None, None
    for time, values, wall in zip(run.times, run.probes, run.walls[0].states, strict=True):
        threshold = limits.at("near", site.start + time)
        calling = threshold.warning if bears(plan, time) else threshold.alarm
        if noticed is None and time > failure.start and values[probe] > calling:
            noticed = time - failure.start
        if lost is None and bears(plan, time) and not holds(plan.requirement, wall):
            lost = time - failure.start
    return noticed, lost


@pytest.mark.parametrize("name", ["A", "C"])
def test_the_times_agree_with_a_direct_run_in_short_steps(name):
    limits, spots = spots_of(ROW)
    failure = next(failure for failure in spots.failures if failure.name == name)
    noticed, lost = direct(limits, failure)
    assert failure.lost == pytest.approx(lost, rel=0.15, abs=2 * HOUR)
    assert failure.noticed == (noticed and pytest.approx(noticed, rel=0.15, abs=2 * HOUR))
    assert failure.blind == (noticed is None or noticed >= lost) == (name == "C")


def test_a_chain_at_the_suggested_place_shows_what_was_promised():
    _, spots = spots_of(ROW)
    assert spots.chain.in_time
    x, y = spots.chain.place
    _, better = spots_of(f"{ROW}  - {{id: new, x: {x}, y: {y}}}\n")
    blind, still = ({failure.name for failure in each.failures if failure.blind} for each in (spots, better))
    assert blind - still == set(spots.chain.in_time)


def test_past_its_budget_it_names_what_it_has_not_tried(monkeypatch):
    monkeypatch.setattr(module, "BUDGET", 1.0)
    _, spots = spots_of(ROW)
    assert ([failure.name for failure in spots.failures], spots.untried) == (["C"], ["B", "A"])
    assert spots.moments == []


def test_two_hundred_pipes_share_a_few_runs():
    site = parse_site(
        edited(
            STRIP,
            ("from: [-0.4, 0], to: [0.4, 0], count: 2", "from: [0, 0], to: [159.2, 0], count: 200"),
            ("x: [-0.8, 0.8]", "x: [-5, 165]"),
        )
    )
    plan = plan_of(site, site.sections[0])
    found = batches(plan, outages(plan))
    assert len(found) == 13  # every thirteenth pipe is the first that is 10 m away
    assert sorted(number for batch in found for outage in batch for number in outage.pipes) == [*range(200)]


def test_failures_that_share_a_run_come_out_as_they_do_alone():
    long = edited(
        ROW,
        (
            "from: [-2, 0], to: [2, 0], count: 6}\n    circuits: [A, B, C]",
            "from: [-2, 0], to: [10.8, 0], count: 17}",
        ),
        ("x: [-2.4, 2.4]", "x: [-2.4, 11.2]"),
        ("mean_temperature: -7", "mean_temperature: -10"),
        ("{id: near, x: -1.6, y: 0}", "{id: near, x: -1.6, y: 0, limit: 0}"),
    )
    site = parse_site(long)
    plan = plan_of(site, site.sections[0])
    bench = OutageModel(
        plan, sample_thresholds(Limits(site), plan, 0.0, lambda *_: 4.0), [], {}, 2 / 3, [12 * DAY]
    )
    pair = [outage for outage in outages(plan) if outage.name in ("P1", "P15")]
    for outage, shared in zip(pair, bench.fail(pair, 12 * DAY), strict=True):
        (alone,) = bench.fail([outage], 12 * DAY)
        assert (shared.first, shared.lost) == pytest.approx((alone.first, alone.lost), rel=0.02)
        assert math.isfinite(shared.first) == (outage.name == "P1")


def test_check_tells_them_and_still_passes(frostwall, tmp_path):
    (tmp_path / "site.yaml").write_text(ROW)
    outcome = frostwall("check", tmp_path / "site.yaml")
    assert outcome.status == 0
    for words in ("or return sensor: C", "keep those working: B", "no return sensor: B", "one more chain"):
        assert words in outcome.out
    assert "Blind" not in frostwall("check", tmp_path / "site.yaml", "--no-blind-spots").out
