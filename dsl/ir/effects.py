"""The three kinds of effect that an operation has on the book."""

from collections.abc import Iterator

from ...records import define, frozen
from .nodes import Node
from .program import Column, Effect


@define(eq=False, repr=False, kw_only=True)
class Change(Effect):
    """Sets a cell. With `keys`, it adds the row if that is not there."""

    column: Column
    row: Node
    operator: str
    value: Node

    def nodes(self) -> Iterator[Node]:
        yield from (self.when, self.value, *(self.keys or [self.row]))
        if self.operator != "=":
            yield from (self.column.value.node, self.column.value.presence)

    def columns(self) -> list[Column]:
        return [self.column]


@frozen(eq=False)
class NewCell:
    column: Column
    value: Node
    present: Node
    is_by_key: bool
    """The value is a look-up of a key that was written for a reference. It may find a row that was only just added."""


@define(eq=False, repr=False, kw_only=True)
class Addition(Effect):
    cells: tuple[NewCell, ...]
    """They include the cells of its keys."""

    def nodes(self) -> Iterator[Node]:
        yield self.when
        for cell in self.cells:
            yield from (cell.value, cell.present)

    def columns(self) -> list[Column]:
        return [cell.column for cell in self.cells if cell.column not in self.target.keys]


@define(eq=False, repr=False, kw_only=True)
class Removal(Effect):
    row: Node

    def nodes(self) -> Iterator[Node]:
        yield from (self.when, self.row)
