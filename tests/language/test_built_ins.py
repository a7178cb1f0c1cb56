"""Each built-in has one record, and the checker, the editor, the methodology page and the reference all read it."""

import datetime
import html
import runpy
from pathlib import Path

import pytest

from metodika.dsl.analysis.completion import completions
from metodika.dsl.analysis.cursor import cursor_at
from metodika.dsl.analysis.projects import Projects
from metodika.dsl.analysis.symbols import symbol_at
from metodika.dsl.functions import AGGREGATES, CONSTANTS, FUNCTIONS
from metodika.dsl.functions.records import IN_ORDER, function
from metodika.dsl.ir import graph, ops
from metodika.dsl.ir.types import Type, unit_product
from metodika.dsl.ir.values import combine
from metodika.reports.methodology.document import describe
from metodika.reports.methodology.names import SELF_EVIDENT
from metodika.reports.pages import render_page
from metodika.rules import FOLDER
from metodika.runtime import Rulebook

DOCS = Path(__file__).parents[2] / "docs"
REFERENCE = (DOCS / "language.md").read_text(encoding="utf-8")
refreshed = runpy.run_path(str(DOCS / "refresh_built_ins.py"))["refreshed"]

RULES = """\
rulebook r
axis step = 1 to 3
input points
    key x: number
    y: number
input holidays
    key date: date
input things
    key thing: text
    x: number
    lagged[step]: number?
operation touch
    x: number
    change things["a"].x += x
things.wave[step] = x * step
clause 1
    {table}.result = ({call}) is present
"""
ARGUMENTS = {
    **dict.fromkeys(("x", "y", "low", "high", "column", "unknown", "equation"), "x"),
    **dict.fromkeys(("k", "months", "seed", "ar_order", "ma_order", "arch_order", "garch_order"), "1"),
    **dict.fromkeys(("axis", "along", "row"), "step"),
    **dict.fromkeys(("text", "old", "new", "name", "pattern"), '"omega"'),
    **dict.fromkeys(("date", "start", "end"), "valuation_date"),
    **dict.fromkeys(("n", "first", "last", "year", "month", "day"), "1"),
    **dict.fromkeys(("more", "sought"), '"a"'),
    "holidays": "holidays",
    "look-up": "points[x].y",
    "table.column": "things.lagged",
    "series": "wave",
    "model": '"garch"',
    "distribution": '"t"',
    "fit": 'fit(wave, "garch", 0, 0, 1, 1, "t" over step)',
}
SPECIAL = {
    "solve": "solve(u from 0 to 1 such that u = x)",
    "part": "part(thing from 1 to 2)",
    "this": "sum(this(x) over all things)",
    "text": "text(thing)",
    "any": "any(x > 0 over all things)",
    "all": "all(x > 0 over all things)",
}


def rules_calling(record, extra=()):
    signature = record.signature
    over = {None: "", "axis": " over step", "table": " over all things", IN_ORDER: " over things ordered by x"}[
        signature.over
    ]
    call = f"{record.name}({', '.join([*(ARGUMENTS[name] for name in signature.required), *extra])}{over})"
    call = call if extra else SPECIAL.get(record.name, call)
    return RULES.format(table="touch" if record.name in ("after", "before") else "things", call=call)


def opened(text):
    project = Projects(FOLDER).of_text("r.rules", text)
    return project, project.source_at(None)


def errors_in(text):
    return [each.message for each in opened(text)[0].diagnostics if each.severity == "error"]


def assert_known_everywhere(record):
    text = rules_calling(record)
    assert errors_in(text) == []
    if record.signature.repeated is None:
        assert any(record.usage in error for error in errors_in(rules_calling(record, extra=["1", "1"])))

    project, source = opened(text)
    place = text.rindex(f"{record.name}(")
    symbol = symbol_at(project, source, place + 1)
    assert record.usage in symbol.signature
    assert symbol.label == record.help
    offered = {each.text: each for each in completions(project, cursor_at(source, place))}
    assert record.usage in offered[record.name].detail

    for lang in ("ru", "en") if record.name not in SELF_EVIDENT else ():
        page = render_page("methodology/page.html", lang, document=describe(Rulebook.from_text(text), None, lang))
        assert record.help.text(lang) in html.unescape(page)
    assert f"| `{record.usage}` |" in refreshed(REFERENCE)


@pytest.mark.parametrize("record", [*FUNCTIONS.values(), *AGGREGATES.values()], ids=lambda record: record.usage)
def test_every_record_is_known_everywhere(record):
    assert_known_everywhere(record)


@pytest.mark.parametrize("name", CONSTANTS)
def test_the_editor_describes_every_constant(name):
    text = RULES.format(table="things", call=name)
    assert errors_in(text) == []
    assert symbol_at(*opened(text), text.rindex(name) + 1).label == CONSTANTS[name].help


def test_the_reference_is_up_to_date():
    assert refreshed(REFERENCE) == REFERENCE, "Run python docs/refresh_built_ins.py"


@pytest.fixture
def square():
    @function("square", "x", ru="квадрат числа", en="the square of a number")
    def _square(call):
        value = call.of_kind(0, "number")
        type = Type("number", unit_product(value.type.unit, value.type.unit), value.type.whole)
        return combine(graph.arithmetic(ops.MUL, value.node, value.node), type, value)

    yield FUNCTIONS["square"]
    del FUNCTIONS["square"]


def test_a_new_built_in_is_added_in_one_place_and_is_exact(square):
    assert_known_everywhere(square)
    rules = "rulebook r\ninput t\n    key x: number\nt.same = square(x) = 0.01\noutput t: same\n"
    result = Rulebook.from_text(rules).evaluate({"t": [{"x": 0.1}, {"x": 0.2}]}, on=datetime.date(2024, 7, 1))
    assert 0.1 * 0.1 != 0.01
    assert [row["same"] for row in result["t"].rows()] == [True, False]


def test_weekday_is_that_of_the_iso_calendar_in_a_run_and_in_an_operation():
    rules = """\
rulebook r
input t
    key day: date
    visits: integer default 0
t.number: integer = weekday(day)
output t: number
operation visit
    day: date
    change t[day].visits += 1
    check is_open = weekday(day) <= 5
"""
    starts = (
        datetime.date(1900, 2, 25),
        datetime.date(1969, 12, 28),
        datetime.date(2024, 2, 26),
        datetime.date(2999, 1, 1),
    )
    days = [start + datetime.timedelta(step) for start in starts for step in range(8)]
    result = Rulebook.from_text(rules).evaluate({"t": [{"day": day} for day in days]}, on=days[0])
    assert result["t"]["number"] == [day.isoweekday() for day in days]
    ledger = result.ledger()
    verdicts = [ledger.apply({"operation": str(day), "day": day}).accepted for day in days]
    assert verdicts == [day.isoweekday() <= 5 for day in days]
