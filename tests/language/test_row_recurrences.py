"""Columns that rest on themselves in other rows, held to plain Python in fractions."""

import random
from fractions import Fraction
from functools import cache
from statistics import mean

import numpy as np
import pytest

from metodika.dsl.diagnostics import RuleError
from metodika.dsl.ir.printing import print_graph
from metodika.runtime import DataError, Rulebook, UsageError
from metodika.runtime.engine.exact import limits
from metodika.runtime.impact.lineage import rows_behind

HEAD = """
rulebook chains
unit RUB decimals 2
choice Grade
    good
    bad
input t
    key k: text
    parent -> t?
    a: number
    b: number?
    grade: Grade?
"""


def evaluated(rules, rows, **tables):
    return Rulebook.from_text(HEAD + rules).evaluate({"t": rows, **tables}, on="2024-07-01")


def chain(values):
    """Each row's parent is the one before it. The rows are given last first."""
    return [{"k": f"K{at}", "parent": f"K{at - 1}" if at else None, "a": a} for at, a in enumerate(values)][::-1]


def by_key(result, column):
    return dict(zip(result["t"]["k"], result["t"][column], strict=True))


def refusal(rules):
    with pytest.raises(RuleError) as caught:
        Rulebook.from_text(HEAD + rules).program()
    return str(caught.value)


def forest(seed):
    rng, rows = random.Random(seed), []
    for at in range(rng.randrange(14)):
        parent = rng.choice([None, *rows[-3:], *rows[-3:]])
        b, grade = rng.choice([None, "0.1", "-0.3", "0"]), rng.choice([None, None, "good", "bad"])
        a = rng.choice(["0.1", "0.2", "-0.3", "3", "0"])
        rows.append({"k": f"K{at}", "parent": parent and parent["k"], "a": a, "b": b, "grade": grade})
    rng.shuffle(rows)
    return rows


class Row:
    def __init__(self, cells, rows):
        self.k, self.grade, self._parent, self._rows = cells["k"], cells["grade"], cells["parent"], rows
        self.a, self.b = Fraction(cells["a"]), cells["b"] and Fraction(cells["b"])

    parent = property(lambda self: self._rows.get(self._parent))
    children = property(lambda self: [row for row in self._rows.values() if row.parent is self])


def inherited(row, r):
    return row.b if row.b is not None else r(row.parent) if row.parent else None


def pair(row):
    x, y = pair(row.parent) if row.parent else (1, 0)
    return y + row.a, (y + row.a) * x / 3


