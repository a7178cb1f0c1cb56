"""Evaluates the graph one row at a time, in exact fractions, on any state of the book.

It chooses each node's form, and folds away what this book settles: parameters, absent columns and empty tables.
`compiler.py` turns the forms into functions.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import cache

import numpy as np

from ....dsl.ir import graph, ops
from ....dsl.ir.nodes import Node, Reduction, Shape, Space
from ...engine.evaluator import Evaluator
from ...engine.numbers import BLANKS, exact_constant
from ..packed import RowValues
from ..rows import Rows
from ..state import Exact, Reader, State
from .aggregates import Aggregate
from .axis_figures import AxisFigures
from .compiler import Compiler
from .elementwise_forms import elementwise_form
from .estimator import estimator, number_at
from .forms import SAME, AtRow, Choice, Expression, Form, InState, Known, read_by
from .ordered_rows import OrderedGroups
from .roots import is_solved_afresh, root_reader
from .stored_forms import StoredForms


class Scalars:
    """`roots` are the nodes that most operations read. Any other may be asked for too."""

    def __init__(self, evaluator: Evaluator, rows: Rows, roots: Iterable[Node]) -> None:
        self._evaluator, self.changes, self._rows = evaluator, rows.changes, rows
        self._forms: dict[Node, Form] = {}
        self._ordered: dict[Node, OrderedGroups] = {}
        self._aggregates: dict[Node, Aggregate] = {}
        self.reader = Compiler(self._form_of, rows, roots).reader
        self._stored = StoredForms(evaluator, rows, self.reader)
        self.along_axes = AxisFigures(evaluator, rows.changes, rows, self.reader)

    def at(self, node: Node, state: State, place: Mapping[Space, int]) -> Exact:
        """The value at one point, for a node of any number of dimensions."""
        if len(node.dims) <= 1:
            return self.reader(node)(state, place[node.dims[0]] if node.dims else 0)
        if self.along_axes.is_own(node):
            return self.along_axes.at(node, state, place)
        return self._from_arrays(node, {dim: place[dim] for dim in node.dims})

    def never_holds(self, flag: Node) -> bool:
        """Whether the book rules it out, whatever operations do."""
        form = self._form_of(flag)
        return isinstance(form, Known) and not form.value

    def ordered(self, node: Node) -> OrderedGroups:
        if node not in self._ordered:
            self._ordered[node] = OrderedGroups(node, self._rows, self.reader)
        return self._ordered[node]

    def aggregate(self, node: Node) -> Aggregate:
        if node not in self._aggregates:
            self._aggregates[node] = Aggregate(node, self._evaluator, self._rows, self.reader)
        return self._aggregates[node]

    def _form_of(self, node: Node) -> Form:
        if node not in self._forms:
            reader = self._reader_apart(node)
            self._forms[node] = read_by(reader) if reader else self._form(node)
        return self._forms[node]

    def _reader_apart(self, node: Node) -> Reader | None:
        """For a node that is not computed from its arguments on the same row."""
        if self.along_axes.is_own(node):
            return lambda state, row: self.along_axes.at(node, state, dict.fromkeys(node.dims, row))
        if node.op is ops.SOLVE and is_solved_afresh(node, self.changes):
            return root_reader(node, self._evaluator, self._rows, self.reader)
        if node.op in ops.IN_ORDER and len(node.dims) == 1 and self.changes.alters(node):
            return self.ordered(node).read
        if node.op in (ops.RANK, ops.PREVIOUS, ops.FOLLOWING):
            return None
        is_wide = len(node.dims) > 1 or any(len(arg.dims) > 1 for arg in node.args if node.op is not ops.TAKE)
        is_of_book = self.changes.operations.isdisjoint(node.dims)
        is_along_axis = node.op is ops.REDUCE and node.reduction.over.is_axis and is_of_book
        if is_along_axis and node.reduction.how == "sum" and len(node.dims) <= 1 and not node.priors:
            return self._sum_along_axis(node)
        if is_wide or is_along_axis or node.priors or node.op.shape is Shape.WHOLE_AXIS or node.op is ops.RECURRED:
            return lambda _, row: self._from_arrays(node, dict.fromkeys(node.dims, row))
        return self.aggregate(node).read if node.op is ops.REDUCE else None

    def _form(self, node: Node) -> Form:
        op = node.op
        if op is ops.SIZE and self.changes.alters(node):
            return self._same_as(counted(node))
        if op in (ops.CONST, ops.PARAMETER, ops.IS_SET, ops.WIDTH, ops.SIZE):
            return Known(exact_constant(node if op is ops.CONST else self._evaluator.optimised(node)))
        if op is ops.ROW:
            return Expression("{row}", cost=0)
        if op is ops.IF:
            return self._choice(*node.args)
        if op is ops.AND or op is ops.OR:
            left, right = node.args
            return self._choice(left, right, graph.FALSE) if op is ops.AND else self._choice(left, graph.TRUE, right)
        if op is ops.TAKE:
            return self._take(node)
        if op is ops.AFTER or op is ops.BEFORE:
            return InState(node.args[0], State.as_after if op is ops.AFTER else State.as_settled)
        stored: Callable[[Node], Form] | None = getattr(self._stored, op.name, None)
        if stored:
            return stored(node)
        return elementwise_form(node, [self._form_of(arg) for arg in node.args], self._evaluator.book.texts)

    def _same_as(self, node: Node) -> Form:
        form = self._form_of(node)
        return form if isinstance(form, Known) else Expression(SAME, (node,), cost=0)

    def _choice(self, condition: Node, then: Node, otherwise: Node) -> Form:
        if isinstance(known := self._form_of(condition), Known):
            return self._same_as(then if known.value else otherwise)
        first, second = self._form_of(then), self._form_of(otherwise)
        if isinstance(first, Known) and isinstance(second, Known):
            if first.value is True and second.value is False:
                return self._same_as(condition)
            if first.value == second.value and not self.changes.reads_after(condition):
                return first
        return Choice(condition, then, otherwise)

    def _take(self, node: Node) -> Form:
        source, blank, indexes = node.args[0], BLANKS[node.kind], graph.bindings_of(node)
        if len(source.dims) > 1:
            rows = {dim: self.reader(index) for dim, index in indexes.items()}
            return read_by(
                lambda state, row: self._from_arrays(
                    source, {dim: rows[dim](state, row) if dim in rows else row for dim in source.dims}
                )
            )
        index = indexes[source.dims[0]]
        if isinstance(row := self._form_of(index), Known) and row.value < 0:
            return Known(blank)
        value = self._form_of(source)
        is_blank = isinstance(value, Known) and value.value == blank and not self.changes.reads_after(index)
        return Known(blank) if is_blank else AtRow(source, index, blank)

    def _sum_along_axis(self, node: Node) -> Reader:
        """An axis may be long, so its sum is only estimated. The estimator is made when it is first needed."""
        estimator_of, exact = cache(lambda: estimator(self._evaluator, node)), RowValues()

        def read(_: State, row: int) -> Exact:
            row = row if node.dims else 0
            if not 0 <= row < self._evaluator.elements(node.dims):
                return BLANKS[node.kind]
            if estimate := estimator_of():
                return estimate.at(row)
            if (total := exact.get(row)) is None:
                exact.set(row, total := self._from_arrays(node, dict.fromkeys(node.dims, row)))
            return total

        return read

    def _from_arrays(self, node: Node, rows: dict[Space, int]) -> Exact:
        """A value of the loaded book, from the evaluator of whole columns."""
        evaluator = self._evaluator
        if not all(0 <= row < evaluator.size(dim) for dim, row in rows.items()):
            return BLANKS[node.kind]
        sample = evaluator.points({dim: np.array([row]) for dim, row in rows.items()}, 1)
        if node.kind == "number":
            return number_at(sample, node)
        value = sample.of(node).item(0)
        return evaluator.book.texts[value] if node.kind == "text" else value


def counted(size: Node) -> Node:
    """The number of a table's rows as a sum, which can follow rows as they come and go."""
    return graph.reduce(Reduction("sum", size.space), graph.ONE)
