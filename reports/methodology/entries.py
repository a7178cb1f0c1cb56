"""One statement of a rulebook as the document shows it: a heading, typeset lines, and a legend."""

from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

from attrs import frozen
from markupsafe import Markup

from ...dsl.declared import Declared
from ...dsl.ir.program import ReplacementNote
from ...dsl.schema import Label
from ...dsl.source import Span
from ...dsl.syntax import expressions as e
from ...dsl.syntax import statements as s
from ...dsl.syntax.layout import without_label
from ...dsl.syntax.parser import parse_expression
from ...dsl.syntax.tokens import one_line
from . import mathml as m
from .mathml import Box
from .names import Names, Term, anchor_of
from .typesetting import LINE_WIDTH, Typesetter

_NO_LEAD = "\u00a0"
"""Indents a line as if it had a lead."""
_VERBS = {
    "=": Label("становится равным", "becomes"),
    "+=": Label("увеличивается на", "rises by"),
    "-=": Label("уменьшается на", "falls by"),
}
_CELL_ROOM = 60


@frozen
class Note:
    kind: str
    """`reading` or `note`."""
    text: str
    span: Span


@frozen
class Typeset:
    """A piece of a rule, typeset and as rule text."""

    math: Markup
    text: str


@frozen
class Entry:
    anchor: str | None
    name: str
    title: str
    kind: str
    """The kind of statement in words, such as "check". Empty for a plain formula."""
    unit: str
    for_operations: str
    """For a statement of an operation, the words that say so."""
    table: Term | None
    """The table to whose rows the statement applies."""
    lines: tuple[tuple[str, Markup], ...]
    """Each line of the formula with its lead: the words that stand before it, such as "when"."""
    grid: tuple[tuple[Typeset, ...], ...]
    """A decision table, its heading first. The row of `otherwise` has two cells."""
    message: str
    warns: bool
    legend: tuple[Term, ...]
    notes: tuple[Note, ...]
    clause: str
    edition: str | None
    text: str
    place: str


def notes_of(statement: s.Statement, names: Names) -> tuple[Note, ...]:
    remarks = (part for part in statement.body if isinstance(part, s.Remark))
    return tuple(Note(remark.kind, names.text(remark.label), remark.span) for remark in remarks)


def replacement_notes(declared: Declared[Any], names: Names) -> tuple[Note, ...]:
    notes = (remark for remark in declared.remarks if isinstance(remark, ReplacementNote))
    return tuple(Note(note.kind, names.text(note.text), note.span) for note in notes)


