import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress

import httpx
import psutil
import pytest

from tests.support.servers import free_port, listening, wait_for


@contextmanager
def demo(folder, *arguments):
    """The command in a process group of its own, with a home and a temporary folder that can be searched."""
    log, home = folder / "terminal.log", folder / "home"
    home.mkdir()
    places = dict.fromkeys(("HOME", "TMPDIR", "XDG_CACHE_HOME"), str(home))
    command = [sys.executable, "-m", "frostwall", "demo", *arguments]
    with log.open("wb") as terminal:
        process = subprocess.Popen(
            command,
            stdout=terminal,
            stderr=terminal,
            cwd=home,
            env=os.environ | places,
            start_new_session=True,
        )

    def shown(pattern):
        def look():
            running = process.poll() is None
            found = re.search(pattern, log.read_text())
            assert found or running, log.read_text()
            return found

        return wait_for(look, pattern, 240)

    try:
        yield process, shown, log, home
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def press_ctrl_c(process):
    workers = psutil.Process(process.pid).children(recursive=True)
    os.killpg(process.pid, signal.SIGINT)
    assert process.wait(60) == 0
    assert not psutil.wait_procs(workers, 30)[1]


def test_a_circuit_blocks_and_one_alarm_reaches_the_page_and_the_terminal(tmp_path, frostwall):
    with demo(tmp_path, "--listen", "127.0.0.1:0") as (process, shown, log, home):
        page = shown(r"http://127\.0\.0\.1:\d+")[0]
        assert "frostwall demo" in httpx.get(page, trust_env=False, timeout=60).text
        link = shown(r"(?s)Message to engineer.*C4.*(http://\S+/confirm/\S+)\n")[1]
        assert log.read_text().index("C4 blocks") < log.read_text().index("Message to")
        assert link.startswith(page)
        assert "SIMULATED" in log.read_text()

        with httpx.Client(base_url=page, trust_env=False, timeout=60) as browser:
            assert browser.get("/healthz").status_code == 200
            overview = browser.get("/").text
            assert "Circuit C4" in overview
            assert "simulated" in overview.lower()
            assert "C4" in browser.get(link).text

        (data,) = home.iterdir()
        rows = frostwall("export", data / "site.yaml", "--data", data).out.splitlines()[1:]
        assert {row.rsplit(",", 1)[1] for row in rows} == {"good"}
        assert len({row[:10] for row in rows if ",T2.1," in row}) > 42

        report = frostwall("report", data / "site.yaml", "--data", data, "--out", tmp_path).out
        assert "Worst of the day: All well" in report

        press_ctrl_c(process)
        assert log.read_text().count("Message to") == 1
        assert "Traceback" not in log.read_text()
        assert not list(home.iterdir())


def test_ctrl_c_while_it_calculates_leaves_nothing_behind(tmp_path):
    port = free_port()
    with demo(tmp_path, "--listen", f"127.0.0.1:{port}") as (process, shown, log, home):
        shown("Calculating the limit")
        press_ctrl_c(process)
        assert log.read_text().endswith("\nStopped.\n")
        assert not list(home.iterdir())
        assert not listening(port)


@pytest.fixture
def taken():
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"127.0.0.1:{server.getsockname()[1]}"


def test_it_moves_to_a_free_port_if_the_usual_one_is_taken(frostwall, taken, monkeypatch, tmp_path):
    monkeypatch.setattr("frostwall.cli.demo.DEFAULT_ADDRESS", taken)
    monkeypatch.setattr("frostwall.simulator.demo.run.run_demo", lambda *_: None)
    outcome = frostwall("demo", "--data", tmp_path / "kept")
    assert outcome.status == 0
    assert re.search(r"http://(127\.0\.0\.1:\d+)/", outcome.out)[1] != taken
    assert (tmp_path / "kept").is_dir()


def test_a_port_that_was_asked_for_and_is_taken_is_refused(frostwall, taken):
    outcome = frostwall("demo", "--listen", taken)
    assert outcome.status == 2
    assert f"cannot listen on {taken}" in outcome.err


def test_simulated_readings_never_join_a_folder_in_use(frostwall, tmp_path):
    (tmp_path / "site.yaml").write_text("name: Real")
    outcome = frostwall("demo", "--data", tmp_path)
    assert outcome.status == 2
    assert "name a new folder" in outcome.err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["name: Real"]


@pytest.mark.parametrize(("flag", "value"), [("--for", "soon"), ("--listen", "8080")])
def test_a_flag_that_cannot_be_read_is_named(frostwall, flag, value):
    outcome = frostwall("demo", flag, value)
    assert outcome.status == 2
    assert outcome.err.startswith(flag)


def test_a_passages_joint_warms_and_the_engineer_is_called(tmp_path):
    with demo(tmp_path, "--passage", "--listen", "127.0.0.1:0") as (process, shown, log, _):
        assert "(east joint)" in shown(r"Message to engineer:\n(.*)\n")[1]
        press_ctrl_c(process)
        assert "Traceback" not in log.read_text()
