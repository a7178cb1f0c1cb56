import os
import subprocess
import sys

import pytest

JSON = {"Content-Type": "application/json"}
OPERATION = {"operation": "x", "bin": "A", "item": "nail", "amount": 1}
WRITER, READER = "writer-7f3a9c1e5b", "reader-2d8e4b6a0c"


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def test_tokens_guard_every_route_but_health_and_stay_out_of_the_log(serve):
    server = serve(env={"METODIKA_TOKEN": WRITER, "METODIKA_READ_TOKEN": READER})
    paths = server.get("/openapi.json", headers=bearer(READER)).json()["paths"]
    routes = [(method, path) for path, each in paths.items() for method in each if path != "/health"]
    for method, path in [*routes, ("get", "/openapi.json"), ("get", "/nowhere"), ("get", "/health/")]:
        for headers in ({}, bearer(WRITER[:-1]), {"Authorization": WRITER}, {"Authorization": b"Bearer \xff"}):
            assert server.request(method, path, headers=headers).status_code == 401, path
        writes = method != "get" and path not in ("/headroom", "/explanation")
        assert (server.request(method, path, headers=bearer(READER), json={}).status_code == 403) == writes, path
    assert server.get("/health").json() == {"status": "ok"}
    assert server.post("/operations?dry_run=true", json=OPERATION, headers=bearer(READER)).json()["accepted"]
    assert server.get("/status", headers=bearer(READER)).json()["entry"] == 1
    behind_a_proxy = {**bearer(WRITER), "Host": "risk.example"}
    assert server.post("/operations", json=OPERATION, headers=behind_a_proxy).json()["accepted"]
    server.get(f"/tables/{WRITER}?token={READER}", headers=bearer(WRITER))
    told = server.get("/metrics", headers=bearer(WRITER)).text
    server.stop()
    told += server.log.read_text() + (server.state / "journal.sqlite").read_text(errors="replace")
    assert ("401 for" in told, WRITER[:-1] in told, READER in told) == (True, False, False)


@pytest.mark.parametrize(
    ("environment", "words", "message"),
    [
        ({}, ["--host", "0.0.0.0"], "needs a token"),
        ({"METODIKA_TOKEN": ""}, [], "is empty"),
        ({"METODIKA_READ_TOKEN": READER}, [], "needs a different token"),
        ({"METODIKA_READ_TOKEN": READER, "METODIKA_TOKEN": READER}, [], "needs a different token"),
    ],
)
def test_an_unguarded_start_is_refused(environment, words, message):
    from metodika.errors import UsageError
    from metodika.service.web.access import Access
    from metodika.service.web.server import bind

    with pytest.raises(UsageError, match=message):
        access = Access.from_environment(environment)
        # Were the guard to fail, the port would still keep this from listening.
        bind(words[-1] if words else "127.0.0.1", -1, access)


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://elsewhere.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Host": "rebound.example", "Origin": "http://rebound.example"},
        {"Host": "127.0.0.1.rebound.example"},
    ],
)
def test_without_a_token_a_page_from_elsewhere_is_refused(module_server, headers):
    assert module_server.post("/operations", json=OPERATION, headers=headers).status_code == 403
    assert module_server.get("/tables/bins", headers=headers).status_code == 403
    assert module_server.get("/operations/x").status_code == 404


def test_what_a_form_can_send_is_refused_and_the_servers_own_names_are_not(module_server):
    for type in ("text/plain", "application/x-www-form-urlencoded", "multipart/form-data"):
        assert module_server.post("/operations", content="{}", headers={"Content-Type": type}).status_code == 415
    for host in ("localhost:8000", "[::1]:8000", "127.0.0.1"):
        assert module_server.get("/status", headers={"Host": host, "Origin": f"http://{host}"}).status_code == 200
    assert module_server.get("/docs").status_code == 404


def test_bodies_over_the_limit_are_refused_also_when_chunked(module_server):
    for content in (b" " * 70_000, iter([b" " * 10_000] * 7)):
        answer = module_server.post("/operations", content=content, headers=JSON)
        assert (answer.status_code, "64 KiB" in answer.text) == (413, True)
    chunks = iter([b'{"bin": "A", ', b'"item": "nail"}'])
    assert module_server.post("/headroom", content=chunks, headers=JSON).status_code == 200


def test_schemathesis_finds_no_500(serve, metodika):
    pytest.importorskip("schemathesis")
    server = serve()
    checks = "not_a_server_error,content_type_conformance,response_schema_conformance"
    words = ["run", f"{server.url}/openapi.json", "--checks", checks, "--phases", "fuzzing", "--seed", "8"]
    command = [
        sys.executable,
        "-m",
        "schemathesis.cli",
        *words,
        "--max-examples",
        "12",
        "--suppress-health-check",
        "all",
    ]
    done = subprocess.run(
        command, cwd=server.folder, capture_output=True, text=True, env={**os.environ, "NO_PROXY": "*"}
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert server.entry() > 1
    assert metodika("replay", server.state)[0] == 0
