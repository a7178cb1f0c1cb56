"""`add` and `remove`: what they do in particular cases, and what is refused."""

import shutil
from pathlib import Path

import pytest

from metodika.cli.main import main
from metodika.dsl.diagnostics import RuleError
from metodika.dsl.source import Source
from metodika.dsl.syntax.formatter import format_source
from metodika.runtime import DataError, Rulebook
from metodika.runtime.reading import table_to_arrow

ON = "2024-07-01"
BROKER = Path(__file__).with_name("broker.rules")
RULES = """
rulebook library
unit RUB
axis step = 1 to 2
input readers
    key reader: text
    friend -> readers?
    limit: number default 2
    doubled: number default 2 * limit
    busy = count(over loans)
input loans
    key loan: integer
    reader -> readers
    fine: RUB?
    part[step]: number?
optional input log
    reader -> readers?
    remark: text?
table debtors by reader
    from loans
operation act
    name: text?
    who -> readers?
    n: integer default 1
"""
BOOK = {
    "readers": [{"reader": "Ann"}, {"reader": "Bob"}, {"reader": "Eve", "friend": "Bob"}, {"reader": "Zoe"}],
    "loans": [{"loan": 1, "reader": "Zoe"}, {"loan": 2, "reader": "Zoe", "fine": "0.12345678901234567891"}],
}


def rulebook(*lines, output=""):
    return Rulebook.from_text(RULES + "".join(f"    {line}\n" for line in lines) + output)


def ledger_of(*lines, output=""):
    return rulebook(*lines, output=output).evaluate(BOOK, on=ON).ledger()


def rows(ledger, table):
    inputs = ledger.result().program.inputs
    listed = table_to_arrow(next(each for each in inputs if each.name == table), ledger.book(), inputs).to_pylist()
    return [tuple(cell for cell in row.values() if cell is not None) for row in listed]


def act(ledger, **arguments):
    return ledger.apply({"operation": "1", "n": 1, **arguments})


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["add loans with loan = n"], "a new row of loans needs reader"),
        (['add loans with reader = "Ann"'], "a new row of loans needs loan"),
        (["add loans with loan = n, reader = who"], "this may be missing"),
        (['add loans with loan = n / 2, reader = "Ann"'], "must be rounded to serve as a key"),
        (['add loans with loan = n, reader = "Ann", fine = 5'], "should be in RUB"),
        (['add loans with loan = n, reader = "Ann", fnie = 0'], "Did you mean 'fine'"),
        (['add loans with loan = n, reader = "Ann", loan = 2'], "`loan` is defined twice"),
        (['add loans with loan = n, reader = "Ann", part = 2'], "cannot fill a numbered column"),
        (['add readers with reader = "Ann", busy = 2'], "`busy` is computed"),
        (['add readers with reader = "Ann"', 'add readers with reader = "Ann", limit = n'], "with the same key"),
        (['add debtors with reader = "Ann"'], "only rows of input tables"),
        (['add readers with reader = "Kim", limit = after(count(over all loans))'], "its own result"),
        (['remove debtors["Ann"]'], "only rows of input tables"),
        (["remove loans[n].fine"], "a row is needed here"),
        (["remove only(log over all log)"], "log has no key"),
        (["remove loans[n] when after(count(over all loans)) > 0"], "its own result"),
        (["remove loans[after(n)]", "x = after(n)"], "its own result"),
        (["remove loans[n]", "x: number? = after(loans[n].reader.busy)"], r"after\(before"),
        (["remove loans[n]", "r -> readers? = loans[n].reader", "x: number? = after(r.busy)"], r"after\(before"),
        (["remove who", "x = after(who.limit) when who is present"], "missing"),
        (["x = sum(before(limit) over all readers)"], "outside aggregates"),
        (["remove loans[n]", "check x = count(over loans by n = loan where loan > n) = 0"], "pairs rows"),
    ],
)
def test_refused_when_checked(lines, message):
    with pytest.raises(RuleError, match=message):
        rulebook(*lines).program()


