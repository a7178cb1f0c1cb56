"""Random formulas that nest branches, fallbacks and aggregates, each made together with the same in plain Python.

A formula is its text and a function of the book and of the rows in sight, innermost first.
METODIKA_TEST_SEEDS=FIRST:END tries other seeds.
"""

import math
import operator
import os
import random
from fractions import Fraction

import pytest

SEEDS = range(*map(int, os.environ.get("METODIKA_TEST_SEEDS", "0:25").split(":")))
FILLED = {"firms": ["size"], "desks": ["size", "firm.size"], "deals": ["x", "w", "desk.size"], "fees": ["x"]}
OPTIONAL = {"firms": "parent.size", "desks": "firm.parent.size", "deals": "y", "fees": "firm.size"}
REACHES = {
    "firms": {
        "desks": lambda firm, desk: desk.firm is firm,
        "deals": lambda firm, deal: deal.desk.firm is firm,
        "fees": lambda firm, fee: fee.firm is firm,
        "firms by firm = parent": lambda firm, child: child.parent is firm,
        "all firms": lambda firm, other: True,
    },
    "desks": {
        "deals": lambda desk, deal: deal.desk is desk,
        "desks by firm": lambda desk, other: other.firm is desk.firm,
        "fees by firm": lambda desk, fee: fee.firm is desk.firm,
    },
    "deals": {
        "deals by tag": lambda deal, other: other.tag == deal.tag,
        "fees by tag": lambda deal, fee: fee.tag == deal.tag,
        "all deals": lambda deal, other: True,
    },
    "fees": {"deals by tag": lambda fee, deal: deal.tag == fee.tag, "all desks": lambda fee, desk: True},
}
ARITHMETIC = {"({} + {})": operator.add, "({} - {})": operator.sub, "({} * {})": operator.mul, "max({}, {})": max}
COMPARISONS = {"({} < {})": operator.lt, "({} >= {})": operator.ge, "({} = {})": operator.eq}
TOTALS = {
    "sum": sum,
    "min": lambda terms: min(terms, default=None),
    "mean": lambda terms: Fraction(sum(terms)) / len(terms) if terms else None,
}


def cell(path):
    def read(book, rows):
        value = rows[0]
        for name in path.split("."):
            value = None if value is None else getattr(value, name)
        return value

    return path, read


def constant(value):
    return str(value), lambda book, rows: Fraction(str(value))


def applied(template, function, *operands):
    def compute(book, rows):
        values = [operand(book, rows) for _, operand in operands]
        return None if None in values else function(*values)

    return template.format(*(text for text, _ in operands)), compute


def chosen(template, first, follow, *others):
    """`follow` takes the first operand's value and gives the result, computing only those others that it needs."""

    def compute(book, rows):
        return follow(first[1](book, rows), *(lambda other=other: other(book, rows) for _, other in others))

    return template.format(first[0], *(text for text, _ in others)), compute


def with_fallback(value, fallback):
    return chosen("({} otherwise {})", value, lambda found, other: other() if found is None else found, fallback)


def number(rng, tables, depth):
    def part():
        return number(rng, tables, depth - 1)

    match rng.randrange(4) if depth <= 0 else rng.randrange(4, 12):
        case 0:
            return constant(rng.choice([0.1, 0.3, 1, 2]))
        case 1:
            return cell(OPTIONAL[tables[0]])
        case 2 if len(tables) > 1:
            text, outer = number(rng, tables[1:], rng.randrange(2))
            return f"this({text})", lambda book, rows: outer(book, rows[1:])
        case 2 | 3:
            return cell(rng.choice(FILLED[tables[0]]))
        case 4:
            return applied(*rng.choice(list(ARITHMETIC.items())), part(), part())
        case 5:
            return applied("({} / {})", lambda a, b: Fraction(a) / b, part(), part())
        case 6:
            return applied("floor({} * 10)", lambda value: math.floor(value * 10), part())
        case 7:
            return with_fallback(part(), part())
        case 8:
            test = condition(rng, tables, depth - 1)
            return chosen(
                "(if {} then {} else {})", test, lambda c, a, b: None if c is None else (b, a)[c](), part(), part()
            )
    return aggregate(rng, tables, depth - 1)


def condition(rng, tables, depth):
    match rng.randrange(3 if depth <= 0 else 5):
        case 0:
            return chosen("({} is present)", number(rng, tables, depth), lambda value: value is not None)
        case 1 | 2:
            # Adding 0 keeps a column from being compared with itself, which is refused.
            left = applied("(0 + {})", lambda value: value, number(rng, tables, depth))
            return applied(*rng.choice(list(COMPARISONS.items())), left, number(rng, tables, depth - 1))
    left, right = (condition(rng, tables, depth - 1) for _ in range(2))
    if rng.random() < 0.5:
        return chosen("({} and {})", left, lambda holds, other: holds and other(), right)
    return chosen("(not {} or {})", left, lambda holds, other: None if holds is None else not holds or other(), right)


def aggregate(rng, tables, depth):
    (how, total), (over, belongs) = rng.choice(list(TOTALS.items())), rng.choice(list(REACHES[tables[0]].items()))
    table = over.removeprefix("all ").split()[0]
    term_text, term = with_fallback(number(rng, [table, *tables], depth), constant(2))
    where = with_fallback(condition(rng, [table, *tables], depth - 1), ("true", lambda book, rows: True))
    where_text, counts = (f" where {where[0]}", where[1]) if rng.random() < 0.5 else ("", lambda book, rows: True)

    def compute(book, rows):
        reached = ([row, *rows] for row in getattr(book, table) if belongs(rows[0], row))
        return total([term(book, inner) for inner in reached if counts(book, inner)])

    return f"{how}({term_text} over {over}{where_text})", compute


@pytest.mark.parametrize("seed", SEEDS)
def test_a_formula_gives_what_plain_python_does(holds, seed):
    rng = random.Random(seed)
    table = rng.choice(list(REACHES))
    text, compute = number(rng, [table], rng.choice([2, 3]))
    print(text)
    holds(f"{table}.r: number? = {text}", lambda book, row: compute(book, [row]))
