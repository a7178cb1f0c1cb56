"""Splits the terms of a sum along an axis by the branches that their rows take.

Both sides of an `if` are otherwise computed on every row, at every place along the axis. Where the condition depends on
the row alone, the rows of each side are added up apart, with that side's formula only.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ....dsl.ir import graph, ops
from ....dsl.ir.nodes import Node, Shape, Space
from .weighted_sums import factored

_MOST_BRANCHES = 24


class Formula(NamedTuple):
    """Where the flag holds, the term is the weight times the rest. The flag and the weight depend on the row alone."""

    flag: Node
    weight: Node
    rest: Node


def formulas_of(term: Node, over: Space, in_passing: Callable[[Node], bool]) -> list[Formula]:
    """No two hold on one row, and the term is 0 where none does. `in_passing` says which nodes will not be held."""

    def below(node: Node) -> Sequence[Node]:
        is_open = node.op.shape is Shape.ELEMENTWISE and over in node.dims and len(node.dims) > 1
        return node.args if is_open and in_passing(node) else ()

    def opened(node: Node, args: list[Node]) -> Node:
        return graph.rebuild(node, tuple(args)) if args else _through_look_up(node, in_passing)

    waiting, formulas, count = [(graph.TRUE, graph.fold(term, opened, {}, below))], dict[Node, Formula](), 1
    for flag, branch in waiting:
        choices = [node for node in graph.walk([branch], below) if below(node) and _is_choice(node, over)]
        if choices and count < _MOST_BRANCHES:
            condition, count = choices[-1].args[0], count + 1
            for side, place in ((condition, 1), (graph.negate(condition), 2)):
                waiting.append((graph.all_of([flag, side]), _decided(branch, condition, place, below)))
        elif branch is not graph.ZERO:
            _merge(formulas, Formula(flag, *factored(branch, over)))
    return list(formulas.values())


def _is_choice(node: Node, over: Space) -> bool:
    return node.op is ops.IF and node.args[0].dims == (over,)


def _through_look_up(node: Node, in_passing: Callable[[Node], bool]) -> Node:
    """A value of another table that is not held, and has branches, becomes its formula on the rows looked up."""
    if node.op is not ops.TAKE or len(node.spaces) > 1 or node.spaces[0].is_axis:
        return node

    def is_open(part: Node) -> bool:
        is_wide = len(part.dims) > 1 and node.spaces[0] in part.dims
        return is_wide and part.op.shape is Shape.ELEMENTWISE and in_passing(part)

    parts = graph.walk(node.args[:1], lambda part: part.args if is_open(part) else ())
    has_branches = any(is_open(part) and _is_choice(part, node.spaces[0]) for part in parts)
    return graph.take(node.args[0], graph.bindings_of(node), is_open) if has_branches else node


def _decided(term: Node, condition: Node, place: int, below: Callable[[Node], Sequence[Node]]) -> Node:
    """The term, with each `if` on the condition replaced by its argument at this place."""

    def derive(node: Node, args: list[Node]) -> Node:
        if not args:
            return node
        return args[place] if node.op is ops.IF and node.args[0] is condition else graph.rebuild(node, tuple(args))

    return graph.fold(term, derive, {}, below)


def _merge(formulas: dict[Node, Formula], new: Formula) -> None:
    """Branches that differ only in their weights are added up together."""
    if old := formulas.get(new.rest):
        new = Formula(graph.any_of([old.flag, new.flag]), graph.choose(new.flag, new.weight, old.weight), new.rest)
    formulas[new.rest] = new
