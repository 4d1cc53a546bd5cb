"""Each parser that we wrote, with good input to start from. It may refuse input, and do nothing worse."""

import io
import math
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from openpyxl import Workbook

from frostwall.alarms.conditions import Condition, Event, Finding
from frostwall.alarms.engine import Engine
from frostwall.alarms.wording import describe
from frostwall.clock import FastClock
from frostwall.collect.files import FileReadings
from frostwall.collect.modbus import frames
from frostwall.collect.mqtt.decoder import Decoder
from frostwall.collect.quality import QualityCheck
from frostwall.fibre.correction import profile_of
from frostwall.limits import Limits
from frostwall.notify import links
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.notify.calendar import Calendar
from frostwall.notify.roster import Roster
from frostwall.readings import Reading
from frostwall.simulator import VirtualSite
from frostwall.site import load_site, parse_site
from frostwall.site.fields import Severity, parse_address, parse_duration
from frostwall.store import readings
from tests.benchmarks.fuzz import fibres

ROOT = Path(__file__).parents[3]
NOW = 1_800_000_000.0
SITE = """
name: Pit
timezone: Europe/Berlin
freeze_start: 2027-01-11T08:00
sensors:
  - {id: T1, chain: A, station: 2, limit: -5, warning: -7, calibration: {scale: 1.01, offset: -0.1}}
  - {id: T2, limit: [[0, 10], [20, -5]], no_data_after: 2h, range: [-60, 40]}
  - {id: pump, quantity: status}
  - {id: flow, quantity: flow}
plants: [{id: chiller, running: pump}]
circuits: [{id: C1, flow: flow, design_flow: 4}]
watches: [{sensor: T1, rises: 2, within: 1d}]
modbus:
  - {id: plc, tcp: "127.0.0.1:502", every: 10s, timeout: 1s,
     devices: [{unit: 1, read: [{address: 0, type: uint16, scale: 0.1, sensors: [flow]}]}]}
mqtt:
  - id: gateway
    broker: 127.0.0.1:1883
    read:
      - {topic: a, sensor: pump}
      - {topic: a, each: "*", id: Id, value: Temperature, time: Time, ids: {0316: T1, 0417: T2}}
people:
  - {id: engineer, notify: [{url: "json://127.0.0.1", timeout: 30s}]}
  - {id: foreman, notify: ["json://127.0.0.1"]}
rotations: [{id: duty, people: [engineer, foreman], start: 2027-01-11T08:00, shift: 7d}]
escalation: [{notify: [duty]}, {after: 15m, notify: [foreman]}]
reaction_time: 2h
rules: {ground_limit: {delay: 0s}, no_data: {after: 30m}, fast_warming: {rise: 2, within: 6h}}
influxdb: {url: "http://127.0.0.1:8086", bucket: b}
"""
LOGGER_FILES = (
    "time,T1,T2\n2027-01-11T08:00:00+01:00,-5.5,-6\n2027-01-11T08:30:00+01:00,-5.6,NaN\n",
    "Zeitzone: UTC+1\n\nDatum;Uhrzeit;T1 [°C];T2\n30.10.2027;23:30;-5,5;-6\n31.10.2027;02:30;-5,6;-999\n",
    '"TOA5","pit","CR1000"\n"TIMESTAMP","RECORD","T1","T2"\n"TS","RN","degC","degF"\n"","","Avg","Avg"\n'
    '"2027-01-11 08:00:00",1,-5.5,20\n"2027-01-11 08:10:00",2,"NAN",21\n',
    "Date Time, GMT-05:00\tT1\n01/13/27 08:00:00 AM\t-5.5\n01/13/27 01:00:00 PM\t-5.6\n",
    "time,sensor,value,quality\n1800000000,T1,-5.5,good\n1800000060,T2,-999,fault_code\n",
    "Year,Day,Time,T1\n2027,11,830,-5.5\n2027,11,2400,-5.6\n",
    "Sensor,2027-01-11,2027-01-12\nT1,-5.5,(5.6)\nT2,-6,-6\n",
    "Start 2027-01-11 08:00\nSample period 00:30:00\nT1\n Unit\n  °F\nT1 T2\n20.5 -6.0\n21.5 -6.1\n",
    "Well,Date,Shift,Hour,Temp\nT1,2027-01-11,a,8,-5.5\nT2,2027-01-11,a,9,-6\nT1,2027-01-11,b,20,-5\n",
)
SENSOR_TABLE = """\
Sensor;Chain;Depth [cm];Unit;Limit (°C);Offset;Slave;Register;Type;Bit;Topic;Fault values;No data after
T1;A;450;°C;-5,5;0,1;1;0x10;float;;;85 -127;2h
F;;;m³/h;;;2;7;uint16;3;;;
T2;A;900;;-6;;;;;;site/T2;;
"""
PAYLOADS = (
    '{"Time": "2027-01-15T09:00:00", "a": {"Id": "0316", "Temperature": -5.5}}',
    '{"a": {"Id": "0417", "Temperature": "-5,5", "Time": 1800000000000}}',
    "on",
    "-31.5",
)
CALENDAR = (
    "BEGIN:VCALENDAR\nVERSION:2.0\nBEGIN:VEVENT\nUID:1\nSUMMARY:engineer\nATTENDEE;CN=foreman:mailto:a@b\n"
    "DTSTART;TZID=Europe/Berlin:20270111T080000\nDURATION:P1D\nRRULE:FREQ=DAILY;INTERVAL=2;BYMONTH=1,2\n"
    "EXDATE:20270113T070000Z\nEND:VEVENT\nBEGIN:VEVENT\nUID:2\nSUMMARY:foreman\n"
    "DTSTART;VALUE=DATE:20270116\nDTEND;VALUE=DATE:20270118\nEND:VEVENT\nEND:VCALENDAR\n"
)