@pytest.mark.parametrize(
    ("lines", "arguments", "message"),
    [
        (['add loans with loan = n, reader = "Ann"'], {}, "loans of 1: The operation adds a row with this key"),
        (['add readers with reader = "Kim"', 'add readers with reader = name otherwise ""'], {"name": "Kim"}, "of Kim"),
        (['add readers with reader = name otherwise ""'], {}, "would have nothing in reader"),
        (["add log with remark = name"], {}, "would have nothing in remark"),
        (["add log with reader = name"], {"name": "Kim"}, "log.reader names no row of readers"),
        (["remove loans[n]"], {"n": 3}, r"There is no row loans\[n\] to remove"),
        (["remove who"], {}, "There is no row who to remove"),
        (["remove who"], {"who": "Zoe"}, "loans of 1: Its reader refers to Zoe, which the operation removes"),
        (["remove who"], {"who": "Bob"}, "readers of Eve: Its friend refers to Bob"),
        (["remove who", "once accepted add log with reader = who"], {"who": "Ann"}, "Its reader refers to Ann"),
        (
            ["remove who", 'change readers["Bob"].friend = who when who is present'],
            {"who": "Ann"},
            "of Bob: Its friend",
        ),
        (["remove who"], {"who": "Anna"}, "not in table 'readers'. Did you mean 'Ann'"),
    ],
)
def test_bad_input_leaves_nothing_behind(lines, arguments, message):
    ledger = ledger_of(*lines)
    before = ledger.book().tables
    with pytest.raises(DataError, match=message):
        act(ledger, **arguments)
    assert ledger.book().tables == before


def test_numbered_references_forbid_removing():
    with pytest.raises(RuleError, match="numbered columns refer to readers"):
        rulebook("remove who", output="extend log\n    witness[step] -> readers?").program()


def test_a_check_refuses_before_a_reference_is_found_dangling():
    ledger = ledger_of("remove who", "check idle = (who.busy otherwise 0) = 0 and after(count(over all readers)) = 3")
    assert [act(ledger, who=who).accepted for who in ("Zoe", "Ann")] == [False, True]
    assert rows(ledger, "readers") == [("Bob",), ("Eve", "Bob"), ("Zoe",)]
    assert rows(ledger, "loans") == [(1, "Zoe"), (2, "Zoe", "0.12345678901234567891")]
    with pytest.raises(DataError, match="An earlier operation removed that row"):
        act(ledger, who="Ann")


def test_a_row_may_go_with_all_that_refer_to_it():
    ledger = ledger_of("remove who", "remove loans[1]", "once accepted remove loans[2]", "remove loans[1]")
    assert act(ledger, who="Zoe").accepted
    assert (len(rows(ledger, "readers")), rows(ledger, "loans")) == (3, [])


def test_a_removed_row_has_no_values_after_the_operation():
    ledger = ledger_of(
        "remove who when n = 1",
        "limit: number? = after(who.limit)",
        'is_there = after(readers["Ann"]) is present',
        "was: number? = after(before(who.limit))",
        output="output act: limit, is_there, was",
    )
    assert act(ledger, who="Ann", n=2).figures == {"limit": 2, "is_there": True, "was": 2}
    assert act(ledger, who="Ann").figures == {"limit": None, "is_there": False, "was": 2}


def test_a_key_used_again_starts_with_empty_cells():
    ledger = ledger_of('add loans with loan = n, reader = "Ann"', "remove loans[n]")
    assert act(ledger, n=2).accepted and act(ledger, n=1).accepted
    assert rows(ledger, "loans") == [(2, "Ann"), (1, "Ann")]


def test_changes_follow_additions_and_may_add_several_rows():
    ledger = ledger_of(
        'change readers["Kim"].doubled += 1',
        'add readers with reader = "Kim", limit = 5, friend = "Kim2" when false',
        'add readers with reader = "Kim", limit = 5',
        'add log with reader = "Kim"',
        'change loans[n].reader = readers["Ann"] otherwise error "none"',
        'change loans[n + 1].reader = readers["Bob"] otherwise error "none"',
        "total = after(sum(busy * doubled over all readers) + sum(reader.doubled otherwise 0 over all log))",
        output="output act: total",
    )
    assert act(ledger, n=3).figures == {"total": 4 + 4 + 2 * 4 + 11}
    assert rows(ledger, "readers")[4:] == [("Kim", 5, 11)]
    assert (rows(ledger, "loans")[2:], rows(ledger, "log")) == ([(3, "Ann"), (4, "Bob")], [("Kim",)])


