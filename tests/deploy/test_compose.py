"""The compose file, as far as it can be checked without a container engine."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from ruamel.yaml import YAML

from tests.support.servers import program

ROOT = Path(__file__).parents[2]


def test_it_has_no_passwords_until_they_are_made_and_then_names_only_files_that_exist(tmp_path):
    for name in ("deploy", "dashboards"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("*.env", "site"))
    folder = tmp_path / "deploy/compose"
    (folder / "site").mkdir()

    def run(*command):
        return subprocess.run(command, cwd=folder, capture_output=True, text=True, env={"PATH": os.defpath})

    config = program("docker-compose"), "config"
    assert "make-passwords first" in run(*config).stderr

    run("./make-passwords")
    made = (folder / ".env").read_text()
    run("./make-passwords")
    assert (folder / ".env").read_text() == made
    assert (folder / ".env").stat().st_mode & 0o077 == 0
    passwords = set(re.findall(r"=([0-9a-f]{40})\n", made))
    assert len(passwords) == len(made.splitlines())

    done = run(*config)
    assert done.returncode == 0, done.stderr
    for name, service in YAML(typ="safe", pure=True).load(done.stdout)["services"].items():
        secret = {value for key, value in service["environment"].items() if re.search("PASSWORD|SECRET", key)}
        assert secret
        assert secret <= passwords
        sources = [v.partition(":")[0] if isinstance(v, str) else v["source"] for v in service["volumes"]]
        assert [source for source in sources if "/" in source and not Path(source).exists()] == []
        assert name == "mosquitto" or all("127.0.0.1" in str(port) for port in service["ports"])


def test_the_image_gets_every_file_that_it_copies():
    copied = re.findall(r"^COPY (?!--)(.*) \S+$", (ROOT / "deploy/compose/Dockerfile").read_text(), re.M)
    allowed = re.findall(r"^!(.*)", (ROOT / "deploy/compose/Dockerfile.dockerignore").read_text(), re.M)
    assert " ".join(copied).split() == allowed
    assert all((ROOT / name).exists() for name in allowed)
