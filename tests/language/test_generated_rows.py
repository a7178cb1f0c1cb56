"""Tables with a row for each whole number or date, held to plain loops."""

import datetime
import random
from contextlib import nullcontext
from fractions import Fraction

import pytest
from engine_sizes import small_thresholds

from metodika.dsl.diagnostics import RuleError
from metodika.dsl.ir.printing import print_graph
from metodika.dsl.source import Source
from metodika.dsl.syntax.formatter import format_source
from metodika.runtime import DataError, Rulebook

HEAD = """
rulebook schedules
unit RUB decimals 2
input clients
    key client: text
optional input loans
    key loan: text
    client -> clients
    amount: RUB
    first: integer default 1
    term: integer?
    start: date default 2024-01-30
optional input fees
    client -> clients
    amount: RUB
    months: integer
optional input legs
    key loan -> loans
    key leg: integer
    periods: integer
"""
PAYMENTS = """
table payments
    from loans where term is present for each n from first to term
"""
LOANS = [
    {"loan": "L1", "client": "A", "amount": 90, "term": 3},
    {"loan": "L2", "client": "A", "amount": 5, "term": 0},
    {"loan": "L3", "client": "B", "amount": 7, "term": None},
    {"loan": "L4", "client": "B", "amount": 10, "first": -1, "term": 0},
]


def evaluated(rules, **tables):
    book = {"clients": [{"client": "A"}, {"client": "B"}], "loans": LOANS, **tables}
    return Rulebook.from_text(HEAD + rules).evaluate(book, on="2024-07-01")


def rows_of(rules, output, **tables):
    return [tuple(row.values()) for row in evaluated(rules, **tables)[output].rows()]


def fault_of(rules, **tables):
    with pytest.raises(DataError) as caught:
        evaluated(rules, **tables)
    (fault,) = caught.value.faults
    return fault


def test_both_ends_are_included_and_an_end_before_the_start_gives_no_rows():
    result = evaluated(PAYMENTS + "    double = 2 * amount\noutput payments: double")["payments"]
    assert [column.name for column in result.columns] == ["loan", "n", "double"]
    expected = [("L1", 1, 180), ("L1", 2, 180), ("L1", 3, 180), ("L4", -1, 20), ("L4", 0, 20)]
    assert [tuple(row.values()) for row in result.rows()] == expected


@pytest.mark.parametrize("sizes", [nullcontext, small_thresholds])
@pytest.mark.parametrize("seed", range(4))
def test_look_ups_and_sums_agree_with_a_loop(seed, sizes):
    draw = random.Random(seed)
    loans = [
        {"loan": f"L{at}", "client": draw.choice("AB"), "amount": draw.randrange(1, 9999) / 100}
        | {"first": draw.randint(-2, 2), "term": draw.choice([None, *range(-3, 9)])}
        for at in range(40)
    ]
    rules = """
    part: RUB = amount * n / 7
    step: RUB = part - (payments[loan, n - 1].part otherwise 0)
    is_even = step * 7 = amount
    loans.evens = count(over payments where is_even)
    clients.stepped: RUB = sum(payments.step)
output loans: evens
output clients: stepped
"""
    evens, stepped = [], dict.fromkeys("AB", Fraction(0))
    for loan in loans:
        amount, earlier, count = Fraction(str(loan["amount"])), 0, 0
        for n in range(loan["first"], loan["term"] + 1) if loan["term"] is not None else ():
            count += (amount * n / 7 - earlier) * 7 == amount
            stepped[loan["client"]] += amount * n / 7 - earlier
            earlier = amount * n / 7
        evens.append(count)
    with sizes():
        result = evaluated(PAYMENTS + rules, loans=loans)
    assert result["loans"]["evens"] == evens
    assert result["clients"]["stepped"] == [float(round(each, 2)) for each in stepped.values()]


def test_dates_are_counted_by_days_with_or_without_a_parent():
    rules = """
table days
    from loans where loan = "L1" for each day from start to add_months(start, 1)
table week
    for each day from 2024-02-28 to 2024-03-01
    live = count(over days by day)
output week: live
"""
    days = [datetime.date(2024, 2, 28), datetime.date(2024, 2, 29), datetime.date(2024, 3, 1)]
    assert rows_of(rules, "week") == list(zip(days, [1, 1, 0], strict=True))


def test_an_axis_can_be_generated():
    rules = """
axis calendar
    for each day from valuation_date - 2 to valuation_date
loans.grown[calendar]: RUB = (grown[calendar - 1] otherwise amount) * 2
loans.final: RUB = grown[last(calendar)] + (grown[calendar[latest 2024-06-30]] otherwise 0)
output loans: final where loan = "L2"
"""
    assert rows_of(rules, "loans") == [("L2", 40 + 20)]


