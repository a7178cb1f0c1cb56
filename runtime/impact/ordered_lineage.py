"""Which rows a rank, a neighbour or a running aggregate rests on. `lineage.py` says what the bits are."""

import numpy as np

from ...dsl.ir import graph, ops
from ...dsl.ir.nodes import Node
from ..book import Array
from ..engine.indexes.sequences import Sequences, accumulate, differs, run_starts
from ..query import Query


def rows_taken(query: Query, node: Node, bits: Array) -> Array:
    """From the bits on some rows of the node's table, those on the same rows and on the others that they take."""
    dims = tuple(graph.spaces_of(node))
    if node.op in (ops.PREVIOUS, ops.FOLLOWING):
        neighbours, found = query.column(node, dims), bits.copy()
        np.bitwise_or.at(found, neighbours[neighbours >= 0], bits[neighbours >= 0])
        return found
    group, rank = node.args[1:] if node.op is ops.RUNNING else (node.args[0], node)
    backwards = Sequences(query.column(group, dims), -(ranks := query.column(rank, dims)))
    later = bits[backwards.rows]
    accumulate(later, backwards.places, np.bitwise_or)
    if node.op is ops.RUNNING:
        return np.asarray(later[backwards.positions])
    starts = run_starts(differs(ranks[backwards.rows]) | (backwards.places == 0))
    strictly_later = np.where(backwards.places[starts] > 0, later[starts - 1], np.uint64(0))
    return np.asarray(bits | strictly_later[backwards.positions] * query.column(node.args[1], dims))


def values_read(node: Node) -> list[Node]:
    """What it reads on those rows. Of a rank it needs only the keys, since that serves to compare those rows."""
    return [part for arg in node.args for part in (arg.args if _is_its_order(arg, node) else [arg])]


def _is_its_order(arg: Node, node: Node) -> bool:
    is_term = node.op is ops.RUNNING and arg is node.args[0]
    return arg.op is ops.RANK and node.op is not ops.RANK and not is_term