class EntryWriter:
    """Makes the entries of one edition. `width` is that of a line, in characters."""

    def __init__(self, names: Names, width: float = LINE_WIDTH) -> None:
        self._width, self._after_lead = width, width - 22
        self.names, self.say, self.typesetter = names, names.say, Typesetter(names)

    def typeset(self, expression: e.Expression, room: float = _CELL_ROOM) -> Typeset:
        return Typeset(m.math(self.typesetter.box(expression, room)), one_line(expression.span.text))

    def declared_name(self, name: str) -> Box:
        """A name where a statement declares it."""
        return m.name(name)

    def entry(self, declared: Declared[Any]) -> Entry:
        statement, context, names = declared.statement, declared.context, self.names
        owner = context.table_name
        anchor, name, unit = None, "", ""
        match statement:
            case s.Definition() | s.InputColumn():
                own = statement.head.name.text
                anchor, name = anchor_of("column", owner, own), f"{owner}.{own}" if owner else own
                columns = names.program.tables[owner].columns if owner else names.program.constants
                unit = names.format.unit(columns[own].value.type)
            case s.Function() | s.Decision():
                anchor, name = anchor_of("function", statement.name.text), statement.name.text
            case s.Derived() | s.Range() | s.Input() | s.Operation():
                anchor, name = anchor_of("table", statement.name.text), statement.name.text
            case s.Parameter() | s.Unit() | s.Choice():
                name = statement.name.text
            case s.Output() | s.Chart():
                name = statement.table.text
        own_block = [part for part in statement.body if isinstance(part, s.Let | s.Feed | s.LoneEach | s.Member)]
        is_assertion, is_decision = isinstance(statement, s.Assertion), isinstance(statement, s.Decision)
        return Entry(
            anchor=anchor,
            name=name,
            title="" if is_assertion else names.text(declared.label),
            kind=self._kind(statement),
            unit=unit,
            for_operations=self._for_operations(owner),
            table=names.linked_if_shown(names.table(names.program.tables[owner])) if owner else None,
            lines=tuple(line for lead, box in self._lines(statement) for line in _lines_with_lead(lead, box)),
            grid=tuple(self._grid(statement)) if is_decision else (),
            message=names.text(statement.label) if is_assertion else "",
            warns=is_assertion and statement.kind == "warn",
            legend=tuple(names.choices(statement) if is_decision else names.legend(_formulas(statement))),
            notes=(*replacement_notes(declared, names), *notes_of(statement, names)),
            clause=names.clause(context.clause),
            edition=context.edition,
            text="\n".join([without_label(statement), *(without_label(part, 1) for part in own_block)]),
            place=f"{PurePath(statement.span.source.name).name}:{statement.span.line}",
        )

    def _for_operations(self, owner: str | None) -> str:
        program = self.names.program
        if owner is None or not program.is_operation(program.tables[owner]):
            return ""
        if len(program.operations) == 1:
            return self.say("для каждой операции", "for each operation")
        title = program.tables[owner].title(self.names.lang)
        return self.say(f"для каждой операции вида «{title}»", f"for each operation of the type “{title}”")

    def _kind(self, statement: s.Statement) -> str:
        match statement:
            case s.Definition(mark="check"):
                return self.say("проверка", "check")
            case s.Definition(mark="given"):
                return self.say("если не задано во входных данных", "unless the input gives it")
            case s.Function():
                return self.say("функция", "function")
            case s.Decision():
                return self.say("таблица решений", "decision table")
            case s.Range() | s.Derived(axis=True):
                return self.say("ось", "axis")
            case s.Derived():
                return self.say("расчётная таблица", "derived table")
            case s.Assertion(kind="require"):
                return self.say("условие к данным", "requirement")
            case s.Assertion():
                return self.say("предупреждение, если не выполнено", "warns unless it holds")
            case s.Effect(once_accepted=True):
                return self.say("после исполнения", "once accepted")
            case s.Effect():
                return self.say("изменение", "change")
        return ""

    def _lines(self, statement: s.Statement) -> Iterator[tuple[str, Box]]:
        typeset, say = self.typesetter, self.say
        when = say("когда", "when")
        match statement:
            case s.Definition(mark="check"):
                when = say("применяется, когда", "applies when")
                yield say("выполнена, если", "passes if"), typeset.box(statement.value, self._after_lead)
            case s.Definition(head=head):
                when = say("задано, когда", "defined when")
                left, axes = self.declared_name(head.name.text), typeset.listed(list(map(typeset.name, head.axes)))
                yield "", typeset.equation(m.subscript(left, axes) if head.axes else left, statement.value, self._width)
            case s.Function():
                arguments = typeset.listed(
                    [self.declared_name(each.name.text) for each in statement.arguments], self._width - 30
                )
                call = m.row(self.declared_name(statement.name.text), m.fenced(arguments))
                yield "", typeset.equation(call, statement.value, self._width)
            case s.Assertion():
                yield "", typeset.box(statement.condition, self._width)
            case s.Addition():
                yield say("добавляется строка в", "adds a row to"), typeset.name(statement.target)
                yield _NO_LEAD, self._bindings(statement.bindings)
            case s.Removal():
                yield say("удаляется строка", "removes the row"), typeset.box(statement.target, self._after_lead)
            case s.Change():
                verb = m.word(f" {self.names.text(_VERBS[statement.operator])} ")
                yield "", typeset.continued(m.row(typeset.box(statement.target), verb), statement.value, self._width)
            case s.Range():
                values = [typeset.box(statement.first), m.text("…"), typeset.box(statement.last, self._after_lead)]
                yield "", m.row(self.declared_name(statement.name.text), m.operator("="), typeset.listed(values))
            case s.Derived():
                yield from self._sources(statement)
        if isinstance(statement, s.Definition | s.Assertion | s.Effect) and statement.when is not None:
            yield when, typeset.box(statement.when, self._after_lead)
        for amount in statement.children(s.Amount):
            yield say("сумма нарушения", "amount of a breach"), typeset.box(amount.value, self._after_lead)
        has_leads = getattr(statement, "when", None) or getattr(statement, "mark", None)
        room = self._after_lead if has_leads else self._width - 8
        for place, let in enumerate(part for part in statement.body if isinstance(part, s.Let)):
            yield (
                _NO_LEAD if place else say("где", "where"),
                typeset.equation(self.declared_name(let.name.text), let.value, room),
            )

    def _sources(self, table: s.Derived) -> Iterator[tuple[str, Box]]:
        typeset, say = self.typesetter, self.say
        if table.keys:
            keys = [self.declared_name(key.text) for key in table.keys]
            yield say("по строке на", "one row per"), typeset.listed(keys, self._after_lead)
        for place, feed in enumerate(part for part in table.body if isinstance(part, s.Feed)):
            source = typeset.name(feed.table)
            if feed.where is not None:
                source = typeset.continued(
                    m.row(source, m.word(say(", где ", " where "))), feed.where, self._after_lead
                )
            yield say("и из строк", "and from") if place else say("из строк", "from"), source
            if feed.bindings:
                yield _NO_LEAD, self._bindings(feed.bindings)
        if each := table.each:
            values = typeset.listed([typeset.box(each.first), m.text("…"), typeset.box(each.last, self._after_lead)])
            yield say("по строке на", "one row per"), m.row(self.declared_name(each.name.text), m.operator("="), values)

    def _bindings(self, bindings: tuple[e.Binding, ...]) -> Box:
        boxes = [self.typesetter.binding(each, self._after_lead - 24) for each in bindings]
        return m.row(m.word(self.say("полагая ", "with ")), self.typesetter.listed(boxes, self._after_lead - 8))

    def _grid(self, decision: s.Decision) -> Iterator[tuple[Typeset, ...]]:
        rows = [part for part in decision.body if isinstance(part, s.Row)]
        for heading in rows[:1]:
            yield tuple(Typeset(m.math(self.declared_name(cell.text)), cell.text) for cell in heading.cells)
        for row in rows[1:]:
            yield tuple(self._cell(cell, cell is row.cells[-1]) for cell in row.cells)
        for default in decision.body:
            if isinstance(default, s.Default):
                word = self.say("иначе", "otherwise")
                yield Typeset(m.math(m.word(word)), word), self.typeset(default.value)

    def _cell(self, cell: s.Cell, is_result: bool) -> Typeset:
        typeset = self.typesetter
        box = typeset.box(parse_expression(cell.span), _CELL_ROOM) if is_result else typeset.condition(cell, _CELL_ROOM)
        return Typeset(m.math(box), cell.text)


def _lines_with_lead(lead: str, box: Box) -> Iterator[tuple[str, Markup]]:
    """Splits a box into its lines, so that the lead stands beside the first and not in the middle."""
    for place, line in enumerate(box.lines or [box]):
        yield _NO_LEAD if place and lead else lead, m.math(line)


def _formulas(statement: s.Statement) -> Iterator[e.Syntax]:
    """The parts of a statement whose names a reader may need explained."""
    lines = [part for part in statement.body if isinstance(part, s.Let | s.Feed | s.Amount)]
    for part in [statement, *lines, *filter(None, [getattr(statement, "each", None)])]:
        for field in ("table", "target", "condition", "value", "when", "where", "first", "last"):
            if isinstance(formula := getattr(part, field, None), e.Expression):
                yield formula
        if isinstance(part, s.Feed):
            yield from (binding.value for binding in part.bindings)
