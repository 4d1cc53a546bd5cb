"""`frostwall run` as a process, as a user starts it."""

import csv
import io
import subprocess
import sys

import httpx

from tests.support.servers import Server, free_port, wait_for

FROSTWALL = [sys.executable, "-m", "frostwall"]


class Daemon(Server):
    def __init__(self, folder, site_text, env=None, launcher=FROSTWALL):
        self.site, self.data = folder / "site.yaml", folder / "data"
        self.site.write_text(site_text)
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        command = [*launcher, "run", self.site, "--data", self.data, "--listen", f"127.0.0.1:{port}"]
        super().__init__(command, port, folder / "daemon.log", env)

    def start(self):
        super().start()
        try:
            wait_for(lambda: self.get("/healthz").status_code == 200, "/healthz", 180)
        except BaseException:
            self.kill()
            print(self.log.read_text())
            raise
        return self

    def get(self, path, **options):
        return httpx.get(self.url + path, timeout=60, trust_env=False, verify=False, **options)

    def beside(self, command, *arguments):
        """Runs another command on the same site and record."""
        words = [*FROSTWALL, command, self.site, *arguments, "--data", self.data]
        return subprocess.run(
            [str(word) for word in words], capture_output=True, text=True, check=True
        ).stdout

    def exported(self):
        return list(csv.DictReader(io.StringIO(self.beside("export"))))
