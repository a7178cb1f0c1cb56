"""The syntax tree of statements."""

from typing import TypeVar

from attrs import field

from ...records import frozen
from ..schema import Label
from .expressions import Binding, Date, Expression, Name, SortKey, Syntax

Child = TypeVar("Child")


@frozen
class Statement(Syntax):
    body: tuple["Statement", ...] = field(default=(), kw_only=True)
    """The statements indented under this one."""

    def children(self, kind: type[Child]) -> list[Child]:
        """Those of `body` that are of one kind."""
        return [part for part in self.body if isinstance(part, kind)]


@frozen
class TypeName(Syntax):
    names: tuple[Name, ...]
    powers: tuple[int, ...]
    """1 for each name that multiplies, -1 for each that divides."""
    optional: bool


@frozen
class Header(Statement):
    name: Name
    uses: tuple[Name, ...]
    label: Label | None


@frozen
class Citation(Statement):
    label: Label


@frozen
class Edition(Statement):
    name: str
    first_day: Date | None
    last_day: Date | None
    label: Label | None


@frozen
class Since(Statement):
    edition: str


@frozen
class Clause(Statement):
    number: str
    label: Label | None


@frozen
class Remark(Statement):
    kind: str
    """`reading` or `note`."""
    label: Label


@frozen
class Unit(Statement):
    name: Name
    decimals: int | None
    label: Label | None


@frozen
class Choice(Statement):
    name: Name
    label: Label | None
    first: str | None = None
    """If its values have an order, which of them is listed first: `highest` or `lowest`."""


@frozen
class Neighbour(Syntax):
    """Where a value that is added to an ordered choice stands: directly `above` or `below` another."""

    side: str
    name: Name


@frozen
class Member(Statement):
    name: Name
    label: Label | None
    neighbour: Neighbour | None = None


@frozen
class Members(Statement):
    """Several values on one line. The parser puts each of them into the tree by itself."""

    members: tuple[Member, ...]


@frozen
class Parameter(Statement):
    name: Name
    type: TypeName
    default: Expression | None
    label: Label | None


@frozen
class Input(Statement):
    name: Name
    optional: bool
    label: Label | None


@frozen
class Extend(Statement):
    name: Name


@frozen
class Derived(Statement):
    """A table or axis made by grouping (with keys), by stacking (without), or by `for each`."""

    name: Name
    axis: bool
    keys: tuple[Name, ...]
    label: Label | None

    @property
    def each(self) -> "Each | None":
        """The `for each` of a generated table."""
        return next((line.each for line in self.body if isinstance(line, Feed | LoneEach) and line.each), None)


@frozen
class Range(Statement):
    name: Name
    first: Expression
    last: Expression
    label: Label | None


@frozen
class Each(Syntax):
    """`for each NAME from FIRST to LAST`: a row for each whole number or date."""

    name: Name
    first: Expression
    last: Expression
    label: Label | None


@frozen
class LoneEach(Statement):
    """A `for each` line of a table that has no parent."""

    each: Each


@frozen
class Feed(Statement):
    """A `from` line: one source of a derived table."""

    table: Name
    where: Expression | None
    bindings: tuple[Binding, ...]
    each: Each | None = None


@frozen
class Unused(Statement):
    names: tuple[Name, ...]


@frozen
class Head(Syntax):
    """The name that a column's line declares, as in `table.name[axis]`."""

    table: Name | None
    name: Name
    axes: tuple[Name, ...]


@frozen
class InputColumn(Statement):
    head: Head
    key: bool
    type: TypeName
    default: Expression | None
    label: Label | None


@frozen
class Replaceable(Statement):
    is_replacement: bool = field(default=False, kw_only=True)
    """It begins with `replace`, and so takes the place of a used rulebook's statement of the same name."""


@frozen
class Definition(Replaceable):
    head: Head
    mark: str | None
    """`given` or `check`."""
    type: TypeName | None
    value: Expression
    when: Expression | None
    label: Label | None


@frozen
class Let(Statement):
    name: Name
    value: Expression
    label: Label | None = None


@frozen
class Argument(Syntax):
    name: Name
    type: TypeName | None
    label: Label | None = None


@frozen
class Function(Replaceable):
    name: Name
    arguments: tuple[Argument, ...]
    value: Expression
    label: Label | None


@frozen
class Decision(Replaceable):
    name: Name
    arguments: tuple[Argument, ...]
    label: Label | None


@frozen
class Default(Statement):
    value: Expression


@frozen
class Cell(Syntax):
    text: str


@frozen
class Row(Statement):
    cells: tuple[Cell, ...]
    is_pasted: bool = field(default=False, eq=False)
    """Tabs separate its cells. Their texts are as they would be written between bars."""


@frozen
class Assertion(Statement):
    kind: str
    """`require` or `warn`."""
    condition: Expression
    when: Expression | None
    label: Label | None


@frozen
class Operation(Statement):
    name: Name
    optional: bool
    label: Label | None


@frozen
class Effect(Statement):
    """What an operation does to the book."""

    once_accepted: bool
    target: Expression
    """The cell to change, the table to add to, or the row to remove."""
    when: Expression | None


@frozen
class Change(Effect):
    operator: str
    value: Expression


@frozen
class Addition(Effect):
    target: Name
    when: Expression | None
    bindings: tuple[Binding, ...]


@frozen
class Removal(Effect):
    pass


@frozen
class Shown(Syntax):
    column: Name
    alias: Name | None


@frozen
class Output(Statement):
    table: Name
    alias: Name | None
    columns: tuple[Shown, ...]
    where: Expression | None
    order: tuple[SortKey, ...]
    label: Label | None


@frozen
class Total(Statement):
    columns: tuple[Name, ...]
    by: Name | None


@frozen
class Chart(Statement):
    kind: Name
    table: Name
    values: tuple[Expression, ...]
    where: Expression | None
    label: Label | None


@frozen
class Amount(Statement):
    """The size of a breach."""

    value: Expression
    by: Name | None
    label: Label | None


@frozen
class Sentence(Statement):
    kind: str
    """`cause` or `caption`."""
    when: Expression | None
    label: Label


@frozen
class Example(Statement):
    name: str
    on: Date


@frozen
class Like(Statement):
    example: str


@frozen
class Setting(Statement):
    name: Name
    value: Expression


@frozen
class Sample(Statement):
    """Rows in an example."""

    role: str
    """`given`, `expect` or `apply`."""
    table: Name | None


@frozen
class ExpectedMessage(Statement):
    kind: str
    """`error` or `warning`."""
    text: str
