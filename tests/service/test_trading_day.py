"""The demo day of `trading-day`, over HTTP."""

import csv
import shutil

import pytest

from metodika.rules import FOLDER
from metodika.runtime import Rulebook

DEMO = FOLDER / "trading-day" / "demo"
LINES = (DEMO / "operations.csv").read_text(encoding="utf-8-sig").splitlines()
ROWS = [{name: cell or None for name, cell in row.items()} for row in csv.DictReader(LINES)]
ORDER = {"operation_type": "order", "order": "Z", "account": "КИТ-01", "asset": "Горыныч ао", "date": "2024-07-02"}


@pytest.fixture
def book(tmp_path):
    return shutil.copytree(DEMO, tmp_path / "book", ignore=shutil.ignore_patterns("demo.toml", "operations.csv"))


def ledger_of(book):
    return Rulebook.load("trading-day").evaluate(book, on="2024-07-01").ledger()


def send(server, row, **query):
    answer = server.post("/operations", json=row, params=query)
    assert answer.status_code == 200, answer.text
    return answer.json()


def test_the_day_survives_kills_and_checkpoints_and_replays(serve, book, metodika):
    server, ledger = serve("trading-day", book, "--checkpoint-every", 4), ledger_of(book)
    for number, row in enumerate(ROWS):
        if number == 10:
            server.stop(kill=True)
            server.start()
        expected = ledger.apply(row).row()
        assert [send(server, row, dry_run=True), send(server, row), send(server, row)] == [expected] * 3
    for table in ("codes", "participants"):
        assert server.rows(table) == [pytest.approx(row, abs=0.01) for row in ledger.result()[table].rows()]
    active = {row["order"]: row["quantity"] for row in server.get("/inputs/orders").json()["rows"]}
    assert active["З-111"] == 250_000 and not active.keys() & {"З-102", "З-106", "З-107", "З-113"}
    assert server.get("/report").status_code == 200
    server.stop()
    status, printed = metodika("replay", server.state)
    assert status == 0 and f"{len(ROWS)} operations" in printed


def test_a_day_may_begin_and_end_with_no_orders_and_meet_new_prices_on_the_way(serve, book, metodika):
    for name in ("orders.csv", "trades.csv"):
        (book / name).unlink()
    server = serve("trading-day", book, "--checkpoint-every", 2)

    def reserve():
        return sum(row["order_reserve"] for row in server.rows("codes"))

    placed = send(server, {"operation": "1", **ORDER, "quantity": -300, "price": "248.123456"})
    assert placed["accepted"] and reserve() == pytest.approx(-placed["limit_change"], abs=0.01)
    assert server.patch("/tables/assets", json=[{"asset": ORDER["asset"], "price": 300}]).status_code == 200
    assert reserve() > 300 * 50  # The sale is now over 50 roubles a share below the market.
    for number, quantity in ((2, "0.1"), (3, "299.9")):
        fill = {"operation": str(number), "operation_type": "fill", "order": "Z", "quantity": quantity}
        assert send(server, fill)["accepted"]
    server.stop()
    server.start()
    assert (server.get("/inputs/orders").json()["rows"], reserve()) == ([], 0)
    trades = [row["quantity"] for row in server.get("/inputs/trades").json()["rows"]]
    assert trades == [-0.1, 24.8123456, -299.9, 74412.2244544]
    assert send(server, {"operation": "4", **ORDER, "quantity": 1, "price": 1})["accepted"]
    server.stop()
    assert metodika("replay", server.state)[0] == 0


def test_headroom_bad_orders_and_the_schema(serve, book):
    server, order = serve("trading-day", book), {**ORDER, "price": 248}
    for sign in (1, -1):
        found = server.post("/headroom", json=order, params={"step": 1, "negative": sign < 0}).json()
        most = int(found["headroom"])
        assert most * sign > 0 and found["stopped_by"] == ["code_check"]
        tried = (send(server, {"operation": "1", **order, "quantity": most + more}, dry_run=True) for more in (0, sign))
        assert [verdict["accepted"] for verdict in tried] == [True, False]

    for bad in ({"quantity": 0}, {"price": -1}, {"asset": "Рубль"}, {"account": "ЛУК-80"}, {"date": "2031-01-01"}):
        answer = server.post("/operations", json={"operation": "1", **order, "quantity": 1, **bad})
        assert answer.status_code == 422 and len(answer.json()["faults"]) == 1, bad
    for row in ROWS[:5]:
        assert server.post("/explanation", json=row).json()["explanations"]

    paths = server.get("/openapi.json").json()["paths"]
    kinds = paths["/operations"]["post"]["requestBody"]["content"]["application/json"]["schema"]["oneOf"]
    assert [each["title"] for each in kinds] == ["withdrawal", "deposit", "order", "cancel", "fill"]
    assert [each["name"] for each in paths["/headroom"]["post"]["parameters"]] == ["step", "negative"]