CASES = {
    "t.r -> t = parent.r otherwise k": lambda row, r: r(row.parent) if row.parent else row.k,
    "t.r = (parent.r otherwise 0) + a": lambda row, r: (r(row.parent) if row.parent else 0) + row.a,
    "t.r: number? = b otherwise parent.r": inherited,
    "t.r: number? = parent.r + a when parent is present": lambda row, r: None,
    't.r: Grade = grade otherwise parent.r otherwise "bad"': lambda row, r: (
        row.grade or (r(row.parent) if row.parent else "bad")
    ),
    "t.r: flag = a < 0 or (parent.r otherwise false)": lambda row, r: row.a < 0 or bool(row.parent and r(row.parent)),
    't.r: text = join(parent.r otherwise "", "/", k)': lambda row, r: f"{r(row.parent) if row.parent else ''}/{row.k}",
    "t.r: integer = length(join(parent.r otherwise 7, k)) * 4": lambda row, r: (
        len(f"{r(row.parent) if row.parent else 7}{row.k}") * 4
    ),
    "t.r = sqrt(parent.r otherwise 16)": lambda row, r: (r(row.parent) if row.parent else 16) ** 0.5,
    "t.r = a + sum(r over t by k = parent)": lambda row, r: row.a + sum(map(r, row.children)),
    "t.r = 1 + (max(r over t by k = parent where a > 0) otherwise 0)": lambda row, r: (
        1 + max((r(child) for child in row.children if child.a > 0), default=0)
    ),
    "t.r = a + (highest(r, 2 over t by k = parent) otherwise 0)": lambda row, r: (
        row.a + (sorted(map(r, row.children))[-2] if len(row.children) > 1 else 0)
    ),
    "t.r = if (parent.r otherwise 0) + a = 0 then 7 else (parent.r otherwise 0) + a": lambda row, r: (
        (r(row.parent) if row.parent else 0) + row.a or 7
    ),
    "t.r = floor((parent.r otherwise 1) / 0.1 + a / 0.1) / 10": lambda row, r: (
        (r(row.parent) if row.parent else 1) + row.a
    ),
    "t.r = (parent.parent.r otherwise 0) + a": lambda row, r: (
        (r(row.parent.parent) if row.parent and row.parent.parent else 0) + row.a
    ),
    "function of(row) = row.r * 2\nt.r = (of(parent) otherwise 1) + a": lambda row, r: (
        (2 * r(row.parent) if row.parent else 1) + row.a
    ),
    "t.x = (parent.r otherwise 0) + a\nt.r = x * (parent.x otherwise 1) / 3": lambda row, r: pair(row)[1],
    "t.r = x * (parent.x otherwise 1) / 3\nt.x = (parent.r otherwise 0) + a": lambda row, r: pair(row)[1],
    "t.top -> t = parent.top otherwise k\nt.r = if parent is empty then a else top.r + 1": lambda row, r: (
        row.a if not row.parent else r(row.parent) + (not row.parent.parent)
    ),
    "t.r -> t = if parent is present and parent.r.a >= a then parent.r else k": None,
    'check t.r = a >= 0 and (parent.r otherwise "pass") = "pass"': lambda row, r: (
        "pass" if row.a >= 0 and (not row.parent or r(row.parent) == "pass") else "fail"
    ),
}


def largest_above(row, r):
    best = row.parent and row._rows[r(row.parent)]
    return best.k if best and best.a >= row.a else row.k


@pytest.mark.parametrize("rules", CASES)
def test_it_agrees_with_a_plain_recursion(rules):
    rulebook, oracle = Rulebook.from_text(f"{HEAD}{rules}\noutput t: r"), CASES[rules] or largest_above
    for seed in range(12):
        cells, rows = forest(seed), {}
        rows.update({each["k"]: Row(each, rows) for each in cells})
        if not cells:
            continue
        r = cache(lambda row: oracle(row, r))  # noqa: B023
        expected = {k: float(r(row)) if isinstance(r(row), Fraction) else r(row) for k, row in rows.items()}
        result = rulebook.evaluate({"t": cells}, on="2024-07-01")
        assert by_key(result, "r") == expected, seed
        assert result.explain("t.r", cells[0]["k"]).step.value == expected[cells[0]["k"]]


def in_order(rows, step):
    """`step` takes a row and the (row, value) pairs before it."""
    done = []
    for row in sorted(rows, key=lambda each: each.k):
        done.append((row, step(row, done)))
    return {row.k: float(value) for row, value in done}


ORDERED = {
    "t.r = a + (previous(r over t ordered by k) otherwise 1) / 3": lambda row, done: (
        row.a + Fraction(done[-1][1] if done else 1) / 3
    ),
    "t.before -> t? = previous(over t ordered by k)\nt.r = max((before.r otherwise 0) + a, 0)": lambda row, done: max(
        (done[-1][1] if done else 0) + row.a, 0
    ),
    "t.r = min(a, 3.3 - sum(r over earlier t by a ordered by k))": lambda row, done: min(
        row.a, Fraction("3.3") - sum(value for other, value in done if other.a == row.a)
    ),
    "t.r = a + count(over earlier t where r > 0.3 ordered by k) / 10": lambda row, done: (
        row.a + Fraction(sum(value > Fraction("0.3") for _, value in done), 10)
    ),
    "t.r = a + (max(r over earlier t ordered by k) otherwise 0)": lambda row, done: (
        row.a + max((value for _, value in done), default=0)
    ),
    "t.r = a + (mean(r over earlier t where a > 0 ordered by k) otherwise 0)": lambda row, done: (
        row.a + mean([value for other, value in done if other.a > 0] or [0])
    ),
    "t.total = sum(r over t so far ordered by k)\nt.r = a - (previous(total over t ordered by k) otherwise 0) / 7": (
        lambda row, done: row.a - Fraction(sum(value for _, value in done)) / 7
    ),
}


