"""Real servers and processes for tests, on free loopback ports."""

import os
import shutil
import socket
import subprocess
import time

import pytest


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def program(name):
    """The path of a program that a test needs: a skip on a user's machine, a failure in CI."""
    path = shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path


def wait_for(condition, what="the condition", seconds=60):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited {seconds} s in vain for {what}")
        time.sleep(0.05)
    return value


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Server:
    """A process that listens on `port`, can be stopped, killed and started again, and logs to a file."""

    def __init__(self, command, port, log, env=None):
        self.command, self.port, self.log, self.env = [str(part) for part in command], port, log, env
        self.process = None

    def start(self):
        with self.log.open("ab") as log:
            env = os.environ | (self.env or {})
            self.process = subprocess.Popen(self.command, stdout=log, stderr=subprocess.STDOUT, env=env)
        wait_for(lambda: listening(self.port) or self.process.poll() is not None, f"port {self.port}")
        assert self.process.poll() is None, self.log.read_text()
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.process.terminate()
        try:
            return self.process.wait(20)
        except subprocess.TimeoutExpired:
            self.kill()
            return None

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()


def ntfy(folder):
    """With its default settings, whatever the machine's own configuration says."""
    port, config = free_port(), folder / "ntfy.yml"
    config.write_text(f"listen-http: 127.0.0.1:{port}\n")
    return Server([program("ntfy"), "serve", "--config", config], port, folder / "ntfy.log")


def mosquitto(folder, settings="allow_anonymous true"):
    port = free_port()
    config = folder / f"mosquitto-{port}.conf"
    # As root it would drop to a user that cannot write the test's folder.
    user = "user root\n" if os.geteuid() == 0 else ""
    config.write_text(
        f"{user}persistence true\npersistence_location {folder}/\nmax_queued_messages 1000000\n"
        f"listener {port} 127.0.0.1\n{settings}\n"
    )
    return Server([program("mosquitto"), "-c", config], port, folder / "mosquitto.log")
