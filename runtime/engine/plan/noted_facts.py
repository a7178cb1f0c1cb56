"""The facts as the optimiser and the planner read them. Each reading is noted, so a plan knows what it rests on.

A plan is valid for any book that gives the same readings (`history.py`). So a reading says as little as will do:
whether a table is larger than some threshold, and not how large it is.
"""

from collections.abc import Callable, Hashable, Iterable
from typing import Any, Literal, TypeAlias, TypeVar

from ....dsl.ir.nodes import InputColumn, Node, Shape, Space
from .. import sizes
from .facts import Facts, Question, Scalar

Answer = TypeVar("Answer")
Dims: TypeAlias = tuple[Space, ...]
Reading: TypeAlias = tuple[Callable[..., Any], tuple[Hashable, ...]]
"""A function of the facts, and its further arguments."""


class NotedFacts:
    def __init__(self, facts: Facts) -> None:
        self.source = facts
        self.lasting: dict[Reading, Any] = {}
        """The answers that stay the same throughout an evaluation."""
        self.passing: dict[Reading, Any] = {}
        """Those about what has been computed so far."""
        self._read(_thresholds)

    def _read(self, reader: Callable[..., Answer], *args: Hashable) -> Answer:
        if (reading := (reader, args)) not in self.lasting:
            self.lasting[reading] = reader(self.source, *args)
        return self.lasting[reading]  # type: ignore[no-any-return]

    def _read_now(self, reader: Callable[..., Answer], *args: Hashable) -> Answer:
        self.passing[reader, args] = answer = reader(self.source, *args)
        return answer

    def ask(self, question: Question) -> Any:
        return self._read(Facts.ask, question)

    def parameter(self, name: str) -> Scalar:
        return self._read(_parameter, name)

    def limit(self, variable: str) -> int:
        return self._read(_limit, variable)

    def size(self, space: Space) -> int:
        return self._read(Facts.size, space)

    def elements(self, dims: Iterable[Space]) -> int:
        return self._read(Facts.elements, tuple(dims))

    def exceeds(self, dims: Dims, most: int) -> bool:
        """Whether an array of these dimensions has more than so many elements."""
        return self._read(_exceeds, dims, most)

    def outnumbers(self, dims: Dims, others: Dims) -> bool:
        return self._read(_outnumbers, dims, others)

    def is_empty(self, *dims: Space) -> bool:
        return not self._read(_exceeds, dims, 0)

    def need_sizes(self, dims: Iterable[Space]) -> None:
        """Stops the planning until these sizes are known."""
        self._read(_exceeds, tuple(dims), 0)

    def filling(self, column: InputColumn) -> Literal["absent", "partly filled", "full"]:
        return self._read(_filling, column)

    def width(self, column: InputColumn) -> int:
        return self._read(_width, column)

    def has_long_numbers(self, column: InputColumn) -> bool:
        return self._read(Facts.has_long_numbers, column)

    def decimals(self, node: Node) -> int | None:
        return None if node.args else self._read(Facts.decimals, node)

    def is_held(self, node: Node) -> bool:
        return self._read_now(_is_held, node)

    def is_indexed(self, table: Space) -> bool:
        return self._read_now(_is_indexed, table)

    def huge_elements_held(self) -> int:
        return self._read_now(_huge_elements_held)

    def is_large(self, node: Node) -> bool:
        """Whether it is worth some planning to avoid computing it."""
        return len(node.dims) > 1 and self.exceeds(node.dims, sizes.LARGE_ELEMENTS)

    def is_avoidable(self, node: Node) -> bool:
        """Whether it is large, and a part of it can be computed without the rest."""
        return self._may_be_split(node, sizes.LARGE_ELEMENTS)

    def is_huge(self, node: Node) -> bool:
        """Whether it is computed in pieces rather than held."""
        return self._may_be_split(node, sizes.HUGE_ELEMENTS)

    def _may_be_split(self, node: Node, most: int) -> bool:
        has_parts = len(node.dims) > 1 and node.op.shape not in (Shape.LEAF, Shape.WHOLE_AXIS)
        return has_parts and self.exceeds(node.dims, most) and not self.is_held(node)


def _thresholds(_: Facts) -> list[int]:
    return [value for name, value in vars(sizes).items() if name.isupper() and isinstance(value, int)]


def _parameter(facts: Facts, name: str) -> Scalar:
    return facts.parameters[name]


def _limit(_: Facts, variable: str) -> int:
    return sizes.limit(variable)


def _exceeds(facts: Facts, dims: Dims, most: int) -> bool:
    return facts.elements(dims) > most


def _outnumbers(facts: Facts, dims: Dims, others: Dims) -> bool:
    return facts.elements(dims) > facts.elements(others)


def _filling(facts: Facts, column: InputColumn) -> Literal["absent", "partly filled", "full"]:
    cells = facts.cells(column)
    return "absent" if cells is None else "full" if cells.present is None else "partly filled"


def _width(facts: Facts, column: InputColumn) -> int:
    return len(facts.numbered_cells(column))


def _is_held(facts: Facts, node: Node) -> bool:
    return node in facts.held


def _is_indexed(facts: Facts, table: Space) -> bool:
    return table in facts.indexed


def _huge_elements_held(facts: Facts) -> int:
    held = (facts.elements(node.dims) for node in facts.held if len(node.dims) > 1)
    return sum(each for each in held if each > sizes.HUGE_ELEMENTS)
