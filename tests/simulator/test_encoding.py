import json

import pytest

from frostwall.errors import BadInput
from frostwall.simulator.messages import messages
from frostwall.simulator.registers import encode, image
from frostwall.site.sources.modbus import Device, Read
from frostwall.site.sources.mqtt import Broker

NOON = 1_800_014_400.0  # 2027-01-15T12:00Z
STAMP = "2027-01-15T12:00:00.000+00:00"


def words(value, **keys):
    return encode(value, Read(address=0, sensors=["T"], **keys))


@pytest.mark.parametrize(
    ("value", "keys", "expected"),
    [
        (-18.5, {"scale": 0.1}, [0xFF47]),
        (-18.5, {"scale": 0.1, "byte_order": "little"}, [0x47FF]),
        (-18.5, {"type": "uint16", "scale": 0.5, "offset": -50}, [63]),
        (-2, {"type": "int32"}, [0xFFFF, 0xFFFE]),
        (-2.5, {"type": "float32"}, [0xC020, 0]),
        (10802.121, {"type": "float32", "word_order": "little"}, [0xC87C, 0x4628]),
        (1, {"type": "float64"}, [0x3FF0, 0, 0, 0]),
        (-100, {"rtd": "pt100", "scale": 0.01}, [6026]),  # IEC 60751's table
        (100, {"rtd": "pt1000", "scale": 0.1}, [13851]),
        (25, {"thermistor": {"beta": 3950, "ohms": 10000}}, [10000]),
        (-18.5, {"type": "sign_magnitude16", "scale": 0.1}, [0x80B9]),
        (-2, {"type": "sign_magnitude32"}, [0x8000, 2]),
        (None, {"type": "sign_magnitude16"}, [0xFFFF]),
        (None, {"scale": 0.1, "faults": [-199.9]}, [0xF831]),
        (None, {}, [0x8000]),
        (None, {"faults": [8500]}, [8500]),
        (None, {"type": "float32"}, [0x7FC0, 0]),
        (-999, {"scale": 0.01}, [0x8000]),
    ],
)
def test_registers_hold_what_a_device_would(value, keys, expected):
    assert words(value, **keys) == expected


def test_a_3_kilohm_thermistor_has_the_resistance_of_its_table():
    curve = {"a": 1.4051e-3, "b": 2.369e-4, "c": 1.019e-7}
    assert words(0, thermistor=curve)[0] == pytest.approx(9796, rel=0.005)


def sent(*reads, values=None):
    broker = Broker(id="gateway", broker="127.0.0.1:1883", read=reads)
    return [
        (topic, json.loads(body)) for topic, body in messages(broker, values or {"A": -1.5, "B": 2}, NOON)
    ]


def test_entries_with_one_topic_share_a_message():
    assert sent(
        {"topic": "plain", "sensor": "A"},
        {"topic": "up/+", "sensor": "A", "value": "object.t[1]", "time": "at", "match": {"dev": "x"}},
        {"topic": "up/+", "sensor": "B", "value": "object.t[0]", "match": {"dev": "x"}},
    ) == [("plain", -1.5), ("up/simulated", {"object": {"t": [2, -1.5]}, "at": STAMP, "dev": "x"})]


def test_a_silent_sensor_keeps_its_place_in_an_array_and_otherwise_sends_nothing():
    chain = {"topic": "chain", "sensors": ["A", "dead", "B"], "value": "nodes[*].t"}
    assert sent(chain, {"topic": "one", "sensor": "dead"}) == [
        ("chain", {"nodes": [{"t": -1.5}, {"t": None}, {"t": 2}]})
    ]


def test_records_carry_their_device_ids():
    by_id = {"topic": "t", "id": "Id", "ids": {"01": "A", "02": "B"}, "value": "T"}
    records = [{"Id": "01", "T": -1.5}, {"Id": "02", "T": 2}]
    assert sent(by_id) == [("t", record) for record in records]
    assert sent(by_id | {"each": "probes"}) == [("t", {"probes": records})]
    assert sent(by_id | {"each": "*"}) == [("t", {"1": records[0], "2": records[1]})]
    filters = ({"topic": "t", "sensor": s, "value": f"[?Id=='{i}'].T | [0]"} for i, s in by_id["ids"].items())
    assert sent(*filters) == [("t", records)]


def test_a_path_that_cannot_be_followed_backwards_is_refused():
    with pytest.raises(BadInput, match=r"avg\(t\)"):
        sent({"topic": "t", "sensor": "A", "value": "avg(t)"})


@pytest.mark.parametrize(
    ("flag", "table", "expected"),
    [
        ({"address": 9, "step": 1, "good": [192]}, "holding", {9: 192, 10: 0}),
        ({"address": 9, "good": [0]}, "holding", {9: 0}),
        ({"address": 9, "bit": 2, "step": 1, "bad": [1]}, "holding", {9: 0b1000}),
        ({"address": 0, "step": 1, "mask": 3, "good": [0]}, "holding", {0: 16, 1: 0x8001}),
        ({"table": "coil", "address": 9, "step": 1, "bad": [0]}, "coil", {9: 1, 10: 0}),
    ],
)
def test_a_quality_flag_is_bad_for_a_sensor_without_a_value(flag, table, expected):
    device = Device(unit=1, read=[{"address": 0, "sensors": ["A", "dead"], "quality": flag}])
    assert image(device, {"A": 16})[table].items() >= expected.items()


def test_messages_carry_a_good_flag_and_leave_out_what_missing_stands_for():
    flagged = {"topic": "t", "sensor": "A", "value": "t", "quality": {"value": "ok", "good": ["true"]}}
    assert sent(flagged) == [("t", {"t": -1.5, "ok": True})]
    chain = {
        "topic": "t",
        "sensors": ["A", "B"],
        "value": "n[*].t",
        "quality": {"value": "n[*].q", "good": ["OK"]},
    }
    assert sent(chain) == [("t", {"n": [{"t": -1.5, "q": "OK"}, {"t": 2, "q": "OK"}]})]
    pump = {"topic": "t", "sensor": "A", "value": "object.run", "missing": 0}
    assert sent(pump, values={"A": 0}) == [("t", {"object": {}})]
    assert sent(pump, values={"B": 0}) == [("t", {"object": {"run": None}})]
