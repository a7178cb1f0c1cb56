"""What the names in an `expect` mean: the rows it is about, and which of its columns are keys."""

from collections.abc import Iterable, Mapping, Sequence

from attrs import evolve, frozen

from ...dsl.diagnostics import Mistake
from ...dsl.examples import Rows
from ...dsl.ir import graph, ops
from ...dsl.ir.nodes import Node
from ...dsl.ir.program import Column, Output, Program, Table
from ...dsl.ir.values import Value
from ...dsl.schema import Field, Label
from ...dsl.spelling import suggestion
from ...dsl.syntax.expressions import Name
from ...messages import msg
from ..query import key_parts, parts_of
from .notations import field_for, field_headed, in_plain_notation

VERDICTS = "verdicts"


@frozen(eq=False)
class Key:
    table: Table
    value: Value
    label: Label | None


@frozen(eq=False)
class Compared:
    column: Column
    value: Value
    axes: tuple[Table, ...]
    label: Label | None = None


@frozen(eq=False)
class Expectation:
    written: Rows
    tables: tuple[Table, ...]
    """The table, if the columns have one, and then their axes."""
    where: Node
    is_whole: bool
    """Every row must be listed."""
    keys: dict[int, Key]
    """By place in the header, as `compared` is."""
    compared: dict[int, Compared]
    output: Output | None


def expectation(written: Rows, program: Program) -> Expectation:
    table, output = _subject(written.name, program)
    where = output.where if output else graph.TRUE
    columns = _columns(table, output, program)
    own_keys, headings = _own_keys(table, output), [cell.text for cell in written.header]
    groups = _field_groups(headings, own_keys, output, columns, program)
    written = in_plain_notation(written, [field_headed(heading, groups) for heading in headings])
    names = [cell.text for cell in written.header]
    axis_keys = _axis_keys(_axes(columns[name] for name in names if name in columns and name not in own_keys))
    keys: dict[int, Key] = {}
    compared: dict[int, Compared] = {}
    for place, cell in enumerate(written.header):
        name = cell.text
        if key := own_keys.get(name) or (name not in columns and axis_keys.get(name)):
            keys[place] = key
        elif column := columns.get(name) or _numbered_column(name, columns):
            if column.value.type.kind == "model":
                raise Mistake(
                    "example", msg("a model has no single value"), cell.span, msg("Expect a coefficient of it.")
                )
            compared[place] = column
        else:
            known: list[Key | Compared] = [*own_keys.values(), *columns.values()]
            labels = [each.label.ru for each in known if each.label and not name.isascii()]
            hint = suggestion(name, [*labels, *own_keys, *axis_keys, *columns])
            message = msg("{table} has no column `{name}`", table=written.name.text, name=name)
            raise Mistake("unknown-name", message, cell.span, hint)
    if output and all(key.table is table for key in keys.values()):
        # As in the output's file, `name` is then the first of `name`, `name2` and so on.
        for place in compared:
            if names[place] in output.columns:
                compared[place] = _numbered_column(f"{names[place]}1", columns) or compared[place]
    axes = _axes(compared.values())
    is_whole = not written.rows or (output is not None and not axes)
    return Expectation(written, (table, *axes) if table else axes, where, is_whole, keys, compared, output)


def expectable_fields(name: Name, headings: Sequence[str], program: Program) -> list[dict[str, Field]]:
    """The columns that may stand under `expect NAME`, in groups.

    The groups are the keys, the columns that the output shows, those of its table, these with the constants, and the
    keys of the axes that the columns with these `headings` run along.
    """
    table, output = _subject(name, program)
    return _field_groups(headings, _own_keys(table, output), output, _columns(table, output, program), program)


def _own_keys(table: Table | None, output: Output | None) -> dict[str, Key]:
    where = output.where if output else graph.TRUE
    return {part.name: Key(table, part.value, part.label) for part in key_parts(table, where)} if table else {}


def _field_groups(
    headings: Sequence[str],
    keys: Mapping[str, Key],
    output: Output | None,
    columns: Mapping[str, Compared],
    program: Program,
) -> list[dict[str, Field]]:
    def fields(named: Mapping[str, Key | Compared]) -> dict[str, Field]:
        return {
            name: field_for(name, each.label, each.value.type, program, bool(getattr(each, "axes", ())))
            for name, each in named.items()
        }

    own, every = fields(keys), fields(columns)
    shown = {name: every[name] for name in output.columns} if output else {}
    of_table = {name: field for name, field in every.items() if columns[name].column.table}
    groups = [own, shown, of_table, every]
    found = (each[0].name for heading in headings if (each := field_headed(heading, groups)))
    return [*groups, fields(_axis_keys(_axes(columns[name] for name in found if name in columns)))]


def _axes(columns: Iterable[Compared]) -> tuple[Table, ...]:
    return tuple(dict.fromkeys(axis for column in columns for axis in column.axes))


def _subject(written: Name, program: Program) -> tuple[Table | None, Output | None]:
    name = written.text
    if name in program.outputs:
        return program.outputs[name].table, program.outputs[name]
    if name == VERDICTS or program.is_operation(program.tables.get(name)):
        hint = msg("List operations under `apply`, and their outcomes under `expect verdicts`.")
        raise Mistake("example", msg("there is nothing of this name to compare"), written.span, hint)
    if name in program.tables:
        return program.tables[name], None
    if name in program.constants:
        return None, None
    hint = suggestion(name, [*program.outputs, *program.tables, *program.constants])
    raise Mistake("unknown-name", msg("there is no output or table `{name}`", name=name), written.span, hint)


def _columns(table: Table | None, output: Output | None, program: Program) -> dict[str, Compared]:
    named = program.constants | (table.columns if table else {}) | (output.columns if output else {})
    parts: dict[str, Compared] = {}
    whole: dict[str, Compared] = {}
    for name, column in named.items():
        whole[name] = Compared(column, column.value, column.axes, column.label)
        # The keys of a constant that is a row would hide those of the table's axes.
        for part in parts_of(name, column.label, column.value) if column.table or not table else ():
            (whole if part.name == name else parts)[part.name] = Compared(column, part.value, column.axes, part.label)
    return parts | whole


def _axis_keys(axes: tuple[Table, ...]) -> dict[str, Key]:
    """`axis.key` tells apart the keys of one name."""
    keys: dict[str, Key] = {}
    for axis in reversed(axes):
        parts = key_parts(axis)
        for part in parts:
            names = [part.name, f"{axis.name}.{part.name}", *([axis.name] if len(parts) == 1 else [])]
            keys |= dict.fromkeys(names, Key(axis, part.value, part.label))
    return keys


def _numbered_column(name: str, columns: dict[str, Compared]) -> Compared | None:
    """`name2` is `name` at the second row of its axis of numbers."""
    stem = name.rstrip("0123456789")
    family, number = columns.get(stem), name.removeprefix(stem)
    if family is None or len(family.axes) != 1 or family.axes[0].first is None or not 0 < int(number[:6] or 0) < 1000:
        return None
    space, place = family.axes[0].space, graph.const(int(number) - 1)
    exists = graph.compare(ops.LT, place, graph.size(space))
    value = family.value.at({space: graph.cast(graph.choose(exists, place, graph.ZERO), "row")})
    return Compared(family.column, evolve(value, present=(exists, *value.present)), ())
