"""The state of one compilation. Tables and columns are checked when first needed, which also finds cycles."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from typing import TYPE_CHECKING, TypeVar

from attrs import evolve

from ...messages import NO_MESSAGE, Message, msg
from ..choices import QUOTED_FIRST_VALUE, only_since, scales_of
from ..declared import Declarations
from ..diagnostics import AlreadyReported, Diagnostic, Mistake
from ..ir.program import Clause, Column, Item, Mention, Table
from ..ir.types import CHECK_OUTCOME, Type
from ..ir.values import Value
from ..limits import DEPENDENCY_DEPTH, DIAGNOSTICS, EXPANDED_TERMS
from ..observations import Observations
from ..schema import Label
from ..source import Span
from ..spelling import suggestion
from ..syntax import expressions as e
from ..syntax import statements as s
from ..syntax.expressions import Expression
from ..syntax.parser import with_cure
from . import columns, inputs, originals, recurrences, row_recurrences, tables
from .choice_advice import with_choice_advice
from .hazards import located
from .open_items import OpenItem, OpenItems, cycle_error, join, may_recur
from .unnamed_spaces import UnnamedSpaces

if TYPE_CHECKING:
    from .recurrences import Recurring

AnItem = TypeVar("AnItem", bound=Item)


class Checker:
    def __init__(self, declarations: Declarations, mark_branches: bool) -> None:
        self.declarations = originals.with_inherited_types(declarations)
        self.broken_words = set(declarations.broken_words)
        self.problems: list[Diagnostic] = list(declarations.problems)
        self.tables: dict[str, Table] = {}
        self.constants: dict[str, Column] = {}
        self.mentions: dict[Span, Mention] = {}
        self.cell_values: dict[Span, Expression] = {}
        self.observed = Observations()
        self.proven_decisions: set[Span] = set()
        """The decisions whose rows have been checked for gaps and overlaps."""
        self.choices = {name: self._members(each.statement) for name, each in declarations.choices.items()}
        self.scales = scales_of(each.statement for each in declarations.choices.values())
        self.marks_branches = mark_branches
        """Whether to flag the rows that take each branch of a formula, which measures the coverage of examples."""
        self.open = OpenItems()
        self.unnamed = UnnamedSpaces(len(declarations.tables))
        self._failed: set[str] = set()
        self._levels: dict[Item, int] = {}
        self._column_names: dict[str, dict[str, None]] = {}
        self._depth = self._terms = 0

    def _members(self, choice: s.Choice) -> dict[str, Label | None]:
        members = {member.name.text: member.label for member in choice.children(s.Member)}
        if not members or len(members) < len(choice.children(s.Member)):
            message = msg("a choice lists each of its values once")
            hint = QUOTED_FIRST_VALUE if choice.label and not members else NO_MESSAGE
            self.problems.append(Diagnostic("duplicate", message, choice.name.span, hint))
        return members

    def build(
        self,
        name: str,
        at: Span,
        clause: Clause | None,
        make: Callable[[], AnItem],
        table: str = "",
        is_other_row: bool = False,
    ) -> AnItem:
        """Checks one item. A mistake in it is recorded here; items that need it are skipped with no second error."""
        if name in self._failed or len(self.problems) > DIAGNOSTICS:
            raise AlreadyReported
        if circle := self.open.circle_from(name):
            raise cycle_error(circle, at)
        work = OpenItem(name, at, self.is_operation(table), is_other_row)
        try:
            with self.open.opening(work), row_recurrences.hinting(self.open):
                _refuse_depth(len(self.open.items), at)
                item = make()
                row_recurrences.finish(work, item)
            if work.reader is not None:
                work.reader.members.update(dict.fromkeys((*work.members, item)))
            item.hazards = located(item, self.tables[table].space if self.is_operation(table) else None)
            item.needs.update(work.needs)
            self._levels[item] = 1 + max((self._levels.get(need, 0) for need in item.needs), default=0)
            _refuse_depth(self._levels[item], at)
            return item
        except (Mistake, AlreadyReported) as error:
            if isinstance(error, Mistake):
                found = (*error.others, *with_choice_advice(error, self.declarations))
                self.problems += [evolve(each, clause=clause.number if clause else None) for each in found]
            self._failed.add(name)
            raise AlreadyReported from None

    def need(self, item: AnItem) -> AnItem:
        if self.open.items:
            self.open.current.needs[item] = None
        return item

    def table_named(self, name: str, at: Span) -> Table:
        if name not in self.tables:
            declared = self.declarations.tables[name]
            self.tables[name] = self.build(name, at, declared.context.clause, lambda: tables.build(declared, self))
        return self.need(self.tables[name])

    def table(self, name: e.Name) -> Table:
        if name.text not in self.declarations.tables:
            raise self.unknown_table(name)
        if self.is_operation(name.text):
            raise Mistake("table", msg("operations are judged one at a time, and are not a table to read"), name.span)
        table = self.table_named(name.text, name.span)
        self.mention(name.span, table.span, "axis" if table.space.is_axis else "table", table.label, table.clause)
        return table

    def column_named(self, table: Table | None, name: str, at: Span, is_other_row: bool = False) -> Column:
        """`is_other_row` says that the column is read through a reference or inside an aggregate."""
        known = self.constants if table is None else table.columns
        if name in known:
            return self.need(self._finished(known[name], at))
        owner = table.name if table else None
        full_name = f"{owner}.{name}" if owner else f"{name} "
        circle = self.open.circle_from(full_name)
        if circle and may_recur(circle):
            column = recurrences.unfinished(circle, at) or row_recurrences.unfinished(circle, is_other_row)
            if column is not None:
                join(circle)
                return self.need(column) if len(circle) > 1 else column
        declared = self.declarations.columns.get((owner, name))
        clause = declared.context.clause if declared else table.clause if table else None
        make = partial(columns.build, table, name, self)
        known[name] = self.build(full_name, at, clause, make, owner or "", is_other_row)
        return self.need(known[name])

    def _finished(self, column: Column, at: Span) -> Column:
        """A column that has been checked may be in a circle that is not yet closed. Its reader is then in it too."""
        circle = self.open.circle_with(column)
        if not circle:
            return recurrences.finished(column)
        if not may_recur(circle):
            raise cycle_error(circle, at)
        join(circle)
        return column

    def column(self, table: Table | None, name: e.Name, is_other_row: bool = False) -> Column:
        if table is not None and name.text not in self.column_names(table):
            hint = self.name_for_label(name.text, [table.name]) or suggestion(name.text, self.column_names(table))
            raise self.unknown(name, msg("{table} has no column `{name}`", table=table.name, name=name.text), hint)
        column = self.column_named(table, name.text, name.span, is_other_row)
        self.mentions.setdefault(name.span, column.mention(name.span))
        return column

    def cell(self, table: Table, name: e.Name) -> Value | None:
        declared = self.declarations.columns.get((table.name, name.text))
        if declared is None or not inputs.has_cells(declared.statement):
            return None
        self.mention(name.span, declared.statement.head.name.span, "given", declared.label)
        return inputs.cell(table, declared.statement, self)

    def column_names(self, table: Table) -> dict[str, None]:
        if table.name not in self._column_names:
            self._column_names[table.name] = dict.fromkeys(tables.column_names(table, self))
        return self._column_names[table.name]

    def _statement(self, table: str) -> s.Statement | None:
        declared = self.declarations.tables.get(table)
        return declared.statement if declared else None

    def is_axis(self, name: str) -> bool:
        statement = self._statement(name)
        return isinstance(statement, s.Range) or (isinstance(statement, s.Derived) and statement.axis)

    def is_single_row(self, name: str) -> bool:
        statement = self._statement(name)
        if not isinstance(statement, s.Derived):
            return False
        return not (statement.keys or statement.axis or statement.each or statement.children(s.Feed))

    def is_operation(self, name: str) -> bool:
        return isinstance(self._statement(name), s.Operation)

    def is_choice(self, type: Type) -> bool:
        return type == CHECK_OUTCOME or any(type.members == choice.keys() for choice in self.choices.values())

    def is_numbered(self, table: str, column: str) -> bool:
        declared = self.declarations.columns.get((table, column))
        return bool(declared and isinstance(declared.statement, s.InputColumn) and declared.statement.head.axes)

    @property
    def in_operation(self) -> bool:
        return self.open.current.in_operation

    @property
    def in_function(self) -> bool:
        return bool(self.open.current.calls)

    @property
    def open_calls(self) -> tuple[e.Call, ...]:
        return tuple(self.open.current.calls)

    @property
    def recurring(self) -> "Recurring | None":
        return self.open.current.along_axis

    def unknown(self, name: e.Name, message: Message, hint: Message) -> Exception:
        if name.text in self.broken_words:
            return AlreadyReported()
        if edition := self.declarations.still_to_come.get(name.text):
            hint = only_since(edition)
            return Mistake("unknown-name", message, name.span, hint)
        return self.with_cure(Mistake("unknown-name", message, name.span, hint))

    def with_cure(self, mistake: Mistake) -> Mistake:
        """With its statement rewritten, if the mistake is a habit from a spreadsheet."""
        declared = self.declarations
        columns = (name for _, name in declared.columns)
        values = (value for choice in self.choices.values() for value in choice)
        others = frozenset((*columns, *values, *declared.tables, *declared.units))
        mistake.diagnostic = with_cure(mistake.diagnostic, frozenset(declared.functions), others)
        return mistake

    def name_for_label(self, typed: str, tables: list[str | None]) -> Message | None:
        """A hint, if what was typed is the label of a column of these tables. None stands for the parameters."""
        label = typed.replace("_", " ").lower()
        for table in tables:
            for name, column in self.declarations.columns_of(table).items():
                if column.label and label == column.label.ru.lower():
                    return msg("This is the label of `{name}`. A formula uses the name.", name=name)
        return None

    def unknown_table(self, name: e.Name) -> Exception:
        hint = suggestion(name.text, self.declarations.tables)
        if name.text in self.declarations.optional_operations:
            hint = msg("It is an optional operation. To take it in, add the line `extend {name}`.", name=name.text)
        return self.unknown(name, msg("there is no table `{name}`", name=name.text), hint)

    def unknown_type(self, name: e.Name, message: Message, hint: Message) -> Exception:
        """As `unknown`, but a missing type is reported once, however many columns have it."""
        error = self.unknown(name, message, hint)
        self.broken_words.add(name.text)
        return error

    def mention(
        self, span: Span, declared: Span, type: str, label: Label | None = None, clause: Clause | None = None
    ) -> None:
        self.mentions.setdefault(span, Mention(span, declared, type, label, clause))

    def count_terms(self, terms: int, span: Span) -> None:
        """Counts terms towards the limit on a rulebook's size."""
        if self._terms > EXPANDED_TERMS:
            raise AlreadyReported
        self._terms += terms
        if self._terms > EXPANDED_TERMS:
            message = msg("with its calls written out, a rulebook may have {limit:,} terms", limit=EXPANDED_TERMS)
            raise Mistake("limit", message, span, msg("Make a part that is used many times a column of its own."))

    @contextmanager
    def descending(self, span: Span) -> Iterator[None]:
        self.count_terms(1, span)
        _refuse_depth(self._depth + 1, span)
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1

    @cached_property
    def without_replacements(self) -> "Checker":
        """A checker of the formulas as the used rulebooks wrote them. It tells the types of those that are replaced."""
        return Checker(originals.without_replacements(self.declarations), mark_branches=False)

    @contextmanager
    def for_type_only(self) -> Iterator[None]:
        """What is checked inside is not computed, so the item being checked does not come to rest on it."""
        work, observed = self.open.current, self.observed
        needs, self.observed = dict(work.needs), Observations()
        try:
            yield
        finally:
            work.needs, self.observed = needs, observed

    @contextmanager
    def calling(self, function: e.Name, call: e.Call) -> Iterator[None]:
        calls = self.open.current.calls
        if call.function.text == function.text and any(each.function.text == function.text for each in calls):
            hint = msg("Use an aggregate over an axis, or a recurrence.")
            message = msg("the function `{function}` calls itself", function=function.text)
            raise Mistake("cycle", message, call.span, hint)
        calls.append(call)
        try:
            yield
        except Mistake as mistake:
            if len(calls) == 1 and mistake.diagnostic.code not in ("overlap", "gap", "decision", "limit"):
                mistake.diagnostic = evolve(mistake.diagnostic, related=(*mistake.diagnostic.related, call.span))
            raise
        finally:
            calls.pop()


def _refuse_depth(depth: int, span: Span) -> None:
    if depth > DEPENDENCY_DEPTH:
        raise Mistake("limit", msg("formulas may rest on each other {limit} levels deep", limit=DEPENDENCY_DEPTH), span)
