"""What the names in an `expect` mean: the rows it is about, and which of its columns are keys."""

from attrs import evolve, frozen

from ...dsl import graph
from ...dsl.diagnostics import Mistake
from ...dsl.examples import Rows
from ...dsl.graph import Node
from ...dsl.program import Column, Output, Program, Table
from ...dsl.spelling import suggestion
from ...dsl.values import Value
from ..naming import key_parts, parts_of

VERDICTS = "verdicts"


@frozen(eq=False)
class Key:
    table: Table
    value: Value


@frozen(eq=False)
class Compared:
    column: Column
    value: Value
    axes: tuple[Table, ...]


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


def expectation(written: Rows, program: Program) -> Expectation:
    table, output = _subject(written, program)
    where = output.where if output else graph.TRUE
    columns = _columns(table, output, program)
    keys = (
        {part.name: Key(table, part.value) for part in key_parts(table, frozenset(graph.conjuncts(where)))}
        if table
        else {}
    )
    compared: dict[int, Compared] = {}
    for place, cell in enumerate(written.header):
        if cell.text not in keys and (found := columns.get(cell.text)):
            compared[place] = found
    axes = tuple(dict.fromkeys(axis for each in compared.values() for axis in each.axes))
    keys = _axis_keys(axes) | keys
    by_place = {}
    for place, cell in enumerate(written.header):
        if place in compared:
            continue
        if cell.text in keys:
            by_place[place] = keys[cell.text]
        elif member := _family_member(cell.text, columns):
            compared[place] = member
        else:
            hint = suggestion(cell.text, [*keys, *columns])
            raise Mistake("unknown-name", f"{written.name.text} has no column `{cell.text}`", cell.span, hint)
    if output and all(key.table is table for key in by_place.values()):
        # As in the output's file, `name` is then the first of `name`, `name2` and so on.
        names = {place: written.header[place].text for place, each in compared.items() if each.axes}
        compared |= {
            place: member
            for place, name in names.items()
            if name in output.columns and (member := _family_member(f"{name}1", columns))
        }
        axes = tuple(dict.fromkeys(axis for each in compared.values() for axis in each.axes))
    _refuse_models(written, compared)
    tables = (table, *axes) if table else axes
    return Expectation(written, tables, where, (bool(output) and not axes) or not written.rows, by_place, compared)


def _refuse_models(written: Rows, compared: dict[int, Compared]) -> None:
    for place, each in compared.items():
        if each.value.type.kind == "model":
            span = written.header[place].span
            raise Mistake("example", "a model has no single value", span, "Expect a coefficient of it.")


def _subject(written: Rows, program: Program) -> tuple[Table | None, Output | None]:
    name = written.name.text
    if name in program.outputs:
        return program.outputs[name].table, program.outputs[name]
    if name == VERDICTS or (program.operation and name == program.operation.table.name):
        hint = "List operations under `apply`, and their outcomes under `expect verdicts`."
        raise Mistake("example", "there is nothing of this name to compare", written.name.span, hint)
    if name in program.tables:
        return program.tables[name], None
    if name in program.constants:
        return None, None
    hint = suggestion(name, [*program.outputs, *program.tables, *program.constants])
    raise Mistake("unknown-name", f"there is no output or table `{name}`", written.name.span, hint)


def _columns(table: Table | None, output: Output | None, program: Program) -> dict[str, Compared]:
    named = program.constants | (table.columns if table else {}) | (output.columns if output else {})
    parts, whole = {}, {}
    for name, column in named.items():
        whole[name] = Compared(column, column.value, column.axes)
        for part in parts_of(name, None, column.value):
            (whole if part.name == name else parts)[part.name] = Compared(column, part.value, column.axes)
    return parts | whole


def _axis_keys(axes: tuple[Table, ...]) -> dict[str, Key]:
    """`axis.key` tells apart the keys of one name."""
    keys = {}
    for axis in reversed(axes):
        parts = key_parts(axis)
        for part in parts:
            names = [part.name, f"{axis.name}.{part.name}", *([axis.name] if len(parts) == 1 else [])]
            keys |= dict.fromkeys(names, Key(axis, part.value))
    return keys


def _family_member(name: str, columns: dict[str, Compared]) -> Compared | None:
    """`name2` is `name` at the second row of its axis of numbers."""
    stem = name.rstrip("0123456789")
    family, number = columns.get(stem), name.removeprefix(stem)
    if family is None or len(family.axes) != 1 or family.axes[0].first is None or not 0 < int(number[:6] or 0) < 1000:
        return None
    space, place = family.axes[0].space, graph.const(int(number) - 1)
    exists = graph.compare("lt", place, graph.size(space))
    value = family.value.at({space: graph.cast(graph.choose(exists, place, graph.ZERO), "row")})
    return Compared(family.column, evolve(value, present=(exists, *value.present)), ())
