"""Ordered choices, and `empty` in a decision."""

from itertools import product

import pytest
from language.small_books import at_both_sizes, evaluated, refusal

from metodika.dsl.compiler import analyse
from metodika.dsl.diagnostics import RuleError
from metodika.dsl.lint import lint
from metodika.dsl.loading import load
from metodika.dsl.source import Source
from metodika.dsl.syntax.formatter import format_source
from metodika.errors import UsageError
from metodika.rules import FOLDER
from metodika.runtime import DataError, Rulebook
from metodika.runtime.amendment.changes import new_value, without_value

POINTS = {"AAA": 6, "AA+": 5, "AA": 4, "AA-": 3, "BBB-": 2, "B": 1}
CHOICES = [
    'choice Rating from highest to lowest "Рейтинг"\n    "AAA", "AA+", AA,\n    "AA-" "минус"\n    "BBB-", B\n',
    'choice Rating from lowest to highest\n    "B"\n    "BBB-", "AA-", "AA", "AA+", "AAA"\n',
]
TABLE = "input t\n    key k: integer\n    a: Rating\n    b: Rating\n    c: Rating?\n    n: integer?\n"
RULES = CHOICES[0] + TABLE
ROWS = [{"k": k, "a": a, "b": b} for k, (a, b) in enumerate(product(POINTS, repeat=2))]
DECLARATIONS = """
function worse(x, y) = min(x, y)
decision lifted(r: Rating)
    | r        | lifted |
    | >= "AA-" | "AAA"  |
    otherwise "BBB-"
table g by a
    from t
"""


def lifted(rating):
    return "AAA" if POINTS[rating] >= 3 else "BBB-"


MEANINGS = {
    "a < b": lambda a, b: POINTS[a] < POINTS[b],
    '"BBB-" <= a <= b': lambda a, b: 2 <= POINTS[a] <= POINTS[b],
    'max(a, b, "AA-")': lambda a, b: max(a, b, "AA-", key=POINTS.get),
    'clip(a, "BBB-", "AA")': lambda a, b: sorted([a, "BBB-", "AA"], key=POINTS.get)[1],
    "worse(a, c otherwise b)": lambda a, b: min(a, b, key=POINTS.get),
    '(if a = b then "B" else "AA+") > "AA"': lambda a, b: a != b,
    "lifted(a) > lifted(b)": lambda a, b: POINTS[lifted(a)] > POINTS[lifted(b)],
    "(g[a].a otherwise a) >= (t[k].b otherwise b)": lambda a, b: POINTS[a] >= POINTS[b],
    'max(b over t by a where b < a) otherwise "B"': lambda a, b: list(POINTS)[min(7 - POINTS[a], 5)],
    'highest(b, 2 over t by a) otherwise "B"': lambda a, b: "AA+",
}


@at_both_sizes
@pytest.mark.parametrize("choice", CHOICES, ids=["down", "up"])
@pytest.mark.parametrize("formula", MEANINGS)
def test_values_go_by_their_scale(formula, choice, sizes):
    with sizes():
        result = evaluated(f"{choice}{TABLE}{DECLARATIONS}t.x = {formula}\noutput t: x\n", t=ROWS)
        assert result["t"]["x"] == [MEANINGS[formula](row["a"], row["b"]) for row in ROWS]


def test_a_derived_table_runs_from_the_lowest_value():
    assert evaluated(f"{RULES}{DECLARATIONS}    size = count(t)\noutput g: size\n", t=ROWS)["g"]["a"] == [*POINTS][::-1]


def test_an_operation_follows_the_worst_value():
    operation = """
operation o
    k -> t
    a: Rating
    change t[k].a = a
    worst = after(min(a over all t) otherwise "AAA")
    check floor = worst >= "AA-"
output o: worst
"""
    ledger = evaluated(RULES + operation, t=[{"k": k, "a": "AA+", "b": "B"} for k in range(12)]).ledger()
    steps = [(1, "AA-"), (2, "BBB-"), (1, "AAA")]
    verdicts = [ledger.apply({"operation": a, "k": k, "a": a}) for k, a in steps]
    assert [(each.accepted, each.figures["worst"]) for each in verdicts] == [
        *((True, "AA-"), (False, "BBB-"), (True, "AA+"))
    ]


def test_reading_keeps_the_signs_apart():
    rules, cells = f"{RULES}output t: a\n", ["aa+", "AA−", "aa", "Минус"]
    rows = [{"k": k, "a": cell, "b": "B"} for k, cell in enumerate(cells)]
    assert evaluated(rules, t=rows)["t"]["a"] == ["AA+", "AA-", "AA", "AA-"]
    with pytest.raises(DataError, match=r"'AA\+'\? The two differ in Cyrillic"):
        evaluated(rules, t=[{"k": 1, "a": "АА+", "b": "B"}])


