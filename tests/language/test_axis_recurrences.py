"""Recurrences along an axis that read other rows at an earlier step, or that several columns make together."""

import math
from contextlib import nullcontext
from fractions import Fraction
from functools import cache

import pytest
from engine_sizes import small_thresholds
from language.world import SCHEMA

from metodika.dsl.ir.printing import print_graph
from metodika.runtime import DataError, Rulebook, RuleError


def looking_back(step):
    """`step` takes the book, a firm, and what gives any firm's value of the day before: its size on the first day."""

    def oracle(book, firm, day):
        values = {each: each.size for each in book.firms}
        for place in range(day + 1):
            values = {each: step(book, each, values.__getitem__) + each.level[place] for each in book.firms}
        return values[firm]

    return oracle


def deals_of(book, firm):
    return [deal for deal in book.deals if deal.desk.firm is firm]


BEFORE = "(r[day - 1] otherwise size)"
OTHER_ROWS = {
    "(parent.r[day - 1] otherwise parent.size otherwise 0)": lambda b, f, old: old(f.parent) if f.parent else 0,
    '(firms["firm0"].r[day - 1] otherwise firms["firm0"].size otherwise 0)': lambda b, f, old: next(
        old(each) for each in b.firms if each.name == "firm0"
    ),
    f"sum({BEFORE} over all firms) / 3": lambda b, f, old: sum(map(old, b.firms)) / 3,
    f"sum({BEFORE} over firms by firm = parent)": lambda b, f, old: sum(old(x) for x in b.firms if x.parent is f),
    f"(max({BEFORE} over firms by sector) otherwise 0)": lambda b, f, old: (
        max(old(x) for x in b.firms if x.sector == f.sector) if f.sector else 0
    ),
    f"(mean({BEFORE} over all firms) otherwise 0)": lambda b, f, old: sum(map(old, b.firms)) / len(b.firms),
    f"product({BEFORE} over firms by firm = parent)": lambda b, f, old: math.prod(
        old(x) for x in b.firms if x.parent is f
    ),
    f"(highest({BEFORE}, 2 over firms by firm = parent) otherwise 0)": lambda b, f, old: [
        *sorted((old(x) for x in b.firms if x.parent is f), reverse=True),
        0,
        0,
    ][1],
    f"count(over all firms where {BEFORE} > this({BEFORE})) / 10": lambda b, f, old: Fraction(
        sum(old(x) > old(f) for x in b.firms), 10
    ),
    f"count(over all firms where {BEFORE} >= 0.3) / 10": lambda b, f, old: Fraction(
        sum(old(x) >= Fraction(3, 10) for x in b.firms), 10
    ),
    f"sum(x * {BEFORE} over deals)": lambda b, f, old: sum(deal.x * old(f) for deal in deals_of(b, f)),
    "sum(x * (desk.firm.parent.r[day - 1] otherwise desk.firm.parent.size otherwise 1) over deals where w > 1)": (
        lambda b, f, old: sum(deal.x * (old(f.parent) if f.parent else 1) for deal in deals_of(b, f) if deal.w > 1)
    ),
    f"sum(1 / {BEFORE} over firms by firm = parent)": lambda b, f, old: sum(
        1 / old(x) for x in b.firms if x.parent is f
    ),
    f"sum(1 / {BEFORE} over firms by firm = parent where {BEFORE} <> 0)": lambda b, f, old: sum(
        1 / old(x) for x in b.firms if x.parent is f and old(x)
    ),
    "sqrt(abs(parent.r[day - 1] otherwise parent.size otherwise 0) + 1)": lambda b, f, old: math.sqrt(
        abs(old(f.parent) if f.parent else 0) + 1
    ),
}


@pytest.mark.parametrize("sizes", [nullcontext, small_thresholds])
@pytest.mark.parametrize("step", OTHER_ROWS)
def test_a_step_reads_other_rows(holds, step, sizes):
    with sizes():
        holds(f"firms.r[day] = {step} + level", looking_back(OTHER_ROWS[step]))


@cache
def pair(firm, day):
    r, s = pair(firm, day - 1) if day else (firm.size, 1)
    return s / 2 + firm.level[day], r - s / Fraction(3)


@cache
def balance(firm, day):
    opening = balance(firm, day - 1) if day else firm.size
    return opening + opening / 10 - firm.level[day]


def shared(book, firm, day):
    pool = sum(shared(book, each, day - 1) for each in book.firms) if day else 1
    return pool * firm.size + firm.level[day]


def with_root(firm, day):
    return math.sqrt(with_root(firm, day - 1) + 1) if day else 0


TOGETHER = {
    "firms.r[day] = (s[day - 1] otherwise 1) / 2 + level\n"
    "firms.s[day] = (r[day - 1] otherwise size) - (s[day - 1] otherwise 1) / 3": lambda b, f, d: pair(f, d)[0],
    "firms.s[day] = (r[day - 1] otherwise 1) / 2 + level\n"
    "firms.r[day] = (s[day - 1] otherwise size) - (r[day - 1] otherwise 1) / 3": lambda b, f, d: pair(f, d)[1],
    "firms.opening[day] = r[day - 1] otherwise size\n"
    "firms.interest[day] = opening / 10\n"
    "firms.r[day] = opening + interest - level": lambda b, f, d: balance(f, d),
    "firms.opening[day] = closing[day - 1] otherwise size\n"
    "firms.r[day] = opening / 10\n"
    "firms.closing[day] = opening + r - level": lambda b, f, d: (balance(f, d - 1) if d else f.size) / 10,
    "pool[day] = sum(r over all firms)\nfirms.r[day] = (pool[day - 1] otherwise 1) * size + level": shared,
    "function before(f) = f.r[day - 1] otherwise f.size\nfirms.r[day] = before(firm) * 1.1 - level": (
        lambda b, f, d: balance(f, d)
    ),
    "firms.s[day] = sqrt(r + 1)\nfirms.r[day] = s[day - 1] otherwise 0": lambda b, f, d: with_root(f, d),
}


