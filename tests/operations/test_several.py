"""Several operations in one rulebook: one file, one ledger and one table of verdicts."""

import random

import pyarrow as pa
import pytest
from operations.depot import BASE, BOOK, COLUMNS, DAY, MORE, ON, RULEBOOK, RULES, VERDICTS, random_book, write

from metodika.runtime import DataError, Rulebook, RuleError, UsageError
from metodika.runtime.operations.incremental import aggregates

LINES = [line.split(",") for line in DAY.splitlines()]
ROWS = [dict(zip(LINES[0], line, strict=True)) for line in LINES[1:]]


def ledger_of(rules=None, on=ON):
    return (Rulebook.from_text(rules) if rules else RULEBOOK).evaluate(BOOK, on=on).ledger()


def faults_of(tmp_path, text, rules=None):
    (tmp_path / "day.csv").write_text(text, encoding="utf-8")
    with pytest.raises(DataError) as caught:
        ledger_of(rules).apply_all(tmp_path / "day.csv")
    return caught.value.faults


def errors_of(rules):
    with pytest.raises(RuleError) as caught:
        Rulebook.from_text(rules).program()
    return str(caught.value)


def test_a_file_of_several_types_gives_one_table_of_verdicts(tmp_path):
    ledger = ledger_of()
    verdicts = ledger.apply_all(write(tmp_path)[2])
    assert ledger.table(verdicts).rows() == [verdict.row() for verdict in verdicts] == VERDICTS
    assert [column.name for column in ledger.table([]).columns] == list(verdicts[3].row()) == COLUMNS
    assert verdicts[3].arguments == {"order": "Z1", "amount": 5}
    assert ledger.result().warnings == ()


def test_single_rows_and_a_stream_are_read_like_the_file():
    ledger = ledger_of()
    assert [ledger.apply(row).row() for row in ROWS] == VERDICTS
    stream = pa.Table.from_pylist(ROWS).to_reader()
    assert [verdict.row() for verdict in ledger_of().apply_all(stream)] == VERDICTS


def test_without_the_column_every_row_is_the_first_operation():
    (verdict,) = ledger_of().apply_all([{"operation": "1", "client": "A", "amount": 20}])
    assert verdict.row() == VERDICTS[0]


def test_a_column_may_be_headed_by_the_label_that_any_operation_gives_it(tmp_path):
    (tmp_path / "day.csv").write_text("Операция;Вид операции;Номер заявки;Исполнено\n6;исполнение;Z9;1\n;;;\n", "utf-8")
    assert [verdict.row() for verdict in ledger_of().apply_all(tmp_path / "day.csv")] == VERDICTS[-1:]


@pytest.mark.parametrize(
    ("row", "column", "text"),
    [
        ("7,fill,A,5,Z1,,", "client", "'fill' has no such argument. Leave the cell empty."),
        ("7,fill,nobody,5,Z1,,", "client", "'fill' has no such argument"),
        ("7,,A,5,Z1,,", "order", "an empty cell there means 'withdrawal'"),
        ("7,order,A,5,Z1,,", "good", "'order' needs this argument. Fill it in."),
        ("7,order,A,five,Z1,tea,", "amount", "not a number"),
        ("7,fil,,5,Z1,,", "operation_type", "Did you mean 'fill'?"),
    ],
)
def test_a_bad_row_is_named_with_its_column_and_cure(tmp_path, row, column, text):
    (fault,) = faults_of(tmp_path, f"{DAY}{row}\n")
    assert (fault.file, fault.line, fault.column) == ("day.csv", 8, column)
    assert text in fault.text().replace("`", "'")
    assert "`choice`" not in fault.text()
    with pytest.raises(DataError) as alone:
        ledger_of().apply(dict(zip(LINES[0], row.split(","), strict=True)))
    assert [each.column for each in alone.value.faults] == [column]


def test_a_column_is_missing_only_for_the_rows_that_need_it(tmp_path):
    (fault,) = faults_of(tmp_path, "operation,operation_type,client,amount\n1,,A,1\n2,fill,,1\n")
    assert (fault.line, fault.column) == (3, "order")
    assert "Add this column." in fault.text()


