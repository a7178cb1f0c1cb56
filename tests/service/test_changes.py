import io
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import xlsxwriter

from metodika.rules import FOLDER
from metodika.runtime import Rulebook
from metodika.runtime.demo import demo_of

CSV = {"Content-Type": "text/csv"}


def values(server):
    return {row["item"]: row["value"] for row in server.rows("totals")}


def test_tables_are_filtered_by_key_and_paged(server):
    assert [row["bin"] for row in server.rows("bins", item="nail")] == ["A", "B"]
    assert server.rows("bins", item=["болт", "screw"]) == [{"bin": "A", "item": "болт", "count": 50}]
    page = server.get("/tables/bins?offset=1&limit=1").json()
    assert (page["total"], [row["item"] for row in page["rows"]]) == (3, ["болт"])
    assert server.rows("totals", item="болт")[0]["total"] == 50
    assert server.rows("bins", offset=9) == server.rows("totals", item="screw") == server.rows("notes") == []
    for path, status in (("bins?count=5", 422), ("bins?limit=-1", 422), ("bins?limit=10001", 422), ("bns", 404)):
        assert server.get(f"/tables/{path}").status_code == status


def test_a_patch_sets_only_the_cells_that_it_gives(server):
    server.take("before the patch", 500)
    rows = [{"item": "screw", "price": "7"}, {"item": "nail", "margin": "250%"}, {"item": "болт", "price": 3}]
    assert server.patch("/tables/items", json=rows).status_code == 200
    assert server.rows("items") == [
        {"item": "nail", "price": 2, "margin": "250%"},
        {"item": "болт", "price": 3, "margin": None},
        {"item": "screw", "price": 7, "margin": None},
    ]
    assert values(server) == {"nail": 1020, "болт": 150, "screw": 0}
    assert server.put("/tables/items", json=server.rows("items")).status_code == 200
    assert server.patch("/tables/items", content="item,margin\nnail,\n", headers=CSV).status_code == 200
    assert server.rows("items", item="nail") == [{"item": "nail", "price": 2}]


def test_a_table_comes_as_a_russian_csv_file_or_a_workbook(server):
    content = "item;price\r\nболт;1 000,5\r\nnail;3\r\n".encode("cp1251")
    assert server.put("/tables/items", content=content, headers=CSV).status_code == 200
    assert values(server) == {"nail": 3030, "болт": 50025}
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["item", "price"])
        sheet.write_row(1, 0, ["болт", 4])
    answer = server.patch(
        "/tables/items", content=file.getvalue(), headers={"Content-Type": "application/octet-stream"}
    )
    assert (answer.status_code, values(server)["болт"]) == (200, 200)


@pytest.mark.parametrize(
    ("method", "table", "rows", "place"),
    [
        ("PATCH", "items", [{"item": "болт", "price": -1}], ("items", 1, "price")),
        ("PATCH", "items", [{"item": "nail", "price": 1}, {"item": "new"}], ("items", 2, "price")),
        ("PATCH", "items", [{"item": "nail", "prise": 1}], ("items", None, "prise")),
        ("PATCH", "items", [{"item": "nail", "price": 1}] * 2, ("items", 2, "item")),
        ("PATCH", "bins", [{"bin": "A", "item": "screw", "count": 1}], ("bins", 1, "item")),
        ("PUT", "items", [{"item": "nail", "price": "dear"}], ("items", 1, "price")),
        ("PUT", "items", [{"item": "nail", "price": 1}], (None, 3, "item")),
    ],
)
def test_bad_data_is_refused_with_its_faults_and_the_old_book_stays(server, method, table, rows, place):
    entry = server.entry()
    answer = server.request(method, f"/tables/{table}", json=rows)
    fault = answer.json()["faults"][0]
    assert answer.status_code == 422
    assert (fault["file"], fault["line"], fault["column"]) == (place[0] or f"bins@{entry}", *place[1:])
    assert (server.entry(), values(server)) == (entry, {"nail": 2020, "болт": 5})


def test_a_text_is_never_taken_as_a_path(server):
    answer = server.post("/changes", json={"replace": {"items": str(server.folder / "book" / "items.csv")}})
    assert answer.status_code == 422


