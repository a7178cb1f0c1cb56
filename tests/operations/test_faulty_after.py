"""What `after` gives where the operation would make a formula fail."""

import pytest
from language.small_books import evaluated

from metodika.runtime import DataError

RULES = """
input t
    key k: text
    x: number
    inverse = 1 / x
    root = solve(y from 1 to 5 such that y * y = x)
operation move
    k -> t
    d: number
    change t[k].x += d
    plain = after(k.x)
    earlier = k.inverse
    inverse = after(k.inverse)
    root = 2 * after(k.root)
    total = after(sum(10 / x over all t))
    check is_small = abs(d) < 4 and after(k.root) < 9
output move: plain, earlier, inverse, root, total
output t: x
"""
BOOK = [{"k": "A", "x": 4}, {"k": "B", "x": 1}]


def values_of(explanation, name):
    own = [explanation.step.value] if explanation.step.name == name else []
    return own + [value for part in explanation.parts for value in values_of(part, name)]


@pytest.mark.parametrize(
    ("d", "figures"),
    [(12, [16, 0.25, 0.0625, 8, 10.625]), (36, [40, 0.25, 0.025, None, 10.25]), (-4, [0, 0.25, None, None, None])],
)
def test_a_refused_operation_shows_no_figure_that_rests_on_a_fault(d, figures):
    verdict = evaluated(RULES, t=BOOK).ledger().apply({"operation": "1", "k": "A", "d": d}, explain=True)
    assert (verdict.accepted, list(verdict.figures.values())) == (False, figures)
    assert [each.step.value for each in verdict.explanations] == ["fail", *figures]
    assert values_of(verdict.explanations[3], "t.inverse") == [figures[2]]


def ledger_with(formula):
    operation = f"operation move\n    k -> t\n    d: number\n    change t[k].x += d\n    figure = {formula}\n"
    rules = f"input t\n    key k: text\n    x: number\n{operation}output move: figure\noutput t: x"
    return evaluated(rules, t=BOOK).ledger()


def test_a_term_with_after_fails_only_where_it_divides_by_zero():
    ledger = ledger_with("sum(10 / after(x) over all t)")
    assert ledger.apply({"operation": "1", "k": "A", "d": 1}).figures == {"figure": 12}
    with pytest.raises(DataError, match="Division by zero"):
        ledger.apply({"operation": "2", "k": "A", "d": -5})


def test_a_where_with_after_guards_its_term():
    ledger = ledger_with("sum(9 / (x - 1) over all t where after(x) > 2)")
    assert ledger.apply({"operation": "1", "k": "A", "d": 1}).figures == {"figure": 3}
    with pytest.raises(DataError, match="Division by zero"):
        ledger.apply({"operation": "2", "k": "B", "d": 5})
