"""Starts a server, and sends it requests through clients that take little of the processor."""

import json
import selectors
import socket
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import psutil
import pyarrow.compute as pc

from .clearing_book import ON

CLIENTS = 4


def request(method: str, path: str, content: object = None) -> bytes:
    body = b"" if content is None else json.dumps(content).encode()
    head = f"{method} {path} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
    return f"{head}Content-Length: {len(body)}\r\n\r\n".encode() + body


def operation_requests(tables: dict, count: int, seed: int) -> list[list[bytes]]:
    """Each client's requests. Holdings are drawn from the whole book. Half are transfers, which mostly add a row.

    No two clients touch one participant, so the verdicts do not depend on how their requests interleave.
    """
    random, accounts, codes = np.random.default_rng(seed), tables["accounts"], tables["codes"]
    owners = pc.index_in(codes["participant"], tables["participants"]["participant"]).to_numpy()
    clients = owners[pc.index_in(accounts["code"], codes["code"]).to_numpy()] % CLIENTS
    holders = clients[pc.index_in(tables["collateral"]["account"], accounts["account"]).to_numpy()]
    requests = []
    for client in range(CLIENTS):
        holdings = tables["collateral"].take(random.choice(np.flatnonzero(holders == client), count // CLIENTS))
        targets = accounts["account"].take(random.choice(np.flatnonzero(clients == client), len(holdings)))
        rows = (
            {
                "operation": f"OP-{seed}-{client}-{number}",
                "account": holding["account"],
                "asset": holding["asset"],
                "quantity": int(holding["quantity"] * random.random() * 0.2) + 1,
                "to_account": target if number % 2 and target != holding["account"] else None,
            }
            for number, (holding, target) in enumerate(zip(holdings.to_pylist(), targets.to_pylist(), strict=True))
        )
        requests.append([request("POST", "/operations", row) for row in rows])
    return requests


class _Client:
    """One connection, which sends each request once the last is answered."""

    def __init__(self, connection: socket.socket, requests: Sequence[bytes]) -> None:
        self.connection, self._requests = connection, iter(requests)
        self.answers: list[bytes] = []
        self.seconds: list[float] = []

    def send_next(self) -> bool:
        self._received, self._sent_at, content = bytearray(), time.perf_counter(), next(self._requests, b"")
        self.connection.sendall(content)
        return bool(content)

    def receive(self) -> bool:
        """Whether the answer is now whole."""
        if not (chunk := self.connection.recv(2**16)):
            raise SystemExit("The server has closed the connection.")
        self._received += chunk
        head, is_whole, body = self._received.partition(b"\r\n\r\n")
        if not is_whole or len(body) < int(head.partition(b"content-length:")[2].partition(b"\r")[0]):
            return False
        if not head.startswith(b"HTTP/1.1 200"):
            raise SystemExit(self._received.decode())
        self.seconds.append(time.perf_counter() - self._sent_at)
        self.answers.append(bytes(body))
        return True


class Server:
    def __init__(self, process: psutil.Process, port: int, start_seconds: float) -> None:
        self.process, self._port, self.start_seconds = process, port, start_seconds

    def ask(self, *requests: Sequence[bytes]) -> tuple[list[bytes], list[float]]:
        """Each list goes through a client of its own, all at once. Gives the answers, and the seconds of each."""
        with ExitStack() as stack, selectors.DefaultSelector() as selector:
            connections = (stack.enter_context(socket.create_connection(("127.0.0.1", self._port))) for _ in requests)
            clients = list(map(_Client, connections, requests))
            for client in clients:
                client.connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                if client.send_next():
                    selector.register(client.connection, selectors.EVENT_READ, client)
            while selector.get_map():
                for key, _ in selector.select():
                    if key.data.receive() and not key.data.send_next():
                        selector.unregister(key.fileobj)
        return [a for each in clients for a in each.answers], [s for each in clients for s in each.seconds]

    def holdings(self) -> int:
        (page,), _ = self.ask([request("GET", "/inputs/collateral?limit=0")])
        return json.loads(page)["total"]

    def cpu_seconds(self) -> float:
        times = self.process.cpu_times()
        return times.user + times.system

    def megabytes(self) -> float:
        return self.process.memory_info().rss / 2**20

    def wait_until_idle(self) -> None:
        """So that its work in the background does not slow the next server's turn."""
        used = -1.0
        while used < (used := self.cpu_seconds()) - 0.015:
            time.sleep(0.1)


@contextmanager
def running(python: str, book: Path, state: Path, every: int) -> Iterator[Server]:
    """It ends by a kill. Its log is beside its state."""
    words = ["serve", "issuer-concentration", book, "--on", ON, "--state", state, "--port", 0]
    command = [python, "-m", "metodika.cli", *map(str, words), "--checkpoint-every", str(every)]
    log, started = state.with_suffix(".log"), time.perf_counter()
    with (
        log.open("a") as file,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=file, cwd=state.parent) as child,
    ):
        try:
            if not (line := child.stdout.readline()):
                raise SystemExit(log.read_text())
            yield Server(psutil.Process(child.pid), int(line.rpartition(b":")[2]), time.perf_counter() - started)
        finally:
            child.kill()


def latencies(seconds: Sequence[float]) -> str:
    middle, tail, longest = 1000 * np.percentile(seconds, [50, 99, 100])
    return f"median {middle:.1f} ms, 99th percentile {tail:.1f} ms, longest {longest:.0f} ms"
