"""One small schema, random books for it, and a way to hold a formula against plain Python on each of them."""

import datetime
import random
from fractions import Fraction
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest

from metodika.runtime import DataError, Rulebook
from metodika.runtime.explain.figures import Figure

TODAY = datetime.date(2024, 7, 1)
SCHEMA = """
rulebook world
unit RUB
parameter n: integer default 2
parameter unset: number?

optional input firms
    key firm: text
    parent -> firms?
    sector: text?
    size: number

optional input desks
    key desk: text
    firm -> firms
    size: number

optional input deals
    key deal: text
    desk -> desks
    tag: text
    due: date
    x: number
    w: number
    y: number?

optional input fees
    key fee: text
    firm -> firms?
    tag: text
    x: number

optional input quotes
    key firm -> firms
    key date: date
    price: number

optional input bands
    key tag: text
    key start: number
    rate: number

axis day by date
    from quotes

axis step = 1 to 3

firms.quote[day]: number? = quotes[firm, day.date].price
firms.level[day] = quotes[firm, latest day.date].price otherwise 0
day.total = sum(level over all firms)
"""


class Row(SimpleNamespace):
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __str__(self):
        return self.name


class Fails(Exception):
    """The oracle's word for an error of the data."""


def random_book(seed):
    """Few distinct values, so that ties, zeros, gaps and empty groups are all common."""
    rng = random.Random(seed)
    scale = (0, 1, 2, 3, 4, 5)[seed % 6]

    def number():
        return Fraction(rng.choice([-3, -1, 0, 1, 2, 3, 3, 7, 10]), 10)

    def maybe(value):
        return value if rng.random() < 0.7 else None

    def date():
        return TODAY + datetime.timedelta(rng.choice([-400, -9, -3, -2, 0, 5]))

    def rows(key, count, make):
        names = [f"{key}{at}" for at in rng.sample(range(count), count)]
        return [Row(name=name, **{key: name}, **make()) for name in names]

    firms = rows("firm", scale, lambda: {"sector": maybe(rng.choice("ab")), "size": number()})
    for firm in firms:
        firm.parent = maybe(rng.choice(firms))
    desks = rows("desk", scale, lambda: {"firm": rng.choice(firms), "size": number()})

    def deal():
        values = {"x": number(), "w": abs(number()) + 1, "y": maybe(number())}
        return {"desk": rng.choice(desks), "tag": rng.choice("abc"), "due": date(), **values}

    fees = rows("fee", scale, lambda: {"firm": maybe(rng.choice(firms)), "tag": rng.choice("abd"), "x": number()})
    quoted = dict.fromkeys((rng.choice(firms), date()) for _ in range(3 * scale))
    starts = dict.fromkeys((rng.choice("ab"), number()) for _ in range(2 * scale))
    return SimpleNamespace(
        firms=firms,
        desks=desks,
        deals=rows("deal", 3 * scale, deal),
        fees=fees,
        quotes=[Row(name=f"{firm} / {day}", firm=firm, date=day, price=number()) for firm, day in quoted],
        bands=[Row(name=tag, tag=tag, start=start, rate=number()) for tag, start in starts],
    )


def as_tables(book):
    def cell(value):
        return value.name if isinstance(value, Row) else float(value) if isinstance(value, Fraction) else value

    return {
        table: [{name: cell(value) for name, value in vars(row).items() if name != "name"} for row in rows]
        for table, rows in vars(book).items()
        if rows
    }


def with_axes(book):
    """Days are their places, from 0."""
    dates = sorted({quote.date for quote in book.quotes})
    firms = book.firms
    for firm in firms:
        prices = {quote.date: quote.price for quote in book.quotes if quote.firm is firm}
        firm.quote = [prices.get(date) for date in dates]
        firm.level = [next((p for p in firm.quote[at::-1] if p is not None), 0) for at in range(len(dates))]
    totals = [sum(firm.level[at] for firm in firms) for at in range(len(dates))]
    return SimpleNamespace(**vars(book), dates=dates, day=range(len(dates)), step=range(1, 4), total=totals)


def computed(result, column):
    """The column's values, worked out for chosen points and for whole arrays, which must agree."""
    result.verify([column])
    evaluator, shape = result.evaluator, result.evaluator.shape(column.dims)
    count = int(np.prod(shape))
    points = dict(zip(column.dims, np.indices(shape).reshape(len(shape), count), strict=True))
    one_by_one = result.query.read(column.value, evaluator.points(points, count))
    for node in (column.value.node, column.value.presence):
        evaluator.column(node, column.dims)
    values = result.query.read(column.value, evaluator.points(points, count))
    assert values == [close_to(value) for value in one_by_one]
    return values


def close_to(value):
    if isinstance(value, int | float | Fraction) and not isinstance(value, bool):
        return pytest.approx(float(value), abs=1e-9)
    return str(value) if isinstance(value, Row) else value


def holds(rules, oracle, seeds):
    """The rules define one column `r`. The oracle takes the book and a row of each of that column's dimensions.

    For a derived table it takes the book alone, and lists the values in the table's order.
    """
    rulebook = Rulebook.from_text(SCHEMA + rules)
    column = next(column for column in rulebook.program().columns() if column.name == "r")
    for seed in seeds:
        book = random_book(seed)
        result = rulebook.evaluate(as_tables(book), on=TODAY)
        book = with_axes(book)
        try:
            if all(hasattr(book, dim.name) for dim in column.dims):
                expected = [oracle(book, *rows) for rows in product(*(getattr(book, d.name) for d in column.dims))]
            else:
                expected = oracle(book)
        except (ZeroDivisionError, Fails):
            with pytest.raises(DataError):
                result.verify([column])
            continue
        assert computed(result, column) == [close_to(value) for value in expected], f"seed {seed}"
        if expected:
            assert result.explainer.derive([Figure.of(column, *[0] * len(column.dims))])
