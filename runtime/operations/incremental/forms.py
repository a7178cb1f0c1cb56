"""The forms that a node takes in generated code. `scalar.py` chooses one for each node."""

from collections.abc import Callable
from typing import Any, LiteralString, NamedTuple, TypeAlias

from ....dsl.ir.nodes import Node
from ..state import Exact, Reader, State

COSTLY = 1_000_000
"""The cost of what is never worked out twice for one row of a state."""


class Known(NamedTuple):
    """The same value on every row of every state."""

    value: Exact


class Expression(NamedTuple):
    """In the template, `{state}` and `{row}` are those, `{a[0]}` is an argument's value and `{b[0]}` a bound value."""

    template: LiteralString
    args: tuple[Node, ...] = ()
    bound: tuple[Any, ...] = ()
    cost: int = 1
    """Roughly, in additions of fractions, without the arguments."""


class Choice(NamedTuple):
    """Only the branch that is taken is evaluated."""

    condition: Node
    then: Node
    otherwise: Node


class AtRow(NamedTuple):
    """The source on the row that the index gives, or the blank where that is -1."""

    source: Node
    row: Node
    blank: Exact


class InState(NamedTuple):
    """The source in another state."""

    source: Node
    other: Callable[[State], State]


Form: TypeAlias = Known | Expression | Choice | AtRow | InState

SAME: LiteralString = "{a[0]}"
READ: LiteralString = "{b[0]}({state}, {row})"


def read_by(reader: Reader, cost: int = COSTLY) -> Expression:
    return Expression(READ, (), (reader,), cost)


def applied(function: Callable[..., Exact], args: tuple[Node, ...], cost: int = 2) -> Expression:
    return Expression("{b[0]}({args})", args, (function,), cost)


def parts_of(form: Form) -> tuple[Node, ...]:
    if isinstance(form, Expression):
        return form.args
    return () if isinstance(form, Known) else tuple(part for part in form if isinstance(part, Node))
