"""What a formula can see at one point."""

from typing import TYPE_CHECKING

from attrs import define, evolve, field, frozen

from ..ir import graph
from ..ir.graph import Bindings
from ..ir.nodes import Node, Space
from ..ir.program import Column, Formula, Table, Terms, Use
from ..ir.values import Value
from ..source import Span
from ..syntax.expressions import Expression

if TYPE_CHECKING:
    from .checker import Checker


@define(eq=False)
class Local:
    """A `let` or an argument. It is checked when first used."""

    name: str
    span: Span
    expression: Expression
    scope: "Scope | None" = None
    formula: Formula | None = None
    in_progress: bool = False


@frozen
class Scope:
    checker: "Checker"
    formula: Formula
    """Collects the parts that an explanation shows."""
    table: Table | None = None
    """The table whose columns are in sight."""
    locals: dict[str, Local] = field(factory=dict)
    known: frozenset[Node] = frozenset()
    """Flags that hold here, such as `x is present` inside the branch that tested it."""
    guard: Node = graph.TRUE
    outer: "Scope | None" = None
    """The scope around an aggregate."""
    inward: Bindings = field(factory=dict)
    """Where the outer scope's rows are, as seen from this one."""
    own: Space | None = None
    """Stands for the outer row of this scope's table, since the table itself stands for the rows aggregated."""

    def assuming(self, flag: Node) -> "Scope":
        return evolve(self, known=self.known.union(graph.conjuncts(flag)), guard=graph.all_of([self.guard, flag]))

    def off_axes(self) -> "Scope":
        """For a value that may yet be read elsewhere on an axis, where what is known of this row need not hold."""
        return evolve(self, known=frozenset(flag for flag in self.known if not any(dim.is_axis for dim in flag.dims)))

    def within(self, formula: Formula) -> "Scope":
        return evolve(self, formula=formula, guard=graph.TRUE)

    def show(
        self, span: Span, value: Value, target: Column | Formula | tuple[Terms, ...], bindings: Bindings | None = None
    ) -> Value:
        self.formula.uses.append(Use(span, value, self.guard, target, bindings or {}))
        return value

    @property
    def row_table(self) -> Table | None:
        """The table that an aggregate here gathers into: the nearest one that is not an axis in a running sum."""
        if self.outer is not None and self.table is not None and self.table.space.is_axis and not self.inward:
            return self.outer.row_table or self.table
        return self.table
