"""The error of an operation that cannot be judged or carried out."""

from ...dsl.ir.program import Item
from ...dsl.ir.values import Hazard
from .state import State


class InvalidOperation(Exception):
    """An operation breaks a requirement, or makes a formula fail. That is bad input, not a refusal."""

    def __init__(self, broken: list[tuple[Item, Hazard, State, int]]) -> None:
        super().__init__(broken)
        self.broken = broken
        """Each failing item and its hazard, with the state and the row on which it fails."""
