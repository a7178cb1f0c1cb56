"""The quick ways that a report takes on a few rows give what the general ways give."""

import math

import attrs
import numpy as np
import pytest

from metodika.dsl.source import Source, Span
from metodika.dsl.syntax import expressions as e
from metodika.reports.derivation.math_tree import Element, ElementPool, parse, slot
from metodika.reports.methodology import mathml as m
from metodika.runtime.engine.numbers import exact_numbers

SPAN = Span(Source.of("a + b"), 0, 5)


def test_a_few_floats_get_the_same_exact_values_as_many():
    few = np.array([0.1, -0.0, 1 / 3, 1e15, 1e22, 123456789012345.6, 5e-324, -2.675, 1e-19, math.inf])
    with np.errstate(all="ignore"):
        assert exact_numbers(few).tolist() == exact_numbers(np.tile(few, 100))[: len(few)].tolist()


def test_the_pool_stores_the_tree_that_parsing_gives():
    name = m.name('<b> & "c"')
    box = m.row(m.fraction(name, slot(11, 4)), m.operator("<"), m.fenced(m.cases([[name, m.word(" if "), m.text("")]])))
    pool = ElementPool()
    root = pool.add(box)

    def tree(child):
        if isinstance(child, str) or child < 0:
            return child if isinstance(child, str) else -1 - child
        tag, *children = pool.elements[child]
        return Element(*pool.tags[tag], list(map(tree, children)))

    assert tree(root) == parse(box)
    assert pool.add(box) == root
    assert sum('<b> & "c"' in element for element in pool.elements) == 1


def test_a_replaced_expression_is_the_evolved_one():
    a, b = e.Name(SPAN, "a"), e.Name(SPAN, "b")
    whole = e.Binary(SPAN, "+", a, a)
    copy = whole.replaced(right=b)
    assert copy == attrs.evolve(whole, right=b)
    assert (copy.span, list(copy.parts()), whole.right) == (SPAN, [a, b], a)
    with pytest.raises(AssertionError, match="middle"):
        whole.replaced(middle=b)