@pytest.mark.parametrize("rules", ORDERED)
def test_along_an_order_it_agrees_with_a_plain_loop(rules):
    rulebook = Rulebook.from_text(f"{HEAD}{rules}\noutput t: r")
    for cells in filter(None, map(forest, range(12))):
        expected = in_order([Row(each, {}) for each in cells], ORDERED[rules])
        result = rulebook.evaluate({"t": cells}, on="2024-07-01")
        assert by_key(result, "r") == expected
        assert result.explain("t.r", cells[0]["k"]).step.value == expected[cells[0]["k"]]


def test_a_tie_in_the_order_of_a_recurrence_is_a_fault():
    assert "tie in the order" in faults("t.r = 1 + sum(r over earlier t ordered by a)\noutput t: r", chain([1, 1]))[0]


def test_a_chain_may_be_far_deeper_than_the_stack():
    rules = "t.r = (parent.r otherwise 0) + a\nt.below = 1 + sum(below over t by k = parent)\noutput t: r, below"
    result = evaluated(rules, chain(["0.1"] * 30_000))
    assert (by_key(result, "r")["K29999"], by_key(result, "below")["K0"]) == (3000, 30_000)


def test_an_empty_table_has_no_values():
    rules = "optional input u\n    key k: text\n    up -> u?\n    r = (up.r otherwise 0) + 1\noutput u: r"
    assert evaluated(rules, chain([1]))["u"]["r"] == []


def test_a_given_cell_ends_the_chain():
    rows = [{**row, "r": 10 if row["k"] == "K1" else None} for row in chain([1, 1, 1])]
    result = evaluated("given t.r: number = (parent.r otherwise 0) + a\noutput t: r", rows)
    assert by_key(result, "r") == {"K0": 1, "K1": 10, "K2": 11}


def test_columns_of_two_tables_may_rest_on_each_other():
    rules = """
input stakes
    key owner -> t
    key owned -> t
    share: fraction
    worth = share * owned.r
t.r = a + sum(worth over stakes by k = owner)
output t: r
"""
    stakes = [
        {"owner": o, "owned": d, "share": s} for o, d, s in [("K0", "K1", 0.5), ("K1", "K2", 0.1), ("K0", "K2", 0.2)]
    ]
    assert by_key(evaluated(rules, chain([1, 10, 100]), stakes=stakes), "r") == {"K0": 31, "K1": 20, "K2": 100}


THERE_AND_BACK = ["1.0001"] * 300 + ["-1.0001"] * 300
SCALED = "t.r = if a > 0 then (parent.r otherwise 1) * a else (parent.r otherwise 1) / -a\n"


def test_a_tie_reached_through_long_fractions_is_exact():
    rules = SCALED + "check t.same = r = (if a > 0 then 0 else 1.0001 ^ 100)\ncheck t.one = r <= 1\noutput t: same, one"
    result = evaluated(rules, chain(THERE_AND_BACK))
    assert [k for k, outcome in by_key(result, "same").items() if outcome == "pass"] == ["K499"]
    assert [k for k, outcome in by_key(result, "one").items() if outcome == "pass"] == ["K599"]


