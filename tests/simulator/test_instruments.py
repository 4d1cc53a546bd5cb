import numpy as np
import pytest

from frostwall.errors import BadInput
from frostwall.simulator import (
    PERFECT,
    DeadSensor,
    FalselyCold,
    Imperfections,
    LooseContact,
    PartialDropout,
    SlowedLogger,
    VirtualSite,
)
from frostwall.site import parse_site
from frostwall.thermal import DAY, HOUR

SENSORS = "".join(f"\n  - {{id: T{number}, limit: -5}}" for number in range(400))
SITE = parse_site(f"name: Chain\nfreeze_start: 2027-01-11T08:00\nsensors:{SENSORS}")
TRUE, START = -10.0, SITE.start


def errors(time=START, seed=0, **sizes):
    scan = VirtualSite(SITE, imperfections=Imperfections(**sizes), seed=seed).scan(time)
    return np.array(list(scan.values())) - TRUE


def test_noise_has_the_size_asked_for_and_follows_the_seed_and_the_time():
    assert errors(noise=0.2).std() == pytest.approx(0.2, rel=0.15)
    assert (errors() == errors()).all()
    assert (errors() != errors(seed=1)).any()
    assert (errors() != errors(START + 1)).any()


def test_drift_grows_evenly_from_the_start_of_freezing():
    at_start, month, two = (errors(START + days * DAY, noise=0, step=0, drift=0.3) for days in (0, 30, 60))
    assert not at_start.any()
    assert month.std() == pytest.approx(0.3, rel=0.15)
    assert two == pytest.approx(2 * month)


def test_readings_are_multiples_of_the_step():
    assert set(errors(noise=0.3, step=0.0625) % 0.0625) == {0}


def test_dropouts_silence_the_share_asked_for():
    heard = [len(errors(START + hours * HOUR, dropouts=0.1)) for hours in range(10)]
    assert sum(heard) / 4000 == pytest.approx(0.9, abs=0.02)


def test_dead_and_falsely_cold_sensors_fail_only_while_their_fault_lasts():
    during = {"start": START + HOUR, "end": START + 5 * HOUR}
    faults = (
        DeadSensor("T0", **during),
        DeadSensor("T1", -999, **during),
        FalselyCold("T2", 6, 2 * HOUR, **during),
    )
    virtual = VirtualSite(SITE, faults, imperfections=PERFECT)
    seen = [[virtual.scan(START + hours * HOUR).get(f"T{n}") for n in range(3)] for hours in (0, 2, 4, 5)]
    assert seen == [[-10, -10, -10], [None, -999, -13], [None, -999, -16], [-10, -10, -10]]


def test_a_sensor_errs_by_what_its_calibration_corrects():
    site = parse_site("name: X\nsensors: [{id: T, limit: -5, calibration: {scale: 2, offset: 1}}]")
    assert VirtualSite(site, imperfections=PERFECT).scan(START) == {"T": -5.5}


def hourly(fault, hours):
    """What T0 reads, of a site with two sensors."""
    site = SITE.replaced(sensors=SITE.sensors[:2])
    virtual = VirtualSite(site, [fault], imperfections=PERFECT)
    scans = [virtual.scan(START + hour * HOUR) for hour in range(hours)]
    assert {scan["T1"] for scan in scans} == {TRUE}
    return [scan.get("T0") for scan in scans]


def test_a_loose_contact_reads_too_cold_for_whole_spells_and_returns():
    spells = np.reshape(hourly(LooseContact("T0", 8, 0.25, 3 * HOUR, start=START), 600), (-1, 3)) - TRUE
    assert (spells == spells[:, :1]).all()
    assert (spells < 0).mean() == pytest.approx(0.25, abs=0.08)
    assert ((spells == 0) | ((spells >= -8) & (spells <= -4))).all()


def test_a_partial_dropout_loses_its_share_while_it_lasts():
    read = hourly(PartialDropout("T0", 0.8, start=START + 10 * HOUR), 410)
    assert None not in read[:10]
    assert read.count(None) / 400 == pytest.approx(0.8, abs=0.06)


def test_a_slowed_logger_reads_at_its_slower_pace():
    read = hourly(SlowedLogger(("T0",), 4 * HOUR, start=START + HOUR, end=START + 11 * HOUR), 13)
    assert [hour for hour, value in enumerate(read) if value] == [0, 1, 5, 9, 11, 12]
    with pytest.raises(BadInput, match="no sensor T400"):
        VirtualSite(SITE, [SlowedLogger(("T0", "T400"), start=START)])
