import json
from datetime import UTC, datetime

import pytest

from frostwall.collect.mqtt import topics
from frostwall.collect.mqtt.arrivals import Arrivals
from frostwall.collect.mqtt.bad_data import BadDataReport
from frostwall.collect.mqtt.decoder import Decoder
from frostwall.health import Health
from frostwall.site import parse_site
from tests.support.clock import ManualClock

NOON = datetime(2027, 1, 11, 12, tzinfo=UTC).timestamp()
ARRIVAL = NOON + 30


def decode(entry, payload, arrival=ARRIVAL, retained=False):
    site = parse_site(f"""
name: t
timezone: Europe/Berlin
sensors: [{{id: a}}, {{id: b}}, {{id: c}}, {{id: pump, quantity: status}}]
mqtt: [{{id: m, broker: 127.0.0.1:1883, read: [{{topic: site/+, {entry}}}]}}]
""")
    body = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
    return Decoder(site.mqtt[0], site).decode("site/x", body, arrival, retained)


def values(entry, payload):
    decoded = decode(entry, payload)
    assert not decoded.problems
    return [(reading.sensor, reading.value) for reading in decoded.readings]


@pytest.mark.parametrize(
    "payload", [b"-18.5", b" -18.50\r\n", b"-18,5", b'"-18.5"', b"-1.85e1\0", "−18.5".encode()]
)
def test_a_plain_number(payload):
    assert values("sensor: a", payload) == [("a", -18.5)]


@pytest.mark.parametrize("payload", [b"nan", b"NaN", b"null", b"unavailable", b"1e999", b"9" * 400])
def test_a_device_that_says_it_has_no_value_gives_a_reading_without_one(payload):
    assert values("sensor: a", payload) == [("a", None)]


def test_on_and_off_are_numbers_only_for_a_status():
    assert [values("sensor: pump", word)[0][1] for word in (b"ON", b"false")] == [1, 0]
    assert decode("sensor: a", b"false").problems == ["a: False is not a number"]


def test_null_is_a_broken_sensor_and_a_missing_key_is_reported():
    assert values("sensor: a, value: t", {"t": None}) == [("a", None)]
    assert decode("sensor: a, value: t", {"temp": 1}).problems == ["nothing stands at `t` in {'temp': 1}"]


def test_an_array_is_a_chain_and_its_gaps_keep_their_places():
    assert values("sensors: [a, null, b]", [1, 2, 3]) == [("a", 1), ("b", 3)]
    nodes = {"nodes": [{"t": 1}, {"t": None}, {"t": 3}]}
    assert values("sensors: [a, b, c], value: 'nodes[].t'", nodes) == [("a", 1), ("b", None), ("c", 3)]


def test_an_array_of_another_length_is_not_guessed_at():
    decoded = decode("sensors: [a, b, c]", [1, 3])
    assert (decoded.readings, decoded.problems[0][:22]) == ([], "2 values for 3 sensors")


TASMOTA = "each: '*', id: Id, value: Temperature, time: Time, ids: {0316a279: a, 041750B3: b}"


def test_tasmotas_sensors_are_matched_by_id_when_it_renumbers_them():
    message = {
        "Time": "2027-01-11T13:00:00",
        "DS18B20-1": {"Id": "041750B3", "Temperature": -7.5},
        "DS18B20-2": {"Id": "0FFFFFFF", "Temperature": 20},
        "TempUnit": "C",
    }
    decoded = decode(TASMOTA, message)
    assert decoded.readings == [("b", NOON, -7.5, "good")]
    assert (decoded.problems, decoded.strangers) == ([], ["0FFFFFFF"])


def test_another_tasmota_under_the_same_wildcard_is_no_fault():
    assert values(TASMOTA, {"Time": "2027-01-11T13:00:00", "DS18B20": {"Id": "0F", "Temperature": 20}}) == []


def test_chirpstack_and_the_things_stack():
    uplink = {"deviceInfo": {"devEui": "a84041"}, "time": "2027-01-11T12:00:00+00:00", "object": {"T": -4}}
    entry = "id: deviceInfo.devEui, value: object.T, time: time, ids: {A84041: a}"
    assert decode(entry, uplink).readings == [("a", NOON, -4, "good")]
    uplink = {"end_device_ids": {"device_id": "t1"}, "uplink_message": {"decoded_payload": {"t": [1, 2]}}}
    entry = "value: uplink_message.decoded_payload.t, sensors: [a, b], match: {end_device_ids.device_id: %s}"
    assert values(entry % "t1", uplink) == [("a", 1), ("b", 2)]
    assert values(entry % "t2", uplink) == []


def test_a_message_may_bring_several_times():
    log = {"log": [{"at": NOON - 60, "t": 1}, {"at": NOON, "t": 2}]}
    readings = decode("sensor: a, each: log, value: t, time: at", log).readings
    assert [reading[1:3] for reading in readings] == [(NOON - 60, 1), (NOON, 2)]


