"""An operation as it was sent: its cells under their own names, and whether two of them ask for the same."""

from typing import Any

from ..dsl.ir.program import Operation, Program
from ..dsl.schema import OPERATION_KEY
from ..errors import MetodikaError
from ..runtime.operations.requests.operation_types import OperationTypes
from ..runtime.reading.header import Headings
from . import exact_json
from .stored_tables import StoredTable
from .uploads import named_cells, read_alone, without_references


class OperationRequests:
    def __init__(self, program: Program) -> None:
        assert program.operations_table is not None
        self._table, self._inputs, self._types = program.operations_table, program.inputs, OperationTypes(program)
        headings = Headings(self._table)
        self._own_names = {field.name for field in self._table.fields if headings.field(field.name) == field}

    def named(self, body: dict[str, Any]) -> dict[str, Any]:
        """The request as the journal records it."""
        cells = dict(self._types.without_needless_type(body))
        if cells.keys() <= self._own_names and {list, dict}.isdisjoint(map(type, cells.values())):
            return cells
        return named_cells(self._table, [cells])[0]

    def mean_the_same(self, *requests: dict[str, Any]) -> bool:
        """Values are compared as read, exactly: 100, 1e2 and "100.0" are one number."""
        try:
            (operation, one), (other_operation, other) = map(self._as_read, requests)
        except MetodikaError:
            return False
        return operation is other_operation and one.holds_the_same(other)

    def _as_read(self, request: dict[str, Any]) -> tuple[Operation, StoredTable]:
        operation, cells = self._types.chosen(self.named(request))
        table = without_references(operation.arguments, self._inputs, partial=True)
        return operation, read_alone(table, [{**cells, OPERATION_KEY: "id"}])


def are_written_alike(*requests: dict[str, Any]) -> bool:
    return len({exact_json.dumps(sorted(request.items())) for request in requests}) == 1