def test_readers_never_see_half_a_step(server):
    done, seen = threading.Event(), set()

    def read():
        while not done.is_set():
            seen.add(values(server)["болт"])

    with ThreadPoolExecutor(2) as pool:
        readers = [pool.submit(read) for _ in range(2)]
        try:
            for price, count in [(1, 5), (5, 1), (2.5, 2), (0.5, 10)] * 3:
                tables = {
                    "items": [{"item": "болт", "price": price}],
                    "bins": [{"bin": "A", "item": "болт", "count": count}],
                }
                assert server.post("/changes", json={"upsert": tables}).status_code == 200
        finally:
            done.set()
    assert ([reader.result() for reader in readers], seen) == ([None, None], {5})


def test_no_operation_is_lost_among_changes_and_checkpoints(server, metodika):
    with ThreadPoolExecutor(4) as pool:
        taken = [pool.submit(server.take, f"among {number}", 1, to_bin=f"bin {number % 7}") for number in range(150)]
        for price in range(3):
            assert server.patch("/tables/items", json=[{"item": "nail", "price": price}]).status_code == 200
    assert sorted(each.result().json()["left"] for each in taken) == list(range(850, 1000))
    assert (server.count(), values(server)["nail"]) == (850, 2020)
    assert metodika("replay", server.state)[0] == 0


def test_a_change_with_an_id_is_made_once(server):
    rows = [{"item": "nail", "day": "2024-07-01", "weight": 5}]
    first, again = (server.patch("/tables/notes?id=feed-1", json=rows) for _ in range(2))
    assert first.json() == again.json()
    assert first.json()["warnings"] == ["notes has no key, so every row sent is added. PUT replaces the table."]
    assert server.patch("/tables/notes?id=feed-1", json=rows * 2).status_code == 409
    assert server.patch("/tables/notes?id=feed-2", json=rows).status_code == 200
    assert server.rows("notes") == rows * 2


def test_a_change_can_insist_on_the_entry_that_it_read(server):
    read = server.get("/tables/bins")
    server.take("meanwhile")
    stale = server.put(f"/tables/bins?if_entry={read.headers['Metodika-Entry']}", json=read.json()["rows"])
    assert (stale.status_code, server.count()) == (409, 999)
    assert server.put(f"/tables/bins?if_entry={server.entry()}", json=read.json()["rows"]).status_code == 200


def test_a_new_date_keeps_the_book(server):
    server.take("yesterday", 10)
    assert server.put("/date", json={"on": "02.07.2024"}).status_code == 200
    assert server.put("/date", json={"on": "tomorrow"}).status_code == 422
    assert server.rows("totals", item="nail") == [
        {"item": "nail", "total": 1000, "value": 2000, "weight": 0, "day": "2024-07-02"}
    ]


def test_new_rules_load_without_a_restart(server, rules):
    server.take("under the old rules", 100)
    stricter = rules.replace("left >= reserve", "left >= 890").replace("output take: left", "output take: left as rest")
    assert server.put("/rules", json={"files": {"stock.rules": stricter}}).status_code == 200
    assert server.take("under the new rules", 11).json() == {
        "operation": "under the new rules",
        "accepted": False,
        "enough": "fail",
        "rest": 889,
    }
    assert server.get("/rules").json() == {"files": {"stock.rules": stricter}, "uses": {}}
    assert '"rest"' in server.get("/openapi.json").text


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("count * item.price", "count * item.prise", "prise"),
        ("count * item.price", "count * item.price * 2", "20"),
        ("price >= 0", "price >= 1", "price"),
        ("rulebook stock", "rulebook stock uses book", "no rulebook `book`"),
        ("rulebook stock", "", "no `rulebook` line"),
        ("    margin: fraction default 0\n", "", "items.margin"),
    ],
    ids=["compile", "examples", "book", "uses", "header", "data loss"],
)
def test_bad_rules_leave_the_old_ones(server, rules, old, new, words):
    server.patch("/tables/items", json=[{"item": "nail", "margin": 0.5}])
    answer = server.put("/rules", json={"files": {"stock.rules": rules.replace(old, new)}})
    assert (answer.status_code, words in answer.json()["error"]) == (422, True), answer.text
    assert server.get("/rules").json()["files"] == {"stock.rules": rules}


