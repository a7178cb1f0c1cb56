"""A fault counts just where an interpreter that evaluates only the branches taken would meet it.

For a long run: METODIKA_TEST_FORMULAS=2000 pytest tests/language/test_guards.py
"""

import os
import random
import re
from itertools import product
from types import SimpleNamespace

import pytest
from language.world import SCHEMA, TODAY, Fails, Row, as_tables, random_book, with_axes

from metodika.dsl.ir.printing import print_graph
from metodika.runtime import DataError, Rulebook

NUMBER = {"firms": "size", "desks": "size", "deals": "x", "fees": "x"}
LINKED = {
    "firms": {
        "desks": lambda mine, its: its.firm is mine,
        "deals": lambda mine, its: its.desk.firm is mine,
        "fees": lambda mine, its: its.firm is mine,
        "firms by firm = parent": lambda mine, its: its.parent is mine,
    },
    "desks": {
        "deals": lambda mine, its: its.desk is mine,
        "desks by firm": lambda mine, its: its.firm is mine.firm,
    },
    **{
        table: dict.fromkeys(("deals by tag", "fees by tag"), lambda mine, its: its.tag == mine.tag)
        for table in ("deals", "fees")
    },
}


class Writer:
    """Writes a random formula, with a function that lists the rows on which evaluating it meets a zero divisor.

    That function takes a place: the book, the row, the day, the place outside the aggregate, and the column's own row.
    """

    def __init__(self, seed):
        self.rng, self.lets = random.Random(seed), {}
        self.fault = '(if {0} = 0 then error "at {{{1}}}." else 1)' if seed % 2 else "1 / {0}"
        self.table, has_day = self.rng.choice(list(NUMBER)), self.rng.random() < 0.4
        for name in ("p", "q"):
            self.lets[name] = self.formula([self.table], has_day, 2)
        text, self.meets = self.formula([self.table], has_day, 3)
        lets = "".join(f"\n    let {name} = {text}" for name, (text, _) in self.lets.items())
        self.rules = f"{self.table}.r{'[day]' * has_day} = {text}{lets}\n"
        self.has_day = has_day

    def faults(self, book):
        places = product(getattr(book, self.table), book.day if self.has_day else [None])
        return {
            name
            for row, day in places
            for name in self.meets(SimpleNamespace(book=book, row=row, day=day, outer=None, own=row))
        }

    def formula(self, tables, has_day, depth):
        """`tables` are those of the aggregates around, the innermost last. None stands for the axis."""
        kinds = [self.division, *[self.let] * 2 * bool(self.lets)]
        if depth:
            kinds = [
                self.guarded,
                self.over_table,
                self.over_table,
                self.over_axis,
                self.passed,
                self.rng.choice(kinds),
            ]
            kinds += [self.shifted] * has_day + [self.this] * (len(tables) > 1)
        return self.rng.choice(kinds)(tables, has_day, depth - 1)

    def division(self, tables, has_day, depth):
        table = _table(tables)
        column = NUMBER[table]
        if table == "firms" and has_day and self.rng.random() < 0.6:
            return self.fault.format("level", "firm"), lambda at: [at.row.name] * (at.row.level[at.day] == 0)
        return self.fault.format(column, table[:-1]), lambda at: [at.row.name] * (getattr(at.row, column) == 0)

    def let(self, tables, has_day, depth):
        name = self.rng.choice(list(self.lets))
        meets = self.lets[name][1]
        return name, lambda at: meets(_with(at, row=at.own, outer=None))

    def condition(self, tables, has_day):
        if has_day and self.rng.random() < 0.4:
            return "day.total > 0.25", lambda at: at.book.total[at.day] > 0.25
        column, bound = NUMBER[_table(tables)], self.rng.choice([-0.05, 0.05, 0.25, 0.5])
        return f"{column} > {bound}", lambda at: getattr(at.row, column) > bound

    def guarded(self, tables, has_day, depth):
        (condition, holds), (text, meets) = self.condition(tables, has_day), self.formula(tables, has_day, depth)
        form = self.rng.choice(["(if {} then {} else 0)", "(if {} and {} > 0 then 1 else 0)", "unless(not {}, {})"])
        return form.format(condition, text), lambda at: meets(at) if holds(at) else []

    def passed(self, tables, has_day, depth):
        text, meets = self.formula(tables, has_day, depth)
        return f"for_large_fees({text})", lambda at: meets(at) if any(fee.x > 0.25 for fee in at.book.fees) else []

    def aggregate(self, over, places, tables, has_day, depth):
        text, meets = self.formula(tables, has_day, depth)
        condition, holds = self.condition(tables, has_day) if self.rng.random() < 0.5 else ("true", lambda at: True)
        text = f"(sum({text} over {over} where {condition}) otherwise 0)"
        return text, lambda at: [name for inner in places(at) if holds(inner) for name in meets(inner)]

    def over_table(self, tables, has_day, depth):
        ways = {**LINKED[_table(tables)], f"all {self.rng.choice(list(NUMBER))}": lambda mine, its: True}
        over = self.rng.choice(list(ways))
        table = over.removeprefix("all ").split()[0]

        def places(at):
            return [_with(at, row=row, outer=at) for row in getattr(at.book, table) if ways[over](at.row, row)]

        return self.aggregate(over, places, [*tables, table], has_day, depth)

    def over_axis(self, tables, has_day, depth):
        is_window = has_day and self.rng.random() < 0.6

        def places(at):
            days = ([at.day - 1, at.day] if at.day else []) if is_window else at.book.day
            return [_with(at, day=day, outer=at) for day in days]

        return self.aggregate("last 2 day" if is_window else "day", places, [*tables, None], True, depth)

    def shifted(self, tables, has_day, depth):
        text, meets = self.formula(tables, has_day, depth)
        if self.rng.random() < 0.3:
            return f"(({text} + day.total)[day[latest day.date - 5]] otherwise 0)", lambda at: [
                name for day in _latest(at.book.dates, at.day, 5) for name in meets(_with(at, day=day))
            ]
        text = f"(({text} + day.total)[day - 1] otherwise 0)"
        return text, lambda at: meets(_with(at, day=at.day - 1)) if at.day else []

    def this(self, tables, has_day, depth):
        if None in tables:
            return self.division(tables, has_day, depth)
        text, meets = self.formula(tables[:-1], has_day, depth)
        return f"this({text})", lambda at: meets(_with(at.outer, day=at.day))


