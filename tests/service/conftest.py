import os
import shutil
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from metodika.cli.main import main

RULES = Path(__file__).with_name("stock.rules")


class Server:
    """The real command on a loopback port. Started again, it runs the same command."""

    def __init__(self, folder, rulebook=None, data=None, *options, on="2024-07-01", env=None):
        self.folder, self.state, self.log = folder, folder / "state", folder / "log"
        if rulebook is None:
            rulebook, data = shutil.copy(RULES, folder), folder / "book"
            data.mkdir()
            (data / "items.csv").write_text("item,price\nnail,2\n\nболт,0.1\n", encoding="utf-8")
            (data / "bins.csv").write_text("bin,item,count\nA,nail,1000\nA,болт,50\nB,nail,10\n", encoding="utf-8")
        self.words = [*map(str, ["serve", rulebook, data, "--on", on, "--state", self.state, "--port", 0, *options])]
        self.env = {name: value for name, value in os.environ.items() if "METODIKA" not in name} | (env or {})
        self.process = self.client = None

    def start(self):
        with self.log.open("a") as log:
            command = [sys.executable, "-m", "metodika.cli", *self.words]
            self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, env=self.env, text=True)
        line = self.process.stdout.readline()
        assert line.startswith("Listening on http://127.0.0.1:"), self.log.read_text()
        self.url = line.split()[-1]
        self.client = httpx.Client(base_url=self.url, timeout=60, trust_env=False, verify=False)
        return self

    def stop(self, *, kill=False):
        if self.process is not None:
            self.process.kill() if kill else self.process.terminate()
            self.process.communicate(timeout=60)
            self.client and self.client.close()
            return self.process.returncode

    def __getattr__(self, name):
        return getattr(self.client, name)

    def take(self, id, amount=1, **more):
        return self.post("/operations", json={"operation": id, "bin": "A", "item": "nail", "amount": amount, **more})

    def rows(self, table, **filters):
        answer = self.get(f"/tables/{table}", params=filters)
        assert answer.status_code == 200, answer.text
        return answer.json()["rows"]

    def count(self, bin="A", item="nail"):
        return self.rows("bins", bin=bin, item=item)[0]["count"]

    def entry(self):
        return self.get("/status").json()["entry"]


def _servers(factory):
    made = []

    def make(*words, start=True, **settings):
        made.append(Server(factory.mktemp("server"), *words, **settings))
        return made[-1].start() if start else made[-1]

    yield make
    for server in made:
        server.stop(kill=True)
        assert not server.log.exists() or "Traceback" not in server.log.read_text(errors="replace")


@pytest.fixture
def serve(tmp_path_factory):
    yield from _servers(tmp_path_factory)


@pytest.fixture(scope="module")
def serve_module(tmp_path_factory):
    yield from _servers(tmp_path_factory)


@pytest.fixture(scope="module")
def module_server(serve_module):
    return serve_module(None, None, "--checkpoint-every", 20)


@pytest.fixture
def server(module_server):
    """One process for a module, with its rules and book put back before each test."""
    change = {
        "rules": {"files": {"stock.rules": RULES.read_text()}},
        "on": "2024-07-01",
        "parameters": {"reserve": None},
        "replace": {
            "items": "item,price\nnail,2\nболт,0.1\n",
            "bins": "bin,item,count\nA,nail,1000\nA,болт,50\nB,nail,10\n",
            "notes": [],
        },
    }
    answer = module_server.post("/changes?discard=true", json=change)
    assert answer.status_code == 200, answer.text
    return module_server


@pytest.fixture
def rules():
    return RULES.read_text()


@pytest.fixture
def metodika(capsys):
    def run(*words):
        status = main([str(word) for word in words])
        printed = capsys.readouterr()
        return status, printed.out + printed.err

    return run
