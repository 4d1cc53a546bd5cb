import pytest

from frostwall.collect.modbus import requests
from frostwall.collect.modbus.values import convert, number
from frostwall.collect.quality import QualityCheck
from frostwall.readings import Quality, Reading
from frostwall.site import parse_site
from frostwall.site.sources.modbus import Device, Read


def value_of(wire, **keys):
    read = Read.model_validate({"address": 0, "sensors": ["a"], **keys})
    return convert(number(bytes.fromhex(wire), read), read)


@pytest.mark.parametrize(
    ("wire", "keys", "value"),
    [
        ("FFFF", {"scale": 0.1}, -0.1),
        ("47FF", {"byte_order": "little", "scale": 0.1}, -18.5),
        ("6400", {"type": "uint16", "scale": 0.01, "offset": -273.15}, -17.15),
        ("FFFF B7BC", {"type": "int32", "scale": 0.001}, -18.5),
        ("0000 0001", {"type": "uint32", "word_order": "little"}, 65536),
        ("4628 C87C", {"type": "float32"}, 10802.12),
        ("C87C 4628", {"type": "float32", "word_order": "little"}, 10802.12),
        ("2846 7CC8", {"type": "float32", "byte_order": "little"}, 10802.12),
        ("7CC8 2846", {"type": "float32", "word_order": "little", "byte_order": "little"}, 10802.12),
        ("C032 8000 0000 0000", {"type": "float64"}, -18.5),
        ("80B9", {"type": "sign_magnitude16", "scale": 0.1}, -18.5),
        ("00B9", {"type": "sign_magnitude16", "scale": 0.1}, 18.5),
        ("8000", {"type": "sign_magnitude16"}, 0),
        ("4844 8000", {"type": "sign_magnitude32", "word_order": "little", "scale": 0.001}, -18.5),
    ],
)
def test_types_and_orders(wire, keys, value):
    assert value_of(wire, **keys) == (value, Quality.GOOD)


@pytest.mark.parametrize(
    ("wire", "keys", "quality"),
    [
        ("7FFF", {"scale": 0.1}, "fault_code"),  # Siemens S7
        ("8000", {"scale": 0.01}, "fault_code"),
        ("8000", {"scale": 0.001}, "fault_code"),  # would pass for -32.8 °C
        ("2134", {"scale": 0.1}, "fault_code"),  # Wago, 8500
        ("F830", {"scale": 0.1}, "fault_code"),  # Wago, -2000
        ("F830", {"scale": 0.01}, "good"),  # the same count is an honest -20.00 °C
        ("F830", {"scale": 0.01, "faults": ["0xF830"]}, "fault_code"),
        ("F830", {"scale": 0.01, "faults": ["-2000"]}, "fault_code"),
        ("F831", {"scale": 0.01, "faults": [-19.99]}, "fault_code"),  # listed after the scale
        ("FFF6", {"scale": 0.1, "faults": [-1]}, "good"),  # -1.0 °C is not the count -1
        ("D8F1", {"scale": 0.01}, "fault_code"),  # -9999
        ("D8F1", {"scale": 0.001}, "good"),  # -9.999 °C
        ("FC19", {"scale": 0.01}, "good"),  # -9.99 °C
        ("C61C 3C00", {"type": "float32", "scale": 0.001}, "fault_code"),  # -9999.0
        ("FFFF", {"type": "sign_magnitude16", "scale": 0.001}, "fault_code"),
        ("8000", {"type": "sign_magnitude16", "faults": ["0x8000"]}, "fault_code"),
        ("0000", {"type": "sign_magnitude16", "faults": ["0x8000"]}, "good"),
        ("8064", {"type": "sign_magnitude16", "scale": 0.1, "faults": [-100]}, "fault_code"),
        ("FF47", {"type": "uint16", "scale": 0.1}, "out_of_range"),  # a sign mistake
        ("C3A3 D5C3", {"type": "float32"}, "fault_code"),  # -327.67
        ("7FC0 0000", {"type": "float32"}, "not_a_number"),
        ("0000", {"rtd": "pt100"}, "out_of_range"),  # a short circuit
        ("0000", {"thermistor": {"beta": 3950, "ohms": 10000}}, "out_of_range"),
        ("4E6E 6B28", {"type": "float32", "thermistor": {"beta": 3950, "ohms": 10000}}, "too_cold"),  # open
    ],
)
def test_devices_faults_are_known_without_being_listed(wire, keys, quality):
    screen = QualityCheck(parse_site("name: t\nsensors: [{id: a}]"))
    assert screen.screen([Reading("a", 0.0, *value_of(wire, **keys))], None)[0].quality == quality


@pytest.mark.parametrize(
    ("ohms", "celsius"), [(22.83, -190), (39.72, -150), (60.26, -100), (88.22, -30), (100, 0), (138.51, 100)]
)
@pytest.mark.parametrize(("rtd", "scale"), [("pt100", 0.01), ("pt1000", 0.1)])
def test_platinum_follows_the_table_of_iec_60751(ohms, celsius, rtd, scale):
    # The table is rounded to 0.005 Ω, which is 0.013 K.
    assert value_of(f"{round(ohms * 100):04X}", rtd=rtd, scale=scale)[0] == pytest.approx(celsius, abs=0.015)


def test_a_beta_thermistor_follows_its_equation():
    # 10 kΩ · exp(3950 K · (1/273.15 K − 1/298.15 K)) = 33,621 Ω
    curve = {"beta": 3950, "ohms": 10000}
    assert value_of(f"{33621:04X}", type="uint16", thermistor=curve)[0] == pytest.approx(0, abs=0.001)


def test_bits_are_asked_for_two_thousand_at_a_time():
    read = {"table": "coil", "address": 5, "sensors": [f"s{i}" for i in range(2001)]}
    blocks = requests.plan(Device.model_validate({"unit": 1, "read": [read]}))
    assert [(block.address, block.count) for block in blocks] == [(5, 2000), (2005, 1)]
    assert all(block.marker.reply != block.request.reply for block in blocks)


@pytest.mark.parametrize(("raw", "quality"), [(850, "fault_code"), (-1270, "fault_code"), (-120, "good")])
def test_a_small_offset_does_not_turn_a_code_into_a_reading(raw, quality):
    site = parse_site("name: t\nsensors: [{id: a, limit: -5}]")
    read = Read(address=0, scale=0.1, offset=-0.12, sensors=["a"])
    [reading] = QualityCheck(site).screen([Reading("a", 0.0, *convert(raw, read, site.sensors[0]))], None)
    assert reading[2:] == (-12.12 if quality == "good" else raw / 10, quality)
