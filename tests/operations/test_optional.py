"""An `optional operation` reaches a using rulebook only where it changes nothing that this one does."""

import pytest

from metodika.dsl.analysis.completion import completions
from metodika.dsl.analysis.cursor import cursor_at
from metodika.dsl.analysis.projects import Projects
from metodika.rules import FOLDER
from metodika.runtime import Rulebook, RuleError

BASE = """rulebook base

input accounts
    key account: text
    balance: number

optional operation spend "Расход" / "Spending"
    account -> accounts
    amount: number

    clause 1
        change account.balance -= amount
        left = after(account.balance)
        check funds_check = left >= 0

output spend: left
output accounts: balance
"""
OWN = """
operation top_up
    account -> accounts
    amount: number

    clause 1
        change account.balance += amount
"""
PAIRS = """
clause 2
    accounts.close = count(over all accounts where abs(balance - this(balance)) < 1)

extend accounts
    require close < 5
"""
BOOK = {"accounts": [{"account": "A", "balance": 10}]}


@pytest.fixture
def using(tmp_path):
    def write(text, base=BASE):
        (tmp_path / "base.rules").write_text(base, encoding="utf-8")
        (tmp_path / "mine.rules").write_text(f"rulebook mine uses base\n{text}", encoding="utf-8")
        return tmp_path / "mine.rules"

    return write


def operations_of(path, edition=None):
    return [each.table.name for each in Rulebook.load(path).program(edition=edition).operations]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("", ["spend"]),
        (OWN, ["top_up"]),
        (OWN + "\nextend spend\n", ["spend", "top_up"]),
        (OWN + "\ncheck spend.size_check = amount < 5\n", ["spend", "top_up"]),
        (OWN.replace("top_up", "spend"), ["spend"]),
        ("input spend\n    key item: text\n", []),
        (PAIRS, []),
    ],
)
def test_which_operations_a_using_rulebook_has(using, text, names):
    assert operations_of(using(text)) == names


def test_a_row_without_a_type_is_still_the_rulebooks_own_operation(using):
    ledger = Rulebook.load(using(OWN)).evaluate(BOOK, on="2024-07-01").ledger()
    verdicts = ledger.apply_all([{"operation": "1", "account": "A", "amount": 5}])
    assert not {"operation_type", "funds_check", "left"} & verdicts[0].row().keys()
    assert ledger.result()["accounts"].rows() == [{"account": "A", "balance": 15}]


def test_a_rulebook_that_asks_for_it_is_told_why_it_cannot_have_it(using):
    with pytest.raises(RuleError, match="`spend` changes"):
        operations_of(using(PAIRS + "\nextend spend\n"))


def test_an_output_of_one_that_is_left_out_says_how_to_take_it_in(using):
    with pytest.raises(RuleError, match="add the line `extend spend`"):
        operations_of(using(OWN + "\noutput spend: left\n"))


def test_one_of_a_later_edition_is_left_out_of_all_editions(using):
    head, _, rest = BASE.partition("optional operation")
    later = "".join(f"    {line}\n" for line in f"optional operation{rest}".splitlines()[:-1])
    editions = 'edition "1" from 2020-01-01\nedition "2" from 2025-01-01\n'
    path = using(OWN, f'{head}{editions}output accounts: balance\nsince "2"\n{later}')
    assert operations_of(path, "2") == ["top_up"]
    assert Rulebook.load(path).program(edition="1").operations_table.variants == {}


@pytest.mark.parametrize(("text", "is_shown"), [("", True), (OWN, False), (PAIRS, False)])
def test_the_page_shows_it_only_if_it_is_taken_in(metodika, using, tmp_path, text, is_shown):
    assert metodika("doc", using(text), "--lang", "en", "--out", tmp_path / "page.md")[0] == 0
    assert ("Spending" in (tmp_path / "page.md").read_text(encoding="utf-8")) == is_shown


def test_the_formatter_keeps_the_word(metodika, using):
    path = using("", BASE.replace("optional operation", "optional   operation")).with_name("base.rules")
    assert metodika("fmt", path)[0] == 0
    assert "\n\noptional operation spend" in path.read_text(encoding="utf-8")


@pytest.mark.parametrize(("typed", "offered"), [("optional ", "operation"), ("extend ", "spend")])
def test_completion(using, typed, offered):
    path = using(f"{OWN}\n{typed}").resolve()
    project = Projects(FOLDER).of_file(path, {})
    source = project.source_at(path)
    assert offered in [each.text for each in completions(project, cursor_at(source, len(source.text)))]
