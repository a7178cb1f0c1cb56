"""Reads a value once for the same rows. A derivation shows it in its own step, and in each formula that uses it."""

from collections.abc import Hashable, Sequence

from ...dsl.ir.nodes import Space
from ...dsl.ir.values import Value
from ..query import Plain, Query, Sample

_MOST_KEPT = 200_000
"""In single values. Past that, all are forgotten."""


class Readings:
    """The query's book must not change while this is in use. The lists that it gives are shared."""

    def __init__(self, query: Query) -> None:
        self._query, self._kept = query, 0
        self._values: dict[Hashable, list[Plain]] = {}
        self._names: dict[Hashable, list[str]] = {}

    def values(self, value: Value, sample: Sample) -> list[Plain]:
        """As `Query.read`."""
        type, dims = value.type, value.dims if value.present else value.node.dims
        key = value.node, value.present, type.kind, type.unit, type.table, _rows(sample, dims)
        if (found := self._values.get(key)) is None:
            self._make_room(sample.count)
            found = self._values[key] = self._query.read(value, sample)
        return found

    def names(self, sample: Sample, dims: Sequence[Space]) -> list[str]:
        """As `Query.names`."""
        key = *dims, _rows(sample, dims)
        if (found := self._names.get(key)) is None:
            self._make_room(sample.count)
            found = self._names[key] = self._query.names(sample, dims)
        return found

    def _make_room(self, count: int) -> None:
        self._kept += count
        if self._kept > _MOST_KEPT:
            self._values, self._names, self._kept = {}, {}, count


def _rows(sample: Sample, dims: Sequence[Space]) -> Hashable:
    coordinates = sample.coordinates
    return sample.count, *[(dim, coordinates[dim].tobytes()) for dim in dims if dim in coordinates]
