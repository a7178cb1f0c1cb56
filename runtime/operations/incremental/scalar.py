"""Evaluates the graph one row at a time, in exact fractions, on any state of the book."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from typing import Any

import numpy as np
from gmpy2 import mpq

from ....dsl.ir import graph, ops
from ....dsl.ir.dependence import Changes
from ....dsl.ir.nodes import Node, Reduction, Shape, Space
from ....dsl.ir.texts import retext
from ....dsl.patterns import matches
from ...book import Array
from ...engine.evaluator import Evaluator
from ...engine.kernels import kernel
from ...engine.numbers import BLANKS, exact_constant, exact_meaning, exact_number
from ..rows import Key, Rows
from ..state import Exact, Reader, State, is_empty_text
from .aggregates import Aggregate
from .axis_figures import AxisFigures
from .estimates import estimator, is_rough, made_exact, number_at
from .ordered_rows import OrderedGroups
from .roots import is_solved_afresh, root_reader

_ESTIMATES_KEPT = 5_000


class Scalars:
    def __init__(self, evaluator: Evaluator, changes: Changes, rows: Rows, roots: Iterable[Node]) -> None:
        self._evaluator, self._changes, self._rows = evaluator, changes, rows
        self._uses = Counter(arg for node in graph.walk(roots) for arg in node.args)
        self._readers: dict[Node, Reader] = {}
        self._loaded_sums: dict[tuple[Node, int], Exact] = {}
        self._room = _ESTIMATES_KEPT
        self._ordered: dict[Node, OrderedGroups] = {}
        self._aggregates: dict[Node, Aggregate] = {}
        self.along_axes = AxisFigures(evaluator, changes, rows, self)

    def __call__(self, node: Node) -> Reader:
        if node not in self._readers:
            reader = self._compile(node)
            costly = node.op in (ops.REDUCE, ops.FIND, ops.MEMBER, ops.INPUT) or (
                bool(node.args) and self._uses[node] > 1
            )
            costly = costly or self.along_axes.is_own(node)
            self._readers[node] = self._remembered(node, reader) if costly else reader
        return self._readers[node]

    def at(self, node: Node, state: State, place: Mapping[Space, int]) -> Exact:
        """The value at one point, for a node of any number of dimensions."""
        if len(node.dims) <= 1:
            return self(node)(state, place[node.dims[0]] if node.dims else 0)
        if self.along_axes.is_own(node):
            return self.along_axes.at(node, state, place)
        return self._from_arrays(node, {dim: place[dim] for dim in node.dims})

    def ordered(self, node: Node) -> OrderedGroups:
        if node not in self._ordered:
            self._ordered[node] = OrderedGroups(node, self._rows, self)
        return self._ordered[node]

    def trim(self) -> None:
        """Between operations, lets go of estimates that are cheap to make again, once there are many."""
        if len(self._loaded_sums) > self._room:
            for key in [key for key, total in self._loaded_sums.items() if is_rough(total)]:
                del self._loaded_sums[key]
            self._room = len(self._loaded_sums) + _ESTIMATES_KEPT

    def _remembered(self, node: Node, reader: Reader) -> Reader:
        number, varies, has_rows = id(node), self._changes.alters(node), bool(node.dims)

        def read(state: State, row: int) -> Exact:
            memo, key = state.memo if varies else state.occasion.memo, (number, row if has_rows else 0)
            value = memo.get(key)
            if value is None:
                value = memo[key] = reader(state, row)
            return value

        return read

    def _compile(self, node: Node) -> Reader:
        """An operation is read by its `_read_` method if it has one, or else by its meaning."""
        if self.along_axes.is_own(node):
            return lambda state, row: self.along_axes.at(node, state, dict.fromkeys(node.dims, row))
        if node.op is ops.SOLVE and is_solved_afresh(node, self._changes):
            return root_reader(node, self._evaluator, self._rows, self)
        if node.op in ops.IN_ORDER and len(node.dims) == 1 and self._changes.alters(node):
            return self.ordered(node).read
        if node.op in (ops.RANK, ops.PREVIOUS, ops.FOLLOWING):
            return self._stored(node, self._evaluator.column(node, node.dims), node.dims[0])
        special: Callable[[Node], Reader] | None = getattr(self, f"_read_{node.op.name}", None)
        is_wide = len(node.dims) > 1 or any(len(arg.dims) > 1 for arg in node.args if node.op is not ops.TAKE)
        is_of_book = self._changes.operations.isdisjoint(node.dims)
        is_along_axis = node.op is ops.REDUCE and node.reduction.over.is_axis and is_of_book
        if is_along_axis and node.reduction.how == "sum" and len(node.dims) <= 1 and not node.priors:
            return self._sum_along_axis(node)
        if is_wide or is_along_axis or node.priors or node.op.shape is Shape.WHOLE_AXIS:
            return lambda _, row: self._from_arrays(node, dict.fromkeys(node.dims, row))
        return (special or self._elementwise)(node)

    def _sum_along_axis(self, node: Node) -> Reader:
        """An axis may be long, so its sum is only estimated. The estimator is made when it is first needed."""
        estimator_of = cache(partial(estimator, self._evaluator))

        def read(_: State, row: int) -> Exact:
            row = row if node.dims else 0
            if (node, row) not in self._loaded_sums:
                estimate = estimator_of(node) if 0 <= row < self._evaluator.elements(node.dims) else None
                total = estimate(row) if estimate else self._from_arrays(node, dict.fromkeys(node.dims, row))
                self._loaded_sums[node, row] = total
            return self._loaded_sums[node, row]

        return read

    def _from_arrays(self, node: Node, rows: dict[Space, int]) -> Exact:
        """A value of the loaded book, from the evaluator of whole columns."""
        evaluator = self._evaluator
        if not all(0 <= row < evaluator.size(dim) for dim, row in rows.items()):
            return BLANKS[node.kind]
        sample = evaluator.points({dim: np.array([row]) for dim, row in rows.items()}, 1)
        return number_at(sample, node) if node.kind == "number" else self._converter(node)(sample.of(node).item(0))

    def _converter(self, node: Node) -> Callable[[Any], Exact]:
        if node.kind == "text":
            return self._evaluator.book.texts.__getitem__
        return (lambda value: exact_number(float(value))) if node.kind == "number" else lambda value: value

    def _elementwise(self, node: Node) -> Reader:
        args = [self(arg) for arg in node.args]
        function = exact_meaning(node)
        if len(args) == 2:
            left, right = args
            return lambda state, row: function(left(state, row), right(state, row))
        return lambda state, row: function(*[arg(state, row) for arg in args])

    def _read_coefficient(self, node: Node) -> Reader:
        (model, lag), coefficient = map(self, node.args), kernel(node, self._evaluator.book.texts)
        return lambda state, row: exact_number(float(coefficient(model(state, row), float(lag(state, row)))))

    def _read_recurred(self, node: Node) -> Reader:
        return lambda _, row: self._from_arrays(node, dict.fromkeys(node.dims, row))

    def _read_const(self, node: Node) -> Reader:
        value = exact_constant(node)
        return lambda state, row: value

    def _read_parameter(self, node: Node) -> Reader:
        return self._read_const(self._evaluator.optimised(node))

    _read_is_set = _read_width = _read_parameter

    def _read_size(self, node: Node) -> Reader:
        return self(counted(node)) if self._changes.alters(node) else self._read_parameter(node)

    def _read_row(self, node: Node) -> Reader:
        return lambda state, row: row

    def _read_if(self, node: Node) -> Reader:
        condition, then, otherwise = map(self, node.args)
        return lambda state, row: then(state, row) if condition(state, row) else otherwise(state, row)

    def _read_and(self, node: Node) -> Reader:
        left, right = map(self, node.args)
        return lambda state, row: left(state, row) and right(state, row)

    def _read_or(self, node: Node) -> Reader:
        left, right = map(self, node.args)
        return lambda state, row: left(state, row) or right(state, row)

    def _read_cast(self, node: Node) -> Reader:
        value, texts = self(node.args[0]), self._evaluator.book.texts
        if node.kind == "number":
            code: Callable[[Any], int] = texts.code if node.args[0].kind == "text" else int
            return lambda state, row: mpq(code(value(state, row)))
        decode: Callable[[int], Exact] = (
            texts.__getitem__ if node.kind == "text" else bool if node.kind == "flag" else int
        )
        return lambda state, row: (
            BLANKS[node.kind] if isinstance(found := value(state, row), float) else decode(int(found))
        )

    def _read_retext(self, node: Node) -> Reader:
        text = self(node.args[0])
        return lambda state, row: retext(node.texts, text(state, row))

    def _read_matches(self, node: Node) -> Reader:
        text = self(node.args[0])
        return lambda state, row: matches(node.texts, text(state, row))

    def _read_after(self, node: Node) -> Reader:
        value = self(node.args[0])
        return lambda state, row: value(state.as_after(), row)

    def _read_before(self, node: Node) -> Reader:
        value = self(node.args[0])
        return lambda state, row: value(state.as_settled(), row)

    def _read_take(self, node: Node) -> Reader:
        source, blank = node.args[0], BLANKS[node.kind]
        indexes = {dim: self(index) for dim, index in graph.bindings_of(node).items()}
        if len(source.dims) > 1:
            return lambda state, row: self._from_arrays(
                source, {d: indexes[d](state, row) if d in indexes else row for d in source.dims}
            )
        value, index = self(source), indexes[source.dims[0]]
        return lambda state, row: value(state, at) if (at := index(state, row)) >= 0 else blank

    def _read_input(self, node: Node) -> Reader:
        (space, name, _), blank = node.column, BLANKS[node.kind]
        if space in self._changes.operations:
            return lambda state, _: state.occasion.arguments.get(name, blank)
        cells = self._evaluator.book.tables[space.name].columns.get(name)
        loaded = self._stored(node, None if cells is None else cells.values, space)
        if cells is not None and (cells.digits is not None or cells.exact):
            fraction, size = cells.fraction, len(cells.values)
            plain, loaded = loaded, lambda state, row: mpq(fraction(row)) if row < size else plain(state, row)
        if (space, name) not in self._changes.cells:
            return loaded
        return lambda state, row: loaded(state, row) if (value := state.cell((space, name, row))) is None else value

    def _read_filled(self, node: Node) -> Reader:
        space, name, _ = node.column
        if space in self._changes.operations:
            return lambda state, _: name in state.occasion.arguments
        filled = self._evaluator.column(node, node.dims)

        def read(state: State, row: int) -> bool:
            written = state.cell((space, name, row))
            return row < len(filled) and filled.item(row) if written is None else not is_empty_text(written)

        return read

    def _read_key(self, node: Node) -> Reader:
        return self._stored(node, self._evaluator.column(node, node.dims), node.dims[0])

    _read_parent = _read_counter = _read_line = _read_key

    def _read_origin(self, node: Node) -> Reader:
        (space, branch), origins = node.part, self._evaluator.column(node, node.dims)
        added = self._rows.added[space]

        def read(_: State, row: int) -> int:
            if row < len(origins):
                return int(origins.item(row))
            return int(added[row - len(origins)][1]) if added[row - len(origins)][0] == branch else -1

        return read

    def _stored(self, node: Node, values: Array | None, space: Space) -> Reader:
        """A loaded column. An added row has its keys, and is otherwise blank."""
        size, added, convert = self._evaluator.size(space), self._rows.added[space], self._converter(node)
        place, blank = space.keys.index(node) if node in space.keys else None, BLANKS[node.kind]

        def read(_: State, row: int) -> Exact:
            if row < size:
                return blank if values is None else convert(values.item(row))
            return blank if place is None else added[row - size][place]

        return read

    def _read_find(self, node: Node) -> Reader:
        (space, mode), keys, rows = node.search, [self(key) for key in node.args], self._rows
        can_change = self._changes.alters_rows(space)
        if not can_change and not self._evaluator.size(space):
            return lambda state, row: -1
        rows.prepare_keys(space)

        def read(state: State, row: int) -> int:
            wanted = tuple(made_exact(key(state, row)) for key in keys)
            return rows.find_alive(state, space, wanted) if can_change and not mode else rows.find(space, wanted, mode)

        return read

    def _read_member(self, node: Node) -> Reader:
        space, place = node.part
        branch, loaded, is_fixed = (
            space.branches[place],
            self._evaluator.column(node, node.dims),
            not self._changes.alters(node),
        )
        if is_fixed and not self._changes.alters_rows(branch.source):
            return lambda _, row: loaded.item(row)
        mask, keys = self(branch.mask), [self(key) for key in branch.keys]
        if keys:
            self._rows.prepare_keys(space)

        def read(state: State, row: int) -> int:
            known = loaded.item(row) if row < len(loaded) else None
            if known is not None and is_fixed:
                return int(known)
            if not mask(state, row):
                return -1
            if not keys:
                return int(known) if known is not None and known >= 0 else self._rows.find_or_add(space, (place, row))
            key: Key = tuple(made_exact(key(state, row)) for key in keys)
            return self._rows.find_or_add(space, key)

        return read

    def aggregate(self, node: Node) -> Aggregate:
        if node not in self._aggregates:
            can_change = self._changes.alters(node)
            self._aggregates[node] = Aggregate(node, self._evaluator, self._rows, self, can_change, self._loaded_sums)
        return self._aggregates[node]

    def _read_reduce(self, node: Node) -> Reader:
        return self.aggregate(node).read


def counted(size: Node) -> Node:
    """The number of a table's rows as a sum, which can follow rows as they come and go."""
    return graph.reduce(Reduction("sum", size.space), graph.ONE)
