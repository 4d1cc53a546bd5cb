"""A real InfluxDB 1.x, and a fake for the write route of later versions. Both on loopback only."""

import gzip
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

import httpx

from tests.support.servers import Server, free_port, program

CONFIG = """
reporting-enabled = false
bind-address = "127.0.0.1:{rpc}"
[meta]
dir = "{folder}/meta"
[data]
dir = "{folder}/data"
wal-dir = "{folder}/wal"
query-log-enabled = false
[coordinator]
write-timeout = "60s"
[monitor]
store-enabled = false
[subscriber]
enabled = false
[continuous_queries]
enabled = false
[http]
bind-address = "127.0.0.1:{port}"
auth-enabled = {auth}
log-enabled = false
pprof-enabled = false
"""


class Influx(Server):
    """`login` is (user, password): it turns authentication on, with that user as the administrator."""

    def __init__(self, folder, login=None):
        port, config = free_port(), folder / "influxdb.conf"
        config.write_text(
            CONFIG.format(folder=folder, port=port, rpc=free_port(), auth=json.dumps(bool(login)))
        )
        super().__init__([program("influxd"), "run", "-config", config], port, folder / "influxd.log")
        self.url, self.login = f"http://127.0.0.1:{port}", login
        self._client = httpx.Client(base_url=self.url, auth=login, trust_env=False, timeout=60)

    def __enter__(self):
        self.start()
        if self.login:
            self.query("CREATE USER {} WITH PASSWORD '{}' WITH ALL PRIVILEGES".format(*self.login))
        return self

    def __exit__(self, *_):
        self._client.close()
        self.kill()

    def series(self, text, database=""):
        """As the server gives them, with `time` in milliseconds."""
        answer = self._client.post("/query", data={"q": text, "db": database, "epoch": "ms"}).json()
        assert "error" not in answer, answer
        (result,) = answer["results"]
        assert "error" not in result, result
        return result.get("series", [])

    def query(self, text, database=""):
        """Rows as dictionaries of tags and columns."""
        return [
            series.get("tags", {}) | dict(zip(series["columns"], values, strict=True))
            for series in self.series(text, database)
            for values in series.get("values", ())
        ]

    def write(self, text, database):
        self._client.post("/write", params={"db": database}, content=text).raise_for_status()


def catch_up(mirror, limits):
    """Step the mirror until it has sent all there is: then it asks for the site's whole interval."""
    while mirror.step(limits) != limits.site.influxdb.every:
        pass


class Write(NamedTuple):
    time: float
    path: str
    query: dict
    headers: dict
    lines: list


class FakeInfluxDB:
    """Answers with `answer(lines)`: None to store them, or (status, message, headers) to store nothing."""

    def __init__(self):
        self.answer = lambda lines: None
        self.requests, self.stored = [], []
        fake = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                sent = self.rfile.read(int(self.headers["Content-Length"]))
                lines = (
                    (gzip.decompress(sent) if self.headers["Content-Encoding"] else sent).decode().split("\n")
                )
                url = urlsplit(self.path)
                query = dict(parse_qsl(url.query))
                fake.requests.append(Write(time.monotonic(), url.path, query, dict(self.headers), lines))
                status, message, headers = fake.answer(lines) or (204, None, {})
                body = json.dumps({"code": "error", "message": message}).encode() if message else b""
                if status == 204:
                    fake.stored += lines
                self.send_response(status)
                for name, value in (headers | {"Content-Length": len(body)}).items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
