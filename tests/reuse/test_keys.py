"""Pairs of evaluations that differ in just one thing, which a task's key or stamp must therefore cover."""

import pytest
from engine_sizes import small_thresholds
from reuse.market import evaluated, shown

from metodika.runtime import Cache

HEAD = "rulebook r\ninput t\n    key n: integer\n    a: number\n    b: number\n    code: text\n"
ABOVE, BELOW = "1.00000000000000000001", "0.99999999999999999999"
"""Both have the float of 1."""
ROWS = 12


def t(a=(ABOVE,), b=("2",), code=("x", "y")):
    cells = {"a": a, "b": b, "code": code}
    return {"t": {"n": list(range(ROWS))} | {name: (list(each) * ROWS)[:ROWS] for name, each in cells.items()}}


def rates(*codes):
    return t() | {"rates": {"code": list(codes), "rate": [3, 5]}}


BY_CODE = "table g by code\n    from t\n    total = sum(b over t)\noutput g: total"
BY_GRADE = """
    grade: Grade = if b > 1 then "good" else "bad"
table g by grade
    from t
    total = sum(b over t)
output g: total
"""
SERIES = {
    "the rows of an index": (
        "    x = rates[code].rate otherwise 0\ninput rates\n    key code: text\n    rate: number\noutput t: x",
        [rates("x", "y"), rates("y", "x")],
    ),
    "the rows of each group": (BY_CODE, [t(b="123", code=each) for each in ("xxy", "xyy")]),
    "the texts behind the codes": (BY_CODE, [t(b="12", code=each) for each in ("xy", "zy")]),
    "a close call under later work": (
        "    f = floor(a)\n    x = f * b + n\noutput t: f, x",
        [t(a=[each]) for each in (ABOVE, BELOW)],
    ),
    "the digits that decide a rank": (
        "    x = rank(over t ordered by a)\noutput t: x",
        [t(a=each) for each in ((ABOVE, BELOW), (BELOW, ABOVE))],
    ),
    "a close call inside a part": (
        BY_CODE.replace("sum(b", "sum(b * (if a > 1 then n * n + 1 else 0)"),
        [t(a=[a], b=b) for a, b in ((ABOVE, "2"), (ABOVE, "3"), (BELOW, "4"))],
    ),
}


@pytest.mark.parametrize(("rules", "books"), SERIES.values(), ids=SERIES)
def test_books(rules, books):
    cache = Cache()
    with small_thresholds():
        results = [str(shown(evaluated(book, f"{HEAD}{rules}\n", cache=cache))) for book in books]
    assert len(set(results)) == len(books)


def test_the_order_of_a_scale():
    cache, found = Cache(), []
    for values in ("good, bad", "bad, good"):
        rules = f"{HEAD.rstrip()}{BY_GRADE}choice Grade from lowest to highest\n    {values}\n"
        found.append(evaluated(t(b="12"), rules, cache=cache)["g"]["grade"])
    assert found == [["good", "bad"], ["bad", "good"]]
