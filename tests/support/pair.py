"""Two `frostwall run` processes as a pair, with a network between them that can be cut."""

import json
import os
import re
import socket
import subprocess
import threading
import time
from contextlib import ExitStack, closing, suppress

import httpx
from paho.mqtt.client import CallbackAPIVersion, Client

from frostwall.store import accounts, alarms, journal, readings
from frostwall.store.accounts import Account, Role
from frostwall.store.database import Database
from tests.support.daemon import FROSTWALL
from tests.support.modbus import ModbusServer
from tests.support.servers import Server, free_port, mosquitto, program, wait_for
from tests.support.webhook import Webhook

FIRST_DOWN = "first_down", "first"
UNSHARED = ["unshare", "--map-root-user", "--net"]


class Relay:
    """Passes TCP on to a port on loopback. While `cut`, it takes connections and drops what they carry."""

    def __init__(self, target, address=("127.0.0.1", 0)):
        self._target, self.cut, self.sent = target, False, 0
        self._listener = socket.create_server(address)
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
        self.url = f"http://{host}:{port}"
        command = [*launcher, "run", self.site, "--data", self.data, "--listen", f"{host}:{port}", *options]
        super().__init__(command, port, folder / "daemon.log", {"WHO": folder.name} | (env or {}))
        self.db = Database(self.data)
        self._client = httpx.Client(base_url=self.url, trust_env=False, verify=False, timeout=60)

    def start(self):
        """Without waiting for its port, which may be in another namespace."""
        with self.log.open("ab") as log:
            env = os.environ | self.env
            self.process = subprocess.Popen(self.command, stdout=log, stderr=subprocess.STDOUT, env=env)
        return self

    def add_token(self, name="standby", role=Role.OPERATOR):
        return accounts.add_token(self.db, Account(name, role), time.time(), "test")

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
        wait_for(lambda: self.healthy() or self.process.poll() is not None, f"/healthz of {self.data}", 120)
        assert self.process.poll() is None, self.log.read_text()
        return self

    def alarms(self):
        """The state of each open alarm, by rule and subject."""
        return {alarm.key: alarm.state for alarm in alarms.all_open(self.db)}

    def alarm(self, *key):
        return alarms.latest(self.db, key)

    def journal(self, until=float("inf")):
        found, page = [], journal.entries(self.db, end=until, limit=1000)
        while page:
            found += page
            page = journal.entries(self.db, end=until, before=page[-1].id, limit=1000)
        return sorted((e.time, e.event, e.by or "", e.subject, e.detail) for e in found)

    def count(self, event):
        return len(journal.of_kind(self.db, [event]))

    def readings(self, until=float("inf"), since=0):
        return set(readings.between(self.db, since, until))


def link_in(text):
    """The path of a message's link."""
    return re.search(r"/confirm/\S+", text)[0]


def has_namespaces():
    probe = [*UNSHARED, "ip", "link", "add", "name", "near", "type", "veth", "peer", "name", "far"]
    env = os.environ | {"PATH": f"{os.environ['PATH']}{os.pathsep}/usr/sbin"}
    with suppress(OSError):
        return subprocess.run(probe, capture_output=True, env=env).returncode == 0
    return False


