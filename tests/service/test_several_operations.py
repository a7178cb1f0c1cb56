import pytest
from operations.depot import BASE, DAY, RULES, VERDICTS, write

HEADER, *LINES = (line.split(",") for line in DAY.splitlines())
ROWS = [{name: cell for name, cell in zip(HEADER, line, strict=True) if cell} for line in LINES]


@pytest.fixture
def depot(serve, tmp_path):
    return lambda rules=RULES: serve(*write(tmp_path, rules)[:2], "--checkpoint-every", 2)


def test_a_day_of_several_types_survives_a_restart_and_replays(depot, metodika):
    server = depot()
    answers = [server.post("/operations", json=row).json() for row in ROWS[:3]]
    server.stop(kill=True)
    server.start()
    answers += [server.post("/operations", json=row).json() for row in ROWS[3:]]
    assert answers == VERDICTS
    assert server.get("/status").json()["operations"] == ["withdrawal", "order", "fill", "reprice"]

    fill = {**ROWS[3], "operation_type": "fill", "amount": 5.0, "good": None}
    assert server.post("/operations", json=fill).json() == VERDICTS[3]
    assert server.post("/operations", json={**fill, "amount": 6}).status_code == 409
    assert server.post("/operations", json={**ROWS[1], "amount": 31}).status_code == 409
    stray = server.post("/operations", json={**fill, "operation": "7", "client": "A"})
    assert (stray.status_code, [fault["column"] for fault in stray.json()["faults"]]) == (422, ["client"])

    order = {"operation_type": "order", "order": "Z2", "client": "B", "good": "tea"}
    assert server.post("/headroom?step=1", json=order).json() == {"headroom": "16", "stopped_by": ["free_check"]}
    trees = server.post("/explanation", json={**order, "amount": 1}).json()["explanations"]
    assert len(trees) == 4

    body = server.get("/openapi.json").json()["paths"]["/operations"]["post"]["requestBody"]
    kinds = {each["title"]: each for each in body["content"]["application/json"]["schema"]["oneOf"]}
    assert kinds["withdrawal"]["required"] == ["operation", "client", "amount"]
    assert kinds["fill"]["required"] == ["operation", "order", "amount", "operation_type"]
    assert kinds["fill"]["properties"]["client"] == {"type": "null"}
    server.stop()
    status, printed = metodika("replay", server.state)
    assert status == 0 and "6 operations (4 accepted)" in printed


def test_rules_may_gain_operations_while_the_server_runs(depot, metodika):
    server = depot(BASE)
    first = server.post("/operations", json={**ROWS[0], "operation_type": "withdrawal"}).json()
    assert first["accepted"] and "operation_type" not in first
    assert server.post("/operations", json={**ROWS[2], "operation_type": "fill"}).status_code == 422
    assert server.put("/rules", json={"files": {"depot.rules": RULES}}).status_code == 200
    assert server.post("/operations", json={**ROWS[0], "operation_type": "Вывод"}).json() == first
    assert server.post("/operations", json=ROWS[1]).json() == VERDICTS[1]
    server.stop()
    assert metodika("replay", server.state)[0] == 0