def test_a_parent_with_several_keys_is_named_by_its_row_or_by_its_keys():
    rules = """
table periods
    from legs for each n from 1 to periods
    by_row = periods[legs, n + 1].n otherwise 0
    by_keys = periods[loan, leg, n + 1].n otherwise 0
    nearest = periods[loan, 1, latest 9].n otherwise 0
clients.periods = count(periods)
output periods: by_row, by_keys, nearest
"""
    legs = [{"loan": "L1", "leg": 2, "periods": 2}, {"loan": "L1", "leg": 1, "periods": 1}]
    expected = [("L1", 2, 1, 2, 2, 1), ("L1", 2, 2, 0, 0, 1), ("L1", 1, 1, 0, 0, 1)]
    assert rows_of(rules, "periods", legs=legs) == expected


FEES = [{"client": "B", "amount": 1, "months": 2}, {"client": "A", "amount": 3, "months": 1}]


def test_the_rows_of_a_parent_without_keys_are_named_by_its_lines(tmp_path):
    (tmp_path / "clients.csv").write_text("client\nA\nB\n")
    (tmp_path / "fees.csv").write_text("client,amount,months\nB,1,2\nA,3,1\n")
    rules = "table charges\n    from fees for each month from 1 to months\noutput charges: amount"
    result = Rulebook.from_text(HEAD + rules).evaluate(tmp_path, on="2024-07-01")
    assert result["charges"].rows()[1:] == [{"line": 2, "month": 2, "amount": 1}, {"line": 3, "month": 1, "amount": 3}]
    assert result.explain("charges.amount", "3", "1").step.value == 3


def test_a_parent_may_be_generated_or_a_group():
    rules = """
table days
    from payments where n > 1 for each day from 1 to n
table sizes by term
    from loans where term is present
table ranks
    from sizes for each rank from 2 to term
clients.days = sum(day * n over days)
output days: amount where day = 3
output ranks: term as again
output clients: days
"""
    result = evaluated(PAYMENTS + rules)
    assert result["days"].rows() == [{"loan": "L1", "n": 3, "day": 3, "amount": 90}]
    assert [(row["term"], row["rank"]) for row in result["ranks"].rows()] == [(3, 2), (3, 3)]
    assert result["clients"]["days"] == [(1 + 2) * 2 + (1 + 2 + 3) * 3, 0]


def test_a_parent_may_be_a_table_of_one_row_or_an_axis():
    rules = """
table whole
    most = max(first over loans) otherwise 0
table years
    from whole for each n from 0 to most
axis s = 2 to 3
table steps
    from s for each n from 2 to s
    later = steps[s, n + 1] is present
output years: most
output steps: later
"""
    result = evaluated(rules)
    assert result["years"]["n"] == [0, 1]
    assert [tuple(row.values()) for row in result["steps"].rows()] == [(2, 2, False), (3, 2, True), (3, 3, False)]


def test_it_is_a_source_of_groups_and_stacks():
    rules = """
table by_number by n
    from payments where n >= 0
    amount: RUB = sum(payments.amount)
table flows
    from payments with amount = amount * n
    from fees
clients.flow: RUB = sum(flows.amount)
output by_number: amount
output clients: flow
"""
    result = evaluated(PAYMENTS + rules, fees=FEES)
    assert result["by_number"]["amount"] == [10, 90, 90, 90]
    assert result["clients"]["flow"] == [90 * 6 + 3, -10 + 1]


def test_no_source_of_a_stacked_parent_is_left_out_of_a_sum():
    rules = """
table debts
    from legs with months = periods
    from fees
table parts
    from debts for each n from 1 to months
table all_parts
    from parts
    from loans
clients.parts = count(parts)
clients.more = count(all_parts)
output clients: parts, more
"""
    legs = [{"loan": "L4", "leg": 1, "periods": 5}]
    assert rows_of(rules, "clients", fees=FEES, legs=legs) == [("A", 1, 3), ("B", 7, 9)]


def test_a_column_of_its_own_comes_before_the_parents():
    rules = "    amount: RUB = loan.amount / 2\nloans.paid: RUB = sum(payments.amount)\noutput loans: paid"
    assert evaluated(PAYMENTS + rules)["loans"]["paid"] == [135, 0, 0, 10]


def test_the_parents_columns_along_an_axis_can_be_read():
    rules = """
    value[s]: RUB = shocked * n
    second: RUB = shocked[s[2]] otherwise 0
axis s = 1 to 3
loans.shocked[s]: RUB = amount * s
clients.total[s]: RUB = sum(payments.value) + sum(payments.second)
clients.worst: RUB = max(total over s)
output clients: worst
"""
    assert rows_of(PAYMENTS + rules, "clients") == [("A", 90 * 3 * 6 + 3 * 180), ("B", -10 + 2 * 20)]


def test_an_empty_parent_gives_no_rows():
    rules = "clients.paid = count(over payments where payments[loan, n - 1] is present)\noutput clients: paid"
    assert rows_of(PAYMENTS + rules, "clients", loans=[]) == [("A", 0), ("B", 0)]


def test_a_later_edition_can_change_the_bounds():
    rules = """
edition "old" until 2024-06-30
edition "new" from 2024-07-01
since "new"
    table payments
        from loans for each n from 1 to 2
output payments: amount
"""
    assert len(evaluated(PAYMENTS + rules)["payments"]) == 8


