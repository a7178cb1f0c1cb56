"""Ties, guards and refusals of rows in an order, and the words that they add to the language."""

import pytest
from language.small_books import at_both_sizes, evaluated, refusal

from metodika.dsl.source import Source
from metodika.dsl.syntax.formatter import format_source
from metodika.runtime import DataError

TABLE = "input t\n    key k: text\n    g: text\n    n: number\n    b: number\n    m: number?\n"
ROWS = [
    {"k": "R1", "g": "x", "n": 0.1, "b": 1, "m": 1},
    {"k": "R2", "g": "x", "n": 0.3, "b": 2, "m": None},
    {"k": "R3", "g": "x", "n": 0.3, "b": 0, "m": 3},
    {"k": "R4", "g": "x", "n": 0.4, "b": 4, "m": 4},
    {"k": "R5", "g": "x", "n": 0.5, "b": 5, "m": 5},
    {"k": "R6", "g": "y", "n": 0.1, "b": 6, "m": 6},
]


def column(formula, rows=ROWS):
    result = evaluated(f"{TABLE}t.x: number? = {formula}\noutput t: x ordered by k\n", t=rows)
    return result["t"]["x"]


def faults(formula):
    with pytest.raises(DataError) as raised:
        column(formula)
    return [str(fault.with_cure()) for fault in raised.value.faults]


@at_both_sizes
@pytest.mark.parametrize(
    "formula",
    [
        "sum(b over t so far by g ordered by n)",
        "count(over earlier t by g ordered by n descending)",
        "sum(b over t so far by g where b > 0 ordered by n)",
        "previous(b over t by g ordered by n)",
        "following(b over t by g ordered by n)",
        'previous(b over t by g ordered by n) when k = "R4"',
        "sum(b over t so far by g ordered by if b = 0 then 0.1 * (n * 10) else n)",
        "sum(b over t so far by g ordered by (n + b / 3) - b / 3)",
    ],
)
def test_a_tie_that_matters_names_both_rows_and_the_cure(formula, sizes):
    with sizes():
        found = faults(formula)
    assert all("R2" in each and "R3" in each and "add a sort key" in each for each in found)


@at_both_sizes
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("rank(over t by g ordered by n)", [1, 2, 2, 4, 5, 1]),
        ("sum(b over t so far by g ordered by n, b)", [1, 3, 1, 7, 12, 6]),
        ("sum(b over t so far by g where n <> 0.3 ordered by n)", [1, 1, 1, 5, 10, 6]),
        ("sum(b over t so far by g ordered by n) when n <> 0.3", [1, None, None, 7, 12, 6]),
        ('previous(b over t by g ordered by n) when k = "R5"', [None, None, None, None, 4, None]),
        ("sum(b over t so far where m is present ordered by m)", [1, None, 1, 5, 10, 16]),
        ("previous(m over t ordered by k)", [None, 1, None, 3, 4, 5]),
        ('sum(4 / b over t so far ordered by k) when k in ["R1", "R2"]', [4, 6, None, None, None, None]),
        ("sum(4 / b over earlier t by g ordered by k) when b < 3", [0, 4, 6, None, None, None]),
        ('previous(60 / b over t ordered by k) when k <> "R4"', [None, 60, 30, None, 15, 12]),
        ("rank(over t where b > 0 ordered by 1 / b) when b > 0", [5, 4, None, 3, 2, 1]),
        ("sum(b over t so far by k ordered by n)", [1, 2, 0, 4, 5, 6]),
    ],
)
def test_ties_and_faults_count_only_where_a_row_reaches_them(formula, expected, order, sizes):
    with sizes():
        assert column(formula, ROWS[::order]) == expected


