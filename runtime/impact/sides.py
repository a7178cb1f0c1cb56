"""One book and one set of parameters, as each of several programs takes them."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from attrs import evolve

from ...dsl.ir.program import Program
from ...dsl.schema import InputTable, compared_with, without_defaults
from ...messages import Message
from ..book import Book
from ..engine.evaluator import Scalar
from ..reading import ReadOptions, read_book
from ..settings import settle

BookReader: TypeAlias = Callable[[Sequence[InputTable], Any, ReadOptions, Callable[[Message], None]], Book]
"""`read_book`, or a function that remembers what it gave."""


class Inputs:
    """The data is read once, and again only for a program that declares its inputs differently."""

    def __init__(
        self,
        data: Any,
        parameters: Mapping[str, object],
        options: ReadOptions,
        sides: Sequence[Program],
        progress: Callable[[Message], None],
        reader: BookReader = read_book,
    ) -> None:
        self._data, self._parameters, self._options = data, parameters, options
        self._sides, self._progress, self._reader = sides, progress, reader
        self._read: list[tuple[Sequence[InputTable], Book]] = []

    def settings(self, program: Program, on: datetime.date) -> dict[str, Scalar]:
        return settings_of(program, self._sides, on, self._parameters)

    def book(self, program: Program) -> Book:
        is_side = program in self._sides
        for schema, book in self._read:
            if (
                without_defaults(program.inputs) == without_defaults(schema)
                if is_side
                else _covers(schema, program.inputs)
            ):
                return book
        wanted = compared_with(program.inputs, (table for side in self._sides for table in side.inputs))
        book = self._reader(wanted, self._data, self._options_for(program), self._progress)
        self._read[len(self._sides) :] = [(program.inputs, book)]
        return book

    def _options_for(self, program: Program) -> ReadOptions:
        elsewhere = set().union(*map(_fractions, self._sides)) - _fractions(program)

        def ours(names: tuple[str, ...]) -> list[str]:
            return [name for name in names if elsewhere.isdisjoint({name, name.rstrip("0123456789")})]

        return evolve(self._options, percent=ours(self._options.percent), fraction=ours(self._options.fraction))


def settings_of(
    program: Program, sides: Sequence[Program], on: datetime.date, given: Mapping[str, object]
) -> dict[str, Scalar]:
    """A parameter that only another side has is ignored; one that no side has is an error."""
    elsewhere = {name for side in sides for name in side.parameters} - program.parameters.keys()
    return settle(program, on, {name: value for name, value in given.items() if name not in elsewhere})


def _fractions(program: Program) -> set[str]:
    fields = ((table, field) for table in program.inputs for field in table.fields if field.kind == "fraction")
    return {name for table, field in fields for name in (field.name, f"{table.name}.{field.name}")}


def _covers(read: Sequence[InputTable], wanted: Sequence[InputTable]) -> bool:
    known = {table.name: table for table in without_defaults(read)}
    return all(
        (have := known.get(table.name)) is not None
        and (have.label, have.keys) == (table.label, table.keys)
        and all(field in have.fields for field in table.fields)
        for table in without_defaults(wanted)
    )
