"""Joining texts, taking their parts, and looking for one in another."""

import random
from unittest.mock import patch

import pytest
from engine_sizes import small_thresholds
from language.small_books import at_both_sizes, evaluated, refusal

from metodika.dsl.lint import lint
from metodika.dsl.loading import load
from metodika.rules import FOLDER
from metodika.runtime import DataError
from metodika.runtime.engine.indexes import keys

TABLE = "input t\n    key k: integer\n    a: text\n    b: text\n    i: integer\n    j: integer\n"


def characters(text, first, last):
    return "".join(letter for place, letter in enumerate(text, 1) if first <= place <= last)


def occurs_at(text, sought):
    return [at for at in range(1, len(text) + 1) if characters(text, at, at + len(sought) - 1) == sought]


MEANINGS = {
    'join(a, " ", j - 3, b, k)': lambda k, a, b, i, j: f"{a} {j - 3}{b}{k}",
    "part(a from i to j)": lambda k, a, b, i, j: characters(a, i, j),
    "left(a, j)": lambda k, a, b, i, j: characters(a, 1, j),
    "right(a, j)": lambda k, a, b, i, j: characters(a[::-1], 1, j)[::-1],
    "length(join(a, b))": lambda k, a, b, i, j: len(a) + len(b),
    "starts_with(a, b)": lambda k, a, b, i, j: 1 in occurs_at(a, b),
    "ends_with(a, b)": lambda k, a, b, i, j: 1 in occurs_at(a[::-1], b[::-1]),
    "contains(a, b)": lambda k, a, b, i, j: bool(occurs_at(a, b)),
    "left(a, 1) = right(b, 1)": lambda k, a, b, i, j: a[0] == b[-1],
}


def random_rows(count):
    draw = random.Random(1)

    def text(most):
        return "".join(draw.choices("аЯa😀", k=draw.randint(1, most)))

    return [
        {"k": k, "a": text(5), "b": text(2), "i": draw.randint(1, 7), "j": draw.randint(0, 7)} for k in range(count)
    ]


@at_both_sizes
@pytest.mark.parametrize("formula", MEANINGS)
def test_a_batch_and_an_operation_give_what_a_plain_loop_does(formula, sizes):
    changes = "".join(f"    change t[0].{name} = {name}\n" for name in "abij")
    operation = f"operation o\n    a: text\n    b: text\n    i: integer\n    j: integer\n{changes}"
    rules = (
        f'{TABLE}t.x = {formula}\noutput t: x\n{operation}    x = after(t[0].x) otherwise error "none"\noutput o: x\n'
    )
    rows = random_rows(60)
    with sizes():
        result = evaluated(rules, t=rows)
        assert result["t"]["x"] == [MEANINGS[formula](**row) for row in rows]
        ledger = result.ledger()
        for row in rows:
            verdict = ledger.apply({"operation": str(row["k"]), **{name: row[name] for name in "abij"}})
            assert verdict.figures["x"] == MEANINGS[formula](**{**row, "k": 0})


@pytest.mark.parametrize("threads", ["1", "4"])
def test_computed_texts_group_in_their_order_and_find_rows(threads, monkeypatch):
    monkeypatch.setenv("METODIKA_THREADS", threads)
    rules = f"""{TABLE}
table g by code
    from t with code = join(b, left(a, 1))
    total = sum(t.j)
t.other = g[join(left(a, 1), b)].total otherwise -1
output g: total
output t: other
"""
    rows, totals = random_rows(400), {}
    for row in rows:
        totals[row["b"] + row["a"][0]] = totals.get(row["b"] + row["a"][0], 0) + row["j"]
    with small_thresholds(), patch.object(keys, "_MOST_TEXTS_SORTED", 2):
        result = evaluated(rules, t=rows)
        assert list(zip(result["g"]["code"], result["g"]["total"], strict=True)) == sorted(totals.items())
        assert result["t"]["other"] == [totals.get(row["a"][0] + row["b"], -1) for row in rows]


def one(formula, **cells):
    row = {"k": 7, "a": "40702", "b": "x", "i": 1, "j": 1, **cells}
    return evaluated(f"{TABLE}    c: text?\nt.x{formula}\noutput t: x\n", t=[row])["t"]["x"][0]