@pytest.mark.parametrize("sizes", [nullcontext, small_thresholds])
@pytest.mark.parametrize("rules", TOGETHER)
def test_columns_rest_on_each_others_earlier_values(holds, rules, sizes):
    with sizes():
        holds(rules, TOGETHER[rules])


def test_the_order_of_the_formulas_changes_nothing():
    lines = ["firms.a[day] = c[day - 1] otherwise 1", "firms.b[day] = a * 2", "firms.c[day] = a + b"]
    graphs = {print_graph(Rulebook.from_text(SCHEMA + "\n".join(lines[at:] + lines[:at])).program()) for at in range(3)}
    assert len(graphs) == 1


@pytest.mark.parametrize(
    ("rules", "text"),
    [
        ("firms.r[day] = r + 1", "`r` is defined through itself"),
        ("firms.r[day] = parent.r otherwise 1", "looks back along one axis"),
        ("firms.r[day] = parent.r[day + 1] otherwise 1", "looks back along one axis"),
        ("firms.r[day] = parent.r[first(day)] otherwise 1", "looks back along one axis"),
        ("firms.r[day] = (r[day - 1] otherwise 0) + (parent.r otherwise 1)", "is defined through itself"),
        ("firms.r[day] = s + (r[day - 1] otherwise 0)\nfirms.s[day] = r", "is defined through itself"),
        ("firms.r[day] = r[day - 1][day + 1] otherwise 0", "cannot be moved again"),
        ("firms.r[day] = (r + 1)[day - 1] otherwise 0", "only single earlier values"),
        ("firms.r[day] = sum(r[day - 1] otherwise 0 over day)", "only single earlier values"),
        ("firms.r[day] = (r[day - 1] otherwise 0) + (sum(r over last 2 day) otherwise 0)", "only single earlier"),
        ("firms.r[day] = sum(r[day - 1] otherwise 0 over day where day >= this(day))", "only single earlier values"),
        ("day.r = (r[day - 1] otherwise 0) + ((day + 1).r otherwise 0)", "only single earlier values"),
        ("firms.r[day] = sum(r[day - 1] otherwise 0 over all firms so far ordered by size)", "only single earlier"),
        ("firms.r[day] = (bands[firm, latest r[day - 1]].rate)[day - 1] otherwise 0", "only single earlier values"),
        ("firms.r[day] = s\nfirms.s = r[last(day)]", "defined through itself"),
        ("firms.r[day] = (s[day - 1] otherwise 0) + t\nfirms.s[day] = r\nfirms.t = s[last(day)]", "through itself"),
        ("firms.r[day, step] = (s[day - 1] otherwise 0)\nfirms.s[day, step] = r[step - 1] otherwise 0", "one axis"),
        ("firms.r[day] = if s[day - 1] otherwise true then 1 else 0\nfirms.s[day]: flag = r > 0", "only numbers"),
        ("firms.r[day] = s[day - 1] otherwise 0\nfirms.s[day]: number? = r + quote", "may be missing"),
        ("firms.r[day]: RUB = s\nfirms.s[day] = r[day - 1] otherwise 1 RUB", r"Declare it as s\[day\]: RUB"),
    ],
)
def test_what_cannot_be_computed_a_step_at_a_time_is_refused_once(rules, text):
    with pytest.raises(RuleError, match=text) as caught:
        Rulebook.from_text(SCHEMA + rules + "\nfirms.later = 1 + sum(r over day)" * ("step]" not in rules)).program()
    assert len(caught.value.diagnostics) == 1


NODES = """
rulebook nodes
parameter back: integer default 1
input nodes
    key node: text
    source -> nodes
    start: number
axis turn = 1 to 3
nodes.r[turn] = (source.r[turn - back] otherwise source.start) - 0.1
nodes.final = r[last(turn)]
check nodes.is_spent = final = 0
output nodes: final, is_spent
"""
RING = {"nodes": [{"node": f"N{at}", "source": f"N{(at + 1) % 9}", "start": f"0.{at}"} for at in range(9)]}


def test_a_value_that_has_passed_through_other_rows_is_exact():
    nodes = Rulebook.from_text(NODES).evaluate(RING, on="2024-07-01")["nodes"]
    assert nodes["final"] == [0, 0.1, 0.2, 0.3, 0.4, 0.5, -0.3, -0.2, -0.1]
    assert nodes["is_spent"] == ["pass", *["fail"] * 8]


def test_another_row_at_the_same_step_is_a_fault():
    with pytest.raises(DataError, match="must look back by at least 1"):
        Rulebook.from_text(NODES).evaluate(RING, on="2024-07-01", parameters={"back": 0})["nodes"]


IN_A_PERIOD = """
rulebook periods
input t
    key k: text
axis day = 1 to 4
day.period = floor(day / 9)
t.x[day] = 1 + sum(x[day - 1] otherwise 0 over day by now = period where {rows})
    let now = day.period
t.final = x[last(day)]
output t: final
"""


@pytest.mark.parametrize(
    ("rows", "final"), [("day <= this(day)", 8), ("day < this(day)", 3), ("day >= this(day)", None)]
)
def test_an_aggregate_over_the_axis_may_not_read_a_value_still_to_come(rows, final):
    def computed():
        return Rulebook.from_text(IN_A_PERIOD.format(rows=rows)).evaluate({"t": [{"k": "K"}]}, on="2024-07-01")["t"]

    if final is None:
        with pytest.raises(DataError, match="not yet computed"):
            computed()
    else:
        assert computed()["final"] == [final]
