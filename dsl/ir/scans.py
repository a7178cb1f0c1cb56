"""Builds and reads `scan` nodes, which are the recurrences along an axis.

A scan's arguments are pairs of a step and the `prior` that stands for that step's earlier values. The first pair is
its own. Any others are those of the columns that are defined together with it.
"""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

from . import graph, ops
from .nodes import Exactness, Node, Space
from .parts import parts_where

Steps: TypeAlias = Mapping[Node, Node]
"""For each `prior`, its step."""


def scans_of(axis: Space, steps: Steps) -> dict[Node, Node]:
    """For each `prior`, its scan."""

    def scan(own: Node) -> Node:
        priors = sorted(steps, key=lambda prior: (prior is not own, prior.recurrence.name))
        return graph.node(ops.SCAN, "number", tuple(each for prior in priors for each in (steps[prior], prior)), axis)

    return {prior: scan(prior) for prior in steps}


def steps_of(scan: Node) -> dict[Node, Node]:
    return dict(zip(scan.args[1::2], scan.args[::2], strict=True))


def parts_of(steps: Iterable[Node]) -> list[Node]:
    """The operations that rest on an earlier value, each after its arguments."""
    return [node for node in parts_where(lambda node: node.priors, steps) if node.args]


def is_exact_scan(node: Node) -> bool:
    return node.op is ops.SCAN and not node.args[1].recurrence.in_floats


def must_be_in_floats(steps: Steps) -> bool:
    """Whether an earlier value goes through an inexact function, or a step rests on a fit."""
    return any(
        node.op is ops.FIT or (node.priors and node.op.exactness is Exactness.INEXACT)
        for node in graph.walk(steps.values())
    )


def crossed_spaces(axis: Space, parts: Iterable[Node]) -> set[Space]:
    """The spaces, other than the axis, in which these parts of a step read one row from another."""
    return {space for part in parts if part.op in (ops.TAKE, ops.REDUCE) for space in graph.spaces_of(part)} - {axis}
