"""The error of an operation that cannot be judged or carried out."""

from typing import TypeAlias

from ...dsl.ir import graph
from ...dsl.ir.nodes import Node
from ...dsl.ir.program import Item
from ...dsl.ir.values import Hazard
from .state import State

Broken: TypeAlias = tuple[Item, Hazard, State, int]
"""A failing item and its hazard, with the state and the row on which it fails."""


class InvalidOperation(Exception):
    """An operation breaks a requirement, or makes a formula fail. That is bad input, not a refusal."""

    def __init__(self, broken: list[Broken]) -> None:
        super().__init__(broken)
        self.broken = broken


def on_one_row(hazard: Hazard) -> Node:
    """Flags the rows of its table on which the hazard holds, at any place along its axes."""
    flag = hazard.condition
    return graph.some_along(flag, graph.axes_of(flag)) if flag.dims and flag.dims[-1].is_axis else flag
