"""How one node is computed from its arguments, for all rows or for some rows of one dimension."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ...dsl.ir import graph, ops
from ...dsl.ir.nodes import Node, Space
from ..book import Array
from .kernels import ELEMENTWISE, UFUNCS
from .segments import fold_axis
from .shapes import aligned, gatherer, spread

if TYPE_CHECKING:
    from .evaluator import Evaluator

Rows: TypeAlias = slice | Array
Step: TypeAlias = Callable[..., Array]
"""Takes the rows, a spare buffer or None, and the arguments."""


def is_local(node: Node) -> bool:
    """Whether each element needs only the matching elements of the arguments, or one line through them."""
    return node.op in ELEMENTWISE or node.op is ops.TAKE or (node.op is ops.REDUCE and node.reduction.into is None)


def is_streamed(evaluator: "Evaluator", node: Node, dim: Space, is_root: bool, in_recurrence: bool) -> bool:
    if in_recurrence:
        return bool(node.priors) and node.op is not ops.PRIOR
    if evaluator.is_kept(node) or evaluator.verdicts.looks_deep(node):
        return False
    if node in evaluator.optimised.looked_up and not is_root and not evaluator.is_huge(node):
        return False
    return is_local(node) or (node.op is ops.REDUCE and node.reduction.into is dim and evaluator.is_huge(node))


def step_for(
    evaluator: "Evaluator", node: Node, dim: Space | None, growing: Mapping[Node, Array]
) -> tuple[Step, tuple[Node, ...]]:
    """The step, and the nodes that it takes as arguments."""
    if node.op is ops.TAKE:
        return _take(evaluator, node, dim, growing)
    if node.op is not ops.REDUCE:
        return _elementwise(evaluator, node, dim), node.args
    if node.reduction.into is None:
        return _along_axis(evaluator, node), node.args
    fold = evaluator.wide_fold(node)
    return lambda rows, _: fold(np.arange(rows.start, rows.stop) if isinstance(rows, slice) else rows), ()


def _elementwise(evaluator: "Evaluator", node: Node, dim: Space | None) -> Step:
    function = evaluator.kernel(node)
    spreads = [spread(arg.dims, node.dims) for arg in node.args]
    decide = evaluator.verdicts.decider(node)
    takes_buffer = node.op in UFUNCS
    if decide is None and not any(spreads):
        return (
            (lambda _, out, *args: function(*args, out=out)) if takes_buffer else (lambda _, __, *args: function(*args))
        )

    def step(rows: Rows, out: Array | None, *args: Array) -> Any:
        lined_up = [arg if index is None else arg[index] for arg, index in zip(args, spreads, strict=True)]
        result = function(*lined_up, out=out) if takes_buffer else function(*lined_up)
        if decide is None:
            return result

        def coordinates(places: Array) -> dict[Space, Array]:
            found = dict(zip(node.dims, np.unravel_index(places, np.shape(result) or (1,)), strict=False))
            if dim is not None:
                found[dim] = found[dim] + rows.start if isinstance(rows, slice) else rows[found[dim]]
            return found

        return decide(result, lined_up, coordinates)

    return step


def _take(
    evaluator: "Evaluator", node: Node, dim: Space | None, growing: Mapping[Node, Array]
) -> tuple[Step, tuple[Node, ...]]:
    source, gather = node.args[0], gatherer(node)
    if source not in growing and dim in source.dims and dim not in node.detail:
        return lambda _, __, *args: gather(*args), node.args
    if source in growing or not evaluator.is_huge(source):
        array = growing[source] if source in growing else evaluator.whole(source)
        return lambda _, __, *indexes: gather(array, *indexes), node.args[1:]
    block = evaluator.block(source, node.detail[0])

    def step(_: Rows, __: None, index: Array, *others: Array) -> Array:
        wanted, places = np.unique(np.clip(index, 0, block.length - 1), return_inverse=True)
        return gather(block.run(wanted)[0], places.reshape(np.shape(index)), *others)

    return step, node.args[1:]


def _along_axis(evaluator: "Evaluator", node: Node) -> Step:
    over = node.reduction.over
    dims = graph.ordered((*node.dims, over))
    axis, length = dims.index(over), evaluator.size(over)

    def step(_: Rows, __: None, *args: Array) -> Array:
        lined_up = [aligned(np.asarray(arg), each.dims, dims) for arg, each in zip(args, node.args, strict=True)]
        shape = [*np.broadcast_shapes((1,) * len(dims), *(arg.shape for arg in lined_up))]
        shape[axis] = length
        rank = np.broadcast_to(lined_up[1], [*shape[:axis], 1, *shape[axis + 1 :]]) if lined_up[1:] else None
        return fold_axis(node.reduction.how, np.broadcast_to(lined_up[0], shape), axis, rank)

    return step
