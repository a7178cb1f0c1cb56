"""Prepares a recurrence along an axis for the engine: rewrites its steps, and lists what they are made of."""

from typing import TypeAlias

from ....dsl.ir import graph, ops, scans
from ....dsl.ir.nodes import Node, Op, Recurrence
from .tasks import StepByStep

_Terms: TypeAlias = dict[Node, Node]
"""A sum, as the factor of each term. No factor rests on an earlier value. The constant term is that of `ONE`."""


def reads_own_row_only(scan: Node) -> bool:
    """Whether it is a single column, each row of which looks back only at itself."""
    for part in scans.parts_of(scan.args[:1]):
        if part.op is ops.REDUCE and (part.reduction.into or part.reduction.over in scan.dims):
            return False
        if part.op is ops.TAKE and part.args[0].priors and part.spaces != (scan.space,):
            return False
    return len(scan.args) == 2


def step_by_step(scan: Node) -> StepByStep:
    axis, steps = scan.space, scans.steps_of(scan)
    parts = scans.parts_of(steps.values())
    looks_along = {part for part in parts if part.op is ops.TAKE and axis in part.spaces}
    read = (*steps.values(), *(arg for part in parts for arg in part.args[part in looks_along :]))
    crossed = scans.crossed_spaces(axis, parts)
    return StepByStep(
        axis,
        steps,
        scans.scans_of(axis, steps),
        tuple(parts),
        tuple(dict.fromkeys(node for node in read if not node.priors)),
        tuple(dict.fromkeys(part.args[0] for part in parts if part in looks_along and not part.args[0].priors)),
        tuple(dim for dim in scan.dims if dim not in (axis, *crossed) and all(dim in each.dims for each in steps)),
    )


def inner_steps(steps: scans.Steps) -> dict[Node, Node]:
    """The steps with like terms collected, and with new priors, in the same order.

    Outside its steps, a prior stands for the finished scan. The new ones have no scan, and so stay as they are.
    """
    inner = {
        prior: graph.node(ops.PRIOR, "number", detail=Recurrence(prior.recurrence.name), dims=prior.dims)
        for prior in steps
    }
    done, sums = dict(inner), dict[Node, _Terms]()

    def rewritten(node: Node, args: list[Node]) -> Node:
        return _collected(graph.rebuild(node, tuple(args)), sums) if node.priors else node

    return {
        inner[prior]: graph.fold(step, rewritten, done, lambda node: node.args if node.priors else ())
        for prior, step in steps.items()
    }


def _collected(node: Node, sums: dict[Node, _Terms]) -> Node:
    """`x + a * (y - x)` as `(1 - a) * x + a * y`. The error bound of the first would grow with every step."""

    def terms_of(part: Node) -> _Terms:
        return sums.get(part) or ({part: graph.ONE} if part.priors else {graph.ONE: part})

    def scaled(part: Node, op: Op, *by: Node) -> _Terms:
        return {term: graph.arithmetic(op, factor, *by) for term, factor in terms_of(part).items()}

    if node.op is ops.NEG:
        sums[node] = scaled(node.args[0], ops.NEG)
    elif node.op in (ops.MUL, ops.DIV) and not node.args[1].priors:
        sums[node] = scaled(node.args[0], node.op, node.args[1])
    elif node.op is ops.MUL and not node.args[0].priors:
        sums[node] = scaled(node.args[1], ops.MUL, node.args[0])
    elif node.op in (ops.ADD, ops.SUB):
        left = terms_of(node.args[0])
        right = terms_of(node.args[1]) if node.op is ops.ADD else scaled(node.args[1], ops.NEG)
        shared = {term: graph.arithmetic(ops.ADD, left[term], right[term]) for term in left if term in right}
        terms = left | right | shared
        if any(term.priors for term in shared):
            node = graph.ZERO
            for term, factor in terms.items():
                node = graph.arithmetic(ops.ADD, node, graph.arithmetic(ops.MUL, factor, term))
        sums[node] = terms
    return node
