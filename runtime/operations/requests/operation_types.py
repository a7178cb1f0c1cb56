"""Tells which of a rulebook's operations a single row is."""

from collections.abc import Mapping
from typing import Any

from ....dsl.ir.program import Operation, Program
from ....dsl.schema import OPERATION_KEY, OPERATION_TYPE
from ...faults import DataError, Fault
from ...reading.findings import BadCell, shown
from ...reading.header import Headings
from ...reading.operation_cells import not_an_argument
from ...reading.words import ChoiceParser, folded, heading_text, spellings


class OperationTypes:
    def __init__(self, program: Program) -> None:
        assert program.operations_table is not None
        self._program, self._table = program, program.operations_table
        self._headings = Headings(self._table)
        self._has_type_column = self._headings.named(OPERATION_TYPE) is not None

    def chosen(self, row: Mapping[str, Any]) -> tuple[Operation, dict[str, Any]]:
        """The operation that a row names, and its cells without the id, the type and other operations' empty ones."""
        cells = {key: value for key, value in self.without_needless_type(row).items() if key != OPERATION_KEY}
        if not self._table.variants:
            return self._program.operations[0], cells
        names = {key: field.name for key in cells if (field := self._headings.named(key))}
        heading = next((key for key, name in names.items() if name == OPERATION_TYPE), None)
        operation = self._program.operation_named(heading and self._type(heading, cells.pop(heading)))
        own = {OPERATION_TYPE, *(field.name for field in operation.arguments.fields)}
        others = {key: cells.pop(key) for key, name in names.items() if name not in own}
        ignored = operation.arguments.ignored
        if filled := [key for key, cell in others.items() if heading_text(cell) and names[key] not in ignored]:
            error = not_an_argument(operation.arguments, self._table)
            raise DataError(self._fault(error, key, others[key]) for key in filled)
        return operation, cells

    def without_needless_type(self, row: Mapping[str, Any]) -> Mapping[str, Any]:
        """A rulebook with one operation has no column for the type, but a caller may still name that operation."""
        if OPERATION_TYPE not in row or self._has_type_column:
            return row
        text, table = heading_text(row[OPERATION_TYPE]), self._table
        if text not in ("", table.name) and folded(text) not in spellings([(table.name, table.label)]):
            return row
        return {key: value for key, value in row.items() if key != OPERATION_TYPE}

    def _type(self, heading: str, cell: Any) -> str | None:
        try:
            return ChoiceParser(self._table.field(OPERATION_TYPE))(cell) or None
        except BadCell as error:
            raise DataError([self._fault(error, heading, cell)]) from None

    def _fault(self, error: BadCell, heading: str, cell: Any) -> Fault:
        return Fault(error.message, self._table.name, None, heading, shown(cell), error.cure)