def _table(tables):
    return next(filter(None, reversed(tables)))


def _latest(dates, day, back):
    return [place for place, date in enumerate(dates) if (dates[day] - date).days >= back][-1:]


def _with(place, **changes):
    return SimpleNamespace(**{**vars(place), **changes})


FUNCTIONS = """
function unless(skip, value) = if skip then 0 else value
function for_large_fees(value) = sum(value over all fees where x > 0.25)
"""


def faults_in(rulebook, book):
    column = next(column for column in rulebook.program().columns() if column.name == "r")
    try:
        rulebook.evaluate(as_tables(book), on=TODAY).verify([column])
    except DataError as error:
        return [fault.message for fault in error.faults]
    return []


@pytest.mark.parametrize("seed", range(int(os.environ.get("METODIKA_TEST_FORMULAS", "40"))))
def test_a_random_formula_fails_just_where_it_is_reached(seed):
    writer = Writer(seed)
    rulebook = Rulebook.from_text(SCHEMA + FUNCTIONS + writer.rules)
    for number in range(6 * seed + 1, 6 * seed + 6):
        book = random_book(number)
        faults, expected = faults_in(rulebook, book), writer.faults(with_axes(book))
        assert bool(faults) == bool(expected), f"{writer.rules}book {number}: {faults} {expected}"
        assert {name for fault in faults for name in re.findall(r"at (\w+)\.", fault)} <= expected, writer.rules


def inverses(rows):
    return sum(1 / row.x for row in rows)


def deals_of(book, desk):
    return [deal for deal in book.deals if deal.desk is desk]


def same_tag(rows, row):
    return [other for other in rows if other.tag == row.tag]


def decayed(levels):
    values = []
    for level in levels:
        values.append(level + sum(1 / earlier for earlier in values[-3:]) if level > 0 else level)
    return values[-1]


def fail():
    raise Fails


