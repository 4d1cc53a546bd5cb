"""Two `frostwall run` processes as a pair, with a network between them that can be cut."""

import re
import socket
import threading
import time
from contextlib import closing, suppress

import httpx

from frostwall.store import accounts, alarms, journal, readings
from frostwall.store.accounts import Account, Role
from frostwall.store.database import Database
from tests.support.daemon import FROSTWALL
from tests.support.servers import Server, free_port, wait_for


class Relay:
    """Passes TCP on to a port on loopback. While `cut`, it takes connections and drops what they carry."""

    def __init__(self, target):
        self._target, self.cut, self.sent = target, False, 0
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                threading.Thread(
                    target=self._connect, args=(self._listener.accept()[0],), daemon=True
                ).start()

    def _connect(self, near):
        with suppress(OSError), closing(near), socket.create_connection(("127.0.0.1", self._target)) as far:
            back = threading.Thread(target=self._pass, args=(far, near), daemon=True)
            back.start()
            self._pass(near, far)
            back.join()

    def _pass(self, source, sink):
        with suppress(OSError):
            while data := source.recv(65536):
                if not self.cut:
                    self.sent += len(data)
                    sink.sendall(data)
        with suppress(OSError):
            if not self.cut:
                sink.shutdown(socket.SHUT_WR)


class Computer(Server):
    """One of the two. The site's `${WHO}` is its name, so that a receiver can tell which has called."""

    def __init__(self, folder, site, *options, env=None, launcher=FROSTWALL, host="127.0.0.1"):
        folder.mkdir(exist_ok=True)
        self.site, self.data, port = folder / "site.yaml", folder / "data", free_port()
        self.site.write_text(site)
        self.url, self.token = f"http://{host}:{port}", None
        command = [*launcher, "run", self.site, "--data", self.data, "--listen", f"{host}:{port}", *options]
        super().__init__(command, port, folder / "daemon.log", {"WHO": folder.name} | (env or {}))
        self._client = httpx.Client(base_url=self.url, trust_env=False, verify=False, timeout=60)

    def add_token(self, name="standby", role=Role.OPERATOR):
        with Database(self.data) as db:
            return accounts.add_token(db, Account(name, role), time.time(), "test")

    def get(self, path, **options):
        return self.request("GET", path, **options)

    def post(self, path, **options):
        return self.request("POST", path, **options)

    def request(self, method, path, token=None, **options):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        return self._client.request(method, path, headers=headers | {"Connection": "close"}, **options)

    def healthy(self):
        with suppress(httpx.TransportError):
            return self.get("/healthz").status_code == 200
        return False

    def wait_until_healthy(self):
        wait_for(self.healthy, f"/healthz of {self.data}", 120)
        return self

    def alarms(self):
        """The state of each open alarm, by rule and subject."""
        with Database(self.data) as db:
            return {alarm.key: alarm.state for alarm in alarms.all_open(db)}

    def alarm(self, *key):
        with Database(self.data) as db:
            return alarms.latest(db, key)

    def journal(self, until=float("inf")):
        with Database(self.data) as db:
            found, page = [], journal.entries(db, end=until, limit=1000)
            while page:
                found += page
                page = journal.entries(db, end=until, before=page[-1].id, limit=1000)
        return sorted((e.time, e.event, e.by or "", e.subject, e.detail) for e in found)

    def count(self, event):
        return sum(entry[1] == event for entry in self.journal())

    def readings(self, until=float("inf")):
        with Database(self.data) as db:
            return set(readings.between(db, end=until))


def link_in(text):
    """The path of a message's link."""
    return re.search(r"/confirm/\S+", text)[0]
