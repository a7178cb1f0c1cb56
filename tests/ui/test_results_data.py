"""What the screen «Результаты» shows, without a browser: derivations, breaches and tried operations."""

from decimal import Decimal

import numpy as np
import pytest

from metodika.reports.audit.conclusion import conclusion_of
from metodika.reports.formatting import Formatter
from metodika.runtime import Rulebook
from metodika.runtime.copying import STARTER
from metodika.runtime.demo import demo_of
from metodika.runtime.explain.figures import Figure, find_figure
from metodika.runtime.faults import DataError
from metodika.runtime.rulebook import built_in_rulebooks
from metodika.ui.screens.results.findings import FigureNumbers, Findings, figure_of
from metodika.ui.screens.results.trials import FieldErrors, Trials
from metodika.ui.widgets.derivation_steps import MOST_TERMS, Steps

RULES = """
rulebook bank
unit RUB decimals 2 "руб." / "RUB"
input accounts "Счета" / "Accounts"
    key account: text "Счёт" / "Account"
    floor: RUB "Минимум" / "Floor"
input deposits
    key deposit: integer
    account -> accounts
    amount: RUB "Вклад" / "Deposit"
clause 1 "Остаток" / "The balance"
    accounts.balance: RUB = sum(amount over deposits)
        "Остаток" / "Balance"
    check accounts.floor_check = balance >= floor
        "Минимальный остаток" / "Least balance"
    accounts.cover = balance / floor
operation promise "Обещание" / "Promise"
    payer -> accounts "Плательщик" / "Payer"
    sum_asked: RUB "Сумма" / "Sum"
    fee: fraction? "Комиссия" / "Fee"
    due: date? "Срок" / "Due"
    require sum_asked > 0
    change accounts[payer].floor += sum_asked * (1 + (fee otherwise 0))
    check funds_check = payer.balance >= after(payer.floor)
        "Достаточность средств" / "Enough funds"
output accounts: balance, floor, floor_check
"""
HOSTILE = "<img src=x onerror=alert(1)>"
BOOK = {
    "accounts": {"account": ["Ёж", HOSTILE, "Пустой", "Мал"], "floor": [0, 100, 700, 5]},
    "deposits": {
        "deposit": list(range(602)),
        "account": ["Ёж"] * 600 + [HOSTILE, "Мал"],
        "amount": [*range(1, 601), 40, 4],
    },
}
BALANCE = 600 * 601 // 2


@pytest.fixture
def result():
    return Rulebook.from_text(RULES).evaluate(BOOK, on="2025-01-01")


@pytest.fixture
def numbers():
    return FigureNumbers()


@pytest.fixture
def trials(result, numbers):
    return Trials(result, result.ledger(), result.program.operations[0], Formatter("ru", result.program), numbers)


def spaced(text):
    return text.replace("\u00a0", " ")


@pytest.mark.parametrize("rulebook", [*built_in_rulebooks(), STARTER], ids=lambda each: getattr(each, "name", each))
def test_any_rulebook_has_the_conclusion_of_its_report_and_figures_that_unfold(rulebook, numbers):
    rules = Rulebook.load(rulebook)
    demo = demo_of(rules)
    result = rules.evaluate(demo.folder, on=demo.on, parameters=demo.parameters)
    findings, steps = Findings(result, "ru"), Steps(result, "ru", 55)
    assert findings.conclusion == conclusion_of(result)
    assert not findings.charts(numbers)["undrawn"]
    for table in result.tables.values():
        findings.marks(table, np.arange(len(table)))
        for column in (each for each in table.columns if each.source):
            root = steps.root(figure_of(table, len(table) - 1, column.name))
            expected = table[column.name][-1]
            if isinstance(expected, float):
                expected = pytest.approx(expected, abs=10.0 ** -(column.decimals or 9))
            assert root.step.value == expected
            assert [part.step.figure for part in steps.parts(root).steps] == root.step.parts
    path = steps.main_path(steps.root(numbers.figures[0]))
    assert any(", строка " in part.place for parts in path.values() for part in parts.steps)


def test_a_long_sum_lists_more_terms_on_request_and_adds_up_the_rest(result):
    steps = Steps(result, "ru", 55)
    balance = steps.root(find_figure(result, "accounts.balance", ["Ёж"]))
    few, most = steps.parts(balance), steps.parts(balance, 10_000)
    assert (spaced(balance.clause), balance.source.line) == ("п. 1", 12)
    assert [part.step.value for part in few.steps] == list(range(600, 590, -1))
    assert (few.omitted, spaced(few.omitted_sum)) == (590, "174 345,00 руб.")
    assert (len(most.steps), most.omitted, spaced(most.omitted_sum)) == (MOST_TERMS, 100, "5 050,00 руб.")


