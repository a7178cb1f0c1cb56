"""What the lowering of an aggregate is given: its checked terms, and the rows that they run over."""

from collections.abc import Callable
from functools import partial, reduce

from attrs import evolve

from ...messages import msg
from ...records import frozen
from ..ir import graph, ops
from ..ir.nodes import Node, Reduction, Space
from ..ir.prefixes import Prefixes
from ..ir.types import Type
from ..ir.values import Value
from ..syntax import expressions as e


@frozen
class Part:
    """One set of the rows aggregated. A group with several `from` lines on one table has a part for each line."""

    over: Space
    into: Space | None
    link: Node | None
    """Each row's target row in `into`, or -1. None where every row counts."""
    mask: Node
    terms: tuple[Node, ...]
    weight: Node | None
    prefixes: Prefixes | None = None
    """Set for a running aggregate."""
    shortcut: "Part | None" = None
    """For an aggregate with `this` that amounts to a running one, the same rows in that faster form."""

    def total(self, how: str, term: Callable[["Part"], Node]) -> Node:
        masked = graph.choose(self.mask, term(self), graph.const(ops.neutral(how)))
        if self.prefixes:
            return self.prefixes.total(how, masked)
        if self.link is None and masked is graph.ONE and how == "sum":
            return graph.size(self.over)
        total = graph.reduce(Reduction(how, self.over, self.into), masked, *filter(None, [self.link]))
        if self.shortcut:
            self.over.shortcuts[total] = self.shortcut.total(how, term)
        return total

    def with_term(self, change: Callable[[Node], Node]) -> "Part":
        shortcut = self.shortcut and self.shortcut.with_term(change)
        return evolve(self, terms=(change(self.terms[0]),), shortcut=shortcut)


@frozen
class Rows:
    """The checked terms of one call of an aggregate."""

    call: e.Call
    over: e.Over
    parts: list[Part]
    types: list[Type]
    rank: Node
    """The argument `k` of a ranked aggregate."""
    never_empty: bool
    is_whole_axis: bool

    @property
    def how(self) -> str:
        return self.call.function.text

    def total(self, how: str, term: Callable[[Part], Node] = lambda part: part.terms[0]) -> Node:
        """`how` is one of `ops.JOINS`."""
        return reduce(partial(graph.arithmetic, ops.JOINS[how].op), (part.total(how, term) for part in self.parts))

    def count(self) -> Node:
        return self.total("sum", lambda _: graph.ONE)

    def with_at_least(self, least: Node, node: Node, type: Type) -> Value:
        """Too few rows leave the value missing. A whole axis that is too short is an error."""
        enough = graph.compare(ops.LE, least, self.count())
        if self.over.where is None and self.never_empty and least is graph.ONE:
            return Value(node, type)
        if self.over.where is None and self.is_whole_axis:
            message = msg("The axis {axis} has too few rows for {name}.", axis=self.over.table.text, name=self.how)
            return Value(node, type).failing(graph.negate(enough), self.call.span, message)
        return Value(node, type, (enough,))
