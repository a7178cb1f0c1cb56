import json
from pathlib import Path

import pyarrow.parquet as pq

RULES = Path(__file__).parents[1] / "operations" / "broker.rules"
BOOK = {
    "assets": "asset,price\nRUB,1\nX,10\n",
    "accounts": "account,cash\nA,100\n",
    "orders": "order,account,asset,quantity\nO1,A,X,2\n\nO2,A,X,3\nO3,A,X,1\n",
}


def test_rows_that_come_and_go_survive_restarts_and_replay(serve, metodika, tmp_path):
    for name, text in BOOK.items():
        (tmp_path / f"{name}.csv").write_text(text)
    server, ids = serve(RULES, tmp_path, "--checkpoint-every", 2), iter(range(100))

    def send(kind, order, **more):
        return server.post(
            "/operations", json={"operation": f"{next(ids)}", "operation_type": kind, "order": order, **more}
        )

    def orders():
        return [(row["order"], row["quantity"]) for row in server.get("/inputs/orders").json()["rows"]]

    assert send("cancel", "O1").json()["free"] == 60
    assert send("order", "O4", account="A", asset="X", quantity=2).json()["accepted"]
    server.stop()
    stored = [pq.read_schema(path).metadata[b"metodika"] for path in server.state.glob("checkpoints/*.parquet")]
    assert {json.loads(each)["format_version"] for each in stored} == {2, 3}

    server.start()
    assert send("order", "O1", account="A", asset="X", quantity=4).json()["free"] == 0
    assert send("fill", "O2", quantity=3).json()["accepted"]
    assert send("fill", "O4", quantity=1).json()["accepted"]
    assert send("fill", "O2", quantity=1).status_code == 422
    server.stop(kill=True)
    server.start()
    assert orders() == [("O3", 1), ("O4", 1), ("O1", 4)]
    assert [row["quantity"] for row in server.rows("trades")] == [3, -30, 1, -10]
    assert (server.rows("orders", order="O2"), server.rows("accounts")) == ([], [{"account": "A", "free": 0}])
    explained = server.get("/explanation", params={"figure": "orders.quantity", "key": "O3"}).text
    assert '"line":5' in explained.replace(" ", "")

    patch = [{"order": "O2", "account": "A", "asset": "X", "quantity": 0}]
    assert server.patch("/tables/orders", json=patch).status_code == 200
    assert all(send("cancel", name).json()["accepted"] for name in ("O1", "O2", "O3", "O4"))
    assert server.get("/report").status_code == 200
    server.stop()
    server.start()
    assert (orders(), server.rows("accounts")) == ([], [{"account": "A", "free": 60}])
    server.stop()
    status, printed = metodika("replay", server.state)
    assert status == 0 and "9 operations (9 accepted)" in printed
    assert "passed over" not in server.log.read_text()
