"""What a rulebook takes and gives: its parameters, input tables and outputs."""

from collections.abc import Iterator

from attrs import evolve, frozen

from ...dsl.ir.graph import conjuncts
from ...dsl.ir.program import Column
from ...dsl.schema import OPERATION_KEY, Field, InputTable
from ...dsl.syntax import statements as s
from ...runtime.query import key_parts, parts_of
from .entries import Entries, Entry, Note, Written, notes_of
from .names import Term


@frozen
class Slot:
    """A parameter, or a column of an input table."""

    term: Term
    type: str
    target: Term | None
    key: bool
    if_empty: str
    """In words; empty if `default` says it."""
    default: Written | None
    is_computed: bool
    """A formula of some clause stands in for an empty cell."""
    requirements: tuple[Entry, ...]
    notes: tuple[Note, ...]


@frozen
class Input:
    term: Term
    optional: bool
    columns: tuple[Slot, ...]
    requirements: tuple[Entry, ...]
    ignored: tuple[str, ...]
    notes: tuple[Note, ...]


@frozen
class Output:
    name: str
    title: str
    where: Written | None
    columns: tuple[tuple[Term, str], ...]
    """Each with its type."""


def parameters(entries: Entries) -> Iterator[Slot]:
    declared = entries.names.declared
    for name, parameter in entries.names.program.parameters.items():
        own = (each for each in declared.assertions if each.context.subject == name and each.context.table is None)
        slot = _slot(parameter.column, parameter.field, entries)
        yield evolve(slot, requirements=tuple(map(entries.entry, own)))


def input_table(schema: InputTable, entries: Entries) -> Input:
    names = entries.names
    table = names.program.tables[schema.name]
    own = (each for each in names.declared.assertions if each.context.table and each.context.table.text == table.name)
    return Input(
        names.table(table),
        schema.optional,
        tuple(_slot(table.columns[field.name], field, entries) for field in schema.fields),
        tuple(map(entries.entry, own)),
        schema.ignored,
        notes_of(names.declared.tables[table.name].statement, names),
    )


def _slot(column: Column, field: Field, entries: Entries) -> Slot:
    names, say = entries.names, entries.say
    declared = names.declared.columns.get((column.table.name if column.table else None, column.name))
    statement = declared.statement if declared else None
    is_computed = isinstance(statement, s.Definition)
    default = statement.default if isinstance(statement, s.InputColumn | s.Parameter) else None
    if field.required:
        if_empty = say("обязательно", "required")
    elif is_computed:
        if_empty = say("рассчитывается", "computed")
    else:
        if_empty = "" if default else say("может быть пустым", "may be empty")
    type = (column.cell or column.value).type
    term = names.column(column)
    if field.numbered:
        term = evolve(term, name=f"{field.name}, {field.name}2, …")
    if statement is None and field.name == OPERATION_KEY:
        term = evolve(term, anchor=None)
    return Slot(
        term,
        names.type(type),
        names.table(type.table) if type.table else None,
        field.key,
        if_empty,
        entries.written(default, 36) if default else None,
        is_computed,
        (),
        notes_of(statement, names) if statement and not is_computed else (),
    )


def outputs(entries: Entries) -> Iterator[Output]:
    names = entries.names
    statements = {
        (each.statement.alias or each.statement.table).span: each.statement for each in names.declared.outputs.values()
    }
    for name, output in names.program.outputs.items():
        where = statements[output.span].where
        parts = key_parts(output.table, frozenset(conjuncts(output.where)))
        keys = [(Term(part.name, names.text(part.label)), entries.say("ключ", "key")) for part in parts]
        keys = keys or [(Term("line", entries.say("Строка", "Line")), entries.say("ключ", "key"))]
        rest = [each for each in shown_columns(output.columns, entries) if all(each[0].name != p.name for p in parts)]
        yield Output(name, names.text(output.label), entries.written(where) if where else None, (*keys, *rest))


def shown_columns(columns: dict[str, Column], entries: Entries) -> Iterator[tuple[Term, str]]:
    """As a file has them: a row becomes its keys, and a column along an axis a numbered family."""
    names = entries.names
    for name, column in columns.items():
        for part in parts_of(name, column.label, column.value):
            heading = f"{name}, {name}2, …" if column.axes else part.name
            term = evolve(names.column(column), name=heading, title=names.text(part.label))
            yield evolve(term, values=()) if column.role == "check" else term, names.type(part.value.type)
