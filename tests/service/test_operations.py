import csv
import json
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path

import pytest

CASES = Path(__file__).parents[3] / "shared" / "cases"
JSON = {"Content-Type": "application/json"}


def raw(server, id, amount, path="/operations"):
    body = f'{{"operation": "{id}", "bin": "A", "item": "nail", "amount": {amount}}}'
    return server.post(path, content=body, headers=JSON)


def test_an_accepted_operation_moves_the_book_and_a_refused_one_does_not(server):
    accepted, refused = server.take("move", 300, to_bin="C"), server.take("too much", 701)
    assert accepted.json() == {"operation": "move", "accepted": True, "enough": "pass", "left": 700}
    assert (refused.status_code, refused.json()["accepted"], refused.json()["enough"]) == (200, False, "fail")
    assert int(refused.headers["Metodika-Entry"]) == int(accepted.headers["Metodika-Entry"]) + 1
    assert (server.count("A"), server.count("C")) == (700, 300)
    assert server.get("/operations/too much").json() == refused.json()


def test_a_dry_run_changes_nothing_and_keeps_the_id_free(server):
    entry = server.entry()
    assert raw(server, "trial", 5, "/operations?dry_run=true").json()["left"] == 995
    assert (server.count(), server.entry(), server.get("/operations/trial").status_code) == (1000, entry, 404)
    assert server.take("trial", 6).json()["left"] == 994


@pytest.mark.parametrize("query", ["dryrun=true", "dry_run=yes", "dry_run=", "dry_run=true&dry_run=false"])
def test_a_misspelt_dry_run_is_not_carried_out(server, query):
    assert raw(server, "typo", 5, f"/operations?{query}").status_code == 422
    assert server.count() == 1000


def test_numbers_are_read_exactly(server):
    assert not raw(server, "over", "1000.00000000000000000001").json()["accepted"]
    assert not raw(server, "over as text", '"1000.00000000000000000001"').json()["accepted"]
    assert raw(server, "under", "0.00000000000000000001").json()["accepted"]
    rows = json.loads(server.get("/tables/bins?bin=A&item=nail").text, parse_float=Decimal)["rows"]
    assert rows[0]["count"] == Decimal("999.99999999999999999999")


def test_an_id_gets_its_first_answer_for_the_same_content_only(server):
    first = raw(server, "once", 100)
    for same in ("100", "1e2", "100.000", '"100"', '"100,0"', '100, "to_bin": null', '100, "to_bin": ""'):
        again = raw(server, "once", same)
        assert (again.content, again.headers["Metodika-Repeat"]) == (first.content, "true")
        assert again.headers["Metodika-Hash"] == first.headers["Metodika-Hash"]
    for other in ("101", "100.00000000000000000001", '100, "to_bin": "B"', '"many"', "true"):
        assert raw(server, "once", other).status_code == 409
    assert raw(server, " once ", 100).content == first.content
    assert server.count() == 900


def test_an_id_outlives_the_rows_that_it_named(server):
    first = server.take("gone/1", 1)
    assert server.post("/changes", json={"replace": {"items": [], "bins": []}}).status_code == 200
    assert server.take("gone/1", "1.0").json() == server.get("/operations/gone/1").json() == first.json()


def test_bad_operations_get_422_and_leave_no_entry(server):
    entry = server.entry()
    amounts = ["NaN", "-Infinity", '"nan"', "1e999999999999999999999", "1e350", "9" * 5000, "0", "null", "true", "[1]"]
    amounts += ['1, "amount": 2', '1, "Amount": 2', '1, "to_bn": "B"', '1, "to_bin": "\\ud800"', "[" * 60_000]
    for amount in amounts:
        assert raw(server, "bad", amount).status_code == 422, amount
    for body in (b"", b"[]", b"{}", b"\xff", b'{"operation": 1.5}', b'{"operation": "x"}', b'{"operation": {}}'):
        assert server.post("/operations", content=body, headers=JSON).status_code == 422, body
    fault = server.take("bad", item="nial").json()["faults"][0]
    assert (fault["column"], fault["value"]) == ("item", "nial")
    assert "nail" in fault["cure"]
    assert server.entry() == entry


