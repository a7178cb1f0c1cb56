"""Figures and verdicts on numbers that floats get wrong: infinities, overflow, long digits and cancellation."""

import math
from fractions import Fraction

import pytest

from metodika.runtime import Rulebook

TABLE = "rulebook hard\nunit RUB decimals 2\ninput t\n    key k: text\n    a: number\n    b: number\n    c: number\n"
LONG = "0.12345678901234567891"
"""One such cell keeps its whole column from being computed in whole numbers."""


def evaluated(rules, *rows, **tables):
    data = {"t": [dict(zip("kabc", (f"K{place}", *row), strict=True)) for place, row in enumerate(rows)], **tables}
    return Rulebook.from_text(TABLE + rules).evaluate(data, on="2024-07-01")


def column(formula, *rows):
    return evaluated(f"t.x = {formula}\noutput t: x", *rows)["t"]["x"]


def test_a_quotient_by_infinity_is_zero():
    assert column("a / (if b > 0 then infinity else 2) = 0", (1, 1, 0), (1, 0, 0)) == [True, False]


def test_the_greater_of_zero_and_a_difference_that_is_all_noise():
    rules = "t.rest = c - a - b\nt.x = max(rest, 0) > 0\noutput t: rest, x"
    assert evaluated(rules, ("0.1", "0.2", "0.30000000000000000001"))["t"]["x"] == [True]


def test_products_that_overflow_compare_by_their_exact_values():
    assert column("a * a - b * b <= c", ("1e200", "2e200", 1), (3, 1, 1)) == [True, False]


@pytest.mark.parametrize("is_large", [False, True])
def test_the_nearest_row_is_found_by_the_exact_key(is_large, as_if_large):
    if is_large:
        as_if_large()
    rules = """
input curve
    key x: number
    y: number
t.before: number? = curve[latest a].y
t.between: number? = interpolate(curve[c - b].y)
output t: before, between
operation ask
    at: number
    found: number? = curve[latest at].y
    check always = true
output ask: found
"""
    curve = [{"x": x, "y": y} for x, y in (("-2", 1), ("-1", 2), ("-0.5", 4), ("0", 8), ("0.3", 16))]
    below = "0.29999999999999999999"
    result = evaluated(rules, (below, "98765432109876543.21", "98765432109876542.21"), ("0.3", 0, 0), curve=curve)
    assert (result["t"]["before"], result["t"]["between"]) == ([8, 16], [2, 8])
    assert result.ledger().apply({"operation": "1", "at": below}).figures["found"] == 8


def test_a_recurrence_of_an_exact_zero_is_zero_whatever_other_rows_hold():
    rules = "axis s = 1 to 3\nt.total[s] = (total[s - 1] otherwise 0) + (c - a - b)\nt.x = total[last(s)]\noutput t: x"
    assert evaluated(rules, ("0.1", "0.2", "0.3"), (LONG, 0, 0))["t"]["x"][0] == 0


def test_a_large_book_shows_no_noise_in_a_sum_that_cancels():
    rules = """
table whole
    nothing = sum(a / 3 over t) - sum(t.a) / 3
    little = sum(t.a) - sum(t.b)
output whole: nothing, little
"""
    rows = [(f"{place}.07", f"{place}.07", 0) for place in range(5_000)]
    (row,) = evaluated(rules, *rows, (LONG, LONG, 0), ("123456.78", 0, 0))["whole"].rows()
    assert (row["nothing"], row["little"]) == (0, 123456.78)


OPERATION = "\noperation shift\n    k -> t\n    d: number\n"


def test_an_operation_changes_an_infinite_term_of_a_long_sum():
    rules = f"""
room = sum((if a > 100 then infinity else a) over t)
output t: a{OPERATION}
    change t[k].a += d
    check is_ample = after(room) >= 21
"""
    ledger = evaluated(rules, (200, 0, 0), *[(1, 0, 0)] * 20).ledger()
    verdicts = [ledger.apply({"operation": str(d), "k": "K0", "d": d}).accepted for d in (1, -201, -200)]
    assert verdicts == [True, False, True]


def test_an_operation_reads_a_sum_along_a_long_axis():
    rules = f"""
axis s = 1 to 50_000
t.x = sum(1 / (a + s) over s)
output t: x{OPERATION}
    seen = k.x
    check fits = seen <= d
output shift: seen
"""
    ledger, total = evaluated(rules, (1, 0, 0)).ledger(), math.fsum(1 / (1 + s) for s in range(1, 50_001))
    verdicts = [ledger.apply({"operation": str(d), "k": "K0", "d": d}) for d in (10, 11)]
    assert [each.accepted for each in verdicts] == [False, True]
    assert verdicts[0].figures["seen"] == pytest.approx(total, rel=1e-15)


def test_an_amount_of_an_operation_keeps_its_kopecks_at_any_size():
    rules = f"output t: a{OPERATION}    due: RUB = (k.a + d) * 1 RUB\n    check always = true\noutput shift: due"
    ledger = evaluated(rules, ("98765432109876543.21", 0, 0)).ledger()
    verdicts = ledger.table([ledger.apply({"operation": "1", "k": "K0", "d": "0.005"})])
    assert Fraction(verdicts.column("due").digits[0]) == Fraction("98765432109876543.22")
