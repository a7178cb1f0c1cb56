"""One edition's declarations by name, with what each rests on."""

from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import Any, Literal, NamedTuple

from attrs import frozen

from ...dsl.declarations import collect
from ...dsl.declared import Declared
from ...dsl.ir.program import Column, Item, Program, Table
from ...dsl.loading import RuleSet
from ...dsl.replacing import computed_layers
from ...dsl.syntax import expressions as e
from ...dsl.syntax import statements as s
from .meaning import meaning, syntax_in


class Key(NamedTuple):
    space: Literal["unit", "choice", "table", "column", "function", "output", "cells", "data", "rows", "date"]
    """The last four name changes of the data. `data` is for the cells of a column whose declaration has changed too."""
    name: str
    table: str = ""

    def __str__(self) -> str:
        name = f"{self.table}.{self.name}" if self.table else self.name
        if self.space in ("column", "cells", "date"):
            return name
        return f"{name}()" if self.space == "function" else f"{self.space} {name}"


@frozen(eq=False, slots=False)
class Entry:
    declared: Declared[Any]
    keys: tuple[Declared[Any], ...] = ()
    """An input table's key columns. They count as part of the table, as their order matters."""

    @cached_property
    def _statements(self) -> tuple[s.Statement, ...]:
        return tuple(each.statement for each in (*computed_layers(self.declared), *self.keys))

    @cached_property
    def meaning(self) -> Hashable:
        return meaning(self._statements)

    @cached_property
    def syntax(self) -> list[e.Syntax]:
        return [part for each in self._statements for part in syntax_in(each)]


class Catalogue:
    def __init__(self, rules: RuleSet, program: Program) -> None:
        self.rules, self.program = rules, program
        self.declarations = collect(rules, program.edition, program.tables)
        self.entries = dict(self._entries())
        self._named: dict[str, list[Key]] = {}
        for key in self.entries:
            self._named.setdefault(key.name, []).append(key)
        self.rests_on = {key: self._direct(key, entry) for key, entry in self.entries.items()}

    def _entries(self) -> Iterator[tuple[Key, Entry]]:
        found = self.declarations
        yield from ((Key("unit", name), Entry(each)) for name, each in found.units.items())
        yield from ((Key("choice", name), Entry(each)) for name, each in found.choices.items())
        for name, table in found.tables.items():
            yield Key("table", name), Entry(table, tuple(filter(_is_key, found.columns_of(name).values())))
        for (owner, name), column in found.columns.items():
            if not _is_key(column):
                yield Key("column", name, owner or ""), Entry(column)
        yield from ((Key("function", name), Entry(each)) for name, each in found.functions.items())
        for (_, name), output in sorted(found.outputs.items(), key=lambda item: item[0][0]):
            if name in self.program.outputs or self.is_of_operation(Key("output", name)):
                yield Key("output", name), Entry(output)

    def is_of_operation(self, key: Key) -> bool:
        owner = key.name if key.space in ("table", "output") else key.table
        return self.program.is_operation(self.program.tables.get(owner))

    def keys_of(self, item: Item) -> set[Key]:
        """The declarations that define a table or a column."""
        if isinstance(item, Table):
            return {Key("table", item.name)}
        assert isinstance(item, Column)
        key = Key("column", item.name, item.table.name if item.table else "")
        if key in self.entries:
            return {key}
        # A key column, or one that a stack gets from its sources.
        return {Key("table", key.table)}.union(*map(self.keys_of, item.needs))

    def row_makers(self, output: str) -> set[Key]:
        """The declarations that decide which rows an output has."""
        key, shown = Key("output", output), self.program.outputs[output]
        statement = self.entries[key].declared.statement
        where, sorted_by = statement.where, {part.span.text for each in statement.order for part in each.walk()}
        asked = {part.text for part in where.walk() if isinstance(part, e.Name)} if where else set()
        calls = {each for each in self.rests_on[key] if each.space == "function"}
        listed = [*shown.columns.values(), *(each for name, each in shown.table.columns.items() if name in sorted_by)]
        only_shown = [] if calls else [column for column in listed if column.name not in asked]
        cells = {each for each in self.rests_on[key] if each.name in asked and each.table == shown.table.name}
        return calls.union(cells, *(self.keys_of(item) for item in shown.needs if item not in only_shown))

    def _direct(self, key: Key, entry: Entry) -> set[Key]:
        found = set().union(*(self.keys_of(need) for item in self._items(key, entry) for need in item.needs))
        # A function is compiled only as part of its callers, so a name in it may mean any declaration of that name.
        loose = [entry.syntax] if key.space == "function" else []
        loose += [list(part.walk()) for part in entry.syntax if _reads_cells(part)]
        for name in {part.text for part in entry.syntax if isinstance(part, e.Name)}:
            found.update(each for each in self._named.get(name, ()) if each.space in ("function", "unit", "choice"))
        for name in {part.text for parts in loose for part in parts if isinstance(part, e.Name)}:
            found.update(each for each in self._named.get(name, ()) if each.space != "output")
        return found - {key}

    def _items(self, key: Key, entry: Entry) -> list[Item]:
        program = self.program
        if key.space == "table":
            table = program.tables[key.name]
            bound = {part.name.text for part in entry.syntax if isinstance(part, e.Binding)}
            return [
                table,
                *(column for name, column in table.columns.items() if name in bound and column.role == "key"),
            ]
        if key.space == "output":
            return [program.outputs[key.name]] if key.name in program.outputs else []
        if key.space != "column":
            return []
        if key.table:
            return [program.tables[key.table].columns[key.name]]
        return [program.parameters[key.name].column if key.name in program.parameters else program.constants[key.name]]


def _is_key(column: Declared[Any]) -> bool:
    return isinstance(column.statement, s.InputColumn) and column.statement.key


def _reads_cells(part: e.Syntax) -> bool:
    """These built-ins read a column's cells without needing its formula."""
    return isinstance(part, e.Call) and part.function.text in ("given", "width")
