"""The page's server: on the loopback interface only, and for whoever has its token."""

import contextlib
import contextvars
import json
import os
import secrets
import socketserver
import threading
import traceback
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib import resources
from typing import Any

from .._utils.spelling import option
from ..exceptions import InputError, VlbikinError
from .requests import REQUESTS
from .state import Review

#: The largest request, in bytes. An edit with its reason takes a few hundred.
MOST_BYTES = 16_384
_LOOPBACK = "127.0.0.1"
#: Any port may follow these, since an SSH tunnel can have another at its near end.
_OWN_HOSTS = (_LOOPBACK, "localhost", "[::1]")
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        "default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Server(socketserver.ThreadingTCPServer):
    """Serves one review until ``shutdown``, or until the page finishes it."""

    allow_reuse_address = os.name != "nt"  # there, it would let two servers share a port
    daemon_threads = True
    request_queue_size = 32

    def __init__(self, review: Review, port: int = 0) -> None:
        try:
            super().__init__((_LOOPBACK, port), _Handler)
        except OSError as error:
            raise InputError(
                f"port {port} cannot be used ({error.strerror}); choose another with "
                f"{option('port')}"
            ) from None
        self.review = review
        #: Held while the review is read or changed.
        self.lock = threading.Lock()
        #: Messages that a request's thread makes are to name options as this thread does.
        self.context = contextvars.copy_context()
        self.token = secrets.token_urlsafe(24)
        static = resources.files(__package__) / "static"
        own = (file for file in static.iterdir() if file.name.rpartition(".")[2] in _TYPES)
        self.files = {file.name: file.read_bytes() for file in own}

    @property
    def address(self) -> str:
        """The page's address. The token is its folder, so that every request carries it."""
        return f"http://{_LOOPBACK}:{self.server_address[1]}/{self.token}/"


class _Refusal(Exception):
    """Its arguments are a status and a sentence."""


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 20  # s; a connection that sends nothing is dropped
    disable_nagle_algorithm = True

    def handle(self) -> None:
        with contextlib.suppress(ConnectionError):  # the tab was closed
            super().handle()

    def log_message(self, format: str, *args: Any) -> None:
        """Log nothing: the paths hold the token."""

    def do_GET(self) -> None:
        try:
            name = self._admitted_name() or "index.html"
            if name not in self.server.files:
                raise _Refusal(HTTPStatus.NOT_FOUND, "there is no such file")
        except _Refusal as refusal:
            return self._send_error(*refusal.args)
        self._send(HTTPStatus.OK, _TYPES[name.rpartition(".")[2]], self.server.files[name])

    def do_POST(self) -> None:
        try:
            name = self._admitted_name()
            request = self._request()
            if name not in REQUESTS:
                raise _Refusal(HTTPStatus.NOT_FOUND, "there is no such request")
            with self.server.lock:
                answer = self.server.context.run(REQUESTS[name], self.server.review, request)
                reply = json.dumps(answer, allow_nan=False)
        except _Refusal as refusal:
            return self._send_error(*refusal.args)
        except (VlbikinError, OSError) as error:
            return self._send_error(HTTPStatus.CONFLICT, str(error))
        except Exception as error:  # the review goes on, and the page must learn that this failed
            traceback.print_exc()
            return self._send_error(HTTPStatus.INTERNAL_SERVER_ERROR, f"vlbikin failed: {error!r}")
        self._send(HTTPStatus.OK, "application/json", reply.encode())
        if name == "finish":
            self.server.shutdown()

    def _admitted_name(self) -> str:
        """Return what the path names after the token, if the request comes from our own page."""
        host = self.headers.get("Host", "")
        name, _, port = host.rpartition(":")
        if (name if port.isdecimal() else host) not in _OWN_HOSTS:
            raise _Refusal(HTTPStatus.FORBIDDEN, "the page is served to localhost only")
        if self.headers.get("Origin", f"http://{host}") != f"http://{host}":
            raise _Refusal(HTTPStatus.FORBIDDEN, "the request comes from another site")
        token, slash, name = self.path.partition("?")[0].removeprefix("/").partition("/")
        if not (slash and secrets.compare_digest(token.encode(), self.server.token.encode())):
            raise _Refusal(
                HTTPStatus.FORBIDDEN, "open the whole address that vlbikin review printed last"
            )
        return name

    def _request(self) -> dict[str, Any]:
        length = self.headers.get("Content-Length", "")
        if not length.isdecimal():
            raise _Refusal(HTTPStatus.LENGTH_REQUIRED, "the request does not state its length")
        if len(length) > 9 or int(length) > MOST_BYTES:
            raise _Refusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "the request is too large")
        with contextlib.suppress(ValueError, RecursionError):
            if isinstance(request := json.loads(self.rfile.read(int(length))), dict):
                return request
        raise _Refusal(HTTPStatus.BAD_REQUEST, "the request is not a JSON object")

    def _send_error(self, status: HTTPStatus, text: str) -> None:
        self._send(status, "application/json", json.dumps({"error": text}).encode())

    def _send(self, status: HTTPStatus, kind: str, content: bytes) -> None:
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(content)))
        for name, value in _HEADERS.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)
