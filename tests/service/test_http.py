"""HTTP itself is the same with the fast parser and event loop, and without them."""

import http.client
import json
import os
import socket
from contextlib import closing

import pytest

OPERATION = json.dumps({"operation": "x", "bin": "A", "item": "nail", "amount": 1}).encode()
HEAD = (
    b"POST /operations?dry_run=true HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
    b"Content-Length: %d\r\n" % len(OPERATION)
)


@pytest.fixture(scope="module", params=["fast", "plain"])
def server(request, serve_module, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    if request.param == "plain":
        (folder / "sitecustomize.py").write_text("import sys\nsys.modules.update(httptools=None, uvloop=None)\n")
    return serve_module(env={"PYTHONPATH": os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))})


@pytest.fixture
def connection(server):
    with closing(socket.create_connection(("127.0.0.1", server.base_url.port), timeout=60)) as opened:
        yield opened


def answer_to(connection, *parts):
    for part in parts:
        connection.sendall(part)
    answer = http.client.HTTPResponse(connection)
    answer.begin()
    return answer.status, answer.read()


def test_every_answer_has_the_guarding_headers(server):
    answers = [server.take("headers"), server.take("bad", 0), server.get("/nowhere"), server.delete("/rules")]
    answers.append(server.get("/status", headers={"Origin": "null"}))
    assert [answer.status_code for answer in answers] == [200, 422, 404, 405, 403]
    for answer in answers:
        names = ("content-type", "x-content-type-options", "cache-control", "x-frame-options")
        assert [answer.headers[name] for name in names] == ["application/json", "nosniff", "no-store", "DENY"]
    assert answers[2].json() == {"error": "Not Found. GET /openapi.json lists the routes.", "faults": []}
    assert answers[3].headers["allow"] == "GET, PUT"
    metrics = server.get("/metrics").text
    assert 'metodika_requests_total{route="POST /operations",status="422"} 1.0' in metrics
    assert 'metodika_requests_total{route="other",status="404"} 1.0' in metrics


def test_an_offer_to_upgrade_is_passed_over_and_the_body_is_read(connection):
    offer = b"Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAMAAABk\r\n"
    plain = answer_to(connection, HEAD + b"\r\n" + OPERATION)
    assert plain[0] == 200
    assert answer_to(connection, HEAD + offer + b"\r\n" + OPERATION) == plain
    assert answer_to(connection, HEAD, offer + b"\r\n", OPERATION) == plain


def test_a_client_that_waits_is_told_to_send_the_body(connection):
    connection.sendall(HEAD + b"Expect: 100-continue\r\n\r\n")
    assert connection.recv(1000).startswith(b"HTTP/1.1 100 Continue\r\n")
    assert answer_to(connection, OPERATION)[0] == 200


def test_the_last_answer_of_a_connection_is_whole(connection):
    status, body = answer_to(connection, HEAD + b"Connection: close\r\n\r\n" + OPERATION)
    assert (status, json.loads(body)["operation"], connection.recv(1)) == (200, "x", b"")


def test_the_first_of_two_headers_counts(connection):
    origins = b"Origin: null\r\nOrigin: http://localhost\r\n\r\n"
    assert answer_to(connection, HEAD + origins + OPERATION)[0] == 403


@pytest.mark.parametrize(
    "before", [b"", b"GET /health HTTP/1.1\r\nHost: localhost\r\n\r\n"], ids=["first", "pipelined"]
)
def test_headers_without_an_end_are_refused(connection, before):
    if before:
        assert answer_to(connection, before + HEAD)[0] == 200
    assert answer_to(connection, (b"" if before else HEAD) + b"Long: " + b"x" * 2**16)[0] == 400
