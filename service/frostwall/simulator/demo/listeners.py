"""The demo's two small HTTP servers: the engineer's phone, and a waiting page until the daemon is up."""

import json
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import TCPServer

from frostwall.site.fields import Address

MAX_MESSAGE = 100_000
WAITING_PAGE = (
    b'<!doctype html><html lang="en"><meta name="viewport" content="width=device-width">'
    b'<meta name="color-scheme" content="light dark"><meta http-equiv="refresh" content="2">'
    b'<title>frostwall demo</title><body style="font-family: system-ui; margin: 3em">'
    b"<h1>frostwall demo</h1><p>The simulated site is being calculated. This page opens by itself.</p>"
)


class _Handler(BaseHTTPRequestHandler):
    timeout = 10

    def answer(self, status: HTTPStatus, body: bytes = b"") -> None:
        self.send_response(status)
        self.send_header("Content-Type", "text/html; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:
        pass


class _Server(ThreadingHTTPServer):
    def __init__(self, address: Address, handler: type[_Handler]) -> None:
        self.address_family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
        super().__init__(address, handler)

    def server_bind(self) -> None:
        TCPServer.server_bind(self)  # HTTPServer's own asks DNS for a name, which is slow offline

    def handle_error(self, request: object, client_address: object) -> None:
        """A browser that hangs up is nothing to print."""


@contextmanager
def _serving(address: Address, handler: type[_Handler]) -> Iterator[Address]:
    with _Server(address, handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield Address(address.host, server.server_address[1])
        finally:
            server.shutdown()


@contextmanager
def waiting_page(address: Address) -> Iterator[Address]:
    """Holds the page's port, or a free one for port 0. Raises OSError if it cannot be had."""

    class Waiting(_Handler):
        def do_GET(self) -> None:
            self.answer(HTTPStatus.SERVICE_UNAVAILABLE, WAITING_PAGE)

    with _serving(address, Waiting) as bound:
        yield bound


@contextmanager
def phone(show: Callable[[str, str, str], None]) -> Iterator[Address]:
    """Receives Apprise's `json://HOST:PORT/PERSON`, and calls `show(person, title, text)`."""

    class Phone(_Handler):
        def do_POST(self) -> None:
            try:
                length = min(max(int(self.headers.get("Content-Length", 0)), 0), MAX_MESSAGE)
                message = json.loads(self.rfile.read(length))
                title, text = str(message["title"]), str(message["message"])
            except (ValueError, KeyError, TypeError):
                self.answer(HTTPStatus.BAD_REQUEST)
                return
            show(self.path.strip("/"), title, text)
            self.answer(HTTPStatus.OK)

    with _serving(Address("127.0.0.1", 0), Phone) as bound:
        yield bound