def test_concurrent_operations_never_spend_the_same_headroom(server):
    with ThreadPoolExecutor(16) as pool:
        # Each is sent twice at once, too.
        answers = list(pool.map(lambda number: server.take(f"race {number // 2}", 30).json(), range(160)))
    assert answers[::2] == answers[1::2]
    assert sorted(answer["left"] for answer in answers[::2] if answer["accepted"]) == list(range(10, 1000, 30))
    assert server.count() == 10


def test_headroom_is_the_largest_amount_accepted(server):
    server.post("/changes", json={"parameters": {"reserve": 0.125}})
    answer = server.post("/headroom", json={"bin": "A", "item": "nail"}).json()
    assert answer == {"headroom": "999.87", "stopped_by": ["enough"]}
    assert server.post("/headroom?step=100", json={"bin": "A", "item": "nail"}).json()["headroom"] == "900"
    assert not server.take("past the headroom", "999.88").json()["accepted"]
    assert server.take("at the headroom", answer["headroom"]).json()["accepted"]


def test_explanations_and_the_report_follow_the_book(server):
    server.take("explained", 123)
    figure = server.get("/explanation", params={"figure": "totals.value", "key": "nail"}).json()["figure"]
    assert (figure["value"], len(figure["parts"])) == (2 * 887, 2)
    told = server.post("/explanation?lang=en", json={"bin": "A", "item": "nail", "amount": 878}).json()
    assert (told["verdict"]["accepted"], [each["figure"]["value"] for each in told["explanations"]]) == (
        False,
        ["fail", -1],
    )
    report = server.get("/report?lang=en")
    assert report.headers["content-type"].startswith("text/html")
    assert "1,774" in report.text
    assert server.get("/explanation?figure=totals.valeu").status_code == 422


def test_metrics_count_outcomes(server):
    def accepted():
        lines = server.get("/metrics").text.splitlines()
        return float(next(line for line in lines if 'metodika_operations_total{outcome="accepted"}' in line).split()[1])

    before = accepted()
    for id, amount in (("counted", 1), ("counted", 1), ("not counted", 5000)):
        server.take(id, amount)
    assert accepted() == before + 1


def read_csv(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def assert_rows_match(found, expected):
    assert len(found) == len(expected)
    for row, wanted in zip(found, expected, strict=True):
        for name, cell in wanted.items():
            if isinstance(row[name], float):
                assert row[name] == pytest.approx(float(cell), abs=0.0101, rel=0), (name, wanted)
            else:
                assert {None: "", True: "true", False: "false"}.get(row[name], row[name]) == cell, (name, wanted)


@pytest.mark.skipif(not CASES.is_dir(), reason="the shared cases are not here")
@pytest.mark.parametrize(
    ("book", "case", "on"),
    [
        ("clearing", "computed-clearing-operations", "2024-07-01"),
        ("clearing-earlier", "computed-clearing-earlier-operations", "2024-02-15"),
        ("clearing-trillions", "computed-clearing-trillions-operations", "2024-07-01"),
        ("ties", "computed-ties", "2024-07-01"),
    ],
)
def test_shared_operations_get_the_expected_verdicts(serve, metodika, book, case, on):
    server = serve("issuer-concentration", CASES / book, "--checkpoint-every", 25, on=on)
    verdicts = [server.post("/operations", json=row).json() for row in read_csv(CASES / "operations" / f"{book}.csv")]
    assert_rows_match(verdicts, read_csv(CASES / "expected" / case / "verdicts.csv"))
    assert_rows_match(server.rows("participants"), read_csv(CASES / "expected" / case / "participants.csv"))
    assert metodika("replay", server.state)[0] == 0
