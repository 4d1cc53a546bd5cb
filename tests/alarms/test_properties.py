"""What must hold whatever happens, on seeded random histories."""

import math
import random

import numpy as np
import pytest

from frostwall.alarms.latest_readings import LatestReadings
from frostwall.alarms.limit_prefilter import LimitPrefilter
from frostwall.alarms.wording import describe
from frostwall.curves import Curves
from frostwall.limits import Calculation
from frostwall.readings import Reading
from frostwall.site.fields import DAY, HOUR, MINUTE
from tests.alarms.rig import FAULTY, GROUND, PHASES, START, Rig, brine, flat, running

CHAIN = [f"T{n}" for n in range(1, 6)]
OTHERS = "".join(
    f"  - {{id: {name}, chain: T, x: 4.5, y: 0, station: {n}}}\n" for n, name in enumerate(CHAIN)
)
OTHERS += "  - {id: O2, quantity: oxygen}\n  - {id: tank, quantity: level}\n  - {id: p, quantity: pressure}\n"
EVERYTHING = (
    brine(4, circuit="pipes: [P{}]", sensors=OTHERS)
    + "plants: [{id: A, tank_level: tank, pressure: p, brine_freezing_point: -45, tank_low: 0.5}]\n"
    + "watches: [{sensor: p, above: 5, rises: 1}]\n"
    + "modbus: [{id: plc, tcp: '127.0.0.1:1',"
    + " devices: [{unit: 1, read: [{address: 0, sensors: [T1, T2]}]}]}]\n"
)
SITE, WIDE = GROUND + PHASES + EVERYTHING, flat(-20, -11, sensors=CHAIN)
WELL = running(4, -30) | dict.fromkeys(CHAIN, -20.0) | {"O2": 20.9, "tank": 2.0, "p": 3.0}


def outline(rig):
    """Sensors that are lost together go by the name of whichever came first."""
    return sorted((rule, "" if rule == "sensors_lost" else subject) for rule, subject in rig.standing)


def mishaps(seed, steps=60):
    """Sensors that go wrong alone or in groups, in every way, and come back."""
    chance, values = random.Random(seed), dict(WELL)
    for _ in range(steps):
        group = chance.choice([CHAIN, [s for s in WELL if "flow" in s], *([s] for s in WELL)])
        change = chance.choice([None, FAULTY, 0.0, 0.3, 1.0, 1.0, 1.0, 1.5, 2.0])
        values |= {s: WELL[s] * change if isinstance(change, float) else change for s in group}
        yield dict(values), chance.choice([MINUTE, 10 * MINUTE, 30 * MINUTE, HOUR])


@pytest.mark.parametrize("seed", range(8))
def test_findings_tell_a_consistent_story_and_everything_clears_in_the_end(seed):
    rig, chance = Rig(SITE, WIDE), random.Random(seed)
    rig.log(HOUR, WELL)
    for values, pause in mishaps(seed):
        rig.send(values)
        if chance.random() < 0.1:
            chance.choice([rig.fail, rig.recover])("bus_down", "plc")
        rig.wait(pause)
        for condition in rig.standing.values():
            cause = rig.standing.get(condition.cause)
            assert condition.cause is None or condition.rule not in ("ground_limit", "low_oxygen")
            assert cause is None or cause.severity.rank >= condition.severity.rank
            assert cause is None or cause.cause not in rig.standing
    rig.recover("bus_down", "plc")
    rig.log(14 * HOUR, WELL, every=HOUR)
    assert {rule for rule, _ in rig.standing} <= {"sensor_unreliable"}
    rig.log(3 * DAY, every=HOUR)
    assert rig.standing == {}
    told = set()
    for finding in rig.findings:
        key = finding.condition.key
        assert (key in told) == (finding.event != "raised")
        (told.add if finding.event in ("raised", "changed") else told.remove)(key)
        for language in ("en", "de"):
            words = describe(finding.condition, rig.limits.site, language)
            assert len(words.headline) <= 110
            assert not {"{", "}"} & set("".join(words))
    assert told == set(rig.standing)
    assert len(rig.findings) > 20


@pytest.mark.parametrize("seed", range(4))
def test_restarts_and_repeated_or_shuffled_readings_change_nothing(seed):
    steady, shaken, chance = Rig(SITE, WIDE), Rig(SITE, WIDE), random.Random(seed)
    for values, pause in mishaps(seed, 40):
        steady.send(values)
        shaken.send(dict(chance.sample(list(values.items()), len(values))))
        shaken.send(values)
        if chance.random() < 0.25 and pause > MINUTE:
            shaken.restart()
        steady.wait(pause)
        shaken.wait(pause)
        assert outline(steady) == outline(shaken)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("loss", [None, FAULTY])
def test_losing_every_sensor_clears_no_alarm_about_the_site(seed, loss):
    rig = Rig(SITE, WIDE)
    for values, pause in mishaps(seed, 20):
        rig.send(values)
        rig.wait(pause)
    before = {key for key in rig.standing if key[0] not in ("no_data", "sensor_fault", "sensors_lost")}
    rig.log(DAY, dict.fromkeys(WELL, loss), every=2 * HOUR)
    assert before
    assert before <= rig.standing.keys()


@pytest.mark.parametrize(("every", "lasting"), [(10, HOUR), (HOUR, 45 * DAY)])
def test_a_healthy_noisy_site_with_dropouts_raises_nothing(every, lasting):
    rig, noise = Rig(SITE, WIDE, day=20), random.Random(7)

    def healthy(elapsed):
        plant = running(4, -35 if elapsed < 20 * DAY else -30)
        swing = 0.8 * math.sin(math.tau * elapsed / DAY)
        values = WELL | {s: v + swing * ("flow" not in s) for s, v in plant.items()}
        values = {s: v + noise.gauss(0, 0.01 if s == "tank" else 0.1) for s, v in values.items()}
        return values | ({noise.choice(list(values)): None} if elapsed / every % 5 == 4 else {})

    rig.log(lasting, healthy, every)
    assert rig.findings == []


@pytest.mark.parametrize("confirmed", [True, False])
def test_the_guard_never_passes_over_a_reading_beyond_a_threshold(confirmed):
    chance = np.random.default_rng(3)

    def curves():
        times = START + DAY * np.sort(np.r_[0, chance.uniform(30, 50, 12)])
        expected = chance.uniform(-20, -15, 13)
        return {"T1": Curves(*(a.tolist() for a in (times, expected, expected + chance.uniform(-1, 4, 13))))}

    calculation = Calculation("rough", curves(), {}, {"freeze-up": curves()})
    limits = Rig(SITE, calculation, confirmed=confirmed).limits
    gauges = LatestReadings(limits.site, START, {})
    floors = LimitPrefilter(limits, gauges)
    for time in np.linspace(START + 30 * DAY, START + 52 * DAY, 1200).tolist():
        (batch,) = gauges.rounds([Reading("T1", time, limits.at("T1", time).warning + 0.001)], time)
        assert len(floors.passed(batch.rows)) == 1
