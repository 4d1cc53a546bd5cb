"""The commands of a desk, in a Python that lacks what Windows' Python lacks. Windows itself is not run."""

import json
import os
import subprocess
import sys

import pytest
from openpyxl import Workbook

from frostwall.cli.main import MODULES
from tests.predict.sites import STRIP
from tests.support.modbus import ModbusServer
from tests.support.servers import mosquitto, program
from tests.volumes.small_passage import passage_file

# As `sitecustomize`, it holds in every worker process too.
WITHHOLD = """
import multiprocessing.context, os, signal, socket, sys, time
import asyncio, subprocess, tempfile, shutil  # on Linux, Python's own parts need what is about to go
for name in "fcntl termios resource pwd grp tty pty syslog crypt curses readline".split():
    sys.modules[name] = None
for module, names in {
    os: "fork forkpty getuid geteuid getgid getegid chown fchown fchmod nice pread preadv pwrite "
    "fdatasync killpg setsid mkfifo statvfs sysconf getloadavg sched_getaffinity O_DIRECTORY O_NOFOLLOW "
    "O_NONBLOCK O_CLOEXEC",
    signal: "SIGHUP SIGALRM SIGPROF SIGUSR1 SIGUSR2 SIGPIPE SIGQUIT alarm setitimer ITIMER_PROF",
    time: "tzset clock_gettime CLOCK_BOOTTIME",
}.items():
    for name in names.split():
        delattr(module, name)
multiprocessing.context._concrete_contexts.pop("fork")
multiprocessing.get_all_start_methods = lambda: ["spawn"]
multiprocessing.set_start_method("spawn")
"""
RUN_ALL = """
import contextlib, io, json, sys
from frostwall.cli.main import run
assert sys.modules["fcntl"] is None
outcomes = []
for arguments in json.loads(sys.argv[1]):
    sys.stdin = io.StringIO("a long enough password\\n")
    out = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(out):
        status = run(arguments)
    outcomes.append((status, out.buffer.getvalue().decode(errors="replace")))
print(json.dumps(outcomes))
"""
CALENDAR = """BEGIN:VCALENDAR
BEGIN:VEVENT
UID:1
DTSTART;VALUE=DATE:20200101
RRULE:FREQ=DAILY
SUMMARY:engineer
END:VEVENT
END:VCALENDAR
"""
DATA = " --data data"
# Each command, and something that its answer must hold.
COMMANDS = {
    "--help": "replay",
    "init new": "site.yaml",
    "check site.yaml --no-blind-spots": "engineer",
    "model site.yaml --days 12 --plots plots": "near",
    "model passage/site.yaml --days 2": "joint",
    "limits site.yaml --days 12": "near",
    "advise site.yaml": "hold",
    "calc wave-load --help": "wave",
    "probe site.yaml --wait 30": "-12.5",
    "read log.xlsx": "near",
    "replay site.yaml log.xlsx": "No alarm",
    "assess site.yaml log.xlsx": "S1",
    "import site.yaml log.xlsx" + DATA: "48",
    "withdraw site.yaml near --from 2020-01-07T03:00 --to 2020-01-07T05:30 --reason wet --by x" + DATA: "3 ",
    "note site.yaml flushed --by designer" + DATA: "",
    "leak list site.yaml" + DATA: "No leak",
    "export site.yaml" + DATA: "near,-3",
    "report site.yaml --day 2020-01-07 --out day.pdf" + DATA: "day.pdf",
    "phase start site.yaml hold --at 2020-01-19 --by designer" + DATA: "hold",
    "alarms site.yaml --journal" + DATA: "designer",
    "ack site.yaml --all --by designer" + DATA: "",
    "shelve site.yaml no_data:near --for 1h --reason moved --by designer" + DATA: "near",
    "unshelve site.yaml no_data:near --by designer" + DATA: "near",
    "drill site.yaml --by designer" + DATA: "engineer",
    "user add client" + DATA: "client",
    "token add grafana" + DATA: "fw_",
    "backup copy.sqlite" + DATA: "copy.sqlite",
    "restore copy.sqlite" + DATA: "replaced-",
}


@pytest.fixture
def at_a_desk(tmp_path):
    (tmp_path / "python").mkdir()
    (tmp_path / "python" / "sitecustomize.py").write_text(WITHHOLD)
    path = os.pathsep.join(filter(None, [str(tmp_path / "python"), os.environ.get("PYTHONPATH")]))

    def outcomes(*lines):
        command = [sys.executable, "-c", RUN_ALL, json.dumps([line.split() for line in lines])]
        settings = os.environ | {"PYTHONPATH": path, "USERNAME": "designer"}
        done = subprocess.run(command, env=settings, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return dict(zip(lines, json.loads(done.stdout), strict=True))

    return outcomes


def test_every_command_but_run_and_demo_works(tmp_path, at_a_desk, webhook):
    book = Workbook()
    book.active.append(["time", "near", "far"])
    for hour in range(24):
        book.active.append([f"2020-01-07 {hour:02}:00", -3 - hour / 4, 12 - hour / 100])
    book.save(tmp_path / "log.xlsx")
    (tmp_path / "duty.ics").write_text(CALENDAR)
    (tmp_path / "passage").mkdir()
    passage_file(tmp_path / "passage")
    with ModbusServer() as plc, mosquitto(tmp_path) as broker:
        plc.set(0, [-125])
        publish = [program("mosquitto_pub"), "-p", str(broker.port), "-r", "-t", "far", "-m", "11.5"]
        subprocess.run([*publish, "-h", "127.0.0.1"], check=True)
        (tmp_path / "site.yaml").write_text(f"""{STRIP}
modbus:
  - id: plc
    tcp: {plc.address}
    devices: [{{unit: 1, read: [{{sensors: [near], address: 0, scale: 0.1}}]}}]
mqtt:
  - {{id: broker, broker: "127.0.0.1:{broker.port}", read: [{{topic: far, sensor: far}}]}}
people: [{{id: engineer, notify: ["{webhook.url}"]}}]
rotations: [{{id: duty, calendar: duty.ics}}]
escalation: [{{notify: [duty]}}]
""")
        outcomes = at_a_desk(*COMMANDS)
    failed = [
        f"{line}: {out}" for line, (status, out) in outcomes.items() if status or COMMANDS[line] not in out
    ]
    assert not failed, "\n".join(failed)
    assert len(webhook.texts()) == 1


def test_no_command_is_left_out():
    assert set(MODULES) - {line.split()[0] for line in COMMANDS} == {"run", "demo"}


def test_run_and_demo_say_what_they_need(at_a_desk):
    for status, out in at_a_desk("run site.yaml", "demo").values():
        assert (status, "needs Linux" in out) == (2, True)


def test_a_record_that_is_open_elsewhere_is_not_replaced(at_a_desk, db):
    outcomes = at_a_desk("backup copy.sqlite" + DATA, "restore copy.sqlite" + DATA)
    (copied, _), (restored, out) = outcomes.values()
    assert (copied, restored, "in use by another program" in out) == (0, 2, True)
    db.check_place()
    assert db.gone is None