def test_a_formula_is_typeset_with_its_values_and_a_text_in_it_stays_text():
    rules = RULES + '\naccounts.is_hedgehog = account = "Ёж"\n'
    result = Rulebook.from_text(rules).evaluate(BOOK, on="2025-01-01")
    steps = Steps(result, "ru", 55)

    def mathml(name):
        shown = steps.root(find_figure(result, name, [HOSTILE]))
        return "".join(line.mathml for _, lines in shown.lines for line in lines)

    assert '<mn class="value">40,00</mn>' in mathml("accounts.floor_check")
    assert "&lt;img" in mathml("accounts.is_hedgehog") and "<img" not in mathml("accounts.is_hedgehog")


def test_a_figure_that_no_output_needs_is_not_shown_if_its_formula_fails(result):
    with pytest.raises(DataError):
        Steps(result, "ru", 55).root(Figure.of(result.program.tables["accounts"].columns["cover"], 0))


def test_breaches_come_largest_first_and_each_cell_leads_to_its_own_row(result):
    findings = Findings(result, "ru")
    table = findings.breach_table(result.breaches[0]).table
    assert table["account"] == ["Пустой", HOSTILE, "Мал"]
    assert Steps(result, "ru", 55).root(figure_of(table, 2, "balance")).row == "Мал"
    assert figure_of(table, 2, "account") is None
    cause = findings.marks(table, np.array([2]))[2, "floor_check"].message
    assert "4,00" in cause and "5,00" in cause


def test_a_tried_operation_changes_nothing(result, trials):
    before = result["accounts"].rows()
    everything = {"payer": "Ёж", "sum_asked": "180 300,00 руб.", "due": "01.03.2025"}
    assert [trials.verdict(everything).accepted for _ in range(2)] == [True, True]
    refused = trials.verdict(everything | {"fee": "0,01%"})
    assert not refused.accepted
    assert "Достаточность средств" in refused.refusals[0].text.text("ru")
    assert result["accounts"].rows() == before


def test_a_verdict_unfolds_into_the_book_but_not_where_the_operation_changes_it(result, trials, numbers):
    verdict, steps = trials.verdict({"payer": "Ёж", "sum_asked": "7"}), Steps(result, "ru", 55)
    balance, after = steps.parts(steps.root(numbers.figures[verdict.checks[0].outcome.step])).steps
    assert len(steps.parts(balance).steps) == 10
    [floor] = steps.parts(after).steps
    assert (floor.step.value, floor.place, floor.note) == (7, "", "после операции")


def test_headroom_is_the_last_amount_accepted_and_says_what_stops_the_next(trials):
    found = trials.headroom({"payer": "Ёж", "sum_asked": "ignored", "fee": "250%"}, "sum_asked", "0,01")
    assert (found.amount, spaced(found.text)) == (Decimal("51514.28"), "51 514,28 руб.")
    assert (found.stopped_by, spaced(found.next_text)) == (["Достаточность средств"], "51 514,29 руб.")
    assert not found.next_verdict.accepted
    assert trials.headroom({"payer": "Мал"}, "sum_asked", "1").amount == 0
    assert spaced(trials.headroom({"payer": "Ёж", "sum_asked": str(BALANCE // 2)}, "fee", "1%").text) == "100 %"


@pytest.mark.parametrize(
    ("typed", "field", "words"),
    [
        ({"payer": ""}, "payer", "Заполните"),
        ({"payer": "Еж"}, "payer", "Ёж"),
        ({"sum_asked": "сто"}, "sum_asked", "Введите число"),
        ({"fee": "5"}, "fee", "со знаком %"),
        ({"due": "31.02.2025"}, "due", "31.02.2025"),
        ({"sum_asked": "-1"}, "sum_asked", "> 0"),
    ],
)
def test_a_bad_argument_is_told_on_its_field(trials, typed, field, words):
    with pytest.raises(FieldErrors) as caught:
        trials.verdict({"payer": "Ёж", "sum_asked": "1"} | typed)
    assert list(caught.value.messages) == [field]
    assert words in caught.value.messages[field].text("ru")


def test_keys_are_suggested_by_any_part(trials):
    assert trials.suggestions(trials.fields[0], "еж") == ["Ёж"]
    assert len(trials.suggestions(trials.fields[0], "")) == 4
