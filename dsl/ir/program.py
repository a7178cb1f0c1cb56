"""A rulebook in one edition, checked and lowered to the graph, with all that explains it."""

from collections.abc import Iterable, Iterator
from typing import Literal

from attrs import field

from ...records import define, frozen
from ..diagnostics import Diagnostic
from ..editions import Edition
from ..schema import Field, InputTable, Label, Language
from ..source import Source, Span
from ..syntax.expressions import Expression
from ..syntax.statements import Decision
from . import graph, ops
from .graph import Bindings
from .nodes import Node, Space
from .types import WHOLE, Type, unit_text
from .values import Hazard, Value, combine


@frozen
class Clause:
    number: str
    label: Label | None
    rulebook: str
    span: Span
    edition: str | None = None
    """The edition that gave it this heading, if a later one did."""


@frozen
class Remark:
    kind: str
    """`reading` or `note`."""
    text: Label
    clause: Clause | None
    subject: str | None
    """The name of the formula or table that it is attached to; None if it is about the whole clause."""
    span: Span


@frozen
class ReplacementNote(Remark):
    """Tells the reader that a formula is replaced, by which rulebook, and what it said."""

    name: str
    label: Label | None


@define(eq=False, repr=False)
class Formula:
    """A definition, a `let`, an argument, the term of an aggregate, or one call of a function."""

    name: str
    span: Span
    """The formula's text; for a decision table, its heading."""
    label: Label | None = None
    clause: Clause | None = None
    remarks: tuple[Remark, ...] = ()
    value: Value = field(init=False)
    uses: list["Use"] = field(factory=list)
    listings: list["Use"] = field(factory=list)
    """Counts of the rows that its built-in functions have gone through. They have no place in its text."""
    rows: list[tuple[Node, Span]] = field(factory=list)
    """For a decision table, each row's text and the flag that says it matched."""
    expression: Expression | None = None
    """None for a decision table, and for a column that a derived table takes from its sources."""
    when: Expression | None = None
    decision: Decision | None = None
    results: dict[Span, Expression] = field(factory=dict)
    """For a decision table, the result of each of `rows`."""
    local_label: Label | None = None
    """The label of a `let` or an argument."""
    locals: dict[Span, "Formula"] = field(factory=dict)
    """The `let` or argument that each name stands for. All the formulas of one statement or call share it."""
    subexpressions: dict[Span, "Subexpression"] = field(factory=dict)
    shown_as: Value | None = None
    """For a side of a solved equation, the other side. They differ only by rounding, so they are shown equal."""

    @property
    def sole_use(self) -> "Use | None":
        """The name or call that makes up the whole formula."""
        return self.uses[-1] if self.uses and self.uses[-1].span == self.span else None


@frozen(eq=False)
class Subexpression:
    """Any part of a formula. An explanation reads some of them to tell which branch a row took, and why."""

    value: Value
    guard: Node
    """Holds on the rows that reach this part."""


@frozen
class Stretch:
    """Rows in an order: those of the current row's group whose rank is from `start` and below `stop`."""

    group: Node
    rank: Node
    """These two are values of the rows aggregated, and the others of the current row."""
    current_group: Node
    stop: Node
    start: Node = graph.ZERO


@define(eq=False, repr=False)
class Terms:
    """The rows that an aggregate runs over, kept so that an explanation can list them."""

    table: "Table"
    over: Space
    link: Node | None
    """Each row's target row; None where all rows count."""
    slot: Node | None
    """The target row that the figure being computed reads. The rows that count are those whose `link` equals it."""
    mask: Node
    formulas: tuple[Formula, ...]
    bindings: Bindings
    how: str
    """The aggregate's name."""
    into: Space | None
    call: Formula
    """The aggregate as it is written."""
    stretch: Stretch | None = None
    """Where it is set, it says which rows count, in place of `link` and `slot`."""
    listed_by: Node | None = None
    """The rows on which it is lowest are listed first. Without it, the terms that matter most are."""
    is_listing: bool = False
    """It is one of `Formula.listings`, and `formulas` are what is shown of each row."""
    whole: "Use" = field(init=False)
    """The call of the aggregate, with its total."""


@frozen(eq=False)
class Use:
    """A part of a formula that has a value worth showing."""

    span: Span
    value: Value
    guard: Node
    """Holds on the rows that reach this part."""
    target: "Column | Formula | tuple[Terms, ...]"
    bindings: Bindings


