"""A secret is planted at every key and value of a site file, by each kind of slip."""

import re

import pytest

from frostwall.errors import BadInput
from frostwall.site import parse_site

RICH = """\
name: Pit
timezone: Europe/Berlin
freeze_start: 2027-01-11T08:00
end_day: 40
soils:
  sand: {typical: sand, porosity: 0.35}
pipes:
  - {ring: {centre: [0, 0], radius: 2, count: 6}, radius: 0.045, circuit: C1}
chains: [{survey: holes.csv}]
sections:
  - {id: S1, soil: sand, ground_temperature: 12, domain: {x: [-9, 9], y: [-9, 9]}, wall: ring}
phases: [{id: freeze-up, day: 0, coolant: -35, ramp: 1d, off: [P1]}]
sensors:
  - {id: T1, chain: T, limit: [[0, -5]]}
  - {id: T2, limit: {file: limits.csv, column: T2}}
  - {id: F, quantity: flow}
circuits: [{id: C1, flow: F}]
watches: [{sensor: F, below: 1, severity: critical}]
modbus:
  - {id: plc, tcp: 127.0.0.1:502, devices: [{unit: 1, read: [{address: 0, sensors: [T1]}]}]}
mqtt:
  - id: gateway
    broker: 127.0.0.1:1883
    username: site
    password: first
    tls: {ca: ca.pem, key_password: second}
    read: [{topic: a/b, sensor: T2, value: temp, match: {kind: x}}]
folders: [{id: drop, path: drop, zone: UTC, date_order: dmy}]
people:
  - {id: anna, notify: [{url: "json://127.0.0.1:9000", timeout: 5s}]}
rotations: [{id: duty, people: [anna], start: 2027-01-11}]
escalation: [{notify: [duty]}]
public_url: https://site.example.org
heartbeat: {url: "https://example.org/ping"}
report: {at: "06:00", send: ["json://127.0.0.1:9000"]}
influxdb: {url: "http://127.0.0.1:8086", bucket: b, token: third}
"""
WORDS = [word.span() for word in re.finditer(r'"[^"]*"|[^\s,\[\]{}]*[^\s,:\[\]{}]', RICH) if word[0] != "-"]
TOKEN = "Zq7xK2vB9mW4" * 6
SLIPS = [
    "Sekret",
    "a,Sekret",
    "a,Sekret,Sekret",
    "*Sekret",
    "&Sekret",
    "!Sekret",
    "!Sekret!x y",
    "@Sekret",
    '"Sekret',
    '"a\\Sekret"',
    "[Sekret]",
    "{Sekret: Sekret}",
    "password Sekret",
    "user:Sekret@host:1883",
    "json://u:Sekret@host/x",
    "'https://example.org/a/very/long/path/to/pass/the/cut?key=Sekret'",
    "${Sekret}",
    "${PLANTED}",
    "x${PLANTED}",
    TOKEN,
]


@pytest.fixture
def refusal(tmp_path, monkeypatch):
    monkeypatch.setenv("PLANTED", "Sekret\\'\" and a tail that is longer than any message shows of a value")
    (tmp_path / "holes.csv").write_text("id,x,y\nT,3,0\n")
    (tmp_path / "limits.csv").write_text("day,T2\n0,-5\n")
    monkeypatch.chdir(tmp_path)

    def refusal(text):
        try:
            parse_site(text)
        except BadInput as error:
            return str(error)
        return ""

    return refusal


@pytest.mark.parametrize("slip", SLIPS, ids=lambda slip: slip[:24])
def test_no_refusal_quotes_a_secret_wherever_it_was_typed(refusal, slip):
    assert refusal(RICH) == ""
    refused = 0
    for start, end in WORDS:
        if slip in ("Sekret", "password Sekret") and RICH[:start].endswith(("id: ", "soils:\n  ")):
            continue  # a plain word that is given as an id is a name, and every page shows it
        text = refusal(RICH[:start] + slip + RICH[end:])
        assert not re.search("ekret|q7xk", text, re.IGNORECASE), f"instead of {RICH[start:end]}"
        assert all(re.match(r"site\.yaml:\d+: .{10}|… and more", line) for line in text.splitlines())
        refused += bool(text)
    assert refused > 0.8 * len(WORDS)


@pytest.mark.parametrize("rest", ["q", "1234", "geheim", "tokem", "a b", "pass: word"])
def test_what_a_comma_cuts_off_a_password_is_not_quoted_however_plain(refusal, rest):
    text = refusal(RICH.replace("second", f"a,{rest}"))
    assert text.startswith("site.yaml:26: ")
    assert "*** (column 39)" in text
    assert f"'{rest.partition(':')[0]}'" not in text


def test_a_password_is_not_quoted_where_it_also_stands_as_something_else(refusal):
    assert "cold" not in refusal(RICH.replace("first", "cold").replace("below: 1", "below: cold"))


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        (
            "[duty]",
            '["json://u:Sekret@host/x"]',
            "32: there is no person or rotation *** (column 24); choose",
        ),
        ("[duty]", "[dutty]", "32: there is no person or rotation 'dutty'; did you mean 'duty'?"),
        ("sensor: F", "sensor: T12.04", "18: there is no sensor 'T12.04'"),
        ("first", "*Sekret", "25: not valid YAML (an alias with no anchor before it); put a value in quotes"),
        ("first", "!Sekret", "25: an anchor or tag with no value; put a value in quotes"),
        ("token:", "tokn:", "36: unknown key 'tokn'; did you mean 'token'?"),
        ("username", "colour", "24: unknown key 'colour'"),
        ("below: 1", "below: Sekret", "18: below: *** (column 23) is not a number"),
        ("below: 1", "below: ${PLANTED}", "18: below: ${PLANTED} is not a number"),
        ("holes.csv", "bores.csv", "9: survey: bores.csv does not exist"),
        ("people: [anna]", "calendar: https://u:Sekret@host/a.ics", "31: calendar: this takes the path of a"),
    ],
)
def test_a_refusal_still_gives_line_key_and_cause(refusal, old, new, told):
    assert refusal(RICH.replace(old, new)).startswith(f"site.yaml:{told}")


def test_a_failure_of_our_own_does_not_quote_the_value(monkeypatch):
    monkeypatch.setattr("frostwall.site.loading.load.CHECKS", [lambda site: {}[site.name]])
    with pytest.raises(RuntimeError, match=r"^KeyError while reading site\.yaml$") as caught:
        parse_site("name: Sekret")
    assert caught.value.__suppress_context__