TYPED = """
rulebook typed
input things
    key thing: text
operation by_row
    x -> things
    shown = x
operation by_text
    x: text
    shown_text = x
operation by_date
    x: date
    shown_date = x
operation by_share
    x: fraction
    shown_share = x
operation idle
    check never = false
output by_row: shown
output by_text: shown_text
output by_date: shown_date
output by_share: shown_share
"""


def test_arguments_of_one_name_are_each_read_by_their_own_type(tmp_path):
    ledger = Rulebook.from_text(TYPED).evaluate({"things": [{"thing": "T"}]}, on=ON).ledger()
    rows = ["1,,T", "2,by_text,007", "3,by_date,31.07.2024", "4,by_share,15%", "5,idle,"]
    (tmp_path / "day.csv").write_text("\n".join(["operation,operation_type,x", *rows, ""]))
    verdicts = ledger.apply_all(tmp_path / "day.csv")
    assert [str(verdict.arguments.get("x")) for verdict in verdicts] == ["T", "007", "2024-07-31", "0.15", "None"]
    assert not ledger.apply({"operation": "6", "operation_type": "idle"}).accepted
    with pytest.raises(DataError, match="not in table 'things'"):
        ledger.apply_all([{"operation": "7", "x": "007"}, {"operation": "8", "operation_type": "by_text", "x": "T"}])


def test_headroom_is_that_of_the_type_named():
    ledger = ledger_of()
    assert ledger.headroom({"client": "A"}).amount == 120
    order = {"operation_type": "Заявка", "order": "Z1", "client": "A", "good": "tea", "price": None}
    assert ledger.headroom(order, step=1).amount == 60
    with pytest.raises(UsageError, match="no argument 'goods'"):
        ledger.headroom({**order, "goods": "tea"})


def test_a_requirement_of_the_book_holds_after_every_type():
    rules = RULES + "extend clients\n    require reserve <= 100 RUB\n"
    ledger = ledger_of(rules)
    ledger.apply(ROWS[1])
    with pytest.raises(DataError, match="would leave a fault in clients of A"):
        ledger.apply({**ROWS[4], "price": 4})


def test_an_operation_may_not_break_a_formula_that_only_another_one_reads():
    rules = RULES + "goods.inverse = 1 RUB / price\nextend order\n    check odd = good.inverse > 0\n"
    with pytest.raises(DataError, match="would leave a fault in goods of tea"):
        ledger_of(rules).apply({**ROWS[4], "price": 0})


@pytest.mark.parametrize("seed", range(6))
def test_after_any_sequence_the_ledger_equals_a_fresh_evaluation(seed, monkeypatch):
    monkeypatch.setattr(aggregates, "SHORT_SUM", 8 if seed % 2 else 0)
    chance, goods = random.Random(seed), (2, 12, 30)[seed % 3]
    ledger = RULEBOOK.evaluate(random_book(seed, 3, goods), on=ON).ledger()
    accepted = set()
    for number in range(50):
        client, good, order = f"c{chance.randrange(3)}", f"g{chance.randrange(goods)}", f"Z{chance.randrange(8)}"
        kind, arguments = chance.choice(
            [
                ("withdrawal", {"client": client, "amount": chance.choice([0.07, 31.5, 5000])}),
                ("order", {"order": order, "client": client, "good": good, "amount": chance.choice([1, 2, 9000])}),
                ("order", {"order": f"N{number}", "client": client, "good": good, "amount": 1}),
                ("fill", {"order": order, "amount": 1}),
                ("reprice", {"good": good, "price": chance.randint(1, 99) / 10}),
            ]
        )
        verdict = ledger.apply({"operation": number, "operation_type": kind, **arguments}, dry_run=number % 9 == 0)
        accepted |= {kind} if verdict.accepted else set()
        for fresh in ledger.result()["clients"].rows():
            probe = {"operation": "probe", "client": fresh["client"], "amount": 1}
            one = ledger.apply(probe, dry_run=True).figures
            other = ledger.apply({**probe, "operation_type": "order", "order": "P", "good": "g0"}, dry_run=True).figures
            assert (one["free"], one["largest"], other["reserve"]) == (
                fresh["free"],
                fresh["largest"],
                fresh["reserve"],
            )
    assert len(accepted) == 4