def test_the_empty_text_is_present_and_a_missing_text_stays_missing():
    assert one(' = (part(a from 9 to 12) otherwise "missing") = ""') is True
    assert one(": text? = join(a, c)") is None


def test_a_part_may_run_to_infinity_and_may_be_a_space():
    assert one(" = part(a from 4 to infinity)") == "02"
    assert one(' = part(a from 2 to 2) = " "', a="A B") is True


def test_join_writes_dates_and_exact_whole_numbers():
    assert one(' = join(valuation_date, "/", -1250)') == "2024-07-01/-1250"
    assert one(' = join("", (i + 1) * (i - 1) - i * i)', i=10**12 + 1) == "-1"


@pytest.mark.parametrize(
    ("formula", "cells", "message"),
    [
        ("part(a from i to 3)", {"i": 0}, "begin at 1, and this one is 0"),
        ("left(a, length(a) - 6)", {}, "cannot be negative, and this one is -1"),
        ("join(a, a)", {"a": "x" * 501}, "1,000 characters"),
        ("join(a, i * i)", {"i": 10**8}, "15 digits"),
    ],
)
def test_a_fault_names_its_row_unless_it_is_guarded(formula, cells, message):
    with pytest.raises(DataError, match=message) as raised:
        one(f" = {formula}", **cells)
    assert "7" in str(raised.value)
    assert one(f' = if k = 7 then "safe" else {formula}', **cells) == "safe"


@pytest.mark.parametrize(
    ("formula", "cure"),
    [
        ("part(a, 6, 3)", "part(text from 6 to 8)"),
        ("part(a from 6 to 3)", "not their number"),
        ("part(a from 0 to 3)", "at least 1"),
        ("join(a, i / 2)", "use floor or ceil"),
        ("join(a, i > 2)", "if … then"),
        ("a + b", "join(a, b)"),
        ("a & b", "join(a, b)"),
        ("ПСТР(a; 6; 3)", "t.x = part(a from 6 to 8)"),
        ("MID(a, i, j + 1)", "t.x = part(a from i to i + (j + 1) - 1)"),
        ("СЦЕПИТЬ(ЛЕВСИМВ(a; 2); ДЛСТР(b))", "t.x = join(left(a, 2), length(b))"),
    ],
)
def test_a_wrong_formula_says_what_to_type(formula, cure):
    assert cure in refusal(f"{TABLE}t.x = {formula}\n")


@pytest.mark.parametrize(
    ("condition", "warning"),
    [
        ('left(a, 4) = "40701"', "its length is at most 4"),
        ('starts_with(upper(a), "ru")', "`upper` gives capitals"),
        ('left(a, 5) = "40701"', None),
        ('join(upper(a), "x") = "Ax"', None),
        ('upper(join("a", b)) = "AB" or contains(a, "{x}") or ends_with(a, b)', None),
        ('part(replace(a, "-", "") from i to j) in ["", "-"]', None),
    ],
)
def test_check_warns_only_of_a_test_that_cannot_hold(condition, warning, tmp_path):
    (tmp_path / "r.rules").write_text(f"rulebook r\n{TABLE}t.x = {condition}\noutput t: x\n", encoding="utf-8")
    found = [each.message for each in lint(load(tmp_path / "r.rules", FOLDER)) if each.code in ("constant", "braces")]
    assert [warning in each for each in found] == [True] * bool(warning)


def test_the_new_names_remain_free():
    rules = """
unit length
choice above
    below, highest, lowest
    above "выше"
input date
    key day: date
    left: length
    part: above
axis day by day
    from date
function join(right) = 2 * right
extend date
    contains = join(left) + ends_with
        let ends_with = day(day) * 1 length
    date[day] = part = "above"
output date: contains
"""
    assert evaluated(rules, date=[{"day": "2024-02-09", "left": 1, "part": "выше"}])["date"]["contains"] == [11]


@pytest.mark.parametrize("formula", ["part(a from i to 3)", "left(a, i)", "right(a, i)", 'part("AB" from i to j)'])
def test_a_position_that_is_too_low_is_no_fault_where_another_argument_is_missing(formula):
    rules = f"input t\n    a: text?\n    i: integer\n    j: integer?\n    x: text? = {formula}\noutput t: x"
    assert evaluated(rules, t=[{"a": None, "i": -1, "j": None}])["t"]["x"] == [None]
