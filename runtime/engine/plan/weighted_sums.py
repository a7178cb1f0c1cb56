"""Recognises a sum of weights times the rows of one matrix, which a matrix product computes fastest."""

from ....dsl.ir import graph, ops
from ....dsl.ir.nodes import Node, Space
from .noted_facts import NotedFacts

_DENSE_WEIGHTS_A_ROW = 60


def factored(term: Node, over: Space) -> tuple[Node, Node]:
    """A product as the factors that depend on the source row alone, and the rest."""
    if set(term.dims) <= {over}:
        return term, graph.ONE
    if term.op is ops.MUL:
        weights, rests = zip(*(factored(arg, over) for arg in term.args), strict=True)
        return _product(*weights), _product(*rests)
    return graph.ONE, term


def _product(left: Node, right: Node) -> Node:
    return right if left is graph.ONE else left if right is graph.ONE else graph.arithmetic(ops.MUL, left, right)


def is_row_of_matrix(facts: NotedFacts, term: Node, node: Node, rows_a_target: int) -> bool:
    if term.op is not ops.TAKE or len(term.args) != 2 or term.args[1].dims != (node.reduction.over,):
        return False
    matrix, picked = term.args[0], term.spaces[0]
    others = tuple(dim for dim in node.dims if dim is not node.reduction.into)
    return matrix.dims == (picked, *others) and facts.size(picked) <= _DENSE_WEIGHTS_A_ROW * rows_a_target
