import hashlib
import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from metodika.rules import FOLDER
from metodika.service.errors import Corrupted
from metodika.service.replay import recover
from metodika.service.store import Store


@pytest.fixture(scope="module")
def history(serve_module):
    """Entries: 1 the start, 2 and 3 operations, 4 a price, 5 a refusal, 6 a parameter, 7 an operation."""
    server = serve_module()
    server.take("a", 100), server.take("b", 200, to_bin="C")
    server.patch("/tables/items", json=[{"item": "nail", "price": 3}])
    server.take("c", 701)
    server.post("/changes", json={"parameters": {"reserve": 600}})
    head = server.take("d", 50).headers["Metodika-Hash"]
    entries = server.get("/journal").json()["entries"]
    server.stop()
    return server.state, head, entries


@pytest.fixture
def state(history, tmp_path):
    return shutil.copytree(history[0], tmp_path / "state")


def execute(state, statement, *values):
    with closing(sqlite3.connect(state / "journal.sqlite", isolation_level=None)) as database:
        return database.execute(statement, values).fetchall()


def rewrite(state, number, old, new, until=7):
    """Edits an entry, and hashes it and the later ones anew."""
    previous = None
    for at, body in execute(state, "SELECT number, body FROM journal WHERE number BETWEEN ? AND ?", number, until):
        assert at != number or old in body
        body = body.replace(old, new) if at == number else body.replace(json.loads(body)["previous"], previous)
        previous = hashlib.sha256(body.encode()).hexdigest()
        execute(state, "UPDATE journal SET body = ?, hash = ? WHERE number = ?", body, previous, at)


def recovered(state):
    with closing(Store(state, writable=True)) as store:
        return recover(store)


def test_the_chain_can_be_checked_with_sha256_alone(history):
    _, head, entries = history
    hashes = [hashlib.sha256(entry["body"].encode()).hexdigest() for entry in entries]
    assert [json.loads(entry["body"])["previous"] for entry in entries] == ["0" * 64, *hashes[:-1]]
    assert (len(hashes), hashes[-1]) == (7, head)


def test_replay_needs_neither_the_extra_nor_the_sources(history):
    code = (
        "import sys; sys.modules.update(fastapi=None, uvicorn=None, prometheus_client=None, starlette=None)\n"
        "import metodika.cli.commands.verify_command; from metodika.cli.main import main; sys.exit(main())"
    )
    words = ["replay", history[0], "--head", history[1]]
    done = subprocess.run([sys.executable, "-c", code, *words], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "3 changes, 4 operations (3 accepted), 1 checkpoint" in done.stdout


def test_used_rulebooks_are_stored_too(serve, metodika, monkeypatch, tmp_path):
    server = serve("issuer-concentration", FOLDER / "issuer-concentration" / "demo")
    operation = {"operation": "1", "account": "ТРИ-01", "asset": "Рубль", "quantity": 1}
    assert server.post("/operations", json=operation).status_code == 200
    assert list(server.get("/rules").json()["uses"]) == ["single-limit"]
    assert server.put("/rules", json=server.get("/rules").json()).status_code == 200
    monkeypatch.setattr("metodika.runtime.rulebook.FOLDER", tmp_path)
    assert metodika("replay", server.state)[0] == 0


def test_the_report_and_tables_as_of_an_entry(state, metodika, tmp_path):
    assert metodika("replay", state, "--entry", 3, "--out", tmp_path / "out", "--lang", "en")[0] == 0
    assert "nail,910,1820," in (tmp_path / "out" / "totals.csv").read_text(encoding="utf-8")
    assert "b,true,pass,700" in (tmp_path / "out" / "verdicts.csv").read_text()
    assert "1,820" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert metodika("verify", tmp_path / "out")[0] == 0
    assert "operation take" in (tmp_path / "out/rules-used/stock/stock.rules").read_text()
    assert metodika("replay", state, "--entry", 8)[0] == metodika("replay", tmp_path / "out")[0] == 2


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("UPDATE journal SET body = replace(body, '200', '20') WHERE number >= 3", "is altered"),
        ("UPDATE journal SET body = replace(body, 'false', 'true') WHERE number = 5", "Entry 5 is altered"),
        ("UPDATE journal SET id = 'z' WHERE number = 3", "Entry 3 is altered"),
        ("UPDATE journal SET body = x'ff00' WHERE number = 2", "Entry 2 is altered"),
        ("DELETE FROM journal WHERE number = 5", "Entry 5 is missing"),
        ("DELETE FROM journal WHERE number = 7", "cut short"),
    ],
)
def test_an_altered_entry_is_named(state, metodika, statement, words):
    execute(state, statement)
    status, printed = metodika("replay", state)
    assert (status, words in printed) == (1, True), printed


def test_an_entry_hashed_anew_breaks_the_next_link(state, metodika):
    rewrite(state, 3, '"time":"2', '"time":"1', until=3)
    assert metodika("replay", state) == (1, "Entry 3 is altered: entry 4 follows another hash.\n")


