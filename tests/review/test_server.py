"""The guards of the server. Every request goes to a server that the test started on loopback."""

import http.client
import json
from pathlib import Path

import pytest
from review_helpers import jet_rows, review_of, serving

import vlbikin as vk
from vlbikin._utils.spelling import spelled
from vlbikin.cli.spelling import as_flag
from vlbikin.review.server import MOST_BYTES, Server

EDIT = {"action": "leave_out", "row": 1, "revision": 0}


@pytest.fixture
def server():
    with serving(review_of(jet_rows())) as server:
        yield server


def send(server, path, body=None, **headers):
    connection = http.client.HTTPConnection(*server.server_address, timeout=10)
    content = json.dumps(body) if isinstance(body, dict) else body
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    path = path.replace("TOKEN", server.token)
    connection.request("GET" if body is None else "POST", path, content, headers)
    with connection.getresponse() as response:
        return response.status, response.read().decode(), response.headers


def test_it_listens_on_loopback_with_a_token_of_its_own(server):
    assert server.socket.getsockname()[0] == "127.0.0.1"
    with Server(server.review) as other:
        assert other.token != server.token
        assert len(other.token) >= 32
    with pytest.raises(vk.InputError, match=r"port \d+ cannot be used.*port="):
        Server(server.review, server.server_address[1])


def test_under_the_command_its_replies_name_flags():
    with spelled(as_flag=as_flag), serving(review_of(jet_rows())) as server:
        assert "give --errors empirical" in send(server, "/TOKEN/view", {"source": "S"})[1]


def test_a_reason_that_arrives_late_does_not_replace_a_newer_one(server):
    send(server, "/TOKEN/edit", EDIT)
    for tab, typed, text, kept in [
        (1, 7, "a blend", "a blend"),
        (1, 3, "a b", "a blend"),
        (2, 1, "faint", "faint"),
    ]:
        request = {"index": 0, "revision": 1, "tab": tab, "typed": typed, "reason": text}
        assert send(server, "/TOKEN/reason", request)[0] == 200
        assert review_of().edits[0].reason == kept


def test_strangers_are_refused(server):
    port = server.server_address[1]
    for path, headers in [
        ("/", {}),
        ("//", {}),
        ("/TOKENx/", {}),
        (f"/{server.token[:-1]}/", {}),
        ("/TOKEN/", {"Host": f"example.org:{port}"}),
        ("/TOKEN/", {"Host": "localhost.example.org"}),
        ("/TOKEN/", {"Origin": "http://example.org"}),
        ("/TOKEN/", {"Origin": f"http://127.0.0.1:{port + 1}"}),
        ("/TOKEN/", {"Origin": "null"}),
    ]:
        assert send(server, path + "index.html", **headers)[0] == 403
        assert send(server, path + "edit", EDIT, **headers)[0] == 403
    assert not server.review.path.exists()


def test_a_tunnel_may_have_another_port(server):
    tunnel = {"Host": "localhost:9000", "Origin": "http://localhost:9000"}
    assert send(server, "/TOKEN/edit", EDIT, **tunnel)[0] == 200
    assert "leave_out" in server.review.path.read_text()


def test_only_its_own_files_are_served(server):
    static = Path(vk.__file__).parent / "review" / "static"
    for path in static.iterdir():
        status, text, headers = send(server, f"/TOKEN/{path.name}")
        assert (status, text) == (200, path.read_text("utf-8"))
        assert "default-src 'self'" in headers["Content-Security-Policy"]
        assert "://" not in text
    for name in ("knots.csv", "../server.py", "%2e%2e/server.py", str(Path("knots.csv").resolve())):
        assert send(server, f"/TOKEN/{name}")[0] == 404


def test_bad_requests_are_refused_and_the_review_goes_on(server):
    for length in (MOST_BYTES + 1, "9" * 5000):
        assert send(server, "/TOKEN/edit", "", Content_Length=str(length))[0] == 413
    assert send(server, "/TOKEN/edit", "", Content_Length="-1")[0] == 411
    assert send(server, "/TOKEN/lasso", EDIT)[0] == 404
    for body in ("{", "[1]", "[" * 9000, b"\xff"):
        assert send(server, "/TOKEN/edit", body)[0] == 400
    for fault in (
        {"row": 32},
        {"row": -1},
        {"row": True},
        {"row": 0},
        {"action": ["core"]},
        {"action": "rename", "value": " "},
        {"action": "answer", "other": 5, "value": "no"},
    ):
        assert send(server, "/TOKEN/edit", EDIT | fault)[0] == 409
    assert not server.review.path.exists()
    assert send(server, "/TOKEN/edit", EDIT)[0] == 200