def decision(*rows, arguments="r: Rating"):
    names = " | ".join(each.split(":")[0].strip() for each in arguments.split(","))
    lines = [f"| {names} | x |", *(row if row.startswith("otherwise") else f"| {row} |" for row in rows)]
    return f"decision d({arguments})\n" + "".join(f"    {line}\n" for line in lines)


TWIN = CHOICES[1].replace("Rating", "National") + 'parameter p: National default "B"\n'
TWO = "r: Rating, n: integer"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{TWIN}t.x = a < p", "different scales"),
        (f"{TWIN}t.x = a = p", "different scales"),
        (f"{TWIN}t.x: National = a", "different scales"),
        (f"{TWIN}t.x = if k > 0 then a else p", "different scales"),
        (f'{TWIN}t.x = (if k > 0 then "AA" else "B") > "B"', "several scales: National and Rating"),
        ('choice Plain\n    AA, B\nparameter p: Plain default "B"\nt.x = p < "AA"', "from highest to lowest"),
        ('t.x = text(a) < "AA"', "plain texts have no order"),
        ('t.x = (c otherwise "NR") < "AA"', "have no order"),
        ('t.x = a < "AA++"', "Did you mean 'AA+'"),
        ('t.x = max(a, "BB")', '"BB" is not one of the possible values'),
        (decision('> "AA" | 1', '< "AA-" | 2'), 'no row matches r "AA-" or "AA"'),
        (decision('>= "AA" | 1', '<= "AA" | 2'), 'two rows both match r "AA"'),
        (decision('>= "AA" and <= "B" | 1', "otherwise 2"), "no value can match this row"),
        (decision("empty | 1", 'empty, "B" | 2', "otherwise 3"), "two rows both match r empty"),
        (decision("empty | < 2 | 1", "otherwise 3", arguments=TWO), "no row matches r empty, n >= 2"),
        (decision('"B", any | 1'), "not a condition on written values"),
        ('choice Other from highest to lowest\n    x above "y", y', "only a value that `extend` adds"),
        ('choice Other\n    "A+"\n    "A-"', "put a comma after it"),
        ('choice Other\n    " A", b', "begin or end with a space"),
        ('t.x = 1\n"Единица" / "One"', "on the next line, indented deeper"),
        ('extend Rating\n    "CCC"', '"CCC" below "B"'),
        ('extend Rating\n    "CCC" below "BB"', "is not one of the possible values"),
    ],
)
def test_a_mistake_is_refused_with_its_cure(text, message):
    assert message in refusal(f"{RULES}{text}\n")


@at_both_sizes
def test_only_empty_takes_a_missing_argument(sizes):
    table = decision(
        *('>= "AA" | any, empty | 1', 'empty, < "AA" | empty, <= 2 | 2', "empty | > 2 | empty", '"B" | > 2 | n'),
        "otherwise 10 * n",
        arguments=TWO,
    )
    plain = decision("any | empty | 7", "otherwise 8", arguments=TWO).replace(" d(", " e(")
    cases = list(product(["AAA", "AA-", "B", None], [None, 2, 3]))
    rows = [{"k": k, "a": "B", "b": "B", "c": c, "n": n} for k, (c, n) in enumerate(cases)]
    formulas = "t.x: integer? = d(c, n)\nt.y: integer? = e(c, n)\nt.z = e(a, n)\noutput t: x, y, z\n"
    with sizes():
        result = evaluated(RULES + table + plain + formulas, t=rows)["t"]
        assert result["x"] == [1, 1, 1, 2, 2, 30, 2, 2, 3, 2, 2, None]
        assert (result["y"], result["z"]) == ([7, 8, 8] * 3 + [None] * 3, [7, 8, 8] * 4)


@pytest.mark.parametrize("choice", CHOICES, ids=["down", "up"])
def test_an_added_value_takes_its_stated_place(choice, tmp_path):
    editions = 'rulebook r\nedition "old" from 2020-01-01\nedition "new" from 2024-01-01\n'
    added = 'since "new"\n    extend Rating\n        "A" below "AA-", "A+" above "A"\n'
    text = f'{editions}{choice}{TABLE}t.x = a > "BBB-"\nt.y = max(a, b)\noutput t: x, y\n{added}'
    (path := tmp_path / "r.rules").write_text(text, encoding="utf-8")
    rows = [{"k": 1, "a": "A", "b": "A+"}, {"k": 2, "a": "A+", "b": "AA-"}]
    result = Rulebook.load(path).evaluate({"t": rows}, on="2024-07-01")["t"]
    assert (result["x"], result["y"]) == ([True, True], ["A+", "AA-"])
    notes = [each.hint for each in lint(load(path, FOLDER)) if each.code == "new-value"]
    assert notes == ['For it, `a > "BBB-"` is true.'] * 2


