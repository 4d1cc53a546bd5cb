"""Keys that a device leaves out, over a series of messages."""

import json

import pytest

from frostwall.collect.mqtt.decoder import Decoder
from frostwall.site import parse_site

RUNNING, STOPPED = {"object": {"temp": -12, "run": 1}}, {"object": {"temp": -12}}


def heard(messages, entry="sensor: pump, value: object.run", every=60):
    """The pump's value after each message ("-" for no reading), and the problems. A pair names a topic."""
    site = parse_site(f"""
name: t
sensors: [{{id: a}}, {{id: pump, quantity: status}}]
mqtt:
  - id: m
    broker: 127.0.0.1:1883
    read: [{{topic: +, sensor: a, value: object.temp}}, {{topic: +, {entry}}}]
""")
    decoder, values, problems = Decoder(site.mqtt[0], site), [], []
    for index, message in enumerate(messages):
        topic, document = message if isinstance(message, tuple) else ("up", message)
        decoded = decoder.decode(topic, json.dumps(document).encode(), 1.8e9 + index * every)
        values.append(next((r.value for r in decoded.readings if r.sensor == "pump"), "-"))
        problems += decoded.problems
    return values, problems


@pytest.mark.parametrize(("meaning", "value"), [("0", 0), ("off", 0), ("fault", None), ("ignore", "-")])
def test_a_read_says_what_a_missing_key_means(meaning, value):
    entry = f"sensor: pump, value: object.run, missing: {meaning}"
    null = {"object": {"temp": -12, "run": None}}
    assert heard([STOPPED, RUNNING, STOPPED, null], entry) == ([value, 1, value, None], [])


def test_a_message_without_the_object_is_no_stop():
    values, _ = heard([RUNNING, {"devAddr": "01"}, "online"], "sensor: pump, value: object.run, missing: 0")
    assert values == [1, "-", "-"]


def test_a_key_that_vanishes_is_reported_at_once_and_until_it_is_back():
    values, [problem] = heard([RUNNING, STOPPED | {"fCnt": 1}, STOPPED, RUNNING])
    assert values == [1, None, None, 1]
    assert problem.startswith("pump: `object.run` no longer comes")


def test_so_it_is_every_time():
    day = [RUNNING] * 10 + [STOPPED] * 30
    assert heard(day * 4)[0] == ([1] * 10 + [None] * 30) * 4


def test_a_key_that_gives_way_to_another_is_reported_once_it_is_overdue():
    values, _ = heard([RUNNING] * 3 + [{"object": {"temp": -12, "alarm": 1}}] * 4)
    assert values == [1, 1, 1, "-", "-", None, None]


def test_so_is_a_probe_that_drops_out_of_a_list():
    both = STOPPED | {"probes": [{"id": "x", "v": 1}, {"id": "y", "v": 1}]}
    one = STOPPED | {"probes": [{"id": "y", "v": 1}]}
    values, _ = heard([both] * 3 + [one] * 3, "each: probes, id: id, value: v, ids: {x: pump}")
    assert values == [1, 1, 1, "-", "-", None]


STATE = {"object": {"run": 1, "battery": 3.6}}
CLIMATE = {"object": {"temp": -12, "battery": 3.6}}


@pytest.mark.parametrize("every", [0.001, 1, 1200])
@pytest.mark.parametrize(
    "cycle",
    [
        [STATE, CLIMATE],
        [STATE] + [CLIMATE] * 30,
        [STATE, STATE, CLIMATE],
        [("one", RUNNING), ("other", STOPPED)],
    ],
    ids=["in turn", "seldom", "twice", "on two topics"],
)
def test_values_spread_over_several_kinds_of_message_are_no_fault(cycle, every):
    values, problems = heard(cycle * 10, every=every)
    assert (None in values, problems) == (False, [])


def test_a_device_that_alternates_long_and_short_messages_is_learnt():
    values, _ = heard([RUNNING, STOPPED, STOPPED] * 10 + [STOPPED] * 6)
    assert None not in values[6:30]
    assert values[-1] is None


def test_other_devices_on_the_topic_say_nothing_of_this_one():
    messages = [RUNNING | {"id": "x"}] * 3 + [STOPPED | {"id": "y"}] * 20 + [STOPPED | {"id": "x"}]
    assert heard(messages, "id: id, value: object.run, ids: {x: pump}")[0] == [1] * 3 + ["-"] * 20 + [None]
