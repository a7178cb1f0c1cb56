"""The conclusion of the audit report, and the lines of a rule file that steer it."""

import csv
import re
from decimal import Decimal

import pytest
from demo_reports import demo, demo_page

from metodika.dsl.ir.printing import print_graph
from metodika.reports.audit import render_report
from metodika.reports.audit.conclusion import conclusion_of
from metodika.rules import FOLDER
from metodika.runtime import Rulebook, RuleError
from metodika.runtime.demo import demo_of

ON = "2024-07-01"
PLAIN = """\
rulebook desks

unit RUB decimals 2 "руб." / "RUB"

input desks
    key desk: text
    limit: RUB "Лимит" / "Limit"
    currency: text
    is_open: flag "Работает" / "Open"

input positions
    key desk -> desks
    key asset: text
    value: RUB

positions.size: RUB = abs(value)
desks.used: RUB = sum(positions.size) "Позиция" / "Position"
check desks.limit_check = used <= limit when is_open and limit > 0
    "Соблюдение лимита" / "Keeping to the limit"

output desks: used, limit, limit_check
"""
STEERED = PLAIN.replace("abs(value)\n", 'abs(value)\n    cause "{asset}: {size}."\n').replace(
    '"Keeping to the limit"\n',
    """"Keeping to the limit"
    amount used - limit by currency "Превышение" / "Excess"
    cause "Занято {used} из {limit}." / "It uses {used} of {limit}."
""",
)
BOOK = {
    "desks": {
        "desk": ["A", "B", "C", "D", "E", "F"],
        "limit": [100, 10, 50, 1, 0, 5],
        "currency": ["RUB", "RUB", "USD", "RUB", "RUB", "RUB"],
        "is_open": [True, True, True, False, True, True],
    },
    "positions": {
        "desk": ["A", "B", "B", "B", "B", "B", "C", "D", "E", "F"],
        "asset": ["a", "a", "b", "c", "d", "e", "a", "a", "a", "a"],
        "value": [101.5, 1, -20, 3, 4, 0, 57, 9, 9, 5],
    },
}


def evaluated(rules, on=ON):
    return Rulebook.from_text(rules).evaluate(BOOK, on=on)


def plain(text):
    return text.replace("\u00a0", " ")


def causes(case, lang="en"):
    return [plain(line.text.text(lang)) for line in case.causes]


def cases(result):
    return {case.name: causes(case) for finding in conclusion_of(result).findings for case in finding.cases}


def visible(page):
    return " ".join(re.sub(r"<[^>]+>", " ", re.sub(r"(?s)<(script|style).*?</\1>", "", page)).split())


def test_without_any_steering_it_has_the_counts_and_the_two_sides():
    conclusion = conclusion_of(evaluated(PLAIN))
    (finding,) = conclusion.findings
    assert conclusion.first_lines() == ["Checks failed: 3 of 4. 2 more do not apply."]
    assert finding.sums == conclusion.totals == []
    assert [case.name for case in finding.cases] == ["B", "C", "A"]  # over by 18, 7 and 1.5
    assert causes(finding.cases[0]) == ["Position: 28.00 RUB, but must be at most 10.00 RUB (Limit)."]
    assert causes(finding.cases[0], "ru") == ["Позиция: 28,00 руб., а должно быть не больше 10,00 руб. (Лимит)."]


def test_a_skipped_check_names_the_part_of_its_when_that_does_not_hold():
    text = visible(render_report(evaluated(PLAIN), "en"))
    assert "D 9.00 1.00 skip Open: no E 9.00 0.00 skip Limit: 0.00 RUB, but must be more than 0 F" in text
    assert "<tfoot" not in render_report(evaluated(PLAIN), "en")


def test_amounts_are_added_apart_and_a_sum_names_its_largest_terms():
    (finding,) = conclusion_of(evaluated(STEERED)).findings
    assert [(each.amount, plain(each.text)) for each in finding.sums] == [(19.5, "19.50 (RUB)"), (7, "7.00 (USD)")]
    assert [(case.name, case.amount.amount) for case in finding.cases] == [("B", 18), ("C", 7), ("A", 1.5)]
    assert causes(finding.cases[0]) == [
        "It uses 28.00 RUB of 10.00 RUB.",
        "b: 20.00 RUB.",
        "d: 4.00 RUB.",
        "c: 3.00 RUB.",
        "… and 1 smaller one.",
    ]
    assert causes(finding.cases[0], "ru")[0] == "Занято 28,00 руб. из 10,00 руб."


