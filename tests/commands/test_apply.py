import hashlib
import json

HEADER = "operation,account,asset,quantity,to_account\n"


def give(book, *lines):
    (book.path / "operations.csv").write_text(HEADER + "".join(f"{line}\n" for line in lines), encoding="utf-8")


def test_the_results_are_those_of_the_changed_book(apply, run, book, out):
    give(book, "first,ЛУК-01,Рубль,1000000,", "second,ЛУК-01,Рубль,139000001,")
    before = book.contents()
    status, printed, _ = apply()
    assert status == 0 and "2 operations: 1 accepted, 1 refused." in printed
    assert [(row["accepted"], row["stock_check"], row["limit_change"]) for row in out.rows("verdicts")] == [
        ("true", "pass", "-1000000.00"),
        ("false", "fail", ""),
    ]
    manifest = json.loads(out.contents()["manifest.json"])
    assert manifest["operations"]["sha256"] == hashlib.sha256(before["operations.csv"]).hexdigest()
    assert book.contents() == before
    applied = [row["free_limit"] for row in out.rows("participants")]
    book.replace("ЛУК-01,Рубль,140000000", "ЛУК-01,Рубль,139000000", "collateral")
    run()
    assert [row["free_limit"] for row in out.rows("participants")] == applied
    assert "verdicts.csv" not in out.contents()


def test_a_refusal_is_status_1_on_request(apply, book):
    (book.path / "position_ratios.csv").unlink()
    book.replace("0000000\n", "0000000000\n", "limits")
    give(book, "small,ЛУК-01,Рубль,1,")
    assert apply("--fail-on-breach")[0] == 0
    give(book, "large,ЛУК-01,Рубль,140000001,")
    assert apply("--fail-on-breach")[0] == 1


def test_one_bad_operation_stops_them_all(apply, book, out):
    give(book, "good,ЛУК-01,Рубль,1,", "bad,ЛУК-01,Рубль,-5,")
    status, _, errors = apply()
    assert status == 2
    assert all(words in errors for words in ("operations.csv", "line 3", "quantity", "-5"))
    assert not out.path.exists()


def test_no_operations_make_an_empty_table(apply, book, out):
    give(book)
    assert apply()[0] == 0
    assert out.rows("verdicts") == []


def test_a_rulebook_without_an_operation_is_refused(metodika, book, out):
    words = ["single-limit", book.path, book.path / "operations.csv", "--on", "2024-07-01", "--out", out.path]
    status, _, errors = metodika("apply", *words)
    assert status == 2 and "operation" in errors
    assert not out.path.exists()