SHAPES = {
    "desks.r = if size > 0.2 then sum(x * z over deals) else 0\n    let z = sum(1 / x over deals)": lambda b, k: sum(
        d.x * inverses(deals_of(b, k)) for d in deals_of(b, k) if k.size * 10 > 2
    ),
    "desks.r = sum(z over deals where x > 0.3)\n    let z = sum(1 / x over deals)": lambda b, k: sum(
        inverses(deals_of(b, k)) for d in deals_of(b, k) if d.x * 10 > 3
    ),
    "deals.r = sum(this(sum(1 / x over fees by tag)) over deals by desk where x > 0.7)": lambda b, d: sum(
        inverses(same_tag(b.fees, d)) for other in deals_of(b, d.desk) if other.x == 1
    ),
    "fees.r = sum(sum(1 / x over deals by tag) over all fees where x > this(x) + 0.5)": lambda b, fee: sum(
        inverses(same_tag(b.deals, other)) for other in b.fees if 2 * (other.x - fee.x) > 1
    ),
    "fees.r = sum(sum(1 / (x - this(x) - 0.1) over all fees) over all fees where x <> this(x))": lambda b, fee: sum(
        10 / (10 * (third.x - other.x) - 1) for other in b.fees if other.x != fee.x for third in b.fees
    ),
    "fees.r = if x > 0.3 then sum(1 / n over all quotes where price > 0.7) + sum(1 / (n - 2) over all bands) else 0": (
        lambda b, fee: 0 if fee.x * 10 <= 3 else fail() if b.bands else sum(q.price == 1 for q in b.quotes) / 2
    ),
    "day.r = sum(1 / firm.level over quotes)": lambda b, day: sum(
        1 / quote.price for quote in b.quotes if quote.date == b.dates[day]
    ),
    "firms.r[day] = if level > 0.3 then sum(1 / level over last 2 day) otherwise 0 else 0": lambda b, f, day: (
        1 / f.level[day] + 1 / f.level[day - 1] if day and f.level[day] * 10 > 3 else 0
    ),
    "firms.r[day] = if level > 0 then level + sum((1 / r[day - step]) otherwise 0 over step) else level": (
        lambda b, f, day: decayed(f.level[: day + 1])
    ),
    "function of(t) = sum(1 / x over fees by t = tag)\ndesks.r = sum(of(tag) over deals where x > 0.3)": lambda b, k: (
        sum(inverses(same_tag(b.fees, d)) for d in deals_of(b, k) if d.x * 10 > 3)
    ),
    "table s\n    from bands where sum(1 / x over all fees) > 0\n    r = rate": lambda b: [
        band.rate for band in b.bands if inverses(b.fees) > 0
    ],
    'desks.r = sum(z over deals where x > 0.3)\n    let z = sum(y otherwise error "no y" over deals)': lambda b, k: sum(
        fail() if other.y is None else other.y for d in deals_of(b, k) if d.x * 10 > 3 for other in deals_of(b, k)
    ),
}


@pytest.mark.parametrize("rules", SHAPES)
def test_each_shape(holds, rules):
    holds(rules, SHAPES[rules])


NESTED = """
rulebook nested
input groups
    key group: text
    p: number
input items
    key item: text
    group -> groups
    a: number
axis step = 1 to 2
groups.x = if p > 0 then sum(a * inner over items) else 0
    let inner = sum(if a = 0 then error "{item} is 0." else 1 / a over items)
groups.y = sum(if a = 1 then 1 else a + rate over items where p > 0)
    let rate = sum(1 / (step - base) over step)
parameter base: number default 0
operation move
    group -> groups
    p: number
    change groups[group].p = p
    total = after(group.x + group.y)
output move: total
output groups: x, y
"""
BOOK = {
    "groups": [{"group": "G0", "p": 0}, {"group": "G1", "p": 1}],
    "items": [{"item": "I0", "group": "G0", "a": 0}, {"item": "I1", "group": "G1", "a": 1}],
}


def test_an_operation_meets_a_nested_fault_only_if_it_leads_a_row_there():
    ledger = Rulebook.from_text(NESTED).evaluate(BOOK, on=TODAY).ledger()
    assert ledger.apply({"operation": "1", "group": "G1", "p": 2}).accepted
    with pytest.raises(DataError, match="I0 is 0"):
        ledger.apply({"operation": "2", "group": "G0", "p": 2})


def test_an_operation_can_change_the_guard_of_a_fault_along_an_axis():
    book = {**BOOK, "items": [{"item": "I0", "group": "G0", "a": 2}, {"item": "I1", "group": "G1", "a": 1}]}
    ledger = Rulebook.from_text(NESTED).evaluate(book, on=TODAY, parameters={"base": 1}).ledger()
    assert ledger.apply({"operation": "1", "group": "G1", "p": 2}).accepted
    with pytest.raises(DataError, match="Division by zero"):
        ledger.apply({"operation": "2", "group": "G0", "p": 2})


def test_a_nested_error_is_printed_as_users_snapshots_hold_it():
    assert "    error if found(items.group) and (items.a = 0)\n" in print_graph(Rulebook.from_text(NESTED).program())


@pytest.mark.parametrize(
    "rules",
    [
        "bands.r = sum(1 / x over all fees)",
        "fees.r[day] = 1 / x",
        "table s\n    from bands where sum(1 / x over all fees) > 0\n    r = rate",
        "table s by k\n    from bands with k = floor(1 / (n - 2))\n    r = k",
    ],
)
def test_a_formula_for_no_rows_meets_no_fault(rules):
    book = SimpleNamespace(fees=[Row(name="F", fee="F", tag="a", x=0)])
    assert faults_in(Rulebook.from_text(SCHEMA + rules), book) == []
