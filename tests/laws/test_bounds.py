"""Every node's error bound and intervals hold its exact value, on the random rulebooks of the other tests.

A bound that is too tight seldom shows in a figure, since it does harm only beside a tie. So it is tested directly.
"""

import math
import os
from contextlib import nullcontext
from random import Random

import numpy as np
import pytest
from engine_sizes import small_thresholds
from gmpy2 import mpq
from laws.aims import AIMS, REFUSAL, SIZES, aimed_case, seed_of
from laws.arrow_tables import as_arrow
from laws.operation_generator import random_case
from laws.trial import loaded

from metodika.dsl.ir import graph, ops
from metodika.runtime import DataError, RuleError
from metodika.runtime.engine.evaluator import computing
from metodika.runtime.engine.exact.errors import SLACK, of_product, stored
from metodika.runtime.engine.numbers import exact_meaning, exact_number
from metodika.runtime.engine.plan.precision import operands

EXAMPLES = int(os.environ.get("METODIKA_LAWS_EXAMPLES", 0)) // 4 or 60


class Audit:
    """Goes down from a figure to all that it rests on, leaving out the rows that a guard rules out."""

    def __init__(self, evaluator):
        self.evaluator, self.comparisons, self.seen = evaluator, evaluator.comparisons, set()

    def figure(self, value, dims):
        node = self.evaluator.prepared(value.node, exactly=True)
        present = self.evaluator.column(value.presence, dims)
        if dims and present.any():
            with computing():
                self.node(node, dict(zip(dims, np.nonzero(present), strict=True)), int(present.sum()))

    def node(self, node, coordinates, count):
        place = (node, *(coordinates[dim].tobytes() for dim in node.dims))
        if count and place not in self.seen and not node.priors:
            self.seen.add(place)
            points = self.comparisons.points(coordinates, count)
            self.arguments(node, points)
            if node.kind == "number":
                self.number(node, points)

    def arguments(self, node, points):
        def visit(arg, is_live, moved=None):
            places = np.flatnonzero(np.broadcast_to(is_live, points.count))
            rows = {**points.coordinates, **(moved or {})}
            self.node(arg, {dim: each[places] for dim, each in rows.items()}, len(places))

        if node.op is ops.IF:
            condition = points.get(node.args[0])
            for arg, is_live in zip(node.args, (True, condition, ~condition), strict=True):
                visit(arg, is_live)
        elif node.op is ops.TAKE:
            rows = {dim: points.get(index) for dim, index in graph.bindings_of(node).items()}
            visit(node.args[0], np.all([each >= 0 for each in rows.values()], axis=0), rows)
        elif node.op is ops.REDUCE:
            over = node.reduction.over
            for batch, rows, segments in points.batches(node):
                self.node(node.args[0], {**points.coordinates_at(segments + batch.start), over: rows}, len(rows))
        else:
            for arg in node.args if node.op in (ops.LT, ops.LE, ops.EQ) else operands(node):
                visit(arg, True)

    def number(self, node, points):
        comparisons, bounds = self.comparisons, self.comparisons.bounds
        floats, exact = points.get(node), points.get(node, comparisons.fractions)
        is_exact = bounds.float_rows.of(node) is graph.FALSE
        # The fractions take short cuts where a bound says that a float is exact, so each step is done again here.
        if node.op is ops.REDUCE and is_exact:
            assert list(exact) == list(points.from_terms(node, comparisons.fractions)), node
        elif operands(node) and node.op not in (ops.REDUCE, ops.RUNNING, ops.TAKE, ops.IF):
            args = (points.get(arg, comparisons.fractions) for arg in node.args)
            assert list(exact) == list(map(exact_meaning(node), *args)), node
        if not bounds.precisions.is_approximate(node):
            assert list(exact) == list(map(exact_number, floats.tolist())), node
        for intervals in comparisons.intervals:
            for low, high, value in zip(*points.get(node, intervals).tolist(), exact, strict=True):
                assert not (low > value or value > high), node
        errors = bounds.errors_at(node, floats, points.coordinates)
        for bound in (bounds.of(node), bounds.of(node, divisor=True)):
            for found, value, error in zip(floats.tolist(), exact, np.fmin(errors, bound.errors(floats)), strict=True):
                hair = bound.error * SLACK
                assert not (found < bound.low - hair or found > bound.high + hair), (node, bound)
                if math.isfinite(found):
                    assert abs(mpq(found) - value) <= error, (node, bound, found, value)
                    assert not found or bound.smallest <= abs(found) * SLACK <= bound.largest * SLACK**2, (node, bound)
                else:
                    assert found == value or math.isinf(bound.error), (node, bound)


def audited_nodes(case):
    with small_thresholds() if case.size == "as if large" else nullcontext():
        try:
            data = {table: as_arrow(rows) for table, rows in case.book.items()}
            result = loaded(case).evaluate(data, on="2024-07-01")
        except (RuleError, DataError):
            return 0
        audit = Audit(result.evaluator)
        for column in result.program.columns():
            if column.value.type.kind == "number" and column.table and column.table.name in ("groups", "items"):
                audit.figure(column.value, column.dims)
    return len(audit.seen)


@pytest.mark.parametrize("first", range(0, EXAMPLES, 30))
def test_bounds_and_intervals_hold_the_exact_value(first):
    cases = (random_case(Random(seed), SIZES[seed % 2]) for seed in range(first, first + 30))
    assert sum(map(audited_nodes, cases)) > 500


@pytest.mark.parametrize("attempt", range(EXAMPLES // 60))
def test_they_hold_it_in_orders_and_recurrences_too(attempt):
    aims = [aim for aim in AIMS if aim.topic in ("order", "over rows", "along axis") and aim.places != REFUSAL]
    cases = (aimed_case(seed_of(aim, SIZES[(place + attempt) % 2], False, attempt)) for place, aim in enumerate(aims))
    assert sum(map(audited_nodes, cases)) > 200


def test_a_product_has_a_finite_error_though_it_is_never_measured():
    """Without one, every comparison that rests on it is a close call, and a large book takes minutes."""
    bound = of_product(stored(0.9, 1.1, 1.1), 10).tightened(is_whole=False)
    assert 0.34 < bound.low <= 0.9**10 and 1.1**10 <= bound.high < 2.7 and bound.error < 1e-14
    assert of_product(stored(-3, 2, 3), 3).low <= -27
    assert of_product(stored(2, 3, 3), 3).low <= 1
    with computing():
        assert of_product(stored(0, 1e200, 1e200), 2).error == math.inf
