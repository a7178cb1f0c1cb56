"""Says which rows of a simulation are computed in floats only.

Take a group's total in each scenario, a sum over the group's rows. Working it out exactly would take every term of
every scenario, and gains nothing if a term has passed through a function such as `exp`. So for a group with such a
term, the float counts as the exact value. The same goes for an aggregate over those scenarios, or over a recurrence
that is computed in floats. A group with no such term stays exact.
"""

from ....dsl.ir import graph, ops, scans
from ....dsl.ir.graph import FALSE, TRUE
from ....dsl.ir.nodes import Exactness, Node
from ....dsl.ir.orders import Order
from .precision import operands


class FloatRows:
    def __init__(self) -> None:
        self._inexact: dict[Node, Node] = {}
        self._simulated: dict[Node, bool] = {}
        self._exact_parts: dict[Node, Node | None] = {}
        self.memos = self._inexact, self._simulated, self._exact_parts

    def of(self, node: Node) -> Node:
        """A flag on the node's tables. It holds where the node is a reduction that counts as its float."""
        if node.op is not ops.REDUCE or (node.reduction.how in ops.PICKING and not node.reduction.over.is_axis):
            return FALSE
        is_along_axis = len(node.dims) > 1 or node.reduction.over.is_axis
        return self._is_inexact(node) if is_along_axis and self._is_simulated(node) else FALSE

    def exact_part(self, node: Node) -> Node | None:
        """The node without its inexact branches, which is what the other rows compute. None if nothing is left."""
        return graph.fold(node, _pruned, self._exact_parts, _below)

    def _is_inexact(self, node: Node) -> Node:
        return graph.fold(node, _inexact_where, self._inexact, _below)

    def _is_simulated(self, node: Node) -> bool:
        def derive(each: Node, below: list[bool]) -> bool:
            is_wide = each.op is ops.REDUCE and len(each.dims) > 1 and each.reduction.how not in ops.PICKING
            is_float_scan = each.op is ops.SCAN and not scans.is_exact_scan(each)
            return any(below) or is_float_scan or (is_wide and self._is_inexact(each) is not FALSE)

        return graph.fold(node, derive, self._simulated, lambda each: () if each.op is ops.FLOOR else operands(each))


def _is_source(node: Node) -> bool:
    is_exact = node.op in (ops.SCALED, ops.SOLVE) or scans.is_exact_scan(node)
    return node.op.exactness in (Exactness.INEXACT, Exactness.FLOAT) and not is_exact


def _below(node: Node) -> list[Node]:
    """A whole part is exact, whatever it is taken of."""
    return [] if _is_source(node) or node.op is ops.FLOOR else list(operands(node))


def _inexact_where(node: Node, below: list[Node]) -> Node:
    if all(flag is FALSE for flag in below):
        return graph.const(_is_source(node))
    if node.op is ops.IF and below[0] is not below[1]:
        sides = zip((node.args[0], graph.negate(node.args[0])), below, strict=True)
        return graph.any_of(graph.all_of([_anywhere_along_axes(taken), flag]) for taken, flag in sides)
    if node.op is ops.TAKE:
        return _anywhere_along_axes(graph.gather(below[0], graph.bindings_of(node)))
    if node.op is ops.RUNNING and not node.reduction.over.is_axis:
        return graph.compare(ops.LT, graph.ZERO, Order.of(node).so_far("sum", graph.cast(below[0], "number")))
    if node.op is ops.REDUCE and not node.reduction.over.is_axis:
        _, over, into = node.reduction
        return _anywhere_along_axes(graph.some(below[0], over, into, node.args[1] if into else None))
    return TRUE if TRUE in below else graph.any_of(below)


def _anywhere_along_axes(flag: Node) -> Node:
    return graph.some_along(flag, [dim for dim in flag.dims if dim.is_axis])


def _pruned(node: Node, below: list[Node | None]) -> Node | None:
    if not below:
        return None if _is_source(node) else node
    kept = [each for each in below if each is not None]
    if len(kept) == len(below):
        pruned = dict(zip(_below(node), kept, strict=True))
        return graph.rebuild(node, tuple(pruned.get(arg, arg) for arg in node.args))
    if node.op in ops.AGGREGATING:
        return graph.const(ops.neutral(node.reduction.how))
    return kept[0] if node.op is ops.IF and kept else None