@define(eq=False, repr=False)
class Item:
    """Something that is computed, and may fail."""

    name: str
    span: Span
    label: Label | None = None
    clause: Clause | None = None
    remarks: tuple[Remark, ...] = ()
    hazards: tuple[Hazard, ...] = ()
    needs: dict["Item", None] = field(factory=dict)

    def title(self, lang: Language) -> str:
        return self.label.text(lang) if self.label else self.name


@define(eq=False, repr=False, kw_only=True)
class Table(Item):
    space: Space
    keys: tuple["Column", ...] = ()
    sources: tuple["Table", ...] = ()
    """For a derived table, the source of each branch."""
    columns: dict[str, "Column"] = field(factory=dict)
    first: Node | None = None
    """For an axis of numbers, its first."""
    parent: "Table | None" = None
    """For a generated table, the table for whose rows it is generated."""

    @property
    def is_stack(self) -> bool:
        """Whether it holds the rows of its sources one after another, as SQL's UNION ALL does."""
        return bool(self.sources) and not self.keys


@define(eq=False, repr=False, kw_only=True)
class Column(Item):
    role: Literal["input", "given", "formula", "check", "key", "parameter"]
    """An input or given column has cells in the data; its formula, if any, stands in for the empty ones."""
    table: Table | None
    axes: tuple[Table, ...] = ()
    value: Value
    formula: Formula | None = None
    cell: Value | None = None
    """What the data itself holds."""
    inherited: "Column | None" = None
    """The parent's column that this one of a generated table repeats."""

    @property
    def full_name(self) -> str:
        return f"{self.table.name}.{self.name}" if self.table else self.name

    @property
    def dims(self) -> tuple[Space, ...]:
        return tuple(table.space for table in (self.table, *self.axes) if table)

    def mention(self, span: Span) -> "Mention":
        return Mention(span, self.span, f"{self.full_name}: {self.value.type_text}", self.label, self.clause)


@define(eq=False, repr=False, kw_only=True)
class Assertion(Item):
    kind: str
    """`require` or `warn`."""
    table: Table | None
    violated: Hazard
    subject: Column | None
    """The input column or parameter to blame."""


@define(eq=False, repr=False, kw_only=True)
class Output(Item):
    table: Table
    columns: dict[str, Column]
    where: Node
    totals: tuple[Column, ...] = ()
    """The columns whose sum over the rows means something, the most important first. They need not be shown."""
    totals_by: Column | None = None
    """Rows that differ in this column are never added together."""
    rank: Node | None = None
    """With `ordered by`, how many rows come strictly before each."""


@define(eq=False, repr=False, kw_only=True)
class Chart(Item):
    """Its name is its kind: `use`, `bars`, `parts`, `distribution` or `series`."""

    table: Table
    formulas: tuple[Formula, ...]
    where: Node


@frozen(eq=False)
class Sentence:
    """A `cause` or a `caption`."""

    text: Label
    quoted: dict[str, Formula]
    """By the text between the braces."""
    applies: Node


@frozen(eq=False)
class Condition:
    """One of the parts of a check, or of its `when`, that must all hold."""

    unmet: Node
    """Flags the rows on which this is the first part that does not hold."""
    formulas: tuple[Formula, ...]
    """The two sides if it compares numbers or dates, and otherwise the whole part."""
    operator: str | None = None


@define(eq=False, repr=False, kw_only=True)
class Wording(Item):
    """What a report says about a column. No output, requirement or other formula rests on it."""

    causes: tuple[Sentence, ...] = ()
    captions: tuple[Sentence, ...] = ()
    is_restated: bool = False
    """An edition has replaced the column's formula with another."""
    had_causes: bool = False
    """Some formula of the column has `cause` lines, though they may not describe this one."""
    passes_if: tuple[Condition, ...] = ()
    applies_if: tuple[Condition, ...] = ()
    amount: Column | None = None
    """The size of a breach. It is not among its table's columns."""
    amount_by: Column | None = None


@define(eq=False, repr=False, kw_only=True)
class Effect(Item):
    """One line of what an operation does to an input table. `effects.py` has the kinds."""

    target: Table
    keys: tuple[Node, ...] = ()
    """The stored keys of a row that it may add."""
    when: Node = graph.TRUE
    once_accepted: bool = False

    def nodes(self) -> Iterator[Node]:
        """All that a ledger reads to carry it out."""
        raise NotImplementedError

    def columns(self) -> list[Column]:
        """Those that it writes, apart from keys."""
        return []