def test_a_tie_inside_the_step_is_exact():
    rules = """
t.r = if moved = 1.0001 ^ 100 and a < 0 then 5 else moved
    let moved = if a > 0 then (parent.r otherwise 1) * a else (parent.r otherwise 1) / -a
output t: r
"""
    assert by_key(evaluated(rules, chain(THERE_AND_BACK)), "r")["K499"] == 5


def test_a_value_that_nearly_settles_and_then_moves_away_is_not_lost():
    """Halving the way to 1 leaves a gap far below any fixed precision, and doubling brings it back."""
    rules = "t.r = 1 + ((parent.r otherwise 0) - 1) * a\noutput t: r"
    assert by_key(evaluated(rules, chain(["0.5"] * 2000 + ["2"] * 2000)), "r")["K3999"] == 0


def test_exact_fractions_past_the_limit_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "_MOST_DIGITS", 1000)
    with pytest.raises(UsageError, match=r"t\.r would need exact fractions of over 1,000 digits.*round"):
        evaluated(SCALED + "check t.one = r <= 1\noutput t: one", chain(THERE_AND_BACK))["t"]["one"]


def test_long_fractions_are_not_worked_out_without_need(monkeypatch):
    monkeypatch.setattr(limits, "_MOST_DIGITS", 1000)
    rules = (
        SCALED
        + "t.paid: RUB = r * 10_000_000_000 RUB\ncheck t.rose = r >= (parent.r otherwise 0)\noutput t: paid, rose"
    )
    result = evaluated(rules, chain(["1.0001"] * 3000))
    assert by_key(result, "paid")["K2999"] == float(round(Fraction("1.0001") ** 3000 * 10**10, 2))
    assert set(result["t"]["rose"]) == {"pass"}


def with_parents(**parents):
    return [{"k": k, "parent": parent, "a": 1} for k, parent in parents.items()]


def faults(rules, rows):
    with pytest.raises(DataError) as caught:
        evaluated(rules, rows)["t"]["r"]
    return [fault.message for fault in caught.value.faults]


def test_a_circle_is_named_once_and_without_the_rows_that_hang_from_it():
    rules = "t.x = 1 / ((parent.r otherwise 0) + 1)\nt.r = 1 / x\noutput t: r, x"
    (message,) = faults(rules, with_parents(D="C", A="B", B="C", C="A", E=None))
    assert "3 rows rest on each other in a circle: A → B → C → A." in message
    assert "A → B → C → A" in message.text("ru")


def test_a_circle_through_another_table_names_that_table():
    rules = "input u\n    owner -> t\n    owned -> t\nt.r = a + sum(owned.r over u by k = owner)\noutput t: r"
    with pytest.raises(DataError, match=r"K0 → K0\..*may be in: u\."):
        evaluated(rules, chain([1]), u=[{"owner": "K0", "owned": "K0"}])["t"]["r"]


def test_a_row_that_is_its_own_parent_is_a_circle():
    (message,) = faults("t.r -> t = parent.r otherwise k\noutput t: r", with_parents(A=None, B="B"))
    assert "1 row rests on itself: B → B." in message


def test_a_long_circle_is_cut_short():
    rows = with_parents(**{f"K{at}": f"K{(at + 1) % 5000}" for at in range(5000)})
    (message,) = faults("t.r -> t = parent.r otherwise k\noutput t: r", rows)
    assert "5,000 rows" in message and "K19 → … → K0." in message


def test_a_circle_that_no_branch_follows_is_no_fault():
    rules = 't.r = if k = "X" then 1 else (parent.r otherwise 0) + 1\noutput t: r'
    assert by_key(evaluated(rules, with_parents(X="Y", Y="X")), "r") == {"X": 1, "Y": 2}