def test_a_rulebook_adds_operations_to_one_that_it_uses_and_extends_those(tmp_path):
    (tmp_path / "depot.rules").write_text(BASE, encoding="utf-8")
    more = f"rulebook day uses depot\n{MORE}\nextend withdrawal\n    check small = amount <= 10 RUB\n"
    (tmp_path / "day.rules").write_text(more, encoding="utf-8")
    result = Rulebook.load(tmp_path / "day.rules").evaluate(BOOK, on=ON)
    assert list(result.tables) == ["clients"]
    verdict = result.ledger().apply(ROWS[0])
    assert verdict.operation_type == "withdrawal"
    assert verdict.checks == {"free_check": "pass", "small": "fail", "order_check": "skip"}


def test_an_operation_of_a_later_edition_is_not_taken_for_the_first():
    rules = f"""{BASE}
edition "old" until 2024-12-31
edition "new" from 2025-01-01
since "new"
    operation deposit
        client -> clients
        amount: RUB
        change clients[client].cash += amount
"""
    row = {"operation": "1", "operation_type": "deposit", "client": "A", "amount": 5}
    with pytest.raises(DataError, match="allowed only from 2025-01-01"):
        ledger_of(rules).apply_all([row])
    assert "operation_type" not in ledger_of(rules).apply({**row, "operation_type": "withdrawal"}).row()
    assert ledger_of(rules, on="2025-01-01").apply(row).operation_type == "deposit"


def test_one_operation_may_be_named_and_has_no_column_for_its_type():
    verdict = ledger_of(BASE).apply({"operation": "1", "client": "A", "amount": 1})
    assert list(verdict.row()) == ["operation", "accepted", "free_check", "free", "largest"]
    named = {"operation": "1", "operation_type": "Вывод", "client": "A", "amount": 1}
    assert ledger_of(BASE).apply(named) == verdict
    with pytest.raises(DataError, match="unknown column"):
        ledger_of(BASE).apply({**named, "operation_type": "deposit"})


def test_the_only_operation_may_have_an_argument_called_operation_type():
    rules = BASE + 'extend withdrawal\n    operation_type: text\n    check named = operation_type = "withdrawal"\n'
    row = {"operation": "1", "client": "A", "amount": 1}
    ledger = ledger_of(rules)
    assert ledger.apply({**row, "operation_type": "withdrawal"}).accepted
    assert [verdict.accepted for verdict in ledger.apply_all([{**row, "operation_type": "order"}])] == [False]
    assert "the column `operation_type` chooses among them" in errors_of(rules + MORE)


@pytest.mark.parametrize(
    ("added", "text"),
    [
        ("    free = 1 pieces\noutput other: free", "`free` is in pieces in `other`, but in RUB"),
        ("    free = true\noutput other: free", "Give them one type"),
        ("    check free = true", "`free` is a check in only one of `withdrawal` and `other`"),
    ],
)
def test_what_shares_a_column_of_verdicts_must_agree(added, text):
    assert text in errors_of(f"{BASE}\noperation other\n    x: number\n{added}\n")


def test_an_operation_cannot_rest_on_pairs_of_rows_that_another_changes():
    reader = """
goods.dearer = sum(price * this(price) over all goods where price * 2 > this(price) + price)
extend withdrawal
    good -> goods
    check dear = good.dearer >= 0
"""
    assert Rulebook.from_text(BASE + reader).program()
    assert "`reprice` changes this figure" in errors_of(RULES + reader)


def test_a_section_of_book_toml_maps_the_operations(tmp_path):
    _, book, day = write(tmp_path)
    day.write_text("N,Kind,Who,Sum\n1,out,A,0.02\n")
    section = """
columns = { operation = "N", operation_type = "Kind", client = "Who", amount = "Sum" }
values.operation_type.out = "withdrawal"
scale.amount = 1000
"""
    for name in ("operations", "withdrawal"):
        (book / "book.toml").write_text(f"[tables.{name}]{section}[tables.fill]\nscale.amount = 10\n")
        ledger = RULEBOOK.evaluate(book, on=ON).ledger()
        (verdict,) = ledger.apply_all(day)
        assert (verdict.row(), verdict.arguments["amount"]) == (VERDICTS[0], 20)
        assert ["section for 'fill' has no effect" in each.message for each in ledger.result().warnings] == [True]
