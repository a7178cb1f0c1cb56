"""Gives the hazards of a checked item their finished form, which flags the rows at fault."""

from attrs import evolve

from ..ir import graph, ops
from ..ir.nodes import Node, Space
from ..ir.program import Column, Item
from ..ir.values import Hazard


def located(item: Item, operation: Space | None) -> tuple[Hazard, ...]:
    """`operation` is given if the item is one of its formulas."""
    if operation is not None:
        return tuple(_for_any_arguments(hazard.located(()), operation) for hazard in item.hazards)
    table = getattr(item, "table", None)
    axes = [axis.space for axis in item.axes] if isinstance(item, Column) else []
    # A fault outside aggregates needs no test that the table has rows: the runtime looks for it row by row.
    return tuple(hazard.located([*axes, table.space] if table and hazard.inside else axes) for hazard in item.hazards)


def _for_any_arguments(hazard: Hazard, operation: Space) -> Hazard:
    """The rows of the book that an operation aggregates must be sound, whichever of them its arguments lead to."""
    if not hazard.inside or operation in hazard.condition.dims:
        return hazard.on_outer_rows()

    def is_about_the_book(flag: Node) -> bool:
        return not any(operation in node.dims or node.op is ops.AFTER for node in graph.walk([flag]))

    flags = graph.conjuncts(hazard.condition)
    if any(flag.dims and not is_about_the_book(flag) for flag in flags):  # The terms themselves use `after`.
        return hazard.on_outer_rows()
    return evolve(hazard, condition=graph.all_of(filter(is_about_the_book, flags)))