@at_both_sizes
@pytest.mark.parametrize(
    "formula",
    [
        'sum(4 / b over t so far ordered by k) when k = "R5"',
        'sum(4 / b over earlier t ordered by k) when k = "R4"',
        'previous(4 / b over t ordered by k) when k = "R4"',
        'rank(over t ordered by 1 / b) when k = "R1"',
        "rank(over t where b > 0 ordered by 1 / b)",
        'sum(4 / b over t by g where n <= this(n)) when k = "R2"',
        "count(over all t where n <= this(n) and 1 / this(b) > 0)",
    ],
)
def test_a_fault_names_the_row_that_has_it(formula, sizes):
    with sizes():
        (found,) = faults(formula)
    assert found.startswith("R3: ")


@pytest.mark.parametrize(
    ("formula", "cure"),
    [
        ("t.x = sum(b over t so far)", "write `ordered by`"),
        ("t.x = rank(over all t)", "write `ordered by`"),
        ("t.x = sum(b over t ordered by n)", "over t so far"),
        ("t.x = sum(b over earlier t so far ordered by n)", "Keep one"),
        ("t.x = rank(over earlier t ordered by n)", "takes no `so far`"),
        ("t.x: number? = highest(b, 2 over t so far ordered by n)", "this(n)"),
        ("x = rank(over t ordered by n)", "Make this a column of t"),
        ("function f(r) = rank(over t ordered by n)\nt.x = f(t)", "Make this a column of t"),
        ("t.x = rank(over t by g = k ordered by n)", "their own columns"),
        ("t.x = sum(b * this(b) over t so far ordered by n)", "outside the brackets"),
        ("t.x = sum(c over t so far ordered by n)\n    let c = 2 * b", "make it a column"),
        ("t.x = count(over t so far where b > this(b) ordered by n)", "cannot use `this`"),
        ("t.x = rank(over t ordered by m)", "is present"),
        ("t.x = sum(m over t so far ordered by n)", "is present"),
        ("t.x = previous(b over t ordered by n)", "?"),
        ('t.x = rank(over t ordered by "n")', "without quotes"),
        ("axis s = 1 to 2\nt.x[s] = rank(over t ordered by n * s)", "runs along no axis"),
        ("axis s = 1 to 2\nt.x[s] = rank(over t where n < s ordered by n)", "cannot vary along an axis"),
        ("table u\n    from t\nu.x = rank(over u ordered by u)", "rows that have keys"),
        (
            'axis s = 1 to 60\nt.v[s] = s * n\nt.x = coefficient(fit(v, "garch", 0, 0, 1, 1, "t" over s so far), "nu")',
            "fit(",
        ),
        ("operation o\n    a: number\n    check c = a > 0\noutput o: a ordered by a", "every operation is listed"),
    ],
)
def test_what_cannot_work_is_refused_with_a_cure(formula, cure):
    assert cure in refusal(TABLE + formula)


OLD_NAMES = """\
unit ordered
unit descending

choice Word
    earlier
    so
    ordered

input earlier
    key so: text
    far: ordered
    rank: number
    previous: descending

function following(descending) = descending + 1

extend earlier
    total = sum(rank over earlier by so where far > 0 ordered) + count(over all earlier where previous > 0 descending)
    ordered = following(rank) + (mean(rank over earlier by so weighted by rank) otherwise 0)
    before = sum(rank over earlier earlier ordered by so descending) + sum(rank over earlier so far ordered by ordered)

everything = count(over earlier) + count(over earlier where rank > 1)
output earlier: total, ordered, before where far > 0 ordered
    ordered by ordered descending
"""


def test_the_new_words_still_serve_as_names():
    rows = [{"so": "a", "far": 1, "rank": 1, "previous": 1}, {"so": "b", "far": 1, "rank": 10, "previous": 0}]
    assert evaluated(OLD_NAMES, earlier=rows)["earlier"].rows() == [
        {"so": "b", "total": 11, "ordered": 21, "before": 11},
        {"so": "a", "total": 2, "ordered": 3, "before": 11},
    ]
    assert format_source(Source.of(OLD_NAMES)) == OLD_NAMES
