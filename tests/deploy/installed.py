"""Installs frostwall into an empty environment outside the checkout, and uses it there: `make wheel-check`.

`wheel` builds one from the working tree, and `git` installs the last commit by its URL.
"""

import html
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import chdir
from pathlib import Path
from urllib.parse import urlsplit

import httpx

from tests.support.daemon import Daemon
from tests.support.modbus import ModbusServer
from tests.support.servers import Server, free_port, mosquitto, wait_for
from tests.support.webhook import Webhook

ROOT = Path(__file__).parents[2]
PAGES_OF_A_KIND = 3


def run(*command):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True)
    assert done.returncode == 0, f"{command} ended with {done.returncode}:\n{done.stdout}{done.stderr}"
    return done.stdout


def install(source, folder):
    run(sys.executable, "-m", "venv", folder / "venv")
    pip, wanted = folder / "venv/bin/pip", f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run(pip, "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
        (wanted,) = folder.glob("*.whl")
    run(pip, "install", "--no-compile", wanted)
    return folder / "venv/bin/frostwall"


def check_files(kept, folder):
    (package,) = folder.glob("venv/lib/*/site-packages/frostwall")
    inside = [re.sub("^config/", "examples/", name).removeprefix("service/frostwall/") for name in kept]
    assert [name for name in inside if not (package / name).is_file()] == []
    return f"all {len(inside)} files are installed"


IN_EACH_LANGUAGE = """
import sys
from frostwall.locale import LANGUAGES, catalogue
print(*(catalogue(code).name for code in LANGUAGES))
assert "babel" not in sys.modules, "the build has not compiled the catalogues"
from frostwall.report import fonts
assert "NotoSansCJK" in fonts.markup("\\u51bb")
"""


def check_languages(folder):
    return f"compiled catalogues: {run(folder / 'venv/bin/python', '-c', IN_EACH_LANGUAGE).strip()}"


def crawl(url):
    """Every kind of page that can be reached from the first, with what it loads."""
    waiting, seen, kinds = ["/", "/metrics", "/api/v1/openapi.json", "/api/v1/status"], set(), []
    with httpx.Client(base_url=url, trust_env=False, timeout=300, follow_redirects=True) as browser:
        while waiting:
            link = waiting.pop(0)
            path = urlsplit(link).path
            kind = path if path.startswith("/static/") else path.rpartition("/")[0] or path
            if link in seen or kinds.count(kind) >= PAGES_OF_A_KIND:
                continue
            seen.add(link)
            kinds.append(kind)
            answer = browser.get(link)
            assert answer.status_code == 200, f"{link}: {answer.status_code} {answer.text[:2000]}"
            if "text/html" in answer.headers["content-type"]:
                waiting += map(html.unescape, re.findall(r'(?:href|src|data-[\w-]+)="(/[^"#]*)', answer.text))
    static = sum(link.startswith("/static/") for link in seen)
    assert static
    return f"{len(seen) - static} pages and {static} static files"


def check_demo(frostwall, folder):
    port = free_port()
    url, command = f"http://127.0.0.1:{port}", [frostwall, "demo", "--listen", f"127.0.0.1:{port}"]
    with Server(command, port, folder / "demo.log") as demo:

        def alarmed():
            assert demo.process.poll() is None, demo.log.read_text()
            return "/confirm/" in demo.log.read_text()

        wait_for(alarmed, "the demo's first message", 900)
        seen = crawl(url)
        assert demo.stop() == 0
    assert "Traceback" not in demo.log.read_text(), demo.log.read_text()
    return f"demo: an alarm, {seen}"


def check_first_site(frostwall, folder):
    run(frostwall, "init", "first")
    limits = json.loads(run(frostwall, "limits", "first/site.yaml", "--days", "30", "--json"))["sensors"][
        "T1"
    ]
    assert limits["expected"][0] < limits["limit"][0] < 0
    with ModbusServer() as plc, mosquitto(folder) as broker, Webhook() as phone:
        text = Path("first/site.yaml").read_text()
        for example, ours in ((5020, plc.port), (1883, broker.port), (9000, phone.port)):
            assert f"127.0.0.1:{example}" in text
            text = text.replace(f"127.0.0.1:{example}", f"127.0.0.1:{ours}")
        with Daemon(folder / "first", text, launcher=[frostwall]) as daemon:
            seen = crawl(daemon.url)
            run(frostwall, "drill", daemon.site, "--data", daemon.data)
            assert phone.received
            assert daemon.stop() == 0
    assert "Traceback" not in daemon.log.read_text(), daemon.log.read_text()
    return f"init, limits, run and drill: {seen}"


def check_examples(frostwall, kept):
    names = [Path(name).stem for name in kept if re.fullmatch(r"config/.*\.yaml", name)]
    for name in names:
        run(frostwall, "init", name, "--example", name)
        run(frostwall, "check", f"{name}/site.yaml")
    return f"the examples pass `check`: {', '.join(names)}"


def check(source):
    def say(text):
        print(f"{source}, {time.monotonic() - began:3.0f} s: {text}", flush=True)

    began = time.monotonic()
    kept = run("git", "-C", ROOT, "ls-tree", "-r", "--name-only", "HEAD", "service", "config").splitlines()
    with tempfile.TemporaryDirectory(prefix="frostwall-installed-") as name, chdir(name):
        folder = Path(name)
        frostwall = install(source, folder)
        os.environ["XDG_CACHE_HOME"], before = str(folder / "cache"), os.environ.get("XDG_CACHE_HOME", "")
        say(run(frostwall, "--version").strip())
        run(frostwall, "--help")  # which imports every command
        say(check_files(kept, folder))
        say(check_languages(folder))
        say(check_first_site(frostwall, folder))
        say(check_demo(frostwall, folder))
        say(check_examples(frostwall, kept))
        os.environ["XDG_CACHE_HOME"] = before


if __name__ == "__main__":
    for variable in ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE"):
        os.environ.pop(variable, None)
    for source in sys.argv[1:]:
        check(source)
