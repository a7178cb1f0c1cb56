"""Running aggregates, ranks and neighbours, against plain loops in fractions."""

import math
import random
from contextlib import nullcontext
from fractions import Fraction
from statistics import mean, variance
from types import SimpleNamespace

import numpy as np
import pytest
from engine_sizes import small_thresholds

from metodika.runtime import Rulebook

TABLES = """
rulebook orders
choice Grade from highest to lowest
    top
    fair
    poor
input desks
    key desk: text
input moves
    key move: text
    desk -> desks
    tag: text?
    n: integer
    a: number
    b: number
    grade: Grade
"""
GRADES = ["poor", "fair", "top"]
AMOUNTS = ["0.1", "0.2", "-0.3", "0.3", "0", "7", "-7.1", "123456789012345678.9", "-123456789012345678.9"]


def random_moves(seed):
    chance = random.Random(seed)
    count = [0, 1, 9, 23, 40][seed % 5]
    return [
        SimpleNamespace(
            move=f"M{n * 7 % 41}",
            desk=chance.choice("BCA"),
            tag=chance.choice(["y", "x", None]),
            n=n,
            a=Fraction(a := chance.choice(AMOUNTS[: 9 if seed % 2 else 7])),
            written=a,
            b=chance.choice([0, 1, 2, 3]),
            grade=chance.choice(GRADES),
        )
        for n in chance.sample(range(count), count)
    ]


def evaluated(formula, moves):
    rows = [{**vars(move), "a": move.written} for move in moves]
    book = {
        "desks": [{"desk": desk} for desk in "CAB"],
        "moves": [{name: cell for name, cell in row.items() if name != "written"} for row in rows],
    }
    rules = f"{TABLES}moves.x: number? = {formula}\nmoves.is_zero: flag? = x = 0\noutput moves: x, is_zero\n"
    return Rulebook.from_text(rules).evaluate(book, on="2024-07-01")


