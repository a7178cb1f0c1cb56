"""What the planner knows about a book."""

import operator
from collections.abc import Callable, Collection, Container, Iterable, Mapping
from fractions import Fraction
from math import prod
from typing import Any, Literal, NamedTuple, TypeAlias

from attrs import field

from ....dsl.ir import ops
from ....dsl.ir.nodes import InputColumn, Node, Shape, Space
from ....records import define
from ...book import Array, Book, Cells
from ..decimals import MOST_DECIMALS, decimals_and_range
from ..ranges import Range

Scalar: TypeAlias = Fraction | bool | str | None

_SAFE_WHOLE = 1e15
"""A decimal of up to 15 digits is the only such one that its float stands for."""


class Question(NamedTuple):
    """A fact that takes computing."""

    about: Literal["size", "uniform", "ranges", "finite", "count"]
    """A derived table's number of rows; the value of a flag that is the same on all rows, else None; the same for a
    comparison, as far as the ranges of its sides show; whether an array holds only finite numbers; or on how many rows
    a flag holds."""
    subject: Node | Space


class UnknownFact(Exception):
    """Planning stops here. The evaluator finds the answer, and plans again."""

    def __init__(self, question: Question) -> None:
        self.question = question


@define(eq=False)
class Facts:
    book: Book
    parameters: Mapping[str, Scalar]
    held: Collection[Node] = ()
    """The nodes whose arrays are in memory."""
    indexed: Container[Space] = ()
    """The tables that have an index by key."""
    answers: dict[Question, Any] = field(factory=dict)
    _sizes: dict[Space, int] = field(factory=dict, init=False)
    _decimals: dict[InputColumn, int | None] = field(factory=dict, init=False)
    ranges: dict[Node, Range] = field(factory=dict, init=False)
    """Of the arrays that have been measured so far."""
    measure: Callable[[Callable[[Array], Any], Array], Any] = field(default=operator.call, init=False)
    """Calls a function on a column of the book. With a cache, it remembers the answer."""

    def ask(self, question: Question) -> Any:
        if question not in self.answers:
            raise UnknownFact(question)
        return self.answers[question]

    def size(self, space: Space) -> int:
        if space not in self._sizes:
            is_input = type(space) is Space
            self._sizes[space] = self.book.tables[space.name].size if is_input else self.ask(Question("size", space))
        return self._sizes[space]

    def shape(self, dims: Iterable[Space]) -> tuple[int, ...]:
        return tuple(map(self.size, dims))

    def elements(self, dims: Iterable[Space]) -> int:
        return prod(map(self.size, dims))

    def cells(self, column: InputColumn) -> Cells | None:
        table = self.book.tables[column.table.name]
        return table.columns.get(column.name) if table.size else None

    def numbered_cells(self, column: InputColumn) -> list[Cells | None]:
        """The columns `name`, `name2` and so on, up to the last that has a value."""
        columns, name = self.book.tables[column.table.name].columns, column.name
        suffixes = (each.removeprefix(name) or "1" for each in columns if each.startswith(name))
        width = max((int(suffix) for suffix in suffixes if suffix.isdecimal()), default=0)
        return [columns.get(f"{name}{number}" if number > 1 else name) for number in range(1, width + 1)]

    def has_long_numbers(self, column: InputColumn) -> bool:
        """Whether some cell may have more digits than its float keeps."""
        parts = self.numbered_cells(column) if column.axis else [self.cells(column)]
        return any(cells and (cells.digits is not None or cells.exact) for cells in parts)

    def decimals(self, node: Node) -> int | None:
        """The fewest decimal places that write every cell of an input column; None if that takes too many digits."""
        if node.op is not ops.INPUT or node.column.axis or self.has_long_numbers(node.column):
            return None
        if node.column not in self._decimals:
            cells = self.cells(node.column)
            self._decimals[node.column] = 0 if cells is None else self._measured_decimals(node, cells.values)
        return self._decimals[node.column]

    def _measured_decimals(self, node: Node, values: Array) -> int | None:
        if (measured := self.measure(decimals_and_range, values)) is None:
            return None
        places, self.ranges[node] = measured
        is_short = places <= MOST_DECIMALS and self.ranges[node].largest * 10.0**places < _SAFE_WHOLE
        return places if is_short or not places else None


def is_local(node: Node) -> bool:
    """Whether each element needs only one element of each argument, or one line through it."""
    along_axis = node.op is ops.REDUCE and node.reduction.into is None
    return along_axis or node.op.shape in (Shape.ELEMENTWISE, Shape.GATHER)
