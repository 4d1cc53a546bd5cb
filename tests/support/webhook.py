"""An HTTP receiver on loopback that keeps what it is sent."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

from tests.support.servers import wait_for


class Request(NamedTuple):
    time: float
    path: str
    headers: dict
    body: bytes

    @property
    def text(self):
        """Title and message of Apprise's json:// format."""
        payload = json.loads(self.body)
        return f"{payload['title']}\n{payload['message']}"


class Webhook:
    """Answers with `status`; only requests that were answered 200 count as `received`.

    `answer` is the body of each answer, and `redirects` gives a path its status and new address.
    """

    def __init__(self):
        self.status = 200
        self.answer = b""
        self.answers = {}  # for single paths
        self.redirects = {}
        self.received = []
        self.redirected = []
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                request = Request(time.time(), self.path, dict(self.headers), body)
                status, location = hook.redirects.get(self.path.partition("?")[0], (hook.status, None))
                answer = hook.answers.get(self.path, hook.answer)
                if location:
                    hook.redirected.append(request)
                elif status == 200:
                    hook.received.append(request)
                self.send_response(status)
                if location:
                    self.send_header("Location", location)
                self.send_header("Content-Length", str(len(answer)))
                self.end_headers()
                self.wfile.write(answer)

            do_GET = do_POST

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.port = self._server.server_port
        self.url = f"json://127.0.0.1:{self.port}"

    def texts(self, *words):
        return [r.text for r in self.received if r.body and all(word in r.text for word in words)]

    def wait_for(self, *words, seconds=60):
        return wait_for(lambda: self.texts(*words), f"a message with {words}", seconds)[0]

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
