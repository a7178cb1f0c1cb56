"""Takes a common factor out of a sum: `a * price * x + b * price * y` becomes `price * (a * x + b * y)`.

That saves multiplications. It also keeps the terms small, so that in fixed point they are added without rounding, and
far fewer comparisons are close calls. It must come before the other rewrites, which merge a factor with its neighbours.
"""

from ....dsl.ir import graph, ops
from ....dsl.ir.nodes import Node

_DEEPEST_FACTOR = 3


class CommonFactors:
    def __init__(self) -> None:
        self._done: dict[Node, Node] = {}

    def taken_out(self, node: Node) -> Node:
        """The node itself, unless it is a sum of products that share a factor."""
        return graph.fold(node, _factored, self._done, _terms) if _terms(node) else node


def _terms(node: Node) -> tuple[Node, ...]:
    """Values along an axis and the steps of a recurrence may be left in floats, so they stay as they are written."""
    is_plain = len(node.dims) == 1 and not node.dims[0].is_axis and not node.priors
    return node.args if is_plain and node.op in (ops.ADD, ops.SUB) else ()


def _factored(node: Node, terms: list[Node]) -> Node:
    if not terms or any(term.op is not ops.MUL for term in terms):
        return node
    left, right = map(_splits, terms)
    shared = next((factor for factor in left if factor in right and _is_data(factor)), None)
    if shared is None:
        return node
    return graph.arithmetic(ops.MUL, shared, graph.arithmetic(node.op, left[shared], right[shared]))


def _splits(node: Node, depth: int = _DEEPEST_FACTOR) -> dict[Node, Node]:
    """Each factor of a product, with the product of the others."""
    found: dict[Node, Node] = {}
    if node.op is ops.MUL and depth:
        for one, other in (node.args, node.args[::-1]):
            found[one] = other
            found |= {part: graph.arithmetic(ops.MUL, rest, other) for part, rest in _splits(one, depth - 1).items()}
    return found


def _is_data(node: Node) -> bool:
    """A cell of the book is never infinite, so the distributive law holds for it."""
    return node.op is ops.INPUT or (node.op is ops.TAKE and _is_data(node.args[0]))