def test_a_division_by_an_exact_zero_in_a_step_names_its_row():
    rules = "t.r = (parent.r otherwise 0) + a + 0 / ((parent.r otherwise 0) + a)\noutput t: r"
    (message,) = faults(rules, chain(["0.3", "-0.1", "-0.2"]))
    assert message.startswith("K2: ")


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("t.r = parent.r otherwise k", "`r -> TABLE = …` for a row"),
        ("t.r = (parent.r otherwise 0) + 1 RUB", "needs a declared type unless it is a plain number"),
        ("t.r = (parent.r otherwise 0) > 1", "needs a declared type unless it is a plain number"),
        ("t.r = a + sum(r over t so far ordered by k)", "write `over earlier TABLE`"),
        ("t.r = a + rank(over t ordered by parent.r otherwise 0)", "cannot also group or order"),
        ("t.r = solve(x from 0 to 9 such that x = (parent.r otherwise 1))", "`solve`"),
        ("t.r = x + 1\nt.x = r", "defined through itself: t.r → t.x → t.r"),
        ("t.r = (parent.x otherwise 0) + x\nt.x = r", "`t.r` is defined through itself"),
        ("t.r = count(over t by a where r > this(a))", "reads the current row"),
        ("t.x: integer = floor(parent.r otherwise 0)\nt.r = count(over t by x)", "cannot also group or order"),
        ("axis s = 1 to 2\nt.r = sum((parent.r otherwise 0) * s over s)", "through an axis"),
        ("t.r = (parent.r otherwise 0) + all_of\nall_of = sum(t.r)", "defined through itself"),
        (
            "t.r = (parent.x otherwise 0) + (g[1].n otherwise 0)\nt.x = floor(r)\ntable g by x\n    from t\n    n = 1",
            "itself",
        ),
    ],
)
def test_what_cannot_be_computed_is_refused(rules, expected):
    assert expected in refusal(rules)


def test_the_printed_graph_holds_the_formulas_in_whatever_order_they_stand():
    lines = ["t.x = (parent.r otherwise 0) + a", "t.r = x * 3"]
    one, other = (print_graph(Rulebook.from_text(HEAD + "\n".join(each)).program()) for each in (lines, lines[::-1]))
    assert one == other
    assert "= t.x * 3" in one


GROUPS = """
t.top -> t = parent.top otherwise k
t.depth = (parent.depth otherwise 0) + 0.1
t.total = sum(a over t by top)
t.below = a + sum(below over t by k = parent)
output t: total
operation lend
    k -> t
    d: number
    change t[k].a += d
"""


def test_an_operation_may_rest_on_a_recurrence_that_it_does_not_change():
    ledger = evaluated(GROUPS + "    check fits = after(k.total) <= 10 * k.depth + 3", chain([1, 1, 1])).ledger()
    amounts = [("K2", "3.01"), ("K2", "3"), ("K1", "0")]
    verdicts = [ledger.apply({"operation": str(at), "k": k, "d": d}) for at, (k, d) in enumerate(amounts)]
    assert [verdict.accepted for verdict in verdicts] == [False, True, False]


@pytest.mark.parametrize(
    "rest",
    [
        "    check fits = after(k.below) <= 6",
        "    change t[k].parent = k\n    check fits = after(k.total) <= 6",
        '    change t["new"].a = d\n    check fits = after(k.total) <= 6',
    ],
)
def test_an_operation_may_not_rest_on_a_recurrence_that_it_changes(rest):
    assert "rests on itself in other rows" in refusal(GROUPS + rest)


@pytest.mark.parametrize(("row", "behind"), [("K2", 3), ("K0", 1), ("K150", 151)])
def test_a_figure_is_traced_to_the_rows_above_it(row, behind):
    """A chain too long to follow counts as resting on every row."""
    result = evaluated("t.x = (parent.r otherwise 0) + a\nt.r = x * 1\noutput t: r", chain([1] * 200))
    keys, column = result["t"]["k"], result.program.tables["t"].columns["r"]
    found = rows_behind(result.query, [column.value.node], column.dims[0], np.array(keys) == row)["t"]
    assert set(np.array(keys)[found]) == {f"K{at}" for at in range(behind if behind < 100 else 200)}