def test_rules_and_the_data_that_they_need_come_in_one_step(server, rules):
    wider = "rulebook wider uses stock\ninput rates\n    key name: text\n    rate: number\noutput rates: rate\n"
    sent = {"files": {"wider.rules": wider}, "uses": {"stock": {"stock.rules": rules}}}
    assert "rates" in server.put("/rules", json=sent).json()["error"]
    answer = server.post("/changes", json={"rules": sent, "replace": {"rates": [{"name": "x", "rate": 3}]}})
    assert (answer.status_code, server.rows("rates"), server.count()) == (200, [{"name": "x", "rate": 3}], 1000)


def test_the_names_of_sent_rule_files_are_only_names(server, rules):
    (server.folder / "beside.rules").write_text("rulebook beside\n")
    for name in (str(server.folder / "sent-by-name.rules"), "../../sent-by-name.rules"):
        assert server.put("/rules", json={"files": {name: rules}}).status_code == 200
        using = rules.replace("rulebook stock", "rulebook stock uses beside")
        assert server.put("/rules", json={"files": {name: using}}).status_code == 422
    assert not list(server.folder.parent.rglob("sent-by-name.rules"))


def test_a_rulebook_without_an_operation_is_served(serve, metodika):
    rulebook = Rulebook.load("portfolio-var")
    demo = demo_of(rulebook)
    settings = [word for name, value in demo.parameters.items() for word in ("--set", f"{name}={value}")]
    server = serve("portfolio-var", FOLDER / "portfolio-var" / "demo", *settings, on=demo.on)
    for table in rulebook.program(demo.on).inputs:
        # Rows that are read and sent back change nothing. A patch would add them to a table without keys.
        send, limit = (server.patch, 3) if table.keys else (server.put, 10_000)
        rows = server.get(f"/inputs/{table.name}?limit={limit}").json()["rows"]
        assert send(f"/tables/{table.name}", json=rows).is_success
    for name, table in rulebook.evaluate(demo.folder, on=demo.on, parameters=demo.parameters).tables.items():
        rows = [
            {key: str(cell) if hasattr(cell, "year") else cell for key, cell in row.items()} for row in table.rows()
        ]
        assert server.rows(name, limit=10_000) == [pytest.approx(row) for row in rows]
    assert server.post("/operations", json={"operation": "x"}).status_code == 404
    assert "/operations" not in server.get("/openapi.json").json()["paths"]
    assert metodika("replay", server.state)[0] == 0


def test_a_value_of_a_later_edition_is_taken_only_on_its_dates(serve, tmp_path):
    (tmp_path / "pets.rules").write_text(
        'rulebook pets\nedition "old" until 2024-12-31\nedition "new" from 2025-01-01\nchoice Kind\n    cat\n'
        'since "new"\n    extend Kind\n        fox\ninput pets\n    key pet: text\n    kind: Kind\noutput pets: kind\n'
    )
    (tmp_path / "book").mkdir()
    (tmp_path / "book/pets.csv").write_text("pet,kind\nA,cat\n")
    server, fox = serve(tmp_path / "pets.rules", tmp_path / "book"), [{"pet": "A", "kind": "fox"}]
    assert "allowed only from 2025-01-01" in server.patch("/tables/pets", json=fox).text
    assert server.put("/date", json={"on": "2025-01-01"}).status_code == 200
    assert server.patch("/tables/pets", json=fox).status_code == 200
    assert "allowed only from 2025-01-01" in server.put("/date", json={"on": "2024-07-01"}).text
    assert server.rows("pets") == fox


def test_new_figures_on_which_only_an_operations_formula_fails_are_refused(server, rules):
    """No output needs the formula, and the ledger is indexed only after such a change is answered."""
    shown = "    share: number = item.share\n    check enough"
    dividing = rules.replace("    check enough", shown).replace("output take: left", "output take: left, share")
    dividing = dividing.replace("items.day =", "items.share = 1 / price\nitems.day =")
    assert server.put("/rules", json={"files": {"stock.rules": dividing}}).status_code == 200
    for price in (4, 5):
        assert server.patch("/tables/items", json=[{"item": "nail", "price": price}]).status_code == 200
    refused = server.patch("/tables/items", json=[{"item": "nail", "price": 0}])
    assert (refused.status_code, "Division by zero" in refused.text) == (422, True), refused.text
    assert server.take("after new prices").json()["share"] == 0.2