STAMPED = "sensor: a, value: t, time: at"


@pytest.mark.parametrize(
    "stamp",
    [
        *("2027-01-11T12:00:00Z", "2027-01-11T12:00:00.000000000Z", "2027-01-11T07:00:00-05:00"),
        *(
            "2027-01-11T13:00:00",
            "2027-01-11 13:00",
            NOON,
            str(int(NOON)),
            int(NOON) * 1000,
            int(NOON) * 10**9,
        ),
    ],
)
def test_time_stamps(stamp):
    assert decode(STAMPED, {"t": 1, "at": stamp}).readings[0].time == NOON


def test_a_device_may_keep_another_zone_than_the_site():
    assert decode(f"{STAMPED}, timezone: UTC", {"t": 1, "at": "2027-01-11T12:00"}).readings[0].time == NOON


@pytest.mark.parametrize("hour", [0, 1])
def test_in_the_repeated_hour_the_arrival_decides(hour):
    meant = datetime(2027, 10, 31, hour, 30, tzinfo=UTC).timestamp()
    assert decode(STAMPED, {"t": 1, "at": "2027-10-31T02:30:00"}, meant + 2).readings[0].time == meant


@pytest.mark.parametrize("stamp", [None, "soon", "1970-01-01T00:00:12", 86400, [], {"a": 1}, 10**400, "nan"])
def test_a_useless_time_is_reported_and_does_not_cost_the_value(stamp):
    decoded = decode(STAMPED, {"t": 1, "at": stamp})
    assert decoded.readings == [("a", ARRIVAL, 1, "good")]
    assert "the time of arrival is used" in decoded.problems[0]


def test_a_retained_message_is_never_fresh():
    assert decode("sensor: a", b"1", retained=True).readings == [("a", ARRIVAL, 1, "retained")]
    assert decode(STAMPED, {"t": 1, "at": NOON - 9e4}, retained=True).readings[0].time == NOON - 9e4


@pytest.mark.parametrize(
    ("payload", "words"),
    [
        (b'{"t": 1', "not valid JSON"),
        (b"\xff\xfe\x00\x01", "is not a number"),
        (b'{"t": 1}', "say with `value`"),
        (b"1" * 300_000, "limit of 256 KiB"),
        (b"[" * 100_000, "limit of 32 levels"),
        (b'"' + b'\\"[' * 50_000, "is not a number"),
        (b"9" * 5000, "is not a number"),
    ],
    ids=lambda value: repr(value[:12]),
)
def test_a_payload_that_cannot_be_understood_says_why_in_a_line(payload, words):
    [problem] = decode("sensor: a", payload).problems
    assert words in problem
    assert len(problem) < 200


def test_a_function_that_meets_the_wrong_type_is_a_problem_and_no_crash():
    assert "cannot be applied" in decode("sensor: a, value: 'avg(t)'", {"t": "warm"}).problems[0]


def test_filters_that_another_covers_are_not_subscribed_to():
    filters = ["a/b", "a/+", "a/b/c", "d/#", "d/+/e", "d", "+/x/y", "$SYS/x/y", "a/+"]
    assert topics.fewest(filters) == ["a/+", "a/b/c", "d/#", "+/x/y", "$SYS/x/y"]


def test_only_a_true_repeat_gets_its_first_time_again():
    arrivals = Arrivals(None)
    first = arrivals.time_of("t", b"1", 7, False, NOON)
    assert arrivals.time_of("t", b"1", 7, True, NOON + 5) == first
    arrivals.time_of("t", b"1", 7 + 0x8000, False, NOON + 6)  # the ids are half way round
    assert arrivals.time_of("t", b"1", 7, True, NOON + 7) == NOON + 7
    assert arrivals.time_of("t", b"1", 7, False, NOON + 8) == NOON + 8
    assert arrivals.time_of("t", b"2", 7, True, NOON + 9) == NOON + 9


def test_bad_data_stands_until_its_topic_has_been_well_for_a_while():
    health = Health(ManualClock(0))
    bad_data = BadDataReport("m", health)
    bad_data.note("t", ["garbage"], 0)
    bad_data.note("other", [], 1)
    bad_data.report(3600)
    assert health.faults()[0].detail == "'t': garbage"
    bad_data.note("t", [], 3600)
    bad_data.report(3600)
    assert not health.faults()


def test_a_device_whose_clock_has_run_over_is_judged_at_its_arrival():
    for stamp in (0, 2**32 - 1, "2106-02-07T06:28:15Z", "2036-02-07T06:28:16"):
        decoded = decode(STAMPED, {"t": 1, "at": stamp})
        assert decoded.readings == [("a", ARRIVAL, 1, "good")]
        assert "clock is not set" in decoded.problems[0]


NO_NUMBERS = "nan -nan NAN NaN inf -inf Infinity -nan(ind) nan(0x7ff) 1.#QNAN0 -1.#IND 1.#INF ovf NaNQ None"