def test_too_many_rows_are_refused_by_the_row_that_asks_for_most():
    loans = [{"loan": f"L{term}", "client": "A", "amount": 1, "term": term} for term in (15_000_000, 9 * 10**13, 2)]
    fault = fault_of(PAYMENTS + "output payments: amount", loans=loans)
    assert fault.message.startswith("payments would have 90,000,015,000,002 rows, and a generated table may have 20,0")
    assert "L90000000000000 asks for the most: 90,000,000,000,000." in fault.message
    assert fault.line == 2


@pytest.mark.parametrize(
    ("last", "message"), [("30_000_000", "would have 30,000,000 rows"), ("infinity", "may have 15 digits")]
)
def test_too_many_rows_are_refused_without_a_parent(last, message):
    assert message in fault_of(f"table t\n    for each n from 1 to {last}\n    x = n\noutput t: x").message


def test_a_fault_in_a_bound_counts_only_on_the_rows_that_the_where_keeps():
    rules = "table t\n    from loans where term is present{} for each n from 1 to floor(6 / term)\noutput t: amount"
    assert len(rows_of(rules.format(" and term <> 0"), "t")) == 2
    with pytest.raises(DataError, match="L2"):
        evaluated(rules.format(""))


def test_a_fault_on_a_generated_row_names_it_and_its_parents_line():
    fault = fault_of(PAYMENTS + "    x = 1 / n\noutput payments: x")
    assert fault.message.startswith("L4 / 0: ")
    assert fault.line == 4


def test_an_explanation_leads_to_the_parents_input_row():
    result = evaluated(PAYMENTS + "    x: RUB = amount * n\noutput payments: x")
    amount, counter = (part for part in result.explain("payments.x", "L4", "-1").parts)
    assert (amount.step.name, amount.step.row, amount.step.line) == ("loans.amount", "L4", 4)
    assert [(part.step.name, part.step.line) for part in counter.parts] == [("loans.first", 4), ("loans.term", 4)]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("from loans for each n from 1 to term", "this bound may be missing"),
        ("from loans for each n from 1 to first / 2", "a whole number is needed"),
        ("from loans for each n from 1 to amount", "a plain number is needed"),
        ("from loans for each n from 1 to start", "a date is needed"),
        ("from loans for each n from 1 to loan", "counts whole numbers or dates"),
        ("from loans for each n from 1 to s", "cannot vary along an axis"),
        ("from loans for each loans from 1 to 2", "is already a table"),
        ("from legs for each leg from 1 to 2", "`leg` is already a key of legs"),
        ("from legs for each n from 1 to 2\n    leg = n", "`leg` is already a key of legs"),
        ("from loans for each n in 1 to 2", "for each n from 1 to 12"),
        ("from loans for each n from 1 to 2 where amount > 0", "from TABLE where … for each"),
        ("from loans\n    x = ПОСЛЕД(3)", "for each n from … to …"),
        ("from loans with x = 1 for each n from 1 to 2", "`with` does not go with `for each`"),
        ("from loans for each n from 1 to 2\n    from fees", "no other source of rows"),
        ("from loans\n    for each n from 1 to 2", "is not a part of the `from` line"),
        ("for each n from 1 to 2\n    n = 3", "is already a key"),
        ("from loans for each n from 1 to count(t)", "is defined through itself"),
        ("from t for each n from 1 to 2", "is defined through itself"),
    ],
)
def test_what_cannot_work_is_refused(lines, message):
    with pytest.raises(RuleError, match=message):
        Rulebook.from_text(f"{HEAD}axis s = 1 to 2\ntable t\n    {lines}").program()


@pytest.mark.parametrize(("head", "message"), [("table t by n", "has its keys already"), ("axis t", "has no `from`")])
def test_a_generated_table_is_no_group_and_no_axis_of_a_parent(head, message):
    with pytest.raises(RuleError, match=message):
        Rulebook.from_text(f"{HEAD}{head}\n    from loans for each n from 1 to 2").program()


def test_its_words_still_serve_as_names():
    rules = """
unit for
choice Word
    for "за" / "for"
    each
table for by each
    from loans where first * 1 for > 0 for with each = first
    for = each + 1
table each
    from for for each from from each to for
    to = from * 1 for
output each: to
"""
    assert rows_of(rules, "each") == [(1, 1, 1), (1, 2, 2)]


def test_the_layout_and_the_printed_graph():
    text = 'table t\n  from loans where first>0\n   for each n from -first\n   to first+1 "№"/"No."\n'
    laid_out = (
        'table t\n    from loans where first > 0\n        for each n from -first\n        to first + 1 "№" / "No."\n'
    )
    assert format_source(Source.of(text)) == laid_out
    printed = print_graph(Rulebook.from_text(HEAD + text).program())
    assert "from loans where 0 < loans.first for each from (-loans.first) to (loans.first + 1)" in printed
