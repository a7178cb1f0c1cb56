import itertools
import random
import shutil
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import httpx
import pytest


def test_kills_at_random_points_lose_nothing(serve, metodika):
    server, chance = serve(None, None, "--checkpoint-every", 15), random.Random(8)
    ids, answered, unanswered, prices = itertools.count(), {}, [], [2]

    def send(id):
        return server.take(id, "0.01", to_bin=f"bin {id % 3}")

    def operate():
        for id in ids:
            try:
                answered[id] = send(id).raise_for_status().json()
            except httpx.TransportError:
                return unanswered.append(id)

    def reprice():
        for price in itertools.count(prices[-1] + 1):
            try:
                server.patch("/tables/items", json=[{"item": "nail", "price": price}]).raise_for_status()
            except httpx.TransportError:
                return
            prices.append(price)
            time.sleep(0.2)

    for _ in range(4):
        with ThreadPoolExecutor(4) as pool:
            clients = [pool.submit(work) for work in (operate, operate, operate, reprice)]
            enough, deadline = len(answered) + chance.randint(20, 50), time.monotonic() + 30
            while len(answered) < enough and time.monotonic() < deadline:
                time.sleep(chance.random() / 100)
            server.process.kill()
        assert [client.result() for client in clients] == [None] * 4
        server.stop(kill=True)
        server.start()
        assert server.rows("items", item="nail")[0]["price"] in (prices[-1], prices[-1] + 1)
        assert {id: server.get(f"/operations/{id}").json() for id in answered} == answered
        while unanswered:
            answered[id] = send(id := unanswered.pop()).json()
        assert server.count() == (100_000 - len(answered)) / 100
    assert "Resumed from the checkpoint" in server.log.read_text()
    assert len(list((server.state / "checkpoints").glob("*.json"))) <= 3
    assert metodika("replay", server.state)[0] == 0


def test_the_state_wins_over_the_command_line_and_survives_a_backup(serve, metodika, tmp_path):
    server = serve()
    first = server.take("first", "0.10000000000000000001", to_bin="C")
    server.put("/date", json={"on": "2024-07-02"})
    cited = server.get("/explanation?figure=totals.value&key=nail").text
    # As the manual says: the journal first, and then the files that it names.
    with (
        closing(sqlite3.connect(server.state / "journal.sqlite")) as live,
        closing(sqlite3.connect(tmp_path / "journal.sqlite")) as copy,
    ):
        live.backup(copy)
    shutil.copytree(server.state / "data", tmp_path / "data")
    assert server.stop() == 0
    shutil.rmtree(server.folder / "book")
    (server.folder / "stock.rules").unlink()

    server.start()
    log = server.log.read_text()
    assert "Resumed from the checkpoint at entry 3, and recomputed 0 entries" in log
    assert "wins: RULEBOOK, DATA" in log
    assert "WARNING The valuation date stays 2024-07-02, though --on is 2024-07-01" in log
    assert server.get("/status").json()["on"] == "2024-07-02"
    assert server.take("first", "0.10000000000000000001", to_bin="C").content == first.content
    assert server.take("first", "0.1", to_bin="C").status_code == 409
    assert server.get("/explanation?figure=totals.value&key=nail").text == cited
    assert server.get("/explanation?figure=items.price&key=болт").json()["figure"]["input"] == {
        "file": "items.csv",
        "line": 4,
    }

    status, printed = metodika(*server.words)
    assert (status, "Another server is using" in printed) == (2, True)

    server.stop()
    shutil.rmtree(server.state)
    shutil.copytree(tmp_path, server.state)
    assert "999.89999999999999999999" in server.start().get("/tables/bins").text


@pytest.mark.skipif(sys.platform != "linux", reason="it limits another process's files")
def test_a_full_disk_refuses_and_loses_nothing(serve, metodika):
    import resource

    server = serve(None, None, "--checkpoint-every", 3)
    unlimited = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE)
    room = (server.state / "journal.sqlite-wal").stat().st_size + 50_000
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (room, unlimited[1]))
    statuses = [server.take(number).status_code for number in range(15)]
    done = statuses.count(200)
    assert 0 < done < 15
    assert statuses == [200] * done + [503] * (15 - done)
    assert server.patch("/tables/items", json=[{"item": "nail", "price": 9}]).status_code == 503
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (100, unlimited[1]))
    assert server.patch("/tables/items", json=[{"item": "nail", "price": 8}]).status_code == 503
    assert server.rows("totals", item="nail")[0]["value"] == 2 * (1010 - done)
    assert (server.get("/health").status_code, server.take(0).status_code) == (503, 200)

    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, unlimited)
    assert server.take(done).json()["left"] == 999 - done
    assert server.get("/health").json() == {"status": "ok"}
    server.stop(kill=True)
    assert server.start().rows("totals", item="nail")[0]["value"] == 2 * (1009 - done)
    assert metodika("replay", server.state)[0] == 0


def test_a_bad_start_leaves_no_state_and_spares_other_files(serve):
    def refusal():
        done = subprocess.run([sys.executable, "-m", "metodika.cli", *server.words], capture_output=True, text=True)
        assert (done.returncode, "Traceback" in done.stderr) == (2, False)
        return done.stderr

    server = serve(start=False)
    (server.folder / "book" / "items.csv").write_text("item,price\nnail,-2\nболт,1\n", encoding="utf-8")
    assert "items.csv, line 2" in refusal()
    assert not server.state.exists()
    (server.folder / "book" / "items.csv").write_text("item,price\nnail,2\nболт,1\n", encoding="utf-8")
    (server.state / "uploads").mkdir(parents=True)
    assert "new or empty folder" in refusal()
    assert [path.name for path in server.state.iterdir()] == ["uploads"]
