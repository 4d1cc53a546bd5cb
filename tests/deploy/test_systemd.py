"""The unit, as far as it can be tried without being the system's manager."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from frostwall.cli.main import build
from tests.support.servers import program

UNIT = Path(__file__).parents[2] / "deploy/systemd/frostwall.service"


@pytest.fixture
def unit(tmp_path):
    installed = Path(sys.executable).with_name("frostwall")
    path = tmp_path / UNIT.name
    path.write_text(UNIT.read_text().replace("/opt/frostwall/bin/frostwall", str(installed)))
    return path


def analyze(*arguments):
    done = subprocess.run([program("systemd-analyze"), *arguments], capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def test_systemd_finds_no_fault_in_the_unit(unit):
    status, said = analyze("verify", "--man=no", unit)
    assert (status, [line for line in said.splitlines() if "frostwall" in line]) == (0, [])


def test_the_unit_is_confined_and_keeps_the_serial_ports(unit):
    status, said = analyze("security", "--offline=true", "--threshold=20", unit)
    assert status == 0, said
    assert "char-ttyUSB:rw" in said
    assert "PrivateDevices" not in re.findall(r"^\w+", UNIT.read_text(), re.M)


def test_frostwall_understands_the_units_command():
    from typer.main import get_command

    _, name, *arguments = shlex.split(re.search(r"^ExecStart=(.*)", UNIT.read_text(), re.M)[1])
    parsed = get_command(build(name)).commands[name].make_context(name, arguments).params
    assert (str(parsed["data"]), parsed["unattended"]) == ("/var/lib/frostwall", True)
    writable = re.search(r"^ReadWritePaths=-?(.*)", UNIT.read_text(), re.M)[1]
    assert f"run {writable}/site.yaml " in UNIT.read_text()
