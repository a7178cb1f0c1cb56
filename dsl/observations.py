"""What the checker notes about a rulebook's text on its way, for `slips` to judge."""

from attrs import field

from ..records import define, frozen
from .ir.nodes import Node
from .ir.program import Formula, Table
from .source import Span
from .syntax.expressions import Call, Expression


@frozen(eq=False)
class Condition:
    """A written condition, a value in a decision's cell or a look-up's key. One in a function is noted at each call."""

    written: Expression
    node: Node
    calls: tuple[Call, ...]
    """The calls that lead to it, if it stands in a function."""
    known: frozenset[Node]
    """The flags that hold wherever it is reached."""


@frozen(eq=False)
class NameFromOutside:
    """A `let` or an argument that is named inside an aggregate over a table."""

    span: Span
    formula: Formula
    table: Table


@frozen
class CalendarUse:
    """A table of holidays, as a function of business days is given it."""

    span: Span
    table: str
    flag: str | None
    """The column that marks its working days, if it is named."""


@define
class Observations:
    calendars: list[CalendarUse] = field(factory=list)
    conditions: list[Condition] = field(factory=list)
    names_from_outside: list[NameFromOutside] = field(factory=list)
    possible_values: dict[Span, set[frozenset[str]]] = field(factory=dict)
    """For each part of a formula that is a choice, its values. A part of a function has those of every call."""
