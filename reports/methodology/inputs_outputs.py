"""What a rulebook takes and gives: its parameters, input tables and outputs."""

from collections.abc import Iterator

from attrs import evolve, frozen

from ...dsl.ir.program import Column, Table
from ...dsl.ir.types import Type
from ...dsl.schema import OPERATION_KEY, Field, InputTable
from ...dsl.syntax import expressions as e
from ...dsl.syntax import statements as s
from ...dsl.syntax.tokens import one_line
from ...runtime.query import key_parts, parts_of
from .entries import Entry, EntryWriter, Note, Typeset, notes_of
from .names import Term
from .typesetting import DIRECTIONS


@frozen
class InputField:
    """A parameter, or a column of an input table."""

    term: Term
    type: str
    target: Term | None
    key: bool
    if_empty: str
    """What an empty cell means, in words. Empty if there is a `default`."""
    default: Typeset | None
    is_computed: bool
    """Whether an empty cell is computed by a formula that is shown under its clause."""
    requirements: tuple[Entry, ...]
    notes: tuple[Note, ...]


@frozen
class Input:
    term: Term
    optional: bool
    columns: tuple[InputField, ...]
    requirements: tuple[Entry, ...]
    ignored: tuple[str, ...]
    notes: tuple[Note, ...]


@frozen
class Output:
    name: str
    title: str
    where: Typeset | None
    columns: tuple[tuple[Term, str], ...]
    """Each with its type."""
    totals: str = ""
    """A sentence that says which columns may be added up; empty if none may."""
    order: str = ""
    """A sentence that says how the rows are sorted; empty if they are not."""


def parameters(entries: EntryWriter) -> Iterator[InputField]:
    declared = entries.names.declared
    for name, parameter in entries.names.program.parameters.items():
        own = (each for each in declared.assertions if each.context.subject == name and each.context.table is None)
        yield _field(parameter.column, parameter.field, entries, tuple(map(entries.entry, own)))


def input_table(schema: InputTable, entries: EntryWriter) -> Input:
    names = entries.names
    table = names.program.tables[schema.name]
    own = (each for each in names.declared.assertions if each.context.table and each.context.table.text == table.name)
    return Input(
        names.table(table),
        schema.optional,
        tuple(_field(table.columns[field.name], field, entries) for field in schema.fields),
        tuple(map(entries.entry, own)),
        schema.ignored,
        notes_of(names.declared.tables[table.name].statement, names),
    )


def _field(column: Column, field: Field, entries: EntryWriter, requirements: tuple[Entry, ...] = ()) -> InputField:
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
    return InputField(
        term,
        names.type(type),
        names.table(type.table) if type.table else None,
        field.key,
        if_empty,
        _default(default, type, entries) if default else None,
        is_computed,
        requirements,
        notes_of(statement, names) if statement and not is_computed else (),
    )


def _default(default: e.Expression, type: Type, entries: EntryWriter) -> Typeset:
    """A value of a choice is shown by its label. In Russian rule text, so is a flag, which a cell may hold as «да»."""
    text = one_line(default.span.text)
    if isinstance(default, e.Flag):
        text = entries.say(entries.names.format.value(default.value, type), text)
    if isinstance(default, e.Text):
        default = evolve(default, value=entries.names.format.choice(default.value, type))
    return evolve(entries.typeset(default, 36), text=text)


def outputs(entries: EntryWriter) -> Iterator[Output]:
    names = entries.names
    statements = {
        (each.statement.alias or each.statement.table).span: each.statement for each in names.declared.outputs.values()
    }
    for name, output in names.program.outputs.items():
        where = statements[output.span].where
        parts = key_parts(output.table, output.where)
        keys = [(Term(part.name, names.text(part.label)), entries.say("ключ", "key")) for part in parts]
        keys = keys or [(Term("line", entries.say("Строка", "Line")), entries.say("ключ", "key"))]
        rest = [each for each in shown_columns(output.columns, entries) if all(each[0].name != p.name for p in parts)]
        totals = _totals(output.totals, output.totals_by, entries)
        condition = entries.typeset(where) if where else None
        order = _order(statements[output.span].order, output.table, entries)
        yield Output(name, names.text(output.label), condition, (*keys, *rest), totals, order)


def _order(keys: tuple[e.SortKey, ...], table: Table, entries: EntryWriter) -> str:
    def described(key: e.SortKey) -> str:
        text, say = one_line(key.value.span.text), entries.say
        title = table.columns[text].title(entries.names.lang) if text in table.columns else text
        way = entries.names.text(DIRECTIONS[key.is_descending])
        return say(f"«{title}» {way}", f"“{title}” {way}")

    listed = entries.say(", затем ", ", then ").join(map(described, keys))
    return entries.say(f"Порядок строк: {listed}.", f"The order of the rows: {listed}.") if keys else ""


def _totals(columns: tuple[Column, ...], by: Column | None, entries: EntryWriter) -> str:
    def quoted(column: Column) -> str:
        return entries.say("«{}»", "“{}”").format(column.title(entries.names.lang))

    if not columns:
        return ""
    lead = entries.say("Итоги по строкам подводятся для столбцов", "Totals over the rows are given for")
    apart = entries.say(", отдельно для каждого значения столбца ", ", separately for each ") + quoted(by) if by else ""
    return f"{lead}: {', '.join(map(quoted, columns))}{apart}."


def shown_columns(columns: dict[str, Column], entries: EntryWriter) -> Iterator[tuple[Term, str]]:
    """As an output file has them: a reference becomes its keys, and a column along an axis `name`, `name2`, …"""
    names = entries.names
    for name, column in columns.items():
        for part in parts_of(name, column.label, column.value):
            heading = f"{name}, {name}2, …" if column.axes else part.name
            term = evolve(names.column(column), name=heading, title=names.text(part.label))
            yield evolve(term, values=()) if column.role == "check" else term, names.type(part.value.type)
