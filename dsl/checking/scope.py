"""What a formula can see at one point."""

from typing import TYPE_CHECKING, Any

from attrs import evolve, field

from ...records import define, frozen
from ..declared import Declared
from ..ir import graph
from ..ir.graph import Bindings
from ..ir.nodes import Node, Space
from ..ir.program import Column, Formula, Table, Terms, Use
from ..ir.values import Value
from ..schema import Label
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
    label: Label | None = None


@define(eq=False)
class Original:
    """What the word `original` stands for in a `replace` statement."""

    replacement: Declared[Any]
    scope: "Scope"
    """That of the replacement, without its `let`s."""
    formula: Formula | None = None

    @property
    def declared(self) -> Declared[Any]:
        return self.replacement.layers()[1]


@frozen
class Scope:
    checker: "Checker"
    formula: Formula
    """The formula being checked. `show` adds to it the parts that an explanation shows."""
    table: Table | None = None
    """The table whose columns can be named without a prefix."""
    locals: dict[str, Local] = field(factory=dict)
    known: frozenset[Node] = frozenset()
    """Flags that hold here, such as `x is present` inside the branch that tested it."""
    guard: Node = graph.TRUE
    """Holds on the rows that reach this point of `formula`."""
    outer: "Scope | None" = None
    """The scope around an aggregate."""
    inward: Bindings = field(factory=dict)
    """Where the outer scope's rows are, as seen from this one."""
    alias: Space | None = None
    """A second dimension with the rows of `table`, like an alias in SQL. In an aggregate, the table's own dimension
    runs over the rows aggregated, so a value from outside that varies by the same table uses this one."""
    original: Original | None = None

    def assuming(self, flag: Node) -> "Scope":
        return evolve(self, known=self.known.union(graph.conjuncts(flag)), guard=graph.all_of([self.guard, flag]))

    def without_axis_facts(self) -> "Scope":
        """Forgets what is known of the current row of an axis. It is for a value that may be read at another row."""
        return evolve(self, known=frozenset(flag for flag in self.known if not any(dim.is_axis for dim in flag.dims)))

    def within(self, formula: Formula) -> "Scope":
        """The scope of a part of this formula, which has the same `let`s and arguments."""
        formula.locals = self.formula.locals
        return evolve(self, formula=formula, guard=graph.TRUE)

    def show(
        self, span: Span, value: Value, target: Column | Formula | tuple[Terms, ...], bindings: Bindings | None = None
    ) -> Value:
        while isinstance(target, Column) and target.inherited and target.formula:
            bindings = graph.compose(target.formula.uses[0].bindings, bindings or {})
            target = target.inherited
        self.formula.uses.append(Use(span, value, self.guard, target, bindings or {}))
        return value

    @property
    def row_table(self) -> Table | None:
        """The table of the current row, for an aggregate written here. An aggregate over an axis does not change it."""
        if self.outer is not None and self.table is not None and self.table.space.is_axis and not self.inward:
            return self.outer.row_table or self.table
        return self.table
