"""From a trace to a profile: its references, and where its signal ends."""

import numpy as np
import pytest

from frostwall.fibre.correction import profile_of
from frostwall.readings import Reading
from frostwall.site import parse_site
from frostwall.store import profiles, readings, traces
from frostwall.traces import Trace

ALONG = np.arange(-20, 420, 0.5)
TRUE = np.select([ALONG < 20, ALONG < 40, ALONG < 370], [0.0, 30.0, -20.0], 8.0)


def site_with(references, keys=""):
    return parse_site(
        "name: Pit\nsensors: [{id: bath}, {id: deep, chain: B, station: 150}]\n"
        "fibres: [{id: F, channel: 1, stretches: [{chain: B, distances: [50, 350], limit: -5}], "
        f"references: [{references}]{keys}}}]"
    )


ICE, WARM = "{distances: [5, 15], temperature: 0}", "{distances: [25, 35], sensor: bath}"
END = "{distances: [380, 390], temperature: 8}"


@pytest.mark.parametrize(
    ("references", "measured"),
    [
        (ICE, TRUE + 1.5),
        ("{sensor: deep}", TRUE - 2),
        (f"{ICE}, {END}", TRUE + 0.5 - ALONG / 200),
        (f"{ICE}, {WARM}", 1.04 * TRUE + 0.7),
        (f"{ICE}, {WARM}, {END}", 1.04 * TRUE + 0.7 + ALONG / 300),
    ],
)
def test_references_take_the_instruments_error_away(references, measured):
    profile = profile_of(site_with(references), Trace("F", 0, ALONG, measured), {"bath": 30, "deep": -20})
    np.testing.assert_allclose(profile.temperatures, TRUE, atol=0.01)


def test_a_reference_that_the_others_outvote_is_left_out():
    site = site_with(f"{ICE}, {END}, {{sensor: deep}}")
    profile = profile_of(site, Trace("F", 0, ALONG, TRUE + 0.5), {"deep": -24})
    np.testing.assert_allclose(profile.temperatures, TRUE, atol=0.01)
    assert (profile.misfit, profile.deviations) == (pytest.approx(4), pytest.approx((0.5, 0.5, 4.5)))


def test_the_last_correction_goes_on_while_the_sensor_is_silent(db):
    readings.add(db, [Reading("bath", 1e9, 30.0)])
    traces.add(db, [Trace("F", 1e9 + hours * 3600, ALONG, TRUE + 2) for hours in range(9)])
    profile = profiles.at(db, site_with(WARM), "F", 2e9)
    assert (profile.corrected, profile.deviations, profile.interval) == (False, (None,), 3600)
    np.testing.assert_allclose(profile.temperatures, TRUE, atol=0.01)


def behind(kind, random):
    noise = {"wild": random.normal(20, 150, len(ALONG)), "plausible": random.normal(-18, 3, len(ALONG))}
    return noise.get(kind, np.nan)


@pytest.mark.parametrize("kind", ["wild", "plausible", "no value", "shorter"])
def test_a_break_is_found_to_three_metres_whatever_lies_behind_it(kind):
    random = np.random.default_rng(3)
    before, values = (TRUE + random.normal(0, 0.1, len(ALONG)) for _ in range(2))
    values[(ALONG >= 211) & (ALONG < 212)] = 40, 55  # the reflection at the break
    kept = (212 if kind == "shorter" else 999) > ALONG
    trace = Trace("F", 600, ALONG[kept], np.where(ALONG < 212, values, behind(kind, random))[kept])
    profile = profile_of(site_with(""), trace, {}, Trace("F", 0, ALONG, before))
    assert profile.broken_at == pytest.approx(212, abs=3)
    assert np.isnan(profile.temperatures[profile.distances > 215]).all()
    assert np.nanmax(profile.temperatures[profile.distances > 50]) < -19


def test_neither_the_fibres_own_end_nor_uneven_ground_is_a_break():
    random = np.random.default_rng(4)
    ground = TRUE + 2 * (-1) ** np.arange(len(ALONG))  # a path that crosses pipe after pipe
    first, second = (
        Trace("F", n, ALONG, np.where((ALONG > 0) & (ALONG < 351), ground, behind("wild", random)))
        for n in (0, 1)
    )
    for profile in (profile_of(site_with(""), first, {}), profile_of(site_with(""), second, {}, first)):
        assert profile.broken_at is None
        assert not np.isnan(profile.temperatures[(ALONG > 50) & (ALONG < 348)]).any()
