"""Every back end covers every operation of the graph, and a new operation needs nothing but its record."""

import math
from contextlib import nullcontext
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from engine_sizes import small_thresholds

from metodika.dsl.functions import FUNCTIONS
from metodika.dsl.functions.records import function
from metodika.dsl.ir import graph, ops
from metodika.dsl.ir.dependence import Changes
from metodika.dsl.ir.nodes import Exactness, Op, Shape
from metodika.dsl.ir.printing import print_graph
from metodika.dsl.ir.types import NUMBER
from metodika.dsl.ir.values import combine
from metodika.runtime import Rulebook
from metodika.runtime.engine.exact import comparisons, errors, intervals
from metodika.runtime.engine.kernels import function_of
from metodika.runtime.engine.plan.rewrites import BASIC_ARITHMETIC
from metodika.runtime.operations.incremental.scalar import Scalars
from metodika.runtime.operations.rows import Rows
from metodika.runtime.operations.state import Occasion, Settled, State

EVERY_OP = """
rulebook every-op
parameter scale: number? default 1.5
axis lag = 1 to max(1, width(t.ar))
axis s = 1 to 60
choice Grade from highest to lowest
    high, middle, low
input t
    key k: text
    kind: text
    a: number
    b: number?
    on: date
    ar[lag]: number?
table g by kind
    from t
    total = sum(t.a)
    same = kind = "x"
table both
    from t with x = a
    from g with x = total
table steps
    from t for each n from 0 to floor(a)
    part = a * n
extend t
    sums = (a + 0.1) * (scale otherwise 1) - (b otherwise 0.7) / 3 + abs(-a) + min(a, 1) + max(a, 2) + floor(a / 0.1)
    functions = sqrt(a) + exp(a) + ln(a) + a ^ a + normal_cdf(a) + normal_quantile(a / 10)
    logic = not (a < 1 and a <= 2) or a = 3
    calendar = year(on) + month(on)
    name = upper(k)
    label = join(part(k from 1 to length(kind)), floor(a), on)
    has_text = starts_with(k, kind) or ends_with(label, "29") or contains(label, "3")
    grade = min(if a > 1 then "high" else "low", "middle")
    chained = a / 3 + (if k = "a" then 0 else t["a"].chained otherwise 0)
    fits = matches(kind, "x*", "#")
    found_total = g[kind].total otherwise 0
    grown[s] = (grown[s - 1] otherwise a) * 0.5 + place(draw(s, 7, s))
    last_grown = grown[last(s)] + sum(ar otherwise 0 over lag)
    omega = coefficient(fit(grown - 60, "garch", 0, 0, 1, 1, "normal" over s), "omega")
    root = solve(y from 0 to 10 such that y * y = a)
    joined = product(a over all t) + ((lowest(a, 2 over all t) + mean_of_lowest(a, 2 over all t)) otherwise 0)
    in_order = sum(a / 3 over t so far ordered by a * 3 descending) + rank(over t by kind ordered by k)
    beside = (previous(a over t ordered by on) otherwise 0) + (following(a over t ordered by k) otherwise 0)
    extremes = (min(a over all t) otherwise 0) + (max(a over all t) otherwise 0)
operation o
    k -> t
    d: number
    change t[k].a += d
    check stays = after(k.a) > 0 or after(before(k.a)) > 0
"""
BOOK = {
    "t": [
        {"k": "a", "kind": "x", "a": 0.3, "b": 0.1, "on": "2024-02-29", "ar": 0.5},
        {"k": "b", "kind": "x", "a": 3, "b": None, "on": "1999-12-31", "ar": None},
        {"k": "c", "kind": "y", "a": 1.1, "b": -2, "on": "2025-01-01", "ar": 0.25},
    ]
}
PLANNERS_OWN = {ops.SCALED, ops.REFINED}
NEVER_IN_A_BATCH = {ops.ARGUMENT, ops.AFTER, ops.BEFORE, ops.LINE}


def book_columns(program):
    return [column for column in program.columns() if not program.is_operation(column.table)]


def nodes_of(program):
    return graph.walk(node for column in book_columns(program) for node in (column.value.node, column.value.presence))


def test_the_sample_rulebook_has_every_operation_and_reduction():
    nodes = nodes_of(Rulebook.from_text(EVERY_OP).program())
    assert {node.op for node in nodes} == set(ops.ALL) - PLANNERS_OWN - NEVER_IN_A_BATCH
    assert {node.reduction.how for node in nodes if node.op is ops.REDUCE} == {*ops.JOINS, *ops.RANKED}
    assert len({op.name for op in ops.ALL}) == len(ops.ALL)


