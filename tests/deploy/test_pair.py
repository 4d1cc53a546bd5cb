"""What deploy/ has for a pair of computers."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

from ruamel.yaml import YAML
from typer.main import get_command

from frostwall.cli.main import build
from tests.deploy.test_servers import DEPLOY, browser_at, nginx
from tests.support.servers import program
from tests.support.webhook import Webhook

FIRST = "https://first.example.org"


def options(name, *arguments):
    parsed = get_command(build(name)).commands[name].make_context(name, list(arguments)).params
    return str(parsed["data"]), parsed["unattended"], parsed["standby_for"]


def test_the_drop_in_makes_the_unit_a_standby(tmp_path):
    installed = str(Path(sys.executable).with_name("frostwall"))
    (tmp_path / "frostwall.service.d").mkdir()
    for name, place in (("frostwall.service", "."), ("standby.conf", "frostwall.service.d")):
        text = (DEPLOY / "systemd" / name).read_text().replace("/opt/frostwall/bin/frostwall", installed)
        (tmp_path / place / name).write_text(text)
    verify = [program("systemd-analyze"), "verify", "--man=no", tmp_path / "frostwall.service"]
    done = subprocess.run(verify, capture_output=True, text=True)
    assert (done.returncode, "frostwall" in done.stderr) == (0, False)
    command = re.search(r"^ExecStart=(.+)", text, re.M)[1].replace("${FROSTWALL_FIRST}", FIRST)
    assert options(*shlex.split(command)[1:]) == ("/var/lib/frostwall", True, FIRST)


def test_the_compose_file_makes_the_container_a_standby(tmp_path):
    shutil.copytree(DEPLOY, tmp_path / "deploy", ignore=shutil.ignore_patterns("*.env", "site"))
    where = {"cwd": tmp_path / "deploy/compose", "env": {"PATH": os.defpath, "FROSTWALL_FIRST": FIRST}}
    subprocess.run(["./make-passwords"], check=True, capture_output=True, **where)
    config = [program("docker-compose"), "-f", "compose.yaml", "-f", "standby.yaml", "config"]
    merged = YAML(typ="safe", pure=True).load(subprocess.check_output(config, text=True, **where))
    assert options(*merged["services"]["frostwall"]["command"]) == ("/var/lib/frostwall", True, FIRST)


def test_behind_one_address_an_answer_reaches_the_standby_only_when_the_first_is_gone(tmp_path, webhook):
    with ExitStack() as while_it_lives:
        first = while_it_lives.enter_context(Webhook())
        places = {
            "192.0.2.11:8080": f"127.0.0.1:{first.port}",
            "192.0.2.12:8080": f"127.0.0.1:{webhook.port}",
        }
        with nginx(tmp_path, "nginx/pair.conf", places) as proxy, browser_at("127.0.0.1", proxy) as phone:
            phone.post("/confirm/a-secret", data={"action": "on_site"})
            while_it_lives.close()
            assert phone.post("/confirm/a-secret", data={"action": "acknowledge"}).status_code == 200
    assert [[r.body for r in each.received] for each in (first, webhook)] == [
        [b"action=on_site"],
        [b"action=acknowledge"],
    ]
    assert "a-secret" not in proxy.log.read_text()
