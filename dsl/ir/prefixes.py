"""For each current row, the rows that come before it in an order: their totals, and the hazards among them."""

from attrs import evolve

from ...records import frozen
from . import graph, ops, reaching
from .nodes import Node, Space
from .orders import Order
from .program import Stretch
from .values import Hazard


@frozen(eq=False)
class Side:
    """Either the rows aggregated or the current rows. The two may be stacked into one table to be sorted together."""

    space: Space
    to_order: Node
    """For each of its rows, the row in the order."""
    from_order: Node
    """The reverse; -1 where a row in the order is not of this side."""
    mask: Node = graph.TRUE
    """A row aggregated adds nothing where this fails, and a current row gets the total of no rows."""

    @classmethod
    def whole(cls, space: Space) -> "Side":
        return cls(space, graph.row(space), graph.row(space))

    def placed(self, node: Node, elsewhere: Node) -> Node:
        """A value of this side, on the rows in order."""
        if self.from_order is graph.row(self.space):
            return node
        return graph.choose(graph.found(self.from_order), graph.gather(node, {self.space: self.from_order}), elsewhere)

    def read(self, node: Node, order: Order) -> Node:
        """The reverse of `placed`."""
        return graph.gather(node, {order.space: self.to_order})


@frozen(eq=False)
class Prefixes:
    order: Order
    source: Side
    current: Side
    is_strict: bool = False
    """Whether the current row's own place is left out."""

    def total(self, how: str, term: Node) -> Node:
        """`how` is one of `ops.JOINS`. The term is a value of the rows aggregated."""
        join = self.order.earlier if self.is_strict else self.order.so_far
        neutral = graph.const(ops.neutral(how))
        totals = join(how, self.source.placed(graph.choose(self.source.mask, term, neutral), neutral))
        return graph.choose(self.current.mask, self.current.read(totals, self.order), neutral)

    def some(self, flag: Node) -> Node:
        if flag is graph.FALSE:
            return flag
        return graph.compare(ops.LT, graph.ZERO, self.total("sum", graph.cast(flag, "number")))

    def enclose(self, hazard: Hazard) -> Hazard:
        """From a hazard of the rows aggregated to one of the current row."""
        term = hazard.pinned()
        fails = self.some(term.condition)
        backwards = Prefixes(self.order.reversed(), self.current, self.source, self.is_strict)
        return evolve(term, condition=fails).behind(Preceding(backwards, fails))

    def stretch(self) -> Stretch:
        order = self.order
        stop = order.rank if self.is_strict else graph.arithmetic(ops.ADD, order.rank, graph.ONE)
        return Stretch(
            self.source.read(order.group, order),
            self.source.read(order.rank, order),
            self.current.read(order.group, order),
            graph.choose(self.current.mask, self.current.read(stop, order), graph.ZERO),
        )


@frozen(eq=False)
class Preceding(reaching.Step):
    """Leads from the current rows to the rows before them. `backwards` has the order reversed and the sides swapped."""

    backwards: Prefixes
    fails: Node

    def __call__(self, outer: Node) -> Node:
        return self.backwards.some(reaching.projected(outer, set(self.fails.dims)))