class Namespace:
    """A network namespace for the standby, with one cable to the bus and the phones, and one to the first.

    Make it only within `UNSHARED`, where no address of the machine's can be touched.
    """

    SITE, FIRST, STANDBY = "10.77.1.1", "10.77.2.1", "10.77.1.2"

    def __enter__(self):
        assert [name for _, name in socket.if_nameindex()] == ["lo"], "this is the machine's own network"
        self._holder = subprocess.Popen(
            ["unshare", "--net", "sh", "-c", "echo; exec cat"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self._holder.stdout.readline()
        self.inside = ["nsenter", "--net", "--target", str(self._holder.pid)]
        self._ip("link set lo up")
        self._ip("link set lo up", self.inside)
        for number, name in enumerate(("site", "pair"), 1):
            self._ip(f"link add name {name} type veth peer name {name} netns {self._holder.pid}")
            for end, where in enumerate(((), self.inside), 1):
                self._ip(f"address add 10.77.{number}.{end}/24 dev {name}", where)
                self._ip(f"link set {name} up", where)
        return self

    def __exit__(self, *_):
        self._holder.communicate()

    def cut(self, cut):
        self._ip(f"link set pair {'down' if cut else 'up'}")

    def _ip(self, command, where=()):
        subprocess.run([*where, program("ip"), *command.split()], check=True)


class Pair(ExitStack):
    """Both computers, not yet started, with a Modbus server, Mosquitto and a receiver of messages.

    `site` has the fields `plc`, `broker` and `hook`. `line` counts what the standby sends to the bus.
    """

    def __init__(self, folder, site, launcher=FROSTWALL, namespaces=False):
        super().__init__()
        enter = self.enter_context
        self._namespace = namespace = enter(Namespace()) if namespaces else None
        self.plc, self.broker, self.webhook = (
            enter(ModbusServer()),
            enter(mosquitto(folder)),
            enter(Webhook()),
        )
        host = namespace.SITE if namespace else "127.0.0.1"
        self.line = enter(Relay(self.plc.port, (host, 0)))
        for port in (self.broker.port, self.webhook.port) if namespace else ():
            enter(Relay(port, (host, port)))
        site = site.format(
            plc="${PLC}", broker=f"${{HOST}}:{self.broker.port}", hook=f"${{HOST}}:{self.webhook.port}"
        )
        env = {"HOST": "127.0.0.1", "PLC": self.plc.address}
        self.first = Computer(folder / "first", site, env=env, launcher=launcher)
        self.token, between = self.first.add_token(), namespace.FIRST if namespace else "127.0.0.1"
        self._network = enter(Relay(self.first.port, (between, 0)))
        options = "--standby-for", f"http://{between}:{self._network.port}"
        env = {"HOST": host, "PLC": f"{host}:{self.line.port}", "FROSTWALL_STANDBY_TOKEN": self.token}
        where = {"launcher": [*namespace.inside, *FROSTWALL], "host": namespace.STANDBY} if namespace else {}
        self.second = Computer(folder / "second", site, *options, env=env, **where)
        if namespace:  # the standby's pages are then open to the network, with the first's accounts
            accounts.add_user(
                self.first.db, Account("engineer", Role.OPERATOR), "correct horse", time.time(), "test"
            )
        self._gateway = Client(CallbackAPIVersion.VERSION2)
        self._gateway.connect("127.0.0.1", self.broker.port)
        self._gateway.loop_start()
        self.callback(self._gateway.loop_stop)
        self.callback(self._gateway.disconnect)
        self.callback(self._end)

    def _end(self):
        started = [computer for computer in (self.first, self.second) if computer.process]
        for computer in started:
            computer.kill()
        for computer in (self.first, self.second):
            computer.db.close()
        for log in (computer.log.read_text() for computer in started):
            assert "Traceback" not in log, log
            assert self.token not in log

    def start(self):
        self.first.start().wait_until_healthy()
        self.second.start().wait_until_healthy()
        return self.first, self.second

    def cut(self, cut):
        if self._namespace:
            self._namespace.cut(cut)
        else:
            self._network.cut = cut

    def publish(self, sensor, value):
        self._gateway.publish(f"site/{sensor}", json.dumps(value), qos=1).wait_for_publish(60)

    def calls(self, who, *words):
        sent = (r for r in self.webhook.received if r.body and r.path.startswith(f"/{who}"))
        return [r.text for r in sent if all(word in r.text for word in words)]

    def called(self, who, *words):
        return wait_for(lambda: self.calls(who, *words), f"the {who} to say {words}")[0]

    def wait_until_merged(self, since=0):
        """Until the standby follows again, and both have the same readings, journal and alarms."""
        first, second = self.first.wait_until_healthy(), self.second.wait_until_healthy()
        wait_for(lambda: second.count("took_over") == first.count("stood_down"), "the standby to stand down")
        wait_for(
            lambda: not getattr(first.alarm(*FIRST_DOWN), "standing", False), "the standby's alarm to end"
        )
        second.wait_until_healthy()
        now = time.time()
        wait_for(lambda: first.readings(now, since) == second.readings(now, since), "the same readings")
        wait_for(lambda: first.journal(now) == second.journal(now), "the same journal")
        wait_for(lambda: first.alarms() == second.alarms(), "the same alarms")
