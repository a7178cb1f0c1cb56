"""A word that the language has gained since a release still serves as a name, wherever a name can stand.

Each rulebook has a `@` for the name. It must compile to the same graph with the word as with a name that is no keyword.
"""

import pytest
from language.small_books import refusal

from metodika.dsl.ir.printing import print_graph
from metodika.dsl.source import Source
from metodika.dsl.syntax.formatter import format_source
from metodika.runtime import Rulebook

KEYWORDS = "above add below descending each earlier far for from highest lowest ordered remove replace so such that"
OTHER_WORDS = "operation_type original amount caption cause total"
BUILT_INS = """add_business_days before business_days contains date day end_of_month ends_with following is_business_day
    join left length next_business_day part previous previous_business_day rank right solve starts_with"""
T = "input t\n    key k: text\n    x: number\n"
RULEBOOKS = {
    "table": """
input @
    key k: text
    x: number
    a = sum(x over all @) + sum(x over @ by x) + count(over all @ where x > 0)
b = sum(x over @) + sum(@.x) + count(over @) + sum(x over @ where x > 0)
d = mean(x over @ weighted by x) otherwise 0
@.c = sum(x over
    @
    by k)
table g
    from @
        where x > 0
operation o
    n: text
    change @[n].x += 1
    once accepted @[n].x += 1
output @: x where x > 0
""",
    "axis": """
axis @ = 1 to 5
v[@] = 1 + (v[@ - 1] otherwise 0)
w[@] = sum(v over last 2 @) otherwise count(over @ where @ < this(@))
""",
    "column": f"""
{T}    @: number
    a = 1 +
        @
    b = max(x,
        @)
    c = sum(@ over t by x, @ where @ > 1) + sum(x over all t where @ <= this(@))
    require @ > 0 when
        @ < 5 else "no"
table g by @
    from t where @ > 0
table h
    from t with
        @ = x
output t: x,
    @ where @ > 0
""",
    "formula": f"{T}    @ = x\n    a = @\ntable g by k\n    from t\n    @: number = sum(t.x)\n",
    "unit": """
unit @
input t
    key k: text
    kind: text
    x: @
    a = max(5 @, x + 5 @, abs(5
        @)) when x > 5 @ "label"
    b = mean(5 @ over t by x = 5 @ where x > 5 @ weighted by 5 @) otherwise 5 @
    check c = x > 5 @
        amount 5 @ by kind
table g
    from t where x > 5 @
table h
    from t where x > 5 @ with y = 5 @
decision f(y: @)
    | y               | f   |
    | > 5 @ and < 6 @ | 1 @ |
    otherwise 2 @
t.d = f(x)
output t: x, a, b, c, d where x > 5 @
""",
    "function": f"{T}function @(a, b, c) = a + b + c\nt.r = @(2024, 1, x) + sum(@(x, 1, 2) over all t)\n",
    "decision": f"{T}decision @(a: number)\n    | a | @ |\n    | > 0 | 1 |\n    otherwise 2\nt.r = @(x)\n",
    "argument": f"""
{T}function f(@) = @ + 1
decision d(@: number)
    | @   | d |
    | > 0 | @ |
    otherwise @
t.r = f(x) + d(x)
operation o
    @ -> t
    change @.x += 1
    once accepted @.x += 1
""",
    "let": f"{T}    r = @ + sum(@ over all t)\n        let @ = 2\n",
    "parameter": f"{T}parameter @: integer default 1\naxis s = @ to @\nv[s] = sum(s over last @ s) otherwise @\n",
    "choice": f'{T}choice @\n    "a label, with a comma" / "and its translation"\n    a\nt.r: @ = "a"\n',
    "value": f'{T}choice K\n    @\n    b\nchoice L\n    @\n        "label"\nt.r: K = "@"\nt.s: L = "@"\n',
}
TYPES = {"unit", "choice"}


def graph_lines(text, name):
    printed = print_graph(Rulebook.from_text(text.replace("@", name)).program())
    return sorted(printed.splitlines())


@pytest.mark.parametrize("role", RULEBOOKS)
def test_a_new_word_means_what_any_other_name_does(role):
    text = f"rulebook r\n{RULEBOOKS[role]}"
    for word in f"{KEYWORDS} {OTHER_WORDS} {BUILT_INS}".split():
        if word == "date" and role in TYPES:
            continue  # It has always been a type.
        plain = f"{word[:-1]}ж"  # The layout of a printed graph depends on the lengths of names.
        expected = sorted(line.replace(plain, word) for line in graph_lines(text, plain))
        assert graph_lines(text, word) == expected, word
        assert graph_lines(format_source(Source.of(text.replace("@", word))), word) == expected, word


def test_a_name_that_hides_the_axis_cannot_lead_a_recurrence_back():
    rules = "axis day = 1 to 5\nv[day] = 1 + (v[day - 1] otherwise 0)\n    let day = 3"
    assert "A recurrence looks back along one axis" in refusal(rules)