def test_the_lines_change_neither_a_table_nor_the_printed_graph():
    stack = "table both\n    from desks\n    check open_check = is_open\n{}output both: open_check\n"
    before = evaluated(PLAIN + stack.format(""))
    after = evaluated(STEERED + stack.format('        caption "{currency}"\n'))
    assert print_graph(before.program) == print_graph(after.program)
    assert [table.rows() for table in before.tables.values()] == [table.rows() for table in after.tables.values()]


def test_a_row_in_two_outputs_counts_once():
    (finding,) = conclusion_of(evaluated(STEERED + "output desks as large: limit_check where used > 20 RUB\n")).findings
    assert (finding.failed, finding.checked, sum(each.amount for each in finding.sums)) == (3, 4, 26.5)


def test_without_an_amount_the_first_total_is_added_over_the_breaches():
    conclusion = conclusion_of(evaluated(PLAIN + "    total used by currency\n"))
    assert [each.amount for each in conclusion.findings[0].sums] == [101.5 + 28, 57]
    assert [each.amount for each in conclusion.totals] == [101.5 + 28 + 9 + 9 + 5, 57]
    assert "Total, RUB 152.50 Total, USD 57.00" in visible(
        render_report(evaluated(PLAIN + "    total used by currency\n"), "en")
    )


def test_a_line_that_cannot_be_computed_is_left_out_and_the_run_stands():
    on_one_row = cases(evaluated(STEERED.replace("of {limit}", "or {used / (limit - 10 RUB)}")))
    assert on_one_row["B"][0].startswith("Position: 28.00 RUB, but must") and on_one_row["C"][0].endswith("or 1.425.")
    broken = STEERED.replace("amount used - limit", "amount used * share") + "desks.share = used / limit\n"
    (finding,) = conclusion_of(evaluated(broken)).findings
    assert (finding.failed, finding.sums) == (3, [])
    assert "Checks failed: 3 of 4" in render_report(evaluated(broken), "en")


def amended(lines):
    editions = 'edition "old" until 2024-12-31\nedition "new" from 2025-01-01\nsince "new"\n'
    return evaluated(f"{STEERED}{editions}    {lines}\n", "2025-01-01")


def test_a_restated_check_loses_the_lines_of_the_old_condition():
    result = amended("check desks.limit_check = used <= 2 * limit when is_open and limit > 0")
    assert conclusion_of(result).findings[0].sums == []
    assert cases(result)["B"][:2] == [
        "Position: 28.00 RUB, but must be at most 20.00 RUB (2 * Limit).",
        "b: 20.00 RUB.",
    ]


def test_a_check_restated_as_it_was_keeps_its_lines():
    result = amended('check desks.limit_check = used <= limit when is_open and limit > 0 "New title"')
    assert cases(result) == cases(evaluated(STEERED))
    assert conclusion_of(result).first_lines() == conclusion_of(evaluated(STEERED)).first_lines()


def test_a_line_that_an_amendment_breaks_is_no_error():
    rules = STEERED.replace("It uses", "{upper(tag)} uses") + 'desks.tag = "x"\n'
    editions = 'edition "old" until 2024-12-31\nedition "new" from 2025-01-01\nsince "new"\n    desks.tag = 1\n'
    assert cases(evaluated(rules + editions))["A"][0] == "X uses 101.50 RUB of 100.00 RUB."
    assert cases(evaluated(rules + editions, "2025-01-01"))["A"][0].startswith("Position: 101.50 RUB, but must")


def test_an_amendment_of_a_used_rulebook_gets_true_causes(tmp_path):
    (tmp_path / "half.rules").write_text(
        'rulebook half uses issuer-concentration\nedition "2025" from 2025-03-01\nsince "2025"\n'
        "    participants.requirement: RUB = max(concentration - free_limit / 2, 0)\n",
        encoding="utf-8",
    )
    book = FOLDER / "issuer-concentration" / "demo"
    result = Rulebook.load(tmp_path / "half.rules").evaluate(book, on=ON, edition="2025")
    assert cases(result)["Банк Лукоморье"] == [
        "The requirement of 242,367,530.00 RUB is not covered: the concentration code has 150,000,000.00 RUB.",
        "Requirement: 242,367,530.00 RUB; Concentration: 609,072,560.00 RUB; Free limit: 733,410,060.00 RUB.",
        "Горыныч Энерго / ordinary shares: the exposure of 1,314,011,600.00 RUB is over the limit of "
        "900,000,000.00 RUB by 414,011,600.00 RUB.",
        "Горыныч Энерго / bonds: the exposure of 795,060,960.00 RUB is over the limit of 600,000,000.00 RUB by "
        "195,060,960.00 RUB.",
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("of {limit}", "of {limt}", "in this message, there is no `limt` here"),
        ("amount used - limit", "amount is_open", "a number"),
        ("by currency", "by limit", "totals are kept apart by a column of texts"),
        ('    cause "{asset}: {size}."', "    amount size", "only a breach has an amount"),
        ('    cause "Занято', '    amount used\n    cause "Занято', "a check has one `amount`"),
        ("    value: RUB\n", '    value: RUB\n    cause "Why"\n', "Indent it under the formula or the check"),
    ],
)
def test_a_mistake_in_a_line_is_an_error(old, new, message):
    with pytest.raises(RuleError, match=re.escape(message)) as caught:
        evaluated(STEERED.replace(old, new))
    assert len(caught.value.diagnostics) == 1