@pytest.mark.parametrize(
    "word", [*NO_NUMBERS.split(), "", "---.-", "-1 2", "1e999", pytest.param("9" * 5000, id="huge")]
)
def test_a_bare_word_in_json_costs_only_its_own_value(word):
    expected = [("a", -2), ("b", None), ("c", 3)]
    assert (
        values("sensors: [a, b, c], value: '[a, b, c]'", b'{"a":-2.0,"b":%s,"c":3}' % word.encode())
        == expected
    )
    assert values("sensors: [a, b, c]", b"[-2, %s , 3]" % word.encode()) == expected


@pytest.mark.parametrize("word", NO_NUMBERS.split())
def test_such_a_word_alone_or_in_quotes_is_no_number_either(word):
    assert values("sensor: a", word.encode()) == values("sensor: a, value: t", {"t": word}) == [("a", None)]


def test_text_in_quotes_is_left_alone_and_padded_numbers_are_read():
    entry = r"""id: nan, value: t, ids: {'[nan], "inf":,': a}"""
    assert values(entry, rb'{"nan": "[nan], \"inf\":,", "x": nan, "t": -02.5, "y": +.5}') == [("a", -2.5)]


@pytest.mark.parametrize("bad", [{}, {"t": "warm"}, {"t": [1]}, 7, None])
@pytest.mark.parametrize("path", ["nodes[].t", "nodes[*].abs(t)"])
def test_one_bad_element_costs_only_itself(bad, path):
    decoded = decode(f"sensors: [a, b, c], value: '{path}'", {"nodes": [{"t": 1}, bad, {"t": 3}]})
    assert [(r.sensor, r.value) for r in decoded.readings if r.value is not None] == [("a", 1), ("c", 3)]
    assert decoded.problems or len(decoded.readings) == 3


def test_one_bad_record_or_time_costs_only_itself():
    records = [{"id": "x", "t": "warm"}, {"id": "y", "t": 2, "at": "soon"}, {"id": "z", "t": 3, "at": NOON}]
    entry = "each: '@', id: id, value: abs(t), time: abs(at), ids: {x: a, y: b, z: c}"
    decoded = decode(entry, records)
    assert decoded.readings == [("b", ARRIVAL, 2, "good"), ("c", NOON, 3, "good")]
    assert len(decoded.problems) == 2


@pytest.mark.parametrize(
    ("entry", "payload"),
    [
        ("value: 'objectJSON.[t, u]'", {"objectJSON": '{"t": -2, "u": nan}'}),
        ("value: t", json.dumps({"t": [-2, None]})),
        ("value: t", {"t": "[-2, null]"}),
        ("value: 'd[*].t'", {"d": '[{"t": -2}, {"t": null}]'}),
        ("value: 'd[0].t'", {"d": json.dumps([json.dumps({"t": [-2, None]})])}),
        ("each: d, value: t", {"d": '[{"t": [-2, null]}]'}),
    ],
)
def test_json_inside_a_string_is_read(entry, payload):
    assert values(f"sensors: [a, b], missing: 0, {entry}", payload) == [("a", -2), ("b", None)]


@pytest.mark.parametrize(
    ("flag", "keys", "quality"),
    [
        ("good: true", {"q": True}, "good"),
        ("good: true", {"q": 1}, "good"),
        ("good: true", {"q": False}, "fault_code"),
        ("good: [Good, 0xC0]", {"q": "GOOD"}, "good"),
        ("good: [Good, 0xC0]", {"q": 192.0}, "good"),
        ("good: [Good, 0xC0]", {"q": "Uncertain"}, "fault_code"),
        ("good: 0", {}, "fault_code"),
        ("good: [0, null]", {}, "good"),
        ("bad: open", {}, "good"),
        ("bad: open", {"q": "open"}, "fault_code"),
    ],
)
def test_a_devices_own_flag_is_honoured(flag, keys, quality):
    decoded = decode(f"sensor: a, value: t, quality: {{value: q, {flag}}}", {"t": -12, **keys})
    assert (decoded.readings, decoded.problems) == ([("a", ARRIVAL, -12, quality)], [])


def test_a_chain_has_one_flag_or_one_for_each_sensor():
    def good(flag, payload):
        readings = decode(f"sensors: [a, b], value: 'n[].t', quality: {flag}", payload).readings
        return [reading.quality == "good" for reading in readings]

    nodes = [{"t": 1}, {"t": "--", "error": 3}]
    assert good("{value: ok, good: 1}", {"n": nodes, "ok": 0}) == [False, False]
    assert good("{value: ok, good: 1}", {"n": nodes, "ok": [1, 0]}) == [True, False]
    assert good("{value: ok, good: 1}", {"n": nodes, "ok": [1, 1, 1]}) == []
    assert good("{value: 'n[].error', good: [null]}", {"n": nodes}) == [True, False]
    assert good("{value: 'n[].error', good: [null]}", {"n": nodes[:1] * 2}) == [True, True]