def test_rows_keep_their_lines_when_others_go(tmp_path):
    (tmp_path / "readers.csv").write_text("reader,limit\nAnn,1\n\nBob,2\nEve,3\nZoe,4\n")
    (tmp_path / "loans.csv").write_text("loan,reader\n")
    lines = ("remove who when who is present", "add readers with reader = name, limit = 9 when name is present")
    ledger = rulebook(*lines).evaluate(tmp_path, on=ON).ledger()
    act(ledger, who="Ann", name="Kim")
    ledger.book()
    act(ledger, who="Eve")
    origin = ledger.book().tables["readers"].origin
    assert (origin.rows, [origin.line(row) for row in range(3)]) == (4, [4, 6, None])


def test_the_words_stay_free_as_names():
    rules = """
rulebook words
choice Kind
    add
    remove "Remove"
input add
    key remove: text
    add: number
    before: number default 0
function remove(key) = add[key] otherwise error "none"
operation before
    add -> add
    remove: Kind
    change add.add += 1
    once accepted add.add += 10
    once accepted add["x"].before += 1
    once accepted remove("x").before += 1
    add add with remove = "y", add = add.add when remove = "add"
    once accepted remove add when remove = "remove"
output add: add, before
"""
    ledger = Rulebook.from_text(rules).evaluate({"add": [{"remove": "x", "add": 0}]}, on=ON).ledger()
    ledger.apply({"operation": "1", "add": "x", "remove": "add"})
    assert rows(ledger, "add") == [("x", 11, 2), ("y", 0)]
    ledger.apply({"operation": "2", "add": "y", "remove": "remove"})
    assert rows(ledger, "add") == [("x", 11, 4)]


def test_a_long_line_breaks_between_its_cells():
    cells = [f"column_{number} = argument_{number}" for number in range(7)]
    text = format_source(Source.of(f"operation o\n  once  accepted add t with {','.join(cells)} when a=b\n"))
    assert text.splitlines()[1:] == [
        "    once accepted add t",
        f"        with {', '.join(cells[:4])},",
        f"        {', '.join(cells[4:])} when a = b",
    ]


def test_the_commands_follow(tmp_path, capsys):
    copy = str(shutil.copy(BROKER, tmp_path))
    assert main(["test", copy, "--update"]) == main(["fmt", "--check", copy]) == 0
    assert "no example reaches: none" in capsys.readouterr().out
    (graph,) = tmp_path.rglob("graph.txt")
    assert all(words in graph.read_text(encoding="utf-8") for words in ("add with quantity = ", "remove "))
    for lang, phrases in (("ru", ("добавляется строка в", "удаляется строка")), ("en", ("adds a row to",))):
        assert main(["doc", str(BROKER), "--lang", lang, "--out", str(tmp_path / "page.html")]) == 0
        assert all(phrase in (tmp_path / "page.html").read_text(encoding="utf-8") for phrase in phrases)


def test_an_explanation_finds_a_removed_row_as_it_was():
    data = {
        "assets": [{"asset": "X", "price": 10}],
        "accounts": [{"account": "A", "cash": 100}],
        "orders": [{"order": name, "account": "A", "asset": "X", "quantity": 2} for name in ("O1", "O2")],
    }
    ledger = Rulebook.load(BROKER).evaluate(data, on=ON).ledger()
    verdict = ledger.apply({"operation": "1", "operation_type": "cancel", "order": "O1"}, explain=True)
    (after,) = verdict.explanations[1].parts
    shown = [(part.step.name, part.step.value) for part in after.parts]
    assert shown == [("before(orders[order].account)", "A"), ("accounts.free", 80)]