def test_the_new_words_are_still_names():
    rules = """\
rulebook words
choice Kind
    cause "Причина" / "Cause"
    caption "Подпись"
    amount
input rows
    key cause: Kind
    amount: number
    caption = amount * 2
check rows.small = caption < 3
    amount amount
output rows: caption, small
"""
    result = Rulebook.from_text(rules).evaluate({"rows": {"cause": ["cause", "amount"], "amount": [2, 1]}}, on=ON)
    assert conclusion_of(result).first_lines()[1] == "amount, over the breaches: 2"


@pytest.mark.parametrize(
    ("name", "table", "column", "check", "sign"),
    [
        ("issuer-concentration", "participants", "margin_call", "margin_check", 1),
        ("single-limit", "codes", "single_limit", "limit_check", -1),
        ("derivatives-limit", "codes", "single_limit", "limit_check", -1),
        ("portfolio-var", "portfolios", "value", "risk_check", 1),
    ],
)
def test_the_money_is_that_of_the_failing_rows_of_the_written_table(
    metodika, tmp_path, name, table, column, check, sign
):
    printed = metodika("demo", name, "--out", tmp_path / "out", "--lang", "en")[1]
    with (tmp_path / "out" / f"{table}.csv").open(encoding="utf-8-sig") as file:
        amounts = [sign * Decimal(row[column]) for row in csv.DictReader(file) if row[check] == "fail"]
    assert [each.amount for each in conclusion_of(demo(name)).findings[0].sums] == [sum(amounts)]
    assert re.search(rf"Breach: .*\nChecks failed: {len(amounts)} of .*\n.*: {sum(amounts):,}\s", printed)
    assert f"{sum(amounts):,}" in visible(demo_page(name)).partition("Breaches Charts")[0]


def test_refusals_have_the_figures_that_the_operation_found():
    book = demo_of(Rulebook.load("issuer-concentration"))
    ledger = demo("issuer-concentration").ledger()
    verdicts = ledger.apply_all(book.operations, explain=20)
    refusals = conclusion_of(ledger.result(), verdicts, most=20).refusals
    assert (refusals.refused, refusals.judged) == (7, 12)
    assert sum(count for _, count in refusals.by_check) == sum(
        [*each.checks.values()].count("fail") for each in verdicts
    )
    # Вывод-09 took 45 million of an allowance of 60.
    (line,) = next(causes(case) for case in refusals.cases if case.name == "Вывод-10")
    assert line.endswith("The asset moved is worth 45,000,000.00 RUB, and 15,000,000.00 RUB may be withdrawn.")
    assert "Position check (the stock is too small)" in visible(render_report(ledger.result(), "en", verdicts))


MOVE = """\
operation move
    desk -> desks
    size: RUB "Size"
    change positions[desk, "a"].value += size
    check room_check = after(desk.used) <= desk.limit when size > 0
"""


def test_an_operation_with_no_steering_gives_its_two_sides():
    ledger = evaluated(PLAIN + MOVE).ledger()
    verdicts = ledger.apply_all({"operation": ["1", "2"], "desk": ["F", "F"], "size": [-2, 3]}, explain=2)
    (case,) = conclusion_of(ledger.result(), verdicts).refusals.cases
    assert re.fullmatch(
        r"Refused under “room_check”. .*Position.*: 6.00 RUB, but must be at most 5.00 RUB \(Limit\).", causes(case)[0]
    )
    assert "room_check (Size: −2.00 RUB, but must be more than 0)" in visible(
        render_report(ledger.result(), "en", verdicts)
    )


def test_an_operation_cannot_quote_a_sum_that_the_ledger_does_not_keep():
    with pytest.raises(RuleError, match="can quote only the arguments and what its own formula uses"):
        evaluated(PLAIN + MOVE + '        cause "{sum(value over all positions)}"\n')


