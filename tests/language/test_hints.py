"""Where a natural way to write something is refused, the error names a way that works."""

import re

import pytest
from language.russian import english_in
from language.small_books import evaluated, refusal

from metodika.dsl.diagnostics import RuleError
from metodika.runtime import DataError, Rulebook

TABLES = """
input groups
    key group: text
input t
    key key: text
    group -> groups
    day: integer
    x: number
table steps
    from groups for each n from 1 to 3
    size = 10
"""
AMOUNTS = {"A": [7, 1, 4, 9, 2, 30], "B": [5, 3, 8]}
BOOK = {
    "groups": [{"group": group} for group in AMOUNTS],
    "t": [
        {"key": f"{group}{day}", "group": group, "day": day, "x": x}
        for group, amounts in AMOUNTS.items()
        for day, x in enumerate(amounts)
    ],
}


def hint_for(rules):
    with pytest.raises(RuleError) as raised:
        evaluated(TABLES + rules, **BOOK)
    (error,) = raised.value.diagnostics
    assert english_in(error, TABLES + rules) == []
    return error.hint


def forms_for(rules):
    """The pieces of rule text in the hint, with `t` for the table."""
    return [re.sub(r"\btable\b", "t", form) for form in re.findall("`(.*?)`", hint_for(rules))]


def computed(table, rules):
    return [row["r"] for row in evaluated(f"{TABLES}{rules}\noutput {table}: r", **BOOK)[table].rows()]


def test_a_median():
    whole, rank, place, size, of_group = forms_for("groups.r = МЕДИАНА(t.x)")[-5:]
    assert computed("groups", f"groups.r: number? = {whole}\n    {rank}") == [5, 5]
    assert computed("groups", f"t.{place}\nt.{size}\ngroups.r: number? = {of_group}") == [5.5, 5]


def test_a_percentile():
    value, rank = forms_for("groups.r = percentile(x, 95% over t)")[-2:]
    assert computed("groups", f"groups.r: number? = {value}\n    {rank}") == [30, 30]


@pytest.mark.parametrize("typed", ["x % 4", "17 % 4", "x % day", "x mod 4"])
def test_a_remainder(typed):
    assert computed("t", f"{forms_for(f't.r = {typed}')[-1]}\nt.r = mod(x, 4)")[:4] == [3, 1, 0, 1]


@pytest.mark.parametrize("rows", ["last 5 t", "last 5 t by group ordered by day"])
def test_the_last_rows_of_a_table(rows):
    place, window = forms_for(f"t.r = sum(x over {rows})")[-2:]
    assert computed("t", f"t.{place}\nt.r = sum(x {window})") == [7, 8, 12, 21, 23, 46, 5, 8, 16]


@pytest.mark.parametrize("end", ["first", "last"])
def test_the_first_row_in_an_order(end):
    form = forms_for(f"groups.r = {end}(x over t ordered by day)")[0]
    assert computed("groups", f"groups.r: number? = {form}") == [7, 5]


def test_the_row_before_in_a_generated_table():
    form = forms_for("steps.opening = r[n - 1] otherwise 0\nsteps.r = opening + n")[0]
    assert computed("steps", f"steps.opening = {form} otherwise 0\nsteps.r = opening + n") == [1, 3, 6] * 2


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ("t.r = highest(x, day, 0, 2)", "stack them"),
        ("t.r = sum(x over t by group so far ordered by day)", "straight after the table's name"),
        ("t.r = sum(x over t where x > 0 so far ordered by day)", "straight after the table's name"),
        ("table q\n    from t for each n from 1 to 12 step 3", "in steps of 1"),
        ("table q\n    from t for each n from 1 to day step 3", "in steps of 1"),
        ("table q\n    from t for each n from 1 to day by 3", "in steps of 1"),
        ("replace parameter p: number default 1", "with no `replace`"),
        ("groups.r = solve(p from 0 to 9 such that sum(steps.left) = 0)\nsteps.left = 5 - r", "sum(p / (1 + i) ^ n"),
    ],
)
def test_the_hint_names_the_way(rules, words):
    assert words in hint_for(rules)


def test_a_circle_within_a_row_names_its_columns():
    rules = """
steps.opening = previous(closing over steps by group ordered by n) otherwise paid
steps.paid = opening / 2
steps.closing = opening - paid + sum(paid over earlier steps by group ordered by n)
"""
    text = refusal(TABLES + rules)
    assert "steps.opening → steps.paid → steps.opening" in text and "`so far`" not in text


def test_a_tie_quotes_the_value_and_gives_its_cure_once_in_russian():
    with pytest.raises(DataError) as raised:
        computed("t", "t.r = sum(x over all t so far ordered by day)")
    assert "'A1' and 'B1' tie in the order by `day`: both have `day` = 1." in str(raised.value)
    assert raised.value.message.text("ru").count("Исправьте") == 1


@pytest.mark.parametrize(("cell", "may_be_new"), [("BB+", True), ("Z", True), ("ВВ", False)])
def test_a_value_off_a_scale_may_be_a_gap_in_it(cell, may_be_new):
    rules = 'choice Mark from highest to lowest\n    "BBB+", "BB"\ninput t\n    mark: Mark\noutput t: mark'
    with pytest.raises(DataError) as raised:
        evaluated(rules, t=[{"mark": cell}])
    assert ("add it to its `choice`" in str(raised.value)) == may_be_new


def test_a_row_that_a_refused_operation_did_not_add():
    rules = """rulebook r
optional input holds
    key hold: text
operation reserve
    hold: text
    add holds with hold
    check never = false
operation release
    hold -> holds
    remove hold
output holds: hold
"""
    day = [{"operation": n, "operation_type": kind, "hold": "H"} for n, kind in enumerate(["reserve", "release"])]

    def apply(text):
        return Rulebook.from_text(text).evaluate({"holds": [{"hold": "G"}]}, on="2024-07-01").ledger().apply_all(day)

    with pytest.raises(DataError, match=r"may have been refused.*`holds\[hold\] is present`"):
        apply(rules)
    checked = "hold: text\n    remove holds[hold] when holds[hold] is present\n    check known = holds[hold] is present"
    verdicts = apply(rules.replace("hold -> holds\n    remove hold", checked))
    assert [verdict.accepted for verdict in verdicts] == [False, False]