def assert_agrees(formula, oracle):
    for seed in range(10):
        moves = random_moves(seed)
        expected = [oracle(move, moves) for move in moves]
        with small_thresholds() if seed > 4 else nullcontext():
            result = evaluated(formula, moves)
            assert result["moves"]["is_zero"] == [None if each is None else each == 0 for each in expected]
            assert result["moves"]["x"] == [None if each is None else pytest.approx(each) for each in expected]
            column = result.program.tables["moves"].columns["x"]
            rows = np.flatnonzero([each is not None for each in expected])
            # Later rows come first, and then all, so that some values are remembered and others are not.
            for some in (rows[len(rows) // 2 :], rows) if len(rows) else ():
                exact = result.evaluator.points({column.dims[0]: some}, len(some)).fractions(column.value.node)
                assert exact.tolist() == [expected[row] for row in some]


def of_desk(move, moves):
    return [other for other in moves if other.desk == move.desk]


AGGREGATES = {
    "sum(a / 3 {})": lambda rows: sum(row.a / 3 for row in rows),
    "sum(a {})": lambda rows: sum(row.a for row in rows),
    "sum(a / (b + 1) {})": lambda rows: sum(row.a / (row.b + 1) for row in rows),
    "count({})": len,
    "product(b / 3 - 0.5 {})": lambda rows: math.prod(Fraction(row.b, 3) - Fraction(1, 2) for row in rows),
    "min(a * 3 {})": lambda rows: min((row.a * 3 for row in rows), default=None),
    "max(a / (b + 1) {})": lambda rows: max((row.a / (row.b + 1) for row in rows), default=None),
    "mean(a {})": lambda rows: mean(row.a for row in rows) if rows else None,
    "(if any(b = 3 {}) then 1 else 0)": lambda rows: int(any(row.b == 3 for row in rows)),
    "(if all(b < 3 {}) then 1 else 0)": lambda rows: int(all(row.b < 3 for row in rows)),
    '(if max(grade {}) >= "fair" then 1 else 0)': lambda rows: (
        int(any(row.grade != "poor" for row in rows)) if rows else None
    ),
    "variance(a {})": lambda rows: variance(row.a for row in rows) if rows[1:] else None,
}
ROWS = {
    "over moves so far ordered by n": lambda move, moves: [each for each in moves if each.n <= move.n],
    "over earlier moves by desk where b > 0 ordered by n descending": lambda move, moves: [
        each for each in of_desk(move, moves) if each.b > 0 and each.n > move.n
    ],
    "over moves so far by tag ordered by a * 3 descending, move": lambda move, moves: (
        move.tag and [each for each in moves if each.tag == move.tag and (-each.a, each.move) <= (-move.a, move.move)]
    ),
    "over moves by desk where n <= this(n)": lambda move, moves: [
        each for each in of_desk(move, moves) if each.n <= move.n
    ],
    "over all moves where a / 3 > this(a) / 3 and b > 0": lambda move, moves: [
        each for each in moves if each.a > move.a and each.b > 0
    ],
    "over moves by tag where b < this(b) or b = this(b) and a * 3 >= this(a) * 3": lambda move, moves: (
        move.tag and [each for each in moves if each.tag == move.tag and (each.b, -each.a) <= (move.b, -move.a)]
    ),
    "over all moves where desk = this(desk) and this(b) > 0 and n + 0.1 <= this(b) * 7.1": lambda move, moves: [
        each for each in of_desk(move, moves) if move.b and each.n + Fraction("0.1") <= move.b * Fraction("7.1")
    ],
}


@pytest.mark.parametrize("rows", ROWS)
@pytest.mark.parametrize("aggregate", AGGREGATES)
def test_an_aggregate_takes_the_rows_up_to_the_current_one(aggregate, rows):
    def oracle(move, moves):
        taken = ROWS[rows](move, moves)
        return None if taken is None else AGGREGATES[aggregate](taken)

    assert_agrees(aggregate.format(rows), oracle)


KEYS = {
    "a": lambda move: move.a,
    "a * 3 + 0.1 * b descending": lambda move: -(move.a * 3 + Fraction(move.b, 10)),
    "a / (b + 1)": lambda move: move.a / (move.b + 1),
    "desk descending, b": lambda move: (-ord(move.desk), move.b),
    "grade, b > 1": lambda move: (GRADES.index(move.grade), move.b > 1),
    "sum(a over moves so far ordered by n)": None,
}


@pytest.mark.parametrize("keys", KEYS)
def test_a_rank_counts_the_rows_strictly_before(keys):
    def oracle(move, moves):
        key = KEYS[keys] or (lambda move: sum(each.a for each in moves if each.n <= move.n))
        return 1 + sum(key(each) < key(move) for each in moves if each.b != 2)

    assert_agrees(f"rank(over all moves where b <> 2 ordered by {keys})", oracle)


def nearest(rows, pick):
    return pick(rows, key=lambda each: each.n).a if rows else None


NEIGHBOURS = {
    "previous(a over moves by desk ordered by n)": lambda move, moves: nearest(
        [each for each in of_desk(move, moves) if each.n < move.n], max
    ),
    "following(over moves where b = 1 ordered by n).a": lambda move, moves: nearest(
        [each for each in moves if each.b == 1 and each.n > move.n], min
    ),
    "previous(a * b / b over moves by desk where b > 0 ordered by n descending)": lambda move, moves: nearest(
        [each for each in of_desk(move, moves) if each.b and each.n > move.n], min
    ),
    "rank(over moves where tag is present ordered by tag)": lambda move, moves: (
        move.tag and 1 + sum(each.tag < move.tag for each in moves if each.tag)
    ),
    "rank(over moves ordered by score)\n    let score = a - b": lambda move, moves: (
        1 + sum(each.a - each.b < move.a - move.b for each in moves)
    ),
    "sum(sum(a / 3 over moves so far ordered by n) over earlier moves ordered by n)": lambda move, moves: sum(
        each.a / 3 * max(move.n - each.n, 0) for each in moves
    ),
    "max(sum(a over moves so far by desk ordered by n) over moves by desk)": lambda move, moves: max(
        sum(each.a for each in of_desk(move, moves) if each.n <= last.n) for last in of_desk(move, moves)
    ),
    "sum(sum(a / 3 * step over moves so far ordered by n) over step)\naxis step = 1 to 3": lambda move, moves: sum(
        2 * each.a for each in moves if each.n <= move.n
    ),
    "sum(sum(a / 3 * step over earlier step ordered by step) over step)\naxis step = 1 to 3": lambda move, _: (
        move.a / 3 * 4
    ),
}


@pytest.mark.parametrize("formula", NEIGHBOURS)
def test_neighbours_and_orders_inside_other_formulas(formula):
    assert_agrees(formula, NEIGHBOURS[formula])