class Target(NamedTuple):
    seeds: list[bytes]
    parse: Callable[[bytes], object]


def targets(folder, db):
    site = parse_site(SITE)
    for table in (ROOT / "config").glob("*.csv"):
        (folder / table.name).write_bytes(table.read_bytes())

    def saved(data, name="file"):
        (folder / name).write_bytes(data)
        return folder / name

    def site_file(data):
        _watch(load_site(saved(data), secrets=False))

    def site_with_fibres(data):
        found = load_site(saved(data), secrets=False)
        for trace in VirtualSite(found).traces(NOW) if found.layout.fibres.lines else ():
            fibres.judge(found, profile_of(found, trace, {}))

    def duration(data):
        for parse in (parse_duration, parse_address):
            with suppress(ValueError):  # which the schema and the flags turn into a refusal
                parse(data.decode(errors="replace"))

    def logger_file(data):
        source = FileReadings(saved(data), site)
        _keep(db, site, list(source))
        source.remarks()

    def limit_table(data):
        saved(data, "limits.csv")
        text = "name: Pit\nfreeze_start: 2027-01-11T08:00\nsensors: [{id: T1, limit: {file: limits.csv}}]"
        _watch(parse_site(text, folder / "site.yaml"))

    def sensor_table(data):
        saved(data, "sensors.csv")
        sources = "modbus: [{id: plc, tcp: 127.0.0.1:502}]\nmqtt: [{id: gateway, broker: 127.0.0.1:1883}]"
        _watch(parse_site(f"name: Pit\nsensors: [{{table: sensors.csv}}]\n{sources}", folder / "site.yaml"))

    def survey(data):
        saved(data, "survey.csv")
        parse_site("name: Pit\npipes: [{survey: survey.csv, radius: 0.05}]", folder / "site.yaml")

    def payload(data):
        _keep(db, site, QualityCheck(site).screen(decoder.decode("a", data, NOW).readings, NOW))

    def reply(data):
        list(frames.take_tcp(bytearray(data)))
        for frame in frames.take_rtu(bytearray(data), {1}):
            assert frames.encode(frame, tcp=False) in data

    def link(data):
        text = data.decode(errors="replace")
        links.verify(alarm_manager, text, NOW)
        assert text == token, "a changed link was taken"

    def calendar(data):
        Calendar(saved(data), site).shifts(NOW)

    read_traces = fibres.reader(db)
    decoder, alarm_manager = Decoder(site.mqtt[0], site), AlarmManager(db, site, FastClock(NOW))
    alarm_manager.record(
        [Finding(NOW, Event.RAISED, Condition("ground_limit", "T1", Severity.CRITICAL, NOW, {}))]
    )
    token = links.sign(db, 1, 1, NOW + 3600)
    examples = sorted((ROOT / "config").glob("*.yaml"))
    answers = [frames.Frame(1, 7, pdu) for pdu in (b"\x03\x04\xff\x47\x00\x2a", b"\x83\x02")]
    found = {
        "site file": ([SITE] * 3 + [re.sub(r" *#.*", "", path.read_text()) for path in examples], site_file),
        "durations, addresses": (["1h30m", "0.5 s", "[::1]:502"], duration),
        "logger files": ([*LOGGER_FILES, LOGGER_FILES[1].encode("utf-16"), _workbook()], logger_file),
        "fibre traces": (fibres.SEEDS, lambda data: read_traces(saved(data))),
        "fibres in a site": ([fibres.SITE], site_with_fibres),
        "limit tables": (["day;limit [°C]\n0;10\n20;-5,5\n", "time,T1\n2027-01-11 08:00,-5\n"], limit_table),
        "sensor tables": ([SENSOR_TABLE], sensor_table),
        "surveys": (["id,station,x [mm],y [m]\nP1,0,0,0\nP1,20,50,0.1\nP2,0,900,0\nP2,20,950,0\n"], survey),
        "MQTT payloads": (PAYLOADS, payload),
        "Modbus frames": ([frames.encode(f, tcp=tcp) * 2 for f in answers for tcp in (True, False)], reply),
        "links": ([token], link),
        "calendars": ([CALENDAR], calendar),
    }
    return {
        name: Target([seed.encode() if isinstance(seed, str) else seed for seed in seeds], parse)
        for name, (seeds, parse) in found.items()
    }


def _watch(site):
    """A site that was accepted must be one that the daemon can watch."""
    engine = Engine(Limits(site), NOW)
    for now in (NOW, NOW + 100 * 86400):
        engine.observe(
            QualityCheck(site).screen([Reading(sensor.id, now, 1.0) for sensor in site.sensors], now)
        )
        for finding in engine.step(now):
            assert finding.condition.rule != "part_failed", finding.condition.facts
            describe(finding.condition, site, "en")
        Roster(site).duties(now)


def _keep(db, site, found):
    """Whatever is read must fit the record and the pages."""
    for reading in found:
        site.local(reading.time)
        assert reading.quality != "good" or math.isfinite(reading.value)
    with suppress(_Undo), db.write():
        readings.add(db, found)
        raise _Undo


class _Undo(Exception):
    pass


def _workbook():
    book, file = Workbook(), io.BytesIO()
    for row in (("time", "T1"), *((datetime(2027, 1, 11, hour), -5.5) for hour in (8, 9))):  # noqa: DTZ001
        book.active.append(row)
    book.save(file)
    return file.getvalue()
