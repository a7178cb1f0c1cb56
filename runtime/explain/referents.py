"""Finds the figure that a part of a formula refers to, on each row."""

from itertools import repeat
from typing import NamedTuple

import numpy as np

from ...dsl.ir import graph, ops
from ...dsl.ir.nodes import Node, Op, Space
from ...dsl.ir.program import Column, Formula, Use
from ..query import Sample
from .figures import Figure, Target


class Referent(NamedTuple):
    """What a part of a formula refers to, whatever the row."""

    target: Target
    indexes: dict[Space, Node | None]
    """For each of the target's tables and axes, its row; None where that is the formula's own."""
    varies_by: set[Space]
    exists: Node
    """Where the part finds the row that it reads. An empty cell there is shown: it is often the cause."""
    moment: Op | None

    def figures(self, sample: Sample) -> list[Figure | None]:
        """The figure on each row of the sample; None where there is no such figure."""
        target, is_after, is_before = self.target, self.moment is ops.AFTER, self.moment is ops.BEFORE
        if not sample.coordinates.keys() >= self.varies_by:
            return [None] * sample.count
        pairs, absent = [], set()
        for dim, index in self.indexes.items():
            rows = (sample.coordinates[dim] if index is None else sample.of(index)).tolist()
            pairs.append(zip(repeat(dim), rows))
            if min(rows, default=0) < 0:
                absent |= {place for place, row in enumerate(rows) if row < 0}
        if self.exists is not graph.TRUE:
            absent.update(np.logical_not(sample.of(self.exists)).nonzero()[0].tolist())
        return [
            None if place in absent else Figure(target, row, is_after, is_before)
            for place, row in enumerate(zip(*pairs, strict=True) if pairs else [()] * sample.count)
        ]


def referent_of(part: Use | Formula, names_row: bool) -> Referent | None:
    """None if it needs no step. A name for another name is skipped. A formula is the term of an aggregate.

    With `names_row`, the figure stands for its row: it is one of that very row, and may be a key.
    """
    use = part if isinstance(part, Use) else Use(part.span, part.value, graph.TRUE, part, {})
    target, bindings, moment = use.target, use.bindings, _moment(use)
    while not moment and isinstance(target, Formula) and (inner := _sole_use(target)):
        if names_row and (inner.bindings or not isinstance(inner.target, Column)):
            break
        target, bindings, moment = inner.target, graph.compose(inner.bindings, bindings), _moment(inner)
    if _is_trivial(target) and not names_row:
        return None
    indexes = {dim: bindings.get(dim) for dim in _dims(target)}
    varies_by = {each for dim, index in indexes.items() for each in ((dim,) if index is None else index.dims)}
    exists = graph.TRUE
    if bindings and use.value.present:
        own = graph.conjuncts(graph.take(target.value.presence, bindings)) if isinstance(target, Column) else ()
        exists = graph.all_of(flag for flag in use.value.present if flag not in own)
    return Referent(target, indexes, varies_by, exists, moment)


def _moment(use: Use) -> Op | None:
    """The operation of a part that is a call of `after` or `before`, and not just a name for such a call."""
    node = use.value.node
    is_call = isinstance(use.target, Formula) and use.target.value.node is not node
    return node.op if is_call and node.op in (ops.AFTER, ops.BEFORE) else None


def _sole_use(formula: Formula) -> Use | None:
    """The name or call that makes up the whole formula, unless the formula has a label or any rows to show."""
    return None if formula.label or formula.rows or formula.listings else formula.sole_use


def _is_trivial(target: Target) -> bool:
    """Keys, references and literals need no step: the formula with its values put in already shows them."""
    if isinstance(target, Column):
        if target.formula is None:
            return (
                target.role == "key"
                or target.value.type.table is not None
                or bool(target.table and target in target.table.keys)
            )
        return target.role == "key" and target.value.type.table is not None
    return isinstance(target, Formula) and not (target.uses or target.rows or target.listings)


def _dims(target: Target) -> tuple[Space, ...]:
    if isinstance(target, Column):
        return target.dims
    if isinstance(target, Formula):
        # Which row of a decision fits may vary even where its result does not.
        return graph.ordered((*target.value.dims, *(dim for taken, _ in target.rows for dim in taken.dims)))
    slots = (dim for terms in target if terms.slot for dim in terms.slot.dims)
    return graph.ordered((*target[0].whole.value.dims, *slots))
