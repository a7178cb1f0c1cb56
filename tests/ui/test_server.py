"""`metodika ui`: its address, and whom it lets in."""

import socket

import httpx
import pytest
from ui_harness import Workbench

pytest.importorskip("nicegui")
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    started = Workbench(None, tmp_path_factory.mktemp("ui") / "not" / "yet").start()
    yield started
    started.close()
    assert started.problems == []


def get(address, **headers):
    return httpx.get(address, headers={name.replace("_", "-"): text for name, text in headers.items()}, trust_env=False)


def test_it_makes_the_folder_and_lets_the_token_in(server):
    assert server.folder.is_dir() and len(server.token) >= 32
    answer = get(server.address)
    assert answer.status_code == 200
    assert "default-src 'self'" in answer.headers["content-security-policy"]
    cookie, *attributes = answer.headers["set-cookie"].split("; ")
    assert {"HttpOnly", "SameSite=Strict"} <= set(attributes)
    assert get(f"{server.origin}/results", cookie=cookie).status_code == 200


@pytest.mark.parametrize("path", ["/", "/pack", "/?token=", "/?token=жук", "/workbench.css", "/_nicegui_ws/socket.io/"])
def test_nothing_is_served_without_the_token(server, path):
    answer = get(server.origin + path)
    assert answer.status_code == 401
    assert "Этот адрес не действует" in answer.text and server.token not in answer.text


@pytest.mark.parametrize(
    "headers",
    [{"host": "example.org"}, {"origin": "http://example.org"}, {"origin": "null"}, {"sec_fetch_site": "same-site"}],
)
def test_other_hosts_and_sites_are_refused_even_with_the_token(server, headers):
    assert get(server.address, **headers).status_code == 403


def test_the_websocket_is_guarded_too(server):
    address = f"{server.origin.replace('http', 'ws')}/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
    cookie = {"cookie": get(server.address).headers["set-cookie"].partition(";")[0]}
    with connect(address, origin=server.origin, additional_headers=cookie, proxy=None) as accepted:
        assert "sid" in accepted.recv()
    for origin, headers in [(server.origin, {}), ("http://example.org", cookie)]:
        with (
            pytest.raises(InvalidStatus, match="403"),
            connect(address, origin=origin, additional_headers=headers, proxy=None),
        ):
            pass


def test_a_port_that_is_taken_and_a_folder_that_is_a_file(metodika, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, error = metodika("ui", tmp_path, "--port", taken.getsockname()[1], "--no-browser")
    assert status == 2 and "Give another --port" in error
    (tmp_path / "file").touch()
    status, _, error = metodika("ui", tmp_path / "file", "--port", 0, "--no-browser")
    assert status == 2 and "Name a folder" in error
