"""A state folder of format 1, frozen as text. If these fail, mend the reader: users hold such folders."""

import base64
import sqlite3
from contextlib import closing
from pathlib import Path

DUMP = Path(__file__).with_name("state-format-1.sql")
HEAD = "0e703b39ccd52915f157213614dbd5f7012764b1588e9a9e095124e11e94f30f"


def thaw(folder):
    folder.mkdir()
    with closing(sqlite3.connect(folder / "journal.sqlite", isolation_level=None)) as database:
        database.executescript(DUMP.read_text(encoding="utf-8"))
        for name, content in database.execute("SELECT path, base64 FROM files").fetchall():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_bytes(base64.b64decode(content))
        database.execute("DROP TABLE files")
    return folder


def test_it_replays(metodika, tmp_path):
    status, printed = metodika("replay", thaw(tmp_path / "state"), "--head", HEAD, "--out", tmp_path / "out")
    assert status == 0, printed
    assert "3 changes, 4 operations (3 accepted), 1 checkpoint" in printed
    assert "nail,3,2880,5,2024-07-02" in (tmp_path / "out" / "prices.csv").read_text(encoding="utf-8")


def test_a_server_resumes_it_and_goes_on(serve, metodika):
    server = serve(start=False)
    thaw(server.state)
    server.start()
    assert "Resumed from the checkpoint at entry 6, and recomputed 1 entries" in server.log.read_text()
    assert "749.89999999999999999999" in server.get("/tables/bins").text
    assert server.take("b", 200, to_bin="D").headers["Metodika-Entry"] == "6"
    prices = [{"item": "nail", "price": 3}, {"item": "screw", "price": 7, "margin": "250%"}]
    assert server.patch("/tables/items?id=prices-1", json=prices).json()["entry"] == 3
    assert [server.take(f"new {amount}", amount).json()["accepted"] for amount in (150, 149)] == [False, True]
    assert metodika("replay", server.state, "--head", HEAD)[0] == 0