@frozen(eq=False)
class Operation:
    table: Table
    arguments: InputTable
    checks: tuple[Column, ...]
    shown: dict[str, Column]
    effects: tuple[Effect, ...]

    @property
    def listed(self) -> dict[str, Column]:
        """What its verdict lists: the checks, and then the figures shown."""
        return {check.name: check for check in self.checks} | self.shown


@frozen(eq=False)
class Parameter:
    column: Column
    field: Field
    default: Value | None


@frozen(eq=False)
class Mention:
    """A name in the text, for an editor: what it means and where it is declared."""

    span: Span
    declared: Span
    type: str
    label: Label | None
    clause: Clause | None


@frozen
class UnitInfo:
    decimals: int | None
    label: Label | None


@frozen(eq=False)
class Program:
    name: str
    label: Label | None
    citations: dict[str, Label]
    """The source document of this rulebook and of each that it uses."""
    edition: Edition | None
    files: tuple[Source, ...]
    units: dict[str, UnitInfo]
    choices: dict[str, dict[str, Label | None]]
    parameters: dict[str, Parameter]
    inputs: tuple[InputTable, ...]
    tables: dict[str, Table]
    constants: dict[str, Column]
    """Formulas that belong to no table."""
    assertions: tuple[Assertion, ...]
    outputs: dict[str, Output]
    charts: tuple[Chart, ...]
    operations: tuple[Operation, ...]
    remarks: tuple[Remark, ...]
    mentions: tuple[Mention, ...]
    wordings: dict[Column, Wording]
    cell_values: dict[Span, Expression]
    """The values that are written in the conditions of decision tables. With them a report needs no parser."""
    operations_table: InputTable | None = None
    """The schema of a file of operations. None if the rulebook has no operation."""
    warning: Diagnostic | None = None
    """Says that the built-in rulebooks are those of an older release."""

    def operation_named(self, name: str | None) -> Operation:
        """Without a name, the first."""
        return next(each for each in self.operations if name in (None, each.table.name))

    def is_operation(self, table: Table | None) -> bool:
        return any(table is operation.table for operation in self.operations)

    def effects(self) -> list[Effect]:
        return [effect for operation in self.operations for effect in operation.effects]

    def columns(self) -> Iterator[Column]:
        yield from self.constants.values()
        for table in self.tables.values():
            yield from table.columns.values()

    def unit_label(self, type: Type, lang: Language) -> str:
        names = {name: unit.label.text(lang) for name, unit in self.units.items() if unit.label}
        return unit_text(type.unit or (), names)

    def decimals(self, type: Type) -> int | None:
        """To how many places outputs of this type are rounded."""
        unit = type.unit or ()
        return self.units[unit[0][0]].decimals if len(unit) == 1 and unit[0][1] == 1 else None

    def choice_labels(self, type: Type) -> dict[str, Label | None]:
        fitting = [choice for choice in self.choices.values() if type.members and type.members <= choice.keys()]
        types = {each.table.name: each.table.label for each in self.operations}
        is_operation_type = len(types) > 1 and type.members == types.keys()
        return min(fitting, key=len, default=types if is_operation_type else {})


def needed(roots: Iterable[Item]) -> list[Item]:
    """The roots and all that they rest on, each after what it needs."""
    return graph.post_order(roots, lambda item: item.needs)


def has_outcome(check: Column, outcome: str) -> Node:
    """Flags the rows on which a check gives `pass`, `fail` or `skip`."""
    return graph.compare(ops.EQ, check.value.node, graph.const(outcome))


def key_value(value: Value) -> Value:
    """A row as its only key, or the number that it stands for. Any other value is returned as it is."""
    table = value.type.table
    if table is None:
        return value
    if table.first is not None:
        return combine(graph.arithmetic(ops.ADD, graph.cast(value.node, "number"), table.first), WHOLE, value)
    if len(table.keys) != 1:
        return value
    stored = stored_key(table, 0)
    return key_value(combine(graph.take(stored.node, {table.space: value.node}), stored.type, value))


def stored_key(table: Table, place: int) -> Value:
    key = table.keys[place]
    return key.cell or key.value