def test_the_amendment_form_asks_for_the_place():
    analysis = analyse(Rulebook.from_text(f"rulebook r\n{RULES}").rules, None)
    with pytest.raises(UsageError, match="Choose the place"):
        new_value("Rating", "B+", "B+", analysis, [])
    first = new_value("Rating", "B+", "B+", analysis, [], ("above", "B"))
    second = new_value("Rating", "BB", "два", analysis, [first], ("above", "B+"))
    assert [first.line, second.line] == ['"B+" above "B" "B+"', 'BB above "B+" "два"']
    assert (without_value(second, [first, second]), without_value(first, [first, second])) == ([first], [])


def test_fmt_keeps_the_lines_of_values_and_breaks_a_long_one():
    assert format_source(Source.of(CHOICES[0].replace(", ", " ,").replace("    ", "  "))) == CHOICES[0]
    values = ", ".join(f'"A{number}+"' for number in range(40))
    formatted = format_source(Source.of(f"choice Long from lowest to highest\n    {values}\n"))
    assert max(map(len, formatted.splitlines())) <= 120
    assert format_source(Source.of(formatted)) == formatted


def test_a_text_under_a_plain_choice_is_still_its_label():
    rulebook = Rulebook.from_text('rulebook r\nchoice Kind\n    "Вид" / "Kind"\n    cat\n    dog\n')
    assert list(rulebook.program().choices["Kind"]) == ["cat", "dog"]


LOOKED_UP = """
rulebook looked-up
choice Mark from highest to lowest
    "A+", "A", "B"
input t
    key k: text
    written: text?
"""


def test_a_text_is_looked_up_in_a_choice():
    rules = LOOKED_UP + '    mark: Mark? = Mark[upper(written)]\n    good: flag? = mark >= "A"\noutput t: mark, good'
    book = {"t": [{"k": f"K{at}", "written": each} for at, each in enumerate(["a+", "b", "C", None])]}
    table = Rulebook.from_text(rules).evaluate(book, on="2024-07-01")["t"]
    assert (table["mark"], table["good"]) == (["A+", "B", None, None], [True, False, None, None])


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("Mark[k]", "may be missing"),
        ('Mark["C"]', "not one of the possible values"),
        ("Mark[k, k]", r"picked by Mark\[text\]"),
        ("Mark[true]", "a text is needed"),
        ("Mark[1.5]", "whole number"),
    ],
)
def test_a_wrong_look_up_in_a_choice_is_refused(formula, message):
    with pytest.raises(RuleError, match=message):
        Rulebook.from_text(f"{LOOKED_UP}    mark: Mark = {formula}").program()


def test_a_value_moves_along_its_scale():
    moved = [f"    {name}: Mark? = Mark[place(Mark[written]) {by}]\n" for name, by in (("up", "+ 1"), ("down", "- 1"))]
    book = {"t": [{"k": f"K{at}", "written": each} for at, each in enumerate(["A+", "A", "B", None])]}
    table = Rulebook.from_text(f"{LOOKED_UP}{''.join(moved)}output t: up, down").evaluate(book, on="2024-07-01")["t"]
    assert (table["up"], table["down"]) == ([None, "A+", "A", None], ["A", "B", None, None])


def test_a_column_named_like_a_choice_is_still_read_along_its_axis():
    rules = LOOKED_UP + "    Mark[s] = 10 * s\n    x = Mark[last(s)]\naxis s = 1 to 2\noutput t: x"
    assert Rulebook.from_text(rules).evaluate({"t": [{"k": "K"}]}, on="2024-07-01")["t"]["x"] == [20]


def test_a_decision_whose_rows_all_give_one_result_is_explained():
    decision = "decision rate(size: number)\n    | size | rate |\n    | <= 1 | 2% |\n    | > 1 | 2% |\n"
    rules = f"input t\n    key k: text\n    a: number\n    x = rate(a)\noutput t: x\n{decision}"
    (call,) = evaluated(rules, t=[{"k": "A", "a": 2}]).explain("t.x", "A").parts
    assert (call.step.value, call.step.matched.text) == (0.02, "| > 1 | 2% |")
