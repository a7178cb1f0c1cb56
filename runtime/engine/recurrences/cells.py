"""Computes the values of a recurrence over rows on demand, in whatever order they need each other.

A cell is the value of one node on one row. A step that reads a cell which is not yet computed is abandoned, and tried
again once that cell is. So a chain of any length takes no room on Python's stack, and a row needs only the rows that
the branches it takes really read.
"""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from ....dsl.ir import ops
from ....dsl.ir.nodes import Node, RowSystem
from ....dsl.ir.orders import Order
from ..numbers import BLANKS, exact_meaning, on_exact_values, reduced
from ..store import Store

Reader: TypeAlias = Callable[[int], Any]
"""Gives a node's value on a row: an exact number, a flag, or the code of a text or a row."""
Cell: TypeAlias = tuple[Node, int]


class Circle(Exception):
    """Each of these cells needs the next, and the last needs the first."""

    def __init__(self, cells: list[Cell]) -> None:
        self.cells = cells


class _Needed(Exception):
    """Its arguments are the cells that a step is waiting for."""


class Cells:
    def __init__(
        self,
        store: Store,
        system: RowSystem,
        optimised: Mapping[Node, Node],
        inputs: dict[Node, Reader],
        compute: Callable[[Node, Reader, int], Any],
    ) -> None:
        """`compute` runs a node's step on a row, and gives what is to be kept of its value."""
        self._store, self._compute, self._readers = store, compute, dict(inputs)
        self._optimised = optimised
        self.values: dict[Node, list[Any]] = {}
        """For each node whose values are kept, those of each row; None where it is not yet computed."""
        self._blanks = {**BLANKS, "text": store.book.texts.code("")}
        uses = Counter(arg for part in system.parts for arg in part.args)
        for part in system.parts:
            if part.op is ops.RECURRED or part.op in ops.AGGREGATING or uses[part] > 1:
                self._readers[part] = self._kept(part)
            else:
                self._readers[part] = self._step(part)
        self._steps = {node: self._step(node) for node in self.values}

    def value(self, node: Node, row: int) -> Any:
        values, steps, compute = self.values, self._steps, self._compute
        waiting: list[Cell] = [(node, row)]
        path: dict[Cell, None] = {}
        while waiting:
            current, at = cell = waiting[-1]
            if values[current][at] is None:
                try:
                    values[current][at] = compute(current, steps[current], at)
                except _Needed as needed:
                    path[cell] = None
                    if again := next((each for each in needed.args if each in path), None):
                        raise Circle(list(path)[list(path).index(again) :]) from None
                    waiting += needed.args
                    continue
            path.pop(waiting.pop(), None)
        return values[node][row]

    def _kept(self, node: Node) -> Reader:
        values = self.values[node] = [None] * self._store.facts.elements(node.dims)
        has_rows = bool(node.dims)

        def read(row: int) -> Any:
            row = row if has_rows else 0
            if (value := values[row]) is None:
                raise _Needed((node, row))
            return value

        return read

    def _step(self, node: Node) -> Reader:
        args = [self._readers[arg] for arg in node.args]
        match node.op:
            case ops.RECURRED:
                assert node.row_recurrence.step is not None
                return self._readers[node.row_recurrence.step]
            case ops.IF:
                condition, then, otherwise = args
                return lambda row: then(row) if condition(row) else otherwise(row)
            case ops.AND:
                return lambda row: args[0](row) and args[1](row)
            case ops.OR:
                return lambda row: args[0](row) or args[1](row)
            case ops.TAKE:
                (value, index), size, blank = args, self._store.size(node.spaces[0]), self._blanks[node.kind]
                return lambda row: value(at) if 0 <= (at := index(row)) < size else blank
            case ops.REDUCE:
                return self._reduction(node, args)
            case ops.RUNNING:
                return self._running(node, args[0])
        function = self._meaning(node)
        if len(args) == 2:
            left, right = args
            return lambda row: function(left(row), right(row))
        return lambda row: function(*[arg(row) for arg in args])

    def _meaning(self, node: Node) -> Callable[..., Any]:
        """Texts are codes here, as in a batch, so an operation on them takes the batch's kernel."""
        has_texts = node.op is not ops.EQ and any(each.kind == "text" for each in (node, *node.args))
        if node.op.meaning is not None and not has_texts:
            return exact_meaning(node)
        return on_exact_values(node, self._store.kernel(node))

    def _running(self, node: Node, term: Reader) -> Reader:
        previous, so_far = self._readers[Order.of(node).neighbour(ops.PREVIOUS)], self._readers[node]
        join = ops.JOINS[node.reduction.how].op.meaning
        assert join is not None
        return lambda row: term(row) if (before := previous(row)) < 0 else join(so_far(before), term(row))

    def _reduction(self, node: Node, args: list[Reader]) -> Reader:
        (how, over, into), term = node.reduction, args[0]
        members = self._store.members(self._optimised[node.args[1]], over, into) if into else None

        def read(row: int) -> Any:
            terms: list[Any] = []
            missing: list[Cell] = []
            # All the cells that the terms lack are asked for at once, or a long group would be gone through for each.
            for source in members.of_one(row) if members else range(self._store.size(over)):
                try:
                    terms.append(term(source))
                except _Needed as needed:
                    missing += needed.args
            if missing:
                raise _Needed(*missing)
            return reduced(how, terms, args[-1](row) if how in ops.RANKED else 0)

        return read