def test_a_forged_chain_shows_in_its_verdicts(state, metodika):
    rewrite(state, 5, '"accepted":false', '"accepted":true')
    shutil.rmtree(state / "checkpoints")
    message = "Entry 5 differs, operation 'c': accepted is true in the journal and false recomputed."
    assert metodika("replay", state) == (1, f"{message}\n")
    with pytest.raises(Corrupted, match="Entry 5 differs"):
        recovered(state)


def test_a_lost_tail_shows_against_a_checkpoint_or_a_published_hash(state, history, metodika):
    execute(state, "DELETE FROM journal WHERE number = 7")
    with pytest.raises(Corrupted, match="cut short"):
        recovered(state)
    shutil.rmtree(state / "checkpoints")
    assert metodika("replay", state)[0] == 0
    assert metodika("replay", state, "--head", history[1])[0] == 1


@pytest.mark.parametrize("pattern", ["data/*.parquet", "data/*.json", "checkpoints/*.parquet", "checkpoints/*.json"])
def test_an_altered_file_is_named(state, metodika, pattern):
    path = min(state.glob(pattern))
    path.write_bytes(path.read_bytes() + b" ")
    status, printed = metodika("replay", state)
    assert (status, f"{path.name} is altered" in printed) == (1, True)
    if pattern.startswith("checkpoints"):
        assert recovered(state).checkpoint == 0


def test_a_forged_checkpoint_differs_from_the_journal(state, metodika):
    [path] = state.glob("checkpoints/*.json")
    forged = json.loads(path.read_bytes())
    first = json.loads(execute(state, "SELECT body FROM journal WHERE number = 1")[0][0])
    forged["tables"]["bins"] = shutil.copy(state / "data" / first["replace"]["bins"], path.parent)[-72:]
    content = json.dumps(forged).encode()
    path.rename(path.with_name(f"{7:012}-{hashlib.sha256(content).hexdigest()}.json")).write_bytes(content)
    assert metodika("replay", state) == (1, "The checkpoint at entry 7 differs from the journal in bins.\n")


def test_a_later_format_and_a_broken_file_are_refused(state, metodika):
    execute(state, "PRAGMA user_version = 2")
    status, printed = metodika("replay", state)
    assert (status, "has format 2" in printed) == (2, True)
    (state / "journal.sqlite").write_bytes(b"not a database" * 100)
    status, printed = metodika("replay", state)
    assert (status, "is damaged" in printed) == (1, True)


def test_a_refusal_replays_whatever_was_recorded_for_a_figure_that_rests_on_a_fault(serve, metodika, tmp_path):
    operation = "operation move\n    k -> t\n    d: number\n    change t[k].x += d\n    inverse = after(k.inverse)\n"
    table = "input t\n    key k: text\n    x: number\n    inverse = 1 / x\n"
    rules = f"rulebook r\n{table}{operation}    check stays = after(k.x) > 0\noutput move: inverse\noutput t: x\n"
    (tmp_path / "r.rules").write_text(rules)
    (tmp_path / "t.csv").write_text("k,x\nA,4\n")
    server = serve(tmp_path / "r.rules", tmp_path)
    assert server.post("/operations", json={"operation": "1", "k": "A", "d": -4}).json()["inverse"] is None
    server.stop()
    shutil.rmtree(server.state / "checkpoints")
    rewrite(server.state, 2, '"inverse":null', '"inverse":0')
    assert metodika("replay", server.state)[0] == 0


def test_a_registration_is_replayed_within_the_noise_of_its_floats(serve, metodika, tmp_path):
    """The first order was judged before the checkpoint, and the second after a restart from it."""
    demo, book = FOLDER / "derivatives-limit" / "demo", tmp_path / "book"
    shutil.copytree(demo, book, ignore=shutil.ignore_patterns("operations.csv", "demo.toml"))
    trades = (book / "trades.csv").read_text(encoding="utf-8")
    (book / "trades.csv").write_text(trades.replace("XCCY-002,КЕДР-01,RUB,,,", "XCCY-002,КЕДР-01,RUB,,,true"), "utf-8")
    settings = ["--set", "window=300", "--set", "fhs_window=250", "--set", "fhs_scenarios=50"]
    server = serve("derivatives-limit", book, *settings)
    assert server.post("/operations", json={"operation": "1", "trade": "ORD-001"}).json()["accepted"]
    server.stop()
    verdict = server.start().post("/operations", json={"operation": "2", "trade": "XCCY-002"}).json()
    assert server.rows("trades", trade="ORD-001")[0]["requirement"] is None
    server.stop()
    assert metodika("replay", server.state)[0] == 0
    for name, off, status in (("near", 0.01, 0), ("far", 2, 1)):
        state, change = shutil.copytree(server.state, tmp_path / name), verdict["limit_change"]
        shutil.rmtree(state / "checkpoints")
        rewrite(state, 3, repr(change), f"{change + off:.2f}")
        assert metodika("replay", state)[0] == status