@pytest.mark.parametrize("sizes", [nullcontext, small_thresholds])
def test_arrays_points_fractions_and_the_ledger_agree_on_every_column(sizes):
    with sizes():
        result = Rulebook.from_text(EVERY_OP).evaluate(BOOK, on="2024-07-01")
        evaluator, operation = result.evaluator, result.program.operations[0]
        scalars = Scalars(evaluator, Rows(evaluator, Changes(operation)), [])
        state, compared = State(Occasion({}), Settled()), 0
        for column in book_columns(result.program):
            if len(column.dims) != 1:
                continue
            node, rows = column.value.node, np.arange(evaluator.size(column.dims[0]))
            sample = evaluator.points({column.dims[0]: rows}, len(rows))
            at_points, whole = sample.of(node).tolist(), evaluator.column(node, column.dims).tolist()
            in_ledger = [scalars.reader(node)(state, row) for row in rows.tolist()]
            if node.kind == "number":
                assert in_ledger == sample.fractions(node).tolist(), column.full_name
                assert at_points == pytest.approx(whole) == list(map(float, in_ledger)), column.full_name
            else:
                decoded = [result.book.texts[code] for code in whole] if node.kind == "text" else whole
                assert (at_points, in_ledger) == (whole, decoded), column.full_name
            compared += 1
    assert compared > 15


@pytest.mark.parametrize("op", [op for op in ops.ALL if op.meaning and op not in ops.ON_TEXTS], ids=repr)
def test_the_numpy_kernel_gives_the_scalar_meaning(op):
    is_logic = op in (ops.AND, ops.OR, ops.NOT)
    is_discrete = op.exactness is Exactness.DISCRETE
    values = [True, False] if is_logic else [-1, 0, 2, 59, 20_000] if is_discrete else [0.25, 0.5, 0.75]
    cases = list(product(values, repeat=op.arity))
    found = function_of(op)(*map(np.array, zip(*cases, strict=True)))
    assert found.tolist() == pytest.approx([op.meaning(*case) for case in cases], rel=1e-15)


@pytest.mark.parametrize("op", [op for op in ops.ALL if op.shape is Shape.ELEMENTWISE], ids=repr)
def test_bounds_and_intervals_cover_every_operation_that_passes_errors_on(op):
    needs_rules = op in (*BASIC_ARITHMETIC, ops.FLOOR) or op.exactness is Exactness.SELECTION
    assert (op in intervals.RULES) == needs_rules
    assert (op in errors.RULES or op is ops.REFINED) == needs_rules
    assert (op in comparisons.DISTANCES) == (op.exactness is Exactness.DECISION or op is ops.REFINED)


def test_an_operation_must_say_how_exact_it_is():
    with pytest.raises(TypeError, match="exactness"):
        Op("square", 1, Shape.ELEMENTWISE, meaning=lambda x: x * x)


NEW = """
rulebook new
input t
    key k: text
    a: number
    cap: number
t.x = new(a + 0.2) * 1.1
check t.ok = x <= cap
output t: x, ok
operation o
    k -> t
    d: number
    change t[k].a += d
    check fits = after(k.x) <= k.cap
"""


@pytest.mark.parametrize("sizes", [nullcontext, small_thresholds])
@pytest.mark.parametrize(
    ("op", "tie"),
    [
        (Op("square", 1, Shape.ELEMENTWISE, Exactness.RATIONAL, lambda x: x * x), "0.099"),
        (Op("half_less", 1, Shape.ELEMENTWISE, Exactness.RATIONAL, lambda x: 1 - x / 2), "0.935"),
        (Op("arctan", 1, Shape.ELEMENTWISE, Exactness.INEXACT, math.atan), None),
    ],
    ids=repr,
)
def test_a_new_operation_is_exact_everywhere_from_its_record_alone(op, tie, sizes, request):
    """Row A is a tie that floats get wrong. Row B has a cap one last digit lower."""
    cap = Fraction(tie) if tie else Fraction(repr(math.atan(0.3))) * Fraction("1.1")

    @function("new", "x", ru="новая", en="new")
    def _new(call):
        return combine(graph.arithmetic(op, call.plain(0).node), NUMBER, call.plain(0))

    request.addfinalizer(lambda: FUNCTIONS.pop("new"))
    caps = {"A": cap, "B": cap - Fraction(1, 10**25)}
    book = {"t": [{"k": k, "a": 0.1, "cap": f"0.{int(each * 10**25):025}"} for k, each in caps.items()]}
    with sizes():
        result = Rulebook.from_text(NEW).evaluate(book, on="2024-07-01")
        assert f"{op.name}(" in print_graph(result.program)
        assert result["t"]["ok"] == ["pass", "fail"]
        assert [result.explain("t.ok", k).step.value for k in caps] == ["pass", "fail"]
        assert [result.ledger().apply({"operation": "1", "k": k, "d": 0}).accepted for k in caps] == [True, False]
        assert result["t"]["x"] == [pytest.approx(float(cap), rel=1e-15)] * 2
