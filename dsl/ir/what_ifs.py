"""A what-if, checked and lowered to the graph."""

from ...records import define
from ..source import Span
from .nodes import Node
from .program import Column, Item, Table
from .values import Value


@define(eq=False, repr=False, kw_only=True)
class WhatIf(Item):
    """New values for the cells of one column."""

    table: Table
    column: Column
    value: Value
    value_span: Span
    where: Node
    """Holds on the rows to change."""
    where_span: Span | None
    undecided: Node
    """Holds where an empty cell leaves the condition open, and its author may have expected it to hold."""
    listed: tuple[str, ...]
    """The texts that the condition looks for with `in`. A misprint in one of them would pass unseen."""
    unknown_row: Node
    """For a reference, holds where the new value names no row."""