def test_red_marks_the_breaches_and_nothing_else():
    page, result = demo_page("issuer-concentration"), demo("issuer-concentration")
    red = re.findall(r'<td>([^<]*)</td>\s*<td class="plot"><svg[^>]*><rect class="breach"', page)
    failing = [row for row in result["participants"].rows() if row["margin_check"] == "fail"]
    assert red == [row["participant"] for row in sorted(failing, key=lambda row: -row["margin_call"])]
    assert "1,325,038,000.00 900,000,000.00 0.00 the participant is exempt" in visible(page)


def test_a_var_has_its_terms_beside_it_and_one_count_of_checks():
    text = visible(demo_page("portfolio-var"))
    assert "3.36% 99%, 10 trading days, CNY" in text
    assert "8.28% 95%, 252 trading days, RUB 8.00% skip the contract is ending" in text
    assert "skip a strategy for qualified investors" in text
    assert re.findall(r"\b1 of \d+\b(?! Aug)", text) == ["1 of 6"] * 2


def test_the_backtest_marks_and_lists_each_exception():
    page = demo_page("var-backtest")
    rows = {next(iter(row.values())): row for table in demo("var-backtest").tables.values() for row in table.rows()}
    cards = re.findall(r"(?s)<summary><b>(.*?)</b>(.*?)</details>", page)
    assert len(cards) == len(rows) and ">Use<" not in page
    for name, card in cards:
        days = re.findall(r"<li><b>(\d{4}-\d\d-\d\d)</b> <span>([\d.]+)% &gt; ([\d.]+)%", card)
        assert len(days) == card.count("<circle") == rows[name]["exceptions"]
        assert days == sorted(days) and all(float(loss) > float(var) for _, loss, var in days)


def test_a_long_series_keeps_its_spike_and_skips_its_gaps():
    rules = """\
rulebook spikes
input desks
    key desk: text
axis day = 1 to 5000
desks.loss[day]: number? = (if day = 1234 then 7 else 1) when day <> 20
desks.cap = 2
output desks: cap
chart series desks: loss, cap where desk = "A" or day < 0
"""
    page = render_report(Rulebook.from_text(rules).evaluate({"desks": {"desk": ["A", "B"]}}, on=ON), "en")
    assert re.search(r"1 of 4,999 .* day 1234 7 &gt; 2 B cap 2 loss There are no values", visible(page))
    assert page.count("<circle") == 1 and "nan" not in re.search(r"(?s)<figure.*?</figure>", page)[0]


def test_a_call_is_explained_by_the_arguments_of_the_branch_that_is_taken():
    rules = PLAIN.replace("used <= limit when", "fits(used, limit, currency) when")
    rules += 'function fits(x, most, code) = if code = "USD" then x <= most else 2 * x <= most\n'
    assert cases(evaluated(rules))["F"] == ["currency: RUB; Position: 5.00 RUB; Limit: 5.00 RUB."]


def test_an_infinite_amount_is_not_added():
    (finding,) = conclusion_of(evaluated(STEERED.replace("amount used - limit", "amount infinity"))).findings
    assert (finding.failed, finding.sums) == (3, [])


def test_other_kinds_of_condition_get_their_figures():
    rules = (
        PLAIN.replace("output desks: used, limit, limit_check\n", "")
        + """\
ceiling: RUB = 2 * 50 RUB
    cause "The ceiling is twice 50."
desks.opened = valuation_date - 3
check desks.date_check = opened >= 2024-06-30 when desk = "A"
check desks.either_check = is_open or currency in ["USD"]
check desks.range_check = 1 RUB <= limit < ceiling
desks.share: fraction = used / 200 RUB
check desks.share_check = share <= 40%
table whole "The bank"
    check sum_check = sum(size over positions) <= ceiling
output desks: date_check, either_check, range_check, share_check
output whole: sum_check
"""
    )
    found = [(case.name, causes(case)) for each in conclusion_of(evaluated(rules)).findings for case in each.cases]
    assert found == [
        ("A", ["opened: 2024-06-28, but must be no earlier than 2024-06-30."]),
        ("D", ["Open: no; currency: RUB."]),
        ("E", ["Limit: 0.00 RUB, but must be at least 1.00 RUB."]),
        ("A", ["Limit: 100.00 RUB, but must be less than 100.00 RUB (ceiling).", "The ceiling is twice 50."]),
        ("A", ["share: 50.75%, but must be at most 40%."]),
        ("The bank", ["size (sum): 209.50 RUB, but must be at most 100.00 RUB (ceiling).", "The ceiling is twice 50."]),
    ]
